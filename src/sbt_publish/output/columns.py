"""What the columns of the results mean. columns.yml is the one place that says so."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sbt_publish.project import project

FILE = "columns.csv"
UNDESCRIBED = "Not described. It comes from a chapter that the author wrote or changed."
_YEAR = "YEAR"  # stands for every heading that is a year


class Column(NamedTuple):
    """A row of columns.csv."""

    file: str
    table: str
    column: str
    unit: str
    description: str


def describe(headings: Mapping[str, list[str]]) -> Iterator[Column]:
    """A row for each heading of each file. A file that is given no headings has those that columns.yml lists."""
    for file, names in headings.items():
        for name, text in dict(_entry(file, name) for name in names or _table(file).get("columns", ())).items():
            description, _, unit = text.partition(" | ")
            yield Column(file, title(file), name, unit, description)


def title(file: str) -> str:
    """What a result holds, in a few words; nothing if it is the author's own."""
    return _table(file).get("title", "")


def plain_name(file: str, column: str) -> str:
    """A column as it stands in a sentence. That is its description, as far as the first stop, comma or bracket."""
    _, text = _entry(file, column)
    if text == UNDESCRIBED:
        return column if column.startswith("column ") else f"the column {column}"
    name = re.split(r" \| |[.,] | \(", text)[0].removeprefix("The ")
    is_proper = name[:2].isupper() or name.startswith(project().proper_nouns)
    return f"the {name if is_proper else name[0].lower() + name[1:]}"


def plain_value(cell: str) -> str:
    """The paper's name for a measure or a parameter. Any other text stands for itself."""
    return _described()["names"].get(cell, cell)


def _entry(file: str, column: str) -> tuple[str, str]:
    described = _table(file).get("columns", {})
    name = _YEAR if column.isdigit() and _YEAR in described else column
    return name, described.get(name, UNDESCRIBED)


def _table(file: str) -> dict[str, Any]:
    tables = _described()["files"]
    return tables.get(file) or next((table for pattern, table in tables.items() if fnmatchcase(file, pattern)), {})


def _described() -> dict[str, Any]:
    return _read(project().records)


@cache
def _read(folder: Path | None) -> dict[str, Any]:
    if folder is None:
        return {"files": {}, "names": {}}
    return yaml.load((folder / "columns.yml").read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
