"""Catch and effort files, in any known layout, as one tidy frame."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.reader import read_table
from sbt_cpue.data.report import Report
from sbt_cpue.data.table import Array, Table
from sbt_cpue.errors import InputError
from sbt_cpue.settings import Data

NAMES = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "area": ("area", "CCSBT statistical area", "STAT_AREA_CODE", "statistical area", "stat area"),
    "lat": ("lat", "latitude", "Lat5"),
    "lon": ("lon", "long", "longitude", "Lon5", "Long5"),
    "hooks": ("hooks", "number of hooks", "N_HOOKS", "hook"),
    "catch": ("catch", "number of SBT retained", "Age4p"),
    "fleet": ("DATA_CODE", "fleet", "country code"),
    "bet": ("N_BET", "bet"),
    "yft": ("N_YFT", "yft"),
}
BYCATCH = ("bet", "yft")
WORKBOOK, INPUTS, CORE = "CCSBT's public longline workbook", "the CPUE_INPUTS table", "the core-vessel 5° table"
_LAYOUT_BY_COLUMN = {"DATA_CODE": INPUTS, "number of SBT retained": WORKBOOK, "Age4p": CORE}
_AGE = re.compile(r"(?:(?:n|sbt|nsbt|catch)?(age)|a|x)?(\d\d?)(?:plus|p)?")
_AGE_4_AT, _LAST_AGE_AT = 16, 32  # column numbers in CPUE_INPUTS


@dataclass(frozen=True)
class CatchEffort:
    """Every row of a file: year, month, area, lat, hooks, catch and all_ages; and any lon, fleet and bycatch.

    `lat` is degrees south of a 5° square's northern edge, and `lon` its western edge, from -180 to 175.
    The index holds the rows' numbers in the file.
    """

    rows: pd.DataFrame
    report: Report
    ages: str | None
    """The ages that `catch` counts, in words, if the layout tells."""


def read_catch_effort(data: Data) -> CatchEffort:
    assert data.file is not None
    names = {role: data.columns.get(role, default) for role, default in NAMES.items()}  # type: ignore[call-overload]
    table = read_table(data.file, list(names.values()), data.sheet, "Name one of them in data.sheet.")
    report = table.report
    layout = next((name for column, name in _LAYOUT_BY_COLUMN.items() if table.find([column]) is not None), None)
    report.layout = layout or "a table of catch and effort"

    def column(role: str) -> int:
        return table.column(role, names[role], f"Name the column in data.columns.{role}.")

    def has(role: str) -> bool:
        return role in data.columns or table.find(names[role]) is not None

    rows = {
        "year": table.numbers(column("year"), (1900, 2200), whole=True),
        "month": table.numbers(column("month"), (1, 12), whole=True, spelling=cells.month_number),
        "area": _areas(table, column("area")),
        "lat": _on_grid(_south(table, column("lat")), "latitudes", report),
    }
    if has("lon"):
        east = table.numbers(column("lon"), (-180, 360), spelling=cells.signed_degrees)
        rows["lon"] = (_on_grid(east, "longitudes", report) + 180) % 360 - 180
    rows["hooks"] = table.numbers(column("hooks"), (0, np.inf), grouped=True)

    counted, younger, ages = _catch_columns(table, data, layout)
    rows["catch"] = _total(table, counted, warn_of_blanks=len(counted) == 1 and layout != WORKBOOK)
    rows["all_ages"] = rows["catch"] + _total(table, younger)
    for role in filter(has, BYCATCH):
        rows[role] = _total(table, [column(role)])
    if has("fleet"):
        rows["fleet"] = table.each(column("fleet"), lambda cell: cells.tidy(cell).upper())
    return CatchEffort(_without_repeats(pd.DataFrame(rows, index=table.lines), table, data), report, ages)


def _south(table: Table, column: int) -> Array:
    """Degrees south. The fishery is southern, so the commoner sign means south."""
    degrees = table.numbers(column, (-90, 90), spelling=cells.signed_degrees)
    return -degrees if (degrees < 0).sum() > (degrees > 0).sum() else degrees


def _on_grid(degrees: Array, what: str, report: Report) -> Array:
    offsets = set(degrees[~np.isnan(degrees)] % 5)
    if offsets == {2.5}:
        report.notes.append(f"the {what} are the centres of squares, and were moved to their corners.")
    elif offsets - {0}:
        report.warn(f"the {what} are not all on the 5° grid. Each row went to the square that holds it.")
    return degrees // 5 * 5


def _areas(table: Table, column: int) -> Array:
    areas = table.each(column, cells.area_number)
    known = table.each(column, lambda cell: cells.is_blank(cell) or cells.key(cell) == "nh")
    table.refuse(column, np.isnan(areas) & ~known, "is not a statistical area. Give its number, or clear the cell.")
    return areas


def _total(table: Table, columns: list[int], warn_of_blanks: bool = False) -> Array:
    """The sum of some columns of fish, a blank meaning none."""
    values = np.array([table.numbers(column, (0, np.inf)) for column in columns]).reshape(-1, len(table.grid))
    if warn_of_blanks and (blank := np.isnan(values[0])).any():
        table.report.warn(
            f"a blank catch was read as none caught in {words.count(blank.sum(), 'row')}, "
            f"first in row {table.lines[blank][0]}."
        )
    return np.nansum(values, axis=0)


def _catch_columns(table: Table, data: Data, layout: str | None) -> tuple[list[int], list[int], str | None]:
    """The columns that sum to the catch, those of younger fish, and the ages in words."""
    remedy = "Name the column, or the columns to sum, in data.columns.catch."
    if "catch" in data.columns:
        return [table.column("catch", [name], remedy) for name in data.columns["catch"]], [], None
    by_age = _age_columns(table)
    if not by_age and layout == INPUTS and len(table.header) >= _LAST_AGE_AT:
        by_age = dict(enumerate(range(_AGE_4_AT - 1, _LAST_AGE_AT), start=4))
        table.report.warn(
            f"no column is named for an age, so columns {_AGE_4_AT}-{_LAST_AGE_AT} ({table.header[_AGE_4_AT - 1]} to "
            f"{table.header[_LAST_AGE_AT - 1]}) were taken as age 4 and older. If they are not: {remedy}"
        )
    if by_age:
        if missing := [
            age for age in range(data.youngest_age, max(*by_age, data.youngest_age) + 1) if age not in by_age
        ]:
            raise InputError(
                f"{table.report.name} has no column for age {words.spans(missing)}. Change data.youngest_age. Or: "
                f"{remedy}"
            )
        counted = [column for age, column in by_age.items() if age >= data.youngest_age]
        for column in counted:
            table.use("catch", column)
        younger = [column for column in by_age.values() if column not in counted]
        return counted, younger, f"age {data.youngest_age} and older" if data.youngest_age else "all ages"
    ages = {WORKBOOK: "all ages", CORE: "age 4 and older"}.get(layout or "")
    counted = [table.column("catch", NAMES["catch"], remedy)]
    if data.youngest_age != Data().youngest_age and not (layout == WORKBOOK and data.youngest_age == 0):
        raise InputError(f"{table.report.name} has no catch by age, so data.youngest_age cannot apply. Remove it.")
    return counted, [], ages


def _age_columns(table: Table) -> dict[int, int]:
    matches = {at: match for at, heading in enumerate(table.header) if (match := _AGE.fullmatch(cells.key(heading)))}
    named = {at: match for at, match in matches.items() if match[1]}
    ages = [int(match[2]) for match in (named or matches).values()]
    # Bare numbers are ages only if they start where ages do; R calls unnamed columns X12, X13 and so on.
    if len(ages) < 3 or (not named and (min(ages) > 4 or max(ages) >= _LAST_AGE_AT)):
        return {}
    if repeated := [age for age, times in zip(*np.unique(ages, return_counts=True), strict=True) if times > 1]:
        raise InputError(
            f"{table.report.name} has two columns for age {repeated[0]}. Name the columns to sum in data.columns.catch."
        )
    return dict(sorted(zip(ages, named or matches, strict=True)))


def _without_repeats(rows: pd.DataFrame, table: Table, data: Data) -> pd.DataFrame:
    repeats = table.repeats()
    if not repeats.any():
        return rows
    found = (
        f"{words.count(repeats.sum(), 'row is', 'rows are')} identical in every column to an earlier row "
        f"(row {words.listing(table.lines[repeats], most=5)})"
    )
    if data.duplicates == "keep":
        table.report.warn(f"{found}. All are counted, because data.duplicates is keep.")
        return rows
    table.report.warn(f"{found}. Each is counted once; set data.duplicates to keep if they are separate effort.")
    return table.report.keep(rows, ~repeats, "Identical to an earlier row")
