import numpy as np
import pandas as pd
import pytest

from sbt_cpue.index import cells as cell_series
from sbt_cpue.methods import tree_chain
from sbt_solvers.bagging import Bagged, tree_pool


@pytest.fixture
def grid(rows):
    return tree_chain.fishery(rows.rename(columns={"catch": "all_ages"}))


def chain(cells, threads=1, **options):
    with tree_pool(threads) as pool:
        return tree_chain.run_chain(cells, 8, [1], pool, **options)


def test_the_fishery_crosses_every_fished_square_month_with_the_years():
    cells = pd.DataFrame({"year": [1, 2], "month": 4, "lat": 35, "lon": [-175, -10], "hooks": 500, "all_ages": [2, 3]})
    assert tree_chain.fishery(cells)[["year", "lon", "hooks", "cpue"]].to_numpy().tolist() == [
        [1, -10, 0, 0],
        [1, 185, 500, 4],
        [2, -10, 500, 6],
        [2, 185, 0, 0],
    ]


def test_the_months_of_a_season_run_on_past_december():
    cells = pd.DataFrame({"year": 1, "month": [1, 11, 12], "lat": 35, "lon": 10, "hooks": [3, 1, 2], "all_ages": 2})
    assert tree_chain.fishery(cells, 11)[["month", "hooks"]].to_numpy().tolist() == [[11, 1], [12, 2], [13, 3]]


def test_equations_2_4_and_5_by_hand(monkeypatch):
    """Trees that answer by rule: P(fished) 0.5; log hooks 7; P(catch) hooks / 10,000; log CPUE twice P(catch)."""
    rules = iter([lambda x: 0.5, lambda x: 7.0, lambda x: x[:, 5] / 10_000, lambda x: 2 * x[:, -1]])

    def by_rule(predictors, *_):
        rule = next(rules)
        answers = np.array([np.broadcast_to(rule(x), len(x)) for x in predictors])
        return Bagged(answers, answers, answers)

    monkeypatch.setattr(tree_chain, "bag", by_rule)
    monkeypatch.setattr(tree_chain, "FEWEST", 1)
    cells = pd.DataFrame({"year": 1, "month": 4, "lat": 35, "lon": [0, 5, 10]})
    found = chain(cells.assign(hooks=[np.exp(6), np.exp(8), 0], cpue=[0, np.exp(1.596192), 0])).cells
    # Log hooks miss by 1 either way: 0.5 exp(7 + 1/2).
    assert found["expected_hooks"].tolist() == pytest.approx([904.021] * 3, rel=1e-5)
    # Log CPUE misses by 1 in the one cell with catch: p exp(2p + 1/2) at p = 0.0403429 and 0.2980958.
    assert found["cpue_observed"].tolist() == pytest.approx([0.0721034, 0.892124, np.nan], rel=1e-5, nan_ok=True)
    # The same at the expected hooks, p = 0.0904021, fished or not.
    assert found["cpue_expected"].tolist() == pytest.approx([0.178587] * 3, rel=1e-5)


def test_yearly_series_by_hand():
    cells = pd.DataFrame({"year": 1, "lat": [-2.5, 57.5, 57.5], "hooks": [100, 300, 0], "cpue": [2, 8, 0]})
    cells = cells.assign(cpue_expected=[3, 6, 12], cpue_observed=[1, 7, np.nan])
    expected = {"all": 6, "fished_expected": 4, "fished_observed": 3, "unfished": 12, "nominal_mean": 4, "nominal": 6.5}
    assert cell_series.yearly(cells).iloc[0].to_dict() == pytest.approx(expected)
    assert cell_series.yearly(cells, weighted=False)["all"].iloc[0] == pytest.approx(7)


@pytest.mark.parametrize(
    ("scheme", "kept"),
    [(1, set()), (2, {"pairs"}), (3, {"fished cells", "cpue in place"}), (4, {"fished cells", "hooks in place"})],
)
def test_what_each_shuffle_keeps_and_what_it_breaks(grid, scheme, kept):
    shuffled = tree_chain.shuffle(grid, scheme, np.random.default_rng(1))

    def same_in_each_month(*columns):
        before, after = (
            sorted(map(tuple, cells[["year", "month", *columns]].to_numpy())) for cells in (grid, shuffled)
        )
        return before == after

    assert same_in_each_month("hooks") and same_in_each_month("cpue")
    assert not shuffled["cpue"][shuffled["hooks"] == 0].any()
    holds = {
        "pairs": same_in_each_month("hooks", "cpue"),
        "fished cells": (shuffled["hooks"] > 0).equals(grid["hooks"] > 0),
        "hooks in place": shuffled["hooks"].equals(grid["hooks"]),
        "cpue in place": shuffled["cpue"].equals(grid["cpue"]),
    }
    assert {name for name, true in holds.items() if true} == kept


@pytest.mark.parametrize("in_bag", [False, True])
def test_nothing_from_the_test_half_reaches_the_model(grid, in_bag):
    train = np.arange(len(grid)) % 2 == 0
    altered = grid.assign(hooks=np.where(train, grid["hooks"], 777.0), cpue=np.where(train, grid["cpue"], 55.0))
    one, other = (chain(cells, train=train, in_bag=in_bag) for cells in (grid, altered))
    estimates = ["p_effort", "expected_hooks", "cpue_expected"]
    pd.testing.assert_frame_equal(one.cells[estimates], other.cells[estimates], check_exact=True)
    assert one.errors != other.errors
