"""Variances of crossed random intercepts, by REML or maximum likelihood.

The fixed effects are absorbed first, so a step costs the same for any number of records. With P the projection
that removes them, the unknowns are the ratios of each term's variance to the residual variance, and the
criterion, its gradient and its Hessian all follow from Z'PZ and Z'Py (Harville 1977).

The `MixedLM` of statsmodels is not used, because it is too slow for crossed effects and stops before the optimum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cho_solve, cholesky, lapack, solve_triangular

from sbt_errors import FitError
from sbt_solvers.design import Array

MAX_STEPS = 100
_TOLERANCE = 1e-11  # predicted fall in the criterion; the ratios are then good to about seven digits
_CLEAR_OF_ZERO = 1.0  # a ratio times the trace of its term's block of Z'PZ, above which I − H⁻¹ keeps its digits


@dataclass(frozen=True)
class Absorbed:
    """Cross-products of the q random columns and the response, with the fixed effects taken out.

    `zz` is Z'PZ (q, q), `zy` is Z'Py (q,) and `yy` is y'Py. `blocks` gives each of the k terms' columns.
    """

    zz: Array
    zy: Array
    yy: float
    degrees: int
    blocks: list[slice]
    unabsorbed: Array | None = None  # Z'WZ, which takes the place of zz in the determinant of maximum likelihood


@dataclass(frozen=True)
class Point:
    """The penalised least-squares solution at given variance `ratios` (k,).

    With S the diagonal of `scale` (q,), the root of each level's ratio, `factor` is the lower Cholesky factor of
    H = SZ'PZS + I, `effects` is b = S H⁻¹ SZ'Py, and `rss` is y'Py − b'Z'Py. Up to a constant, `criterion` is
    −2 log L = log|H| + degrees × (1 + log(2π rss / degrees)).
    """

    ratios: Array
    scale: Array
    factor: Array
    determinant_factor: Array
    effects: Array
    rss: float
    criterion: float


@dataclass(frozen=True)
class Slopes:
    """The criterion's derivatives in the ratios: `gradient` (k,), `hessian` (k, k) and its expectation, `information`.

    `squares` (k,) is how fast `rss` falls as each ratio rises.
    """

    gradient: Array
    hessian: Array
    information: Array
    squares: Array


def minimise(problem: Absorbed, start: Array) -> tuple[Point, Slopes]:
    """Find the ratios, of zero or more, by Newton's method, with Fisher scoring while far from the minimum."""
    point = _evaluate(problem, start)
    for _ in range(MAX_STEPS):
        slopes = _slopes(problem, point)
        step = _step(point.ratios, slopes)
        gain = -slopes.gradient @ step
        if gain < _TOLERANCE:
            return point, slopes
        rounding = 1e-11 * (abs(point.criterion) + problem.degrees)
        for halving in range(40):
            trial = _evaluate(problem, np.maximum(point.ratios + step / 2**halving, 0))
            if trial.criterion <= point.criterion + rounding:
                break
        else:
            break
        point = trial
    raise FitError(
        "The variances of the mixed model did not converge. The records may not separate the random terms "
        "from each other or from the residual. Remove a random term, or select more records."
    )


def standard_errors(problem: Absorbed, point: Point, slopes: Slopes) -> Array:
    """Return those of each term's variance and of the residual variance, from the observed information; NaN at zero."""
    residual = point.rss / problem.degrees
    free = point.ratios > 0
    errors = np.full(len(free) + 1, np.nan)
    covariance = 2 * np.linalg.pinv(slopes.hessian[np.ix_(free, free)])
    # The profiled residual variance moves with the ratios, and has its own error besides.
    drift = -slopes.squares[free] / problem.degrees
    multipliers = np.append(point.ratios[free], 1)
    jacobian = np.outer(multipliers, drift) + residual * np.eye(len(multipliers), len(drift))
    own = 2 * (multipliers * residual) ** 2 / problem.degrees
    errors[np.append(free, True)] = np.sqrt(
        np.maximum(np.einsum("ij,jk,ik->i", jacobian, covariance, jacobian), 0) + own
    )
    return errors


def _factorise(zz: Array, scale: Array) -> Array:
    matrix = zz * scale
    matrix *= scale[:, None]
    matrix[np.diag_indices_from(matrix)] += 1
    return cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)


def _evaluate(problem: Absorbed, ratios: Array) -> Point:
    scale = np.repeat(np.sqrt(ratios), [block.stop - block.start for block in problem.blocks])
    try:
        factor = _factorise(problem.zz, scale)
    except np.linalg.LinAlgError:  # a ratio so large that rounding shows: the step is halved
        return Point(ratios, scale, problem.zz, problem.zz, scale, np.nan, np.inf)
    determinant_factor = factor if problem.unabsorbed is None else _factorise(problem.unabsorbed, scale)
    effects = scale * cho_solve((factor, True), scale * problem.zy, check_finite=False)
    rss = problem.yy - effects @ problem.zy
    fit_term = problem.degrees * (1 + np.log(2 * np.pi * rss / problem.degrees)) if rss > 0 else np.inf
    criterion = 2 * np.log(np.diag(determinant_factor)).sum() + fit_term
    return Point(ratios, scale, factor, determinant_factor, effects, rss, criterion)


def _traces_and_norms(problem: Absorbed, point: Point) -> tuple[Array, Array]:
    """Of Z'V⁻¹Z, the trace of each term's block (k,), and the sum of squares of each pair of terms' block (k, k)."""
    zz = problem.zz if problem.unabsorbed is None else problem.unabsorbed
    starts = [block.start for block in problem.blocks]

    def by_block(matrix: Array) -> Array:
        return np.add.reduceat(np.add.reduceat(matrix, starts, axis=1), starts, axis=0)

    if (point.ratios * np.add.reduceat(np.diag(zz), starts)).min() < _CLEAR_OF_ZERO:
        half = blas.dtrsm(1.0, point.determinant_factor, (zz * point.scale).T, lower=True, overwrite_b=True)
        projected = zz - half.T @ half
        return np.add.reduceat(np.diag(projected), starts), by_block(projected**2)

    # Away from zero the matrix is S⁻¹(I − H⁻¹)S⁻¹, which takes a third of the work.
    triangle = lapack.dpotri(point.determinant_factor, lower=True)[0].T
    diagonal = 1 - triangle.diagonal()
    np.fill_diagonal(triangle, diagonal / np.sqrt(2))  # it is counted twice
    squares = by_block(np.square(triangle, out=triangle))
    return np.add.reduceat(diagonal, starts) / point.ratios, (squares + squares.T) / point.ratios / point.ratios[
        :, None
    ]


def _slopes(problem: Absorbed, point: Point) -> Slopes:
    starts = [block.start for block in problem.blocks]
    traces, norms = _traces_and_norms(problem, point)
    scores = problem.zy - problem.zz @ point.effects
    squares = np.add.reduceat(scores**2, starts)
    split = np.zeros((len(scores), len(starts)))
    for column, block in enumerate(problem.blocks):
        split[block, column] = scores[block]
    moved = problem.zz @ split
    half = solve_triangular(point.factor, point.scale[:, None] * moved, lower=True, check_finite=False)
    precision = problem.degrees / point.rss
    curvature = 2 * (split.T @ moved - half.T @ half) - np.outer(squares, squares) / point.rss
    return Slopes(
        gradient=traces - precision * squares,
        hessian=precision * curvature - norms,
        information=norms - np.outer(traces, traces) / problem.degrees,
        squares=squares,
    )


def _step(ratios: Array, slopes: Slopes) -> Array:
    """A descent step that holds at zero the ratios which want to go below it."""
    free = (np.diag(slopes.information) > 0) & ((ratios > 0) | (slopes.gradient < 0))
    while free.any():
        unit = 1 / np.sqrt(np.diag(slopes.information)[free])
        gradient = unit * slopes.gradient[free]
        hessian, information = (
            m[np.ix_(free, free)] * unit * unit[:, None] for m in (slopes.hessian, slopes.information)
        )
        near = np.abs(gradient).max() < 1.5 and np.linalg.eigvalsh(hessian)[0] > 1e-6
        step = np.zeros(len(ratios))
        step[free] = -unit * (np.linalg.pinv(hessian if near else information, rcond=1e-9) @ gradient)
        blocked = (ratios == 0) & (step < 0)
        if not blocked.any():
            return step
        free &= ~blocked
    return np.zeros(len(ratios))
