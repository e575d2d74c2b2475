"""The field's mathematics, on cells drawn from the model itself."""

import itertools

import numpy as np
import pandas as pd
import pytest

from sbt_errors import FitError
from sbt_solvers import tweedie
from sbt_solvers.field import search
from sbt_solvers.field.fit import fit_field
from sbt_solvers.field.layout import Layout
from sbt_solvers.field.likelihood import Likelihood
from sbt_solvers.field.parameters import Parameters, at_point

SDS, RANGES, RHOS, POWER, KAPPA, DISPERSION = (0.8, 0.5, 0.15), (10, 4), (0.8, 0.7), 1.4, 0.4, 0.5
TRUE = Parameters(np.array([*SDS, *RANGES, *RHOS, POWER, KAPPA, DISPERSION]))


def covariance(one, other):
    """Of the three random terms, written out cell by cell."""
    gap = {
        name: abs(one[name].to_numpy()[:, None] - other[name].to_numpy()) for name in ("year", "month", "lat", "lon")
    }
    distance = np.hypot(gap["lon"] / RANGES[0], gap["lat"] / RANGES[1])
    in_time = SDS[0] ** 2 * RHOS[0] ** gap["month"] + SDS[1] ** 2 * RHOS[1] ** gap["year"]
    return (1 + distance) * np.exp(-distance) * in_time + SDS[2] ** 2 * (gap["year"] + gap["month"] == 0)


def drawn_cells(seed, years=range(2001, 2009), share=0.6):
    """The whole grid with its true `mean`, and the cells that were observed."""
    generator = np.random.default_rng(seed)
    levels = {"year": years, "month": (4, 5, 6), "lat": (35, 40, 45), "lon": range(20, 50, 5)}
    grid = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels)).assign(group="A")
    noise = np.linalg.cholesky(covariance(grid, grid) + 1e-9 * np.eye(len(grid))) @ generator.normal(size=len(grid))
    grid["mean"] = np.exp(1 + 0.3 * np.sin(grid["year"]) + 0.1 * (grid["month"] - 5) + noise)
    cells = grid[generator.random(len(grid)) < share].reset_index(drop=True)
    cells["exposure"] = generator.lognormal(np.log(0.5), 1, len(cells))
    dispersion = DISPERSION * cells["exposure"].to_numpy() ** -KAPPA
    return grid, cells.assign(response=tweedie.simulate(cells["mean"].to_numpy(), dispersion, POWER, generator))


def test_the_gradient_agrees_with_differences():
    cells = drawn_cells(1, years=(2001, 2002, 2004, 2005))[1]
    cells["group"] = np.where(cells.index % 3, "A", "B")
    likelihood = Likelihood(cells, Layout.learn(cells, ["A", "B"], cells))
    point = Parameters(np.append(TRUE.values, 0.8)).point + 0.1

    def objective(at):
        return likelihood(at_point(at), 1e-11).objective

    differences = [(objective(point + step) - objective(point - step)) / 2e-5 for step in 1e-5 * np.eye(len(point))]
    assert likelihood(at_point(point), 1e-11).gradient == pytest.approx(differences, rel=1e-5, abs=1e-5)


@pytest.fixture(scope="module")
def dense():
    """A fit at the true parameters, beside its normal approximation worked out with whole matrices."""
    grid, cells = drawn_cells(2, years=(2001, 2002, 2004, 2005), share=0.4)
    cells = cells[cells["lon"] != 30]
    start = fit_field(cells, ["A"])
    start.parameters.values[:] = TRUE.values
    fit = fit_field(cells, ["A"], start=start, hold=True)

    def prior(one, other):
        same = sum(one[name].to_numpy()[:, None] == other[name].to_numpy() for name in ("year", "month"))
        return covariance(one, other) + 1e5 * same  # nearly flat

    log_mean, y = fit.predict(cells), cells["response"].to_numpy()
    ratio = np.exp((1 - POWER) * log_mean) / fit.dispersion
    weight = ratio * ((2 - POWER) * np.exp(log_mean) + (POWER - 1) * y)
    working = log_mean + ratio * (y - np.exp(log_mean)) / weight
    gain = np.linalg.solve(prior(cells, cells) + np.diag(1 / weight), prior(cells, grid)).T
    return grid, cells, start, gain @ working, prior(grid, grid) - gain @ prior(cells, grid)


def test_squares_never_observed_are_kriged_as_whole_matrices_would(dense):
    grid, cells, start, mean, _ = dense
    assert fit_field(cells, ["A"], start=start, hold=True).predict(grid) == pytest.approx(mean, abs=1e-4)


def test_draws_have_the_covariance_that_whole_matrices_give(dense):
    grid, cells, start, mean, expected = dense
    draws = np.hstack(list(fit_field(cells, ["A"], grid, start, hold=True).draw(grid, 20_000, 1)))
    scale = np.sqrt(np.diag(expected))
    assert abs((draws.mean(axis=1) - mean) / scale).max() < 0.03
    assert abs((np.cov(draws) - expected) / np.outer(scale, scale)).max() < 0.045


@pytest.mark.slow
def test_intervals_cover_close_to_95_percent_when_the_data_come_from_the_model():
    covered, within_errors = [], []
    for seed in range(60):
        grid, cells = drawn_cells(seed)
        fit = fit_field(cells, ["A"], grid)
        totals = pd.DataFrame(np.exp(np.hstack(list(fit.draw(grid, 500, seed))))).groupby(grid["year"]).sum()
        lower, upper = np.quantile(totals / totals.mean(), [0.025, 0.975], axis=1)
        truth = grid.groupby("year")["mean"].sum()
        covered.extend((truth / truth.mean()).between(lower, upper))
        if seed < 20:
            rows = fit.table().iloc[:-1].assign(true=TRUE.values).dropna()
            within_errors.extend(abs(rows["value"] - rows["true"]) < 1.96 * rows["se"])
    assert 0.92 <= np.mean(covered) <= 0.98
    assert 0.85 <= np.mean(within_errors) < 1


def test_a_start_from_another_fit_reaches_the_same_optimum():
    cells = drawn_cells(3)[1]
    shorter = cells[cells["year"] < 2008]
    cold, warm = fit_field(shorter, ["A"]), fit_field(shorter, ["A"], start=fit_field(cells, ["A"]))
    assert warm.predict(shorter) == pytest.approx(cold.predict(shorter), abs=1e-4)


def test_a_fit_that_has_not_converged_is_never_passed_off(monkeypatch):
    monkeypatch.setattr(search, "MAX_STEPS", 3)
    with pytest.raises(FitError, match="did not converge"):
        fit_field(drawn_cells(1)[1], ["A"])
