"""The columns of `catchability.gear` for the selected sets, in a form that may be published."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sbt_cpue.observations import checks
from sbt_cpue.observations.table import Observations
from sbt_cpue.observations.vessels import identifies_vessels
from sbt_cpue.settings.values import may_name_vessels
from sbt_errors import InputError, warn
from sbt_tables import spelling

_SETTING = "catchability.gear"
_MOST_LEVELS = 1_000
_MOST_NAMED = 20  # levels. A longer list may be of vessels or people, whatever its heading
_OF_A_PERSON = re.compile(r"skipper|captain|master|owner|company|operator|observer|licen[cs]e|permit|name$|^hull$|^imo")


def gear_columns(observations: Observations, names: Sequence[str]) -> pd.DataFrame:
    """Return a categorical column for each name, under its heading in the file. A level that is unknown is NaN."""
    sets, file, columns = observations.rows, observations.report.name, {}
    for heading in dict.fromkeys(observations.heading(name, _SETTING) for name in names):
        if identifies_vessels(heading, observations.report):
            raise InputError(
                f"{_SETTING} lists '{heading}', which identifies the vessel. Remove it from the list: "
                "the vessel is a term of the model already, and its column is chosen by data.columns.vessel."
            )
        levels = observations.levels(heading, _SETTING)
        if len(levels.cat.categories) > min(max(levels.count() / 2, 2), _MOST_LEVELS):
            raise InputError(
                f"{file}: the column {heading} has {len(levels.cat.categories):,} different values, which is too many "
                f"for a factor of {len(sets):,} sets. Group its values into a few classes, or remove it from "
                f"{_SETTING}."
            )
        texts = (level for level in levels.cat.categories if not spelling.is_number(level))
        if alike := checks.spelt_in_two_ways(heading, texts):
            warn(f"{file}: {' '.join(alike)}")
        columns[heading] = _numbered(levels) if _may_identify(heading, levels, sets) else levels
    return pd.DataFrame(columns, index=sets.index)


def gear_of(sets: pd.DataFrame, source: Observations, names: Sequence[str]) -> pd.DataFrame:
    """Return `gear_columns` for some rows of a source."""
    return gear_columns(replace(source, rows=sets), names)


def _may_identify(heading: str, levels: pd.Series, sets: pd.DataFrame) -> bool:
    """Whether the levels may be the names of vessels or people: by the heading, or since most belong to one vessel."""
    if (
        _OF_A_PERSON.search(spelling.key(heading))
        or may_name_vessels(heading)
        or len(levels.cat.categories) > _MOST_NAMED
    ):
        return True
    if "vessel" not in sets:
        return False
    vessels = sets["vessel"][sets["vessel"] >= 0]
    return bool(vessels.nunique() > 1 and (vessels.groupby(levels, observed=True).nunique() == 1).mean() >= 0.5)


def _numbered(levels: pd.Series) -> pd.Series:
    """From the commonest."""
    order = levels.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    return levels.cat.rename_categories({level: f"Level {place}" for place, level in enumerate(order, start=1)})
