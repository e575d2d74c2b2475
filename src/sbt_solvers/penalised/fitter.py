"""The fitter of penalised regressions. It sees a matrix, diagonal penalties and a family, and no kind of smooth."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import solve_triangular

from sbt_errors import FitError
from sbt_solvers.design import Array
from sbt_solvers.penalised import reml
from sbt_solvers.penalised.families import Binomial, Family, Normal, Tweedie
from sbt_solvers.penalised.matrix import Matrix

MAX_ROUNDS = 200
PRIOR_SD = 5.0  # of every coefficient, if the data are separated
_SETTLED = 1e-7  # the largest change in any linear predictor
_LONGEST_STEP = 5.0  # of any linear predictor in one round
_PATIENCE = 60  # rounds, after each run of which the steps are halved
_HELD = 1e12  # the penalty that holds a coefficient at zero, as a multiple of its information
_SLACK = 0.2  # the gradient allowed in a round, for each unit of the last change


class Products(Protocol):
    """What a fit needs of a model matrix X."""

    def times(self, coefficients: Array) -> Array:
        """Xβ."""

    def transposed_times(self, vector: Array) -> Array:
        """X'v."""

    def cross(self, weights: Array) -> Array:
        """X'WX."""


@dataclass(frozen=True)
class Regression:
    """All of a model but its family and its response."""

    matrix: Products
    penalties: Array
    """The diagonal of each penalty as a column (coefficients, penalties)."""
    gamma: float = 1.0
    start_factor: float = 1.0
    held: Array | None = None
    """Which coefficients are held at zero, because their columns add nothing."""
    independent: int = 0
    """The number of leading columns that share no row, such as those of a random effect."""
    laplace: bool = False
    """Whether REML is that of the Laplace approximation, as in mgcv's `gam`, or of each working model, as in `bam`."""
    bound: float = 20.0
    """The size beyond which a linear predictor is taken to be on its way to infinity."""

    @property
    def unpenalised(self) -> Array:
        """Which coefficients are free, and touched by no penalty."""
        untouched = np.count_nonzero(self.penalties, axis=1) == 0
        return untouched if self.held is None else untouched & ~self.held

    def ridge(self, xx: Array) -> Array:
        """The diagonal that holds the `held` coefficients at zero."""
        return np.zeros(len(xx)) if self.held is None else self.held * _HELD * (1 + np.diag(xx))

    def start(self, xx: Array) -> Array:
        """The log λ at which each penalty has the same trace as X'X, over the coefficients that it penalises."""
        traces = np.maximum(np.diag(xx) @ (self.penalties > 0), 1e-12)
        return np.log(self.start_factor * traces / self.penalties.sum(axis=0))


@dataclass(frozen=True)
class Solution:
    """A fitted regression. Its coefficients are taken to be normal, with covariance φ (X'WX + S)⁻¹."""

    point: reml.Point
    linear: Array
    """The linear predictor of each row, with any offset."""
    family: Family
    """With its estimated scale and power."""
    separated: bool = False
    """Whether the coefficients needed a prior to stay finite."""

    @property
    def coefficients(self) -> Array:
        """The estimates."""
        return self.point.coefficients

    @cached_property
    def degrees_of_freedom(self) -> Array:
        """The effective degrees of freedom of each coefficient: the diagonal of I − (X'WX + S)⁻¹ S."""
        return 1 - np.diag(self.point.inverse) * self.point.diagonal

    def standard_errors(self, rows: Array) -> Array:
        """Of the combinations of coefficients in `rows` (combinations, coefficients)."""
        whitened = solve_triangular(self.point.factor, rows.T, lower=True)
        return np.sqrt(self.point.scale * np.sum(whitened**2, axis=0))

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        """Draws of the coefficients (coefficients, count). Batches from one generator add up to one long run."""
        noise = generator.standard_normal((count, len(self.coefficients))).T
        spread = solve_triangular(self.point.factor, noise, lower=True, trans="T", check_finite=False)
        return self.coefficients[:, None] + np.sqrt(self.point.scale) * spread


class AliasedError(FitError):
    """An unpenalised column is a combination of those before it."""

    def __init__(self, column: int) -> None:
        super().__init__(column)
        self.column = column


class _UnboundedError(FitError):
    pass


def fit_normal(model: Regression, response: Array) -> Solution:
    """Penalised least squares, with the smoothing parameters and the variance of REML."""
    xx = model.matrix.cross(np.ones(len(response)))
    _check_rank(xx, model.unpenalised)
    degrees = len(response) - model.gamma * int(model.unpenalised.sum())
    xy, yy = model.matrix.transposed_times(response), float(response @ response)
    problem = reml.Problem(xx, xy, yy, model.penalties, model.ridge(xx), model.gamma, degrees)
    start = model.start(xx)
    point = reml.minimise(replace(problem, independent=model.independent), start, start)
    return Solution(point, model.matrix.times(point.coefficients), Normal(point.scale))


def fit_reweighted(
    model: Regression, family: Binomial | Tweedie, response: Array, offset: Array | None = None
) -> Solution:
    """Binomial or Tweedie regression by reweighted least squares, with REML on each working model.

    Where the terms separate the zeros from the other values, no finite estimate exists and the normal approximation
    means nothing. The fit is then made again, with a weak normal prior on every coefficient.
    """
    offset = np.zeros(len(response)) if offset is None else offset
    try:
        return _reweighted(model, family, response, offset, separated=False)
    except FitError as error:
        # Under a wide bound, the weights vanish and the search fails before the bound is reached.
        if not (model.laplace or isinstance(error, _UnboundedError | AliasedError)):
            raise
        return _reweighted(model, family, response, offset, separated=True)


def _reweighted(model: Regression, family: Binomial | Tweedie, y: Array, offset: Array, separated: bool) -> Solution:
    def working(score: Array, weights: Array, tilt: Array | None = None) -> reml.Problem:
        xx = model.matrix.cross(weights)
        xy = model.matrix.transposed_times(weights * (linear - offset) + score)
        ridge = model.ridge(xx) + separated / PRIOR_SD**2
        # With φ known, y'Wy only shifts the criterion.
        return reml.Problem(
            xx, xy, 0.0, model.penalties, ridge, model.gamma, None, family.scale, tilt, model.independent
        )

    family, linear = family.start(y, offset)
    score, weights, weight_slopes = family.derivatives(y, linear)
    problem = working(score, weights)
    if not separated:
        _check_rank(problem.xx, model.unpenalised)
    rho = start = model.start(problem.xx)
    change = 1.0
    for number in range(MAX_ROUNDS):
        # While the working model is still moving, its smoothing parameters need not be exact.
        tolerance = max(reml.TOLERANCE, _SLACK * min(change, 1))
        point = reml.minimise(problem, rho, start, tolerance)
        target, rho = model.matrix.times(point.coefficients) + offset, point.rho
        change = float(np.abs(target - linear).max(initial=0))
        if change < _SETTLED and tolerance == reml.TOLERANCE:
            if isinstance(family, Tweedie):  # the covariance is that of the expected information
                point = reml.solve(working(score, family.expected_weights(linear)), rho)
            return Solution(point, target, family, separated)

        tilt, power_slope = None, 0.0
        if model.laplace and isinstance(model.matrix, Matrix):
            # The slopes of log|X'WX + S| through the weights, which make the fixed point that of Laplace's method.
            variances = model.matrix.quadratic_forms(point.inverse)
            tilt = model.matrix.transposed_times(variances * weight_slopes)
            if isinstance(family, Tweedie):
                by_coefficients = model.matrix.times(point.solve(tilt)) @ (linear * score)
                power_slope = variances @ (score - linear * weights) - by_coefficients

        # A full step can overshoot for good, or smoothing and weights can chase each other in a cycle.
        share = _LONGEST_STEP / max(change, _LONGEST_STEP) / 2 ** (number // _PATIENCE)
        linear = linear + share * (target - linear)
        if not separated and np.abs(linear).max(initial=0) > model.bound:
            raise _UnboundedError
        if isinstance(family, Tweedie) and change < _LONGEST_STEP:
            roughness = point.coefficients**2 @ point.diagonal
            family = family.refined(y, linear, roughness, int(np.sum(point.diagonal == 0)), power_slope)
        score, weights, weight_slopes = family.derivatives(y, linear)
        del point  # its matrices may be large
        problem = working(score, weights, tilt)
    raise FitError(f"its estimates were still changing after {MAX_ROUNDS} iterations")


def aliased(xx: Array, candidates: Array) -> Array:
    """Return which of the `candidates`, a mask of the columns, are combinations of the candidates before them."""
    products = xx[np.ix_(candidates, candidates)]
    # The small addition carries the factorisation past a column that adds nothing, so that it shows on the diagonal.
    sizes = np.where(np.diag(products) > 0, np.diag(products), 1)
    factor = np.linalg.cholesky(products + np.diag(1e-11 * sizes))
    lost = np.zeros(len(xx), dtype=bool)
    lost[candidates] = np.diag(factor) ** 2 < 1e-7 * sizes
    return lost


def _check_rank(xx: Array, unpenalised: Array) -> None:
    if (lost := aliased(xx, unpenalised)).any():
        raise AliasedError(int(lost.argmax()))
