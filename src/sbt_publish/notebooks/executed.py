"""An executed notebook, and the records that its `Chapter` left in its outputs."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from sbt_publish.project import project

RECORD = "application/vnd.sbt-cpue+json"
GIVEN = "sbt-cpue-sections"  # in the metadata of the cell that carries the settings
PROGRESS = "progress"
STOP = "stop"  # the kind of record that `Chapter.stop_if` leaves
DRAWN = "fig-"  # starts the name of each result that holds the series of a figure
APPENDIX = "appendix_"
SUMMARY = "summary"
Record = dict[str, Any]


@dataclass(frozen=True)
class Executed:
    """A notebook's name, the text of its file, and its cells."""

    name: str
    text: str
    cells: list[dict[str, Any]]
    source: str = ""
    """The SHA-256 of the file that was run, if this command ran it or reused it."""

    @classmethod
    def parse(cls, name: str, text: str) -> Self:
        """From the text of an .ipynb file."""
        return cls(name, text, json.loads(text)["cells"])

    @classmethod
    def of(cls, name: str, cells: list[dict[str, Any]]) -> Self:
        """From its cells, with nothing that tells of a run or a machine."""
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
        notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
        return cls.parse(name, json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n")

    @classmethod
    def read(cls, path: Path) -> Self:
        """From an .ipynb file."""
        return cls.parse(path.stem, path.read_text("utf-8"))

    def sections(self) -> set[str]:
        """The sections of the settings that it was given."""
        for cell in self.cells:
            if GIVEN in cell["metadata"]:
                return set(cell["metadata"][GIVEN])
        # Before 0.3.0 papermill's own cell was published.
        cells = [cell for cell in self.cells if "injected-parameters" in cell["metadata"].get("tags", ())]
        return {name for cell in cells for name in re.findall(r"^(\w+) =", joined(cell["source"]), re.M)}

    def bundles(self) -> Iterator[dict[str, Any]]:
        """The outputs that hold a record, each by media type."""
        for cell in self.cells:
            yield from (output["data"] for output in cell.get("outputs", ()) if RECORD in output.get("data", {}))

    def records(self, *kinds: str) -> list[Record]:
        """The records of these kinds, in order."""
        return [bundle[RECORD] for bundle in self.bundles() if bundle[RECORD]["kind"] in kinds]

    def images(self) -> dict[str, dict[str, str]]:
        """By figure, its pages: the file name and the PNG in base 64."""
        figures: dict[str, dict[str, str]] = {}
        for bundle in (bundle for bundle in self.bundles() if bundle[RECORD]["kind"] == "image"):
            pages = figures.setdefault(label := bundle[RECORD]["label"], {})
            pages[f"{label}-page{len(pages) + 1}.png" if pages else f"{label}.png"] = joined(bundle["image/png"])
        return figures


def joined(text: str | list[str]) -> str:
    """Notebook files may hold a text as a list of its lines."""
    return text if isinstance(text, str) else "".join(text)  # joining a picture letter by letter is slow


def for_jupyter(text: str) -> str:
    """Return Markdown with each of MyST's roles in brackets, since Jupyter does not know them."""
    return re.sub(r"\{[\w:]+\}`([^`]*)`", r"[\1]", text)


def is_packaged_name(name: str) -> bool:
    """Whether the package has a chapter of this name, or the chapter of this appendix."""
    return owner(name) in (*project().chapters, SUMMARY)


def owner(name: str) -> str:
    """The chapter that a notebook or a page stands or falls with."""
    return name.removeprefix(APPENDIX)
