"""Model terms. Each is a product of margins, which gives it a basis, penalties and a way to predict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from sbt_solvers.design import Array
from sbt_solvers.penalised.margins import Margin, Random, Spline, Values


@dataclass(frozen=True)
class Term:
    """A tensor product of margins. If they are centred splines, it holds no effect of lower order."""

    name: str
    margins: tuple[Margin, ...]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return math.prod(margin.size for margin in self.margins)

    @property
    def smooth(self) -> bool:
        """Whether the margins are splines."""
        return all(isinstance(margin, Spline) for margin in self.margins)

    @property
    def random(self) -> bool:
        """Whether the term is a random effect."""
        return isinstance(self.margins[0], Random)

    def basis(self, values: Values) -> Array | sparse.csr_array:
        """Return the columns (rows, size), the first margin's changing slowest. Only those of a smooth are dense."""
        bases = [margin.basis(values) for margin in self.margins]
        return row_products(bases) if self.smooth else reduce(_sparse_row_products, bases)

    def penalties(self) -> list[Array]:
        """For each margin with a penalty S, the diagonal of I ⊗ S ⊗ I: the term's roughness in that direction."""
        grids = np.meshgrid(*(margin.roughness for margin in self.margins), indexing="ij")
        return [grid.ravel() for grid in grids if grid.any()]


@dataclass(frozen=True)
class Terms:
    """The terms of a model, side by side."""

    terms: tuple[Term, ...]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(term.size for term in self.terms)

    @property
    def columns(self) -> dict[str, slice]:
        """Where each term's coefficients lie."""
        ends = pairwise(accumulate((term.size for term in self.terms), initial=0))
        return {term.name: slice(*bounds) for term, bounds in zip(self.terms, ends, strict=True)}

    def __getitem__(self, name: str) -> Term:
        return next(term for term in self.terms if term.name == name)

    def penalties(self) -> Array:
        """The diagonal of each penalty, as a column (coefficients, penalties)."""
        found = [(term.name, diagonal) for term in self.terms for diagonal in term.penalties()]
        diagonals, columns = np.zeros((self.size, len(found))), self.columns
        for position, (name, diagonal) in enumerate(found):
            diagonals[columns[name], position] = diagonal
        return diagonals


def as_dense(basis: Array | sparse.csr_array) -> Array:
    """Return a basis as an ordinary array."""
    return basis if isinstance(basis, np.ndarray) else basis.toarray()


def row_products(bases: Sequence[Array]) -> Array:
    """The Kronecker product of the bases, row by row."""
    product = bases[0]
    for basis in bases[1:]:
        product = (product[:, :, None] * basis[:, None, :]).reshape(len(basis), product.shape[1] * basis.shape[1])
    return product


def _sparse_row_products(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    partners = right[np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))]  # a row for each entry on the left
    counts = np.diff(partners.indptr)
    entries = np.repeat(left.data, counts) * partners.data
    columns = np.repeat(left.indices, counts) * right.shape[1] + partners.indices
    shape = (left.shape[0], left.shape[1] * right.shape[1])
    return sparse.csr_array((entries, columns, partners.indptr[left.indptr]), shape=shape)
