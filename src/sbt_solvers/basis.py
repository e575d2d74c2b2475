"""The fixed effects that the data can estimate, and one order-free choice for those they cannot."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from sbt_solvers.design import Array, Design
from sbt_solvers.pivoting import fast_cholesky, repeatable_cholesky


@dataclass(frozen=True)
class FixedBasis:
    """Coefficients are `transform @ g`, where the columns of `X @ transform` are orthonormal under the weights."""

    transform: Array
    """(fixed columns, rank). `transform @ transform.T` is the coefficients' covariance over the residual variance."""
    null_space: Array
    """(fixed columns, fixed columns − rank): orthonormal changes of the coefficients that alter no fitted value."""
    log_determinant: float
    """log|X'WX| over the columns that were kept."""

    @property
    def rank(self) -> int:
        """The number of independent fixed effects."""
        return self.transform.shape[1]


def fixed_basis(design: Design, xtx: Array, repeatable: bool = False) -> FixedBasis:
    """Of all least-squares solutions, aim at the one with the smallest interaction effects.

    What is still free after that goes to the smallest main effects, so each factor's effects sum to zero.
    `xtx` is X'WX. Estimates and covariances do not depend on the order in which its columns are taken, but `transform`
    does, and so do draws made with it. `repeatable` makes that order the same on every machine, at some cost in time.
    """
    size = len(xtx)
    scale = np.sqrt(np.diag(xtx))
    scale[scale == 0] = 1
    factorise = repeatable_cholesky if repeatable else fast_cholesky
    factor, order, rank = factorise(xtx / scale / scale[:, None])
    kept, aliased = order[:rank], order[rank:]
    inverse, _ = lapack.dtrtri(np.triu(factor[:rank, :rank]))

    transform = np.zeros((size, rank))
    transform[kept] = inverse / scale[kept, None]
    null_space = np.zeros((size, size - rank))
    null_space[kept] = -transform[kept] @ factor[:rank, rank:] * scale[aliased]
    null_space[aliased, np.arange(size - rank)] = 1
    null_space = np.linalg.qr(null_space).Q

    interaction = np.zeros(size, dtype=bool)
    for term in design.terms.fixed:
        interaction[design.columns[term]] = ":" in term
    free = null_space
    for rows in (interaction, np.arange(size) > 0):
        if rows.any() and free.size:
            squares, directions = np.linalg.eigh(free[rows].T @ free[rows])
            moves = squares > 1e-13
            step = free @ directions[:, moves]
            transform -= step @ (step[rows].T @ transform[rows] / squares[moves, None])
            free = free @ directions[:, ~moves]
    return FixedBasis(transform, null_space, 2 * np.log(np.diag(factor)[:rank] * scale[kept]).sum())


def aligned(root: Array, rank: int) -> Array:
    """Return a root of `root @ root.T` with `rank` columns, the same whatever rotation or signs `root` came with.

    It is the one whose product with a fixed, patternless matrix is triangular with a positive diagonal.
    """
    anchor = np.random.default_rng(0).standard_normal((len(root), rank))
    rotation, triangle = np.linalg.qr(root.T @ anchor)
    return root @ (rotation * np.sign(np.diag(triangle)))
