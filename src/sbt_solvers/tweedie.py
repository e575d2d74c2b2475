"""The Tweedie distribution with 1 < power < 2: a Poisson number of gamma amounts, and so a mass at zero.

An amount y has mean μ and variance φ μ^p, where φ is the dispersion and p the power. Arrays have one value for each
amount. y and μ share a unit, and φ has that unit to the power 2 − p.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from sbt_solvers.design import Array

POWER_RANGE = (1.02, 1.98)
_TERMS = 64  # of the density's series, that are summed
_NEGLIGIBLE = -45  # the log of a term over the largest, below which it cannot change their sum


def unit_deviance(y: Array, mean: Array, power: float) -> Array:
    """Return d = 2 [y^(2−p) / ((1−p)(2−p)) − y μ^(1−p) / (1−p) + μ^(2−p) / (2−p)], which is 0 where y = μ."""
    p = power
    terms = y ** (2 - p) / ((1 - p) * (2 - p)) - y * mean ** (1 - p) / (1 - p) + mean ** (2 - p) / (2 - p)
    return np.maximum(2 * terms, 0)


def extended_deviance(y: Array, mean: Array, power: float, degrees: float) -> float:
    """Return equation 7 of Candy (2004): Σ d / φ + Σ log(2π φ y^p) over y > 0, with Σ d / degrees for φ."""
    dispersion = unit_deviance(y, mean, power).sum() / degrees
    return float(degrees + np.log(2 * np.pi * dispersion * y[y > 0] ** power).sum())


def zero_probability(mean: Array, dispersion: Array | float, power: float) -> Array:
    """Return Pr(y = 0) = exp(−μ^(2−p) / (φ (2−p)))."""
    return np.exp(-_compound(mean, dispersion, power)[0])


def simulate(mean: Array, dispersion: Array | float, power: float, generator: np.random.Generator) -> Array:
    """Draw one random amount for each mean."""
    rate, shape, scale = _compound(mean, dispersion, power)
    return generator.gamma(shape * generator.poisson(rate), scale)


def log_density(y: Array, mean: Array, dispersion: Array | float, power: float) -> Array:
    """Return the log of the density where y > 0, and of the probability where y = 0."""
    rate, _, scale = _compound(mean, dispersion, power)
    density = -rate - y / scale
    density[y > 0] += log_series(y[y > 0], np.broadcast_to(dispersion, y.shape)[y > 0], power)[0]
    return density


def log_series(y: Array, dispersion: Array | float, power: float) -> tuple[Array, Array, Array]:
    """Return the part of the log density of y > 0 that is free of the mean, and its slopes in log φ and the power.

    The series of Dunn and Smyth (2005), summed in logs about its largest term. Where its terms are many and
    smooth, every few of them stand for the rest.
    """
    p, shape = power, (2 - power) / (power - 1)
    core = np.log(y / ((p - 1) * dispersion))
    log_z = shape * core - np.log(dispersion * (2 - p))
    peak = y ** (2 - p) / (dispersion * (2 - p))
    stride = np.maximum(np.sqrt(peak / (1 + shape)) // 1.5, 1)
    first = np.maximum(peak.round() - stride * _TERMS // 2, 1)
    # Most amounts share their counts j with many others, so the costly functions of j are found once for each set.
    sets, own = np.unique(first + 1j * stride, return_inverse=True)
    j = sets.real[:, None] + sets.imag[:, None] * np.arange(_TERMS)
    log_factorials = _at_counts(lambda n: special.gammaln(n + 1) + special.gammaln(n * shape), j)
    digammas = _at_counts(lambda n: n * special.digamma(n * shape), j)
    logs = j[own] * log_z[:, None] - log_factorials[own]
    largest = logs.max(axis=1)
    logs -= largest[:, None]
    terms = np.exp(logs, out=np.zeros(logs.shape), where=logs > _NEGLIGIBLE)
    total = terms @ np.ones(_TERMS)
    mean_j = first + stride * (terms @ np.arange(_TERMS, dtype=float)) / total
    mean_digamma = np.einsum("ij,ij->i", terms, digammas[own]) / total
    by_power = (mean_digamma - mean_j * core) / (p - 1) ** 2 + mean_j * (1 / (2 - p) - shape / (p - 1))
    return largest + np.log(total * stride / y), -(1 + shape) * mean_j, by_power


def cumulative(y: Array, mean: Array, dispersion: Array | float, power: float) -> Array:
    """Return Pr(Y ≤ y): the sum over counts n of Poisson(n) × Pr(n gamma amounts sum to at most y)."""
    rate, shape, scale = _compound(mean, dispersion, power)
    reach = 8 * np.sqrt(rate) + 12
    count, total = np.maximum(np.floor(rate - reach), 1), np.exp(-rate)
    while len(rows := np.flatnonzero((y > 0) & (count <= rate + reach))):
        n = count[rows]
        chance = np.exp(n * np.log(rate[rows]) - rate[rows] - special.gammaln(n + 1))
        total[rows] += chance * special.gammainc(n * shape, y[rows] / scale[rows])
        count += 1
    return total


def quantile_residuals(y: Array, mean: Array, dispersion: Array | float, power: float, seed: int) -> Array:
    """Return randomised quantile residuals (Dunn and Smyth 1996), which are standard normal if the model is right."""
    jitter = np.where(y > 0, 1, np.random.default_rng(seed).random(len(y)))
    return special.ndtri(np.clip(cumulative(y, mean, dispersion, power) * jitter, 1e-12, 1 - 1e-12))


def _at_counts(function: Callable[[Array], Array], counts: Array) -> Array:
    """A costly function of whole numbers from 1, through a table of its values where that is shorter."""
    if counts.max() >= counts.size:
        return function(counts)
    return function(np.arange(1, counts.max() + 1))[counts.astype(int) - 1]


def _compound(mean: Array, dispersion: Array | float, power: float) -> tuple[Array, Any, Array]:
    """The Poisson rate, and the gamma shape and scale."""
    rate = mean ** (2 - power) / (dispersion * (2 - power))
    return rate, (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1)
