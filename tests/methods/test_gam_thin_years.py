"""The GAM in a year whose cells say little or nothing of the chance of a catch."""

import itertools

import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse

from sbt_cpue.methods.gam import delta
from sbt_cpue.studies.primary.index import PrimaryIndex

YEARS = range(2001, 2013)


def level_stock(chance=0.45):
    """JP catches fish with this chance, which may be by year. KR reports only its cells with catch."""
    generator = np.random.default_rng(1)
    cells = pd.DataFrame(
        itertools.product(YEARS, (5, 6, 7), (-35, -40, -45), range(10, 50, 5), ("JP", "KR")),
        columns=["year", "month", "lat", "lon", "fleet"],
    ).assign(area=9, hooks=lambda cells: generator.integers(20_000, 90_000, len(cells)))
    caught = generator.random(len(cells)) < cells["year"].map(pd.Series(chance, YEARS))
    catch = (cells["hooks"] / 300 * generator.lognormal(0, 0.3, len(cells))).round() * caught
    return cells.assign(catch=catch)[caught | (cells["fleet"] == "JP")]


def keeping(cells, year, caught=0, zeros=0):
    """Only so many of JP's cells are left in that year."""
    own = cells[(cells["year"] == year) & (cells["fleet"] == "JP")].sample(frac=1, random_state=1)
    return pd.concat([cells.drop(own.index), own.query("catch > 0").head(caught), own.query("catch == 0").head(zeros)])


@pytest.fixture
def fit(save):
    sections = {"gam": SMALL_GAM, "index": {"method": "gam", "draws": 400}}
    return lambda cells, fleets=("JP", "KR"): PrimaryIndex(analyse(save(cells), sections, fleets=list(fleets)))


def relative(index, year):
    """The year's estimate and interval, over the mean of the other years."""
    return index.chosen.loc[year, ["estimate", "lower", "upper"]] / index.estimate.drop(year).mean()


def said(index, words):
    return any(words in note for note in index.estimator.notes)


@pytest.mark.parametrize(
    ("year", "caught", "zeros", "words"),
    [
        (2012, 0, 0, "In 2012 JP has no data, and those of KR give"),
        (2001, 0, 0, "In 2001 JP has no data"),
        (2006, 0, 0, "In 2006 JP has no data"),
        (2012, 2, 0, "In 2012 there are very few cells of JP, all with catch"),
        (2012, 0, 2, "In 2012 there are very few cells of JP, none with catch"),
    ],
)
def test_a_year_from_a_fleet_without_zeros_is_level_and_least_sure(fit, year, caught, zeros, words):
    index = fit(keeping(level_stock(), year, caught, zeros))
    estimate, lower, upper = relative(index, year)
    assert 0.7 < estimate < 1.4
    assert lower < 1 < upper
    assert index.chosen["cv"].idxmax() == year
    assert said(index, words)
    assert not said(index, f"Every cell in {year}") and not said(index, "normal prior")


def test_a_stray_zero_does_not_make_a_fleet_informative(fit):
    cells = keeping(level_stock(), 2012).reset_index(drop=True)
    cells.loc[cells.query("fleet == 'KR' and year == 2003").index[0], "catch"] = 0
    index = fit(cells)
    assert 0.7 < relative(index, 2012)["estimate"] < 1.4
    assert said(index, "In 2012 JP has no data")


def test_the_nearest_years_lend_even_those_without_zeros(fit):
    index = fit(keeping(level_stock([0.3] * 6 + [1] * 6), 2012))
    assert index.estimator.fit.borrowed[2012].lenders == [2007, 2008, 2009, 2010, 2011]
    assert index.estimate[2012] == pytest.approx(index.estimate.loc[2007:2011].mean(), rel=0.15)


def test_each_further_cell_with_catch_counts_until_the_chance_is_one(fit):
    indices = [fit(keeping(level_stock(), 2012, caught), ["JP"]) for caught in (3, 10, 19, 20)]
    estimates = [index.estimator.predict(index.estimator.strata.query("year == 2012")).mean() for index in indices]
    assert estimates[0] < estimates[1] < estimates[2] < estimates[3] < 1.15 * estimates[2]
    assert said(indices[2], "In 2012 there are very few cells, all with catch")
    assert not indices[3].estimator.fit.borrowed
    assert said(indices[3], "If such cells were not reported in 2012")


@pytest.mark.parametrize(("caught", "borrowing"), [(0, [2012]), (2, [2012]), (12, [])])
def test_where_zeros_are_rare_a_dozen_cells_are_enough(fit, caught, borrowing):
    assert list(fit(keeping(level_stock(0.94), 2012, caught)).estimator.fit.borrowed) == borrowing


def test_nothing_is_borrowed_for_an_index_of_the_fleet_without_zeros(fit):
    index = fit(keeping(level_stock(), 2012), ["KR", "JP"])
    assert not index.estimator.fit.borrowed
    assert relative(index, 2012)["estimate"] == pytest.approx(1, abs=0.15)


def test_the_only_zeros_stay_in_the_fit(fit):
    cells = level_stock()
    index = fit(keeping(cells[(cells["catch"] > 0) | (cells["year"] == 2012)], 2012, zeros=3))
    assert set(index.estimator.fit.presence.cells["year"]) == {2012}
    assert np.isfinite(index.chosen["upper"]).all()


def test_the_draws_do_not_depend_on_their_batches(fit, monkeypatch):
    gam = fit(keeping(keeping(level_stock(), 2011), 2012)).estimator
    assert list(gam.fit.borrowed) == [2011, 2012]
    whole = np.hstack(list(gam.draw(6, 1)))
    monkeypatch.setattr(delta, "_VALUES_AT_ONCE", 1)
    assert np.hstack(list(gam.draw(6, 1))) == pytest.approx(whole)
