import numpy as np
import pandas as pd
import pytest

from sbt_cpue.index import area, influence, series
from sbt_cpue.index.weights import derive_weights, strata_grid
from sbt_solvers.design import Terms
from sbt_solvers.linear import fit_linear


def test_derived_weights_count_squares_by_their_area():
    records = pd.DataFrame({"year": [1, 1, 2], "month": 4, "area": 7, "lat": [40, 35, 40], "lon": [120, 120, 125]})
    grid = strata_grid(*derive_weights(records), [1, 2])
    north, south = np.cos(np.radians([37.5, 42.5]))
    assert grid["cs"].tolist() == pytest.approx([north, 2 * south] * 2)
    assert grid["vs"].tolist() == pytest.approx([north, south, 0, south])


def test_blends_are_of_the_scaled_series():
    strata = pd.DataFrame({"year": [1, 1, 2, 2], "cs": 1.0, "vs": [1.0, 1, 1, 0]})
    cpue = np.array([1.0, 2, 1, 4])
    indices = area.plug_in(strata, cpue)
    assert indices.loc[1].to_dict() == pytest.approx({"cs": 0.75, "vs": 1.5, "w0.8": 0.9, "w0.5": 1.125})
    assert area.share_of_index(strata, cpue, strata["vs"] == 0).tolist() == [0, 0.8]


def test_another_base_period_rescales_the_draws_not_their_summaries():
    draws = np.random.default_rng(1).lognormal(0, 0.2, (3, 500))
    table = area.IndexDraws(np.array([1, 2, 3]), draws, draws).summary(base=np.array([1]))
    assert table.query("year == 1")[["estimate", "lower", "upper"]].to_numpy() == pytest.approx(1)


def test_a_change_has_its_interval_from_paired_draws():
    draws = np.random.default_rng(1).lognormal(0, 0.5, 500) * np.array([[1], [1.2]])
    indices = area.IndexDraws(np.array([1, 2]), draws, draws)
    change = indices.change("cs", 1, 2)
    assert (change.lower, change.estimate, change.upper) == pytest.approx((0.2, 0.2, 0.2))
    assert indices.log_covariance("cs").to_numpy() == pytest.approx(np.log(draws[0]).var(ddof=1))


def test_mohns_rho_does_not_measure_the_scaling():
    full = pd.Series([4.0, 2, 1, 1], index=[1, 2, 3, 4])
    errors = series.peel_errors(full, [10 * full[:3], pd.Series([1.0, 1], index=[1, 2])])
    assert errors.to_dict() == pytest.approx({3: 0, 2: 0.5})


def test_influence_by_hand():
    records = pd.DataFrame({"year": [1] * 4 + [2] * 4, "area": [*"aaab", *"abbb"]})
    y = (records["area"] == "b") + np.array([0.1, -0.1, 0, 0, 0, 0, 0.1, -0.1])
    annual = influence.annual_influence(fit_linear(records, y, Terms(("year", "area"))), records, "area")
    assert annual.tolist() == pytest.approx(np.exp([-0.25, 0.25]))
    assert influence.overall_influence(annual) == pytest.approx(np.expm1(0.25))
