"""How well the Tweedie models fit: zeros, residuals, simulation envelopes and profiles."""

from contextlib import suppress

import numpy as np
import pandas as pd

from sbt_cpue.studies.papers.catch_models import CatchModels, Study
from sbt_errors import FitError
from sbt_solvers import glm, pql, tweedie
from sbt_solvers.design import Array
from sbt_solvers.rates import RateFit

SIMULATIONS = 100
_POWERS = np.linspace(1.1, 1.9, 9).round(1)


def zeros(study: Study) -> pd.DataFrame:
    """Indexed by year: whether each haul has no catch, and the chance of that."""
    expected = tweedie.zero_probability(study.exact.mean, study.exact.dispersion, study.exact.power)
    return pd.DataFrame({"observed": study.hauls["catch"] == 0, "expected": expected}).set_axis(study.hauls["year"])


def quantile_residuals(study: Study, seed: int) -> Array:
    """Of the Laplace fit, one for each haul: standard normal if the model is right."""
    fit, catch = study.exact, study.hauls["catch"].to_numpy(float)
    return tweedie.quantile_residuals(catch, fit.mean, fit.dispersion, fit.power, seed)


def power_profiles(study: CatchModels) -> pd.DataFrame:
    """Extended quasi-deviance against the variance power, a column for the GLM and for the PQL fit; NaN if none."""
    mixed, fit = pd.Series(np.nan, index=_POWERS), study.main
    if study.terms.random:
        for power in _POWERS:
            with suppress(FitError):
                fit = pql.fit_pql(study.amounts, study.terms, power, fit)
                mixed[power] = pql.mixed_extended_deviance(fit, study.catch)
    plain = glm.power_profile(study.amounts, study.terms, _POWERS)
    return pd.DataFrame({"glm_log": plain, "glmm_pql": mixed}).rename_axis("power")


def link_profile(study: CatchModels) -> glm.LinkProfile:
    """The GLM's deviance against the power of its link, at its own variance power."""
    return glm.link_profile(study.amounts, study.fits["glm_log"])


def residuals(study: CatchModels, fit: RateFit, seed: int) -> pd.DataFrame:
    """Conditional residuals beside one simulation of the fit: catch rates for the square-root GLM, else catches."""
    unit, simulated = _unit(study, fit), _simulate(study, fit, np.random.default_rng(seed))
    table = pd.DataFrame({"fitted": fit.mean * unit, "observed": study.catch * unit, "simulated": simulated * unit})
    table["raw"] = table["observed"] - table["fitted"]
    if fit.link == "log":
        table["pearson"] = table["raw"] / fit.mean ** (fit.power / 2)
        table["deviance"] = np.sign(table["raw"]) * np.sqrt(tweedie.unit_deviance(study.catch, fit.mean, fit.power))
    return table


def envelope(study: CatchModels, fit: RateFit, seed: int) -> pd.DataFrame:
    """Sorted residuals, with the mean and the 96% range of sorted simulated ones."""
    generator, unit = np.random.default_rng(seed), _unit(study, fit)
    draws = [np.sort((_simulate(study, fit, generator) - fit.mean) * unit) for _ in range(SIMULATIONS)]
    lower, upper = np.quantile(draws, [0.02, 0.98], axis=0)
    observed = np.sort((study.catch - fit.mean) * unit)
    return pd.DataFrame({"observed": observed, "mean": np.mean(draws, axis=0), "lower": lower, "upper": upper})


def excess_kurtosis(values: pd.Series) -> tuple[float, float]:
    """With its standard error in a normal sample. NaN for fewer than four values, or if all are alike."""
    n = len(values)
    if n < 4 or values.std() == 0:
        return np.nan, np.nan
    return float(values.kurt()), float(np.sqrt(24 * n * (n - 1) ** 2 / ((n - 3) * (n - 2) * (n + 3) * (n + 5))))


def _unit(study: CatchModels, fit: RateFit) -> Array | float:
    return study.data.per / study.hauls["effort"].to_numpy() if fit.link == "sqrt" else 1.0


def _simulate(study: CatchModels, fit: RateFit, generator: np.random.Generator) -> Array:
    if fit.link == "sqrt":
        return generator.normal(fit.mean, fit.dispersion**0.5 * study.hauls["effort"].to_numpy())
    return tweedie.simulate(fit.mean, study.mean_deviance(fit), fit.power, generator)
