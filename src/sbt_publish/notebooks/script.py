"""A notebook as its author wrote it, in any format that jupytext knows, and the cells that papermill is to run."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sbt_errors import BuildError
from sbt_publish.notebooks import layout
from sbt_publish.project import project
from sbt_publish.system.software import release

SUFFIXES = (".md", ".py", ".myst", ".mystnb", ".markdown", ".Rmd", ".qmd", ".ipynb")
TEMPLATE = "template"  # the tag of a code cell that was made from a Markdown cell
PARAMETERS = "parameters"
_TEMPLATES_SINCE = "0.4.0"
# In a header of YAML or JSON. It is read without jupytext, which is slow to import.
_RELEASE = r"""(?m)^[#\s]*"?PACKAGE"?:[#\s{]*"?release"?: *["']?(\d[\w.]*)"""
_HEADING = re.compile(r"\s*(\(\S+\)=\s*)*#+ [^\n]*\n")
_NEW_IMPORT = r"import PACKAGE as |PACKAGE\.Chapter\b|from PACKAGE import (\([^)]*|.*)\bChapter\b"
_CONDITION = re.compile(r"\{%-? *(if|for) ")
_MAGIC = re.compile(r"^\s*# ?(%(?:run|load|cd|env|set_env|store))\b", re.M)  # without these, the numbers may differ


@dataclass(frozen=True)
class Script:
    """The bytes of a notebook's file, read once: they are what is run, and what its results are kept under."""

    path: Path
    content: bytes

    @classmethod
    def read(cls, path: Path) -> Self:
        """From the file as it is now."""
        return cls(path, path.read_bytes())

    @property
    def place(self) -> str:
        """The file as its author knows it."""
        return f"notebooks/{self.path.name}"

    @property
    def digest(self) -> str:
        """The file's SHA-256."""
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def text(self) -> str:
        """Without a byte-order mark, and with the line endings of Unix."""
        try:
            return re.sub(r"\r\n?", "\n", self.content.decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            raise BuildError(f"{self.place}:{line}: this is not UTF-8. Save the notebook as UTF-8.") from None

    @cached_property
    def notebook(self) -> Any:
        """As jupytext reads it, except that a comment stays a comment, where jupytext would see a command in it."""
        import jupytext
        from jupytext.myst import myst_to_notebook

        text = self.text
        try:
            if self.path.suffix == ".md" and "```{code-cell}" in text:  # whatever its header says
                notebook = myst_to_notebook(text)
            else:
                form = {"extension": self.path.suffix, "comment_magics": False}
                notebook = jupytext.reads(text, form, as_version=4)
        except Exception as error:  # each format has errors of its own
            raise BuildError(f"{self.place} cannot be read as a notebook: {error}") from None
        return notebook

    @property
    def release(self) -> str | None:
        """The release of the package that the notebook's header names."""
        named = self._search(_RELEASE)
        return named[1] if named else None

    @property
    def parameters_cell(self) -> str:
        """The code of the first cell that is tagged `parameters`, which is the one that papermill takes."""
        return next((cell.source for cell in self.notebook.cells if PARAMETERS in _tags(cell)), "")

    @property
    def has_templates(self) -> bool:
        """Earlier releases had only scripts, with other imports, and printed their Markdown cells as they were."""
        if self.release:
            return release(self.release) >= release(_TEMPLATES_SINCE)
        return self.path.suffix != ".py" or bool(self._search(_NEW_IMPORT))

    @property
    def warnings(self) -> list[str]:
        """Of what its author may expect a build to run, print or fill in, and a build does not."""
        code, markdown, raw = (
            [cell for cell in self.notebook.cells if cell.cell_type == kind] for kind in ("code", "markdown", "raw")
        )
        unprinted = [cell.source for cell in raw if "remove-cell" not in _tags(cell)]
        found = [
            f"the line that starts “# {magic}” is a comment, and is not run. Write it in Python."
            for magic in dict.fromkeys(_MAGIC.findall("\n".join(cell.source for cell in code)))
        ]
        if any(text.strip() and not text.startswith("---") for text in unprinted):  # jupytext makes one of a header
            found.append("a raw cell is not printed. Make it a Markdown cell, or give it the tag remove-cell.")
        if not self.has_templates and any(_CONDITION.search(cell.source) for cell in markdown):
            found.append(
                f"its Markdown is printed as typed. To fill in templates, use: import {project().package} as sbt"
            )
        return [f"{self.place}: {text}" for text in found]

    def runnable(self) -> Any:
        """The notebook, with a call of `chapter.write` in place of each Markdown cell that is a template.

        Each cell's metadata has `at`, which is where it starts in the file.
        """
        from nbformat import v4

        cells: list[Any] = []
        for cell, (place, line) in zip(self.notebook.cells, self._starts(), strict=True):
            tags = _tags(cell)
            if cell.cell_type == "markdown" and self.has_templates:
                for above, text in layout.sections(cell.source):
                    cells += _cells_of(text, tags, place, line + above)
                    tags = _inherited(tags)
            elif "injected-parameters" not in tags:  # which papermill left from another run
                makers: dict[str, Any] = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell}
                new = makers.get(cell.cell_type, v4.new_raw_cell)
                cells.append(new(cell.source, metadata={"tags": tags, "at": f"{place}:{line}"}))
        return v4.new_notebook(cells=cells)

    def _search(self, pattern: str) -> re.Match[str] | None:
        return re.search(pattern.replace("PACKAGE", project().package), self.text)

    def _starts(self) -> Iterator[tuple[str, int]]:
        """Where each cell starts: the file and its line or, in an .ipynb, the cell and its first line."""
        if self.path.suffix == ".ipynb":
            yield from ((f"{self.place}, cell {number + 1}", 1) for number in range(len(self.notebook.cells)))
            return
        written, position = [_bare(line) for line in self.text.split("\n")], 0
        for cell in self.notebook.cells:
            lines = [_bare(line) for line in cell.source.split("\n")]
            places = (at for at in range(position, len(written)) if written[at : at + len(lines)] == lines)
            start = next(places, None)
            yield self.place, (position if start is None else start) + 1
            position = position if start is None else start + len(lines)


def _cells_of(text: str, tags: list[str], place: str, line: int) -> Iterator[Any]:
    """A heading at the start of a template stays Markdown, and has the tags. So prose is never `optional`."""
    from nbformat import v4

    heading = _HEADING.match(text)
    if heading and not layout.is_template(heading[0]) and (layout.is_template(text) or "optional" in tags):
        yield v4.new_markdown_cell(heading[0].strip(), metadata={"tags": tags})
        rest = text[heading.end() :].lstrip("\n")
        line += text.count("\n") - rest.count("\n")
        text, tags = rest, _inherited(tags)
    if not layout.is_template(text):
        yield v4.new_markdown_cell(text, metadata={"tags": tags})
        return
    # IPython would take a leading ... or >>> for a prompt, and remove it.
    quoted = repr(text) if '"""' in text or text.startswith(("...", ">>>")) else f'r"""\n{text}\n"""'
    at = f"{place}:{line}"
    yield v4.new_code_cell(f"chapter.write({quoted}, at={at!r})", metadata={"tags": [*tags, TEMPLATE], "at": at})


def _tags(cell: Any) -> list[str]:
    tags = cell.metadata.get("tags") or []
    return [tags] if isinstance(tags, str) else list(map(str, tags))


def _inherited(tags: list[str]) -> list[str]:
    """Those of a Markdown cell's tags that hold for every part of it."""
    return [tag for tag in tags if tag == "remove-cell"]


def _bare(line: str) -> str:
    """A line as it is in any format: a script has its Markdown in comments."""
    return line.strip("# \t")
