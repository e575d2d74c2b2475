"""Vessels and gear compared within cells: log μ = log hooks + cell + random + fixed, with variance φμ^1.5.

The cells' effects are profiled out, so the equations are only as many as the vessels and the fixed columns. The fit is
by penalised quasi-likelihood with REML (Breslow and Clayton 1993).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse

from sbt_errors import FitError, InputError
from sbt_solvers.design import Array

VARIANCE_POWER = 1.5
_LOG_PENALTY = (-6.0, 14.0)  # bounds of log(φ / the variance of the random effects)
_ITERATIONS, _CONVERGED = 300, 1e-7
_DAMPING, _LONGEST_STEP = 0.8, 1.0  # the link is not the canonical one, so a full step can overshoot
_ALIASED = 1e-9  # of a column's sum of squares


@dataclass(frozen=True)
class WithinCells:
    """The effects, the random ones first, and their covariance."""

    effects: Array
    covariance: Array
    random_sd: float


def indicators(codes: Array, levels: int) -> sparse.csr_array:
    """A column for each level, in the shape (rows, levels)."""
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)), shape=(len(codes), levels))


def informative(cell: Array, catch: Array) -> Array:
    """Which rows share their cell with another row, and lie in a cell with some catch."""
    return np.asarray(((np.bincount(cell) > 1) & (np.bincount(cell, catch) > 0))[cell])


def estimable(fixed: sparse.csr_array, cell: Array, catch: Array) -> Array:
    """Which columns vary within cells in a way that no earlier column does.

    Only rows with catch count. An effect that rests on zeros alone has no finite estimate (Santos Silva and Tenreyro
    2010, Economics Letters 107:310).
    """
    fixed, cell = fixed[catch > 0], np.unique(cell[catch > 0], return_inverse=True)[1]
    left, sizes = _cross_products(fixed, cell, np.ones(len(cell))), fixed.power(2).sum(axis=0)
    kept = np.zeros(len(left), dtype=bool)
    for at in range(len(left)):
        if left[at, at] > _ALIASED * max(sizes[at], 1):
            kept[at] = True
            left -= np.outer(left[at], left[at]) / left[at, at]
    return kept


def fit_within_cells(matrix: sparse.csr_array, random: int, cell: Array, hooks: Array, catch: Array) -> WithinCells:
    """The first `random` columns of `matrix` are normal random effects. The rows must be `informative`."""
    cell = np.unique(cell, return_inverse=True)[1]
    degrees = len(cell) - (cell.max() + 1) - (matrix.shape[1] - random)
    if degrees < 2:
        raise InputError("Too few sets share a square and month for their vessels or gear to be compared.")
    effects = np.zeros(matrix.shape[1])
    for _ in range(_ITERATIONS):
        predictor = matrix @ effects
        mean = _profiled_mean(hooks / 1000 * np.exp(predictor), cell, catch)
        weight = mean ** (2 - VARIANCE_POWER)
        working = predictor + catch / mean - 1
        working -= (np.bincount(cell, weight * working) / np.bincount(cell, weight))[cell]

        normal, right = _cross_products(matrix, cell, weight), matrix.T @ (weight * working)
        squares = weight @ working**2
        penalty = _reml_penalty(normal, right, squares, random, degrees)
        normal[np.arange(random), np.arange(random)] += penalty
        factor = linalg.cho_factor(normal)
        solution = linalg.cho_solve(factor, right)

        step = np.abs(solution - effects).max()
        if step < _CONVERGED:
            dispersion = max(squares - solution @ right, 0) / degrees
            covariance = dispersion * linalg.cho_solve(factor, np.eye(len(solution)))
            return WithinCells(solution, covariance, float(np.sqrt(dispersion / penalty)))
        effects += min(_DAMPING, _LONGEST_STEP / step) * (solution - effects)
    raise FitError("The model of fishing power does not converge.")


def _profiled_mean(effort: Array, cell: Array, catch: Array) -> Array:
    """The expected catch, with each cell's effect at its best value for this effective effort."""
    numerator = np.bincount(cell, catch * effort ** (1 - VARIANCE_POWER))
    return np.asarray(effort * (numerator / np.bincount(cell, effort ** (2 - VARIANCE_POWER)))[cell])


def _cross_products(matrix: sparse.csr_array, cell: Array, weight: Array) -> Array:
    """X'WX, after each cell's weighted mean is taken from every column."""
    totals = np.bincount(cell, weight)
    weighted = sparse.diags_array(weight) @ matrix
    sums = indicators(cell, len(totals)).T @ weighted
    return np.asarray((matrix.T @ weighted - sums.T @ sparse.diags_array(1 / totals) @ sums).toarray())


def _reml_penalty(normal: Array, right: Array, squares: float, random: int, degrees: int) -> float:
    """φ over the variance of the random effects. One eigendecomposition makes each trial value cheap."""
    low, high = _LOG_PENALTY
    if not random:
        return float(np.exp(high))
    fixed, coupling = normal[random:, random:], normal[random:, :random]
    absorbed, fixed_only = np.linalg.solve(fixed, coupling), np.linalg.solve(fixed, right[random:])
    values, vectors = linalg.eigh(normal[:random, :random] - coupling.T @ absorbed, driver="evd")
    values, loads = np.maximum(values, 0), (vectors.T @ (right[:random] - coupling.T @ fixed_only)) ** 2
    squares -= float(right[random:] @ fixed_only)

    def slope(log_penalty: float) -> float:
        """Of −2 × the restricted log likelihood, with φ profiled out."""
        penalty = np.exp(log_penalty)
        shrunk = values + penalty
        residual = max(squares - (loads / shrunk).sum(), 1e-12)
        return float(degrees * penalty * (loads / shrunk**2).sum() / residual - (values / shrunk).sum())

    if slope(high) <= _ALIASED:
        return float(np.exp(high))
    return float(np.exp(low if slope(low) >= 0 else optimize.brentq(slope, low, high, xtol=1e-10)))
