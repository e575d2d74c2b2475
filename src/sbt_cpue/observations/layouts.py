"""Catch and effort files, in any known layout, as one tidy frame."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import catch, logbooks, pipeline, repeats, vessels
from sbt_cpue.observations.table import BYCATCH, Observations
from sbt_cpue.observations.unused_columns import BY_WEIGHT, SCALED, warn_of_unused_columns
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.files.frames import Frame
from sbt_tables.table import Array, Table
from sbt_tables.values import degrees
from sbt_tables.values.dates import read_dates

NAMES: dict[str, tuple[str, ...]] = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "date": logbooks.DATE_NAMES,
    "area": ("area", "CCSBT statistical area", "STAT_AREA_CODE", "statistical area", "stat area"),
    "lat": ("lat", "latitude", "Lat5"),
    "lon": ("lon", "long", "longitude", "Lon5", "Long5"),
    "hooks": ("hooks", "number of hooks", "N_HOOKS", "hook"),
    "catch": ("catch", "number of SBT retained", "Age4p"),
    "fleet": ("fleet", "country code"),
    "bet": ("N_BET", "bet"),
    "yft": ("N_YFT", "yft"),
}
# Under these headings the default of data.fleets selects nothing: the table is read whole.
_OTHER_FLEET_NAMES = (
    "country", "country name", "flag", "flag code", "flag state", "flag country", "fleet code", "fleet name",
    "fleet id", "nation", "nationality", "member", "CPC",
)  # fmt: skip
WORKBOOK, INPUTS, CORE = "CCSBT’s public longline workbook", "the CPUE_INPUTS table", "the core-vessel 5° table"
_OTHERWISE = {
    "year": ", or that of the date in data.columns.date",
    "month": ", or that of the date in data.columns.date",
    "area": ", or that of the longitude in data.columns.lon",
}
_CODE = "DATA_CODE"
_RETAINED = "number of SBT retained"
_LAYOUT_BY_COLUMN = {_CODE: INPUTS, _RETAINED: WORKBOOK, "Age4p": CORE}


CatchEffort = Observations


def read_catch_effort(data: Data, frame: Frame | None = None) -> Observations:
    """The rows of `data.file`, or of a frame in its place, before any selection."""
    file = frame or data.file
    assert file is not None
    layout = _Layout(data)
    wanted = [*filter(None, layout.names.values()), (_CODE,), _OTHER_FLEET_NAMES]
    rows, table = pipeline.load(file, wanted, layout.understand, layout.repeats, data.sheet, "data.sheet")
    retained = list(map(spelling.key, table.report.columns["catch"])) == [spelling.key(_RETAINED)]
    columns, names = vessels.without_names(table), vessels.Names.of(table)
    return Observations(rows, table.report, layout.ages, layout.by_age, retained, layout.whole, columns, names)


class _Layout:
    """Finds which column of a table has each role."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.named = {str(role): names for role, names in data.columns.items()}
        self.names = NAMES | self.named
        self.ages: str | None = None
        self.by_age = False
        self.whole = False

    def understand(self, table: Table) -> dict[str, Any]:
        report = table.report
        known = (name for column, name in _LAYOUT_BY_COLUMN.items() if table.find([column]) is not None)
        report.layout = next(known, "a table of catch and effort")
        for role, names in logbooks.NAMES.items():
            if report.layout != INPUTS and role not in self.named and table.find(self.names[role]) is None:
                self.names[role] += names

        rows, dates = self._time(table)
        can_locate = self._has(table, "lon")
        if self._has(table, "area") or not can_locate:
            otherwise = "To find the areas from the positions, set data.columns.area to []." if can_locate else ""
            rows["area"] = table.areas(self._key(table, "area"), otherwise)
        axes = {"lat": degrees.LATITUDE} | ({"lon": degrees.LONGITUDE} if can_locate else {})
        position = {role: self._key(table, role) for role in axes}
        exact = {role: degrees.read_degrees(table, position[role], axis, role) for role, axis in axes.items()}
        amounts = {"hooks": self._hooks(table)}
        amounts["catch"], amounts["all_ages"] = self._catch(table)
        amounts |= {role: catch.bycatch(table, self._column(table, role)) for role in BYCATCH if self._has(table, role)}
        if report.layout != INPUTS and can_locate and logbooks.has_sets(table, dates, exact["lat"], amounts["hooks"]):
            report.layout, report.unit = logbooks.LAYOUT, "set"
            report.note("the sets were summed into 5° squares and months.")

        exact["lat"] = degrees.southward(table, "lat", exact["lat"], amounts["catch"])
        if "area" not in rows:
            rows["area"], exact["lat"] = logbooks.locate(table, exact["lat"], exact["lon"])
        rows["lat"] = _on_grid(exact["lat"], "latitudes", table)
        if can_locate:
            rows["lon"] = (_on_grid(exact["lon"], "longitudes", table) + 180) % 360 - 180
            rows["longitude"] = np.where(exact["lon"] < 180, exact["lon"], exact["lon"] - 360)
        rows["latitude"] = -exact["lat"]
        rows |= amounts | self._fleets(table)
        rows["part"] = self._parts(table, rows["year"], list(position.values()))
        if (vessel := vessels.read_vessels(table, self.named.get("vessel"))) is not None:
            rows["vessel"] = vessel
        hooks, catches = (table.used(role) for role in ("hooks", "catch"))
        warn_of_unused_columns(table, hooks[0], catches, of_sbt=True, setting="data.columns.hooks")
        return rows

    def repeats(self, table: Table) -> pipeline.Repeats:
        if self.data.duplicates == "keep":
            return pipeline.Repeats(counted=True, advice="That is because data.duplicates is keep.")
        advice = "Set data.duplicates to keep if they are separate effort."
        if table.report.layout == logbooks.LAYOUT:
            return repeats.of_hauls(table, advice)
        return pipeline.Repeats(advice=advice)

    def _time(self, table: Table) -> tuple[dict[str, Any], pd.Series | None]:
        """The year and the month; and the dates, if there are any."""
        is_dated = self._has(table, "date")
        readers = {"year": table.years, "month": table.months}
        needed = [role for role in readers if self._has(table, role) or not is_dated]
        given = {role: readers[role](self._column(table, role)) for role in needed}
        if not is_dated:
            return given, None
        is_needed = len(given) < len(readers) or "date" in self.data.columns
        try:
            column = self._column(table, "date") if is_needed else table.find(self.names["date"])
            assert column is not None
            dates = read_dates(table, column, given.get("month"))
        except InputError:
            if is_needed:
                raise
            return given, None  # beside a year and a month the date is only a witness
        if not is_needed and not (dates.dt.month == given["month"]).mean() > 0.5:
            return given, None  # it is the date of something else, such as the export
        table.use("date", column)
        return logbooks.year_and_month(table, given, dates, self.data.first_month), dates

    def _parts(self, table: Table, years: Array, position: list[int]) -> Array:
        if table.report.layout != logbooks.LAYOUT:
            return repeats.parts_of_cells(table, position)
        catches = table.used("catch", *BYCATCH)
        return repeats.events_of_hauls(table, pd.Series(years, table.lines), catches).to_numpy()

    def _has(self, table: Table, role: str) -> bool:
        """An empty list in `data.columns` sets a column aside."""
        return bool(self.named.get(role)) or table.find(self.names[role]) is not None

    def _column(self, table: Table, role: str) -> int:
        remedy = f"Name the column in data.columns.{role}{_OTHERWISE.get(role, '')}."
        column = table.column(role, self.names[role], remedy)
        keys = {spelling.key(name) for name in self.names[role]}
        for at in (at for at, heading in enumerate(table.header) if at != column and spelling.key(heading) in keys):
            if (table.column_at(at)[:] != table.column_at(column)[:]).any():
                found = f"{table.header[column]} was used for {role}, and not {table.header[at]}, which differs."
                table.report.tell(found, f"To choose, name one in data.columns.{role}.")
        return column

    def _key(self, table: Table, role: str) -> int:
        column = self._column(table, role)
        table.refuse_groups(column)
        return column

    def _hooks(self, table: Table) -> Array:
        column = self._column(table, "hooks")
        if SCALED.search(table.captions[column]):
            advice = (
                f"It is '{table.captions[column]}'. If that is so, convert them to single hooks and change the heading."
            )
            table.report.warn("the hooks were read as single hooks, though their heading has a larger unit.", advice)
        if re.search("bask|float", spelling.key(table.header[column])):
            advice = "Give a column with the number of baskets multiplied by the hooks in each."
            table.report.warn(f"the column {table.header[column]} was read as the number of all the hooks.", advice)
        return table.amounts(column, grouped=True)

    def _catch(self, table: Table) -> tuple[Array, Array]:
        """The catch that the settings count, and that of all ages."""
        data, layout = self.data, table.report.layout
        if "catch" in data.columns:
            columns = [table.column("catch", [name], catch.REMEDY) for name in data.columns["catch"]]
            if len(set(columns)) < len(columns):
                raise InputError("Setting 'data.columns.catch' names a column twice. Name each once.")
            cause, self.ages = "data.columns.catch names the catch", catch.ages_of(table, columns)
            self.by_age = self.ages is not None
        elif by_age := catch.age_columns(table, by_position=layout == INPUTS):
            self.ages, self.by_age = words.ages(data.youngest_age, data.oldest_age), True
            return catch.catch_at_age(table, by_age, data.youngest_age, data.oldest_age)
        else:
            columns, cause = [self._column(table, "catch")], "there is no catch by age"
            self.ages = {WORKBOOK: "all ages", CORE: "age 4 and older"}.get(layout)
        is_as_asked = self.ages == words.ages(data.youngest_age, data.oldest_age)
        if data.oldest_age is not None and not is_as_asked:
            raise InputError(f"{table.report.name}: {cause}, so data.oldest_age cannot apply. Remove it.")
        if not data.is_default("youngest_age") and not is_as_asked:
            if "catch" not in data.columns:
                raise InputError(f"{table.report.name}: {cause}, so data.youngest_age cannot apply. Remove it.")
            table.report.tell(f"{cause}, so data.youngest_age has no effect.")
        if any(BY_WEIGHT.search(table.captions[column]) for column in columns):
            table.report.warn("the catch was read as a number of fish, though its heading has a unit of weight.")
        if layout == WORKBOOK and len(columns) == 1:
            fish = catch.catch_of_the_workbook(table, columns[0])
        else:
            fish = catch.catch_of_columns(table, columns)
        return fish, fish.copy()

    def _fleets(self, table: Table) -> dict[str, pd.Series]:
        """The column of fleets, and the one in which CPUE_INPUTS tells its combined rows from their parts."""
        columns = {}
        if table.report.layout == INPUTS:
            columns["code"] = table.column("code", [_CODE], "")
        names = self.data.columns.get("fleet", (*NAMES["fleet"], *_OTHER_FLEET_NAMES))
        if (self.named.get("fleet") or table.find(names) is not None) and table.find(names) not in columns.values():
            columns["fleet"] = table.column("fleet", names, "Name the column in data.columns.fleet.")
            self.whole = "fleet" not in self.data.columns and ("code" in columns or not self._has(table, "fleet"))
        for role, column in columns.items():
            if role == "code" or not (self.whole and self.data.is_default("fleets")):
                table.refuse_groups(column)
        return {role: _codes(table.texts(at)) for role, at in columns.items()}


def _codes(texts: pd.Series) -> pd.Series:
    codes = {text: unicodedata.normalize("NFKC", text).upper() for text in texts.unique()}
    return texts.map({text: "" if spelling.is_unknown(code) else code for text, code in codes.items()})


def _on_grid(exact: Array, what: str, table: Table) -> Array:
    corners = np.floor(exact / 5) * 5
    if table.report.layout == logbooks.LAYOUT:
        return corners
    offsets = exact - corners
    if set(offsets[~np.isnan(offsets)]) == {2.5}:
        table.report.note(f"the {what} are the centres of squares, and were moved to their corners.")
    else:
        note = f"{what} that are not on the 5° grid were assigned to the squares that contain them, in {{rows}}."
        table.report.warn_if_used(note, "", table.lines[offsets > 0])
    return corners
