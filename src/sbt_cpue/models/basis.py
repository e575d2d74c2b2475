"""The fixed effects that the data can estimate, and one order-free choice for those they cannot."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from sbt_cpue.models.design import Array, Design

_ALIASED = 1e-10  # share of a column's sum of squares below which the other columns explain it


@dataclass(frozen=True)
class FixedBasis:
    """Coefficients are `transform @ g`, where the columns of `X @ transform` are orthonormal under the weights."""

    transform: Array
    null_space: Array
    log_determinant: float

    @property
    def rank(self) -> int:
        return self.transform.shape[1]


def fixed_basis(design: Design, xtx: Array) -> FixedBasis:
    """Of all least-squares solutions, aim at the one with the smallest interaction effects.

    What is still free after that goes to the smallest main effects, so each factor's effects sum to zero.
    """
    size = len(xtx)
    scale = np.sqrt(np.diag(xtx))
    scale[scale == 0] = 1
    factor, pivots, rank, _ = lapack.dpstrf(xtx / scale / scale[:, None], tol=_ALIASED)
    kept, aliased = pivots[:rank] - 1, pivots[rank:] - 1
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
