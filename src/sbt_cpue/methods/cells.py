"""What the models of single cells share: their fleets, their coordinates, and the rule for levels without catch."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.methods.model import FittedModel, with_cpue
from sbt_cpue.observations.sums import ALL_FLEETS
from sbt_cpue.observations.table import CELL, cell_keys
from sbt_errors import InputError
from sbt_solvers.design import Array


def by_fleet(cells: pd.DataFrame, fleets: Sequence[str]) -> pd.DataFrame:
    """Return the columns that a model of cells uses. Cells that name no fleet are those of the first of `fleets`."""
    cells = with_cpue(cells)
    if "fleet" not in cells:
        cells = cells.assign(fleet=fleets[0] if fleets else ALL_FLEETS)
    return cells[[*cell_keys(cells), "hooks", "catch", "fleet", "cpue"]]


class CellFit(FittedModel):
    """A model of each fleet's cells, without a minimum effort. Its specification has `fleets` and `first_month`.

    A subclass sees the cells only as `placed` gives them.
    """

    def __init__(self, cells: pd.DataFrame, specification: Any) -> None:
        super().__init__(cells, specification)
        self._edge = continuous.western_edge(cells["lon"])
        present = cells["fleet"].unique().tolist()
        fleets = [fleet for fleet in dict.fromkeys([*specification.fleets, *present]) if fleet in present]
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
        self._name_the_empty()

    def placed(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the cells with a `fleet`, with continuous longitudes, and with months that count on past December."""
        return cells.assign(
            fleet=cells["fleet"] if "fleet" in cells else self.fleets[0],
            lon=continuous.longitudes(cells["lon"], self._edge),
            month=continuous.months(cells["month"], self.specification.first_month),
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """The square and its month, and the fleet unless all fleets are pooled."""
        return (*CELL, "fleet") if self.specification.fleets else tuple(CELL)

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return zero in a year, month or fleet without any catch."""
        return self.where_caught(cells, self._predict)

    def where_caught(self, cells: pd.DataFrame, predict: Callable[[pd.DataFrame], Array]) -> Array:
        """Return what `predict` gives for the placed cells, and zero in a year, month or fleet without any catch."""
        cpue, rows = np.zeros(len(cells)), self._with_catch(cells)
        cpue[rows] = predict(self.placed(cells[rows]))
        return cpue

    @property
    def first_step(self) -> str:
        """The name of the first of `steps`, which also has any effects of fleets."""
        return "year and fleet" if len(self.fleets) > 1 else "year"

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Draw in squares and months of the fitted cells. A year or month without any catch has zero."""
        rows = self._with_catch(cells)
        for batch in self._draw(self.placed(cells[rows]), draws, seed):
            if rows.all():
                yield batch
            else:
                whole = np.zeros((len(rows), batch.shape[1]))
                whole[rows] = batch
                yield whole

    @abstractmethod
    def _predict(self, cells: pd.DataFrame) -> Array:
        """CPUE in placed cells. In a test on withheld data, their squares and months may be new to the fit."""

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
