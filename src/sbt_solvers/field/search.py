"""A quasi-Newton search within bounds, for an objective that brings a rough Hessian of its own."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.optimize import lsq_linear

from sbt_solvers.design import Array
from sbt_solvers.field.likelihood import TIGHT, Value

MAX_STEPS = 150
_SETTLED = 1e-10  # of the predicted fall: the point is then within about 1e-5 standard errors of the minimum
_NOISY = 1e-4  # a predicted fall that rounding may hide, when a correlation matrix is nearly singular
_STALLS = 3  # steps that rounding has foiled, after which `_NOISY` will do
_REACH, _MEMORY, _RIDGE = 0.7, 10, 1e-3


class NoMinimumError(Exception):
    """The search ran out of steps, or could not go downhill."""


def minimise(
    objective: Callable[[Array, float], Value], point: Array, lower: Array, upper: Array
) -> tuple[Array, Value]:
    """Return the minimum and its value. `objective(point, tolerance)` may be rough while the minimum is far."""
    value, reach, stalls = objective(point, 1e-2), _REACH, 0
    secants: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    tolerance = 1e-2
    for _ in range(MAX_STEPS):
        hessian = _hessian(value.information, secants)
        step, fall = _bounded_step(value.gradient, hessian, lower - point, upper - point, reach)
        if tolerance <= TIGHT or stalls > _STALLS:
            # A short reach would hide how far there is still to go.
            _, left = _bounded_step(value.gradient, hessian, lower - point, upper - point, _REACH)
            if left < (_NOISY if stalls > _STALLS else _SETTLED):
                return point, value
        blur = 30 * tolerance + 1e-7  # of the objective, from an inexact mode and from rounding
        tolerance = float(np.clip(1e-4 * np.sqrt(max(fall, 0)), TIGHT, 1e-2))
        candidate = np.clip(point + step, lower, upper)
        try:
            trial = objective(candidate, tolerance)
        except np.linalg.LinAlgError:
            reach = np.abs(step).max() / 4
            continue
        secants.append((step, trial.gradient - value.gradient))
        stalls += fall < _NOISY and trial.objective > value.objective
        if trial.objective > value.objective + blur:
            reach = np.abs(step).max() / 2
        else:
            point, value, reach = candidate, trial, min(2 * reach, _REACH)
    raise NoMinimumError


def _hessian(information: Array, secants: deque[tuple[Array, Array]]) -> Array:
    """The information, made positive definite, and corrected by BFGS for what the last steps have shown."""
    hessian = _positive(information, _RIDGE)
    for step, change in secants:
        image = hessian @ step
        curvature = step @ image
        if curvature > 0:
            # Powell's damping keeps it positive definite where the objective is not convex.
            share = 0.8 * curvature / max(curvature - step @ change, 0.8 * curvature)
            change = share * change + (1 - share) * image
            hessian = hessian + np.outer(change, change) / (step @ change) - np.outer(image, image) / curvature
    return _positive(hessian, 1e-12 * np.trace(hessian))


def _positive(matrix: Array, ridge: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * (np.abs(values) + ridge)) @ vectors.T


def _bounded_step(gradient: Array, hessian: Array, lower: Array, upper: Array, reach: float) -> tuple[Array, float]:
    """The minimum of the quadratic model within the bounds and within `reach` in every coordinate; and its fall."""
    step, free = np.zeros(len(gradient)), lower < upper
    root = np.linalg.cholesky(hessian[np.ix_(free, free)])
    box = np.maximum(lower[free], -reach), np.minimum(upper[free], reach)
    step[free] = lsq_linear(root.T, -np.linalg.solve(root, gradient[free]), box, method="bvls", tol=1e-14).x
    return step, float(-gradient @ step - step @ hessian @ step / 2)
