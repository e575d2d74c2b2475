"""Haul-level tables, with their vessels known only by number."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.reader import read_table
from sbt_cpue.data.report import Report
from sbt_cpue.data.table import Table
from sbt_cpue.errors import InputError
from sbt_cpue.settings import Hauls

_IDENTIFYING = re.compile("vessel|ship|boat|skipper|callsign")
_RESERVED = ("catch", "effort")


@dataclass(frozen=True)
class HaulSet:
    """Hauls with the columns year, catch and effort, and those that the settings name.

    Columns that are given a role also stand under its name: vessel, stratum, area, latitude, longitude, month.
    """

    name: str
    hauls: pd.DataFrame
    settings: Hauls
    report: Report
    simulated: bool = False

    @property
    def per(self) -> float:
        """The amount of effort that a catch rate refers to."""
        return self.settings.per or (1000 if "hook" in self.settings.effort.lower() else 1)

    @property
    def unit(self) -> str:
        effort = self.settings.effort if self.per == 1 else f"{self.per:,g} {self.settings.effort}"
        return self.settings.unit or f"{self.settings.catch} per {effort}"


def read_hauls(name: str, settings: Hauls) -> HaulSet:
    assert settings.file is not None
    factors = list(dict.fromkeys(part for term in settings.fixed + settings.random for part in term.split(":")))
    numeric = [*settings.covariates, *settings.bycatch]
    wanted = [[column] for column in (settings.catch, settings.effort, settings.year, *factors, *numeric)]
    table = read_table(settings.file, wanted, settings.sheet, f"Name one of them in hauls.{name}.sheet.")
    table.report.layout = "a table of hauls"
    if clash := [column for column in factors + numeric if column in _RESERVED]:
        raise InputError(f"hauls.{name}: a term cannot be called '{clash[0]}'. Copy the column under another name.")

    def column(role: str, heading: str) -> int:
        return table.column(role, [heading], f"Check the names under hauls.{name}.")

    frame = pd.DataFrame(
        {role: table.numbers(column(role, getattr(settings, role)), (0, np.inf)) for role in _RESERVED}
    )
    dates = table.dates(column("date", settings.date)) if settings.date else None
    if dates is not None and table.find([settings.year]) is None:
        frame["year"] = dates.dt.year
    else:
        frame["year"] = table.numbers(column("year", settings.year), (1900, 2200), whole=True)
    if settings.month:
        frame["month"] = table.numbers(column("month", settings.month), (1, 12), spelling=cells.month_number)
    elif dates is not None:
        frame["month"] = dates.dt.month
    if settings.latitude and settings.longitude:
        for role, heading, limits in (
            ("latitude", settings.latitude, (-90, 90)),
            ("longitude", settings.longitude, (-180, 360)),
        ):
            frame[role] = table.numbers(column(role, heading), limits, spelling=cells.signed_degrees)
    for heading in numeric:
        role, least = ("bycatch", 0) if heading in settings.bycatch else ("covariate", -np.inf)
        frame[heading] = table.numbers(column(role, heading), (least, np.inf))

    settings = _with_roles(settings, factors)
    roles = {role: getattr(settings, role) for role in ("vessel", "stratum", "area") if getattr(settings, role)}
    for role, heading in {**{factor: factor for factor in factors}, **roles}.items():
        if role not in frame and role != settings.year:
            frame[role] = table.labels(column(role if role in roles else "factor", heading))

    frame = _usable(_without_repeats(frame, table), settings, table.report)
    for heading in frame.columns:
        if heading in {"year", "month", *factors, *roles} and frame[heading].dtype.kind == "f":
            frame[heading] = frame[heading].astype(int) if (frame[heading] % 1 == 0).all() else frame[heading]
        if heading in (*factors, "vessel") and (heading == settings.vessel or _IDENTIFYING.search(cells.key(heading))):
            frame[heading] = numbered(frame[heading], frame["year"])
    ordered = frame.sort_values(["year", *frame.columns.drop("year")], ignore_index=True)
    return HaulSet(name, ordered, _with_plain_year(settings), table.report)


def numbered(vessels: pd.Series, years: pd.Series) -> pd.Series:
    """Vessels numbered by their first year, then by their hauls, so that a number says nothing of a name."""
    careers = years.groupby(vessels).agg(["min", "size"]).sort_values(["min", "size"], ascending=[True, False])
    return vessels.map(pd.Series(np.arange(1, len(careers) + 1), index=careers.index))


def _with_roles(settings: Hauls, factors: list[str]) -> Hauls:
    """The settings, with the vessel and the stratum found among the terms where they are not named."""
    pairs = [term.split(":") for term in settings.random if term.count(":") == 1]
    partners = [part for pair in pairs if settings.year in pair for part in pair if part != settings.year]
    vessels = [factor for factor in factors if _IDENTIFYING.search(cells.key(factor))]
    strata = [factor for factor in factors if cells.key(factor) == "stratum"] + partners
    vessel = settings.vessel or next(iter(vessels), None)
    stratum = settings.stratum or next((name for name in strata if name != vessel and name not in vessels), None)
    return settings.model_copy(update={"vessel": vessel, "stratum": stratum})


def _with_plain_year(settings: Hauls) -> Hauls:
    def renamed(terms: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(":".join("year" if part == settings.year else part for part in t.split(":")) for t in terms)

    return settings.model_copy(update={"fixed": renamed(settings.fixed), "random": renamed(settings.random)})


def _without_repeats(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Two hauls can be alike in every column. Only a column that tells hauls apart shows a repeat to be a copy."""
    repeats = table.repeats()
    if not repeats.any():
        return frame
    found = f"row {words.listing(table.lines[repeats], most=5)}: identical in every column to an earlier row"
    if any(pd.Series(column[~repeats]).is_unique for column in table.grid.T):
        table.report.warn(f"{found}, and counted once.")
        return table.report.keep(frame, ~repeats, "Identical to an earlier row")
    table.report.warn(f"{found}. No column tells hauls apart, so all are kept: remove any that are copies.")
    return frame


def _usable(frame: pd.DataFrame, settings: Hauls, report: Report) -> pd.DataFrame:
    if settings.years:
        step = f"Year outside {words.period(settings.years)}"
        frame = report.keep(frame, frame["year"].between(*settings.years), step, "Check the years of this data set.")
    before = len(frame)
    frame = report.keep(frame, frame["effort"] > 0, "Zero or missing effort", "Check the column of effort.")
    for heading in frame.columns:
        if (missing := frame[heading].isna()).any():
            frame = report.keep(frame, ~missing, f"No value for {heading}", "Fill in the column.")
    if len(frame) < before:
        report.warn(
            f"{words.count(before - len(frame), 'haul')} dropped for zero or missing effort or another missing value."
        )
    return frame
