"""Tweedie models with a log link and log exposure as offset, by penalised quasi-likelihood."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from sbt_errors import FitError
from sbt_solvers import tweedie
from sbt_solvers.basis import aligned
from sbt_solvers.design import Array, Design, Terms
from sbt_solvers.fit import Fit
from sbt_solvers.linear import solve
from sbt_solvers.rates import Amounts, RateFit

MAX_ROUNDS = 200
_SETTLED = 1e-7  # the largest change in any record's log mean, once the fit has converged
# With long tails, full steps can swing to and fro for ever, so they are damped.
_SWING = 0.6  # a step swings if it undoes more than this share of the one before
_SLOWING = 0.7  # each swing multiplies the pace, the share of a step that is taken, by this
_SLOWEST = 0.2  # the pace falls no lower
_LONGEST_STEP = 3  # no log mean moves further in one round
_CLEAR_OF_ZERO = 0.1  # the least variance, in standard errors, at which the mixed model's profile has a value


def fit_pql(amounts: Amounts, terms: Terms, power: float, start: RateFit | None = None) -> RateFit:
    """Fit model 8 of Candy (2004), at a given variance `power`. Without random terms it is the GLM, with Pearson's φ.

    The iterations begin at the fitted values of `start`, if it is given. Raises `FitError` if they do not converge.
    """
    for fit, step in rounds(amounts, terms, power, start):
        if step < _SETTLED:
            return replace(fit, root=aligned(fit.root, fit.root.shape[1]))
    raise FitError(
        f"The Tweedie model with power {power:.2f} did not converge in {MAX_ROUNDS} iterations. Some combination "
        f"of levels may have no {amounts.amount}. Merge levels, or remove a term."
    )


def rounds(
    amounts: Amounts, terms: Terms, power: float, start: RateFit | None = None
) -> Iterator[tuple[RateFit, float]]:
    """Yield weighted REML fits of the working response, each with the largest change that it made to the predictor.

    With η the log rate and μ = exposure × exp(η), the response is η + (y − μ) / μ and its weight μ^(2 − power).
    """
    design = Design.learn(amounts.frame, terms)
    matrix = design.matrix(amounts.frame)
    y, exposure = amounts.values, amounts.exposures
    predictor = start.fitted if start else np.log((y / exposure + y.sum() / exposure.sum()) / 2)
    linear, step, pace = None, np.zeros(len(y)), 1.0
    for _ in range(MAX_ROUNDS):
        mean = exposure * np.exp(predictor)
        linear = solve(design, matrix, predictor + y / mean - 1, mean ** (2 - power), start=linear)
        step, last = linear.fitted - predictor, step
        size = float(np.abs(step).max())
        shared = {field.name: getattr(linear, field.name) for field in fields(Fit)}
        yield RateFit(**shared, mean=exposure * np.exp(np.minimum(linear.fitted, 200)), power=power), size
        if step @ last < -_SWING * (last @ last):
            pace = max(pace * _SLOWING, _SLOWEST)
        predictor = predictor + step * min(pace, _LONGEST_STEP / max(size, _LONGEST_STEP))


def mixed_extended_deviance(fit: RateFit, y: Array) -> float:
    """Return equation 9 of Candy (2004) for the amounts `y`, or NaN near a variance of zero, where it has no limit."""
    if any(not variance > _CLEAR_OF_ZERO * fit.variance_errors[term] for term, variance in fit.variances.items()):
        return np.nan
    effects = {term: fit.effects(term)["effect"] for term in fit.variances}
    used = sum((effects[term] ** 2).sum() / variance for term, variance in fit.variances.items())
    spread = sum(len(effects[term]) * np.log(2 * np.pi * variance) for term, variance in fit.variances.items())
    return float(tweedie.extended_deviance(y, fit.mean, fit.power, fit.degrees - used) + used + spread)
