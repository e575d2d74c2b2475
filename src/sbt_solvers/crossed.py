"""Linear algebra for H = Z'WZ + I, where each row of Z has one entry for each of k crossed factors.

The levels of some factors fall into many small groups that share no record, as those of `a:b` and `a:c` do for each
level of `a`. Their part of H is block diagonal. The other factors form a border, so that H = [[A, C], [C', D]], and the
work grows in proportion to the number of blocks.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sbt_solvers.design import Array
from sbt_solvers.triangular import invert


class Pattern:
    """Where H can be nonzero, given the `levels` (k, records) of each record, which are numbered from 0 to q − 1.

    A, C and D are held one after another in one vector. Every block of A is padded to the size of the largest.
    """

    def __init__(self, levels: Array, size: int) -> None:
        block = _blocks(levels, size)
        inner = block >= 0
        counts = np.bincount(block[inner])
        self.count, self.width = len(counts), int(counts.max(initial=0))
        self.split, self.border = self.count * self.width, int((~inner).sum())

        # Each level's row of the padded matrix. A block's levels, and then those of the border, keep their order.
        order = np.argsort(np.where(inner, block, self.count), kind="stable")
        used = np.append(np.arange(self.width) < counts[:, None], np.ones(self.border, bool))
        self.rows = np.empty(size, np.intp)
        self.rows[order] = np.flatnonzero(used)
        self.ends = np.cumsum([self.split * self.width, self.split * self.border, self.border**2])
        self.pairs = self._position(self.rows[levels][:, None], self.rows[levels])
        """(k, k, records): where each pair of a record's levels lies in the vector."""
        self.diagonal = self._position(*np.diag_indices(len(used)))

    def parts(self, vector: Array) -> tuple[Array, Array, Array]:
        """Return views of A (blocks, width, width), C (blocks, width, border) and D (border, border)."""
        blocks = vector[: self.ends[0]].reshape(self.count, self.width, self.width)
        coupling = vector[self.ends[0] : self.ends[1]].reshape(self.count, self.width, self.border)
        return blocks, coupling, vector[self.ends[1] :].reshape(self.border, self.border)

    def _position(self, row: Array, column: Array) -> Array:
        low, high = np.minimum(row, column), np.maximum(row, column)
        in_blocks = row * self.width + column % max(self.width, 1)
        in_coupling = self.ends[0] + low * self.border + high - self.split
        in_border = self.ends[1] + (row - self.split) * self.border + column - self.split
        return np.select([high < self.split, low < self.split], [in_blocks, in_coupling], in_border)


@dataclass(frozen=True)
class Inverse:
    """H⁻¹, as A⁻¹ by blocks, the `response` A⁻¹C, and the inverse of the border once the blocks are eliminated."""

    pattern: Pattern
    blocks: Array
    response: Array
    border: Array
    log_determinant: float
    """log|H|."""

    @classmethod
    def of(cls, pattern: Pattern, weights: Array, scales: Array) -> "Inverse":
        """Invert H for the `weights` (records,), where the entries of Z are the `scales` (k,) of the factors."""
        entries = np.multiply.outer(np.outer(scales, scales), weights)
        vector = np.bincount(pattern.pairs.ravel(), entries.ravel(), pattern.ends[-1]).astype(float)
        vector[pattern.diagonal] += 1
        blocks, coupling, border = pattern.parts(vector)
        coupling /= 2  # it received the entries of C' too
        of_blocks = 2 * np.log(np.linalg.cholesky(blocks).diagonal(axis1=1, axis2=2)).sum()
        blocks = np.linalg.inv(blocks)
        response = (blocks @ coupling).reshape(pattern.split, pattern.border)
        border, of_border = invert(border - coupling.reshape(response.shape).T @ response)
        return cls(pattern, blocks, response, border, of_blocks + of_border)

    def times(self, right: Array) -> Array:
        """Return H⁻¹ right, for a vector (q,) or for columns (q, m)."""
        pattern = self.pattern
        padded = np.zeros((pattern.split + pattern.border, *right.shape[1:]))
        padded[pattern.rows] = right
        top, bottom = padded[: pattern.split], padded[pattern.split :]
        bottom[:] = self.border @ (bottom - self.response.T @ top)
        within = self.blocks @ top.reshape(pattern.count, pattern.width, *right.shape[1:] or [1])
        top[:] = within.reshape(top.shape) - self.response @ bottom
        return padded[pattern.rows]

    def at_pairs(self) -> Array:
        """Return the entries of H⁻¹ for each pair of a record's levels: (k, k, records)."""
        vector = np.empty(self.pattern.ends[-1])
        blocks, coupling, border = self.pattern.parts(vector)
        border[:] = self.border
        coupling[:] = -(self.response @ self.border).reshape(coupling.shape)
        blocks[:] = self.blocks - coupling @ self.response.reshape(coupling.shape).transpose(0, 2, 1)
        return vector[self.pattern.pairs]


def _blocks(levels: Array, size: int) -> Array:
    """Number each level's block, or give −1 in the border. The largest factors join the blocks if it saves work."""
    best, least = np.full(size, -1), float(size) ** 3
    chosen: list[int] = []
    for factor in np.argsort(-np.ptp(levels, axis=1), kind="stable"):
        members = levels[[*chosen, factor]]
        links = np.broadcast_to(members[0], members.shape).ravel(), members.ravel()
        graph = sparse.coo_array((np.ones(members.size), links), shape=(size, size))
        inner = np.bincount(members.ravel(), minlength=size) > 0
        block = np.full(size, -1)
        groups = connected_components(graph, directed=False)[1][inner]
        _, block[inner], counts = np.unique(groups, return_inverse=True, return_counts=True)
        width, border = float(counts.max()), float(size - inner.sum())
        # The small blocks are inverted at about a tenth of the speed of the large products.
        work = len(counts) * width * (10 * width**2 + 3 * border * (width + border)) + border**3
        if work < least:
            best, least, chosen = block, work, [*chosen, factor]
    return best
