"""The margins of which terms are products. Each has a basis, a diagonal penalty and a way to predict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import null_space

from sbt_solvers.design import Array

Values = Mapping[str, Array]
"""An array for each variable, with a value for each row."""
ROWS_AT_ONCE = 8_192


class SplineBasis(Protocol):
    """One kind of spline."""

    @property
    def free(self) -> int:
        """The number of functions without a penalty."""

    def basis(self, x: Array) -> Array:
        """Return the functions (points, size) at `x` (points, variables)."""

    def penalty(self) -> Array:
        """Return the penalty (size, size)."""


@dataclass(frozen=True)
class Spline:
    """A spline of one or more variables, in the coordinates that make its penalty diagonal."""

    variables: tuple[str, ...]
    kind: SplineBasis
    rotation: Array
    """The matrix that takes the coefficients to those of `kind`."""
    roughness: Array
    """The diagonal of the penalty, from the smoothest function to the roughest."""

    @classmethod
    def learn(
        cls,
        variables: tuple[str, ...],
        kind: SplineBasis,
        values: Values,
        centred: bool = True,
        by_values: bool = False,
    ) -> Self:
        """Diagonalise a spline.

        A `centred` one sums to zero over the rows of `values`. With `by_values`, it is first expressed by its values at
        evenly spaced points. The penalty of a tensor product needs that of any margin that is not so expressed already.
        """
        x, position = _distinct_points(variables, values)
        penalty = kind.penalty()
        change = np.eye(len(penalty))
        if centred:
            counts = np.bincount(position)
            sums = np.sum([counts[rows] @ kind.basis(x[rows]) for rows in blocks(len(x))], axis=0)
            change = null_space(sums[None, :])
        if by_values:
            change = change @ np.linalg.inv(kind.basis(np.linspace(x.min(), x.max(), change.shape[1])) @ change)
        roughness, vectors = np.linalg.eigh(change.T @ penalty @ change)
        free = max(kind.free - centred, 0)
        roughness[:free] = 0
        rotation = change @ vectors
        # Eigenvectors are arbitrary in their signs and among equal eigenvalues, and would decide the draws.
        if free > 1:
            anchors = np.random.default_rng(0).standard_normal((len(penalty), free))
            rotation[:, :free] = rotation[:, :free] @ np.linalg.qr(rotation[:, :free].T @ anchors).Q
        signs = np.sign(np.exp(-np.arange(len(penalty))) @ rotation)  # no symmetry can make this sum zero
        return cls(variables, kind, rotation * signs, roughness)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.roughness)

    def basis(self, values: Values) -> Array:
        """Return the spline's columns (rows, size)."""
        x, position = _distinct_points(self.variables, values)
        return (self.kind.basis(x) @ self.rotation)[position]


@dataclass(frozen=True)
class Factor:
    """Unpenalised indicators. A level that the fit has not seen gets the mean of the levels' effects."""

    variable: str
    levels: Array
    contrasts: bool = False
    """Whether the first level is the reference, and has no column."""

    @property
    def variables(self) -> tuple[str, ...]:
        """The one variable."""
        return (self.variable,)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.levels) - self.contrasts

    @property
    def roughness(self) -> Array:
        """The diagonal of the penalty."""
        return np.zeros(self.size)

    def basis(self, values: Values) -> sparse.csr_array:
        """Return the factor's columns (rows, size)."""
        count = len(self.levels)
        entries = np.r_[np.ones(count), np.full(count, 1 / count)]  # a row for each level, and a last one for any other
        table = sparse.csr_array((entries, np.tile(np.arange(count), 2), np.r_[: count + 1, 2 * count]))
        return table[:, int(self.contrasts) :][pd.Index(self.levels).get_indexer(values[self.variable])]


@dataclass(frozen=True)
class Linear:
    """A number, less a constant."""

    variable: str
    centre: float = 0.0
    size = 1

    @property
    def variables(self) -> tuple[str, ...]:
        """The one variable."""
        return (self.variable,)

    @property
    def roughness(self) -> Array:
        """The diagonal of the penalty."""
        return np.zeros(1)

    def basis(self, values: Values) -> sparse.csr_array:
        """Return the one column (rows, 1)."""
        return sparse.csr_array(values[self.variable][:, None] - self.centre)


@dataclass(frozen=True)
class Random:
    """Independent normal effects, one for each combination of factors in the data. Any other has no column."""

    variables: tuple[str, ...]
    levels: pd.MultiIndex

    @classmethod
    def learn(cls, variables: tuple[str, ...], values: Values) -> Self:
        """Take the combinations from `values`."""
        first = distinct_rows([values[name] for name in variables])[0]
        return cls(variables, pd.MultiIndex.from_arrays([values[name][first] for name in variables]).sort_values())

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.levels)

    @property
    def roughness(self) -> Array:
        """The diagonal of the penalty."""
        return np.ones(self.size)

    def basis(self, values: Values) -> sparse.csr_array:
        """Return the indicators (rows, size)."""
        codes = self.levels.get_indexer(pd.MultiIndex.from_arrays([values[name] for name in self.variables]))
        return sparse.eye_array(self.size + 1, self.size, format="csr")[codes]


Margin = Spline | Factor | Linear | Random


def blocks(rows: int) -> list[slice]:
    """Split so many rows into runs that are small enough to work on at once."""
    return [slice(start, start + ROWS_AT_ONCE) for start in range(0, max(rows, 1), ROWS_AT_ONCE)]


def distinct_rows(columns: list[Array]) -> tuple[Array, Array]:
    """Return one row for each distinct combination of the columns' values, and the combination of each row."""
    position = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, levels = pd.factorize(column, use_na_sentinel=False)
        position = pd.factorize(position * len(levels) + codes)[0]
    rows = np.empty(position.max(initial=-1) + 1, dtype=np.int64)
    rows[position] = np.arange(len(position))
    return rows, position


def _distinct_points(variables: tuple[str, ...], values: Values) -> tuple[Array, Array]:
    """The distinct points (points, variables) in rising order, and the point of each row."""
    rows, position = distinct_rows([values[name] for name in variables])
    points = np.column_stack([values[name][rows] for name in variables])
    order = np.lexsort(points.T)
    return points[order], np.argsort(order)[position]
