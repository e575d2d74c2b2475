"""A model matrix that is never formed, for tensor products that share a variable with few values.

The rows are grouped by that variable. Each column is a function of the group times a function of the other variables,
and the columns share few such functions: 208 of the second kind can serve 1,080 columns. So sums over rows are taken
group by group on those, and the functions of the group come in afterwards.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import Self

import numpy as np

from sbt_solvers.design import Array
from sbt_solvers.penalised.margins import Margin
from sbt_solvers.penalised.terms import Term, as_dense, row_products


@dataclass(frozen=True)
class Block:
    """The columns that share one margin in the group."""

    outer: Array
    """That margin's basis (groups, a)."""
    inner: Array
    """Which of the matrix's functions of the other variables it multiplies (b)."""
    columns: Array
    """Where each product stands in the model matrix (a, b)."""


@dataclass(frozen=True)
class GroupedMatrix:
    """The model matrix X (rows, coefficients), as the products that a fit needs."""

    inner: Array
    """The functions of the variables other than the group (rows, q), with the rows in order of group."""
    order: Array
    """The row of X that each row of `inner` belongs to."""
    groups: tuple[slice, ...]
    blocks: tuple[Block, ...]

    @classmethod
    def build(cls, terms: Sequence[Term], values: Mapping[str, Array], by: str) -> Self:
        """The matrix of `terms`, side by side, at `values`. A margin in the variable `by` must be a term's first."""
        order = np.argsort(values[by], kind="stable")
        groups, starts = np.unique(values[by][order], return_index=True)
        ordered = {name: column[order] for name, column in values.items()}
        bases: dict[tuple[str, ...], Array] = {}
        functions = [np.ones((len(order), 1))]
        positions: dict[tuple[tuple[str, ...], ...], Array] = {(): np.arange(1)}
        shared: dict[int, tuple[Margin | None, list[Array], list[Array]]] = {}
        column = 0
        for term in terms:
            in_group = term.margins[0] if term.margins[0].variables == (by,) else None
            others = [margin for margin in term.margins if margin is not in_group]
            for margin in others:
                if margin.variables not in bases:
                    bases[margin.variables] = as_dense(margin.basis(ordered))
            names = tuple(margin.variables for margin in others)
            if names not in positions:
                taken = sum(function.shape[1] for function in functions)
                functions.append(row_products([bases[name] for name in names]))
                positions[names] = taken + np.arange(functions[-1].shape[1])
            _, inner, columns = shared.setdefault(id(in_group), (in_group, [], []))
            inner.append(positions[names])
            columns.append(column + np.arange(term.size).reshape(-1, len(positions[names])))
            column += term.size
        blocks = tuple(
            Block(
                as_dense(margin.basis({by: groups})) if margin else np.ones((len(groups), 1)),
                np.hstack(inner),
                np.hstack(columns),
            )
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
        by_group = np.zeros((len(self.groups), self.inner.shape[1], *trailing))
        for block in self.blocks:
            by_group[:, block.inner] += np.tensordot(block.outer, coefficients[block.columns], axes=1)
        product = np.empty((len(self.order), *trailing))
        for rows, of_group in zip(self.groups, by_group, strict=True):
            product[self.order[rows]] = self.inner[rows] @ of_group
        return product

    def transposed_times(self, vector: Array) -> Array:
        """X'v, for a vector with a value for each row."""
        ordered = vector[self.order]
        sums = np.array([ordered[rows] @ self.inner[rows] for rows in self.groups])
        product = np.empty(self.size)
        for block in self.blocks:
            product[block.columns] = block.outer.T @ sums[:, block.inner]
        return product

    def cross(self, weights: Array) -> Array:
        """X'WX, for a weight for each row."""
        roots = np.sqrt(weights[self.order])[:, None]
        sums = np.empty((len(self.groups), self.inner.shape[1], self.inner.shape[1]))
        for rows, of_group in zip(self.groups, sums, strict=True):
            weighted = self.inner[rows] * roots[rows]
            np.matmul(weighted.T, weighted, out=of_group)
        product = np.empty((self.size, self.size))
        for left, right in combinations_with_replacement(self.blocks, 2):
            outer = left.outer[:, :, None] * right.outer[:, None, :]
            inner = sums.reshape(len(sums), -1).take(left.inner[:, None] * sums.shape[1] + right.inner, axis=1)
            part = np.tensordot(outer, inner, axes=(0, 0))
            part = part.transpose(0, 2, 1, 3).reshape(left.columns.size, right.columns.size)
            product[np.ix_(left.columns.ravel(), right.columns.ravel())] = part
            product[np.ix_(right.columns.ravel(), left.columns.ravel())] = part.T
        return product


def predictor(terms: Sequence[Term], values: Mapping[str, Array], by: str) -> Callable[[Array], Array]:
    """Return the function `times` of the matrix at `values`, or a quicker one if every group has the same rows.

    In such a grid, the functions of the other variables are evaluated and summed once for all the groups.
    """
    count = len(np.unique(values[by]))
    if not count or len(values[by]) % count:
        return GroupedMatrix.build(terms, values, by).times
    grid = {name: column.reshape(count, -1) for name, column in values.items()}
    repeated = all((column == column[0]).all() for name, column in grid.items() if name != by)
    if not (repeated and (np.unique(values[by]) == grid[by].T).all()):
        return GroupedMatrix.build(terms, values, by).times
    # The first group gives every place, and one row of each other group gives the functions of the group.
    sample = {name: np.append(column[0], column[1:, 0]) for name, column in grid.items()}
    matrix = GroupedMatrix.build(terms, sample, by)
    inner, blocks = matrix.inner[matrix.groups[0]], matrix.blocks
    varying = [block for block in blocks if block.inner.any()]
    outer = np.hstack([np.zeros((count, 0)), *(block.outer for block in varying)])

    def times(coefficients: Array) -> Array:
        columns = coefficients.reshape(len(coefficients), -1)
        shape = len(inner), columns.shape[1]
        parts = np.vstack([np.zeros((0, *shape)), *(inner[:, one.inner] @ columns[one.columns] for one in varying)])
        product = np.tensordot(outer, parts, axes=1)
        for block in blocks:
            if not block.inner.any():  # functions of the group alone
                product += (block.outer @ columns[block.columns].sum(axis=1))[:, None]
        return product.reshape(-1, *coefficients.shape[1:])

    return times
