import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import analyse, haul_set, near

from sbt_cpue.data.simulation import Scenario, simulate
from sbt_cpue.studies import structures


@pytest.fixture
def sets():
    return simulate(2, Scenario(years=(2011, 2015), visits=(70, 70), thinning=3)).sets


@pytest.fixture
def on_sets(save):
    def models(sets, size=5):
        named = {name: name for name in ("latitude", "longitude", "month", "vessel", "area")}
        return structures.on_hauls(haul_set(save(sets), effort="hooks", bycatch=["bet"], **named), size, 0.2)

    return models


def test_every_model_comes_under_every_weighting_that_applies(sets, on_sets, rows, save):
    tables = [on_sets(sets).tidy(), structures.on_cells(analyse(save(rows))).tidy()]
    weightings = pd.concat(tables).groupby("model")["weighting"].agg(set)
    for model in structures.MODELS:
        by_square = "square" in model or model == "both_fixed"
        assert weightings[model] == {"unweighted", *(() if by_square else ("cs", "vs", "w0.8", "w0.5"))}
    assert pd.concat(tables).groupby(["model", "weighting"])["estimate"].mean().to_numpy() == pytest.approx(1)


def test_the_vessel_series_is_the_mean_over_the_full_crossing(sets, on_sets):
    models = on_sets(sets)
    records, fit, keys = models.records, models.fit("square_fixed_vessel_random"), ["year", "month", "square"]
    grid = pd.MultiIndex.from_product([records[name].unique() for name in (*keys, "vessel")], names=[*keys, "vessel"])
    grid = grid.to_frame(index=False).join(records.groupby(keys)["bet"].mean(), on=keys).fillna(0)
    expected = pd.Series(np.exp(fit.predict(grid) + fit.dispersion / 2) - 0.2).groupby(grid["year"]).mean()
    assert models.series_of(fit)["unweighted"].to_numpy() == near(expected / expected.mean())


def test_vessels_confounded_with_a_year_are_named(sets, on_sets):
    models = on_sets(sets.assign(vessel=sets["vessel"].where(sets["year"] < 2015, 999)))
    (sentence,) = models.confounding()
    assert "The data of 2015 come only from 1 vessel" in sentence and "999" not in sentence
    assert 2015 not in models.series["both_fixed"].index
    assert 2015 in models.series["square_fixed_vessel_random"].index


def test_squares_are_keyed_on_the_pair(sets, on_sets):
    places = sets[:3].assign(latitude=[-3.5, -31.5, -31.9], longitude=[115.5, 15.5, 15.1])
    assert on_sets(places, size=1).records["square"].nunique() == 2


def test_aic_is_by_maximum_likelihood(rows, save):
    models = structures.on_cells(analyse(save(rows)))
    row = models.comparison(5, 1).set_index("model").loc["square_fixed"]
    peer = smf.ols("y ~ C(year) + C(month) + C(square)", models.records.assign(y=models.response)).fit()
    assert row["aic"] == near(peer.aic + 2)  # statsmodels does not count the residual variance
    assert row["cv_error"] > row["residual_sd"] == near(peer.scale**0.5)
