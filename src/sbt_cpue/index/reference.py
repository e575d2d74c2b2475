"""Standardised series of a catch model at stated reference levels (Candy 2004)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sbt_solvers.rates import RateFit

_POOR = 0.25  # of the mean catch rate, or of the share of hauls with catch: a reference below it says little


def default_levels(hauls: pd.DataFrame, factors: list[str]) -> dict[str, Any]:
    """The commonest combination of the factors among those that hold fish.

    One is passed over if its catch rate is under a quarter of that of all hauls. So is one whose share of hauls with
    catch is, unless that leaves none.
    """
    if not factors:
        return {}
    amounts = hauls[["catch", "effort"]].assign(hauls=1, caught=hauls["catch"] > 0)
    table = amounts.groupby([hauls[name] for name in factors]).sum()
    whole = table.sum()
    rich = table[table["catch"] / table["effort"] >= _POOR * whole["catch"] / whole["effort"]]
    steady = rich[rich["caught"] / rich["hauls"] >= _POOR * whole["caught"] / whole["hauls"]]
    chosen = (steady if len(steady) else rich)["hauls"].idxmax()
    return dict(zip(factors, chosen if len(factors) > 1 else [chosen], strict=True))


def at_reference(fit: RateFit, years: list[int], reference: Mapping[str, Any], per: float) -> pd.DataFrame:
    """Catch per `per` units of effort, random effects at zero, with a 95% t interval on the link scale.

    A row for each year: `estimate`, `lower`, `upper`, `population_average`, and the linear predictor `eta` with its
    `se`. A year that the hauls cannot compare with the reference levels has no value.
    """
    grid, random = pd.DataFrame({**reference, "year": years}), fit.terms.random
    known = np.where(fit.estimable(grid, random), 1, np.nan)
    predictor, error = fit.predict(grid, random) * known, fit.standard_error(grid, random) * known
    margin = special.stdtrit(fit.degrees, 0.975) * error
    estimate = per * fit.rate(predictor)
    return pd.DataFrame(
        {
            "year": years,
            "estimate": estimate,
            "lower": per * fit.rate(predictor - margin),
            "upper": per * fit.rate(predictor + margin),
            "population_average": estimate * population_factor(fit),
            "eta": predictor,
            "se": error,
        }
    )


def population_factor(fit: RateFit) -> float:
    """exp(Σσ² / 2): the mean over the random effects, relative to the prediction with them at zero."""
    return float(np.exp(sum(fit.variances.values()) / 2))


def with_effects(series: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    """Series by stratum, `marginal` and times the stratum-by-year effects. An unfished year has no interval."""
    table = series[["year", "stratum"]].assign(marginal=series["estimate"]).merge(effects, how="left")
    estimate, factor = table["marginal"] * np.exp(table.pop("effect").fillna(0)), np.exp(1.96 * table.pop("se"))
    return table.assign(estimate=estimate, lower=estimate / factor, upper=estimate * factor)
