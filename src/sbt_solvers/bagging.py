"""Bagged regression trees. On a response of zeros and ones they split as classification trees do."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sbt_solvers.design import Array

_LEAF = 5  # the fewest records in a leaf
_SMALL = 2000  # records, below which a tree is grown sooner than it is handed to a thread
_STEP = 2.0**-16  # to which responses are rounded
_EXACT = 2**53 * _STEP**2  # below this, a sum of their squares has no rounding

Grower = Callable[[Array, np.random.RandomState], Array]
"""From the times that each record was drawn to one tree's predictions."""


@dataclass(frozen=True)
class Bagged:
    """Means over the trees, a row for each set of predictors and a column for each record."""

    every: Array
    """Over all the trees."""
    unseen: Array
    """Over only the trees that did not learn from the record; NaN if all did."""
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
    """Make a pool of so many threads, or by default of one for each core."""
    return ThreadPoolExecutor(threads or os.cpu_count())


def bag(
    predictors: Sequence[Array], response: Array, learn: Array, bags: int, seed: Sequence[int], pool: Executor
) -> Bagged:
    """Grow trees on the `learn` records of the first set of predictors, and predict every record of each set.

    Each set is (records, predictors); `response` and the mask `learn` are (records,). A record with a NaN in a set is
    not predicted there, which saves time.
    Each tree has its own seed and the trees are summed in order, so the number of threads changes nothing.
    """
    stacked = np.array(predictors, dtype=np.float32)
    wanted = ~np.isnan(stacked).any(axis=2)
    asked, rows = stacked[wanted], np.flatnonzero(learn)
    row_of_asked = np.where(learn, np.cumsum(learn) - 1, len(rows))[np.nonzero(wanted)[1]]
    # Rounded, so that the last digit of a logarithm on another machine cannot tip a split.
    x, y = stacked[0, rows], np.round(response[rows] / _STEP) * _STEP
    grower = _compiled_grower(x, y, asked)

    def grow(number: int) -> tuple[Array, Array]:
        generator = np.random.default_rng([*seed, number])
        times = np.bincount(generator.integers(len(rows), size=len(rows)), minlength=len(rows))
        out = np.append(times == 0, True)[row_of_asked]
        return grower(times.astype(float), _STATE.seeded(generator.integers(2**31))), out.astype(float)

    every, unseen, votes, trees = np.zeros((4, len(asked)))
    for prediction, out in (map if len(rows) < _SMALL else pool.map)(grow, range(bags)):
        every += prediction
        prediction *= out
        unseen += prediction
        votes += prediction > 0.5
        trees += out
    trees[trees == 0] = np.nan
    means = np.full((3, *wanted.shape), np.nan)
    means[:, wanted] = every / bags, unseen / trees, votes / trees
    return Bagged(*means)


def _library_grower(x: Array, y: Array, asked: Array) -> Grower:
    def grow(times: Array, state: np.random.RandomState) -> Array:
        import sklearn.tree  # slow to import, and seldom needed

        tree = sklearn.tree.DecisionTreeRegressor(min_samples_leaf=_LEAF, random_state=state)
        with sklearn.config_context(skip_parameter_validation=True, assume_finite=True):
            tree.fit(x, y, sample_weight=times, check_input=False)
        return tree.tree_.value.ravel()[tree.tree_.apply(asked)]

    return grow


def _compiled_grower(x: Array, y: Array, asked: Array) -> Grower:
    """The same trees, sooner. They are left to scikit-learn where Numba cannot run, or the order of sums matters."""
    library = _library_grower(x, y, asked)
    try:
        from sbt_solvers import growing
    except (ImportError, OSError):
        return library
    columns, asked_columns = np.ascontiguousarray(x.T), np.ascontiguousarray(asked.T)
    ranked, squares = np.argsort(columns, axis=1).astype(np.uint32), y**2

    def grow(times: Array, state: np.random.RandomState) -> Array:
        if times @ squares >= _EXACT:
            return library(times, state)
        return growing.grow(columns, ranked, y, times, _LEAF, int(state.randint(0, 2**31 - 1)), asked_columns)

    return grow
