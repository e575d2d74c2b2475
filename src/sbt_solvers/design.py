"""Model terms, and the sparse design matrix that remembers their levels."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sbt_errors import InputError
from sbt_solvers import limits

Array = NDArray[Any]


@dataclass(frozen=True)
class Terms:
    """A model: factors (a column name, or names joined by `:`), fixed or random, and linear covariates."""

    fixed: tuple[str, ...]
    random: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()

    @property
    def factors(self) -> tuple[str, ...]:
        """The fixed factors, then the random ones."""
        return self.fixed + self.random

    @property
    def variables(self) -> list[str]:
        """The columns that the factors are made of."""
        return list(dict.fromkeys(part for term in self.factors for part in term.split(":")))

    @property
    def fixed_part(self) -> "Terms":
        """The same model without its random terms."""
        return Terms(self.fixed, (), self.covariates)

    def find(self, *parts: str) -> str | None:
        """Return the factor that is made of these columns, in whatever order it names them."""
        return next((term for term in self.factors if set(term.split(":")) == set(parts)), None)

    def with_fixed(self, *terms: str) -> "Terms":
        """Return the same model with these terms fixed rather than random."""
        return Terms(self.fixed + terms, tuple(term for term in self.random if term not in terms), self.covariates)


@dataclass(frozen=True)
class Design:
    """The columns of a model: intercept, fixed factors, covariates, then random factors.

    Every level has its own indicator, so that no result depends on the order of the levels.
    """

    terms: Terms
    values: dict[str, pd.Index]
    """The sorted values of each variable."""
    keys: dict[str, Array]
    """Each factor's levels, as flat positions in the crossing of its variables' values."""
    columns: dict[str, slice]
    """Where each term lies among the `size` columns, of which the first `n_fixed` are fixed."""
    n_fixed: int
    size: int

    @classmethod
    def learn(cls, frame: pd.DataFrame, terms: Terms) -> Self:
        """Make the design with the levels that occur in `frame`."""
        values = {name: pd.Index(frame[name].unique()).sort_values() for name in terms.variables}
        positions = _positions(frame, terms.factors, values)
        keys = {term: np.unique(_level_keys(term, positions, values)) for term in terms.factors}
        columns, size = {}, 1
        for term in terms.fixed + terms.covariates + terms.random:
            width = len(keys[term]) if term in keys else 1
            columns[term] = slice(size, size + width)
            size += width
        if size > limits.MODEL_LEVELS:
            largest = max(keys, key=lambda term: len(keys[term]))
            raise InputError(
                f"The model has {size:,} levels, {len(keys[largest]):,} of them in '{largest}', and the limit is "
                f"{limits.MODEL_LEVELS:,}. Group the levels, or list a continuous column under covariates."
            )
        return cls(terms, values, keys, columns, size - sum(len(keys[term]) for term in terms.random), size)

    def codes(self, frame: pd.DataFrame, term: str) -> Array:
        """Return the position of each row's level among the fitted levels, or -1 for a level without records."""
        return self._codes(term, _positions(frame, [term], self.values))

    def _codes(self, term: str, positions: dict[str, Array]) -> Array:
        known, keys = self.keys[term], _level_keys(term, positions, self.values)
        position = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[position] == keys, position, -1)

    def levels(self, term: str) -> pd.DataFrame:
        """Return a row for each of a factor's columns, with the values that make up its level."""
        parts = term.split(":")
        positions = np.unravel_index(self.keys[term], [len(self.values[part]) for part in parts])
        return pd.DataFrame({part: self.values[part][at] for part, at in zip(parts, positions, strict=True)})

    def matrix(self, frame: pd.DataFrame, without: Collection[str] = ()) -> sparse.csr_array:
        """Return the design matrix. A level without records, or a term in `without`, has no entry."""
        used = [term for term in self.columns if term not in without]
        columns = np.zeros((len(frame), len(used) + 1), dtype=np.int32)
        entries = np.ones(columns.shape)
        positions = _positions(frame, [term for term in used if term in self.keys], self.values)
        for position, term in enumerate(used, start=1):
            columns[:, position] = self.columns[term].start
            if term in self.keys:
                codes = self._codes(term, positions)
                columns[:, position] += np.maximum(codes, 0)
                entries[:, position] = codes >= 0
            else:
                entries[:, position] = frame[term].to_numpy(float)
        starts = np.arange(len(frame) + 1) * columns.shape[1]
        return sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(frame), self.size))

    @property
    def random_blocks(self) -> list[slice]:
        """Where each random term lies among the random columns."""
        spans = [self.columns[term] for term in self.terms.random]
        return [slice(span.start - self.n_fixed, span.stop - self.n_fixed) for span in spans]


def cross_product(matrix: sparse.csr_array, weights: Array) -> Array:
    """Return X'WX as a dense matrix, for a weight for each row."""
    weighted = matrix.copy()
    weighted.data *= np.repeat(weights, np.diff(matrix.indptr))
    return (matrix.T @ weighted).toarray()


def _positions(frame: pd.DataFrame, terms: Collection[str], values: dict[str, pd.Index]) -> dict[str, Array]:
    """For each variable of these terms, where each row's value lies among the known ones, or -1."""
    return {name: values[name].get_indexer(frame[name]) for name in Terms(tuple(terms)).variables}


def _level_keys(term: str, positions: dict[str, Array], values: dict[str, pd.Index]) -> Array:
    first, *others = term.split(":")
    keys, unseen = positions[first].astype(np.int64), positions[first] < 0
    for part in others:
        keys = keys * len(values[part]) + positions[part]
        unseen |= positions[part] < 0
    return np.where(unseen, -1, keys)
