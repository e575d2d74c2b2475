"""What the models of a rate share: their data, their fit, and the rule for levels in which every amount is zero.

An amount is zero or more, and its mean is a known exposure times a rate. An example is the cost of the insurance
claims over some years of cover.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_solvers.design import Array, Terms
from sbt_solvers.fit import Fit


@dataclass(frozen=True)
class Amounts:
    """A frame with the columns that a model's terms name, and the names of its columns of amount and exposure."""

    frame: pd.DataFrame
    amount: str
    exposure: str

    @property
    def values(self) -> Array:
        """The amount of each record."""
        return self.frame[self.amount].to_numpy(float)

    @property
    def exposures(self) -> Array:
        """The exposure of each record, which is positive."""
        return self.frame[self.exposure].to_numpy(float)


@dataclass(frozen=True, kw_only=True)
class RateFit(Fit):
    """A fitted model of `Amounts`. Its linear predictor is that of one unit of exposure."""

    mean: Array
    """The expected amount of each record."""
    power: float
    """λ in var(amount) = φ mean^λ."""
    power_error: float = np.nan
    log_likelihood: float = np.nan
    """Only a fit to the exact density has one."""
    link: str = "log"
    """`log` or `sqrt`."""

    def rate(self, predictor: Array) -> Array:
        """Return the amount per unit of exposure at these values of the linear predictor."""
        return np.exp(predictor) if self.link == "log" else np.maximum(predictor, 0) ** 2


def without_empty_levels(
    frame: pd.DataFrame, amount: str, terms: Terms
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Leave out the fixed levels in which the column `amount` is always zero, since their effects would be −∞.

    Returns the other rows of `frame` and, for each fixed term, the levels that were left out.
    """
    remaining = np.ones(len(frame), dtype=bool)
    empty = {}
    for term in terms.fixed:
        parts = term.split(":")
        none = frame.groupby(parts)[amount].transform("sum").to_numpy() == 0
        if none.any():
            empty[term] = frame.loc[none, parts].drop_duplicates()
            remaining &= ~none
    if not remaining.any():
        raise InputError(f"Every {amount} is zero, so no Tweedie model can be fitted. Check the column of {amount}.")
    return frame[remaining].reset_index(drop=True), empty


def outside(frame: pd.DataFrame, empty: dict[str, pd.DataFrame]) -> Array:
    """Return a mask of the rows of `frame` that lie in none of the levels that `without_empty_levels` left out."""
    remaining = np.ones(len(frame), dtype=bool)
    for levels in empty.values():
        remaining &= ~pd.MultiIndex.from_frame(frame[levels.columns]).isin(pd.MultiIndex.from_frame(levels))
    return remaining
