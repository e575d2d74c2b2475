"""Where each effect of the field lies in the one vector of effects.

Every year has a block: the drift of each square, the year-month effect of each month, and the year's own effect.
After the blocks comes the border: the seasonal effect of each place (a square in a month), then the fixed effects of
months and groups. Only the border and the drift tie one year to another.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_errors import InputError
from sbt_solvers import limits
from sbt_solvers.design import Array

SQUARE = ["lat", "lon"]
PLACE = ["month", *SQUARE]


@dataclass(frozen=True)
class Layout:
    """The levels of a fit, each in ascending order, but for the groups, of which the first is the reference."""

    years: pd.Index
    months: pd.Index
    groups: pd.Index
    squares: pd.MultiIndex
    places: pd.MultiIndex
    fixed: tuple[tuple[str, object], ...]
    """The months and groups with an effect of their own, as (column, level)."""
    aliased: tuple[tuple[str, object], ...]
    """Those that cannot be told from the years. Their effects are held at zero."""

    @classmethod
    def learn(cls, cells: pd.DataFrame, groups: list[str], places: pd.DataFrame) -> Self:
        """Take the levels from `cells`. `places` are further squares and months in which to draw."""
        years, months = (pd.Index(np.unique(cells[name])) for name in ("year", "month"))
        every = pd.concat([cells[PLACE], places[PLACE]])
        every = every[every["month"].isin(months)]
        squares, seen = (pd.MultiIndex.from_frame(every[keys]).unique().sort_values() for keys in (SQUARE, PLACE))
        _check_size(len(years), len(squares), len(seen))
        wanted: list[tuple[str, object]] = [("month", month) for month in months[1:]]
        wanted += [("group", group) for group in groups[1:]]
        fixed = _estimable(cells, wanted)
        aliased = tuple(level for level in wanted if level not in fixed)
        return cls(years, months, pd.Index(groups), squares, seen, fixed, aliased)

    @cached_property
    def block(self) -> int:
        """The number of effects in one year's block."""
        return len(self.squares) + len(self.months) + 1

    @cached_property
    def border_start(self) -> int:
        """The position of the first effect after the years' blocks."""
        return len(self.years) * self.block

    @cached_property
    def size(self) -> int:
        """The number of effects in all."""
        return self.border_start + len(self.places) + len(self.fixed)

    def drift(self, effects: Array) -> Array:
        """Return a view (years, squares). This and the next three read a vector of effects, or write to it."""
        return self._blocks(effects)[:, : len(self.squares)]

    def year_month(self, effects: Array) -> Array:
        """Return a view of shape (years, months)."""
        return self._blocks(effects)[:, len(self.squares) : -1]

    def by_year(self, effects: Array) -> Array:
        """Return a view of shape (years,)."""
        return self._blocks(effects)[:, -1]

    def season(self, effects: Array) -> Array:
        """Return a view of shape (places,)."""
        return effects[self.border_start : self.border_start + len(self.places)]

    def matrix(self, cells: pd.DataFrame) -> sparse.csr_array:
        """Return the matrix from effects to the cells' log means. An effect that the layout lacks has no entry."""
        year, month = self.years.get_indexer(cells["year"]), self.months.get_indexer(cells["month"])
        square = self.squares.get_indexer(pd.MultiIndex.from_frame(cells[SQUARE]))
        place = self.places.get_indexer(pd.MultiIndex.from_frame(cells[PLACE]))
        start = year * self.block
        entries = [
            (start + square, (year >= 0) & (square >= 0)),
            (start + len(self.squares) + month, (year >= 0) & (month >= 0)),
            (start + self.block - 1, year >= 0),
            (self.border_start + place, place >= 0),
        ]
        for column, (name, level) in enumerate(self.fixed, start=self.size - len(self.fixed)):
            entries.append((np.full(len(cells), column), (cells[name] == level).to_numpy()))
        rows = np.concatenate([np.flatnonzero(present) for _, present in entries])
        columns = np.concatenate([at[present] for at, present in entries])
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(cells), self.size))

    def _blocks(self, effects: Array) -> Array:
        return effects[: self.border_start].reshape(len(self.years), self.block)


def _estimable(cells: pd.DataFrame, levels: list[tuple[str, object]]) -> tuple[tuple[str, object], ...]:
    """The levels whose indicators add something to the years and to the levels before them."""
    kept, basis = [], np.zeros((len(cells), 0))
    for name, level in levels:
        indicator = (cells[name] == level).astype(float)
        rest = (indicator - indicator.groupby(cells["year"]).transform("mean")).to_numpy()
        rest = rest - basis @ (basis.T @ rest)
        if (length := np.linalg.norm(rest)) > 1e-6:
            kept.append((name, level))
            basis = np.column_stack([basis, rest / length])
    return tuple(kept)


def _check_size(years: int, squares: int, places: int) -> None:
    sizes = {
        "years": (years, limits.FIELD_YEARS),
        "squares": (squares, limits.FIELD_SQUARES),
        "years × squares × square-months": (years * squares * places, limits.FIELD_ENTRIES),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"The spatio-temporal model would have {size:,} {what}, and its limit is {limit:,}. "
                "Select fewer years, months or areas."
            )
