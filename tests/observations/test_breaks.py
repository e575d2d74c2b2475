import numpy as np
import pandas as pd
import pytest

from sbt_cpue.observations import fleets
from sbt_cpue.observations.checks.breaks import describe, find_breaks
from sbt_cpue.observations.simulation import simulate

YEARS = np.arange(2000, 2020)


def made_up(count=150, hooks=80_000, zeros=0.15, seed=1, years=YEARS):
    """Each argument is one value, or a value for each year."""
    generator = np.random.default_rng(seed)
    at = np.repeat(np.arange(len(years)), 1 + generator.poisson(count, len(years)))
    hooks, zeros = (np.broadcast_to(values, len(years))[at] for values in (hooks, zeros))
    catch = 1 * (generator.random(len(at)) > zeros)
    return pd.DataFrame({"year": years[at], "hooks": hooks * generator.lognormal(0, 0.5, len(at)), "catch": catch})


def step(before, after, years=YEARS[10:]):
    return np.where(np.isin(YEARS, years), after, before)


def found(cells):
    return [(row.year, row.measure) for row in find_breaks(cells).itertuples()]


def test_the_workbook_changes_in_kind_in_1995(workbook):
    assert found(workbook.selection.cells) == [(1995, "cells"), (1995, "small_share")]
    assert workbook.source.retained


@pytest.mark.parametrize(
    ("change", "measure"),
    [
        ({"count": step(200, 80)}, "cells"),
        ({"hooks": step(80_000, 250_000)}, "median_hooks"),
        ({"hooks": step(13_000, 24_000)}, "small_share"),
        ({"zeros": step(0.3, 0)}, "zero_share"),
    ],
)
def test_a_step_is_found_in_its_year(change, measure):
    assert found(made_up(**change)) == [(2010, measure)]


@pytest.mark.parametrize(
    "count",
    [np.geomspace(3000, 30, 20), step(200, 40, [2010]), step(200, 40, [2019]), step(200, 40, [2009, 2010, 2011])],
    ids=["contraction", "odd year", "odd last year", "passing dip"],
)
def test_what_is_gradual_or_passing_is_no_break(count):
    assert found(made_up(count)) == []


def test_a_contraction_across_years_without_data_is_no_break():
    cells = made_up(np.geomspace(3000, 100, 20))
    assert found(cells[~cells["year"].between(2007, 2012)]) == []


def test_noise_raises_no_alarm():
    small = [made_up(6, 12_000, 0.4, seed, YEARS[: 1 + seed]) for seed in range(20)]
    simulated = [simulate(seed).catch_effort().rows for seed in (1, 2, 3)]
    assert [found(cells) for cells in small + simulated] == [[]] * 23


def test_a_break_is_put_in_words():
    row = pd.Series({"year": 1995, "measure": "zero_share", "before": 0.304, "after": 0.0})
    assert describe(row) == (
        "In 1995 the share of cells without catch fell abruptly, from about 30% in the years before to 0% in the "
        "years after."
    )


def test_a_fleet_is_named_by_its_country():
    assert [fleets.full_name(code) for code in ("JP", "NZ", "North")] == ["Japan", "New Zealand", "North"]
    assert not simulate(1).catch_effort().retained
