"""Tweedie models of catch with a log link and log effort as offset, by penalised quasi-likelihood."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from sbt_errors import FitError, InputError
from sbt_solvers import tweedie
from sbt_solvers.basis import aligned
from sbt_solvers.design import Array, Design, Terms
from sbt_solvers.fit import Fit
from sbt_solvers.linear import solve

MAX_ROUNDS = 200
_SETTLED = 1e-7  # the largest change in any haul's log mean, once the fit has converged
# With long tails, full steps can swing to and fro for ever, so they are damped.
_SWING = 0.6  # a step swings if it undoes more than this share of the one before
_SLOWING = 0.7  # each swing multiplies the pace, the share of a step that is taken, by this
_SLOWEST = 0.2  # the pace falls no lower
_LONGEST_STEP = 3  # no log mean moves further in one round
_CLEAR_OF_ZERO = 0.1  # the least variance, in standard errors, at which the mixed model's profile has a value


@dataclass(frozen=True, kw_only=True)
class CatchFit(Fit):
    """A model of the columns `catch` and `effort`. Its linear predictor is that of one unit of effort."""

    mean: Array
    """Each haul's expected catch."""
    power: float
    """λ in var(catch) = φ mean^λ."""
    power_error: float = np.nan
    log_likelihood: float = np.nan
    """Only of a fit to the exact density."""
    link: str = "log"
    """`log` or `sqrt`."""

    def rate(self, predictor: Array) -> Array:
        """Catch per unit of effort."""
        return np.exp(predictor) if self.link == "log" else np.maximum(predictor, 0) ** 2


def without_empty_levels(hauls: pd.DataFrame, terms: Terms) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The hauls outside fixed levels without any catch, whose effects would be minus infinity; and those levels."""
    kept, empty = np.ones(len(hauls), dtype=bool), {}
    for term in terms.fixed:
        parts = term.split(":")
        none = hauls.groupby(parts)["catch"].transform("sum").to_numpy() == 0
        if none.any():
            empty[term] = hauls.loc[none, parts].drop_duplicates()
            kept &= ~none
    if not kept.any():
        raise InputError("Every catch is zero, so no Tweedie model can be fitted. Check the column of catch.")
    return hauls[kept].reset_index(drop=True), empty


def outside(frame: pd.DataFrame, empty: dict[str, pd.DataFrame]) -> Array:
    """Which rows lie in none of the levels that `without_empty_levels` left out."""
    kept = np.ones(len(frame), dtype=bool)
    for levels in empty.values():
        kept &= ~pd.MultiIndex.from_frame(frame[levels.columns]).isin(pd.MultiIndex.from_frame(levels))
    return kept


def fit_pql(hauls: pd.DataFrame, terms: Terms, power: float, start: CatchFit | None = None) -> CatchFit:
    """Candy's (2004) model 8. Without random terms it is the GLM, with Pearson's φ."""
    for fit, step in rounds(hauls, terms, power, start):
        if step < _SETTLED:
            return replace(fit, root=aligned(fit.root, fit.root.shape[1]))
    raise FitError(
        f"The Tweedie model with power {power:.2f} did not converge in {MAX_ROUNDS} iterations. Some combination "
        "of levels may have no catch. Merge levels, or remove a term."
    )


def rounds(
    hauls: pd.DataFrame, terms: Terms, power: float, start: CatchFit | None = None
) -> Iterator[tuple[CatchFit, float]]:
    """Weighted REML fits of the working response, each with the largest change that it made to the predictor.

    With η the log catch rate and μ = effort × exp(η), the response is η + (catch − μ) / μ and its weight μ^(2 − power).
    """
    design = Design.learn(hauls, terms)
    matrix = design.matrix(hauls)
    catch, effort = hauls["catch"].to_numpy(float), hauls["effort"].to_numpy(float)
    predictor = start.fitted if start else np.log((catch / effort + catch.sum() / effort.sum()) / 2)
    linear, step, pace = None, np.zeros(len(catch)), 1.0
    for _ in range(MAX_ROUNDS):
        mean = effort * np.exp(predictor)
        linear = solve(design, matrix, predictor + catch / mean - 1, mean ** (2 - power), start=linear)
        step, last = linear.fitted - predictor, step
        size = float(np.abs(step).max())
        shared = {field.name: getattr(linear, field.name) for field in fields(Fit)}
        yield CatchFit(**shared, mean=effort * np.exp(np.minimum(linear.fitted, 200)), power=power), size
        if step @ last < -_SWING * (last @ last):
            pace = max(pace * _SLOWING, _SLOWEST)
        predictor = predictor + step * min(pace, _LONGEST_STEP / max(size, _LONGEST_STEP))


def mixed_extended_deviance(fit: CatchFit, catch: Array) -> float:
    """Candy's (2004) equation 9, or NaN where a variance is so near zero that it would fall without limit."""
    if any(not variance > _CLEAR_OF_ZERO * fit.variance_errors[term] for term, variance in fit.variances.items()):
        return np.nan
    effects = {term: fit.effects(term)["effect"] for term in fit.variances}
    used = sum((effects[term] ** 2).sum() / variance for term, variance in fit.variances.items())
    spread = sum(len(effects[term]) * np.log(2 * np.pi * variance) for term, variance in fit.variances.items())
    return float(tweedie.extended_deviance(catch, fit.mean, fit.power, fit.degrees - used) + used + spread)
