"""Bagged regression trees. On a response of zeros and ones they split as classification trees do."""

import contextlib
import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import sklearn
from sklearn.tree import DecisionTreeRegressor

from sbt_cpue.models.design import Array

_LEAF = 5  # the fewest cells in a leaf


@dataclass(frozen=True)
class Bagged:
    """Means over the trees, a row for each set of predictors and a column for each cell."""

    every: Array
    """Over all the trees."""
    unseen: Array
    """Over only the trees that did not learn from the cell; NaN if all did."""
    votes: Array
    """The share of those trees that predict more than a half."""


class _ThreadState(threading.local):
    """One random state for each thread: making a new one takes a tenth as long as growing a small tree."""

    def __init__(self) -> None:
        self.state = np.random.RandomState()

    def seeded(self, seed: int | np.integer) -> np.random.RandomState:
        self.state.seed(int(seed))
        return self.state


_STATE = _ThreadState()


def tree_pool(threads: int | None = None) -> ThreadPoolExecutor:
    """Threads on every core. On Linux they give way to the other chapters."""

    def give_way() -> None:
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)

    return ThreadPoolExecutor(threads or os.cpu_count(), initializer=give_way)


def bag(
    predictors: Sequence[Array], response: Array, learn: Array, bags: int, seed: Sequence[int], pool: Executor
) -> Bagged:
    """Grow trees on the `learn` cells of the first set of predictors, and predict every cell of each set.

    Each set is (cells, predictors); `response` and the mask `learn` are (cells,). A cell with a NaN in a set is not
    predicted there, which saves time.
    Each tree has its own seed and the trees are summed in order, so the number of threads changes nothing.
    """
    stacked = np.array(predictors, dtype=np.float32)
    wanted = ~np.isnan(stacked).any(axis=2)
    asked, cell_asked, rows = stacked[wanted], np.nonzero(wanted)[1], np.flatnonzero(learn)
    # Rounded, so that the last digit of a logarithm on another machine cannot tip a split.
    x, y = stacked[0, rows], np.round(response[rows] * 2**16) / 2**16

    def grow(number: int) -> tuple[Array, Array]:
        generator = np.random.default_rng([*seed, number])
        times = np.bincount(generator.integers(len(rows), size=len(rows)), minlength=len(rows))
        tree = DecisionTreeRegressor(min_samples_leaf=_LEAF, random_state=_STATE.seeded(generator.integers(2**31)))
        with sklearn.config_context(skip_parameter_validation=True, assume_finite=True):
            tree.fit(x, y, sample_weight=times.astype(float), check_input=False)
        return tree.tree_.value.ravel()[tree.tree_.apply(asked)], rows[times > 0]

    every, unseen, votes, trees = np.zeros((4, len(asked)))
    for prediction, seen in pool.map(grow, range(bags)):
        out = np.ones(len(response))
        out[seen] = 0
        out = out[cell_asked]
        every += prediction
        unseen += prediction * out
        votes += (prediction > 0.5) * out
        trees += out
    trees[trees == 0] = np.nan
    means = np.full((3, *wanted.shape), np.nan)
    means[:, wanted] = every / bags, unseen / trees, votes / trees
    return Bagged(*means)
