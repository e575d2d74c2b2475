"""The chain of bagged trees of Venables and others (2003), on the same catch as the other methods."""

from typing import ClassVar

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index.domain import CELL
from sbt_cpue.methods.cells import SquareEstimator
from sbt_solvers.bagging import tree_pool
from sbt_solvers.design import Array
from sbt_solvers.trees import check_enough, fishery, placed, run_chain


class Trees(SquareEstimator):
    """The trees are too many to hold, so they are grown when a new cell is asked for, always the same ones."""

    method = "trees"
    stream: ClassVar[tuple[int, ...]] = (0, 0)
    """Follows the seed. It is that of the chapter's run on all observed cells, so that a paper has one tree index."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        cells = analysis.selection.cells
        self._grid = fishery(cells.assign(all_ages=cells["catch"]), analysis.settings.data.first_month)
        check_enough(self._grid["cpue"].to_numpy() > 0)
        self._predicted: pd.Series | None = None

    def predict(self, cells: pd.DataFrame) -> Array:
        """CPUE at expected hooks. Cells outside the fishery are predicted, but not learnt from."""
        cells = self.as_cells(cells)
        wanted = pd.MultiIndex.from_frame(placed(cells[CELL], self.analysis.settings.data.first_month))
        if self._predicted is None or not wanted.isin(self._predicted.index).all():
            beyond = wanted.difference(pd.MultiIndex.from_frame(self._grid[CELL])).to_frame(index=False)
            self._predicted = self.cached(f"chain {beyond.to_csv()}", lambda: self._run(beyond))
        return self._predicted.to_numpy()[self._predicted.index.get_indexer(wanted)]

    def _run(self, beyond: pd.DataFrame) -> pd.Series:
        options = self.analysis.settings.trees
        grid = pd.concat([self._grid, beyond.assign(hooks=0.0, cpue=0.0)], ignore_index=True)
        learn = np.arange(len(grid)) < len(self._grid)
        seed = [options.seed, *self.stream]
        with tree_pool() as pool:
            chain = run_chain(grid, options.bags, seed, pool, learn, options.chaining == "in_bag")
        return chain.cells.set_index(CELL)["cpue_expected"]
