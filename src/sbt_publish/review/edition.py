"""What some chapters show in one output folder: the published build's, or a rerun's."""

import contextlib
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from sbt_publish.notebooks.executed import Executed, Record


@dataclass
class Edition:
    """It is read from the executed notebooks, which hold the figures too. Nothing in the folder is run."""

    folder: Path
    exhibits: dict[str, Record] = field(default_factory=dict)
    """By label. A figure's `pages` are PNGs in base 64."""
    results: dict[str, dict[str, str]] = field(default_factory=dict)
    """By notebook, the SHA-256 of each result that it gave."""
    paragraphs: dict[str, list[str]] = field(default_factory=dict)
    """By notebook, the computed text."""

    @classmethod
    def read(cls, folder: Path, notebooks: Iterable[str]) -> Self:
        """A notebook that is missing or damaged is left out."""
        edition = cls(folder)
        for name in notebooks:
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                edition._add(Executed.read(folder / "notebooks" / f"{name}.ipynb"))
        return edition

    def result(self, name: str) -> Path:
        """The file of a result, whether or not it exists."""
        return self.folder / "results" / Path(name).name

    def results_of(self, notebooks: Iterable[str]) -> list[str]:
        """The names of these notebooks' results."""
        return [name for notebook in notebooks for name in self.results.get(notebook, ())]

    def shown(self, label: str) -> object:
        """All that a reader sees of an exhibit, to compare with another's."""
        exhibit = self.exhibits.get(label, {})
        return [exhibit.get(key) for key in ("caption", "pages", "headings", "rows")]

    def _add(self, notebook: Executed) -> None:
        images = notebook.images()
        for record in notebook.records("figure", "table"):
            pages = list(images.get(record["label"], {}).values())
            self.exhibits[record["label"]] = record | {"notebook": notebook.name, "pages": pages}
        self.paragraphs[notebook.name] = [record["text"] for record in notebook.records("text", "finding")]
        self.results[notebook.name] = {
            record["name"]: hashlib.sha256(record["text"].encode()).hexdigest() for record in notebook.records("result")
        }
