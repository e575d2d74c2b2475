"""The data sets under `hauls`, selected and checked, in a form that may be published."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import areas as ccsbt
from sbt_cpue.observations import privacy, vessels
from sbt_cpue.observations.checks.rows import FEWEST_IN_A_SET, Hooks, Used, check_rows
from sbt_cpue.observations.reading import repeats
from sbt_cpue.observations.reading.haul_layout import HaulLayout, is_hooks
from sbt_cpue.observations.reading.haul_terms import AMOUNTS, POSITION, ROLES, Terms
from sbt_cpue.observations.reading.unused_columns import BY_WEIGHT
from sbt_cpue.observations.rules import areas, seasons
from sbt_cpue.observations.rules.scope import Scope
from sbt_cpue.settings import Hauls
from sbt_cpue.settings.values import hidden
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN


@dataclass(frozen=True)
class HaulSet:
    """Hauls with the terms year, catch and effort, and those that the settings name.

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
        return is_hooks(self.settings.effort)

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
    first_month = settings.first_month or first_month
    layout = HaulLayout(name, settings, first_month)
    observations, terms = layout.read(), layout.terms
    report = observations.report
    frame = _in_seasons(observations.rows, first_month, f"hauls.{name}.first_month", report)
    frame = _select(frame, name, terms.settings, report, layout.is_located)
    whole = [column for column in ("year", "month", *terms.factors) if column in frame]
    frame = frame.astype({column: int for column in whole if _is_whole(frame[column])})
    check_rows(_used(frame, layout))
    _warn_of_idle_settings(name, settings, frame, terms, report)

    published = _as_published(frame, name, layout, observations.vessel_names)
    reference = {factor: _reference(frame, published, name, factor, terms) for factor in terms.settings.reference}
    frame = published
    settings = terms.settings.model_copy(update={"reference": reference})
    frame = frame.assign(**{role: frame[getattr(settings, role)] for role in ROLES if getattr(settings, role)})
    frame = frame.sort_values(["year", *frame.columns.drop("year")], ignore_index=True)
    return HaulSet(name, frame, settings, report, vessel_names=observations.vessel_names)


def numbered(levels: pd.Series, years: pd.Series) -> pd.Series:
    """Levels numbered by their first year, then by their hauls, so that a number says nothing of a name."""
    careers = years.groupby(levels).agg(["min", "size"]).sort_values(["min", "size"], ascending=[True, False])
    return levels.map(pd.Series(np.arange(1, len(careers) + 1), index=careers.index))


def _in_seasons(frame: pd.DataFrame, first_month: int, setting: str, report: Report) -> pd.DataFrame:
    month = next((name for name in frame.columns if spelling.key(name) == "month"), None)
    if month is None or frame[month].dtype.kind not in "if":
        if first_month > 1:
            report.tell(f"no month is known, so {setting} cannot apply and the years were not changed.")
        return frame
    seasons.warn_of_split_season(frame[month].dropna().unique(), first_month, setting, report)
    if early := (frame[month] < first_month).sum():
        start = f"a year starts in {words.months([first_month])}"
        moved = words.count(early, report.unit)
        report.tell(f"{start}, so {moved} went to the previous year.", f"{setting} can change that.")
        report.notes.append(f"{start}, and is named after its start.")
    return seasons.in_seasons(frame, first_month, month)


def _select(frame: pd.DataFrame, name: str, settings: Hauls, report: Report, is_located: bool) -> pd.DataFrame:
    """The hauls that the settings choose, and that lack nothing."""
    scope = Scope(report, f"hauls.{name}")
    if settings.years:
        frame = scope.years(frame, range(settings.years[0], settings.years[1] + 1))
    if settings.months:
        frame = scope.months(frame, settings.months)
    if is_located:
        frame = areas.within_any(frame, frame[settings.area], report)
    if settings.areas:
        levels, numbers = frame[settings.area], ccsbt.with_synonyms(settings.areas)
        kept = [level for level in levels.unique() if ccsbt.number_of(level) in numbers]
        frame = scope.areas(frame, levels, kept, settings.areas)
    losses = {"Zero or missing effort": ~(frame["effort"] > 0)}
    losses |= {f"No value for {heading}": frame[heading].isna() for heading in frame.columns}
    left = report.lose(frame, losses, f"Fill in what is known, with 0 where nothing was caught. {FILL_DOWN}")
    report.name_depleted_years(frame["year"].dropna(), left["year"])
    if is_located and set(left[settings.area].unique()) >= ccsbt.PARTS:
        report.note(areas.JOINED)
        return left.replace({settings.area: dict.fromkeys(ccsbt.PARTS, ccsbt.JOINT)})
    return left


def _is_whole(values: pd.Series) -> bool:
    return values.dtype.kind == "f" and bool((values % 1 == 0).all())


def _used(frame: pd.DataFrame, layout: HaulLayout) -> Used:
    table, terms = layout.table, layout.terms
    settings = terms.settings
    catches = [table.find([name]) for name in (settings.catch, *settings.bycatch)]
    rows = frame[["year", *AMOUNTS]].assign(event=repeats.events_of_hauls(table, frame["year"], catches))
    if settings.latitude and not layout.is_located:  # an area from the position cannot disagree with it
        rows = rows.assign(**frame[list(POSITION)])
        if place := settings.area or (settings.stratum if settings.stratum in terms.places else None):
            rows["area"] = frame[place]
    captions = {role: table.captions[table.column(role, [getattr(settings, role)], "")] for role in AMOUNTS}
    hooks = None
    if is_hooks(captions["effort"]):
        is_weight = BY_WEIGHT.search(f"{captions['catch']} {settings.unit or ''}")
        hooks = Hooks(FEWEST_IN_A_SET, most_fish=np.inf if is_weight else 1)
    elif is_hooks(settings.effort) and not settings.per:
        table.report.warn("the hooks were read as single hooks, though their heading has a larger unit.")
    amounts = {
        "hooks" if hooks else "effort": frame["effort"],
        **{name: frame[name] for name in ("catch", *terms.numeric)},
    }
    return Used(rows, table.report, amounts, {name: frame[name] for name in terms.factors}, hooks)


def _warn_of_idle_settings(name: str, settings: Hauls, frame: pd.DataFrame, terms: Terms, report: Report) -> None:
    if settings.years and (gaps := set(range(settings.years[0], settings.years[1] + 1)) - set(frame["year"])):
        report.tell(f"hauls.{name}.years includes {words.spans(gaps)}, for which there is no {report.unit}.")
    if not (settings.latitude and "month" in frame and terms.settings.vessel):
        for key in (key for key in ("bycatch", "constant") if not settings.is_default(key)):
            report.tell(f"hauls.{name}.{key} has no effect: the vessel models need a position, a month and a vessel.")


def _as_published(frame: pd.DataFrame, name: str, layout: HaulLayout, names: vessels.Names) -> pd.DataFrame:
    """The hauls with their vessels numbered, and with a letter for any other level that is private."""
    terms, report, published = layout.terms, layout.table.report, frame.copy()
    known = None if layout.vessels is None else layout.vessels.loc[frame.index]
    lettered = []
    for factor, at in terms.factors.items():
        levels = frame[factor].rename(layout.table.header[at])
        if factor == terms.settings.vessel:
            published[factor] = numbered(levels, frame["year"])
            continue
        # A place is not hidden only because its vessels are unknown, or because its number looks like a vessel's.
        is_place = factor in terms.places and (known is None or pd.api.types.is_numeric_dtype(levels))
        is_listed = is_place or terms.settings.lists(factor) or terms.settings.lists(str(levels.name))
        labels = privacy.published_levels(levels, known, is_listed, names)
        if any(label != spelling.tidy(level) for level, label in labels.items()):
            published[factor] = levels.map(labels)
            lettered.append(factor)
    if lettered:
        advice = f"To publish them as they are, list the columns in hauls.{name}.publish."
        report.warn(f"levels of {words.listing(lettered)} that could identify a vessel are given by letter.", advice)
    return published


def _reference(frame: pd.DataFrame, published: pd.DataFrame, name: str, factor: str, terms: Terms) -> str:
    """The reference level of a factor as it is published. The settings may give it so, or as the file has it."""
    given, setting = terms.settings.reference[factor], f"Setting 'hauls.{name}.reference.{factor}'"
    if factor in terms.settings.covariates:
        if np.isnan(pd.to_numeric(given, errors="coerce")):
            raise InputError(f"{setting} is '{given}'. Choose a number.")
        return given
    labels = published[factor].astype(str)
    ways = [frame[factor], labels]
    if factor == terms.settings.vessel:  # it is known by its number first
        ways.reverse()
    elif not pd.api.types.is_numeric_dtype(frame[factor]):  # releases before 0.5.0 numbered the levels
        ways.append(numbered(frame[factor], frame["year"]))
    for way in ways:
        levels = {hidden(level): label for level, label in set(zip(way.astype(str), labels, strict=True))}
        for text in (str(int(given)) if given.isdecimal() else given, given):
            if hidden(text) in levels:
                return levels[hidden(text)]
    choice = words.listing(published[factor].drop_duplicates().sort_values(), most=8, joiner="or")
    raise InputError(f"{setting} is not one of its levels. Choose {choice}.")
