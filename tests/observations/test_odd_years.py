"""Years, squares and rows that differ from the rest, and what is said of them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.index import area
from sbt_errors import CpueWarning, InputError


@pytest.fixture
def said(save):
    def saying(table, **data):
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            _ = analyse(save(table), **data).selection
        return " ".join(str(warning.message) for warning in caught)

    return saying


@pytest.fixture
def fleets(rows):
    return pd.concat([rows.assign(fleet="JP"), rows.assign(fleet="KR")])


@pytest.mark.parametrize(("absent", "other"), [("JP", "KR"), ("KR", "JP")])
@pytest.mark.parametrize("year", [2010, 2013, 2017])
def test_a_year_that_a_fleet_has_not_reported_is_named_with_the_fleet(fleets, said, absent, other, year):
    table = fleets.query("not (fleet == @absent and year == @year)")
    message = f"{absent} has no data in {year}, so the index there is based only on {other}"
    assert message in said(table, fleets=["JP", "KR"])
    assert message in said(table.rename(columns={"fleet": "flag"}))


def test_a_year_of_far_less_or_far_more_is_named(fleets, said):
    last = (fleets["year"] == 2017) & (fleets["fleet"] == "JP")
    assert said(fleets, fleets=["JP", "KR"]) == ""
    assert "JP has far fewer cells or hooks in 2017" in said(fleets[~last | (fleets.index % 6 == 0)])
    assert "JP has far more cells or hooks in 2017" in said(fleets.assign(hooks=fleets["hooks"] * (1 + 9 * last)))
    assert "KR has far more cells or hooks in 2013" in said(
        fleets.query("fleet == 'JP' or year == 2013"), fleets=["JP", "KR"]
    )


def test_a_year_without_its_zeros_is_named(rows, said):
    rows.loc[::3, "catch"] = 0
    assert said(rows) == ""
    assert "no cell without catch in 2015" in said(rows.query("year != 2015 or catch > 0"))


def test_what_holds_only_of_the_records_is_said_of_the_mixed_model(rows, said):
    last, small = rows["year"] == 2017, rows["hooks"] < 10_000
    message = said(rows.assign(hooks=rows["hooks"].mask(last, 9000)))
    assert "no cell of 2017 reaches the minimum effort, so the mixed model has no value there" in message
    assert "the series" not in message
    message = said(rows.assign(catch=rows["catch"].mask(last & ~small, 0)))
    assert "the mixed model’s index there is based only on zero catches" in message
    assert "nothing was caught" not in message
    message = said(rows.assign(hooks=rows["hooks"].mask(last & (rows["month"] > 7), 9000)))
    assert "the mixed model’s records of 2017 stop in July" in message
    assert "incomplete" not in message


@pytest.mark.parametrize("column", ["lon", "vessel", "gear"])
def test_separate_fishing_with_equal_hooks_is_not_called_a_repeat(rows, said, column):
    parts = [rows.assign(**{column: rows.get(column, 0) + part}) for part in (1, 2)]
    assert "recur" not in said(pd.concat(parts))


def test_equal_hooks_among_many_unequal_ones_are_chance(rows, said):
    other = rows.assign(hooks=rows["hooks"] + 10 * (rows.index % 9), catch=rows["catch"] + 1)
    assert said(pd.concat([rows, other])) == ""


def test_a_square_in_two_areas_counts_once(rows, save):
    split = (rows["area"] == 8) & (rows["lon"] == 80) & (rows["year"] > 2013)
    halves = rows.astype({"hooks": float, "catch": float})
    halves.loc[split, ["hooks", "catch"]] /= 2
    divided, whole = analyse(save(pd.concat([halves, halves[split].assign(area=9)]))), analyse(save(rows, "whole.csv"))
    with pytest.warns(CpueWarning, match=f"name more than one area.* moves {split.sum()} rows"):
        pd.testing.assert_frame_equal(divided.selection.fleet_cells, whole.selection.fleet_cells)
    pd.testing.assert_frame_equal(divided.strata, whole.strata)


def test_the_seed_decides_neither_whether_a_rare_catch_has_an_index_nor_its_size():
    strata, truth = pd.DataFrame({"year": range(10), "cs": 1, "vs": 1}), np.linspace(0.5, 1.5, 10)
    for seed in range(5):
        cpue = np.random.default_rng(seed).normal(truth[:, None], 1, (10, 2000))
        with pytest.warns(CpueWarning, match="close to zero"):
            assert area.from_draws(strata, [cpue]).estimate("cs") == pytest.approx(truth, abs=0.15)


def test_without_any_catch_no_seed_gives_an_index(rows, save):
    for seed in (1, 2):
        with pytest.raises(InputError):
            _ = analyse(save(rows.assign(catch=0)), {"index": {"seed": seed}}).indices
