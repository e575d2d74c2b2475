"""The one table of observations: its columns, its sums, and its hidden rows."""

import doctest
import pickle

import numpy as np
import pandas as pd
import pytest
from support import analyse

import sbt_cpue as sbt
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_errors import CpueWarning, InputError


@pytest.fixture
def sets():
    sets = simulate(3, Scenario(years=(2010, 2015), visits=(120, 120), thinning=3)).sets
    table = sets[["year", "month", "latitude", "longitude", "hooks", "catch"]]
    return table.assign(Boat=sets["vessel"].map("Zqx {}".format), HBF=np.resize([9, 11.5, np.nan], len(sets)))


@pytest.mark.parametrize("function", [sbt.read, sbt.select, sbt.sum_by_cell], ids=lambda function: function.__name__)
def test_the_examples_run(function):
    (example,) = doctest.DocTestFinder().find(function)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("by_fleet", [False, True])
def test_the_steps_give_the_records_of_the_analysis(sets, save, by_fleet):
    model = {"fixed": ["year", "month", *["fleet"] * by_fleet]}
    analysis = analyse(
        save(sets.assign(fleet=np.resize(["JP", "KR"], len(sets)))), {"model": model}, fleets=["JP", "KR"]
    )
    data = analysis.settings.data
    cells = sbt.sum_by_cell(sbt.select(sbt.read(data), data), by_fleet)
    pd.testing.assert_frame_equal(cells.query("hooks >= 10_000").reset_index(drop=True), analysis.records)


def test_any_column_can_be_had_for_the_selected_rows(sets, save):
    sets["bait"] = np.resize(["Squid", "squid", "fish", "NA"], len(sets))
    selection = analyse(save(sets), months=[5]).selection
    own = sets[sets["month"] == 5]
    assert selection.are_sets and selection.headings == list(sets)
    np.testing.assert_allclose(selection.sets[["latitude", "longitude"]], own[["latitude", "longitude"]])
    np.testing.assert_array_equal(selection.column("hbf", "sets.formula"), own["HBF"])
    bait = selection.column("BAIT", "sets.formula")
    assert list(bait.cat.categories) == ["Squid", "fish"] and bait.isna().sum() == (own["bait"] == "NA").sum()
    assert [selection.role(heading) for heading in ("Boat", "latitude", "HBF")] == ["vessel", "latitude", None]
    with pytest.raises(InputError, match=r"'baits', which sets\.formula names\. The nearest is 'bait'"):
        selection.column("baits", "sets.formula")
    with pytest.raises(InputError, match="row 2, column bait: 'Squid' is not a number"):
        selection.numbers("bait", "sets.formula")


def test_the_columns_hold_no_name_of_a_vessel(sets, save):
    source = analyse(save(sets)).source
    assert source.column("boat", "sets.formula").nunique() == sets["Boat"].nunique()
    assert b"zqx" not in pickle.dumps(source.columns).lower()


def test_a_code_among_the_numbers_of_a_column_is_named(sets, save):
    selection = analyse(save(sets.fillna(-999))).selection
    with pytest.warns(CpueWarning, match="value -999 for HBF"):
        selection.column("hbf", "sets.formula")


def test_hidden_rows_are_in_no_sum_under_any_settings(sets, save):
    whole = analyse(save(sets))
    hidden = whole.only(np.arange(len(sets)) % 3 > 0)
    alone = analyse(save(sets[np.arange(len(sets)) % 3 > 0], "alone.csv"))
    assert hidden.fingerprint != whole.fingerprint
    for one, other in ((hidden, alone), (hidden.within((2011, 2013)), alone.within((2011, 2013)))):
        assert len(one.selection.sets) == len(other.selection.sets)
        pd.testing.assert_frame_equal(one.selection.cells, other.selection.cells)
        pd.testing.assert_frame_equal(one.records, other.records)


def test_other_hooks_decide_the_records(sets, save):
    whole = analyse(save(sets))
    halved = whole.with_selection(whole.selection.with_hooks(whole.selection.sets["hooks"] / 2))
    expected = analyse(save(sets.assign(hooks=sets["hooks"] / 2), "halved.csv"))
    pd.testing.assert_frame_equal(halved.records, expected.records)
    assert halved.selection.report.steps == expected.selection.report.steps != whole.selection.report.steps
    assert halved.fingerprint != whole.fingerprint


def test_the_simulated_sets_sum_to_the_simulated_cells():
    cells = sbt.Analysis().within((2011, 2020))
    sets = cells.of_single_sets()
    assert sets.selection.are_sets and not cells.selection.are_sets
    pd.testing.assert_frame_equal(sets.records, cells.records)
    older = [one.changed("data", youngest_age=8).selection for one in (sets, cells)]
    assert older[0].are_sets
    assert older[0].sets["catch"].sum() == pytest.approx(older[1].sets["catch"].sum(), rel=0.03)
