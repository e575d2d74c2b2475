"""Linear algebra for a positive definite matrix H = [[A, C], [Cᵀ, D]] in which A is block tridiagonal.

A has a block for each year. Year t is tied to the next by links[t] × tie, which touches only the leading rows of
each. C is sparse. Every operation costs in proportion to the number of years, and nothing is pivoted.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from sbt_solvers.design import Array
from sbt_solvers.triangular import inverse_root

_ROWS_AT_ONCE = 256  # of a product that is only summed, so that it stays in the processor's cache


@dataclass(frozen=True)
class Covariance:
    """The parts of H⁻¹ that the gradient needs."""

    within: Array
    """Each year's block: (years, block, block)."""
    between: Array
    """The tied rows of each year against those of the next: (years − 1, tied, tied)."""
    border_root: Array
    """Times its transpose, the border's block."""
    of_rows: Array
    """The diagonal of X H⁻¹ Xᵀ."""


class Factor:
    """The block Cholesky factorisation of H. It overwrites `blocks`, of shape (years, block, block)."""

    def __init__(self, blocks: Array, links: Array, tie: Array, coupling: sparse.csr_array, border: Array) -> None:
        years, size, _ = blocks.shape
        self._tied, self._split = len(tie), years * size
        self._coupling, self._coupling_t = coupling, coupling.T
        self._links = -links
        self._roots, self._inverses = np.empty_like(blocks), blocks
        """Of each year's block, once the years before it are eliminated."""
        self._gains = np.empty((years, size, self._tied))
        """inverses[t] @ tie: how a year answers to the tied rows of a neighbour."""
        self.log_determinant = 0.0
        for year, block in enumerate(blocks):
            if year:
                block[: self._tied, : self._tied] -= links[year - 1] ** 2 * (tie @ self._gains[year - 1, : self._tied])
            self._roots[year], log_determinant = inverse_root(block)
            np.matmul(self._roots[year], self._roots[year].T, out=block)
            np.matmul(block[:, : self._tied], tie, out=self._gains[year])
            self.log_determinant += log_determinant

        self._response = self._solve_coupling(len(border))
        """A⁻¹ C, with spare rows below for `covariance`."""
        self._border_root, log_determinant = inverse_root(border - self._coupling_t @ self._response[: self._split])
        self.log_determinant += log_determinant

    def solve(self, right: Array) -> Array:
        """Return H⁻¹ right, for a vector or for columns."""
        top, bottom = right[: self._split], right[self._split :]
        border = self._border_root @ (self._border_root.T @ (bottom - self._coupling_t @ self._solve_blocks(top)))
        return np.concatenate([self._solve_blocks(top - self._coupling @ border), border])

    def draw(self, noise: Array) -> Array:
        """Turn columns of standard normal noise into columns with covariance H⁻¹."""
        border = self._border_root @ noise[self._split :]
        years = self._roots @ noise[: self._split].reshape(*self._roots.shape[:2], -1)
        years -= self._forwards(self._coupling @ border)
        return np.concatenate([self._backwards(years).reshape(self._split, -1), border])

    def border_variances(self) -> Array:
        """Return the diagonal of the border's block of H⁻¹."""
        return (self._border_root**2).sum(axis=1)

    def covariance(self, matrix: sparse.csr_array, local: Array) -> Covariance:
        """Find the parts of H⁻¹. Each row of the matrix X has ones at the positions `local` of one year's block.

        H⁻¹ is A⁻¹ plus root @ root.T, the part that comes through the border. This uses up the stored A⁻¹ C.
        """
        (years, size, _), tied = self._inverses.shape, self._tied
        root = self._response
        del self._response
        root[self._split :] = -np.eye(root.shape[1])
        root = blas.dtrmm(1.0, self._border_root.T, root.T, lower=True, overwrite_b=True).T

        within, between = self._inverses.copy(), np.empty((years - 1, tied, tied))
        for year in reversed(range(years - 1)):
            gain = self._links[year] * self._gains[year]
            ahead = gain @ within[year + 1, :tied, :tied]
            between[year] = ahead[:tied]
            within[year] += ahead @ gain.T
        of_rows = within.reshape(-1, size)[local[:, :, None], local[:, None, :] % size].sum(axis=(1, 2))

        by_year = root[: self._split].reshape(years, size, -1)
        for year, own in enumerate(by_year):
            within[year] += own @ own.T
            if year:
                between[year - 1] += by_year[year - 1, :tied] @ own[:tied].T
        step = max(_ROWS_AT_ONCE, _ROWS_AT_ONCE**2 * 4 // root.shape[1])
        for start in range(0, len(of_rows), step):
            rows = matrix[start : start + step] @ root
            of_rows[start : start + step] += np.einsum("ij,ij->i", rows, rows)
        return Covariance(within, between, self._border_root, of_rows)

    def _solve_blocks(self, right: Array) -> Array:
        return self._backwards(self._forwards(right)).reshape(right.shape)

    def _forwards(self, right: Array) -> Array:
        values = self._inverses @ np.ascontiguousarray(right).reshape(*self._inverses.shape[:2], -1)
        _sweep(values, self._gains, self._links)
        return values

    def _backwards(self, values: Array) -> Array:
        _sweep(values[::-1], self._gains[::-1], self._links[::-1])
        return values

    def _solve_coupling(self, width: int) -> Array:
        """`_solve_blocks` of C, using its sparseness: this is most of the work."""
        (years, size, _), coupling = self._inverses.shape, self._coupling
        response = np.empty((self._split + width, width))
        values = response[: self._split].reshape(years, size, width)
        for year, starts in enumerate(np.lib.stride_tricks.sliding_window_view(coupling.indptr, size + 1)[::size]):
            span = slice(starts[0], starts[-1])
            own = sparse.csc_array((coupling.data[span], coupling.indices[span], starts - starts[0]), (width, size))
            values[year] = (own @ self._inverses[year]).T
        _sweep(values, self._gains, self._links)
        self._backwards(values)
        return response


def _sweep(values: Array, gains: Array, links: Array) -> None:
    """Add to each block of `values` in turn its response to the block before it."""
    steps = zip(links.tolist(), gains[1:], values[:-1, : gains.shape[2]], values[1:], strict=True)
    if values.shape[2] == 1:
        for link, gain, before, block in steps:
            block += gain.dot(link * before)
    else:
        for link, gain, before, block in steps:
            block.T[:] = blas.dgemm(link, before.T, gain.T, 1.0, block.T, overwrite_c=True)
