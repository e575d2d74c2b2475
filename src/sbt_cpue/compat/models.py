"""The Tweedie fits as releases 0.1.0 to 0.3.0 offered them, on a frame with the columns `catch` and `effort`."""

import pandas as pd

from sbt_solvers import laplace, pql
from sbt_solvers.design import Terms
from sbt_solvers.rates import Amounts, RateFit


def fit_laplace(hauls: pd.DataFrame, terms: Terms) -> RateFit:
    """Fit the Tweedie mixed model by Laplace's method."""
    return laplace.fit_laplace(Amounts(hauls, "catch", "effort"), terms)


def fit_pql(hauls: pd.DataFrame, terms: Terms, power: float, start: RateFit | None = None) -> RateFit:
    """Fit the Tweedie mixed model by penalised quasi-likelihood."""
    return pql.fit_pql(Amounts(hauls, "catch", "effort"), terms, power, start)
