"""What every layout of observations shares: finding the column of each role, and the year and month of each row."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_errors import InputError
from sbt_tables import eras, spelling
from sbt_tables.table import Array, Table
from sbt_tables.values.dates import read_dates

_FISCAL = re.compile(r"fiscal|financial|^fy|회계")
_A_SEASON = re.compile(r"season|(fishing|quota)(year|yr)|^fishyear|漁期|어기")
_INSTEAD = {"year": "date", "month": "date", "area": "lon"}


@dataclass(frozen=True)
class Roles:
    """The columns of one table, by their roles."""

    table: Table
    headings: Mapping[str, tuple[str, ...]]
    """Those that each role may have, from the most likely. A role without any is set aside."""
    named: Collection[str]
    """The roles whose columns the settings name, and which must therefore be there."""
    section: str
    """The settings that name columns, such as `data.columns`."""

    def has(self, role: str) -> bool:
        """Return whether a role has a column, or must have one."""
        headings = self.headings.get(role, ())
        return bool(headings) and (role in self.named or self.table.find(headings) is not None)

    def column(self, role: str) -> int:
        """Return the position of a role's column. If another column could have the role and differs, that is said."""
        table, setting = self.table, f"{self.section}.{role}"
        other = _INSTEAD.get(role)
        instead = f", or that of the {words.term(other)} in {self.section}.{other}" if other else ""
        column = table.column(role, self.headings[role], f"Name the column in {setting}{instead}.")
        keys = {spelling.key(name) for name in self.headings[role]}
        for at, heading in enumerate(table.header):
            is_alternative = at != column and spelling.key(heading) in keys
            if is_alternative and (table.column_at(at)[:] != table.column_at(column)[:]).any():
                found = f"{table.header[column]} was used for {role}, and not {heading}, which differs."
                table.report.tell(found, f"To choose, name one in {setting}.")
        return column

    def key(self, role: str) -> int:
        """Return `column` for a role by which rows are grouped, so that its value must stand on every row."""
        column = self.column(role)
        self.table.refuse_groups(column)
        return column

    def time(self, first_month: int, needs_month: bool = True) -> tuple[dict[str, Array], pd.Series | None]:
        """Return the calendar `year` and any `month` of each row; and the dates, if there are any."""
        table, is_dated = self.table, self.has("date")
        given = {}
        if self.has("year") or not is_dated:
            given["year"] = table.years(self.column("year"))
        if self.has("month") or (needs_month and not is_dated):
            column = self.column("month") if needs_month else self.key("month")
            given["month"] = table.months(column, whole=needs_month)
        dates = self._dates(given) if is_dated else None
        if "year" in given and ("month" in given or dates is not None):
            given["year"] = self._calendar_years(given, dates, first_month)
        return (given if dates is None else self._beside_dates(given, dates, first_month)), dates

    def _calendar_years(self, given: dict[str, Array], dates: pd.Series | None, first_month: int) -> Array:
        """The column may hold fiscal years or seasons. Only Japan's fiscal year is known to start in April."""
        table, (column,) = self.table, self.table.used("year")
        heading = table.header[column]
        months = given["month"] if dates is None else dates.dt.month.to_numpy()
        is_fiscal = table.each(column, lambda cell: eras.is_fiscal(f"{cell}{heading}"), bool)
        is_early = is_fiscal & (months < eras.FISCAL_START)
        if dates is not None:
            is_early &= (dates.dt.year != given["year"]).to_numpy()
        note = "the year was read as Japan’s fiscal year (年度), so January to March are in the next year, in {rows}."
        table.report.warn_if_used(note, "If that is wrong, give calendar years.", table.lines[is_early])
        key = spelling.key(table.captions[column])
        if dates is None and (_FISCAL.search(key) or (first_month > 1 and _A_SEASON.search(key))):
            advice = "If it is a fiscal year or a season, give calendar years, or a column of dates."
            table.report.warn(f"the column {heading} was read as the calendar year.", advice)
        return np.asarray(given["year"] + is_early)

    def _dates(self, given: dict[str, Array]) -> pd.Series | None:
        """Beside a year and a month, a date that no setting names is only a witness."""
        if len(given) < 2 or "date" in self.named:
            return read_dates(self.table, self.column("date"), given.get("month"))
        try:
            column = self.table.find(self.headings["date"])
            assert column is not None
            dates = read_dates(self.table, column, given["month"])
        except InputError:
            return None
        if not (dates.dt.month == given["month"]).mean() > 0.5:
            return None  # it is the date of something else, such as the export
        self.table.use("date", column)
        return dates

    def _beside_dates(self, given: dict[str, Array], dates: pd.Series, first_month: int) -> dict[str, Array]:
        """A year or a month in a column of its own stands, unless the year names the season."""
        report, lines = self.table.report, self.table.lines
        dated = {"year": dates.dt.year.to_numpy(float), "month": dates.dt.month.to_numpy(float)}
        found = dated | given
        if first_month > 1:  # a year that names the season would be moved a second time
            names_season = found["year"] - dated["year"] == np.where(dated["month"] < first_month, -1, 1)
            note = "the year of {rows} seems to name the season, so the year of the date was used."
            report.warn_if_used(note, "A season is named after the year in which it starts.", lines[names_season])
            found["year"] = np.where(names_season, dated["year"], found["year"])
        for role in given:
            differs = dates.notna().to_numpy() & (found[role] != dated[role])
            note = f"the {role} of {{rows}} is not that of the date, and was not changed."
            advice = f"To use the date, set {self.section}.{role} to []." if self.section == "data.columns" else ""
            report.warn_if_used(note, advice, lines[differs])
        return found
