"""How much each term moves the index away from nominal CPUE (Bentley, Kendrick, Starr and Breen 2012)."""

import numpy as np
import pandas as pd

from sbt_solvers.fit import Fit


def annual_influence(fit: Fit, records: pd.DataFrame, term: str) -> pd.Series:
    """exp(δ), δ being the term's mean contribution in a year's records less its mean over all records."""
    effects = fit.coefficients[fit.design.columns[term]][fit.design.codes(records, term)]
    contribution = pd.Series(effects - effects.mean(), index=records["year"])
    return np.exp(contribution.groupby("year").mean()).rename("influence")


def overall_influence(annual: pd.Series) -> float:
    """exp(mean |log annual|) − 1: the share by which a term moves a typical year's index."""
    return float(np.exp(np.log(annual).abs().mean()) - 1)


def distribution(records: pd.DataFrame, factor: str) -> pd.DataFrame:
    """The share of each year's records at each level of the factor."""
    return records.groupby("year")[factor].value_counts(normalize=True).sort_index().rename("share").reset_index()
