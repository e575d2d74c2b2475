"""Penalised regression, normal or binomial. It sees a matrix and diagonal penalties, and no kind of smooth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.special import expit, logit

from sbt_errors import FitError
from sbt_solvers.design import Array
from sbt_solvers.gam import reml

MAX_ROUNDS = 200
PRIOR_SD = 5.0  # of every coefficient, in logits, if the data are separated
_SEPARATED = 20.0  # a logit beyond which a probability is taken to be on its way to 0 or 1
_SETTLED = 1e-7  # the largest change in any cell's logit
_LONGEST_STEP = 5.0  # in logits, of any cell in one round
_PATIENCE = 60  # rounds, after each run of which the steps are halved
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
    gamma: float
    start_factor: float = 1.0

    @property
    def unpenalised(self) -> Array:
        """Which coefficients no penalty touches."""
        return np.count_nonzero(self.penalties, axis=1) == 0

    def start(self, xx: Array) -> Array:
        """The log λ at which each penalty has the same trace as X'X, over the coefficients that it penalises."""
        return np.log(self.start_factor * (np.diag(xx) @ (self.penalties > 0)) / self.penalties.sum(axis=0))


@dataclass(frozen=True)
class Solution:
    """A fitted regression. Its coefficients are taken to be normal, with covariance φ (X'WX + S)⁻¹."""

    point: reml.Point
    linear: Array
    """The linear predictor of each cell."""
    separated: bool = False
    """Whether the coefficients needed a prior to stay finite."""

    @property
    def coefficients(self) -> Array:
        """The estimates."""
        return self.point.coefficients

    @cached_property
    def degrees_of_freedom(self) -> Array:
        """The effective degrees of freedom of each coefficient: the diagonal of I − (X'WX + S)⁻¹ S."""
        inverse = lapack.dtrtri(self.point.factor, lower=True)[0]
        return 1 - np.einsum("ij,ij->j", inverse, inverse) * self.point.diagonal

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
    problem = reml.Problem(xx, xy, yy, model.penalties, np.zeros(len(xx)), model.gamma, degrees)
    start = model.start(xx)
    point = reml.minimise(problem, start, start)
    return Solution(point, model.matrix.times(point.coefficients))


def fit_binomial(model: Regression, present: Array) -> Solution:
    """Logistic regression by reweighted least squares, with REML on each working model.

    Where the terms separate the ones from the zeros, no finite estimate exists and the normal approximation means
    nothing. The fit is then made again, with a weak normal prior on every coefficient.
    """
    try:
        return _reweighted(model, present, separated=False)
    except (_UnboundedError, AliasedError):
        return _reweighted(model, present, separated=True)


def _reweighted(model: Regression, present: Array, separated: bool) -> Solution:
    ridge = np.full(len(model.penalties), PRIOR_SD**-2 if separated else 0.0)

    def working(linear: Array) -> reml.Problem:
        chance = expit(linear)
        weights = chance * expit(-linear)
        xy = model.matrix.transposed_times(weights * linear + present - chance)
        # With φ known, y'Wy only shifts the criterion.
        return reml.Problem(model.matrix.cross(weights), xy, 0.0, model.penalties, ridge, model.gamma, None)

    linear = logit((present + 0.5) / 2)
    problem = working(linear)
    if not separated:
        _check_rank(problem.xx, model.unpenalised)
    rho = start = model.start(problem.xx)
    change = 1.0
    for number in range(MAX_ROUNDS):
        # While the working model is still moving, its smoothing parameters need not be exact.
        tolerance = max(reml.TOLERANCE, _SLACK * min(change, 1))
        point = reml.minimise(problem, rho, start, tolerance)
        target, rho = model.matrix.times(point.coefficients), point.rho
        change = float(np.abs(target - linear).max())
        if change < _SETTLED and tolerance == reml.TOLERANCE:
            return Solution(point, target, separated)
        # A full step can overshoot for good, or smoothing and weights can chase each other in a cycle.
        share = _LONGEST_STEP / max(change, _LONGEST_STEP) / 2 ** (number // _PATIENCE)
        linear = linear + share * (target - linear)
        if not separated and np.abs(linear).max() > _SEPARATED:
            raise _UnboundedError
        problem = working(linear)
    raise FitError(f"its estimates were still changing after {MAX_ROUNDS} iterations")


def _check_rank(xx: Array, unpenalised: Array) -> None:
    columns = np.flatnonzero(unpenalised)
    products = xx[np.ix_(columns, columns)]
    # The small addition carries the factorisation past a column that adds nothing, so that it shows on the diagonal.
    sizes = np.diag(products) + 1e-6
    factor = np.linalg.cholesky(products + np.diag(1e-11 * sizes))
    lost = np.diag(factor) ** 2 < 1e-7 * sizes
    if lost.any():
        raise AliasedError(int(columns[lost.argmax()]))
