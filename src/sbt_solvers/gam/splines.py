"""Cubic regression splines: natural cubic splines whose coefficients are their values at the knots."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import null_space

from sbt_solvers.design import Array

_SHRINK_CONSTANT, _SHRINK_LINE = 0.1, 0.01


def basis(knots: Array, x: Array) -> Array:
    """The matrix (points, knots) that takes a spline's values at the knots to its values at `x`.

    With a and b the shares of an interval of width h that lie to the right and the left of x,

        f(x) = a f_j + b f_j+1 + h² ((a³ − a) f''_j + (b³ − b) f''_j+1) / 6.

    Beyond the end knots the spline goes on as a straight line.
    """
    values, curvature = np.eye(len(knots)), _curvature(knots)
    inside = np.clip(x, knots[0], knots[-1])
    j = np.clip(np.searchsorted(knots, inside) - 1, 0, len(knots) - 2)
    h = np.diff(knots)[j, None]
    b = (inside - knots[j])[:, None] / h
    a = 1 - b
    level = a * values[j] + b * values[j + 1] + h**2 / 6 * ((a**3 - a) * curvature[j] + (b**3 - b) * curvature[j + 1])
    bend = (1 - 3 * a**2) * curvature[j] + (3 * b**2 - 1) * curvature[j + 1]
    slope = (values[j + 1] - values[j]) / h + h / 6 * bend
    return level + (x - inside)[:, None] * slope


def penalty(knots: Array, shrink: bool = False) -> Array:
    """The matrix S (knots, knots) for which β'Sβ = ∫ f''(x)² dx.

    With `shrink`, the constant and the line orthogonal to it, which S leaves free, get 0.1 and 0.01 times the smallest
    positive eigenvalue of S. Two knots make a line, which has no such eigenvalue, and 1 stands in for it.
    """
    roughness = _slope_changes(knots).T @ _curvature(knots)[1:-1]
    if not shrink:
        return roughness
    smallest = np.linalg.eigvalsh(roughness)[2] if len(knots) > 2 else 1.0
    line = knots - knots.mean()
    return roughness + smallest * (_SHRINK_CONSTANT / len(knots) + _SHRINK_LINE * np.outer(line, line) / (line @ line))


@dataclass(frozen=True)
class Spline:
    """A spline of one variable that sums to zero over the data, in the coordinates that make its penalty diagonal."""

    variable: str
    knots: Array
    rotation: Array
    """Orthonormal columns (knots, knots − 1) that take the coefficients to the values at the knots."""
    roughness: Array
    """The diagonal of the penalty, from the smoothest function to the roughest."""

    @classmethod
    def learn(cls, variable: str, x: Array, size: int, shrink: bool) -> Self:
        """Put `size` knots at even quantiles of the distinct values of `x`, or one at each if there are fewer."""
        values, counts = np.unique(x, return_counts=True)
        knots = np.quantile(values, np.linspace(0, 1, min(size, len(values))))
        centred = null_space((counts @ basis(knots, values))[None, :])
        roughness, vectors = np.linalg.eigh(centred.T @ penalty(knots, shrink) @ centred)
        if not shrink:
            roughness[0] = 0  # the straight line, exactly
        rotation = centred @ vectors
        # The sign of an eigenvector is arbitrary, and would decide the draws. No symmetry can make this sum zero.
        signs = np.sign(np.exp(-np.arange(len(knots))) @ rotation)
        return cls(variable, knots, rotation * signs, roughness)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.roughness)

    def basis(self, x: Array) -> Array:
        """The spline's columns (points, size) at `x`."""
        values, position = np.unique(x, return_inverse=True)
        return (basis(self.knots, values) @ self.rotation)[position]


def _slope_changes(knots: Array) -> Array:
    """From the values at the knots to the change in the slope of their chords at each inner knot."""
    slopes = np.diff(np.eye(len(knots)), axis=0) / np.diff(knots)[:, None]
    return np.diff(slopes, axis=0)


def _curvature(knots: Array) -> Array:
    """From the values at the knots to the second derivatives there: zero at the ends, and leaving no kink between."""
    h = np.diff(knots)
    curvature = np.zeros((len(knots), len(knots)))
    if len(knots) > 2:
        bands = np.diag(h[:-1] + h[1:]) / 3 + (np.diag(h[1:-1], 1) + np.diag(h[1:-1], -1)) / 6
        curvature[1:-1] = np.linalg.solve(bands, _slope_changes(knots))
    return curvature
