"""P(catch) in a year whose cells say too little of it: that of the nearest years, moved by an uncertain shift.

The shift is in logits. Its prior is Student's t, as wide as the fitted years' effects. The year's cells update it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import log_expit, stdtrit

from sbt_solvers.design import Array

FEW = 20  # cells. Fewer, though all have catch, leave room for a P(catch) under 0.86
LENDERS = 5
_LEAST_SCALE, _DEGREES, _POINTS = 0.5, 3, 2000  # of the prior


@dataclass(frozen=True)
class Borrowed:
    """What one year borrows."""

    lenders: list[int]
    """The years whose mean P(catch) it starts from."""
    shifts: Array
    cumulative: Array
    """The shift's distribution function at `shifts`."""

    @classmethod
    def learn(cls, lenders: list[int], year_effects: Array, logits: Array, caught: Array) -> Self:
        """From the `logits` that the lenders give the year's cells, and the mask of those that `caught` something."""
        scale = max(float(year_effects.std()), _LEAST_SCALE)
        shifts = scale * stdtrit(_DEGREES, (np.arange(_POINTS) + 0.5) / _POINTS)
        log_likelihood = log_expit(np.where(caught, 1, -1) * np.add.outer(shifts, logits)).sum(axis=1)
        mass = np.exp(log_likelihood - log_likelihood.max())
        return cls(lenders, shifts, (mass.cumsum() - mass / 2) / mass.sum())

    def shift(self, quantile: Array | float) -> Array:
        """At these quantiles of its distribution."""
        return np.asarray(np.interp(quantile, self.cumulative, self.shifts))


def thin_years(cells: pd.DataFrame, first: str) -> list[int]:
    """The years with no finite effect on presence, and too few cells to take the first fleet's P(catch) as 0 or 1.

    A fleet that has a tenth as many zeros as the first needs ten cells to say as much as one, and one without zeros
    says nothing.
    """
    zero = cells["cpue"] == 0
    shares = zero.groupby(cells["fleet"]).mean()
    if not shares[first]:
        return []
    worth = cells["fleet"].map(shares / shares[first]).astype(float).clip(upper=1)
    kinds = zero.where(worth > 0).groupby(cells["year"]).nunique()
    enough = min(FEW, 100 * shares[first])  # where zeros are rare, a P(catch) of 1 is never far out
    thin = (kinds < 2) & (worth.groupby(cells["year"]).sum() < enough)
    if not (zero & (cells["fleet"] == first) & ~cells["year"].map(thin)).any():
        thin &= ~zero.groupby(cells["year"]).any()  # the only zeros that there are must stay in the fit
    return thin.index[thin].tolist()


def nearest(year: int, known: list[int]) -> list[int]:
    """The years that lend to this one."""
    return sorted(sorted(known, key=lambda other: (abs(other - year), other))[:LENDERS])
