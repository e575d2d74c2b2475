"""The parts of a penalised regression: splines, the grouped model matrix, the REML criterion and the fitter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.special import expit

from sbt_solvers.penalised import fitter, reml
from sbt_solvers.penalised.families import Binomial
from sbt_solvers.penalised.grouped import GroupedMatrix
from sbt_solvers.penalised.margins import Factor, Spline
from sbt_solvers.penalised.splines import CyclicCubic, NaturalCubic, place_knots
from sbt_solvers.penalised.terms import Term, Terms, as_dense

KNOTS = np.array([-3.0, -1, 0.5, 4, 5, 11])
SIZES = {"hooks": 4, "month": 4, "lat": 3, "lon": 5, "year": 4}
SMOOTHS = ("hooks", "lon", "lon:lat", "year:month", "year:lon:month")


@pytest.fixture(scope="module")
def cells():
    generator, n = np.random.default_rng(1), 900
    levels = {"year": range(2001, 2009), "month": range(4, 10), "lat": (30, 35, 40), "lon": range(0, 60, 5)}
    frame = pd.DataFrame({name: generator.choice(values, n) for name, values in levels.items()})
    frame = frame.assign(fleet=generator.choice(["JP", "KR"], n), hooks=generator.uniform(1e3, 1e5, n))
    signal = np.sin(frame["lon"] / 12) + 0.05 * (frame["year"] - 2004) * (frame["month"] - 6)
    return frame.assign(y=signal + generator.normal(0, 0.5, n), present=1.0 * (generator.random(n) < expit(signal)))


def regression(cells, smooths=SMOOTHS, shrink=True, gamma=2):
    values = {name: cells[name].to_numpy() for name in cells}
    values["hooks"] = np.log(values["hooks"])
    terms = [Term(name, (Factor(name, np.unique(values[name]), name == "fleet"),)) for name in ("year", "fleet")]
    kinds = {name: NaturalCubic(place_knots(values[name], size), shrink) for name, size in SIZES.items()}
    margins = {name: Spline.learn((name,), kind, values) for name, kind in kinds.items()}
    terms += [Term(name, tuple(margins[part] for part in name.split(":"))) for name in smooths]
    model = fitter.Regression(GroupedMatrix.build(terms, values, by="year"), Terms(tuple(terms)).penalties(), gamma)
    return model, np.hstack([as_dense(term.basis(values)) for term in terms])


def problem(cells, shrink, known_scale):
    (model, x), y = regression(cells, shrink=shrink), cells["y"].to_numpy()
    degrees = None if known_scale else len(y) - 2 * model.unpenalised.sum()
    rho = model.start(x.T @ x) + np.random.default_rng(2).normal(size=model.penalties.shape[1])
    return reml.Problem(x.T @ x, x.T @ y, y @ y, model.penalties, np.zeros(x.shape[1]), 2, degrees), rho


def test_the_basis_is_scipys_natural_cubic_spline():
    x = np.linspace(KNOTS[0], KNOTS[-1], 57)
    assert NaturalCubic(KNOTS).basis(x) == pytest.approx(CubicSpline(KNOTS, np.eye(6), bc_type="natural")(x), abs=1e-12)


def test_the_basis_goes_on_straight_beyond_the_knots():
    spline, ends, beyond = CubicSpline(KNOTS, np.eye(6), bc_type="natural"), KNOTS[[0, -1]], np.array([-7.0, 4])
    assert NaturalCubic(KNOTS).basis(ends + beyond) == pytest.approx(spline(ends) + beyond[:, None] * spline(ends, 1))


def test_the_penalty_is_the_integral_of_the_squared_second_derivative():
    for values in np.random.default_rng(1).normal(size=(5, 6)):
        bend = CubicSpline(KNOTS, values, bc_type="natural").derivative(2)
        integral = quad(lambda x, bend=bend: bend(x) ** 2, KNOTS[0], KNOTS[-1], points=KNOTS)[0]
        assert values @ NaturalCubic(KNOTS).penalty() @ values == pytest.approx(integral)


def test_shrinkage_puts_a_tenth_on_the_constant_and_a_hundredth_on_the_line():
    plain, shrunk = np.linalg.eigvalsh(NaturalCubic(KNOTS).penalty()), NaturalCubic(KNOTS, shrink=True).penalty()
    line = KNOTS - KNOTS.mean()
    assert shrunk @ np.ones(6) == pytest.approx(0.1 * plain[2] * np.ones(6))
    assert shrunk @ line == pytest.approx(0.01 * plain[2] * line)
    assert np.linalg.eigvalsh(shrunk)[2:] == pytest.approx(plain[2:])


@pytest.mark.parametrize("shrink", [True, False])
def test_a_margin_sums_to_zero_and_keeps_its_penalty(cells, shrink):
    x = cells["lon"].to_numpy(float)
    spline = Spline.learn(("lon",), NaturalCubic(place_knots(x, 5), shrink), {"lon": x})
    assert spline.basis({"lon": x}).sum(axis=0) == pytest.approx(np.zeros(4), abs=1e-9)
    rotated = spline.rotation.T @ spline.kind.penalty() @ spline.rotation
    assert rotated == pytest.approx(np.diag(spline.roughness), abs=1e-12)


def test_the_products_are_those_of_the_whole_matrix(cells):
    (model, x), generator = regression(cells), np.random.default_rng(1)
    weights, coefficients = generator.random(len(x)), generator.normal(size=(x.shape[1], 3))
    assert model.matrix.times(coefficients) == pytest.approx(x @ coefficients, abs=1e-7)
    assert model.matrix.transposed_times(weights) == pytest.approx(weights @ x, abs=1e-7)
    assert model.matrix.cross(weights) == pytest.approx(x.T @ (weights[:, None] * x), abs=1e-7)


@pytest.mark.parametrize("known_scale", [True, False])
@pytest.mark.parametrize("shrink", [True, False])
def test_the_reml_gradient_and_hessian_against_differences(cells, shrink, known_scale):
    (task, rho), h = problem(cells, shrink, known_scale), 1e-4
    task = replace(task, tilt=np.random.default_rng(3).normal(size=len(task.xy)))
    gradient, hessian = reml.slopes(task, reml.solve(task, rho))
    for j, step in enumerate(h * np.eye(len(rho))):
        up, down = reml.solve(task, rho + step), reml.solve(task, rho - step)
        assert gradient[j] == pytest.approx((up.criterion - down.criterion) / (2 * h), abs=1e-6)
        assert hessian[j] == pytest.approx((reml.slopes(task, up)[0] - reml.slopes(task, down)[0]) / (2 * h), abs=1e-6)


def test_the_criterion_is_that_of_bam(cells):
    (task, rho), (_, x), y = problem(cells, False, False), regression(cells, shrink=False), cells["y"].to_numpy()
    point, s = reml.solve(task, rho), task.penalties @ np.exp(rho)
    beta = np.linalg.solve(x.T @ x + np.diag(s), x.T @ y)
    determinants = np.linalg.slogdet(x.T @ x + np.diag(s))[1] - np.log(s[s > 0]).sum()

    def criterion(scale):
        squares = np.sum((y - x @ beta) ** 2) + beta @ (s * beta)
        return squares / (2 * scale) + (len(y) / 2 - np.sum(s == 0)) * np.log(scale) + determinants

    assert point.criterion == pytest.approx(criterion(point.scale))
    assert point.criterion < min(criterion(0.99 * point.scale), criterion(1.01 * point.scale))


def test_without_smooths_the_fits_are_those_of_statsmodels(cells):
    model, x = regression(cells, smooths=(), gamma=1)
    for fit, column, family in (
        (fitter.fit_normal, "y", sm.families.Gaussian()),
        (lambda model, y: fitter.fit_reweighted(model, Binomial(), y), "present", sm.families.Binomial()),
    ):
        ours, theirs = fit(model, cells[column].to_numpy()), sm.GLM(cells[column].to_numpy(), x, family).fit(tol=1e-12)
        assert ours.coefficients == pytest.approx(theirs.params, abs=1e-7)
        assert ours.standard_errors(np.eye(x.shape[1])) == pytest.approx(theirs.bse, rel=1e-5)


def test_draws_have_the_stated_covariance_and_smooths_their_degrees_of_freedom(cells):
    model, x = regression(cells, smooths=("lon", "year:month"))
    solution = fitter.fit_normal(model, cells["y"].to_numpy())
    inverse = np.linalg.inv(x.T @ x + np.diag(solution.point.diagonal))
    assert solution.degrees_of_freedom == pytest.approx(np.diag(inverse @ x.T @ x), abs=1e-8)
    errors = np.sqrt(solution.point.scale * np.diag(inverse))
    drawn = np.cov(solution.draw(40_000, np.random.default_rng(1)) / errors[:, None])
    assert drawn == pytest.approx(solution.point.scale * inverse / np.outer(errors, errors), abs=0.03)


def test_a_diagonal_block_changes_neither_the_factor_nor_the_inverse(cells):
    task, rho = problem(cells, shrink=True, known_scale=True)
    plain, blocked = reml.solve(task, rho), reml.solve(replace(task, independent=8), rho)  # the years come first
    assert blocked.factor == pytest.approx(plain.factor, abs=1e-9)
    assert blocked.inverse == pytest.approx(plain.inverse, abs=1e-9)


def test_the_cyclic_basis_is_scipys_periodic_spline():
    x = np.linspace(-20, 30, 57)
    values = np.eye(5)[[0, 1, 2, 3, 4, 0]]
    assert CyclicCubic(KNOTS).basis(x) == pytest.approx(CubicSpline(KNOTS, values, bc_type="periodic")(x), abs=1e-12)
