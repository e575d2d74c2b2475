"""The author's comments: book/comments/LABEL.md prints under the figure or table of that label."""

from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path

from sbt_errors import BuildError
from sbt_publish.notebooks.executed import owner
from sbt_publish.output.labels import Labels
from sbt_publish.settings.values import did_you_mean
from sbt_publish.sources import Sources
from sbt_publish.system import console
from sbt_tables import words

FOLDER = "book/comments"
_OF_PROSE = ("", ".md", ".markdown", ".txt", ".text", ".rmd", ".qmd", ".rst", ".tex", ".rtf", ".doc", ".docx", ".odt")


class Comments:
    """Those of the book whose sources are in `root`, and what became of them."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.labels: set[str] = set()
        """Of the exhibits that the pages have shown."""

    @cached_property
    def files(self) -> dict[str, Path]:
        """By label, in lower case as Sphinx has it."""
        found: dict[str, Path] = {}
        for path in self._all_files():
            if path.suffix.lower() == ".md" and path.parent == self.root / FOLDER:
                found.setdefault(path.stem.lower(), path)
        return found

    def text(self, path: Path) -> str:
        """What a comment says."""
        content = path.read_bytes()
        try:
            return content.decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise BuildError(f"{self.place(path)}:{line}: the text is not UTF-8. Save the file as UTF-8.") from None

    def place(self, path: Path) -> str:
        """The file as its author knows it."""
        return path.relative_to(self.root).as_posix()

    def account(self, built: Collection[str], withheld: Collection[str]) -> Iterator[str]:
        """Name each comment that was not printed. Yields a fault for one whose label nothing in the book can make."""
        for path in self._all_files():
            if path.suffix.lower() in _OF_PROSE and path not in self.files.values():
                console.warning(f"{self.place(path)} is not printed. A comment must be named {FOLDER}/LABEL.md.")
        possible = Labels(Sources(self.root).files)
        for label in (label for label in self.files if label not in self.labels):
            place, hint = self.place(self.files[label]), did_you_mean(label, sorted(self.labels))
            makers, is_certain = possible.makers(label)
            hint = "" if is_certain else hint
            if label in withheld:
                console.say(f"{place} is not printed, because its exhibit is withheld.")
            elif not makers:
                hint = did_you_mean(label, sorted(self.labels | possible.spelt_out)) or " Rename the file."
                yield f"{place}: the book has no figure or table with the label '{label}'.{hint}"
            elif any(maker.parent.name != "notebooks" or maker.stem in built for maker in makers):
                console.warning(f"{place} is not printed, because this build has no exhibit '{label}'.{hint}")
            else:
                chapters = words.listing(sorted({owner(maker.stem) for maker in makers}))
                console.say(f"{place} is not printed, because this build leaves out its chapter ({chapters}).{hint}")

    def _all_files(self) -> list[Path]:
        paths = sorted((self.root / FOLDER).rglob("*"))
        return [path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))]
