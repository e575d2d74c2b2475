"""A model matrix that is never formed.

Each column is a function of the year times a function of the other variables, and the columns share few such
functions: 208 of the second kind serve the 1,080 columns of the default model. So sums over cells are taken year by
year on those, and the functions of the year come in afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import Self

import numpy as np

from sbt_solvers.design import Array
from sbt_solvers.gam.smooths import Margin, Term, row_products

GROUP = "year"


@dataclass(frozen=True)
class Block:
    """The columns that share one margin in the year."""

    outer: Array
    """That margin's basis (years, a)."""
    inner: Array
    """Which of the matrix's functions of the other variables it multiplies (b)."""
    columns: Array
    """Where each product stands in the model matrix (a, b)."""


@dataclass(frozen=True)
class Matrix:
    """The model matrix X (cells, coefficients), as the products that a fit needs."""

    inner: Array
    """The functions of the variables other than the year (cells, q), with the cells in order of year."""
    order: Array
    """The row of X that each row of `inner` belongs to."""
    years: tuple[slice, ...]
    blocks: tuple[Block, ...]

    @classmethod
    def build(cls, terms: Sequence[Term], values: Mapping[str, Array]) -> Self:
        """The matrix of `terms`, side by side, at the cells' `values`. A margin in the year must be a term's first."""
        order = np.argsort(values[GROUP], kind="stable")
        years, starts = np.unique(values[GROUP][order], return_index=True)
        bases: dict[str, Array] = {}
        functions = [np.ones((len(order), 1))]
        positions: dict[tuple[str, ...], Array] = {(): np.arange(1)}
        shared: dict[int, tuple[Margin | None, list[Array], list[Array]]] = {}
        column = 0
        for term in terms:
            in_year = term.margins[0] if term.margins[0].variable == GROUP else None
            others = [margin for margin in term.margins if margin is not in_year]
            for margin in others:
                if margin.variable not in bases:
                    bases[margin.variable] = margin.basis(values[margin.variable][order])
            names = tuple(margin.variable for margin in others)
            if names not in positions:
                taken = sum(function.shape[1] for function in functions)
                functions.append(row_products([bases[name] for name in names]))
                positions[names] = taken + np.arange(functions[-1].shape[1])
            _, inner, columns = shared.setdefault(id(in_year), (in_year, [], []))
            inner.append(positions[names])
            columns.append(column + np.arange(term.size).reshape(-1, len(positions[names])))
            column += term.size
        blocks = tuple(
            Block(margin.basis(years) if margin else np.ones((len(years), 1)), np.hstack(inner), np.hstack(columns))
            for margin, inner, columns in shared.values()
        )
        rows = tuple(slice(start, stop) for start, stop in pairwise([*starts, len(order)]))
        return cls(np.hstack(functions), order, rows, blocks)

    @property
    def size(self) -> int:
        """The number of columns."""
        return sum(block.columns.size for block in self.blocks)

    def times(self, coefficients: Array) -> Array:
        """Xβ, for coefficients (size) or (size, draws)."""
        trailing = coefficients.shape[1:]
        by_year = np.zeros((len(self.years), self.inner.shape[1], *trailing))
        for block in self.blocks:
            by_year[:, block.inner] += np.tensordot(block.outer, coefficients[block.columns], axes=1)
        product = np.empty((len(self.order), *trailing))
        for rows, of_year in zip(self.years, by_year, strict=True):
            product[self.order[rows]] = self.inner[rows] @ of_year
        return product

    def transposed_times(self, vector: Array) -> Array:
        """X'v, for a vector with a value for each cell."""
        ordered = vector[self.order]
        sums = np.array([ordered[rows] @ self.inner[rows] for rows in self.years])
        product = np.empty(self.size)
        for block in self.blocks:
            product[block.columns] = block.outer.T @ sums[:, block.inner]
        return product

    def cross(self, weights: Array) -> Array:
        """X'WX, for a weight for each cell."""
        roots = np.sqrt(weights[self.order])[:, None]
        sums = np.empty((len(self.years), self.inner.shape[1], self.inner.shape[1]))
        for rows, of_year in zip(self.years, sums, strict=True):
            weighted = self.inner[rows] * roots[rows]
            np.matmul(weighted.T, weighted, out=of_year)
        product = np.empty((self.size, self.size))
        for left, right in combinations_with_replacement(self.blocks, 2):
            outer = left.outer[:, :, None] * right.outer[:, None, :]
            inner = sums.reshape(len(sums), -1).take(left.inner[:, None] * sums.shape[1] + right.inner, axis=1)
            part = np.tensordot(outer, inner, axes=(0, 0))
            part = part.transpose(0, 2, 1, 3).reshape(left.columns.size, right.columns.size)
            product[np.ix_(left.columns.ravel(), right.columns.ravel())] = part
            product[np.ix_(right.columns.ravel(), left.columns.ravel())] = part.T
        return product
