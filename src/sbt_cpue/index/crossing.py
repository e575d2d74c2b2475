"""Plug-in series for the model structures of Boero Rodriguez (2010), under every weighting that applies."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sbt_cpue.index import area
from sbt_cpue.index.weights import PLACE, STRATUM
from sbt_solvers.design import Array
from sbt_solvers.fit import Fit


def structure_series(fit: Fit, records: pd.DataFrame, strata: pd.DataFrame | None, constant: float) -> pd.DataFrame:
    """The `unweighted` series and, for a model without squares, the four area-weighted ones. Each has mean 1."""
    by_square = "square" in fit.terms.variables
    keys = ["year", "month", "square"] if by_square else STRATUM
    grid = pd.MultiIndex.from_product([np.unique(records[key]) for key in keys], names=keys).to_frame(index=False)
    unweighted = pd.Series(_predict(fit, records, grid, keys, constant)).groupby(grid["year"]).mean()
    series = unweighted.to_frame("unweighted")
    if not by_square and strata is not None:
        series = series.join(area.plug_in(strata, _predict(fit, records, strata[["year", *PLACE]], keys, constant)))
    for factor in {"vessel", "square"} & set(fit.terms.fixed):
        series = series.drop(index=confounded(records, factor)["year"].unique(), errors="ignore")
    return series / series.mean()


def confounded(records: pd.DataFrame, factor: str) -> pd.DataFrame:
    """The years, and the levels of a factor, that no chain of shared levels links to the largest group of years.

    As fixed effects such levels cannot be told from their years.
    """
    pairs = records[["year", factor]].drop_duplicates()
    year, level = pd.factorize(pairs["year"], sort=True)[0], pd.factorize(pairs[factor])[0]
    years, size = year.max() + 1, year.max() + level.max() + 2
    _, group = connected_components(sparse.coo_array((np.ones(len(pairs)), (year, years + level)), (size, size)), False)
    return pairs[group[year] != np.bincount(group[:years]).argmax()]


def _predict(fit: Fit, records: pd.DataFrame, grid: pd.DataFrame, keys: list[str], constant: float) -> Array:
    if covariates := list(fit.terms.covariates):
        grid = grid.join(records.groupby(keys)[covariates].mean(), on=keys).fillna(0.0)
    # A vessel multiplies every prediction alike, so the mean over vessels needs no grid of them.
    fleet = np.log(np.exp(fit.effects("vessel")["effect"]).mean()) if "vessel" in fit.terms.factors else 0.0
    return np.exp(fit.predict(grid, without=["vessel"]) + fleet + fit.dispersion / 2) - constant
