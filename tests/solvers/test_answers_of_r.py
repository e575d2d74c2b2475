"""The solvers against R, on the simulated data in r/. The script r/answers.R writes both the data and R's answers."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from support import LAPLACE, LAPLACE_VARIANCES, ROOT, TIGHT, near

from sbt_solvers import glm, tweedie
from sbt_solvers.design import Terms
from sbt_solvers.field.fit import fit_field
from sbt_solvers.laplace import fit_laplace
from sbt_solvers.linear import fit_linear
from sbt_solvers.pql import fit_pql
from sbt_solvers.rates import Amounts

FOLDER = ROOT / "tests" / "solvers" / "r"
ANSWERS = json.loads((FOLDER / "answers.json").read_text("utf-8"))
CROSSED = pd.read_csv(FOLDER / "crossed.csv")
AMOUNTS = Amounts(CROSSED, "amount", "exposure")
TERMS = Terms(("a", "b"), ("g", "a:b"), ("x",))
POWER = ANSWERS["tweedie"]["power"]
FIELD_OBJECTIVE, FIELD_PARAMETERS, FIELD_TOTALS = {"abs": 0.01}, {"rel": 0.01}, {"rel": 0.002}


def assert_fixed_part(fit, expected, tolerance=TIGHT):
    first = CROSSED.head(8)
    assert fit.predict(first, without=TERMS.random) == near(expected["eta"], tolerance)
    assert fit.standard_error(first, without=TERMS.random) == near(expected["se"], tolerance)


def assert_mixed(fit, expected):
    assert_fixed_part(fit, expected)
    assert fit.variances == near(expected["variances"])
    assert fit.dispersion == near(expected["dispersion"])
    assert fit.effects("g")["effect"].tolist() == near(expected["effects"])
    assert fit.fitted[:8] == near(expected["fitted"])


@pytest.mark.parametrize(
    ("case", "options"), [("reml", {}), ("weighted", {"weights": CROSSED["exposure"]}), ("ml", {"restricted": False})]
)
def test_the_mixed_model_agrees_with_lme4(case, options):
    fit, expected = fit_linear(CROSSED, CROSSED["y"], TERMS, **options), ANSWERS["linear"][case]
    assert_mixed(fit, expected)
    assert fit.criterion == near(expected["criterion"])


def test_a_linear_model_with_an_empty_combination_agrees_with_lm():
    frame, expected = CROSSED.query("a != 1 or b != 1"), ANSWERS["linear"]["interaction"]
    fit = fit_linear(frame, frame["y"], Terms(("a", "b", "a:b"), (), ("x",)), frame["exposure"])
    assert fit.rank == expected["rank"]
    assert fit.dispersion == near(expected["dispersion"])
    assert fit.fitted[:8] == near(expected["fitted"])


def test_the_tweedie_density_agrees_with_mgcv():
    cases = pd.DataFrame(ANSWERS["tweedie"]["density"])
    for power, rows in cases.groupby("power"):
        y, mean, dispersion = rows[["y", "mean", "dispersion"]].to_numpy().T
        assert tweedie.log_density(y, mean, dispersion, power) == near(rows["log"])


def test_the_tweedie_glm_and_its_other_links_agree_with_statmod():
    fit, expected = glm.fit_log(AMOUNTS, TERMS, POWER), ANSWERS["tweedie"]["log_link"]
    assert_fixed_part(fit, expected)
    assert fit.dispersion == near(expected["dispersion"])
    assert tweedie.unit_deviance(AMOUNTS.values, fit.mean, POWER).sum() == near(expected["deviance"])
    profile = ANSWERS["tweedie"]["link_profile"]
    assert glm.link_profile(AMOUNTS, fit).deviance[profile["theta"]].tolist() == near(profile["deviance"])


def test_the_square_root_model_agrees_with_glm():
    fit, expected = glm.fit_sqrt(AMOUNTS, TERMS), ANSWERS["tweedie"]["square_root"]
    assert_fixed_part(fit, expected)
    assert fit.dispersion == near(expected["dispersion"])


def test_pql_agrees_with_repeated_fits_in_lme4():
    assert_mixed(fit_pql(AMOUNTS, TERMS, POWER), ANSWERS["tweedie"]["pql"])


def test_the_laplace_fit_agrees_with_glmmtmb():
    fit, expected = fit_laplace(AMOUNTS, TERMS), ANSWERS["tweedie"]["laplace"]
    assert_fixed_part(fit, expected, LAPLACE)
    assert fit.variances == near(expected["variances"], LAPLACE_VARIANCES)
    for name in ("dispersion", "power", "log_likelihood"):
        assert getattr(fit, name) == near(expected[name], LAPLACE), name


def test_the_spatio_temporal_model_agrees_with_a_dense_laplace_approximation():
    cells, expected = pd.read_csv(FOLDER / "field.csv"), ANSWERS["field"]
    fit = fit_field(cells, ["A", "B"])
    values = fit.table().set_index("term")["value"]
    assert fit.objective == near(expected["objective"], FIELD_OBJECTIVE)
    assert values[fit.names].to_dict() == near(expected["parameters"], FIELD_PARAMETERS)
    assert values["ratio_B"] == near(expected["ratio"], FIELD_PARAMETERS)

    keys = ["year", "month", "lat", "lon"]
    grid = pd.DataFrame(itertools.product(*(cells[key].unique() for key in keys)), columns=keys).assign(group="A")
    totals = pd.Series(np.exp(fit.predict(grid))).groupby(grid["year"]).sum()
    assert totals.tolist() == near(expected["totals"], FIELD_TOTALS)
