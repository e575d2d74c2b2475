"""The catch of a table of cells: which columns hold it, and which of their blanks mean none and which unknown."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations.checks.rows import (
    IF_CODE,
    coded,
)
from sbt_cpue.observations.reading.unused_columns import BY_WEIGHT, SBT
from sbt_cpue.settings import Data
from sbt_tables import spelling
from sbt_tables.table import Array, Table

REMEDY = "Name the column, or the columns to sum, in data.columns.catch."
_WEIGHTS = {"kg": r"kgs?|kilo\w*", "t": "t|mt|tons?|tonnes?", "lb": "lbs?|pounds?"}
_BY_NUMBER = re.compile(r"(?<![a-z])(n|no|nr|num|numbers?|count)(?![a-z])", re.IGNORECASE)
_A_YEAR = 10  # rows, which are not all blank by chance
IF_UNKNOWN = f"Write 0 where nothing was caught, and {spelling.UNKNOWN} where it is not known."


@dataclass(frozen=True)
class Fish:
    """Some columns of fish, as arrays of shape (columns, rows)."""

    values: Array
    """NaN where there is no number."""
    missing: Array
    """Where a cell is marked, as by `NA`, and not merely empty."""
    unknown: Array
    """Where a cell says that it is unknown."""

    @classmethod
    def of(cls, table: Table, columns: list[int]) -> "Fish":
        """Read these columns."""
        values = np.array([table.amounts(column) for column in columns]).reshape(-1, len(table.grid))
        missing, unknown = np.zeros((2, *values.shape), dtype=bool)
        for at in np.flatnonzero(np.isnan(values).any(axis=1)):
            missing[at], unknown[at] = (
                table.each(columns[at], test) for test in (spelling.is_missing, spelling.is_unknown)
            )
        if len(columns) > 1:  # their sum would hide a code
            has_code = coded(pd.Series(values.ravel())).to_numpy().reshape(values.shape).any(axis=0)
            note = "a part of the catch is all nines in {rows}, and may be a code for a missing value."
            table.report.warn_if_used(note, IF_CODE, table.lines[has_code])
        return cls(values, missing, unknown)

    @property
    def sum(self) -> Array:
        """Of each row, a blank counting as none. NaN where any part is said to be unknown."""
        return np.where(self.unknown.any(axis=0), np.nan, np.nansum(self.values, axis=0))

    @property
    def blank(self) -> Array:
        """Whether each row is without any number."""
        return np.asarray(np.isnan(self.values).all(axis=0))


def catch_of_the_workbook(table: Table, column: int) -> Array:
    """A blank is none caught. So is `NA`, with a warning, since R writes the workbook's blanks so."""
    fish = Fish.of(table, [column])
    note = "a catch marked as missing was read as none caught in {rows}, as a blank is in this layout."
    table.report.warn_if_used(note, IF_UNKNOWN, table.lines[fish.missing[0]])
    return fish.sum


def catch_of_columns(table: Table, columns: list[int], years: Array) -> Array:
    """The sum of the columns. It is unknown where `NA` stands for all of it, and a blank is none, with a warning."""
    fish = Fish.of(table, columns)
    warn_of_blanks(table, columns, fish, years)
    unknown = fish.blank & fish.missing.any(axis=0)
    doubtful = (fish.blank | fish.missing.any(axis=0)) & ~unknown
    table.report.warn_if_used("a blank catch was read as none caught in {rows}.", IF_UNKNOWN, table.lines[doubtful])
    return np.where(unknown, np.nan, fish.sum)


def warn_of_blanks(
    table: Table, columns: list[int], fish: Fish, years: Array, is_confirmed: Array | None = None
) -> None:
    """Warn of a blank part of the catch, in a column that writes its zeros or in a whole year of a full column."""
    headings, doubtful = [], np.zeros(len(years), bool)
    for column, values, missing in zip(columns, fish.values, fish.missing | fish.unknown, strict=True):
        is_blank = np.isnan(values)
        is_empty = is_blank & ~missing & ~fish.blank
        if is_confirmed is not None:
            is_empty &= ~is_confirmed
        if is_empty.any() and not (values == 0).any():
            by_year = pd.Series(is_blank).groupby(years)
            whole_years = (by_year.transform("all") & (by_year.transform("size") >= _A_YEAR)).to_numpy()
            is_empty &= whole_years & (is_blank[~whole_years].mean() < 0.5 if not whole_years.all() else False)
        if is_empty.any():
            headings.append(table.header[column])
            doubtful |= is_empty
    if headings:
        when = words.spans(np.unique(years[doubtful & ~np.isnan(years)]))
        note = f"blanks in {words.listing(headings, most=4)} were read as none caught in {{rows}}, of {when}."
        table.report.warn_if_used(note, IF_UNKNOWN, table.lines[doubtful])


def check_headings(table: Table, columns: list[int], data: Data) -> None:
    """Warn if the headings of the catch speak of another unit or species than the settings do."""
    captions = " ".join(table.captions[column] for column in columns)
    report, weight = table.report, BY_WEIGHT.search(captions)
    if data.counts_fish and weight:
        note = "the catch was read as a number of fish, though its heading has a unit of weight."
        report.warn(note, "If it is a weight, set data.catch_unit.")
    elif not data.counts_fish:
        stated = _weight_unit(captions)
        if _BY_NUMBER.search(captions) if stated is None else stated != (_weight_unit(data.catch_unit) or stated):
            note = f"the catch was read as {data.catch_unit}, though its heading has another unit."
            report.warn(note, f"It is '{captions}'. Check data.catch_unit.")
    if not data.is_southern_bluefin and re.search(SBT, spelling.key(captions)):
        note = f"the catch was read as that of {data.species}, though its heading is of southern bluefin tuna."
        report.warn(note, f"It is '{captions}'. {REMEDY}")


def _weight_unit(text: str) -> str | None:
    found = (unit for unit, spelt in _WEIGHTS.items() if re.search(f"(?<![a-z])({spelt})(?![a-z])", text.lower()))
    return next(found, None)


def bycatch(table: Table, column: int) -> Array:
    """A blank is none. So is a mark, with a warning, since the row's own catch is still of use."""
    fish = Fish.of(table, [column])
    note = f"a missing value of {table.header[column]} was read as none caught in {{rows}}."
    table.report.warn_if_used(note, "", table.lines[fish.missing[0] | fish.unknown[0]])
    return np.nan_to_num(fish.sum)
