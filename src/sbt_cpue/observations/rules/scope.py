"""The years, months and areas that the settings choose, for catch and effort and for hauls alike."""

from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.settings import Data
from sbt_tables import spelling
from sbt_tables.report import Report

_FIRST_YEAR = 1969  # of CCSBT's index
_ALIKE = 0.88  # the similarity of two spellings, from 0 to 1


@dataclass(frozen=True)
class Scope:
    """Keeps rows by one column at a time. A row without the value stays, to be counted under that name."""

    report: Report
    section: str
    """Of the settings, such as `data`."""

    def years(self, rows: pd.DataFrame, years: range) -> pd.DataFrame:
        """Return the rows of these years."""
        return self._keep(rows, "year", rows["year"], years, words.period(years))

    def months(self, rows: pd.DataFrame, months: Collection[int]) -> pd.DataFrame:
        """Return the rows of these months."""
        return self._keep(rows, "month", rows["month"], months, words.months(months))

    def areas(
        self, rows: pd.DataFrame, areas: pd.Series, kept: Collection[Any], listed: Collection[Any]
    ) -> pd.DataFrame:
        """Return the rows whose `areas` are among the `kept`. The report names them as they were `listed`."""
        return self._keep(rows, "area", areas, kept, _described(listed))

    def _keep(self, rows: pd.DataFrame, key: str, values: pd.Series, kept: Collection[Any], text: str) -> pd.DataFrame:
        is_kept = values.isin(kept) | values.isna()
        found = "" if is_kept.any() else f"Those rows have {key} {_described(values.unique())}. "
        if not pd.api.types.is_numeric_dtype(values):
            warn_of_near_misses(values[~is_kept], kept, f"{self.section}.{key}s", self.report)
        remedy = f"{found}Check {self.section}.{key}s."
        return self.report.keep(rows, is_kept, f"{key.capitalize()} outside {text}", remedy)


def period(rows: pd.DataFrame, data: Data) -> range:
    """Return the years of `data.years`. By default they are those of the file, from 1969 for southern bluefin tuna."""
    first, last = int(rows["year"].min()), int(rows["year"].max())
    if data.is_southern_bluefin:
        first = min(max(_FIRST_YEAR, first), last)
    first, last = data.years or (first, last)
    return range(first, last + 1)


def warn_of_default(setting: str, remedy: str, data: Data, report: Report) -> None:
    """Say so if the report's last step dropped rows of another species by a default, which is CCSBT's rule."""
    step, dropped, _ = report.steps[-1]
    if dropped and not data.is_southern_bluefin and data.is_default(setting):
        report.tell(
            f"data.{setting} has the default for southern bluefin tuna, and leaves out "
            f"{words.count(dropped, report.unit)} ({step[0].lower()}{step[1:]}).",
            f"To use them, {remedy}.",
        )


def warn_of_near_misses(left_out: pd.Series, listed: Collection[Any], setting: str, report: Report) -> None:
    """Name the values that a list leaves out although they are spelt nearly as one of its words."""
    keys = [spelling.key(value) for value in listed if not spelling.is_number(value)]
    texts = (value for value in left_out.dropna().unique() if not spelling.is_number(value))
    if alike := [text for text in texts if get_close_matches(spelling.key(text), keys, cutoff=_ALIKE)]:
        finding = f"{words.listing(map(repr, alike), most=4)} is left out, though it is like a value of {setting}."
        report.tell(finding, "If the same is meant, spell it in the same way.", left_out.index[left_out.isin(alike)])


def _described(values: Collection[Any]) -> str:
    is_text = any(isinstance(value, str) for value in values)
    return words.listing(sorted(map(str, values)), most=12) if is_text else words.spans(values)
