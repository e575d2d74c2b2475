"""Real data, against the answers of lme4, glmmTMB and statmod."""

from functools import cache

import cells as notebook
import numpy as np
import pytest
from support import DRAWN_ENDS, DRAWN_MEANS, LAPLACE, LAPLACE_VARIANCES, TIGHT, analyse, haul_set, near, variances

from sbt_cpue.index import series
from sbt_cpue.studies.papers import model_structures as structures
from sbt_cpue.studies.papers.catch_models import CatchModels
from sbt_solvers import glm, tweedie

SURVEYS = {
    "trawl": ("trawl_lingcod.csv", "lingcod_kg", "area_swept_km2"),
    "longline": ("longline_bc.csv", "pacific_halibut_n", "hooks"),
}


def test_mixed_model(workbook, scalars):
    assert len(workbook.records) == scalars["mixed"]["records"]
    assert variances(workbook.fit) == near(scalars["mixed"]["variances"])
    assert workbook.fit.criterion == near(scalars["mixed"]["reml_criterion"])


def test_mixed_model_weighted_by_hooks(workbook, scalars):
    fit = workbook.changed("model", weight_by_hooks=True).fit
    assert variances(fit) == near(scalars["weighted_by_hooks"]["variances"])


def test_random_effects(workbook, reference):
    expected = reference("mixed_effects").query("records > 0").set_index(["term", "level"])["effect"].to_dict()
    assert workbook.fit.random_effects().set_index(["term", "level"])["effect"].to_dict() == near(expected)


def test_fixed_effects_twin(workbook, scalars, reference):
    fit, expected, indices = workbook.fixed_fit, scalars["fixed"], reference("fixed_indices")
    assert (fit.rank, len(workbook.strata)) == (expected["rank"], expected["strata"])
    assert (~fit.estimable(workbook.strata)).sum() == expected["strata_not_estimable"]
    assert fit.dispersion == near(expected["mse"])
    assert workbook.plug_in(fit)[["cs", "vs"]].to_numpy() == near(indices[["fixed_cs", "fixed_vs"]])
    assert workbook.nominal.to_numpy() == near(indices["nominal_per_1000_hooks"])


@pytest.mark.slow
def test_indices(workbook, reference):
    expected = reference("mixed_indices").set_index(["series", "year"])
    found = workbook.changed("index", draws=20_000).indices.set_index(["series", "year"])
    assert sorted(found.index) == sorted(expected.index)
    found = found.loc[expected.index]
    assert found["estimate"].to_numpy() == near(expected["estimate"], DRAWN_MEANS)
    assert found[["lower", "upper"]].to_numpy() == near(expected[["lower", "upper"]], DRAWN_ENDS)
    assert found["cv"].median() == near(expected["cv"].median(), DRAWN_ENDS)
    assert workbook.plug_in().T.stack().loc[expected.index].to_numpy() == near(expected["plug_in"])


def test_index_follows_the_base_index(workbook, shared):
    with_series = workbook.changed("comparison", series=[shared / "data" / "base_index_2019.csv"])
    ours = series.by_year(workbook.indices)[["w0.5", "w0.8"]].mean(axis=1)
    assert ours.corr(with_series.supplied_series()[0].iloc[:, 0]) == pytest.approx(0.98, abs=0.005)


@pytest.mark.parametrize("name", ["CPUEInputs.accdb", "CPUE_INPUTS.csv"])
def test_cpue_inputs(shared, scalars, name):
    analysis = analyse(shared / "data" / "layouts" / name)
    assert len(analysis.records) == scalars["cpue_inputs"]["records"]
    assert variances(analysis.fit) == near(scalars["cpue_inputs"]["variances"])


@cache
def candidates():
    return notebook.run_cell("structures", "candidates")["candidates"]


def test_structures(workbook, scalars, reference):
    models = structures.on_cells(workbook.within((1986, 2008)), candidates())
    found = {"raw": models.raw}
    for model, table in models.series.items():
        found |= {model if "square" in model else f"{model}_{weighting}": table[weighting] for weighting in table}
    for name, expected in reference("structures").set_index("year").items():
        assert found[name].to_dict() == near(expected.to_dict()), name
    for model, expected in scalars["structures"].items():
        assert {**models.fits[model].variances, "residual": models.fits[model].dispersion} == near(expected)


def test_base_model_with_bycatch(shared, scalars):
    fit = structures.on_cells(analyse(shared / "data" / "layouts" / "core_5x5.csv"), candidates()).fit("current")
    found = {"residual": fit.dispersion, "bet": fit.slope("bet"), "yft": fit.slope("yft")}
    assert found == near(scalars["core_with_bycatch"])


@pytest.mark.parametrize("model", ["square_fixed_vessel_random", "vessel_fixed_square_random", "both_fixed"])
def test_vessel_models(shared, scalars, model):
    columns = {name: name for name in ("latitude", "longitude", "date", "vessel")}
    data = haul_set(
        shared / "data" / "longline_bc.csv", catch="pacific_halibut_n", effort="hooks", bycatch="dogfish_n", **columns
    )
    assert variances(structures.on_hauls(data, 1, 0.2, candidates()).fit(model)) == near(scalars["vessels"][model])


@cache
def catch_models(shared, name, stratum):
    file, catch, effort = SURVEYS[name]
    terms = {"fixed": ["year", "stratum"], "random": ["vessel", "stratum:year"], "reference": {"stratum": stratum}}
    return CatchModels(haul_set(shared / "data" / file, catch=catch, effort=effort, power=1.6, **terms))


@pytest.fixture(params=SURVEYS)
def survey(request, shared, scalars):
    name = request.param
    return name, catch_models(shared, name, scalars[name]["reference_stratum"]), scalars[name]


@pytest.mark.parametrize("model", ["glm_sqrt", "glm_log", "glmm_pql", "glmm_laplace"])
def test_tweedie_years(survey, reference, model):
    name, models, _ = survey
    expected = reference("tweedie_years").groupby(["data", "model"]).get_group((name, model))
    found = models.series().query("model == @model")
    assert found["year"].tolist() == expected["year"].tolist()
    tolerance = LAPLACE if model == "glmm_laplace" else TIGHT
    assert found[["eta", "se"]].to_numpy() == near(expected[["eta", "se"]], tolerance)


def test_tweedie_glm(survey):
    _, models, expected = survey
    fit, profile = models.fits["glm_log"], expected["glm_log"]["extended_deviance"]
    assert len(models.hauls) == expected["hauls"]
    assert tweedie.unit_deviance(models.catch, fit.mean, 1.6).sum() == near(expected["glm_log"]["deviance"])
    assert fit.dispersion == near(expected["glm_log"]["pearson_dispersion"])
    found = glm.power_profile(models.amounts, models.terms, np.array(list(profile), dtype=float))
    assert found.tolist() == near(list(profile.values()))


def test_tweedie_mixed_models(survey):
    _, models, expected = survey
    assert variances(models.fits["glmm_pql"]) == near(expected["glmm_pql"]["variances"])
    exact = dict(expected["glmm_laplace"])
    assert models.exact.variances == near(exact.pop("variances"), LAPLACE_VARIANCES)
    assert {name: getattr(models.exact, name) for name in exact} == near(exact, LAPLACE)
