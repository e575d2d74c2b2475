"""Thin plate regression splines (Wood 2003, J. R. Statist. Soc. B 65:95), the basis `tp` of mgcv."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import null_space

from sbt_solvers.design import Array

MAX_KNOTS = 2_000
_POINTS_AT_ONCE = 64  # so that their distances to the knots stay in the processor's cache


def polynomial_count(dimensions: int) -> int:
    """Return the number of polynomials that have no penalty, in 1, 2 or 3 dimensions."""
    return len(_exponents(dimensions))


@dataclass(frozen=True)
class ThinPlate:
    """A thin plate spline, cut down to the leading eigenvectors of its kernel. It treats all directions alike."""

    centre: Array
    knots: Array
    """The distinct points (knots, dimensions), less the centre."""
    loadings: Array
    """The matrix (knots, penalised functions) that takes coefficients to the weight of each knot's kernel."""
    bending: Array
    """The diagonal of the penalty of those functions."""

    @classmethod
    def learn(cls, x: Array, size: int) -> Self:
        """Make a basis of `size` functions for the points `x` (rows, dimensions)."""
        centre = x.mean(axis=0)
        knots = np.unique(x, axis=0) - centre
        if len(knots) > MAX_KNOTS:
            knots = _sample_as_mgcv(knots)
        values, vectors = _leading_eigenvectors(_kernel(knots, knots), size)
        # Divided by the eigenvalues, the functions are orthonormal at the knots.
        loadings = vectors / values
        allowed = null_space(_polynomials(knots, knots).T @ loadings, rcond=0) * math.sqrt(len(knots))
        bending, turn = np.linalg.eigh(allowed.T @ (allowed / values[:, None]))
        loadings = loadings @ allowed @ turn
        signs = np.sign(np.random.default_rng(0).random(len(knots)) @ loadings)  # the same on every machine
        return cls(centre, knots, loadings * signs, bending)

    @property
    def free(self) -> int:
        """The number of functions without a penalty."""
        return polynomial_count(len(self.centre))

    def basis(self, x: Array) -> Array:
        """Return the polynomials and then the penalised functions, at the points `x` (rows, dimensions)."""
        points = x.reshape(len(x), len(self.centre)) - self.centre
        blocks = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
        penalised = np.vstack([_kernel(block, self.knots) @ self.loadings for block in blocks])
        return np.hstack([_polynomials(points, self.knots), penalised])

    def penalty(self) -> Array:
        """Return the matrix S for which β'Sβ is the bending energy, up to a constant factor."""
        return np.diag(np.r_[np.zeros(self.free), self.bending])


def _kernel(points: Array, knots: Array) -> Array:
    """r² log r² in two dimensions, and r³ in one or three."""
    squares = sum(np.subtract.outer(points[:, axis], knots[:, axis]) ** 2 for axis in range(knots.shape[1]))
    return squares * (np.log(squares + 1e-300) if knots.shape[1] == 2 else np.sqrt(squares))


def _exponents(dimensions: int) -> list[tuple[int, ...]]:
    degree = 2 if dimensions == 3 else 1
    return sorted((powers for powers in product(range(3), repeat=dimensions) if sum(powers) <= degree), key=sum)


def _polynomials(points: Array, knots: Array) -> Array:
    scaled = points / knots.std(axis=0)
    return np.column_stack([np.prod(scaled**powers, axis=1) for powers in _exponents(knots.shape[1])])


def _leading_eigenvectors(matrix: Array, count: int) -> tuple[Array, Array]:
    if len(matrix) < 10 * count:
        values, vectors = np.linalg.eigh(matrix)
    else:
        from scipy.sparse.linalg import eigsh  # slow to import, and seldom needed

        values, vectors = eigsh(matrix, count, v0=np.random.default_rng(0).random(len(matrix)))
    largest = np.argsort(-np.abs(values))[:count]
    return values[largest], vectors[:, largest]


def _sample_as_mgcv(points: Array) -> Array:
    """The knots that mgcv takes from too many points: it sorts them as text, and samples after R's `set.seed(1)`.

    Another sample would serve as well, but its results would differ from those of the author's own script.
    """
    if points.shape[1] > 1:
        points = points[np.argsort(["*".join(f"{value:.15g}" for value in point) for point in points.tolist()])]
    seeds = [1]
    for _ in range(51 + 624):
        seeds.append((69069 * seeds[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    twister.state = {"bit_generator": "MT19937", "state": {"key": np.array(seeds[-624:], np.uint32), "pos": 624}}

    left = list(range(len(points)))
    chosen: list[int] = []
    while len(chosen) < MAX_KNOTS:
        bits, position = (len(left) - 1).bit_length(), 0
        for word in twister.random_raw(bits // 16 + 1).tolist():
            position = position << 16 | word >> 16
        position %= 2**bits
        if position < len(left):
            chosen.append(left[position])
            left[position] = left[-1]
            left.pop()
    return points[chosen]
