"""Haul-level tables. The levels of every factor that is not known to be safe become numbers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import checks, haul_columns, logbooks, pipeline, repeats, seasons, vessels
from sbt_cpue.observations.haul_columns import AMOUNTS, POSITION, ROLES, Columns
from sbt_cpue.observations.haul_selection import select_hauls
from sbt_cpue.observations.unused_columns import BY_WEIGHT, SCALED, warn_of_unused_columns
from sbt_cpue.settings import Hauls
from sbt_cpue.settings.values import hidden
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import Table
from sbt_tables.values import degrees
from sbt_tables.values.dates import read_dates


@dataclass(frozen=True)
class HaulSet:
    """Hauls with the columns year, catch and effort, and those that the settings name.

    Columns that are given a role also stand under its name: vessel, stratum, area, latitude, longitude, month.
    """

    name: str
    hauls: pd.DataFrame
    settings: Hauls
    """With its terms, roles and reference levels spelt as in `hauls`."""
    report: Report
    simulated: bool = False
    vessel_names: vessels.Names = field(default_factory=vessels.Names)

    @property
    def in_hooks(self) -> bool:
        """Whether effort is in single hooks."""
        return _in_hooks(self.settings.effort)

    @property
    def per(self) -> float:
        """The amount of effort that a catch rate refers to."""
        return self.settings.per or (1000 if self.in_hooks else 1)

    @property
    def unit(self) -> str:
        """The unit of a catch rate, in words."""
        effort = self.settings.effort if self.per == 1 else f"{self.per:,g} {self.settings.effort}"
        return self.settings.unit or f"{self.settings.catch} per {effort}"


def read_hauls(name: str, settings: Hauls, first_month: int = 1) -> HaulSet:
    """The data set `hauls.NAME`. Its years start in `first_month`, unless it has a setting of its own."""
    assert settings.file is not None
    reading = _Reading(name, settings)
    roles = [getattr(settings, role) for role in (*AMOUNTS, "year", "month", "date", *POSITION, *ROLES)]
    headings = [*filter(None, roles), *haul_columns.parts(settings), *settings.covariates, *settings.bycatch]
    wanted = [[heading] for heading in dict.fromkeys(headings)]
    setting = f"hauls.{name}.sheet"
    frame, table = pipeline.load(settings.file, wanted, reading.understand, repeats.of_hauls, settings.sheet, setting)
    columns, report = reading.columns, table.report

    frame = reading.in_seasons(frame, first_month, report)
    frame = select_hauls(frame, name, columns.settings, report, reading.located)
    whole = [column for column in ("year", "month", *columns.factors) if column in frame]
    frame = frame.astype({column: int for column in whole if _is_whole(frame[column])})
    pipeline.judge(_used(frame, table, columns, reading.located))
    _warn_of_idle_settings(name, settings, frame, columns, report)

    frame, reference = _with_private_levels_numbered(name, frame, columns, report)
    settings = columns.settings.model_copy(update={"reference": reference})
    frame = frame.assign(**{role: frame[getattr(settings, role)] for role in ROLES if getattr(settings, role)})
    frame = frame.sort_values(["year", *frame.columns.drop("year")], ignore_index=True)
    return HaulSet(name, frame, settings, report, vessel_names=vessels.Names.of(table))


def numbered(levels: pd.Series, years: pd.Series) -> pd.Series:
    """Levels numbered by their first year, then by their hauls, so that a number says nothing of a name."""
    careers = years.groupby(levels).agg(["min", "size"]).sort_values(["min", "size"], ascending=[True, False])
    return levels.map(pd.Series(np.arange(1, len(careers) + 1), index=careers.index))


class _Reading:
    """Makes the columns of a haul file."""

    columns: Columns

    def __init__(self, name: str, settings: Hauls) -> None:
        self.name, self.settings = name, settings
        self.has_own_seasons = False
        self.located = False

    def understand(self, table: Table) -> dict[str, Any]:
        settings = self.settings
        table.report.unit = "set" if "hook" in settings.effort.lower() else "haul"
        table.report.layout = f"a table of {table.report.unit}s"

        def column(role: str) -> int:
            return table.column(role, [getattr(settings, role)], f"Name the column in hauls.{self.name}.{role}.")

        rows: dict[str, Any] = {"catch": table.amounts(column("catch"))}
        rows["effort"] = table.amounts(column("effort"), grouped=_in_hooks(settings.effort))
        if settings.month:
            table.refuse_groups(column("month"))
        months = table.months(column("month"), whole=False) if settings.month else None
        dates = read_dates(table, column("date"), months) if settings.date else None
        if dates is not None and settings.is_default("year") and table.find([settings.year]) is None:
            rows["year"] = dates.dt.year
        else:
            rows["year"] = table.years(column("year"))
        if months is not None:
            rows["month"] = months
        elif dates is not None:
            rows["month"] = dates.dt.month
        if dates is not None:
            differs = (dates.notna() & (dates.dt.year != rows["year"])).to_numpy()
            self.has_own_seasons = bool(differs.mean() > 0.05)
            note = "the year of {rows} is not that of the date, and was not changed."
            table.report.warn_if_used(note, "", table.lines[differs])
        if settings.latitude:
            for role, axis in zip(POSITION, (degrees.LATITUDE, degrees.LONGITUDE), strict=True):
                rows[role] = degrees.read_degrees(table, column(role), axis, role)
            settings = self._with_area(table, rows)

        self.columns = columns = haul_columns.resolve(self.name, settings, table)
        for heading, at in columns.numeric.items():
            rows.setdefault(heading, table.amounts(at) if heading in columns.settings.bycatch else table.numbers(at))
        rows |= {heading: table.labels(at) for heading, at in columns.factors.items() if heading not in rows}
        if (vessel := columns.settings.vessel or "") in columns.factors:
            rows[vessel] = rows[vessel].where(vessels.known_vessels(table, columns.factors[vessel]))
        setting = f"hauls.{self.name}.effort"
        warn_of_unused_columns(table, column("effort"), [column("catch")], of_sbt=False, setting=setting)
        return rows

    def _with_area(self, table: Table, rows: dict[str, Any]) -> Hauls:
        """Where the settings ask for an area and the file has none, it is CCSBT's, found from the position."""
        settings = self.settings
        named = (settings.area, settings.stratum, *haul_columns.parts(settings))
        is_asked_for = settings.areas or "area" in map(spelling.key, named)
        if not is_asked_for or (settings.area and spelling.key(settings.area) != "area"):
            return settings
        self.located = table.find(["area"]) is None
        if self.located:
            south = degrees.southward(table, "latitude", rows["latitude"], rows["catch"])
            found, south = logbooks.locate(table, south, rows["longitude"])
            rows["latitude"] = -south
            table.add_column("area", np.where(np.isnan(found), np.array("NA", object), found))
        return settings.model_copy(update={"area": "area"}) if self.located or settings.areas else settings

    def in_seasons(self, frame: pd.DataFrame, default: int, report: Report) -> pd.DataFrame:
        first_month, setting = self.settings.first_month or default, f"hauls.{self.name}.first_month"
        if self.has_own_seasons:
            return frame
        month = next((name for name in frame.columns if spelling.key(name) == "month"), None)
        if month is None or frame[month].dtype.kind not in "if":
            if first_month > 1:
                report.tell(f"no month is known, so {setting} cannot apply and the years were not changed.")
            return frame
        seasons.warn_of_split_season(frame[month].dropna().unique(), first_month, setting, report)
        early = frame[month] < first_month
        if early.any():
            note = f"a year starts in {words.months([first_month])}, so {{rows}} went to the previous year."
            report.tell(note.replace("{rows}", words.count(early.sum(), report.unit)), f"{setting} can change that.")
            report.notes.append(f"a year starts in {words.months([first_month])}, and is named after its start.")
        return frame.assign(year=frame["year"].mask(early, frame["year"] - 1))


def _in_hooks(heading: str) -> bool:
    return "hook" in heading.lower() and not SCALED.search(heading)


def _is_whole(values: pd.Series) -> bool:
    return values.dtype.kind == "f" and bool((values % 1 == 0).all())


def _used(frame: pd.DataFrame, table: Table, columns: Columns, located: bool) -> checks.Used:
    settings = columns.settings
    catches = [table.find([name]) for name in (settings.catch, *settings.bycatch)]
    rows = frame[["year", *AMOUNTS]].assign(event=repeats.events_of_hauls(table, frame["year"], catches))
    if settings.latitude and not located:  # an area that was found from the position cannot disagree with it
        rows = rows.assign(**frame[list(POSITION)])
        if place := settings.area or (settings.stratum if settings.stratum in columns.public else None):
            rows["area"] = frame[place]
    captions = {role: table.captions[table.column(role, [getattr(settings, role)], "")] for role in AMOUNTS}
    hooks = None
    if _in_hooks(captions["effort"]):
        hooks = checks.IN_A_HAUL
        if BY_WEIGHT.search(f"{captions['catch']} {settings.unit or ''}"):
            hooks = checks.Hooks(hooks.fewest, most_fish=np.inf)
    elif _in_hooks(settings.effort) and not settings.per:
        table.report.warn("the hooks were read as single hooks, though their heading has a larger unit.")
    amounts = {
        "hooks" if hooks else "effort": frame["effort"],
        **{name: frame[name] for name in ("catch", *columns.numeric)},
    }
    return checks.Used(rows, table.report, amounts, {name: frame[name] for name in columns.factors}, hooks)


def _warn_of_idle_settings(name: str, settings: Hauls, frame: pd.DataFrame, columns: Columns, report: Report) -> None:
    if settings.years and (gaps := set(range(settings.years[0], settings.years[1] + 1)) - set(frame["year"])):
        report.tell(f"hauls.{name}.years includes {words.spans(gaps)}, for which there is no {report.unit}.")
    if not (settings.latitude and "month" in frame and columns.settings.vessel):
        for key in (key for key in ("bycatch", "constant") if not settings.is_default(key)):
            report.tell(f"hauls.{name}.{key} has no effect: the vessel models need a position, a month and a vessel.")


def _with_private_levels_numbered(
    name: str, frame: pd.DataFrame, columns: Columns, report: Report
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The hauls, and the reference levels as they then stand."""
    settings = columns.settings
    private = [factor for factor in columns.factors if factor not in columns.public]
    result = frame.assign(**{factor: numbered(frame[factor], frame["year"]) for factor in private})
    if others := [factor for factor in private if factor != settings.vessel]:
        report.tell(
            f"the levels of {words.listing(others)} are published as numbers, in case they name vessels or people.",
            f"To publish them as they are, list them in hauls.{name}.publish.",
        )
        report.notes.append(f"the levels of {words.listing(others)} are given by number.")

    reference = {}
    for factor, given in settings.reference.items():
        setting = f"Setting 'hauls.{name}.reference.{factor}'"
        if factor in settings.covariates:
            if np.isnan(pd.to_numeric(given, errors="coerce")):
                raise InputError(f"{setting} is '{given}'. Choose a number.")
            reference[factor] = given
            continue
        published = dict(zip(frame[factor].astype(str), result[factor].astype(str), strict=True))
        levels = {hidden(level): number for level, number in published.items()}
        numbers = {number: number for number in published.values()}
        # A vessel is known by its number first, and any other factor by its own level.
        levels = levels | numbers if factor == settings.vessel else numbers | levels
        level = levels.get(hidden(spelling.tidy(given).lstrip("0") if given.isdigit() and int(given) else given))
        level = level or levels.get(hidden(given))
        if level is None:
            choice = words.listing(sorted(numbers, key=lambda text: (len(text), text)), most=8, joiner="or")
            if factor in private:
                raise InputError(
                    f"{setting} is not one of its levels. Give one as in the file, or by number: {choice}."
                )
            raise InputError(f"{setting} is '{given}'. Choose {choice}.")
        reference[factor] = level
    return result, reference
