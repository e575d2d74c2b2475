"""Smoothing parameters by REML, for a least-squares problem whose penalties are diagonal.

With S = Σ λ_j S_j, M the size of its null space and ρ = log λ, the criterion is

    (RSS + β'Sβ) / (γφ) + (n/γ − M) log φ + log|X'X + S| − log|S|₊,

where φ is known, or is at its best value (RSS + β'Sβ) / (n − γM).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from sbt_errors import FitError
from sbt_solvers.design import Array

MAX_STEPS = 200
TOLERANCE = 1e-6  # of the gradient in ρ
_LONGEST_STEP = 6.0
_ROUNDING = 1e-7  # a rise in the criterion that is too small to mean anything
_RELATIVE_ROUNDING = 1e-12  # the same, as a share of a large criterion
# The criterion is flat where a smooth has shrunk away. Adding TETHER × |ρ − start|² / 2 gives it a minimum even there.
TETHER = 1e-4


@dataclass(frozen=True)
class Problem:
    """Penalised least squares, by its sums of products."""

    xx: Array
    xy: Array
    yy: float
    penalties: Array
    """The diagonal of each S_j (coefficients, penalties)."""
    ridge: Array
    """A diagonal that is added to S, and has no smoothing parameter."""
    gamma: float
    degrees: float | None
    """n − γM where φ is estimated, and none where it is known."""
    scale: float = 1.0
    """φ, where it is known."""
    tilt: Array | None = None
    """A vector c that adds c'β to the criterion. It stands for the change of log|X'WX + S| with the weights."""
    independent: int = 0
    """The number of leading columns that share no row, so that their block of X'X is diagonal."""


@dataclass(frozen=True)
class Point:
    """The solution at one set of smoothing parameters."""

    rho: Array
    diagonal: Array
    """Of S."""
    factor: Array
    """The lower Cholesky factor of X'X + S."""
    coefficients: Array
    scale: float
    """φ."""
    criterion: float
    independent: int

    @cached_property
    def inverse(self) -> Array:
        """The lower triangle of (X'X + S)⁻¹, with zeros above it."""
        m = self.independent
        rest = lapack.dpotri(self.factor[m:, m:], lower=True)[0]
        if not m:
            return rest
        roots = np.diag(self.factor)[:m]
        coupling = self.factor[m:, :m] / roots
        inverse = np.zeros_like(self.factor, order="F")
        inverse[:m, :m] = blas.dsyrk(1, blas.dtrsm(1, self.factor[m:, m:], coupling, lower=True), trans=1, lower=True)
        inverse[np.diag_indices(m)] += roots**-2
        inverse[m:, :m] = blas.dsymm(-1, rest, coupling, lower=True)
        inverse[m:, m:] = rest
        return inverse

    def solve(self, right: Array) -> Array:
        """Return (X'X + S)⁻¹ times a vector or a matrix."""
        return blas.dsymm(1, self.inverse, right.reshape(len(right), -1), lower=True).reshape(right.shape)


def solve(problem: Problem, rho: Array) -> Point:
    """The coefficients and the criterion at `rho`."""
    diagonal = problem.ridge + problem.penalties @ np.exp(rho)
    factor = _cholesky(problem.xx, diagonal, problem.independent)
    coefficients = lapack.dpotrs(factor, problem.xy, lower=True)[0]
    squares = problem.yy - coefficients @ problem.xy
    if problem.degrees is None:
        scale, misfit = problem.scale, squares / (problem.gamma * problem.scale)
    elif squares <= 1e-10 * problem.yy:
        raise FitError("it fits every value exactly, which leaves no residual variance")
    else:
        scale = squares / problem.degrees
        misfit = problem.degrees / problem.gamma * (1 + np.log(scale))
    criterion = misfit + 2 * np.log(np.diag(factor)).sum() - np.log(diagonal[diagonal > 0]).sum()
    if problem.tilt is not None:
        criterion += problem.tilt @ coefficients
    return Point(rho, diagonal, factor, coefficients, float(scale), float(criterion), problem.independent)


def _cholesky(xx: Array, diagonal: Array, m: int) -> Array:
    """The lower factor of X'X + S. The first `m` columns, whose block is diagonal, cost almost nothing."""
    system = xx[m:, m:].copy().T  # symmetric, and now in the order that LAPACK works on in place
    system[np.diag_indices_from(system)] += diagonal[m:]
    roots = np.sqrt(np.diag(xx)[:m] + diagonal[:m])
    coupling = xx[m:, :m] / roots
    if m:
        system -= coupling @ coupling.T
    rest, failed = lapack.dpotrf(system, lower=True, overwrite_a=True)
    if failed:
        raise FitError("the data do not determine its coefficients")
    if not m:
        return rest
    factor = np.zeros(xx.shape, order="F")
    factor[np.diag_indices(m)] = roots
    factor[m:, :m] = coupling
    factor[m:, m:] = rest
    return factor


def slopes(problem: Problem, point: Point) -> tuple[Array, Array]:
    """The criterion's gradient and Hessian in ρ.

    With V = (X'X + S)⁻¹ and P_j = λ_j S_j, the gradient is β'P_jβ / (γφ) + tr(V P_j) − tr(S⁺ P_j). As the penalties are
    diagonal, tr(V P_j V P_k) in the Hessian needs only the squares of the elements of V.
    """
    scaled = problem.penalties * np.exp(point.rho)
    shares = scaled / np.where(point.diagonal > 0, point.diagonal, 1)[:, None]
    pulls = scaled * point.coefficients[:, None]
    weight = 1 / (problem.gamma * point.scale)
    roughness = weight * (point.coefficients @ pulls)

    moves = point.solve(pulls)  # −dβ/dρ
    gradient = roughness + np.diag(point.inverse) @ scaled - shares.sum(axis=0)
    hessian = np.diag(gradient) + shares.T @ shares - 2 * weight * pulls.T @ moves
    hessian -= scaled.T @ blas.dsymm(1, np.square(point.inverse), scaled, lower=True)
    if problem.tilt is not None:
        tilted = -problem.tilt @ moves
        mixed = (scaled * point.solve(problem.tilt)[:, None]).T @ moves
        gradient += tilted
        hessian += np.diag(tilted) + mixed + mixed.T
    if problem.degrees is not None:
        hessian -= np.outer(roughness, roughness) * problem.gamma / problem.degrees
    return gradient, hessian


def minimise(problem: Problem, rho: Array, start: Array, tolerance: float = TOLERANCE) -> Point:
    """Newton's method from `rho`, tethered to `start`. Raises `FitError` rather than stop unconverged."""

    def tethered(point: Point) -> float:
        return point.criterion + TETHER / 2 * float(np.sum((point.rho - start) ** 2))

    point = solve(problem, rho)
    if not len(rho):
        return point
    for _ in range(MAX_STEPS):
        gradient, hessian = slopes(problem, point)
        gradient += TETHER * (point.rho - start)
        if np.abs(gradient).max() < tolerance:
            return point
        step = _step(gradient, hessian + TETHER * np.eye(len(rho)))
        trial = solve(problem, point.rho + step)
        while tethered(trial) > tethered(point) + max(_ROUNDING, _RELATIVE_ROUNDING * abs(point.criterion)):
            step /= 2
            trial = solve(problem, point.rho + step)
        point = trial
    raise FitError(f"its smoothing parameters were still changing after {MAX_STEPS} iterations")


def _step(gradient: Array, hessian: Array) -> Array:
    values, vectors = np.linalg.eigh(hessian)
    along = vectors.T @ gradient
    return -vectors @ (along / np.sqrt(values**2 + (along / _LONGEST_STEP) ** 2 + 1e-12))
