"""The turnover of the fleet, in counts from which no number of fewer than three vessels follows."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.linalg import orth

from sbt_cpue.observations.privacy import FEWEST_VESSELS
from sbt_solvers.design import Array

_SHORTEST_PERIOD = 5  # years. A yearly count could show when one vessel fished
_COUNTS = ["active", "joined", "left"]


def turnover_of(sets: pd.DataFrame) -> pd.DataFrame | None:
    """Count, by period, the vessels that were `active`, that `joined` the fleet and that `left` it.

    `sets` has `year` and `vessel`, which is negative where it is unknown. A count below three is NaN. The periods are
    the shortest, of at least five years, for which no sum or difference of the other counts and the total is the number
    of one or two particular vessels. There is no table if no periods are safe.
    """
    fished = sets[sets["vessel"] >= 0].groupby(["vessel", "year"]).size().unstack().sort_index(axis=1).notna()
    years = fished.columns.to_numpy(int)
    # A reader may assume that no vessel came back after a break, so the counts must be safe on that reading too.
    unbroken = fished.cummax(axis=1) & fished.iloc[:, ::-1].cummax(axis=1).iloc[:, ::-1]
    span = years[-1] - years[0] + 1
    for length in range(min(_SHORTEST_PERIOD, span), span + 1):
        ends = range(years[-1], years[0] + length - 2, -length)[::-1]
        periods = [(before + 1, end) for before, end in pairwise([years[0] - 1, *ends])]
        members, assumed = (_members(one.to_numpy(), years, periods) for one in (fished, unbroken))
        counts = members.sum(axis=0)
        is_shown = counts >= FEWEST_VESSELS
        if is_shown.any() and not any(_singles_out(one[:, is_shown]) for one in (members, assumed)):
            table = pd.DataFrame(np.where(is_shown, counts, np.nan).reshape(-1, len(_COUNTS)), columns=_COUNTS)
            return pd.DataFrame(periods, columns=["first_year", "last_year"]).join(table)
    return None


def _members(fished: Array, years: Array, periods: list[tuple[int, int]]) -> Array:
    """Which vessels each count holds, in the shape (vessels, counts)."""
    first = years[fished.argmax(axis=1)]
    last = years[::-1][fished[:, ::-1].argmax(axis=1)]
    columns = []
    for start, end in periods:
        columns.append(fished[:, (years >= start) & (years <= end)].any(axis=1))
        columns.append((first >= start) & (first <= end) & (first > years[0]))
        columns.append((last >= start) & (last <= end) & (last < years[-1]))
    return np.column_stack(columns)


def _singles_out(members: Array) -> bool:
    """Whether some linear combination of the counts and the total is the count of one vessel, or of two.

    That is so if projection on the counts leaves the whole length of the vector that marks those vessels.
    """
    basis = orth(np.column_stack([np.ones(len(members)), members]))
    _, kind, sizes = np.unique(members, axis=0, return_inverse=True, return_counts=True)
    rare = basis[sizes[kind] < FEWEST_VESSELS]  # no count can separate vessels that are in all the same counts
    products = rare @ rare.T
    singles = np.diag(products)
    pairs = np.triu(singles[:, None] + singles + 2 * products, k=1)
    return bool(np.isclose(singles, 1).any() or np.isclose(pairs, 2).any())
