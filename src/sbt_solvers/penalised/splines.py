"""Cubic regression splines, natural or cyclic, whose coefficients are their values at the knots."""

from dataclasses import dataclass

import numpy as np

from sbt_solvers.design import Array

_SHRINK_CONSTANT, _SHRINK_LINE = 0.1, 0.01


def place_knots(x: Array, count: int) -> Array:
    """Put `count` knots at even quantiles of the distinct values of `x`."""
    return np.quantile(np.unique(x), np.linspace(0, 1, count))


@dataclass(frozen=True)
class NaturalCubic:
    """The bases `cr` and `cs` of mgcv. Beyond the end knots the spline goes on as a straight line."""

    knots: Array
    shrink: bool = False
    """Whether the constant and the line are penalised too, as in `cs`."""

    @property
    def free(self) -> int:
        """The number of functions without a penalty."""
        return 0 if self.shrink else 2

    def basis(self, x: Array) -> Array:
        """Return the matrix (points, knots) that takes the values at the knots to the values at `x`."""
        return _interpolation(self.knots, np.eye(len(self.knots)), _curvature(self.knots), x.ravel())

    def penalty(self) -> Array:
        """Return the matrix S (knots, knots) for which β'Sβ = ∫ f''(x)² dx.

        With `shrink`, the constant and the line orthogonal to it get 0.1 and 0.01 times the smallest positive
        eigenvalue of S. Two knots make a line, which has no such eigenvalue, and 1 stands in for it.
        """
        roughness = _slope_changes(self.knots).T @ _curvature(self.knots)[1:-1]
        if not self.shrink:
            return roughness
        smallest = np.linalg.eigvalsh(roughness)[2] if len(self.knots) > 2 else 1.0
        line = self.knots - self.knots.mean()
        on_line = _SHRINK_LINE * np.outer(line, line) / (line @ line)
        return roughness + smallest * (_SHRINK_CONSTANT / len(self.knots) + on_line)


@dataclass(frozen=True)
class CyclicCubic:
    """The basis `cc` of mgcv. The last knot is the same point as the first, and has no coefficient of its own."""

    knots: Array
    free = 1

    def basis(self, x: Array) -> Array:
        """Return the matrix (points, knots − 1) that takes the values at the knots to the values at `x`."""
        first, last = self.knots[[0, -1]]
        around = np.arange(len(self.knots)) % (len(self.knots) - 1)
        curvature = np.linalg.solve(*self._equations())
        wrapped = first + (x.ravel() - first) % (last - first)
        return _interpolation(self.knots, np.eye(len(curvature))[around], curvature[around], wrapped)

    def penalty(self) -> Array:
        """Return the matrix S for which β'Sβ = ∫ f''(x)² dx over one cycle."""
        bands, slope_changes = self._equations()
        return slope_changes.T @ np.linalg.solve(bands, slope_changes)

    def _equations(self) -> tuple[Array, Array]:
        """B and D of B f'' = D f, which leaves no kink at any knot."""
        h = np.diff(self.knots)[:, None]
        this = np.eye(len(h))
        following = np.roll(this, 1, axis=1)
        slopes = (following - this) / h
        bands = h * (this / 3 + following / 6) + np.roll(h * (this / 6 + following / 3), 1, axis=0)
        return bands, slopes - np.roll(slopes, 1, axis=0)


def _interpolation(knots: Array, values: Array, curvature: Array, x: Array) -> Array:
    """The spline at `x`, from the matrices that give its `values` and its `curvature` at the knots.

    With a and b the shares of an interval of width h that lie to the right and the left of x,

        f(x) = a f_j + b f_j+1 + h² ((a³ − a) f''_j + (b³ − b) f''_j+1) / 6.
    """
    inside = np.clip(x, knots[0], knots[-1])
    j = np.clip(np.searchsorted(knots, inside) - 1, 0, len(knots) - 2)
    h = np.diff(knots)[j, None]
    b = (inside - knots[j])[:, None] / h
    a = 1 - b
    level = a * values[j] + b * values[j + 1] + h**2 / 6 * ((a**3 - a) * curvature[j] + (b**3 - b) * curvature[j + 1])
    bend = (1 - 3 * a**2) * curvature[j] + (3 * b**2 - 1) * curvature[j + 1]
    slope = (values[j + 1] - values[j]) / h + h / 6 * bend
    return level + (x - inside)[:, None] * slope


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
