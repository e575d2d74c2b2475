"""The compiled trees against scikit-learn's, to the last bit."""

import sys

import numpy as np
import pytest

import sbt_solvers
from sbt_solvers import bagging

growing = pytest.importorskip("sbt_solvers.growing", reason="needs Numba", exc_type=ImportError)

PREDICTORS = {
    "continuous": lambda generator, n: generator.normal(size=(n, 5)),
    "few values": lambda generator, n: generator.integers([12, 6, 2, 3], size=(n, 4)),
    "some constant": lambda generator, n: generator.integers([1, 9, 1, 2, 2, 1, 3], size=(n, 7)),
    "in one order": lambda generator, n: generator.random((n, 1)) ** [1, 2, -1],
    "nearly alike": lambda generator, n: generator.integers(30, size=(n, 3)) * [6e-8, 1e-7, 1.2e-7] + [0, 0.5, 1],
    "all constant": lambda generator, n: np.ones((n, 2)),
}
RESPONSES = {
    "zeros and ones": lambda generator, n: generator.random(n) < 0.3,
    "logs": lambda generator, n: generator.normal(11, 1.5, n),
    "repeated logs": lambda generator, n: np.log(generator.choice([1e4, 1e5], n, p=[0.1, 0.9])),
}


@pytest.fixture
def both(monkeypatch):
    """A bag as it is grown, the same as if Numba were missing, and how many trees of the first were compiled."""

    def grow(*arguments):
        calls, compiled = [], growing.grow
        with monkeypatch.context() as patch, bagging.tree_pool(2) as pool:
            patch.setattr(growing, "grow", lambda *given: calls.append(1) or compiled(*given))
            ours = bagging.bag(*arguments, pool)
            count = len(calls)
            patch.delattr(sbt_solvers, "growing")
            patch.setitem(sys.modules, growing.__name__, None)
            theirs = bagging.bag(*arguments, pool)
        assert len(calls) == count
        for name in ("every", "unseen", "votes"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
        return count

    return grow


@pytest.mark.parametrize("records", [12, 3000])
@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("predictors", PREDICTORS)
def test_the_trees_are_those_of_scikit_learn(both, predictors, response, records):
    generator = np.random.default_rng(1)
    sets = [PREDICTORS[predictors](generator, records).astype(float) for _ in range(2)]
    sets[1][::7, 0] = np.nan
    assert both(sets, RESPONSES[response](generator, records), generator.random(records) < 0.8, 3, [1]) == 3


def test_sums_that_would_be_rounded_are_left_to_scikit_learn(both):
    generator = np.random.default_rng(1)
    assert both([generator.normal(size=(300, 3))], generator.normal(100, 1, 300), np.ones(300, bool), 3, [1]) == 0
