import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.simulation import simulate


def test_a_seed_gives_one_fishery():
    pd.testing.assert_frame_equal(simulate.__wrapped__(1).cells, simulate(1).cells)
    assert not simulate(2).truth.equals(simulate(1).truth)


def test_the_stock_falls_and_recovers_while_the_fleet_shrinks_and_turns_over():
    fishery = simulate()
    truth, years = fishery.truth, fishery.sets.groupby("year")
    assert truth.iloc[0] > truth.iloc[-1] > 2 * truth.min()
    assert years["hooks"].sum().iloc[-1] < years["hooks"].sum().iloc[0] / 2
    assert not set(years["vessel"].unique().iloc[0]) & set(years["vessel"].unique().iloc[-1])
    assert 0.1 < (fishery.sets["catch"] == 0).mean() < 0.6


def test_cells_are_the_sets_summed():
    fishery, amounts = simulate(), ["hooks", "catch", "bet", "yft"]
    assert fishery.catch_effort().rows[amounts].sum().tolist() == fishery.sets[amounts].sum().tolist()


def test_the_index_follows_the_truth():
    analysis = Analysis()
    assert np.log(analysis.plug_in()["cs"]).corr(np.log(analysis.truth)) > 0.95
