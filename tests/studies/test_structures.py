import re
from unittest.mock import Mock

import cells as notebook
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import analyse, haul_set, near

from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.papers import model_structures

CANDIDATES = notebook.run_cell("structures", "candidates")["candidates"]


def on_cells(analysis):
    return model_structures.on_cells(analysis, CANDIDATES)


def on_hauls(data, size, constant):
    return model_structures.on_hauls(data, size, constant, CANDIDATES)


@pytest.fixture
def sets():
    return simulate(2, Scenario(years=(2011, 2015), visits=(70, 70), thinning=3)).sets


@pytest.fixture
def on_sets(save):
    def models(sets, size=5):
        named = {name: name for name in ("latitude", "longitude", "month", "vessel", "area")}
        return on_hauls(haul_set(save(sets), effort="hooks", bycatch=["bet"], **named), size, 0.2)

    return models


def test_every_model_comes_under_every_weighting_that_applies(sets, on_sets, rows, save):
    tables = [on_sets(sets).tidy(), on_cells(analyse(save(rows))).tidy()]
    weightings = pd.concat(tables).groupby("model")["weighting"].agg(set)
    for model in CANDIDATES:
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
    models = on_sets(sets.assign(vessel=sets["vessel"].where(sets["year"] < 2015, 987)))
    (sentence,) = models.confounding()
    assert "The data of 2015 come only from 1 vessel" in sentence and "987" not in sentence
    assert 2015 not in models.series["both_fixed"].index
    assert 2015 in models.series["square_fixed_vessel_random"].index


def test_squares_are_keyed_on_the_pair(sets, on_sets):
    places = sets[:3].assign(latitude=[-3.5, -31.5, -31.9], longitude=[115.5, 15.5, 15.1])
    assert on_sets(places, size=1).records["square"].nunique() == 2


def test_aic_is_by_maximum_likelihood(rows, save):
    models = on_cells(analyse(save(rows)))
    row = models.comparison(5, 1).set_index("model").loc["square_fixed"]
    peer = smf.ols("y ~ C(year) + C(month) + C(square)", models.records.assign(y=models.response)).fit()
    assert row["aic"] == near(peer.aic + 2)  # statsmodels does not count the residual variance
    assert row["cv_error"] > row["residual_sd"] == near(peer.scale**0.5)


def in_area(save, sets, per_km2, **keys):
    named = {name: name for name in ("latitude", "longitude", "month", "vessel", "area")}
    data = haul_set(save(sets.assign(swept=sets["hooks"] / 1e5 * per_km2)), effort="swept", **named, **keys)
    return on_hauls(data, 5, 0.2), data


def test_the_vessel_series_do_not_depend_on_the_unit_of_effort(sets, save):
    (km2, _), (hectares, _) = in_area(save, sets, 1), in_area(save, sets, 100)
    assert hectares.unweighted().to_numpy() == near(km2.unweighted())
    assert km2.constant == pytest.approx(km2.records["cpue"].mean() / 10)


def test_a_set_constant_is_used_and_stated_in_its_unit(sets, save):
    models, _ = in_area(save, sets, 1, constant=25, unit="kg a hectare")
    assert models.response.min() == pytest.approx(np.log(25))
    described = notebook.run_cell("structures", "describe")["describe"](models)
    assert described["Constant added before the logarithm"] == "25"
    assert described["Unit of catch rate"] == "kg a hectare"


def test_the_constant_for_hooks_follows_their_number(sets, save):
    named = {name: name for name in ("latitude", "longitude", "month", "vessel")}
    assert on_hauls(haul_set(save(sets), effort="hooks", per=100, **named), 5, 0.2).constant == near(0.02)


def test_structures_that_print_alike_are_tied_and_a_lone_value_is_not_ranked():
    table = pd.DataFrame(
        {"model": list("abc"), "aic": [10.2, 9.9, 12], "cv_error": [0.5, np.nan, np.nan], "roughness": [0.1, 0.2, 0.3]}
    )
    ranking = notebook.run_cell("structures", "ranking", titles={key: key for key in "abc"})["ranking"]
    assert dict(ranking(table)) == {"AIC is lowest": ["a", "b"], "roughness is highest": ["c"]}


@pytest.mark.slow
def test_the_mixed_structure_and_the_primary_index_are_compared_but_stay_out_of_the_file(rows, save):
    file = save(rows.query("year > 2015"))
    page = notebook.run("structures", file, "vessels", catchability={"creep": 0.02})
    table, analysis = page["table"].set_index("model"), analyse(file, {"catchability": {"creep": 0.02}})
    assert table["residual_sd"]["random_interactions"] == near(analysis.fit.dispersion**0.5)
    before, last = analysis.indices.query("series == 'w0.8'")["estimate"]
    assert table["last_change"]["primary"] == near(last / before - 1)
    assert "the other series of this section are not" in page.text
    assert not re.search("random_interactions|primary", page.result("structures.csv"))


def test_a_structure_with_too_few_records_is_named_and_left_out(rows, save):
    page = notebook.run("structures", save(rows.query("hooks > 1e4").sample(30, random_state=1)), "square-effects")
    models = page["cells"]
    assert models.left_out == ["square_fixed"] and "square_random" in models.fits
    assert all("“Square fixed” cannot be fitted" in said for said in (page.warnings, page.text))
    assert "Select more" not in page.text
    assert page["table"]["model"].tolist() == [*models.fits, "raw", "primary"]


def test_every_year_of_a_tied_peak_is_named():
    squares = pd.DataFrame({"squares": {2001: 6, 2002: 5, 2003: 6, 2004: 1}})
    cells = Mock(models=["square_fixed"], terms=lambda _: Mock(factors=["square"]), squares_fished=lambda: squares)
    text = notebook.run_cell("structures", "squares-fished", "square-effects", cells=cells, records=None).text
    assert "highest in 2001 and 2003 (6), and it was 1 in 2004" in text


def test_months_are_drawn_in_the_order_of_the_season(rows):
    chapter = Mock(settings=validate({"data": {"first_month": 8}}))
    records = rows.query("area == 8 and lat == 35").assign(cpue=1.0)
    page = notebook.run_cell("structures", "by-factor", chapter=chapter, records=records, cpue_unit="CPUE")
    assert page["season"] == [8, 9, 4, 5, 6, 7]
    assert list(page["panels"])[-5:-3] == ["September", "April"]
