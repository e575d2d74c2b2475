"""The one rule on which levels of a factor are published under their own values."""

import re
import string
from collections.abc import Hashable

import numpy as np
import pandas as pd

from sbt_cpue.observations.vessels import Names
from sbt_cpue.settings.values import may_name_vessels
from sbt_tables import spelling

FEWEST_VESSELS = 3
_OF_A_PERSON = re.compile(
    r"skipper|captain|master|owner|company|operator|observer|licen[cs]e|permit|regist|crew(name|id)"
)
_LONG_NUMBER = 1_000  # whole numbers from here on may be registrations, unless they are round or are years


def published_levels(
    levels: pd.Series, vessels: pd.Series | None, is_listed: bool = False, names: Names | None = None
) -> dict[Hashable, str]:
    """Return the label under which each level of a factor may be published.

    A level keeps its own value if three known vessels used it, if it is a number and not an identifier, or if the
    author lists the factor. Any other level gets a letter, from the commonest: `Level A`, `Level B` and so on. So does
    the name of a vessel or a person, however many vessels share it.

    Parameters
    ----------
    levels
        The level of each row, NaN where it is unknown. The name of the series is the factor's heading.
    vessels
        The vessel of each row, NaN where it is unknown; or none if the data have no vessels.
    is_listed
        Whether the author lists the factor as safe to publish.
    names
        Those of the vessels, which a level may contain.
    """
    counts = levels.value_counts(sort=False).sort_index()
    counts = counts[counts > 0]
    used_by = pd.Series(0, counts.index)
    if vessels is not None:
        used_by = vessels.groupby(levels, observed=True).nunique().reindex(counts.index)
    numbers = pd.Series([spelling.readings(level)[0] for level in counts.index.tolist()], counts.index, float)
    is_public = (used_by >= FEWEST_VESSELS) | (numbers.notna() & (not _are_identifiers(numbers, used_by, vessels)))
    heading = str(levels.name)
    is_public &= not (may_name_vessels(heading) or _OF_A_PERSON.search(spelling.key(heading)))
    is_public |= is_listed
    if names:
        is_public &= numbers.notna() | np.array([not names.found_in(str(level)) for level in counts.index])
    private = counts[~is_public].sort_values(ascending=False, kind="stable").index
    labels = {level: spelling.tidy(level) for level in counts.index}
    return labels | {level: f"Level {letters(place)}" for place, level in enumerate(private)}


def letters(place: int) -> str:
    """Return `A` for 0, `Z` for 25 and `AA` for 26, as in the columns of a spreadsheet."""
    before, last = divmod(place, 26)
    return (letters(before - 1) if before else "") + string.ascii_uppercase[last]


def _are_identifiers(numbers: pd.Series, used_by: pd.Series, vessels: pd.Series | None) -> bool:
    """Whether a factor's numbers may stand for vessels: most belong to one vessel, or they look like registrations."""
    if vessels is not None and vessels.nunique() > 1 and (used_by == 1).mean() > 0.5:
        return True
    is_year = numbers.between(1950, 2050).all()
    return bool(((numbers >= _LONG_NUMBER) & (numbers % 1 == 0) & (np.fmod(numbers, 10) != 0)).any() and not is_year)
