import cells as notebook
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import LAPLACE, analyse, haul_set, made_up_hauls, near

from sbt_cpue.index import series
from sbt_cpue.studies.papers import tweedie_diagnostics as diagnostics
from sbt_cpue.studies.papers import tweedie_exhibits as exhibits
from sbt_cpue.studies.papers.catch_models import CellModel
from sbt_cpue.studies.papers.tweedie_models import TweedieHauls
from sbt_errors import CpueWarning, InputError
from sbt_solvers import glm, tweedie

TERMS = {"fixed": ["year", "stratum"], "random": ["vessel", "stratum:year"]}


CHAPTER = notebook.run_cell("tweedie", "notes", "describe")


def verdicts(models):
    """What the chapter says of the log and the square root."""
    described = CHAPTER["describe_link"](models)
    return described["Log link"], described["Square-root link"]


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    def models(hauls, **keys):
        file = tmp_path_factory.mktemp("hauls") / "input.csv"
        hauls.to_csv(file, index=False)
        return TweedieHauls(haul_set(file, **{**TERMS, **keys}))

    return models


@pytest.fixture(scope="module")
def usual(fit):
    """The models of 600 made-up hauls, with which other fits are compared."""
    return fit(made_up_hauls(n=600))


def test_series_by_reference_level_and_unit(fit):
    models = fit(made_up_hauls(), reference={"stratum": 2}, per=100)
    table, main = models.series().query("model == 'glmm_pql'"), models.main
    in_stratum = models.hauls.query("stratum == 2").drop_duplicates("year")
    assert table["estimate"].to_numpy() == near(100 * np.exp(main.predict(in_stratum, main.terms.random)))
    assert np.log(table["upper"] / table["estimate"]).to_numpy() == near(stats.t.ppf(0.975, 1491) * table["se"])
    factor = np.exp(sum(main.variances.values()) / 2)
    assert table["population_average"].to_numpy() == near(factor * table["estimate"])
    assert "glm_vessel_fixed" in set(models.series()["model"])


def test_a_covariate_is_a_linear_term(fit):
    hauls = made_up_hauls().assign(depth=np.random.default_rng(2).uniform(50, 400, 1500))
    models = fit(hauls.assign(effort=hauls["effort"] * np.exp(0.004 * hauls["depth"])), covariates=["depth"])
    assert models.exact.slope("depth") == pytest.approx(-0.004, abs=0.0007)


def test_an_unfished_stratum_year_has_no_bar(fit):
    table = fit(made_up_hauls(n=600).query("not (stratum == 1 and year == 2003)")).series_by_stratum()
    (row,) = table[table["lower"].isna()].itertuples()
    assert (row.stratum, row.year, row.estimate) == (1, 2003, row.marginal)


@pytest.mark.parametrize(("factor", "level"), [("year", 2003), ("stratum", 1)])
def test_a_year_or_stratum_with_no_catch_is_named_and_gives_no_absurd_estimate(fit, factor, level):
    hauls = made_up_hauls(n=600)
    hauls.loc[hauls[factor] == level, "catch"] = 0
    with pytest.warns(CpueWarning, match=f"Nothing was caught in {factor} {level}"):
        table = fit(hauls).series()
    empty = table["year"] == level
    assert (table["estimate"][empty] == 0).all() and empty.any() == (factor == "year")
    assert table[~empty][["lower", "upper"]].stack().between(0.1, 20).all()


def test_a_variance_at_zero_is_named(fit):
    hauls = made_up_hauls(n=600)
    twins = pd.concat([hauls.assign(vessel=name) for name in "AB"])
    with pytest.warns(CpueWarning, match="variance of vessel at zero"):
        models = fit(twins)
    assert models.main.at_zero == models.exact.at_zero == ["vessel"]
    assert diagnostics.power_profiles(models)["glmm_pql"].isna().all()
    assert np.isfinite(models.series()["upper"]).all()


def test_effort_multiplied_by_ten_leaves_the_relative_series_unchanged(fit, usual):
    scaled = fit(made_up_hauls(n=600).eval("effort = 10 * effort"))
    one, ten = (series.by_year(models.series(), "model") for models in (usual, scaled))
    assert 10 * ten.to_numpy() == near(one)


def test_zero_or_missing_effort_is_dropped_and_counted(fit, usual):
    hauls = made_up_hauls(n=600)
    with pytest.warns(CpueWarning, match="2 hauls with zero or missing effort were left out"):
        models = fit(pd.concat([hauls, hauls[:2].assign(effort=[0, np.nan])]))
    assert ("Zero or missing effort", 2, 600) in models.data.report.steps
    pd.testing.assert_frame_equal(models.series(), usual.series())


def test_a_catch_of_50_000_beside_zeros_keeps_the_likelihood_finite(fit):
    hauls = made_up_hauls()
    hauls.loc[0, "catch"] = 50_000
    models = fit(hauls)
    assert "glm_sqrt" in models.fits
    assert np.isfinite(models.exact.log_likelihood)
    assert np.isfinite(diagnostics.quantile_residuals(models, 1)).all()
    assert np.isfinite(models.series()["estimate"]).all()


def test_the_square_root_glm_reaches_least_squares_where_a_root_is_below_zero(fit):
    hauls = made_up_hauls()
    hauls["catch"] *= np.where(hauls["year"] == 2001, 50, 1) * np.where(hauls["stratum"] == 0, 0.02, 1)
    models = fit(hauls)
    root, rate = models.fits["glm_sqrt"].fitted, models.hauls["catch"] / models.hauls["effort"]
    assert any("square root is negative" in note for note in models.notes)
    for factor in ("year", "stratum"):
        assert ((rate - root**2) * root).groupby(models.hauls[factor]).mean().abs().max() < 1e-5


def test_a_power_at_the_edge_of_its_range_is_reported(fit):
    hauls = made_up_hauls(n=600)
    hauls["catch"] = np.random.default_rng(1).gamma(2, hauls["effort"] * np.exp(hauls["stratum"]))
    with pytest.warns(CpueWarning, match=r"Laplace fit, 1\.98, is at the limit"):
        fit(hauls)


def test_observed_and_expected_zeros_agree_under_the_model(fit):
    shares = diagnostics.zeros(fit(made_up_hauls(n=4000))).mean()
    assert shares["expected"] == pytest.approx(shares["observed"], abs=0.015)


def test_an_unknown_reference_level_lists_the_known_ones(fit):
    with pytest.raises(InputError, match="Choose 0, 1, 2 or 3"):
        fit(made_up_hauls(), reference={"stratum": "north"})


def test_the_cell_model_takes_hooks_as_effort_and_an_empty_year_as_zero(rows, save):
    rows.loc[rows["year"] == 2013, "catch"] = 0
    one, ten = (CellModel(analyse(save(rows.assign(hooks=k * rows["hooks"])), min_hooks=0)).exact.mean for k in (1, 10))
    assert ten == near(one, LAPLACE)
    index = series.by_year(CellModel(analyse(save(rows))).indices)["cs"]
    assert index[2013] == 0 and index.mean() == pytest.approx(1)


@pytest.mark.parametrize("random", [[], ["vessel"]])
def test_the_power_holds_where_half_the_hauls_are_empty(fit, random):
    models = fit(made_up_hauls(dispersion=4.5, stratum_year_sd=0), random=random)
    assert (models.catch == 0).mean() > 0.45
    assert diagnostics.power_profiles(models)["glm_log"].idxmin() < 1.25
    assert [models.power, models.main.power] == pytest.approx([1.5, 1.5], abs=0.04)
    assert models.main.power == models.exact.power
    assert "at the limit" not in CHAPTER["notes"](models)


def test_a_set_power_serves_the_glm_and_pql_alone(fit):
    models = fit(made_up_hauls(n=600), power=1.25)
    assert models.power == models.main.power == 1.25 and models.exact.power > 1.4
    assert "set to 1.25" in CHAPTER["describe"](models).values()


@pytest.mark.parametrize(
    ("deviances", "said"),
    [
        ({-0.1: 9, 0: 7, 0.1: 5}, ("not supported", "not assessed")),
        ({-0.1: 7, 0: 5, 0.1: 7}, ("supported", "not assessed")),
        ({0: 5}, ("not assessed", "not assessed")),
        ({0: 9, 0.5: 5, 1: 9}, ("not supported", "supported")),
        ({-0.5: 9, 0: 5, 0.5: 9}, ("supported", "not supported")),
    ],
)
def test_a_link_that_was_not_fitted_is_not_judged(deviances, said):
    models = TweedieHauls.__new__(TweedieHauls)
    models.link_profile = glm.LinkProfile(pd.Series(deviances), 0, np.nan, np.nan, threshold=6)
    assert verdicts(models) == said


def test_a_square_root_out_of_reach_is_not_rejected(fit):
    hauls = made_up_hauls(n=600)
    root = np.maximum(np.array([0, 0.1, 1, 2])[hauls["stratum"]] + 0.6 * (hauls["year"] - 2002), 0.02)
    hauls["catch"] = tweedie.simulate((hauls["effort"] * root**2).to_numpy(), 1, 1.5, np.random.default_rng(1))
    models = fit(hauls, random=[])
    assert models.link_profile.best == models.link_profile.deviance.index[-1] < 0.5
    assert verdicts(models)[1] == "not assessed"
    assert CHAPTER["describe_link"](models)["95% support interval of θ"].endswith("or more")


def test_with_year_alone_the_links_cannot_be_compared(fit):
    models = fit(made_up_hauls(n=600), fixed=["year"], random=[])
    assert verdicts(models) == ("not assessed", "not assessed")
    assert CHAPTER["describe_link"](models)["θ with the lowest deviance"] is None


@pytest.mark.parametrize("catches", [[0.2, 0.3], [0.001] * 300, [400.0, 400.0]], ids=["rare", "tiny", "two schools"])
def test_the_default_reference_holds_fish(fit, catches):
    hauls = made_up_hauls(n=600)
    barren = hauls.assign(stratum=9, catch=np.pad(catches, (0, 600 - len(catches))))
    assert fit(pd.concat([hauls, barren]), random=[]).reference == {"stratum": hauls["stratum"].mode()[0]}


def test_the_square_root_gets_its_own_scale_at_a_reference_with_few_fish(fit):
    hauls = made_up_hauls(n=600)
    barren = hauls.assign(stratum=9, catch=np.pad([0.2, 0.3], (0, 598)))
    panels = exhibits.series_panels(fit(pd.concat([hauls, barren]), random=[], reference={"stratum": 9}))
    assert [list(panel) for panel in panels.values()] == [["Tweedie GLM", "Maximum likelihood"], ["Square-root GLM"]]


def test_counts_take_in_the_hauls_that_the_fit_leaves_out(fit):
    hauls = made_up_hauls(n=600)
    empty = (hauls["stratum"] == 0) | ((hauls["stratum"] == 1) & (hauls["year"] == 2003))
    hauls.loc[empty, "catch"] = 0
    with pytest.warns(CpueWarning):
        models = fit(hauls, fixed=["year", "stratum", "stratum:year"], random=[], reference={"stratum": 1})
    text = CHAPTER["notes"](models)
    years, count, zeros, *_ = CHAPTER["describe"](models).values()
    assert (years, count, zeros) == ("2001–2006", "600", f"{(hauls['catch'] == 0).mean():.0%}")
    assert "Nothing was caught in stratum 0 and stratum 1 × year 2003." in text
    assert f"without the {empty.sum()} hauls" in text
    assert models.series().query("year == 2003")["estimate"].tolist() == [0, 0, 0]


def test_hauls_whose_effort_is_in_hooks_are_called_sets(fit):
    hauls = made_up_hauls(n=300).eval("hooks = 2000 * effort").eval("catch = catch * (year > 2001)").round()
    models = fit(hauls.drop(columns="effort"), effort="hooks", random=[], power=1.5)
    assert f"without the {(hauls['year'] == 2001).sum()} sets" in models.notes[-1]


def test_a_survey_s_latitudes_are_not_called_south(fit):
    hauls = made_up_hauls(n=600).rename(columns={"stratum": "lat"})
    models = fit(hauls.assign(lat=hauls["lat"] + 48), fixed=["year", "lat"], random=["lat:year"])
    assert list(exhibits.effects_by_year(models)) == [f"Latitude {degrees}" for degrees in range(48, 52)]
