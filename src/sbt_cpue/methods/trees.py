"""The chain of bagged trees of Venables and others (2003), on the same catch as the other methods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue.methods.model import FittedModel, with_cpue
from sbt_cpue.methods.tree_chain import check_enough, fishery, placed, run_chain
from sbt_cpue.observations.table import CELL
from sbt_solvers.bagging import tree_pool
from sbt_solvers.design import Array


@dataclass(frozen=True)
class TreeModel:
    """The specification of the tree model. `fit_trees` describes its fields."""

    bags: int
    chaining: str
    seed: int
    first_month: int
    stream: tuple[int, ...]


def fit_trees(
    cells: pd.DataFrame, *, bags: int, chaining: str, seed: int, first_month: int = 1, stream: tuple[int, ...] = (0, 0)
) -> "TreeFit":
    """Prepare the four stages of bagged trees for the cells.

    Parameters
    ----------
    cells
        A row for each square and month, with `hooks` and `catch`.
    bags
        The number of trees in each stage.
    chaining
        Which predictions a stage gives to the next, `out_of_bag` or `in_bag`.
    seed
        The seed of the bootstrap samples.
    first_month
        The month in which a year starts.
    stream
        Numbers that follow the seed. The default is that of the chapter, so that a paper has one tree index.
    """
    return TreeFit(with_cpue(cells), TreeModel(bags, chaining, seed, first_month, stream))


class TreeFit(FittedModel):
    """The trees are too many to hold, so they are grown when a new cell is asked for, always the same ones."""

    method = "trees"
    variables = tuple(CELL)

    def __init__(self, cells: pd.DataFrame, model: TreeModel) -> None:
        super().__init__(cells, model)
        self._grid = fishery(cells.assign(all_ages=cells["catch"]), model.first_month)
        check_enough(self._grid["cpue"].to_numpy() > 0)
        self._predicted: pd.Series | None = None

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return CPUE at the expected hooks. Cells outside the fishery are predicted, but not learnt from."""
        wanted = pd.MultiIndex.from_frame(placed(cells[CELL], self.specification.first_month))
        if self._predicted is None or not wanted.isin(self._predicted.index).all():
            beyond = wanted.difference(pd.MultiIndex.from_frame(self._grid[CELL])).to_frame(index=False)
            self._predicted = self.cached(f"chain {beyond.to_csv()}", lambda: self._run(beyond))
        return self._predicted.to_numpy()[self._predicted.index.get_indexer(wanted)]

    def _run(self, beyond: pd.DataFrame) -> pd.Series:
        options = self.specification
        grid = pd.concat([self._grid, beyond.assign(hooks=0.0, cpue=0.0)], ignore_index=True)
        learn = np.arange(len(grid)) < len(self._grid)
        seed = [options.seed, *options.stream]
        with tree_pool() as pool:
            chain = run_chain(grid, options.bags, seed, pool, learn, options.chaining == "in_bag")
        return chain.cells.set_index(CELL)["cpue_expected"]
