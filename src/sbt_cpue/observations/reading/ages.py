"""Catch by age: which columns hold it, and its sum over the chosen ages."""

import re

import numpy as np

from sbt_cpue import words
from sbt_cpue.observations.reading.catch import IF_UNKNOWN, REMEDY, Fish, warn_of_blanks
from sbt_cpue.observations.reading.headings import FURTHER
from sbt_errors import InputError, attempt
from sbt_tables import spelling
from sbt_tables.table import Array, Table

_OLDER = "plus|p|(?:and|or)?(?:up|over|older|above|more)"
_AGE = re.compile(rf"(?:(?:n|sbt|nsbt|catch)?(age)|a|x)?(\d\d?)(?:{_OLDER})?")
_SEVERAL_AGES = re.compile(r"\d\D+\d")  # as in AGE_1_2, which is not age 12
_OF_SOME_AGES = re.compile(rf"(?:n|sbt|nsbt|catch)?ages?(?:\d.*|{_OLDER}|plusgroup)|plusgroup")
_AGE_4_AT, _LAST_AGE_AT = 16, 32  # column numbers in CPUE_INPUTS
_TOTAL = ("N_SBT", "number of SBT retained", "total catch", "total", "catch", *FURTHER["catch"])


def catch_at_age(
    table: Table, by_age: dict[int, int], youngest: int, oldest: int | None, years: Array
) -> tuple[Array, Array]:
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
    warn_of_blanks(table, counted, chosen, years, is_confirmed=np.abs(all_ages - total) <= 1 + 0.05 * total)
    unaged, marked = chosen.blank & others.blank, chosen.missing.any(axis=0)
    unknown = unaged & ((total > 0) | (marked & np.isnan(total)))

    unconfirmed = (unaged | marked) & np.isnan(total) & ~unknown
    table.report.warn_if_used("blank ages were read as none caught in {rows}.", IF_UNKNOWN, table.lines[unconfirmed])
    # Without the young ages, the total may rightly exceed the sum.
    comparable = marked | (min(by_age) <= 1) | (all_ages > total)
    differs = comparable & ~unknown & (np.abs(all_ages - total) > 1 + 0.05 * total)
    note = "the ages do not add up to the total catch in {rows}, and were not changed."
    table.report.warn_if_used(note, IF_UNKNOWN, table.lines[differs])
    return np.where(unknown, np.nan, chosen.sum), all_ages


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


def are_ages(table: Table, by_age: dict[int, int]) -> bool:
    """Return whether columns such as `A4` or `4` are ages. Beside a column of the catch, they must agree with it."""
    if any("age" in spelling.key(table.header[at]) for at in by_age.values()):
        return True
    witness = table.find(_TOTAL)
    if witness is None:
        return True
    total = _stated_total(table, by_age)
    parts = np.nansum([table.column_at(at).readings()[:, 0] for at in by_age.values()], axis=0)
    is_known = ~np.isnan(total)
    total, parts = total[is_known], parts[is_known]
    if not len(total) or np.mean(np.isclose(parts, total, rtol=0.05)) > 0.8:
        return True
    if np.mean(parts <= 1.05 * total) > 0.9 and np.ptp(parts) > 0 and np.corrcoef(parts, total)[0, 1] > 0.7:
        return True  # the total has other ages too
    first, *_, last = (table.header[at] for at in by_age.values())
    finding = f"the columns {first} to {last} do not agree with {table.header[witness]}, and were not read as ages."
    table.report.tell(finding, f"If they hold the catch: {REMEDY}")
    return False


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
