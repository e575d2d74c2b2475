"""The one table of observations, which every input of catch and effort becomes."""

from dataclasses import dataclass, field

import pandas as pd

from sbt_cpue.observations.checks.rows import (
    IF_CODE,
    find_codes,
)
from sbt_cpue.observations.vessels import Names, identifies_vessels, is_unknown_level
from sbt_errors import InputError, warn
from sbt_tables.columns import Columns
from sbt_tables.report import Report

SQUARE = ["lat", "lon"]
CELL = ["year", "month", *SQUARE]
"""The keys of a cell: one 5° square in one month."""
BYCATCH = ("bet", "yft")
_EXACT = {"lat": "latitude", "lon": "longitude"}


def cell_keys(table: pd.DataFrame) -> list[str]:
    """Return those of the keys of a cell, and of its area, that a table has. Without longitude they name a stratum."""
    return [name for name in ("year", "month", "area", *SQUARE) if name in table]


@dataclass(frozen=True)
class Observations:
    """Catch and effort, with a row for each set, haul or cell as the file has it."""

    rows: pd.DataFrame
    """`year`, `month`, `area`, `lat`, `hooks`, `catch` and `all_ages`; and any `lon`, `fleet`, `vessel` and bycatch.

    `lat` is the northern edge of the 5° square in degrees south, and `lon` its western edge, from -180 to 175. So `lat`
    is negative north of the equator. An `area` is a number, or text if the file names its areas.
    `latitude` and `longitude` are the exact position, with south and west negative. A vessel is a whole number.
    A value that is unknown is NaN, empty text or a vessel of -1. The index holds the rows' numbers in the file.
    Rows of one square and month that differ in `part` are known to be separate fishing.
    """
    report: Report
    """How the file was read, and what became of every row."""
    ages: str | None = None
    """The ages that `catch` counts, in words, if the file tells."""
    by_age: bool = False
    """Whether `catch` is a sum of columns of single ages."""
    retained: bool = False
    """Whether the catch is known to be of fish retained, and so without those released or discarded."""
    uses_all_fleets: bool = False
    """Whether all fleets are used for as long as `data.fleets` has its default."""
    columns: Columns = field(default_factory=Columns, repr=False)
    """Every column of the file, with numbers in place of the names of vessels."""
    vessel_names: Names = field(default_factory=Names)

    @property
    def are_sets(self) -> bool:
        """Whether each row is a single set or haul."""
        return self.report.unit != "row"

    @property
    def vessels(self) -> pd.Series | None:
        """A number for each row's vessel, NaN where it is unknown. Each fleet may number its own vessels from 1."""
        if "vessel" not in self.rows:
            return None
        keys = [name for name in ("fleet", "vessel") if name in self.rows]
        return self.rows.groupby(keys).ngroup().where(self.rows["vessel"] >= 0).rename("vessel")

    @property
    def headings(self) -> list[str]:
        """The headings of the file's columns."""
        return self.columns.headings

    def heading(self, name: str, setting: str) -> str:
        """Return the heading that `name` means, in any letter case. An error names the `setting` that gave it."""
        if not self.headings:
            raise InputError(f"The simulated fishery has no column '{name}'. Change {setting}, or give a data.file.")
        return self.columns.heading(name, setting)

    def role(self, heading: str) -> str | None:
        """Return the column of `rows` that was read from this heading alone, such as `hooks`, if there is one."""
        roles = (role for role, used in self.report.columns.items() if used[0] == heading)
        roles = (role for role in roles if role != "catch" or len(self.report.columns[role]) == 1)
        return next((_EXACT.get(role, role) for role in roles if role in self.rows), None)

    def column(self, name: str, setting: str) -> pd.Series:
        """Return any column of the file for these rows: as `numbers` if it holds only numbers, else as `levels`."""
        heading = self.heading(name, setting)
        is_numeric = self.columns.is_numeric(heading) and not identifies_vessels(heading, self.report)
        return self.numbers(name, setting) if is_numeric else self.levels(name, setting)

    def numbers(self, name: str, setting: str) -> pd.Series:
        """Return a column as floats under its heading, NaN where it is unknown. A cell of text is an error."""
        values = self.columns.numbers(self.heading(name, setting)).loc[self.rows.index]
        for finding, _ in find_codes(str(values.name), values, self.report.unit):
            warn(f"{self.report.name}: {finding} {IF_CODE}")
        return values

    def levels(self, name: str, setting: str) -> pd.Series:
        """Return a column as categories of text under its heading, NaN where it is unknown. Letter case is ignored."""
        levels = self.columns.levels(self.heading(name, setting), is_unknown_level)
        return levels.loc[self.rows.index].cat.remove_unused_categories()
