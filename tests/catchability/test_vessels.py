from itertools import product

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.catchability.power import estimate_power
from sbt_cpue.catchability.turnover import turnover_of
from sbt_cpue.catchability.vessels import mean_year, without_catch
from sbt_errors import CpueWarning, InputError


def power_of(sets):
    return estimate_power(sets.drop(columns="line"), sets[[]])


def fleet(*spans):
    """Each span is a number of vessels, and their first and last years."""
    vessels = [range(first, last + 1) for count, first, last in spans for _ in range(count)]
    return pd.DataFrame([(at, year) for at, years in enumerate(vessels) for year in years], columns=["vessel", "year"])


def test_the_mean_year_is_weighted_by_hooks_and_unknown_without_a_vessel():
    sets = pd.DataFrame({"vessel": [0, 0, -1, 1], "year": [2000, 2004, 2001, 2002], "hooks": [3, 1, 5, 5]})
    assert mean_year(sets).fillna(0).tolist() == [2001, 2001, 0, 2002]


@pytest.mark.parametrize("link", ["one set", "a vessel that fishes alone"])
def test_a_weak_link_between_renamed_fleets_is_no_link(sets, link):
    is_late = sets["year"] >= 2006
    renamed = sets.assign(vessel=sets["vessel"] + 10 * is_late)
    if link == "one set":
        renamed.loc[(is_late & (sets["vessel"] == 4)).idxmax(), "vessel"] = 4
    else:
        alone = sets[:240].assign(vessel=99, lon=100, year=2000 + np.arange(240) % 12)
        renamed = pd.concat([renamed, alone], ignore_index=True)
    with pytest.raises(InputError, match=r"vessels of 2006 cannot be compared .* less than 5"):
        power_of(renamed)


def test_a_small_last_year_is_linked_by_the_vessels_that_go_on(sets):
    few = sets[:4].assign(year=2012, lon=0, vessel=[6, 6, 7, 7])
    assert power_of(pd.concat([sets, few], ignore_index=True)).years[-1] == 2012


def test_vessels_without_catch_are_found_in_all_years_or_in_one(sets):
    assert without_catch(sets).empty
    is_silent = (sets["vessel"] == 2) | ((sets["vessel"] == 5) & (sets["year"] == 2007))
    found = without_catch(sets.assign(catch=sets["catch"].mask(is_silent, 0)))
    assert found["vessel"].tolist() == [2, 5] and found["years"][1].tolist() == [2007]
    assert found["sets"].sum() == is_silent.sum()


def test_the_console_gives_the_row_of_a_vessel_without_catch_and_the_paper_does_not(sets, save):
    is_silent = sets["vessel"] == 2
    fishing = analyse(save(sets.assign(area=9, catch=sets["catch"].mask(is_silent, 0)))).fishing
    with pytest.warns(CpueWarning) as said:
        fishing.tell()
    assert f"the vessel of row {is_silent.idxmax() + 2} caught nothing" in str(said[-1].message)
    assert "At least one vessel" in fishing.notes[0] and "row" not in fishing.notes[0]


def test_very_many_vessels_are_estimated_only_when_asked(sets, save, monkeypatch):
    monkeypatch.setattr("sbt_cpue.catchability.fleet._MOST_VESSELS_UNASKED", 7)
    file = save(sets.assign(area=9))
    assert "only for catchability.correct" in analyse(file).fishing.notes[0]
    assert analyse(file, {"catchability": {"correct": True}}).fishing.power.vessels == 8


def test_turnover_is_by_periods_of_five_years():
    table = turnover_of(fleet((4, 2001, 2010), (3, 2001, 2003), (5, 2007, 2010)))
    assert table.fillna(-1).to_numpy().tolist() == [[2001, 2005, 7, -1, 3], [2006, 2010, 9, 5, -1]]
    assert turnover_of(fleet((2, 2001, 2010))) is None


def test_periods_grow_until_no_count_of_one_vessel_follows():
    """By five years, 6 fished, then 3 joined and 8 fished. So one left."""
    table = turnover_of(fleet((1, 2001, 2005), (5, 2001, 2010), (3, 2006, 2010)))
    assert table.fillna(-1).to_numpy().tolist() == [[2001, 2010, 9, 3, -1]]


def test_a_vessel_that_pauses_for_a_period_does_not_follow_either():
    sets = fleet((6, 2001, 2015))
    assert len(turnover_of(sets)) == 3
    assert len(turnover_of(sets[(sets["vessel"] > 0) | ~sets["year"].between(2006, 2010)])) < 3


@pytest.mark.parametrize("seed", range(10))
def test_no_sum_or_difference_of_the_counts_is_a_group_of_one_or_two_vessels(seed):
    """A combination is a group if it counts a vessel once or never, whatever its first and last years."""
    generator = np.random.default_rng(seed)
    own_first = np.append(2001, generator.integers(1996, 2010, 17).clip(min=2001))
    own_last = np.append(2010, (own_first[1:] + generator.integers(2, 12, 17)).clip(max=2010))
    table = turnover_of(fleet(*zip([1] * 18, own_first, own_last, strict=True)))
    first, last = 2001 + np.array(np.triu_indices(10))
    marks, values = [np.ones(len(first))], [18]
    for start, end, *counts in [] if table is None else table.to_numpy():
        joined, left = (first >= max(start, 2002)) & (first <= end), (last >= start) & (last <= min(end, 2009))
        for kind, count in zip([(first <= end) & (last >= start), joined, left], counts, strict=True):
            if count > 0:
                marks.append(kind)
                values.append(count)
    signs = np.array(list(product([-1, 0, 1], repeat=len(marks))))
    is_group = np.isin(signs @ np.array(marks), [0, 1]).all(axis=1)
    assert not np.isin(signs[is_group] @ values, [1, 2]).any()
