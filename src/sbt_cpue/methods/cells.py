"""What the models of single cells share: their cells, their domain, and the rule for levels without catch."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common import continuous
from sbt_cpue.index import domain
from sbt_cpue.methods.base import Estimator
from sbt_errors import InputError
from sbt_solvers.design import Array


def require_longitude(analysis: Analysis, method: str) -> None:
    """Stop if the data have no squares for this method to predict in."""
    if "lon" not in analysis.selection.cells:
        otherwise = ", or set index.method to mixed" if analysis.settings.index.method == method else ""
        raise InputError(
            f"{analysis.selection.report.name} has no longitude, which {words.method(method)} needs. "
            f"If it has such a column, name it in data.columns.lon{otherwise}."
        )


class SquareEstimator(Estimator):
    """A method that predicts for each 5° square, so that its index sums over the domain of `indices.domain`."""

    unit = "cells"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        require_longitude(analysis, self.method)

    @cached_property
    def strata(self) -> pd.DataFrame:
        """The domain, with `fished` and the weights."""
        cells, files = self.analysis.selection.cells, self.analysis.weight_files
        if not files:
            return domain.derived_domain(cells)
        strata, lost = domain.weighted_domain(cells, files[0][0], files[1][0])
        if any(lost.values()):
            self.note(
                f"Strata without any square in the data hold {words.percent(lost['cs'])} of the Constant Squares "
                f"weight and {words.percent(lost['vs'])} of the Variable Squares weight. The index of "
                f"{words.method(self.method)} leaves them out."
            )
        return strata

    @property
    def reads(self) -> tuple[str, ...]:
        """The square and its month."""
        return tuple(domain.CELL)

    @property
    def areas(self) -> Array:
        """The selection gives each square one area."""
        of_squares = self.analysis.selection.cells.groupby(["lat", "lon"])["area"].first()
        return self.strata.join(of_squares, on=["lat", "lon"])["area"].to_numpy()

    @property
    def fished(self) -> Array:
        """Which cells of the domain any fleet fished."""
        return self.strata["fished"].to_numpy()


class CellEstimator(SquareEstimator):
    """A model of each fleet's cells, without a minimum effort. A subclass sees them only as `placed` gives them."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        cells = analysis.selection.fleet_cells
        self._edge = continuous.western_edge(cells["lon"])
        fleets = [
            fleet for fleet in analysis.selection.fleets or cells["fleet"].unique() if (cells["fleet"] == fleet).any()
        ]
        catches = {name: cells.groupby(name)["catch"].sum() for name in ("year", "month", "fleet")}
        self._empty = {name: catch.index[catch == 0].tolist() for name, catch in catches.items()}
        if fleets[0] in self._empty["fleet"]:
            raise InputError(
                f"Nothing was caught{f' by {fleets[0]}' if len(fleets) > 1 else ''}, so {words.method(self.method)} "
                "has no index. Check the column of catch, and that the first of data.fleets caught fish."
            )
        self.fleets = [fleet for fleet in fleets if fleet not in self._empty["fleet"]]
        """Those in the fit. Predictions are for the first."""
        self.cells = cells[self._with_catch(cells)].reset_index(drop=True)
        """Those in the fit, with `cpue`, and with months and longitudes as in the data."""
        self.cells["cpue"] = 1000 * self.cells["catch"] / self.cells["hooks"]
        self._name_the_empty()

    def placed(self, cells: pd.DataFrame) -> pd.DataFrame:
        """The cells with a `fleet`, with longitude unbroken, and with months that count on past December."""
        return cells.assign(
            fleet=cells["fleet"] if "fleet" in cells else self.fleets[0],
            lon=continuous.longitudes(cells["lon"], self._edge),
            month=continuous.months(cells["month"], self.analysis.settings.data.first_month),
        )

    @property
    def reads(self) -> tuple[str, ...]:
        """The fleet too, unless all fleets are pooled."""
        return (*domain.CELL, "fleet") if self.analysis.selection.fleets else super().reads

    def predict(self, cells: pd.DataFrame) -> Array:
        """Zero in a year, month or fleet without any catch."""
        cells = self.as_cells(cells)
        cpue, rows = np.zeros(len(cells)), self._with_catch(cells)
        cpue[rows] = self._predict(self.placed(cells[rows]))
        return cpue

    def draw(self, draws: int, seed: int) -> Iterator[Array]:
        """Zero in a year or month without any catch."""
        rows = self._with_catch(self.strata)
        for batch in self._draw(self.placed(self.strata[rows]), draws, seed):
            if rows.all():
                yield batch
            else:
                whole = np.zeros((len(rows), batch.shape[1]))
                whole[rows] = batch
                yield whole

    @abstractmethod
    def _predict(self, cells: pd.DataFrame) -> Array:
        """CPUE in placed cells. Their squares, and in a backtest even their months, may be new to the fit."""

    @abstractmethod
    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Batches of CPUE in placed cells of the domain."""

    def _with_catch(self, cells: pd.DataFrame) -> Array:
        return ~np.any([cells[name].isin(levels) for name, levels in self._empty.items() if name in cells], axis=0)

    def _name_the_empty(self) -> None:
        places = {
            "year": f"in {words.spans(self._empty['year'])}",
            "month": f"in {words.months(self._empty['month'])}",
            "fleet": f"by {words.listing(self._empty['fleet'])}",
        }
        for name in (name for name in places if self._empty[name]):
            self.note(
                f"Nothing was caught {places[name]}, so {words.method(self.method)} is fitted without those cells "
                "and predicts zero for them."
            )
