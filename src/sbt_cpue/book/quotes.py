"""A name for each number in the files of results/, with the text that the paper prints for it.

The files are those that the paper's tables show, so a quoted value has any correction or inflation that they have.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_publish.output.results import rows_of
from sbt_publish.project import Quote
from sbt_tables.words.numbers import rounding_error

Named = Iterator[tuple[str, Quote]]
Row = dict[str, str]
Form = Callable[[float], str]

_WITH_INTERVALS = {method: f"{method}_indices.csv" for method in METHODS} | {"mixed": "indices.csv"}
_CASES: dict[str, tuple[str, Form]] = {
    "last_difference": ("difference", words.change),
    "largest_difference": ("largest difference", words.percent),
    "last_change": ("change", words.change),
}
_TOTALS: dict[str, Form] = {
    "records": words.thousands, "hooks": words.amount, "catch": words.amount, "nominal": words.significant,
}  # fmt: skip
_MEASURES: dict[str, Form] = {
    "error": words.percent, "replay_error": words.percent,
    "trend": words.change, "drift": words.change, "replay_bias": words.change,
}  # fmt: skip


_OF_THE_PRIMARY_INDEX = re.compile(r"(index|change) [\d ]+( lower| upper)?|last_\w+|trend\w*|change_since\w+")


def quotes(folder: Path, index: dict[str, Any], filled: Mapping[str, str]) -> dict[str, Quote]:
    """Return the values in a folder of results and those that the chapters `filled`, by name."""
    found = Results(folder, index).named()
    _round_as_the_summary(found, filled)
    found |= {name: Quote(text) for name, text in filled.items()}
    return {
        name: replace(quote, is_main=True) if _OF_THE_PRIMARY_INDEX.fullmatch(name) else quote
        for name, quote in found.items()
    }


def _round_as_the_summary(quotes: dict[str, Quote], filled: Mapping[str, str]) -> None:
    """It may round an inflated interval to the digits of the model's own, and the two texts must not differ."""
    last = filled.get("last_year")
    stated = {"last_index": f"index {last}", "last_cs": f"index cs {last}", "last_vs": f"index vs {last}"}
    for own, name in stated.items():
        if not (re.fullmatch(r"−?\d+(\.\d+)?", filled.get(own, "")) and name in quotes):
            continue
        spec = f".{len(filled[own].partition('.')[2])}f"
        for key in (name, f"{name} lower", f"{name} upper"):
            if key in quotes and (number := quotes[key].number) is not None:
                quotes[key] = replace(quotes[key], text=words.number(number, spec))
        if f"{name} interval" in quotes:
            quotes[f"{name} interval"] = Quote(f"{quotes[f'{name} lower'].text} to {quotes[f'{name} upper'].text}")


class Results:
    """The files in `folder`, of a build of any release whose `index` settings are given."""

    def __init__(self, folder: Path, index: dict[str, Any]) -> None:
        self.folder = folder
        stated = self._rows("headline.csv", "method")
        self.method = stated[0]["method"] if stated else index.get("method", "mixed")
        self.series = index.get("series") or METHODS[self.method].primary_series

    def named(self) -> dict[str, Quote]:
        """Every value, those of the primary index first. Of two sources of one name, the first is taken."""
        parts = self._indices, self._changes, self._parts, self._cases, self._parameters, self._totals, self._tests
        found: dict[str, Quote] = {}
        for name, quote in (pair for part in parts for pair in part()):
            if quote.number is None or math.isfinite(quote.number):
                found.setdefault(name, quote)
        return found

    def _indices(self) -> Named:
        tables = {method: self._rows(file, "year", "series") for method, file in _WITH_INTERVALS.items()}
        tables[self.method] = self._rows("headline.csv", "year", "series") or tables.get(self.method, [])
        starts = [("index", self.method), *((f"index {method}", method) for method in tables)]
        for start, method in starts:
            for row in sorted(tables[method], key=lambda row: row["series"] != self.series):
                if row["series"] == self.series:
                    yield from _with_interval(f"{start} {row['year']}", row)
                yield from _with_interval(f"{start} {row['series']} {row['year']}", row)
        for row in self._rows("methods_by_year.csv", "year", "method") or self._rows("methods.csv", "year", "method"):
            yield (name := f"index {row['method']} {row['year']}"), _quote(row, "estimate")
            yield from _ends(name, _quote(row, "lower"), _quote(row, "upper"))

    def _changes(self) -> Named:
        for row in self._rows("index_changes.csv", "start", "end"):
            name = f"change {row['start']} {row['end']}"
            estimate, lower, upper = (_quote(row, key, words.change) for key in ("estimate", "lower", "upper"))
            yield name, estimate
            yield from _ends(name, lower, upper)

    def _parts(self) -> Named:
        for row in self._rows("indices_by_area.csv", "year", "area"):
            yield from _with_interval(name := f"area {row['area']} {row['year']}", row)
            yield f"{name} share", _quote(row, "share", words.percent)
        for row in self._rows("indices_by_age.csv", "year", "ages"):
            yield from _with_interval(f"ages {row['ages']} {row['year']}", row)
        for row in self._rows("fishing_power.csv", "year"):
            yield from _with_interval(f"power {row['year']}", row)

    def _cases(self) -> Named:
        for row in self._rows("sensitivity_series.csv", "year", "case"):
            yield f"case {_as_typed(row['case'])} {row['year']}", _quote(row, "estimate")
        for row in self._rows("sensitivity.csv", "case"):
            for column, (word, form) in _CASES.items():
                yield f"case {_as_typed(row['case'])} {word}", _quote(row, column, form)

    def _parameters(self) -> Named:
        for row in self._rows("variance_components.csv", "term"):
            yield f"variance {row['term']}", _quote(row, "variance", words.significant)
            yield f"variance {row['term']} se", _quote(row, "se", words.standard_error)
            yield f"sd {row['term']}", _quote(row, "sd", words.significant)
        for method in METHODS:
            for row in self._rows(f"{method}_parameters.csv", "term", "value"):
                name, form = f"parameter {method} {row['term']}", partial(words.rounded, error=_number(row, "se"))
                yield name, _quote(row, "value", words.thousands if row["term"] == "cells" else form)
                yield f"{name} se", _quote(row, "se", form)

    def _totals(self) -> Named:
        for row in self._rows("records_by_year.csv", "year"):
            yield from ((f"{column} {row['year']}", _quote(row, column, form)) for column, form in _TOTALS.items())

    def _tests(self) -> Named:
        for row in self._rows("backtest.csv", "method", "measure"):
            form = _MEASURES.get(row["measure"], words.number)
            yield f"test {row['method']} {row['measure']}", _quote(row, "value", form)

    def _rows(self, file: str, *keys: str) -> list[Row]:
        """None if the build has no such file, or one without these columns."""
        path = self.folder / file
        headings, *rows = (rows_of(path) if path.is_file() else []) or [[]]
        if not set(keys) <= set(headings):
            return []
        return [dict(zip(headings, row, strict=True)) for row in rows if len(row) == len(headings)]


def _number(row: Row, column: str) -> float:
    try:
        return float(row[column])
    except (KeyError, ValueError):
        return math.nan


def _quote(row: Row, column: str, form: Form = words.number) -> Quote:
    number = _number(row, column)
    return Quote(form(number) if math.isfinite(number) else "", number)


def _with_interval(name: str, row: Row) -> Named:
    """Rounded as `words.with_interval` rounds them."""
    form = partial(words.rounded, error=rounding_error(_number(row, "lower"), _number(row, "upper")))
    yield name, _quote(row, "estimate", form)
    yield from _ends(name, _quote(row, "lower", form), _quote(row, "upper", form))
    yield f"{name} cv", _quote(row, "cv", "{:.0%}".format)


def _ends(name: str, lower: Quote, upper: Quote) -> Named:
    if lower.text and upper.text:
        yield f"{name} interval", Quote(f"{lower.text} to {upper.text}")
        yield f"{name} lower", lower
        yield f"{name} upper", upper


def _as_typed(name: str) -> str:
    """Without the apostrophe that guards a spreadsheet from a name such as `+10%`."""
    return " ".join((name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name).split())
