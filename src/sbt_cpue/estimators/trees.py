"""The chain of bagged trees of Venables and others (2003), on the same catch as the other methods."""

import warnings

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.estimators.cells import SquareEstimator
from sbt_cpue.indices.domain import CELL
from sbt_cpue.models.bagging import tree_pool
from sbt_cpue.models.design import Array
from sbt_cpue.models.trees import fishery, run_chain


class Trees(SquareEstimator):
    """The trees are too many to hold, so they are grown when a prediction is asked for, always the same ones."""

    method = "trees"
    sections = ("trees",)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        cells = analysis.selection.cells
        self._grid = fishery(cells.assign(all_ages=cells["catch"]))

    def predict(self, cells: pd.DataFrame) -> Array:
        """CPUE at expected hooks. Cells outside the fishery are predicted, but not learnt from."""
        wanted = pd.MultiIndex.from_frame(cells[CELL].assign(lon=(cells["lon"] + 20) % 360 - 20))
        beyond = wanted.unique().difference(pd.MultiIndex.from_frame(self._grid[CELL])).to_frame(index=False)
        grid = pd.concat([self._grid, beyond.assign(hooks=0.0, cpue=0.0)], ignore_index=True)
        cpue = self.kept(f"chain {beyond.to_csv()}", lambda: self._run(grid))
        return cpue[pd.MultiIndex.from_frame(grid[CELL]).get_indexer(wanted)]

    def _run(self, grid: pd.DataFrame) -> Array:
        options, learn = self.analysis.settings.trees, np.arange(len(grid)) < len(self._grid)
        with tree_pool() as pool, warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the chain has no held-out catches to score itself on
            chain = run_chain(grid, options.bags, [options.seed], pool, learn, options.chaining == "in_bag")
        return chain.cells["cpue_expected"].to_numpy()
