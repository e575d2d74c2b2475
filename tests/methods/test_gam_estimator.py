"""The delta GAM as an estimator: against mgcv, on odd data, and on another machine."""

import os
import platform
import subprocess
import sys

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse, near

from sbt_cpue.analysis import Analysis
from sbt_cpue.methods import shared_checks
from sbt_cpue.methods.gam import checks
from sbt_cpue.methods.gam.delta import fit_delta
from sbt_cpue.observations.simulation import simulate
from sbt_cpue.settings import Settings
from sbt_cpue.studies.diagnostics import smooths as study
from sbt_cpue.studies.diagnostics.fit_checks import intervals
from sbt_cpue.studies.primary.index import PrimaryIndex, fit_index, index_of
from sbt_errors import CpueWarning, FitError, InputError
from sbt_solvers.penalised import fitter, reml

pytestmark = pytest.mark.filterwarnings("ignore::sbt_errors.CpueWarning")
MAIN = ["hooks", "month", "lon", "lat"]


@pytest.fixture
def analysis_of(save):
    def make(rows, method="gam", data=None, **gam):
        sections = {"gam": SMALL_GAM | gam, "index": {"method": method, "draws": 200}}
        return analyse(save(rows), sections, **(data or {}))

    return make


@pytest.fixture
def fit(analysis_of):
    return lambda rows, **options: PrimaryIndex(analysis_of(rows, **options))


def check(index, name):
    return next(
        check
        for check in [*index.estimator.checks(), *shared_checks.run(index.estimator, "cells")]
        if check.name == name
    )


def is_sound(index):
    table = index.chosen.drop(columns="series")
    return bool(np.isfinite(table).all(axis=None) and table["estimate"].between(table["lower"], table["upper"]).all())


def against_mgcv(shared, reference, case, years, **gam):
    index = index_of("gam", analyse(shared / "data" / "CEData_Longline.xlsx", {"gam": gam}, years=years))
    theirs = reference("cell_indices").query("case == @case").set_index("year")["plug_in"]
    parameters = reference("cell_parameters").query("case == @case").set_index("term")["value"]
    ours = index.estimator.parameters.set_index("term")["value"]
    assert list(ours.index) == list(parameters.index)
    assert ours["cells"] == parameters["cells"]
    assert index.years == list(theirs.index)
    return index.plug_in["cs"], theirs, ours / parameters - 1


def test_the_small_cr_model_agrees_with_mgcv(shared, reference):
    model = {"basis": "cr", "presence": MAIN, "positive": [*MAIN, "lon:lat", "year:lon", "lat:lon:month"]}
    ours, theirs, gaps = against_mgcv(shared, reference, "gam small cr JP 1972-2000", [1972, 2000], **model)
    assert ours.to_numpy() == near(theirs, {"rel": 0.01})
    assert gaps.abs().max() < 0.03


@pytest.mark.slow
def test_the_full_cs_model_agrees_with_mgcv(shared, reference):
    ours, theirs, gaps = against_mgcv(shared, reference, "gam full cs JP 1969-2021", [1969, 2021])
    assert (ours / theirs - 1).abs().median() < 0.05
    assert ours.corr(theirs) > 0.99
    assert abs(gaps["residual_variance"]) < 0.03


def test_the_estimate_is_the_plug_in_index(rows, fit):
    index = fit(rows)
    assert index.with_plug_in["estimate"].to_numpy() == near(index.with_plug_in["plug_in"], {"rel": 1e-12})
    assert is_sound(index)
    assert intervals(index.chosen).passed
    assert "2010–2017" in intervals(index.chosen.assign(estimate=99.0)).finding


def test_the_order_of_rows_changes_nothing(rows, fit):
    gam = fit(rows).estimator
    cells = gam.placed(gam.cells)
    shuffled = fit_delta(cells.sample(frac=1, random_state=1), gam.model._smooths, gam.fleets[0])
    assert (next(shuffled.draw(cells, 5, 1)) == next(gam.fit.draw(cells, 5, 1))).all()


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86-64 processor")
def test_another_processor_gives_the_same_index_and_intervals(rows, save):
    code = (
        "import sys; from sbt_cpue.analysis import Analysis; from sbt_cpue.settings.loading import validate;"
        "from sbt_cpue.studies.primary.index import index_of;"
        "values = {'data': {'file': sys.argv[1]}, 'index': {'draws': 50}, 'gam': {'k': {'lon': 5}}};"
        "analysis = Analysis(validate(values));"
        "print(*index_of('gam', analysis).chosen[['estimate', 'lower', 'upper']].to_numpy().ravel())"
    )
    here, there = (
        np.array(
            subprocess.check_output([sys.executable, "-c", code, save(rows)], env=os.environ | extra).split(), float
        )
        for extra in ({}, {"OPENBLAS_CORETYPE": "Nehalem"})
    )
    assert len(here) == 24
    assert there == pytest.approx(here, rel=1e-7)


def test_a_year_without_zeros(rows, fit):
    with pytest.warns(CpueWarning, match="Every cell in 2012 has some catch"):
        index = fit(rows[(rows["year"] != 2012) | (rows["catch"] > 0)])
    gam = index.estimator
    assert 2012 not in set(gam.fit.presence.cells["year"])
    cells = gam.placed(gam.strata).assign(hooks=gam.fit.hooks)
    positive = gam.fit.positive.design.matrix(cells).times(gam.fit.positive.solution.coefficients)
    chance = index.cpue / np.exp(positive + gam.fit.residual_variance / 2)
    assert chance[cells["year"] == 2012] == pytest.approx(1)
    assert (chance[cells["year"] == 2013] < 1).all()
    assert is_sound(index)


def test_data_without_any_zeros(rows, fit):
    index = fit(rows[rows["catch"] > 0])
    assert "no presence part" in index.estimator.notes[0]
    assert index.estimator.parameters.set_index("term")["value"]["edf_presence"] == 0
    assert check(index, "Probability of a catch").passed is None
    assert is_sound(index)


def test_a_year_without_catch(rows, fit):
    index = fit(rows.assign(catch=rows["catch"].where(rows["year"] != 2012, 0)))
    assert "Nothing was caught in 2012" in index.estimator.notes[0]
    assert index.chosen.loc[2012, ["estimate", "lower", "upper"]].tolist() == [0, 0, 0]
    assert index.estimator.runaway.loc[2012].tolist() == [0, 0]
    others = index.plug_in["cs"].drop(2012)
    without = fit(rows[rows["year"] != 2012]).estimator
    assert index.cpue[index.estimator.strata["year"] != 2012] == pytest.approx(
        without.predict(index.estimator.strata.query("year != 2012"))
    )
    assert others.min() > 0
    assert check(index, "Convergence").size < 0.1  # the search from afar finds nearly the same index


@pytest.mark.parametrize("basis", ["cs", "cr"])
def test_separation_in_the_presence_part(rows, fit, basis):
    empty = rows["lat"] == rows["lat"].max()
    index = fit(rows.assign(catch=(rows["catch"] + 1).where(~empty, 0)), basis=basis)
    assert check(index, "Separation").passed is False
    assert "normal prior" in index.estimator.notes[-1]
    southern = index.estimator.strata["lat"] == index.estimator.strata["lat"].max()
    assert index.cpue[southern].mean() < 0.01 * index.cpue[~southern].mean()
    assert index.chosen["cv"].max() < 0.3
    assert check(fit(rows), "Separation").passed


@pytest.mark.parametrize("basis", ["cs", "cr"])
@pytest.mark.parametrize(
    ("months", "said", "size"),
    [([6], "1 value, so its smooths are left out", None), ([6, 7], "2 values, so its smooths are linear", 1)],
)
def test_a_margin_with_one_or_two_distinct_values(rows, fit, basis, months, said, size):
    index = fit(rows, data={"months": months}, basis=basis)
    assert any(f"month takes only {said}" in note for note in index.estimator.notes)
    limits = checks.smooths(index.estimator.fit).query("part == 'positive'").set_index("smooth")["limit"]
    assert limits.get("month") == size
    assert is_sound(index)


def test_no_longitude(rows, analysis_of):
    with pytest.raises(InputError, match="has no longitude"):
        fit_index("gam", analysis_of(rows.drop(columns="lon")))
    sentence = "The delta GAM needs longitude, which these data lack."
    assert fit_index("gam", analysis_of(rows.drop(columns="lon"), "mixed")) == (None, sentence)


@pytest.mark.parametrize(
    ("module", "limit", "part"), [(reml, "MAX_STEPS", "positive"), (fitter, "MAX_ROUNDS", "presence")]
)
def test_a_fit_that_does_not_converge(rows, analysis_of, monkeypatch, module, limit, part):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(FitError, match=f"{part} part did not converge"):
        fit_index("gam", analysis_of(rows))
    assert fit_index("gam", analysis_of(rows, "mixed")) == (None, "The delta GAM does not converge on these data.")


@pytest.mark.parametrize(
    ("scenario", "seed"), [("fleet_contracts", 1197854513), ("stock_contracts", 1852684961)], ids=["overshoot", "cycle"]
)
def test_presence_settles_where_full_steps_would_not(scenario, seed):
    scenarios = notebook.run_cell("validation", "scenarios")["scenarios"]
    analysis = Analysis(Settings(gam=SMALL_GAM), simulate(seed, scenarios[scenario]).catch_effort())
    solution = fit_index("gam", analysis)[0].estimator.fit.presence.solution
    assert not solution.separated
    assert np.abs(solution.linear).max() < 7


def test_too_few_cells(rows, fit):
    with pytest.raises(InputError, match="needs more than 16 cells with catch"):
        fit(rows[rows["catch"] > 0].groupby("year").head(2))


def test_fleet_is_a_factor_and_the_first_is_predicted(rows, fit):
    both = pd.concat([rows.assign(fleet="JP"), rows.assign(fleet="KR", catch=3 * rows["catch"])])
    japan, korea = (fit(both, data={"fleets": fleets}) for fleets in (["JP", "KR"], ["KR", "JP"]))
    assert all("fleet" in part.design.columns for part in japan.estimator.fit.parts.values())
    assert korea.cpue == pytest.approx(3 * japan.cpue, rel=1e-6)


def test_fleets_that_never_overlap(rows, fit):
    with pytest.raises(InputError, match="no year with catch links the fleets"):
        fit(rows.assign(fleet=np.where(rows["year"] < 2014, "JP", "KR")), data={"fleets": ["JP", "KR"]})


def test_a_season_over_new_year(rows, fit):
    month = rows["month"] + 6
    moved = rows.assign(year=rows["year"] + (month > 12), month=(month - 1) % 12 + 1)
    season = {"first_month": 10, "months": [10, 11, 12, 1, 2, 3]}
    assert fit(moved, data=season).plug_in.to_numpy() == near(fit(rows).plug_in, {"rel": 1e-6})


def test_grounds_over_the_date_line(rows, fit):
    moved = rows.assign(lon=(rows["lon"] + 270) % 360 - 180)
    assert fit(moved).plug_in.to_numpy() == near(fit(rows).plug_in, {"rel": 1e-6})


def test_runaway_predictions_are_counted_flagged_and_not_capped(rows, fit):
    assert check(fit(rows), "Extreme extrapolations").passed
    # The catch rate climbs with the years and to the south, and the fleet stops going south.
    steps = (rows["lat"] - rows["lat"].min()) / 5
    climbing = rows.assign(catch=(rows["catch"] * np.exp(0.3 * steps * (rows["year"] - 2010))).round())
    index = fit(climbing[(rows["year"] < 2014) | (steps < 2)], basis="cr")
    cells = index.estimator.strata.assign(cpue=index.cpue).query("year == 2017")
    above = cells["cpue"] > index.estimator.cells["cpue"].max()
    share = (cells["cs"] * cells["cpue"])[above].sum() / (cells["cs"] @ cells["cpue"])
    assert index.estimator.runaway.loc[2017].tolist() == pytest.approx([above.sum(), share])
    assert share > checks.EXTRAPOLATED_SHARE
    assert check(index, "Extreme extrapolations").passed is False
    with pytest.warns(CpueWarning, match="Predictions are not limited"):
        assert len(index.indices)


def test_a_smooth_near_its_limit_is_flagged_unless_it_has_every_knot(rows, fit):
    bent = rows.assign(catch=(rows["catch"] * np.exp(np.cos(rows["month"] - 5))).round())
    few, all_six = (checks.smooths(fit(bent, k={"month": k}, gamma=0.2).estimator.fit) for k in (3, 6))
    month = "smooth == 'month' and part == 'positive'"
    assert few.query(month)["near_limit"].item()
    assert not all_six.query(month)["near_limit"].item()
    assert "positive" in study.smooth_table(few).set_index("smooth")["near_limit"]["Month"].lower()


def test_the_checks_of_both_parts_can_fail(rows, fit):
    noise = np.exp(np.random.default_rng(1).normal(0, 2, len(rows)) * (rows["hooks"] < rows["hooks"].quantile(0.25)))
    assert check(fit(rows.assign(catch=(rows["catch"] * noise).round())), "Residual spread").passed is False
    # Zeros come and go with longitude, which a smooth of three knots cannot follow.
    place = rows["lon"].rank(pct=True)
    caught = np.random.default_rng(1).random(len(rows)) < np.where((place * 5).astype(int) % 2, 0.2, 0.9)
    gaps = rows.assign(catch=(rows["catch"] + 1).where(caught, 0))
    assert check(fit(gaps, presence=["lon"], k={"lon": 3}), "Probability of a catch").passed is False
    assert check(fit(rows), "Probability of a catch").passed
    assert checks.convergence(pd.Series({2001: 0.01, 2002: -0.02})).passed is False
    assert checks.convergence(pd.Series({2001: 1e-4})).passed


def test_partial_effects_hold_no_cells_effort(rows, fit):
    gam = fit(rows.assign(hooks=rows["hooks"] + 1)).estimator
    effects = study.partial_effects(gam)
    assert not effects.query("variable == 'hooks'")["value"].isin(gam.cells["hooks"]).any()
    month = effects.query("variable == 'month' and part == 'positive'").set_index("value")["estimate"]
    assert month[gam.fit.positive.cells["month"]].mean() == pytest.approx(0, abs=1e-9)
