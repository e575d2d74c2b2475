"""What a model of single cells says about where the fish are: its maps, and the centre and spread of the stock."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.observations.table import CELL, SQUARE
from sbt_cpue.studies.primary.index import Index
from sbt_solvers.design import Array

MAP_YEARS, RECENT_YEARS, MOST_DRAWS = 6, 10, 500
MEASURES = ("longitude", "latitude", "occupied")


@dataclass(frozen=True)
class Maps:
    """By title, values and the squares that were fished: what `plots.small_maps` takes as `panels` and `marks`."""

    panels: dict[str, pd.Series]
    marks: dict[str, pd.MultiIndex]


class Surface:
    """The CPUE that a model of squares predicts over its whole domain, per 1,000 hooks, as maps and summaries.

    Parameters
    ----------
    index
        The index of a method that predicts by square, such as `field` or `gam`.
    must_show
        A year that must be among the mapped years, which are otherwise evenly spaced.
    """

    def __init__(self, index: Index, must_show: int | None = None) -> None:
        self.index = index
        self.cells = index.estimator.strata.assign(cpue=index.cpue)
        self.draws = min(index.settings.index.draws, MOST_DRAWS)
        """How many draws lie behind `cv` and `distribution`."""
        years = index.years
        self.map_years = sorted({years[round(at)] for at in np.linspace(0, len(years) - 1, MAP_YEARS)})
        if must_show and must_show not in self.map_years:
            nearest = min(self.map_years[1:-1], key=lambda year: abs(year - must_show))
            self.map_years = sorted({*self.map_years, must_show} - {nearest})
        self.recent_years = years[-RECENT_YEARS:]

    def files(self, parameters: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Return the method's three result files by name, one of which is its `parameters`. None holds observations."""
        method = self.index.method
        return {
            f"{method}_indices.csv": self.index.with_plug_in,
            f"{method}_surface.csv": self.cells[[*CELL, "cpue"]],
            f"{method}_parameters.csv": parameters,
        }

    def index_numbers(self, indices: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """Join the tables of `indices_beside`, and add this method's share from unfished cells."""
        own = indices[self.index.method].assign(unfished_share=self.index.unfished_share())
        return pd.concat({**indices, self.index.method: own}, names=["method"])

    def by_year(self) -> Maps:
        """Return, for each of `map_years`, the mean of each square over its months in the domain."""
        return _maps({str(year): self.cells[self.cells["year"] == year] for year in self.map_years})

    def above(self, cpue: float) -> dict[str, pd.MultiIndex]:
        """Return, for each map of `by_year`, the squares predicted above `cpue` (per 1,000 hooks) in any month."""
        highest = self.cells.groupby(["year", *SQUARE])["cpue"].max()
        return {str(year): highest[year].index[highest[year] > cpue] for year in self.map_years}

    def by_month(self) -> Maps:
        """Return, for each month of the season, the mean of each square over `recent_years`."""
        by_month = dict(list(self.cells[self.cells["year"].isin(self.recent_years)].groupby("month")))
        season = [month for month in self.index.settings.data.season if month in by_month]
        return _maps({words.months([month]): by_month[month] for month in season})

    def cv(self) -> Maps:
        """Return the CV, in per cent, of the first and the last map of `by_year`."""
        cv, marks = 100 * self._drawn[0], self.by_year().marks
        ends = dict.fromkeys([self.map_years[0], self.map_years[-1]])
        return Maps({str(year): cv.loc[year] for year in ends}, marks)

    @property
    def distribution(self) -> pd.DataFrame:
        """`year`, `measure`, `estimate`, `lower` and `upper`, for each of `MEASURES`.

        With d the CPUE and w the Constant Squares weight of a year's cells, the centre of gravity is Σwdx / Σwd, in
        degrees east and south. `occupied` is (Σwd)² / (Σw Σwd²): the share of the domain that would hold the stock at
        the density that the average fish meets.
        """
        return self._drawn[1]

    @cached_property
    def _drawn(self) -> tuple[pd.Series, pd.DataFrame]:
        return self.index.estimator.cached(f"surface {self.draws} {self.index.settings.index.seed}", self._draw)

    def _draw(self) -> tuple[pd.Series, pd.DataFrame]:
        cells = self.cells
        shown = cells["year"].isin([self.map_years[0], self.map_years[-1]])
        squares, to_square = _summing(cells[["year", *SQUARE]], shown)
        years, to_year = _summing(cells[["year"]], cells["cs"])
        east = continuous.longitudes(cells["lon"], continuous.western_edge(cells["lon"]))
        moments = [_summing(cells[["year"]], cells["cs"] * (corner + 2.5))[1] for corner in (east, cells["lat"])]

        in_squares, measures = [], []
        with np.errstate(invalid="ignore", divide="ignore"):  # a year without catch has no centre
            for batch in self.index.estimator.draw(self.draws, self.index.settings.index.seed) or ():
                total = to_year @ batch
                occupied = total**2 / (to_year.sum(axis=1)[:, None] * (to_year @ batch**2))
                measures.append(np.stack([*(moment @ batch / total for moment in moments), occupied]))
                in_squares.append(to_square @ batch)
            sums = np.hstack(in_squares)
            cv = pd.Series(sums.std(axis=1, ddof=1) / sums.mean(axis=1), squares)

        draws = np.concatenate(measures, axis=2).reshape(len(MEASURES) * len(years), -1)
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=1)
        rows = pd.MultiIndex.from_product([MEASURES, years.get_level_values(0)], names=["measure", "year"])
        table = pd.DataFrame({"estimate": draws.mean(axis=1), "lower": lower, "upper": upper}, rows)
        return cv, table.swaplevel().dropna().reset_index()


def _maps(groups: dict[str, pd.DataFrame]) -> Maps:
    means = {title: cells.groupby(SQUARE).agg({"cpue": "mean", "fished": "any"}) for title, cells in groups.items()}
    return Maps(
        {title: table["cpue"] for title, table in means.items()},
        {title: table.index[table["fished"]] for title, table in means.items()},
    )


def _summing(keys: pd.DataFrame, weights: pd.Series | Array) -> tuple[pd.MultiIndex, sparse.csr_array]:
    """The distinct keys, and the matrix that sums weighted cells by them."""
    rows, levels = pd.MultiIndex.from_frame(keys).factorize(sort=True)
    matrix = sparse.csr_array((np.asarray(weights, dtype=float), (rows, np.arange(len(keys)))))
    return levels.set_names(keys.columns), matrix
