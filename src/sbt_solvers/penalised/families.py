"""The distributions of a response, each with its link: normal (identity), binomial (logit) and Tweedie (log).

`y` is the response and `linear` the linear predictor with any offset. Both have a value for each row. Weights and
scores are those of half the deviance, so they leave out the scale φ.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, log_expit, logit

from sbt_errors import FitError
from sbt_solvers import tweedie
from sbt_solvers.design import Array

POWER_RANGE = (1.01, 1.99)  # that of mgcv's tw()
_GRID = 1_000  # points, on which sums of smooth functions over the rows are taken
_STEPS, _LONGEST_STEP, _SETTLED, _DIFFERENCE = 100, 0.5, 1e-9, 1e-6  # of the search for the scale and the power


@dataclass(frozen=True)
class Normal:
    """A normal response, whose variance is the scale."""

    scale: float = 1.0
    bounds = ()

    def mean(self, linear: Array) -> Array:
        """Return the expected response."""
        return linear

    def expected_weights(self, linear: Array) -> Array:
        """Return the Fisher information of each linear predictor."""
        return np.ones(len(linear))

    def score(self, y: Array, linear: Array) -> Array:
        """Return the slope of the log likelihood in each linear predictor."""
        return y - linear

    def deviance(self, y: Array, linear: Array) -> float:
        """Return the residual sum of squares."""
        return float(np.sum((y - linear) ** 2))

    def log_likelihood(self, y: Array, linear: Array) -> float:
        """Return the log likelihood at the scale."""
        return float(-self.deviance(y, linear) / self.scale - len(y) * np.log(2 * np.pi * self.scale)) / 2


@dataclass(frozen=True)
class Binomial:
    """A response of 0 or 1."""

    scale = 1.0
    bounds = ((0.0, -np.inf), (1.0, np.inf))
    """The responses that are certain only at an infinite linear predictor, each with that infinity."""

    def start(self, y: Array, offset: Array) -> tuple[Self, Array]:
        """Return the family and the linear predictor with which a fit begins."""
        return self, logit((y + 0.5) / 2)

    def mean(self, linear: Array) -> Array:
        """Return the probability of a 1."""
        return expit(linear)

    def expected_weights(self, linear: Array) -> Array:
        """Return the Fisher information of each linear predictor."""
        return expit(linear) * expit(-linear)

    def score(self, y: Array, linear: Array) -> Array:
        """Return the slope of the log likelihood in each linear predictor."""
        return y - expit(linear)

    def derivatives(self, y: Array, linear: Array) -> tuple[Array, Array, Array]:
        """Return the score, the observed information, and the slope of that in the linear predictor."""
        chance, weights = expit(linear), self.expected_weights(linear)
        return y - chance, weights, weights * (1 - 2 * chance)

    def deviance(self, y: Array, linear: Array) -> float:
        """Return −2 times the log likelihood."""
        return -2 * self.log_likelihood(y, linear)

    def log_likelihood(self, y: Array, linear: Array) -> float:
        """Return the log likelihood."""
        return float(log_expit(np.where(y > 0, linear, -linear)).sum())


@dataclass(frozen=True)
class Tweedie:
    """A response of zero or more, with variance φμ^p."""

    power: float = 1.5
    fixed_power: bool = False
    scale: float = 1.0
    bounds = ((0.0, -np.inf),)

    def start(self, y: Array, offset: Array) -> tuple[Self, Array]:
        """Return the family and the linear predictor with which a fit begins."""
        mean = np.exp(offset) * y.sum() / np.exp(offset).sum()
        scale = tweedie.unit_deviance(y, mean, self.power).mean()
        if scale < 1e-10 * y.mean() ** (2 - self.power):
            raise FitError("the response does not vary")
        return replace(self, scale=float(scale)), np.log((y + mean) / 2)

    def mean(self, linear: Array) -> Array:
        """Return the expected response."""
        return np.exp(linear)

    def expected_weights(self, linear: Array) -> Array:
        """Return the Fisher information of each linear predictor."""
        return np.exp((2 - self.power) * linear)

    def score(self, y: Array, linear: Array) -> Array:
        """Return the slope of the log likelihood in each linear predictor."""
        return self.derivatives(y, linear)[0]

    def derivatives(self, y: Array, linear: Array) -> tuple[Array, Array, Array]:
        """Return the score, the observed information, and the slope of that in the linear predictor."""
        p = self.power
        observed, expected = y * np.exp((1 - p) * linear), self.expected_weights(linear)
        weights = (2 - p) * expected + (p - 1) * observed
        return observed - expected, weights, (2 - p) ** 2 * expected - (p - 1) ** 2 * observed

    def deviance(self, y: Array, linear: Array) -> float:
        """Return the deviance at the power."""
        return float(tweedie.unit_deviance(y, np.exp(linear), self.power).sum())

    def log_likelihood(self, y: Array, linear: Array) -> float:
        """Return the log likelihood at the power and the scale."""
        return -_Likelihood.of(y, linear).minus_twice(np.log(self.scale), self.power)[0] / 2

    def refined(self, y: Array, linear: Array, roughness: float, unpenalised: int, power_slope: float) -> Self:
        """Return the family with the scale and the power that REML gives at this linear predictor.

        `roughness` is β'Sβ, `unpenalised` is the number of coefficients without a penalty, and `power_slope` is the
        slope of log|X'WX + S| in the power.
        """
        likelihood, free = _Likelihood.of(y, linear), 1 if self.fixed_power else 2

        def criterion(at: Array) -> tuple[float, Array]:
            value, gradient = likelihood.minus_twice(*at)
            penalty = roughness * np.exp(-at[0])
            value += penalty - unpenalised * at[0] + power_slope * at[1]
            return value, gradient + np.array([-penalty - unpenalised, power_slope])

        at = np.array([np.log(self.scale), self.power])
        value, gradient = criterion(at)
        for _ in range(_STEPS):
            held = (at[1] <= POWER_RANGE[0] and gradient[1] > 0) or (at[1] >= POWER_RANGE[1] and gradient[1] < 0)
            directions = np.eye(2)[: 1 if held else free]
            changes = [criterion(at + _DIFFERENCE * direction)[1] - gradient for direction in directions]
            curvatures, axes = np.linalg.eigh(directions @ np.transpose(changes) / _DIFFERENCE)
            step = -(axes @ (axes.T @ (directions @ gradient) / np.abs(curvatures))) @ directions
            step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
            while np.abs(step).max() > _SETTLED:
                trial = at + step
                trial[1] = trial[1] if self.fixed_power else np.clip(trial[1], *POWER_RANGE)
                if (found := criterion(trial))[0] <= value + 1e-11 * abs(value):
                    at, (value, gradient) = trial, found
                    break
                step /= 2
            if np.abs(step).max() < _SETTLED**0.5:  # Newton's method squares the error that is left
                break
        return replace(self, scale=float(np.exp(at[0])), power=float(at[1]))


Family = Normal | Binomial | Tweedie


@dataclass(frozen=True)
class _Likelihood:
    """The Tweedie likelihood as a function of the scale and the power, at a cost that does not grow with the rows."""

    linear: Array
    rows: Array
    """How many rows each value of `linear` stands for."""
    totals: Array
    """The sum of their responses."""
    amounts: Array
    """Positive values of the response."""
    counts: Array

    @classmethod
    def of(cls, y: Array, linear: Array) -> Self:
        points, (rows, totals) = _on_grid(linear, [np.ones(len(y)), y], 4 * _GRID)
        amounts, counts = np.unique(y[y > 0], return_counts=True)
        if len(amounts) > _GRID:
            logs, (counts,) = _on_grid(np.log(amounts), [counts], _GRID)
            amounts = np.exp(logs)
        return cls(points, rows, totals, amounts, counts)

    def minus_twice(self, log_scale: float, p: float) -> tuple[float, Array]:
        """−2 times the log likelihood, and its slopes in log φ and p."""
        scale = np.exp(log_scale)
        first = self.totals * np.exp((1 - p) * self.linear) / ((p - 1) * scale)
        second = self.rows * np.exp((2 - p) * self.linear) / ((2 - p) * scale)
        kernel = first.sum() + second.sum()
        by_power = second @ (1 / (2 - p) - self.linear) - first @ (1 / (p - 1) + self.linear)
        series = [self.counts @ part for part in tweedie.log_series(self.amounts, scale, p)]
        return float(2 * (kernel - series[0])), 2 * np.array([-kernel - series[1], by_power - series[2]])


def _on_grid(x: Array, weights: list[Array], size: int) -> tuple[Array, list[Array]]:
    """An even grid, and the weights shared between the points on each side of `x`, which keeps smooth sums."""
    grid, spacing = np.linspace(x.min(), x.max() + 1e-6, size, retstep=True)
    share = (x - grid[0]) / spacing
    below = share.astype(np.int64)
    share -= below
    sums = [np.bincount(below, w - w * share, size) + np.bincount(below + 1, w * share, size) for w in weights]
    return grid, sums
