"""Cholesky factors of semi-definite matrices, largest pivot first.

Levels with equal counts tie for the pivot, and rounding breaks the tie. That changes no estimate, but it does change
which draws a seed gives. LAPACK rounds as the processor does, so draws are made with a factor worked out here, in
single additions and multiplications, which every processor rounds alike.
"""

import numpy as np
from scipy.linalg import lapack

from sbt_solvers.design import Array

_ALIASED = 1e-10  # share of a column's sum of squares below which the other columns explain it
_LANES = 4  # the running sums that an AVX2 processor keeps side by side
_SMALL = 100  # columns, up to which following its rounding costs little; the mixed model has fewer


def fast_cholesky(matrix: Array) -> tuple[Array, Array, int]:
    """Return the upper factor, the order of its columns and the rank, for a matrix with a diagonal of ones or zeros."""
    factor, pivots, rank, _ = lapack.dpstrf(matrix, tol=_ALIASED)
    return factor, pivots - 1, rank


def repeatable_cholesky(matrix: Array) -> tuple[Array, Array, int]:
    """Do as `fast_cholesky`, with the same digits on every machine."""
    size, matrix = len(matrix), np.triu(matrix) + np.triu(matrix, 1).T  # the halves can differ in the last digit
    subtract = _subtract_as_avx2 if size <= _SMALL else _subtract
    order, factor, diagonal, explained = np.arange(size), np.zeros((size, size)), np.diag(matrix), np.zeros(size)
    for step in range(size):
        left = (diagonal - explained)[order[step:]]
        if left.max() <= _ALIASED:
            return factor[:, order], order, step
        chosen = step + left.argmax()
        order[step], order[chosen] = order[chosen], order[step]
        column = order[step]
        factor[step] = subtract(matrix[column], factor[:step, column], factor[:step]) * (1 / np.sqrt(left.max()))
        explained += factor[step] ** 2
    return factor[:, order], order, size


def _subtract(row: Array, weights: Array, earlier: Array) -> Array:
    """row − weights @ earlier."""
    used = np.flatnonzero(weights)
    return row - (weights[used, None] * earlier[used]).sum(axis=0)


def _subtract_as_avx2(row: Array, weights: Array, earlier: Array) -> Array:
    """row − weights @ earlier, rounded as OpenBLAS does with AVX2, so that ties fall as they did in release 0.1.0."""
    products, errors = _exact_products(weights[:, None], earlier)
    whole = len(weights) - len(weights) % _LANES
    lanes = np.zeros((_LANES, len(row)))
    for start in range(0, whole, _LANES):
        lanes = _fused_add(lanes, products[start : start + _LANES], errors[start : start + _LANES])
    row = row - ((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]))

    products, errors = products[whole:], errors[whole:]
    if len(products) == 0:
        return row
    if len(products) == 1:
        return _fused_add(row, -products[0], -errors[0])
    rest = _fused_add(products[1], products[0], errors[0])
    if len(products) == 3:
        rest = _fused_add(rest, products[2], errors[2])
    return row - rest


def _exact_products(a: Array, b: Array) -> tuple[Array, Array]:
    """a × b, and what rounding took from it (Dekker's method)."""

    def halves(x: Array) -> tuple[Array, Array]:
        scaled = x * (2**27 + 1)
        high = scaled - (scaled - x)
        return high, x - high

    product, (a_high, a_low), (b_high, b_low) = a * b, halves(a), halves(b)
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _fused_add(total: Array, product: Array, error: Array) -> Array:
    """total + product + error, with one rounding in all but the rarest cases."""
    rounded = total + product
    taken = rounded - total
    return rounded + (((total - (rounded - taken)) + (product - taken)) + error)
