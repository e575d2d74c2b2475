"""Models of a formula: against mgcv on simulated data (r/penalised.R), and on data that make a fit difficult."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sbt_solvers.formula.parser import parse
from sbt_solvers.formula.syntax import FormulaError
from sbt_solvers.penalised import jackknife
from sbt_solvers.penalised.families import Binomial, Normal, Tweedie
from sbt_solvers.penalised.model import fit_formula

FOLDER = Path(__file__).parent / "r"
DATA = pd.read_csv(FOLDER / "penalised_data.csv", dtype={"g": str})
ANSWERS = pd.read_csv(FOLDER / "penalised_answers.csv")
FAMILIES = {"normal": Normal(), "binomial": Binomial(), "tweedie": Tweedie(), "tweedie 1.6": Tweedie(1.6, True)}
CLOSE = 2e-3  # mgcv stops early where a smooth has shrunk to a line. Elsewhere the two agree to 1e-5


def fit(text, family="normal", data=DATA, knots=None):
    formula = parse(text)
    offset = np.log(data["size"].to_numpy()) if formula.offsets else None
    return fit_formula(formula, data, data[formula.response.column].to_numpy(float), FAMILIES[family], offset, knots)


def whole(matrix, size):
    return matrix.times(np.eye(size))


@pytest.mark.parametrize("answer", [row for _, row in ANSWERS.iterrows()], ids=ANSWERS["formula"])
def test_the_fit_is_that_of_mgcv(answer):
    model = fit(answer["formula"], answer["family"], knots={"m": [0.5, 12.5]} if "k = 7" in answer["formula"] else None)
    errors = model.solution.standard_errors(whole(model.design.matrix(DATA[:6]), model.design.size))
    assert model.solution.linear[:6] == pytest.approx(answer.filter(like="linear").to_numpy(float), abs=CLOSE)
    assert errors == pytest.approx(answer.filter(regex="^se").to_numpy(float), rel=CLOSE)
    ours = [model.edf, model.family.scale, getattr(model.family, "power", np.nan), model.deviance]
    assert ours == pytest.approx(answer[["edf", "scale", "power", "deviance"]].tolist(), rel=CLOSE, nan_ok=True)


def test_the_products_are_those_of_the_whole_matrix():
    model = fit('level ~ a:z + s(x, k=4) + s(g, bs="re")', data=DATA.round({"x": 0, "z": 0}))
    x, generator = whole(model.matrix, model.design.size), np.random.default_rng(1)
    weights, root = generator.random(len(x)), generator.normal(size=(x.shape[1],) * 2)
    assert len(model.matrix.smooths) < len(x)
    assert model.matrix.transposed_times(weights) == pytest.approx(weights @ x)
    assert model.matrix.cross(weights) == pytest.approx(x.T @ (weights[:, None] * x))
    assert model.matrix.quadratic_forms(np.tril(root @ root.T)) == pytest.approx(np.sum((x @ root) ** 2, axis=1))


def test_the_jackknife_of_a_normal_model_is_the_refit_without_each_group():
    model = fit('level ~ a + s(x, k=6) + s(g, bs="re") + s(b, factor(m), bs="re")')
    groups, x = DATA["m"].to_numpy() - 1, whole(model.matrix, model.design.size)
    moves = jackknife.deletion_moves(model.matrix, model.solution, model.response, groups, 12)
    for group in range(12):
        rows = x[groups != group]
        system = rows.T @ rows + np.diag(model.solution.point.diagonal)
        refit = np.linalg.solve(system, rows.T @ model.response[groups != group])
        assert model.solution.coefficients - moves[:, group] == pytest.approx(refit, abs=1e-6)


def test_a_level_without_any_amount_is_predicted_as_zero_and_moves_nothing_else():
    data = DATA.assign(amount=DATA["amount"].where(DATA["a"] != "a", 0))
    model, without = (fit("amount ~ a + b + z", "tweedie", rows) for rows in (data, data[data["a"] != "a"]))
    predicted = np.exp(model.predictor(data)(model.solution.coefficients))
    assert (predicted[data["a"] == "a"] == 0).all()
    assert predicted[data["a"] != "a"] == pytest.approx(np.exp(without.solution.linear), rel=1e-5)


def test_a_factor_that_gives_the_response_leaves_nothing_to_fit():
    data = DATA.assign(present=DATA["b"] != "A")
    model = fit('present ~ a + b + s(x) + s(g, bs="re")', "binomial", data)
    assert ((model.predictor(data)(model.solution.coefficients) > 0) == data["present"]).all()


def test_zeros_that_a_number_separates_get_a_prior():
    assert fit("present ~ x", "binomial", DATA.assign(present=DATA["x"] > 5)).solution.separated


def test_a_repeated_column_changes_no_fitted_value_and_is_reported():
    model = fit("level ~ a + z + double", data=DATA.assign(double=2 * DATA["z"]))
    assert model.solution.linear == pytest.approx(fit("level ~ a + z").solution.linear)
    assert model.undetermined[-2:, 0] == pytest.approx([-2, 1])


def test_an_unseen_level_of_a_random_effect_has_no_effect_and_its_whole_variance():
    model = fit('level ~ s(g, bs="re")')
    predictor = model.predictor(pd.DataFrame({"g": ["1", "new"]}))
    assert predictor(model.solution.coefficients)[1] == model.solution.coefficients[-1]
    assert predictor.unseen.toarray().tolist() == [[0], [model.random_sd(model.design.formula.terms[0])]]


def test_the_unit_of_an_amount_changes_only_the_intercept():
    text = 'amount ~ a + s(x, k=6) + s(g, bs="re")'
    small, large = (fit(text, "tweedie", DATA.assign(amount=DATA["amount"] * unit)) for unit in (1e-3, 1e3))
    assert large.solution.linear - small.solution.linear == pytest.approx(np.full(len(DATA), np.log(1e6)), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("level ~ a + s(sise)", "no column 'sise'. Did you mean 'size'", "sise"),
        ("level ~ a + s(m, k=13)", "only 12 distinct values of 'm'. Give k=12", "s(m, k=13)"),
        ("level ~ log(amount) + a", "log of zero", "log(amount)"),
        ("level ~ te(x, b)", "'b' is a factor", "b"),
        ("level ~ log(b)", "does not hold numbers", "log(b)"),
        ("level ~ a + factor(x):g", "too large", "factor(x):g"),
    ],
)
def test_what_the_data_cannot_carry_is_marked_in_the_formula(text, message, marked):
    with pytest.raises(FormulaError, match=message) as error:
        fit(text)
    line, marks = str(error.value).splitlines()[1:]
    assert line[marks.index("^") : len(marks)] == marked
