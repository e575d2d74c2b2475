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
from sbt_errors import InputError, attempt
from sbt_tables import spelling
from sbt_tables.table import Array, Table

REMEDY = "Name the column, or the columns to sum, in data.columns.catch."
_OLDER = "plus|p|(?:and|or)?(?:up|over|older|above|more)"
_AGE = re.compile(rf"(?:(?:n|sbt|nsbt|catch)?(age)|a|x)?(\d\d?)(?:{_OLDER})?")
_SEVERAL_AGES = re.compile(r"\d\D+\d")  # as in AGE_1_2, which is not age 12
_OF_SOME_AGES = re.compile(rf"(?:n|sbt|nsbt|catch)?ages?(?:\d.*|{_OLDER}|plusgroup)|plusgroup")
_AGE_4_AT, _LAST_AGE_AT = 16, 32  # column numbers in CPUE_INPUTS
_TOTAL = ("N_SBT", "number of SBT retained", "total catch", "total", "catch", "SBT")
_WEIGHTS = {"kg": r"kgs?|kilo\w*", "t": "t|mt|tons?|tonnes?", "lb": "lbs?|pounds?"}
_BY_NUMBER = re.compile(r"(?<![a-z])(n|no|nr|num|numbers?|count)(?![a-z])", re.IGNORECASE)
_IF_UNKNOWN = f"Write 0 where nothing was caught, and {spelling.UNKNOWN} where it is not known."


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
    table.report.warn_if_used(note, _IF_UNKNOWN, table.lines[fish.missing[0]])
    return fish.sum


def catch_of_columns(table: Table, columns: list[int]) -> Array:
    """The sum of the columns. It is unknown where `NA` stands for all of it, and a blank is none, with a warning."""
    fish = Fish.of(table, columns)
    unknown = fish.blank & fish.missing.any(axis=0)
    doubtful = (fish.blank | fish.missing.any(axis=0)) & ~unknown
    table.report.warn_if_used("a blank catch was read as none caught in {rows}.", _IF_UNKNOWN, table.lines[doubtful])
    return np.where(unknown, np.nan, fish.sum)


def catch_at_age(table: Table, by_age: dict[int, int], youngest: int, oldest: int | None = None) -> tuple[Array, Array]:
    """The catch of these ages, and that of all ages. A blank age is none, unless the row's total says not."""
    if oldest is not None and (oldest > max(by_age) or (oldest in by_age and _is_open(table, by_age[oldest]))):
        raise InputError(
            f"{table.report.name} does not count fish of age {oldest} separately: its last column of ages is "
            f"{table.header[by_age[max(by_age)]]}. Lower data.oldest_age, or remove it to count all older fish."
        )
    ages = range(youngest, (max(*by_age, youngest) if oldest is None else oldest) + 1)
    if absent := [age for age in ages if age not in by_age]:
        raise InputError(f"{table.report.name} has no column for age {words.spans(absent)}. {_remedy(by_age, absent)}")
    _name_other_ages(table, by_age, youngest)
    counted = [column for age, column in by_age.items() if age in ages]
    for column in counted:
        table.use("catch", column)
    chosen, others = Fish.of(table, counted), Fish.of(table, [at for at in by_age.values() if at not in counted])
    all_ages = chosen.sum + np.nansum(others.values, axis=0)
    total = _stated_total(table, by_age)
    unaged, marked = chosen.blank & others.blank, chosen.missing.any(axis=0)
    unknown = unaged & ((total > 0) | (marked & np.isnan(total)))

    unconfirmed = (unaged | marked) & np.isnan(total) & ~unknown
    table.report.warn_if_used("blank ages were read as none caught in {rows}.", _IF_UNKNOWN, table.lines[unconfirmed])
    # Without the young ages, the total may rightly exceed the sum.
    comparable = marked | (min(by_age) <= 1) | (all_ages > total)
    differs = comparable & ~unknown & (np.abs(all_ages - total) > 1 + 0.05 * total)
    note = "the ages do not add up to the total catch in {rows}, and were not changed."
    table.report.warn_if_used(note, _IF_UNKNOWN, table.lines[differs])
    return np.where(unknown, np.nan, chosen.sum), all_ages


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


def age_columns(table: Table, by_position: bool) -> dict[int, int]:
    """The column of each age, by heading; failing that, `by_position` as in CPUE_INPUTS. Empty if there are none."""
    matches = {at: match for at, heading in enumerate(table.header) if (match := _age(heading))}
    named = {at: match for at, match in matches.items() if match[1]}
    ages = [int(match[2]) for match in (named or matches).values()]
    # Bare numbers are ages only if they start where ages do; R calls unnamed columns X12, X13 and so on.
    if len(ages) >= 3 and (named or (min(ages) <= 4 and max(ages) < _LAST_AGE_AT)):
        if repeated := [age for age in ages if ages.count(age) > 1]:
            raise InputError(f"{table.report.name} has two columns for age {min(repeated)}. {REMEDY}")
        return dict(sorted(zip(ages, named or matches, strict=True)))
    if not by_position or len(table.header) < _LAST_AGE_AT:
        return {}
    table.report.warn(
        f"no column is named for an age, so columns {_AGE_4_AT}–{_LAST_AGE_AT} were taken as age 4 and older.",
        f"They are {table.header[_AGE_4_AT - 1]} to {table.header[_LAST_AGE_AT - 1]}. If that is wrong: {REMEDY}",
    )
    return dict(enumerate(range(_AGE_4_AT - 1, _LAST_AGE_AT), start=4))


def ages_of(table: Table, columns: list[int]) -> str | None:
    """In words, the ages that these columns count, if their headings tell."""
    by_age, _ = attempt(lambda: age_columns(table, by_position=False))
    ages = {}
    for column in columns:
        match = _age(table.header[column])
        if not match or not (match[1] or column in (by_age or {}).values()):
            return None
        ages[int(match[2])] = column
    is_open = _is_open(table, ages[max(ages)])
    if len(ages) == max(ages) - min(ages) + 1:
        return words.ages(min(ages), None if is_open else max(ages))
    return f"ages {words.spans(ages)}{' and older' if is_open else ''}"


def _age(heading: str) -> re.Match[str] | None:
    return None if _SEVERAL_AGES.search(heading.removesuffix(".0")) else _AGE.fullmatch(spelling.key(heading))


def _name_other_ages(table: Table, by_age: dict[int, int], youngest: int) -> None:
    """A column of several ages, or a plus group without a number, would be left out of the sum."""
    for at, heading in enumerate(table.header):
        is_wanted = max(map(int, re.findall(r"\d+", heading)), default=youngest) >= youngest
        if at not in by_age.values() and _OF_SOME_AGES.fullmatch(spelling.key(heading)) and is_wanted:
            note = f"the column {heading} is not that of one age or plus group, and was not added to the catch."
            table.report.warn(note, f"If it holds further fish, give it a heading such as AGE_7+. Otherwise: {REMEDY}")


def _is_open(table: Table, column: int) -> bool:
    """Whether the heading of an age is that of a plus group, such as `20+`."""
    return bool(re.search(rf"\d(\+|{_OLDER})$", re.sub(r"[^\w+]|_", "", table.header[column]), re.IGNORECASE))


def _remedy(by_age: dict[int, int], absent: list[int]) -> str:
    if min(by_age) < max(absent) < max(by_age):
        return f"Check the headings of the ages. Otherwise: {REMEDY}"
    return f"Set data.youngest_age to one of its ages, {words.spans(by_age)}. Otherwise: {REMEDY}"


def _stated_total(table: Table, by_age: dict[int, int]) -> Array:
    """NaN where the table gives none. The column is only a witness, so text in it is no error."""
    column = table.find(_TOTAL)
    if column is None or column in by_age.values():
        return np.full(len(table.grid), np.nan)
    try:
        return table.numbers(column)
    except InputError:
        return table.each(column, spelling.readings)[:, 0]
