"""What the vessels of the selected sets allow: whether they link the years, and which of them report no catch.

Every frame here has `vessel`, a code from 0 that differs between fleets and is negative where the vessel is unknown.
"""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from sbt_cpue import words
from sbt_cpue.observations.table import CELL
from sbt_errors import InputError
from sbt_solvers.design import Array
from sbt_solvers.power import indicators

_WEAK_LINK = 0.05  # of the hooks of the median year
_SURELY_CAUGHT = 20  # sets with catch that a vessel would have had, at the rate of the others in the same cells


def mean_year(sets: pd.DataFrame) -> pd.Series:
    """Return the mean year of each row's vessel, weighted by hooks. It is NaN where the vessel is unknown."""
    first = sets["year"].min()
    place = sets["vessel"].to_numpy().clip(min=-1) + 1
    moments = np.bincount(place, sets["hooks"] * (sets["year"] - first))[place]
    return pd.Series(first + moments / np.bincount(place, sets["hooks"])[place], sets.index).where(place > 0)


def require_links(rows: pd.DataFrame, fitted: Array) -> None:
    """Raise `InputError`, with the cause alone, unless the vessels link every year with the others.

    `rows` have known vessels, `year`, `hooks` and a code for the `cell`. `fitted` says which of them are compared.
    """
    year = _first_unlinked(rows, fitted)
    cause = "no vessels that fished the same cells link them"
    if year is None:
        year = _first_weakly_linked(rows, fitted)
        cause = f"the vessels that link them set less than {words.percent(_WEAK_LINK)} of a typical year’s hooks"
    if year is not None:
        raise InputError(
            f"The vessels of {year} cannot be compared with those of all earlier years, because {cause}. "
            "This happens when the identifiers change in one year."
        )


def _first_unlinked(rows: pd.DataFrame, fitted: Array) -> int | None:
    """Vessels are linked if they share a fitted cell, directly or through others."""
    vessels = rows["vessel"].max() + 1
    nodes = vessels + rows["cell"].max() + 1
    visits = indicators(rows["vessel"][fitted], nodes).T @ indicators(vessels + rows["cell"][fitted], nodes)
    group = connected_components(visits, directed=False)[1][rows["vessel"]]
    fishes = rows.groupby([group, "year"]).size().unstack().sort_index(axis=1).notna()
    linked = int(fishes.cumprod(axis=1).sum(axis=1).max())  # the most years that a group fishes from the first on
    return int(fishes.columns[linked]) if linked < fishes.shape[1] else None


def _first_weakly_linked(rows: pd.DataFrame, fitted: Array) -> int | None:
    """The link at a step is the sum over vessels of the lesser of their fitted hooks before it and after it."""
    hooks = rows["hooks"].where(fitted, 0).groupby([rows["year"], rows["vessel"]]).sum().unstack(fill_value=0)
    before = hooks.cumsum().to_numpy()[:-1]
    after = hooks[::-1].cumsum().to_numpy()[::-1][1:]
    link = np.minimum(before, after).sum(axis=1)
    is_weak = link < _WEAK_LINK * rows.groupby("year")["hooks"].sum().median()
    # A first or last year may itself be that small. It is linked if most of its hooks are those of linking vessels.
    is_weak &= link < np.minimum(before.sum(axis=1), after.sum(axis=1)) / 2
    return int(hooks.index[1:][is_weak][0]) if is_weak.any() else None


def without_catch(sets: pd.DataFrame) -> pd.DataFrame:
    """Find the vessels that caught nothing, in all their years or in some, where other vessels often caught fish.

    `sets` has `CELL`, `vessel` and `catch`. There is a row for each such `vessel`, with those `years`, its number of
    `sets` in them, and the label of the `first` of these.
    """
    sets = sets.loc[sets["vessel"] >= 0, [*CELL, "vessel", "catch"]]
    has_catch = sets["catch"] > 0
    in_year = sets.groupby(["vessel", "year"]).ngroup().to_numpy()
    is_silent = np.bincount(in_year, has_catch)[in_year] == 0
    cell = sets.groupby(CELL).ngroup().to_numpy()
    chance = np.bincount(cell, has_catch) / np.bincount(cell, ~is_silent).clip(min=1)
    silent = sets[is_silent].assign(expected=chance[cell[is_silent]], first=sets.index[is_silent])
    in_one_year = silent.groupby(["vessel", "year"])["expected"].transform("sum")
    in_all_years = silent.groupby("vessel")["expected"].transform("sum")
    never_caught = ~silent["vessel"].isin(sets["vessel"][has_catch].unique())
    found = silent[(in_one_year >= _SURELY_CAUGHT) | (never_caught & (in_all_years >= _SURELY_CAUGHT / 2))]
    return found.groupby("vessel", as_index=False).agg(
        years=("year", "unique"), sets=("year", "size"), first=("first", "min")
    )
