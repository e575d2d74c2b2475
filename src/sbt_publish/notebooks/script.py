"""A notebook as its author wrote it, in any format that jupytext knows, and the cells that papermill is to run."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sbt_errors import BuildError
from sbt_publish.notebooks import cell_options, formats, layout
from sbt_publish.notebooks.cell_options import LOAD, PARAMETERS, REMOVE_CELL
from sbt_publish.project import project
from sbt_publish.system.software import release

SUFFIXES = (".md", ".py", ".myst", ".mystnb", ".markdown", ".Rmd", ".qmd", ".ipynb")
TEMPLATE = "template"  # the tag of a code cell that was made from a Markdown cell
_TEMPLATES_SINCE = "0.4.0"
# In a header of YAML or JSON. It is read without jupytext, which is slow to import.
_RELEASE = r"""(?m)^[#\s]*"?PACKAGE"?:[#\s{]*"?release"?: *["']?(\d[\w.]*)"""
_HEADING = re.compile(r"\s*(\(\S+\)=\s*)*#+ [^\n]*\n")
_NEW_IMPORT = r"import PACKAGE as |PACKAGE\.Chapter\b|from PACKAGE import (\([^)]*|.*)\bChapter\b"
_CONDITION = re.compile(r"\{%-? *(if|for) ")
# Jupytext saves IPython's commands as comments in a script. Only those that set up the display can be left out.
_COMMAND = re.compile(r"(?m)^[ \t]*# ?((?:[\w, ]+= *)?(?:!|%%?(?!matplotlib|config|autoreload|load_ext auto))[a-z]\S*)")
_OF_QUARTO = re.compile(r"(?m)^#\| *([\w-]+)")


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
        """The cells as they are written."""
        text = self.text
        try:
            notebook = formats.read(text, self.path.suffix)
        except Exception as error:  # each format has errors of its own
            raise BuildError(f"{self.place} cannot be read as a notebook: {error}") from None
        language = str((notebook.metadata.get("kernelspec") or {}).get("language", "python"))
        if "python" not in language.lower():
            raise BuildError(f"{self.place} is a notebook in {language}. A chapter must be written in Python.")
        return notebook

    @property
    def release(self) -> str | None:
        """The release of the package that the notebook's header names."""
        named = self._search(_RELEASE)
        return named[1] if named else None

    @property
    def parameters_cell(self) -> str:
        """The code of the first cell that is tagged `parameters`, which is the one that papermill takes."""
        return next((cell.source for cell in self.notebook.cells if PARAMETERS in self._tags(cell)), "")

    @property
    def has_templates(self) -> bool:
        """Earlier releases had only scripts, with other imports, and printed their Markdown cells as they were."""
        if self.release:
            return release(self.release) >= release(_TEMPLATES_SINCE)
        return self.path.suffix != ".py" or bool(self._search(_NEW_IMPORT))

    @property
    def warnings(self) -> list[str]:
        """Of what its author may expect a build to run, print or fill in, and a build does not."""
        found = [f"{self.place}: {text}" for text in cell_options.options_not_followed(self.notebook.metadata, [])]
        for cell, (place, line) in zip(self.notebook.cells, self._starts(), strict=True):
            found += [f"{place}:{line}: {text}" for text in cell_options.not_followed(cell)]
            if cell.cell_type == "code" or REMOVE_CELL not in self._tags(cell):
                found += [f"{place}:{line + above}: {text}" for above, text in self._faults(cell)]
        return found

    def _faults(self, cell: Any) -> Iterator[tuple[int, str]]:
        """Each with the number of the cell's lines above it."""
        text = cell.source
        if cell.cell_type == "raw" and text.strip() and not text.startswith("---"):  # jupytext makes one of a header
            yield 0, "a raw cell is not printed. Make it a Markdown cell, or give it the tag remove-cell."
        elif cell.cell_type == "code":
            for command in _COMMAND.finditer(text) if self.path.suffix in (".py", ".Rmd") else ():
                fault = f"the line that starts “# {command[1]}” is a comment, and is not run. Write it in Python."
                yield text.count("\n", 0, command.start()), fault
            for option in _OF_QUARTO.finditer(text):
                yield text.count("\n", 0, option.start()), f"the option {option[1]} is not followed. Use a tag."
        elif cell.cell_type == "markdown":
            yield from layout.faults(text, self.has_templates)
            if not self.has_templates and _CONDITION.search(text):
                yield (
                    0,
                    f"its Markdown is printed as typed. To fill in templates, use: import {project().package} as sbt",
                )

    def runnable(self) -> Any:
        """The notebook, with a call of `chapter.write` in place of each Markdown cell that is a template.

        Each cell's metadata has `at`, which is where it starts in the file. Comments and hidden text are left out,
        since the notebook is published.
        """
        from nbformat import v4

        cells: list[Any] = []
        for cell, (place, line) in zip(self.notebook.cells, self._starts(), strict=True):
            tags, at = self._tags(cell), f"{place}:{line}"
            source = "" if cell.cell_type != "code" and REMOVE_CELL in tags else cell.source
            if cell.cell_type == "code":
                if "injected-parameters" not in tags:  # which papermill left from another run
                    code = self._loaded(cell.metadata[LOAD], at) if LOAD in cell.metadata else source
                    cells.append(v4.new_code_cell(code, metadata={"tags": tags, "at": at}))
            elif cell.cell_type == "raw":
                cells.append(v4.new_raw_cell(source, metadata={"tags": tags, "at": at}))
            elif self.has_templates and source:
                for above, text in layout.sections(layout.emptied(source)):
                    cells += _cells_of(text, tags, place, line + above)
                    tags = []
            else:
                cells.append(
                    v4.new_markdown_cell(layout.plain(layout.emptied(source)), metadata={"tags": tags, "at": at})
                )
        return v4.new_notebook(cells=cells)

    def _tags(self, cell: Any) -> list[str]:
        return cell_options.tags_of(cell, self.notebook.metadata)

    def _loaded(self, name: object, at: str) -> str:
        try:
            return (self.path.parent / str(name)).read_text("utf-8-sig")
        except (OSError, UnicodeDecodeError):
            raise BuildError(f"{at}: cannot load {name}. Give the path of a UTF-8 file, from notebooks/.") from None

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
        yield v4.new_markdown_cell(layout.plain(heading[0]).strip(), metadata={"tags": tags})
        rest = text[heading.end() :].lstrip("\n")
        line += text.count("\n") - rest.count("\n")
        text, tags = rest, []
    if not layout.is_template(text):
        yield v4.new_markdown_cell(layout.plain(text), metadata={"tags": tags})
        return
    # IPython would take a leading ... or >>> for a prompt, and remove it.
    quoted = repr(text) if '"""' in text or text.startswith(("...", ">>>")) else f'r"""\n{text}\n"""'
    at = f"{place}:{line}"
    yield v4.new_code_cell(f"chapter.write({quoted}, at={at!r})", metadata={"tags": [*tags, TEMPLATE], "at": at})


def _bare(line: str) -> str:
    """A line as it is in any format: a script has its Markdown in comments."""
    return line.strip("# \t")
