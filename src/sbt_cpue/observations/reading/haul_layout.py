"""A table of hauls, whose columns the settings name, as the table of observations."""

from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue.observations import areas, vessels
from sbt_cpue.observations.reading import haul_terms, pipeline, repeats, squares
from sbt_cpue.observations.reading.haul_terms import AMOUNTS, POSITION, ROLES, Terms
from sbt_cpue.observations.reading.roles import Roles
from sbt_cpue.observations.reading.unused_columns import SCALED, warn_of_unused_columns
from sbt_cpue.observations.table import Observations
from sbt_cpue.settings import Data, Hauls
from sbt_cpue.settings.values import is_vessel_heading
from sbt_tables import spelling
from sbt_tables.table import Table
from sbt_tables.values import degrees


def is_hooks(heading: str) -> bool:
    """Return whether a heading of effort is that of single hooks."""
    return "hook" in heading.lower() and not SCALED.search(heading)


class HaulLayout:
    """Reads the data set `hauls.NAME`. Its rows have `year`, `catch` and `effort`, and what the settings name."""

    terms: Terms
    table: Table

    def __init__(self, name: str, settings: Hauls, first_month: int) -> None:
        self._name = name
        self._settings = settings
        self._first_month = first_month
        self._section = f"hauls.{name}"
        self.is_located = False
        """Whether the areas are CCSBT's, found from the positions."""
        self.vessels: pd.Series | None = None
        """A number for each row's vessel, NaN where it is unknown. The file may have vessels that no term uses."""

    def read(self) -> Observations:
        """Return every row of the file, in calendar years."""
        settings = self._settings
        assert settings.file is not None
        roles = [getattr(settings, role) for role in (*AMOUNTS, "year", "month", "date", *POSITION, *ROLES)]
        headings = [*filter(None, roles), *haul_terms.parts(settings), *settings.covariates, *settings.bycatch]
        wanted = [[heading] for heading in dict.fromkeys(headings)]
        sheet = f"{self._section}.sheet"
        rows, table = pipeline.load(settings.file, wanted, self._understand, repeats.of_hauls, settings.sheet, sheet)
        self.table = table
        return Observations(rows, table.report, vessel_names=vessels.Names.of(table))

    def _understand(self, table: Table) -> dict[str, Any]:
        settings = self._settings
        table.report.unit = "set" if "hook" in settings.effort.lower() else "haul"
        table.report.layout = f"a table of {table.report.unit}s"
        given = {role: getattr(settings, role) for role in (*AMOUNTS, "year", "month", "date", *POSITION)}
        headings = {role: (heading,) for role, heading in given.items() if heading}
        roles = Roles(table, headings, [role for role in headings if not settings.is_default(role)], self._section)

        catch, effort = roles.column("catch"), roles.column("effort")
        rows: dict[str, Any] = {"catch": table.amounts(catch)}
        rows["effort"] = table.amounts(effort, grouped=is_hooks(settings.effort))
        rows |= roles.time(self._first_month, needs_month=False)[0]
        if settings.latitude:
            for role, axis in zip(POSITION, (degrees.LATITUDE, degrees.LONGITUDE), strict=True):
                rows[role] = degrees.read_degrees(table, roles.column(role), axis, role)
            settings = self._with_area(table, rows)

        self.terms = terms = haul_terms.resolve(self._name, settings, table)
        for heading, at in terms.numeric.items():
            rows.setdefault(heading, table.amounts(at) if heading in terms.settings.bycatch else table.numbers(at))
        rows |= {heading: table.labels(at) for heading, at in terms.factors.items() if heading not in rows}
        vessel = terms.settings.vessel or ""
        found = (at for at, heading in enumerate(table.header) if is_vessel_heading(heading))
        if (column := terms.factors.get(vessel, next(found, None))) is not None:
            codes = vessels.vessel_codes(table, column)
            self.vessels = pd.Series(codes, table.lines).where(codes != vessels.UNKNOWN)
            if vessel in terms.factors:
                rows[vessel] = rows[vessel].where(codes != vessels.UNKNOWN)
        warn_of_unused_columns(table, effort, [catch], f"{self._section}.effort")
        return rows

    def _with_area(self, table: Table, rows: dict[str, Any]) -> Hauls:
        """Where the settings ask for an area and the file has none, it is CCSBT's, found from the position."""
        settings = self._settings
        named = (settings.area, settings.stratum, *haul_terms.parts(settings))
        is_asked_for = settings.areas or "area" in map(spelling.key, named)
        if not is_asked_for or (settings.area and spelling.key(settings.area) != "area"):
            return settings
        self.is_located = table.find(["area"]) is None
        if self.is_located:
            south = squares.degrees_south(table, "latitude", rows["latitude"], None, None, Data())
            south = squares.without_origin(south, rows["longitude"])
            rows["latitude"] = -south
            found = areas.area_of(south, rows["longitude"])
            table.add_column("area", np.where(np.isnan(found), np.array("NA", object), found))
            table.report.note(squares.LOCATED)
        return settings.model_copy(update={"area": "area"}) if self.is_located or settings.areas else settings
