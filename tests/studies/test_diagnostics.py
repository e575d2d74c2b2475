import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse

import sbt_cpue as sbt
from sbt_cpue.methods.cells import by_fleet
from sbt_cpue.methods.field import FieldFit
from sbt_cpue.methods.model import Check
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.studies.diagnostics import patterns
from sbt_publish.notebooks.tables import printed
from sbt_publish.notebooks.templates import fill

GAM = {"presence": ["lat", "hooks"], "positive": ["hooks", "month", "lat", "lon", "year:lat"]}
NAMES = ["Trend with effort", "Spatial pattern", "Spatial correlation"]


def primary(file, method, sections=(), **data):
    settings = {"index": {"method": method, "series": "cs", "draws": 100}, "gam": GAM, **dict(sections)}
    return sbt.PrimaryIndex(analyse(file, settings, **data))


@pytest.fixture(scope="module")
def grid():
    """Every cell of 60 squares across the date line, in 20 months."""
    levels = {"year": range(2001, 2006), "month": range(4, 8), "lat": range(30, 50, 5), "lon": range(150, 225, 5)}
    cells = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    hooks = np.random.default_rng(0).lognormal(10, 1, len(cells))
    return cells.assign(lon=(cells["lon"] + 180) % 360 - 180, hooks=hooks, area=4)


def flagged(residuals):
    return [check.name for check in patterns.run(residuals, "cells", 0.1, False) if check.passed is False]


def noise(rows, seed=1):
    return np.random.default_rng(seed).normal(size=len(rows))


@pytest.mark.slow
def test_residuals_without_a_pattern_are_seldom_flagged(grid):
    flags = [name for seed in range(100) for name in flagged(grid.assign(residual=noise(grid, seed)))]
    assert max(flags.count(name) for name in NAMES) <= 7


@pytest.mark.parametrize(("slope", "word"), [(0.15, "higher"), (-0.15, "lower")])
def test_residuals_that_rise_or_fall_with_effort_are_flagged(grid, slope, word):
    residuals = grid.assign(residual=noise(grid) + slope * np.log(grid["hooks"]))
    assert flagged(residuals) == ["Trend with effort"]
    check = patterns.trend_with_effort(residuals, "cells")
    assert check.facts["gap"] == pytest.approx(2.54 * slope, abs=0.12) and f"SD {word}" in check.finding
    assert patterns.trend_with_effort(residuals.assign(hooks=3000), "sets").passed is None


@pytest.mark.parametrize(("shift", "word"), [(-1, "high"), (1, "low")])
def test_a_few_squares_that_are_wrong_in_one_direction_are_flagged(grid, shift, word):
    wrong = (grid["lat"] == 30) & (grid["lon"] % 10 == 0)
    check = patterns.spatial_pattern(grid.assign(residual=noise(grid) + shift * wrong))
    assert check.passed is False and check.consequence == f"The model predicts too {word} a CPUE in some squares."


def test_patches_that_move_from_month_to_month_are_flagged_by_their_correlation(grid):
    patch = grid.groupby(["year", "month", grid["lon"] // 20]).ngroup()
    assert "Spatial correlation" in flagged(grid.assign(residual=noise(grid) + 0.6 * noise(grid, 2)[patch]))
    across = grid.query("lat == 30 and lon in (175, -180)")
    alike = across.assign(residual=noise(across)[across.groupby(["year", "month"]).ngroup()])
    assert patterns.spatial_correlation(alike).facts["correlation"] == pytest.approx(1)


def test_the_sets_of_one_cell_count_once(grid):
    sets = pd.concat([grid.assign(residual=noise(grid))] * 9, ignore_index=True)
    assert patterns.by_square(sets).to_numpy() == pytest.approx(patterns.by_square(sets.iloc[: len(grid)]))


@pytest.mark.slow
def test_the_field_is_seldom_flagged_on_data_from_itself(rows):
    fit, generator = sbt.fit_field(rows), np.random.default_rng(1)
    power, dispersion, flags = fit.solution.parameters["power"], fit.solution.dispersion, []
    for mean in next(fit.draw(fit.cells, 10, 1)).T:
        count = generator.poisson(mean ** (2 - power) / dispersion / (2 - power))
        cpue = generator.gamma(count * (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))
        drawn = by_fleet(fit.cells.assign(catch=cpue * fit.cells["hooks"] / 1000), ())
        flags += flagged(FieldFit(drawn, fit.specification, fit, hold=True).residuals(1))
    assert len(flags) <= 2


@pytest.mark.parametrize("method", ["mixed", "gam", pytest.param("field", marks=pytest.mark.slow)])
def test_steps_and_influence_find_a_fleet_that_moved_to_a_better_month(grid, save, method):
    # Abundance is constant. July has three times the CPUE, and in 2005 three quarters of the cells are in July.
    moved = grid[(grid["year"] < 2005) | (grid["month"] == 7) | (np.arange(len(grid)) % 9 == 0)]
    cpue = 5 * np.where(moved["month"] == 7, 3, 1) * np.exp(0.1 * noise(moved))
    file = save(moved.assign(hooks=20_000, catch=np.round(20 * cpue)).drop(columns="area").assign(area=7))
    index = primary(file, method)
    terms = sbt.TermEffects(index)
    rise = terms.steps.loc[2005] / terms.steps.loc[:2004].mean()
    assert rise["nominal"] == pytest.approx(2.5 / 1.5, rel=0.03) and rise["year"] > 1.5
    assert rise["month"] == pytest.approx(1, abs=0.04)
    assert terms.steps.iloc[:, -1].tolist() == index.estimate.tolist()
    month = terms.influence["month"]
    assert month[2005] / month[2001] == pytest.approx(3**0.5, rel=0.04)
    assert terms.overall_influence.idxmax() == "month"
    assert set(terms.influence) < set(terms.steps)
    fit = sbt.Residuals(index).by_year
    assert fit["observed"][2005] == pytest.approx(12.5, rel=0.03)
    assert fit["fitted"].to_numpy() == pytest.approx(fit["observed"], rel=0.02)


def test_the_gam_is_fitted_at_each_cells_own_effort(rows, save):
    file = save(rows.assign(catch=np.round(rows["catch"] * (rows["hooks"] / 20_000) ** 0.7)))
    index = primary(file, "gam")
    fitted = index.fit.fitted()
    assert np.corrcoef(np.log(fitted["fitted"] / index.fit.expected(fitted)), np.log(fitted["hooks"]))[0, 1] > 0.9


def test_a_correction_is_the_last_step_and_all_steps_have_the_base_years(rows, save):
    sections = {"catchability": {"creep": 0.05}, "index": {"draws": 100, "base_years": [2010, 2012]}}
    index = primary(save(rows), "mixed", sections)
    steps = sbt.TermEffects(index).steps
    assert steps["catchability"].tolist() == index.estimate.tolist()
    assert steps.iloc[:, -2].tolist() == index.uncorrected.estimate.tolist()
    assert steps.loc[:2012].mean().to_numpy() == pytest.approx(1)


@pytest.mark.slow
def test_a_year_of_two_vessels_has_no_step_and_no_influence(save):
    sets = simulate(3, Scenario(years=(2011, 2015), visits=(90, 90), thinning=4)).sets
    sets = sets[["year", "month", "latitude", "longitude", "hooks", "catch", "vessel"]]
    sets = sets.assign(vessel=sets["vessel"].mask(sets["year"] == 2013, sets["vessel"] % 2 + 1))
    formula = {"sets": {"formula": 'catch ~ year + month + s(vessel, bs="re")'}}
    table = sbt.TermEffects(primary(save(sets), "sets", formula)).table.set_index(["year", "step"])
    assert table.loc[2013].index.tolist() == ["nominal", "s(vessel)"] and table.loc[2013, "influence"].isna().all()
    assert table.loc[2014, "influence"].dropna().index.tolist() == ["month", "s(vessel)"]


def checks(index):
    return set(sbt.Checks.of(index).table["check"])


@pytest.mark.slow
def test_a_check_that_cannot_fail_is_not_listed(rows, save):
    file, short = save(rows), {"years": [2014, 2017]}
    assert {"Unfished cells", "Empty strata", *NAMES} <= checks(primary(file, "mixed", **short))
    assert "Unfished cells" not in checks(primary(file, "mixed", {"index": {"series": "vs", "draws": 100}}, **short))
    assert "Empty strata" not in checks(primary(file, "mixed", {"model": {"random": []}}, **short))
    gam = checks(primary(file, "gam", {"gam": {"presence": ["month"], "positive": ["hooks"]}}, **short))
    assert "Trend with effort" not in gam and {"Basis size", "Spatial pattern"} <= gam
    full_size = {"gam": {"presence": ["month"], "positive": ["month"], "k": {"month": 6}}}
    assert "Basis size" not in checks(primary(file, "gam", full_size, **short))


@pytest.mark.slow
def test_the_overlap_of_fleets_is_checked_only_if_there_are_several(rows):
    cells = rows.query("year > 2015")
    both = pd.concat([cells.assign(fleet="JP"), cells.assign(fleet="KR")])
    names = [[check.name for check in sbt.fit_field(one).checks(one)] for one in (cells, both)]
    assert ["Overlap" in listed for listed in names] == [False, True]


def test_the_table_of_checks_has_no_empty_column_and_counts_only_what_was_assessed():
    plain = sbt.Checks([Check("A", True, "Fine.", "Bad."), Check("B", None, "No data."), Check("C", True, "Fine.")])
    assert list(plain.columns) == ["check", "result", "finding"]
    assert plain.failed == "none of the two assessed checks"
    mixed = sbt.Checks([Check("A", False, "Poor.", "Bad.", limit="1"), Check("B", True, "Fine.", "Bad.")])
    rows = printed(mixed.table, mixed.columns)["rows"]
    assert rows == [["A", "flagged", "Poor. Bad.", "1"], ["B", "passed", "Fine.", "–"]]


def test_a_small_weight_is_not_a_zero_catch(rows, save):
    tonnes = rows.assign(catch=rows["catch"] / 100)
    index = primary(save(tonnes), "mixed", {"model": {"constant": 0.002}}, catch_unit="t")
    in_fish = primary(save(rows, "fish.csv"), "mixed").estimator.zeros()
    pd.testing.assert_frame_equal(index.estimator.zeros(), in_fish, rtol=1e-4)


@pytest.mark.slow
def test_the_chapter_runs_without_longitude(rows, save):
    strata = rows.groupby(["year", "month", "area", "lat"], as_index=False)[["hooks", "catch"]].sum()
    variable = strata[["year", "month", "area", "lat"]].assign(AI=1)
    weights = {"constant": save(variable.iloc[:, 1:].drop_duplicates(), "cs.csv"), "variable": save(variable, "vs.csv")}
    page = notebook.run("diagnostics", save(strata), weights=weights)
    assert page.rows("tab-checks")["Spatial pattern"][0] == "not assessed"
    assert page.exhibit("fig-terms") and page.exhibit("fig-fit") and not page.exhibit("fig-residual-map")


def test_a_template_can_use_the_attributes_of_a_fit_through_its_estimator(rows, save):
    estimator = primary(save(rows), "gam").estimator
    assert fill("{{ estimator.cells | length }}", {"estimator": estimator}) == str(len(rows))
