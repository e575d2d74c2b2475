"""The author's own rules of selection: `data.keep` and `data.core_vessels`."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations.rules.scope import warn_of_near_misses
from sbt_cpue.observations.table import Observations
from sbt_cpue.observations.vessels import identifies_vessels
from sbt_cpue.settings.inputs import CoreVessels, Limits
from sbt_errors import InputError
from sbt_tables import spelling

# A name of one of these means the column as it was understood, whatever its heading. A position is then signed.
_UNDERSTOOD = {
    "hooks": "hooks", "catch": "catch", "year": "year", "month": "month", "area": "area", "fleet": "fleet",
    "latitude": "latitude", "lat": "latitude", "longitude": "longitude", "lon": "longitude",
}  # fmt: skip


def by_column(observations: Observations, name: str, rule: Limits | tuple[str, ...]) -> pd.DataFrame:
    """Return the rows whose value in a column is within limits, which are included, or is one of those listed."""
    report, setting = observations.report, f"data.keep.{name}"
    values = _values(observations, name, setting, as_numbers=isinstance(rule, Limits))
    if isinstance(rule, Limits):
        if not pd.api.types.is_numeric_dtype(values):
            raise InputError(f"{setting} has limits, but the {name} is not a number. List the values to keep.")
        kept, step = _within(values, rule)
        found = f"They are {words.span(values.dropna(), _number, 'from {} to {}')}." if values.notna().any() else ""
    else:
        spelt = {level: _spelt(level) for level in values.dropna().unique()}
        wanted = set(map(_spelt, rule))
        kept = values.isin([level for level, text in spelt.items() if text in wanted])
        step = f"other than {words.listing(rule)}"
        found = f"The column has {words.listing(sorted(map(spelling.tidy, spelt)), most=12)}."
        warn_of_near_misses(values[~kept], rule, setting, report)
        if kept.any() and (idle := [level for level in rule if _spelt(level) not in spelt.values()]):
            report.tell(f"{setting} lists {words.listing(idle)}, but no such row is selected.", found)
    if (unknown := values.isna()).any():
        note = f"the {name} is unknown in {{rows}}, so the rule on it leaves them out."
        report.warn(note, f"They are counted under {setting}.", values.index[unknown])
    return report.keep(observations.rows, kept, f"{words.capital(name)} {step}", f"{found} Check {setting}.")


def of_core_vessels(observations: Observations, core: CoreVessels) -> pd.DataFrame:
    """Return the rows of the vessels that have enough years, and enough sets in all, among these rows."""
    rows, report, vessels = observations.rows, observations.report, observations.vessels
    if vessels is None:
        raise InputError(
            f"{report.name} has no column of vessels, so data.core_vessels cannot apply. "
            "Remove the setting, or name the column in data.columns.vessel."
        )
    if core.sets > 1 and not observations.are_sets:
        raise InputError(f"The rows of {report.name} are not single sets. Remove data.core_vessels.sets.")
    if (unknown := vessels.isna()).any():
        note = "the vessel is unknown in {rows}, so the rule on core vessels leaves them out."
        report.warn(note, "", rows.index[unknown])
    careers = rows["year"].groupby(vessels).agg(years="nunique", sets="size")
    is_core = (careers["years"] >= core.years) & (careers["sets"] >= core.sets)
    least = [words.count(number, noun) for number, noun in ((core.years, "year"), (core.sets, "set")) if number > 1]
    step = f"Vessel with fewer than {words.listing(least, joiner='or')}" if least else "Vessel unknown"
    most = f"The most that a vessel has is {careers['years'].max():.0f} years, and {careers['sets'].max():,.0f} rows."
    kept = report.keep(rows, vessels.isin(careers.index[is_core]), step, f"{most} Lower data.core_vessels.")
    report.mention(f"{is_core.sum():,} of {words.count(len(careers), 'vessel')} meet data.core_vessels.")
    return kept


def _values(observations: Observations, name: str, setting: str, as_numbers: bool) -> pd.Series:
    rows, key = observations.rows, spelling.key(name)
    if _UNDERSTOOD.get(key) in rows:
        return rows[_UNDERSTOOD[key]]
    heading = observations.heading(name, setting)
    if identifies_vessels(heading, observations.report):
        raise InputError(
            f"{setting} would publish vessels, because the settings are published. Use data.core_vessels, or add a "
            "column that marks the vessels to keep."
        )
    if (role := observations.role(heading)) in _UNDERSTOOD:
        return rows[role]
    return observations.numbers(heading, setting) if as_numbers else observations.levels(heading, setting)


def _within(values: pd.Series, limits: Limits) -> tuple[pd.Series, str]:
    """Whether each value is within the limits, and the words for the others."""
    if limits.min is None:
        return values <= limits.max, f"above {_number(limits.max)}"
    if limits.max is None:
        return values >= limits.min, f"below {_number(limits.min)}"
    return values.between(limits.min, limits.max), f"below {_number(limits.min)} or above {_number(limits.max)}"


def _number(value: float | None) -> str:
    return f"{value:.10g}".replace("-", "−")


def _spelt(level: object) -> str | float:
    """The same for values that differ only in case or spacing, or in how a number is written."""
    number = spelling.readings(spelling.tidy(level))[0]
    return spelling.tidy(level).casefold() if pd.isna(number) else number
