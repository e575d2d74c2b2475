"""Runs a notebook's own cells in this process, and gives what they say. No picture is rendered."""

import contextlib
import re
import warnings
from dataclasses import dataclass, field
from functools import cache
from unittest.mock import patch

import figures
from support import ROOT

from sbt_cpue.settings.loading import validate
from sbt_publish.notebooks.executed import RECORD
from sbt_publish.notebooks.script import Script


@dataclass
class Page:
    variables: dict = field(default_factory=dict)
    records: list = field(default_factory=list)

    def __getitem__(self, name):
        return self.variables[name]

    def of(self, *kinds):
        return [record for record in self.records if record["kind"] in kinds]

    @property
    def text(self):
        """The computed paragraphs and the captions, without Markdown's escapes."""
        texts = [record.get("text", record.get("caption")) for record in self.of("text", "figure", "table")]
        text = re.sub(r"\\([^\w\s])", r"\1", "\n\n".join(texts))
        assert not re.search(r"\b(nan|inf|None(?! of)|undefined)\b|\{\{|\{%| [.,;] ", text), text
        return text

    @property
    def warnings(self):
        return " ".join(record["text"] for record in self.of("warning"))

    @property
    def values(self):
        return {name: text for record in self.of("values") for name, text in record["values"].items()}

    def exhibit(self, label):
        return next((record for record in self.of("figure", "table") if record["label"] == label), None)

    def rows(self, label):
        """A table's cells, by the first of their row."""
        return {first: rest for first, *rest in self.exhibit(label)["rows"]}

    def result(self, name):
        return next(record["text"] for record in self.of("result") if record["name"] == name)


def script_of(name):
    return Script.read(ROOT / "notebooks" / f"{name}.md")


@cache
def cells_of(name):
    cells = script_of(name).runnable().cells
    return [cell for cell in cells if cell.cell_type == "code"]


def code_of(name):
    return [cell.source for cell in cells_of(name)]


def position(name, key):
    """Of the first cell that has this tag, or that names this label or result file."""
    cells = enumerate(cells_of(name))
    return next(at for at, cell in cells if key in cell.metadata.get("tags", ()) or f'"{key}"' in cell.source)


def execute(sources, settings, variables):
    page = Page(variables)
    with (
        warnings.catch_warnings(),
        contextlib.suppress(SystemExit),  # of chapter.stop_if
        patch("sbt_publish.settings.parameters.settings_of", lambda _: settings),
        patch("sbt_publish.notebooks.chapter.display", lambda bundle, **_: page.records.append(bundle[RECORD])),
        patch("sbt_publish.figures.style.to_png", figures.check),
    ):
        for source in sources:
            exec(source, page.variables)
    return page


def run(name, file=None, until=None, **sections):
    """The notebook on a file of catch and effort, up to and with the cell of the label or tag `until`."""
    sections["data"] = {"file": file, **sections.get("data", {})}
    sections["index"] = {"draws": 200, **sections.get("index", {})}
    return execute(code_of(name)[: position(name, until) + 1 if until else None], validate(sections), {})


def run_cell(name, *keys, **variables):
    """Only the cells of these labels or tags, on made-up variables."""
    start = "import numpy as np, pandas as pd, sbt_cpue as sbt; chapter = sbt.Chapter()"
    started = execute([start], validate({}), {})
    return execute([code_of(name)[position(name, key)] for key in keys], validate({}), started.variables | variables)
