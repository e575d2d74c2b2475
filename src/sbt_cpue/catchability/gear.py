"""The columns of `catchability.gear` for the selected sets, in a form that may be published."""

import re
from collections.abc import Sequence

import pandas as pd

from sbt_cpue.observations import checks
from sbt_cpue.observations.vessels import MOST_LEVELS, Factors
from sbt_cpue.settings.values import may_name_vessels
from sbt_errors import InputError, warn
from sbt_tables import spelling

_MOST_NAMED = 20  # levels. A longer list may be of vessels or people, whatever its heading
_OF_A_PERSON = re.compile(r"skipper|captain|master|owner|company|operator|observer|licen[cs]e|permit|name$|^hull$|^imo")


def gear_of(sets: pd.DataFrame, factors: Factors, names: Sequence[str]) -> pd.DataFrame:
    """A categorical column for each name, under its heading in the file. A level that is unknown is NaN."""
    if names and not factors.headings:
        raise InputError("The simulated fishery has no gear. Remove catchability.gear, or give a logbook as data.file.")
    columns = {}
    for heading in dict.fromkeys(map(factors.heading, names)):
        levels = (
            factors.levels[heading][sets.index].cat.remove_unused_categories() if heading in factors.levels else None
        )
        if levels is None or len(levels.cat.categories) > max(levels.count() / 2, 2):
            found = f"over {MOST_LEVELS:,}" if levels is None else f"{len(levels.cat.categories):,}"
            raise InputError(
                f"{factors.name}: the column {heading} has {found} different values, which is too many for a factor of "
                f"{len(sets):,} sets. Group its values into a few classes, or remove it from catchability.gear."
            )
        texts = (level for level in levels.cat.categories if not spelling.is_number(level))
        if alike := checks.spelt_in_two_ways(heading, texts):
            warn(f"{factors.name}: {' '.join(alike)}")
        columns[heading] = _numbered(levels) if _may_identify(heading, levels, sets) else levels
    return pd.DataFrame(columns, index=sets.index)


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
