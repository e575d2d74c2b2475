"""Inverses of positive definite matrices, straight from LAPACK. SciPy's checks take longer than a small inverse."""

import numpy as np
from scipy.linalg import lapack

from sbt_solvers.design import Array

_LARGE = 150  # rows, from which it pays to skip the zeros of a triangle


def inverse_root(matrix: Array) -> tuple[Array, float]:
    """Return the upper triangle R with R Rᵀ = matrix⁻¹, and log |matrix|. Raises `LinAlgError` if there is none."""
    if not len(matrix):
        return matrix, 0.0
    factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=True)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    log_determinant = 2 * np.log(factor.diagonal()).sum()
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0].T, log_determinant


def invert(matrix: Array) -> tuple[Array, float]:
    """Return the inverse of a positive definite matrix, and the log of the matrix's determinant."""
    root, log_determinant = inverse_root(matrix)
    return square(root), log_determinant


def square(root: Array) -> Array:
    """Return R Rᵀ for an upper triangle R."""
    if len(root) < _LARGE:
        return root @ root.T
    lower = lapack.dlauum(root.T, lower=True)[0]
    whole = lower + lower.T
    np.fill_diagonal(whole, lower.diagonal())
    return whole
