"""The model matrix of any terms: sparse for factors and random effects, and dense for smooths.

Rows that are alike are stored once, and the dense columns are worked on in blocks of rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from scipy import sparse

from sbt_errors import InputError
from sbt_solvers.design import Array
from sbt_solvers.penalised.margins import Values, blocks, distinct_rows
from sbt_solvers.penalised.terms import Term

MAX_ENTRIES = 300_000_000  # of the dense columns: 2.4 GB


@dataclass(frozen=True)
class Matrix:
    """The model matrix X (rows, coefficients), as the products that a fit needs."""

    indicators: sparse.csr_array
    """The first columns, in the distinct rows."""
    smooths: Array
    """The other columns, in the distinct rows."""
    position: Array
    """Which distinct row each row of X is."""

    @classmethod
    def build(cls, terms: Sequence[Term], values: Values) -> Self:
        """Make the matrix of `terms`, of which the smooths come last, at `values`."""
        rows, position = distinct_rows(list(values.values()))
        distinct = {name: column[rows] for name, column in values.items()}
        width = sum(term.size for term in terms if term.smooth)
        if len(rows) * width > MAX_ENTRIES:
            raise InputError(
                f"The model is too large: its smooths have {width:,} coefficients for {len(rows):,} distinct rows, and "
                f"the limit of their product is {MAX_ENTRIES:,}. Reduce k, or remove a smooth."
            )
        smooths = np.empty((len(rows), width))
        for block in blocks(len(rows)) if width else ():
            part = {name: column[block] for name, column in distinct.items()}
            smooths[block] = np.hstack([term.basis(part) for term in terms if term.smooth])
        indicators = sparse.hstack([term.basis(distinct) for term in terms if not term.smooth], format="csr")
        return cls(indicators, smooths, position)

    @property
    def split(self) -> int:
        """The number of sparse columns."""
        return self.indicators.shape[1]

    def times(self, coefficients: Array) -> Array:
        """Xβ, for coefficients (size) or (size, draws)."""
        product = self.indicators @ coefficients[: self.split]
        if self.smooths.size:
            product += self.smooths @ coefficients[self.split :]
        return product[self.position]

    def transposed_times(self, vector: Array) -> Array:
        """X'v, for a vector with a value for each row."""
        sums = self._summed(vector)
        return np.r_[sums @ self.indicators, sums @ self.smooths]

    def sums_by(self, groups: Array, count: int, weights: Array) -> Array:
        """The weighted sum of the rows in each of `count` groups (groups, coefficients). `groups` counts from 0."""
        adding = sparse.csr_array((weights, (groups, self.position)), shape=(count, len(self.smooths)))
        return np.hstack([(adding @ self.indicators).toarray(), adding @ self.smooths])

    def cross(self, weights: Array) -> Array:
        """X'WX, for a weight for each row."""
        sums, split = self._summed(weights), self.split
        weighted = sparse.diags_array(sums) @ self.indicators
        product = np.zeros((split + self.smooths.shape[1],) * 2)
        upper = (self._transposed @ weighted).tocoo()
        product[upper.row, upper.col] = upper.data
        for block in blocks(len(sums)) if self.smooths.size else ():
            rooted = self.smooths[block] * np.sqrt(sums[block])[:, None]
            product[split:, split:] += rooted.T @ rooted
        product[:split, split:] = weighted.T @ self.smooths
        product[split:, :split] = product[:split, split:].T
        return product

    def quadratic_forms(self, lower: Array) -> Array:
        """The diagonal of XVX', for a symmetric V of which `lower` is the lower triangle."""
        columns, entries = self._padded
        split, flat = self.split, lower.ravel(order="F")
        forms = np.zeros(len(self.smooths))
        for a, b in combinations_with_replacement(range(len(columns)), 2):
            forms += (1 + (a < b)) * entries[a] * entries[b] * flat[columns[a] * len(lower) + columns[b]]
        mixed = np.ascontiguousarray(2 * lower[split:, :split].T)
        own = 2 * lower[split:, split:] - np.diag(np.diag(lower)[split:])
        for block in blocks(len(forms)) if self.smooths.size else ():
            dense = self.smooths[block]
            forms[block] += np.einsum("ij,ij->i", dense, dense @ own + self.indicators[block] @ mixed)
        return forms[self.position]

    def _summed(self, vector: Array) -> Array:
        return np.bincount(self.position, vector, len(self.smooths)).astype(float, copy=False)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.indicators.T.tocsr()

    @cached_property
    def _padded(self) -> tuple[Array, Array]:
        """The column and the value of the first, second and later sparse entries of each row, both (entries, rows)."""
        matrix = self.indicators.sorted_indices()
        counts = np.diff(matrix.indptr)
        rows = np.repeat(np.arange(len(counts)), counts)
        slots = np.arange(matrix.nnz) - matrix.indptr[rows]
        columns = np.zeros((counts.max(initial=0), len(counts)), dtype=np.int32)
        entries = np.zeros(columns.shape)
        columns[slots, rows] = matrix.indices
        entries[slots, rows] = matrix.data
        return columns, entries
