"""The one-step jackknife: how the coefficients would move if each group of rows were deleted."""

import numpy as np
from scipy import sparse

from sbt_solvers.design import Array
from sbt_solvers.penalised.fitter import Solution
from sbt_solvers.penalised.margins import blocks, distinct_rows
from sbt_solvers.penalised.matrix import Matrix

_STEPS, _SETTLED = 500, 1e-7
_KEPT = 1e-8  # of a group's information, so that a coefficient that only this group determines stays where it is


def deletion_moves(matrix: Matrix, solution: Solution, response: Array, groups: Array, count: int) -> Array:
    """Return the fall in the coefficients (coefficients, count) in one Newton step after each group is deleted.

    `groups` numbers the group of each row from 0. With H = X'WX + S, and H_g and s_g the information and the score of
    group g, the step is (H − H_g)⁻¹ s_g. Conjugate gradients find all the steps together. H⁻¹ is their preconditioner,
    so no other matrix is factorised.
    """
    family, split = solution.family, matrix.split
    first, position = distinct_rows([matrix.position, groups])
    weights = (1 - _KEPT) * np.bincount(position, family.expected_weights(solution.linear))
    rows, owners = matrix.position[first], groups[first]
    # Each group gets its own copy of the sparse columns, so that one product serves all the groups.
    own = matrix.indicators[rows]
    shifted = own.indices + np.repeat(owners * split, np.diff(own.indptr))
    own = sparse.csr_array((own.data, shifted, own.indptr), shape=(len(rows), count * split))

    def group_information_times(vectors: Array) -> Array:
        linear = own @ vectors[:split].T.ravel()
        of_smooths = np.ascontiguousarray(vectors[split:].T)
        for block in blocks(len(rows)) if matrix.smooths.size else ():
            linear[block] += np.einsum("ij,ij->i", matrix.smooths[rows[block]], of_smooths[owners[block]])
        linear *= weights
        product = np.zeros_like(vectors)
        product[:split] = (linear @ own).reshape(count, split).T
        if matrix.smooths.size:
            adding = sparse.coo_array((linear, (owners, rows)), shape=(count, len(matrix.smooths)))
            product[split:] = (adding @ matrix.smooths).T
        return product

    residual = matrix.sums_by(groups, count, family.score(response, solution.linear)).T
    direction = solution.point.solve(residual)
    pushed = residual.copy()  # H times the direction
    size = np.sum(residual * direction, axis=0)
    small = _SETTLED**2 * size.max()
    moves = np.zeros_like(residual)
    for _ in range(_STEPS):
        if not (active := size > small).any():
            break
        product = pushed - group_information_times(direction)
        length = np.divide(size, np.sum(direction * product, axis=0), out=np.zeros(count), where=active)
        moves += length * direction
        residual -= length * product
        preconditioned = solution.point.solve(residual)
        previous, size = size, np.sum(residual * preconditioned, axis=0)
        carried = np.divide(size, previous, out=np.zeros(count), where=active)
        direction = preconditioned + carried * direction
        pushed = residual + carried * pushed
    return moves


def variance(moves: Array) -> Array:
    """Return the jackknife variance of each row of `moves` (quantities, groups)."""
    return (moves.shape[1] - 1) * moves.var(axis=1)
