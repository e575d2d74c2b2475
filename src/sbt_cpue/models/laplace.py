"""The Tweedie mixed model by maximum likelihood, with the random effects integrated out by Laplace's method.

The parameters are the fixed effects, each random term's SD, log φ and the power. Random effects are held as
standard normal values times their SD, so that an SD of zero is an ordinary point.
"""

import itertools
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from sbt_cpue.errors import FitError
from sbt_cpue.models import pql, tweedie
from sbt_cpue.models.design import Array, Terms, cross_product

MAX_STEPS = 500
_NO_SPREAD = 1e-3  # an SD on the log scale below which a variance is reported as zero
_FAILURE = "The Laplace fit of the Tweedie model did not converge. Merge sparse levels or drop a random term."


@dataclass(frozen=True)
class _Mode:
    """The best random effects at given parameters, and the curvature there."""

    effects: Array
    log_mean: Array
    mean_part: Array
    catch_part: Array
    weights: Array
    products: Array
    inverse: Array
    value: float


class _Likelihood:
    """Minus the log-likelihood and its gradient, in parameters scaled so that their standard errors are near 1."""

    def __init__(self, hauls: pd.DataFrame, start: pql.CatchFit) -> None:
        design, fixed = start.design, start.design.n_fixed
        matrix = design.matrix(hauls)
        self.x, self.z = matrix[:, :fixed], matrix[:, fixed:]
        self.levels = self.z.indices.reshape(len(hauls), len(start.variances))
        self.term = np.repeat(np.arange(len(start.variances)), [b.stop - b.start for b in design.random_blocks])
        self.catch, self.offset = hauls["catch"].to_numpy(float), np.log(hauls["effort"].to_numpy(float))
        self.effects = np.zeros(self.z.shape[1])
        self.amounts, self.times = np.unique(self.catch[self.catch > 0], return_counts=True)
        self.series = lru_cache(maxsize=1)(self._series)

        deviance = tweedie.unit_deviance(self.catch, start.mean, start.power).mean()
        directions, lengths, _ = np.linalg.svd(start.root[:fixed], full_matrices=False)
        self.basis = directions[:, : start.rank] * lengths[: start.rank]
        self.origin = start.coefficients[:fixed]
        self.spreads = np.sqrt(np.array(list(start.variances.values())) + 0.01)
        self.units = np.append(
            self.spreads / np.sqrt(np.bincount(self.term, minlength=0)), np.array([1.5, 0.4]) / np.sqrt(len(hauls))
        )
        # φ has the units of catch ** (2 - power). Taken at a typical catch, it is nearly independent of the power.
        self.log_size = np.log(self.catch[self.catch > 0]).mean()
        self.centre = np.append(self.spreads, [np.log(deviance) + start.power * self.log_size, start.power])
        self.size = start.rank + len(self.centre)

    def unpack(self, point: Array) -> tuple[Array, Array, float, float]:
        rank = self.basis.shape[1]
        *spreads, level, power = self.centre + self.units * point[rank:]
        return self.origin + self.basis @ point[:rank], np.array(spreads), np.exp(level - power * self.log_size), power

    def _series(self, dispersion: float, power: float) -> Array:
        return np.array(tweedie.log_series(self.amounts, dispersion, power)) @ self.times

    def mode(self, point: Array) -> _Mode:
        coefficients, spreads, dispersion, p = self.unpack(point)
        scale, base = spreads[self.term], self.offset + self.x @ coefficients

        def parts(effects: Array) -> tuple[Array, Array, Array, float]:
            log_mean = np.clip(base + self.z @ (scale * effects), -200, 200)
            a, b = np.exp((2 - p) * log_mean) / dispersion, self.catch * np.exp((1 - p) * log_mean) / dispersion
            return log_mean, a, b, a.sum() / (2 - p) + b.sum() / (p - 1) + effects @ effects / 2

        effects = self.effects
        log_mean, a, b, value = parts(effects)
        for _ in range(200):
            weights = (2 - p) * a + (p - 1) * b
            products = cross_product(self.z, weights)
            factor = cho_factor(products * scale * scale[:, None] + np.eye(len(scale)), check_finite=False)
            step = cho_solve(factor, scale * (self.z.T @ (b - a)) - effects, check_finite=False)
            if np.abs(step).max(initial=0) < 1e-9:
                self.effects = effects
                inverse = cho_solve(factor, np.eye(len(scale)), check_finite=False)
                return _Mode(
                    effects, log_mean, a, b, weights, products, inverse, value + np.log(np.diag(factor[0])).sum()
                )
            while (trial := parts(effects + step))[3] > value + 1e-12 * abs(value):
                step /= 2
            effects, (log_mean, a, b, value) = effects + step, trial
        raise FitError(_FAILURE)

    def __call__(self, point: Array) -> tuple[float, Array]:
        _, spreads, dispersion, p = self.unpack(point)
        mode, scale = self.mode(point), spreads[self.term]
        a, b, weights, log_mean = mode.mean_part, mode.catch_part, mode.weights, mode.log_mean
        covariance = mode.inverse * scale * scale[:, None]
        leverage = covariance[self.levels[:, :, None], self.levels[:, None, :]].sum(axis=(1, 2))
        # The determinant moves with the mode, and the mode with every parameter.
        pull = leverage * ((2 - p) ** 2 * a - (p - 1) ** 2 * b) / 2
        adjoint = mode.inverse @ (scale * (self.z.T @ pull))
        drift, score = self.z @ (scale * adjoint), a - b
        total = score + pull - weights * drift

        by_level = (self.z.T @ total) * mode.effects - adjoint * (self.z.T @ score)
        by_level += (mode.inverse * scale * mode.products).sum(axis=1)
        series, series_by_dispersion, series_by_power = self.series(dispersion, p)
        common = drift * score - leverage * weights / 2 - a / (2 - p) - b / (p - 1)
        by_dispersion = common.sum() - series_by_dispersion
        by_power = common @ log_mean + a.sum() / (2 - p) ** 2 - b.sum() / (p - 1) ** 2 - leverage @ score / 2
        by_power -= series_by_power + self.log_size * by_dispersion
        others = np.append(np.bincount(self.term, by_level), [by_dispersion, by_power])
        return mode.value - series, np.append(self.basis.T @ (self.x.T @ total), self.units * others)


def fit_laplace(hauls: pd.DataFrame, terms: Terms) -> pql.CatchFit:
    """Estimates the power and φ too. A power that ends at the edge of `POWER_RANGE` has no standard error."""
    *_, (start, _) = itertools.islice(pql.rounds(hauls, terms, 1.5), 5)
    likelihood = _Likelihood(hauls, start)
    edges = (np.array(tweedie.POWER_RANGE) - start.power) / likelihood.units[-1]
    reach = 6 / likelihood.units[-2]
    bounds = [*[(None, None)] * (likelihood.size - 2), (-reach, reach), tuple(edges)]
    options = {"maxiter": MAX_STEPS, "ftol": 0, "gtol": 1e-4, "maxcor": 30}
    try:
        point = minimize(likelihood, np.zeros(likelihood.size), jac=True, bounds=bounds, options=options).x
        value, gradient = likelihood(point)
        spreads = np.abs(likelihood.unpack(point)[1])
        free = np.append(np.ones(start.rank, bool), [*(spreads > _NO_SPREAD), True, edges[0] < point[-1] < edges[1]])
        steps = 1e-4 * np.eye(likelihood.size)[free]
        hessian = np.array([likelihood(point + step)[1] - gradient for step in steps])[:, free] / 1e-4
        covariance = np.zeros((likelihood.size, likelihood.size))
        covariance[np.ix_(free, free)] = cho_solve(cho_factor((hessian + hessian.T) / 2), np.eye(free.sum()))
    except (np.linalg.LinAlgError, ValueError):
        raise FitError(_FAILURE) from None
    if not gradient @ covariance @ gradient < 1e-5:
        raise FitError(_FAILURE)
    return _result(likelihood, point, covariance, start, -value)


def _result(likelihood: _Likelihood, point: Array, covariance: Array, start: pql.CatchFit, best: float) -> pql.CatchFit:
    coefficients, spreads, dispersion, power = likelihood.unpack(point)
    mode, rank = likelihood.mode(point), start.rank
    spreads = np.where(np.abs(spreads) > _NO_SPREAD, spreads, 0)
    scale = spreads[likelihood.term]

    fixed_root = likelihood.basis @ np.linalg.cholesky(covariance[:rank, :rank])
    overlap = likelihood.z.T @ (mode.weights[:, None] * (likelihood.x @ fixed_root))
    shift = (mode.inverse * scale * scale[:, None]) @ overlap
    random_root = scale[:, None] * np.linalg.cholesky(mode.inverse)

    others = covariance[rank:, rank:] * likelihood.units * likelihood.units[:, None]
    errors = np.sqrt(np.where(np.diag(others) > 0, np.diag(others), np.nan))
    log_dispersion = np.array([1, -likelihood.log_size])
    dispersion_error = dispersion * np.sqrt(log_dispersion @ others[-2:, -2:] @ log_dispersion)
    return replace(
        start,
        coefficients=np.append(coefficients, scale * mode.effects),
        root=np.block([[fixed_root, np.zeros((len(fixed_root), len(scale)))], [-shift, random_root]]),
        fitted=mode.log_mean - likelihood.offset,
        mean=np.exp(mode.log_mean),
        dispersion=float(dispersion),
        variances=dict(zip(start.variances, (spreads**2).tolist(), strict=True)),
        variance_errors=dict(
            zip(start.variance_errors, [*(2 * np.abs(spreads) * errors[:-2]), dispersion_error], strict=True)
        ),
        power=float(power),
        power_error=float(errors[-1]),
        log_likelihood=best,
    )
