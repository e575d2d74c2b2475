"""Catch and effort, in any known layout, as the table of observations."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import vessels
from sbt_cpue.observations.reading import ages, catch, headings, pipeline, repeats, squares
from sbt_cpue.observations.reading.headings import CORE, INPUTS, LOGBOOK, WORKBOOK
from sbt_cpue.observations.reading.roles import Roles
from sbt_cpue.observations.reading.unused_columns import SCALED, warn_of_unused_columns
from sbt_cpue.observations.table import BYCATCH, Observations
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.files.frames import Frame
from sbt_tables.table import Array, Table
from sbt_tables.values import degrees

_MOST_HOOKS = 10_000  # in one set


def read_catch_effort(data: Data, frame: Frame | None = None) -> Observations:
    """Return the rows of `data.file`, or of a frame in its place, before any selection."""
    file = frame or data.file
    assert file is not None
    layout = _Layout(data)
    wanted = [*filter(None, layout.headings.values()), (headings.CODE,), headings.OF_ALL_FLEETS]
    rows, table = pipeline.load(file, wanted, layout.understand, layout.repeats, data.sheet, "data.sheet")
    retained = list(map(spelling.key, table.report.columns["catch"])) == [spelling.key(headings.RETAINED)]
    columns, names = vessels.without_names(table), vessels.Names.of(table)
    return Observations(rows, table.report, layout.ages, layout.by_age, retained, layout.all_fleets, columns, names)


class _Layout:
    """Makes the columns of a table of catch and effort."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.named = {str(role): names for role, names in data.columns.items()}
        self.headings = headings.USUAL | {"catch": headings.of_the_catch(data) + headings.USUAL["catch"]} | self.named
        self.ages: str | None = None
        self.by_age = False
        self.all_fleets = False

    def understand(self, table: Table) -> dict[str, Any]:
        report, roles = table.report, self._roles(table)
        rows: dict[str, Any]
        rows, dates = roles.time(self.data.first_month)
        if roles.has("area") or not roles.has("lon"):
            rows["area"] = squares.read_areas(table, roles.key("area"), self.data.is_southern_bluefin)
        axes = {"lat": degrees.LATITUDE} | ({"lon": degrees.LONGITUDE} if roles.has("lon") else {})
        position = {role: roles.key(role) for role in axes}
        exact = {role: degrees.read_degrees(table, position[role], axis, role) for role, axis in axes.items()}
        amounts = {"hooks": _hooks(table, roles.column("hooks"))}
        amounts["catch"], amounts["all_ages"] = self._catch(roles, rows["year"])
        for role in BYCATCH:
            if roles.has(role) and table.find(self.headings[role]) not in table.used("catch"):
                amounts[role] = catch.bycatch(table, roles.column(role))
        if report.layout != INPUTS and "lon" in axes and _has_sets(table, dates, exact["lat"], amounts["hooks"]):
            report.layout, report.unit = LOGBOOK, "set"
            report.note("the sets were summed into 5° squares and months.")

        rows |= squares.place(table, rows, exact["lat"], exact.get("lon"), self.data)
        rows |= amounts | self._fleets(roles)
        if report.layout == LOGBOOK:
            years = pd.Series(rows["year"], table.lines)
            rows["part"] = repeats.events_of_hauls(table, years, table.used("catch", *BYCATCH)).to_numpy()
        else:
            rows["part"] = repeats.parts_of_cells(table, list(position.values()))
        if (vessel := vessels.read_vessels(table, self.named.get("vessel"))) is not None:
            rows["vessel"] = vessel
        warn_of_unused_columns(table, table.used("hooks")[0], table.used("catch"), "data.columns.hooks", self.data)
        return rows

    def repeats(self, table: Table) -> pipeline.Repeats:
        if self.data.duplicates == "keep":
            return pipeline.Repeats(counted=True, advice="That is because data.duplicates is keep.")
        advice = "Set data.duplicates to keep if they are separate effort."
        return repeats.of_hauls(table, advice) if table.report.layout == LOGBOOK else pipeline.Repeats(advice=advice)

    def _roles(self, table: Table) -> Roles:
        known = (name for heading, name in headings.LAYOUT_BY_HEADING.items() if table.find([heading]) is not None)
        table.report.layout = next(known, "a table of catch and effort")
        for role, further in headings.FURTHER.items():
            if table.report.layout != INPUTS and role not in self.named and table.find(self.headings[role]) is None:
                self.headings[role] += further
        return Roles(table, self.headings, self.named, "data.columns")

    def _catch(self, roles: Roles, years: Array) -> tuple[Array, Array]:
        """The catch that the settings count, and that of all ages."""
        data, table, layout = self.data, roles.table, roles.table.report.layout
        by_age = {} if "catch" in data.columns else ages.age_columns(table, by_position=layout == INPUTS)
        if "catch" in data.columns:
            columns = [table.column("catch", [name], catch.REMEDY) for name in data.columns["catch"]]
            if len(set(columns)) < len(columns):
                raise InputError("Setting 'data.columns.catch' names a column twice. Name each once.")
            cause, self.ages = "data.columns.catch names the catch", ages.ages_of(table, columns)
            self.by_age = self.ages is not None
        elif by_age and (layout == INPUTS or ages.are_ages(table, by_age)):
            self.ages, self.by_age = words.ages(data.youngest_age, data.oldest_age), True
            return ages.catch_at_age(table, by_age, data.youngest_age, data.oldest_age, years)
        else:
            columns, cause = [roles.column("catch")], "there is no catch by age"
            self.ages = {WORKBOOK: "all ages", CORE: "age 4 and older"}.get(layout)
        is_as_asked = self.ages == words.ages(data.youngest_age, data.oldest_age)
        if data.oldest_age is not None and not is_as_asked:
            raise InputError(f"{table.report.name}: {cause}, so data.oldest_age cannot apply. Remove it.")
        if not data.is_default("youngest_age") and not is_as_asked:
            if "catch" not in data.columns:
                raise InputError(f"{table.report.name}: {cause}, so data.youngest_age cannot apply. Remove it.")
            table.report.tell(f"{cause}, so data.youngest_age has no effect.")
        catch.check_headings(table, columns, data)
        if layout == WORKBOOK and len(columns) == 1:
            fish = catch.catch_of_the_workbook(table, columns[0])
        else:
            fish = catch.catch_of_columns(table, columns, years)
        return fish, fish.copy()

    def _fleets(self, roles: Roles) -> dict[str, pd.Series]:
        """The column of fleets, and the one in which CPUE_INPUTS tells its combined rows from their parts."""
        table, columns = roles.table, {}
        if table.report.layout == INPUTS:
            columns["code"] = table.column("code", [headings.CODE], "")
        names = self.named.get("fleet", (*headings.USUAL["fleet"], *headings.OF_ALL_FLEETS))
        if (self.named.get("fleet") or table.find(names) is not None) and table.find(names) not in columns.values():
            columns["fleet"] = table.column("fleet", names, "Name the column in data.columns.fleet.")
            self.all_fleets = "fleet" not in self.named and ("code" in columns or not roles.has("fleet"))
        for role, column in columns.items():
            if role == "code" or not (self.all_fleets and self.data.is_default("fleets")):
                table.refuse_groups(column)
        return {role: _codes(table.texts(at)) for role, at in columns.items()}


def _hooks(table: Table, column: int) -> Array:
    if SCALED.search(caption := table.captions[column]):
        advice = f"It is '{caption}'. If that is so, convert them to single hooks and change the heading."
        table.report.warn("the hooks were read as single hooks, though their heading has a larger unit.", advice)
    if re.search("bask|float", spelling.key(table.header[column])):
        advice = "Give a column with the number of baskets multiplied by the hooks in each."
        table.report.warn(f"the column {table.header[column]} was read as the number of all the hooks.", advice)
    return table.amounts(column, grouped=True)


def _has_sets(table: Table, dates: pd.Series | None, latitudes: Array, hooks: Array) -> bool:
    """Whether the rows are sets: they are dated to the day; or are small, and numbered as sets or on no grid."""
    keys = {spelling.key(heading): at for at, heading in enumerate(table.header)}
    if "day" in keys and table.distinct(keys["day"]) > 1:
        return True
    if dates is not None and dates.dropna().drop_duplicates().dt.to_period("M").duplicated().any():
        return True
    # A table of cells, too, may give the number of its sets or their mean position.
    is_small = (hooks > _MOST_HOOKS).mean() < 0.05
    is_exact = (latitudes % 0.5 > 0).sum() > np.isfinite(latitudes).sum() / 2
    return bool(is_small and (is_exact or any(map(repeats.A_SET.fullmatch, keys))))


def _codes(texts: pd.Series) -> pd.Series:
    codes = {text: unicodedata.normalize("NFKC", text).upper() for text in texts.unique()}
    return texts.map({text: "" if spelling.is_unknown(code) else code for text, code in codes.items()})
