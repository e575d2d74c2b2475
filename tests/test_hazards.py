"""Ways in which an index could be wrong in silence."""

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.index.weights import derive_weights
from sbt_cpue.plots import series as plots
from sbt_errors import CpueWarning, InputError


@pytest.fixture
def aridx(rows, save):
    names = {"year": "%YR", "month": "MO", "area": "A", "lat": "LAT", "weight": "AI"}
    return [table.rename(columns=names) for table in derive_weights(analyse(save(rows)).records)]


@pytest.fixture
def weighted(save):
    def analysis(rows, constant, variable, **data):
        files = {"constant": save(constant, "cs.prn"), "variable": save(variable, "vs.prn")}
        return analyse(save(rows), {"weights": files}, **data)

    return analysis


def test_a_year_without_records_is_a_gap_with_a_warning(rows, save):
    analysis = analyse(save(rows[rows["year"] != 2013]))
    with pytest.warns(CpueWarning, match="no records in 2013"):
        assert set(range(2010, 2018)) - set(analysis.indices["year"]) == {2013}
    line = plots.lines(analysis.plug_in()[["cs"]], "Index").axes[0].lines[0]
    assert np.isnan(dict(line.get_xydata())[2013])


def test_a_year_without_any_catch_is_named(rows, save):
    rows.loc[rows["year"] == 2013, "catch"] = 0
    with pytest.warns(CpueWarning, match="nothing was caught in 2013"):
        assert analyse(save(rows)).plug_in()["cs"].idxmin() == 2013


@pytest.mark.parametrize(
    ("factor", "level", "name"), [("lat", 45, "latitude"), ("area", 8, "area"), ("month", 6, "month")]
)
def test_weights_for_a_level_that_was_never_fished_are_an_error(rows, aridx, weighted, factor, level, name):
    with pytest.raises(InputError, match=f"{name} {level} has a weight but no record"):
        _ = weighted(rows[rows[factor] != level], *aridx).indices


def test_weights_outside_the_selection_are_dropped(rows, aridx, weighted):
    wider = [pd.concat([table, table[:1].assign(LAT=50), table[:1].assign(MO=11)]) for table in aridx]
    pd.testing.assert_frame_equal(weighted(rows, *wider).indices, weighted(rows, *aridx).indices)


def test_variable_weights_that_stop_before_the_last_year_are_an_error(rows, aridx, weighted):
    constant, variable = aridx
    with pytest.raises(InputError, match="no weights for 2017"):
        _ = weighted(rows, constant, variable[variable["%YR"] < 2017]).indices


def test_swapped_weight_files_are_an_error(rows, aridx, weighted):
    with pytest.raises(InputError, match="may be swapped"):
        _ = weighted(rows, *reversed(aridx)).indices


def test_row_order_in_any_file_has_no_effect(rows, aridx, weighted):
    in_order = weighted(rows, *aridx).indices
    shuffled = weighted(*(table.sample(frac=1, random_state=1) for table in (rows, *aridx))).indices
    pd.testing.assert_frame_equal(shuffled, in_order, check_exact=True)


def test_weight_files_give_what_the_same_derived_weights_give(rows, aridx, weighted, save):
    from_files = weighted(rows, *aridx).indices
    pd.testing.assert_frame_equal(from_files, analyse(save(rows)).indices)


def test_a_table_without_longitude_needs_the_weight_files(rows, aridx, weighted, save):
    rows = rows.drop(columns="lon")
    with pytest.raises(InputError, match=r"no longitude.*aridx"):
        _ = analyse(save(rows)).indices
    assert len(weighted(rows, *aridx, duplicates="keep").records) == (rows["hooks"] >= 10_000).sum()


def test_a_variance_estimated_at_zero_finishes_and_names_the_term(rows, save):
    twins = pd.concat([rows.assign(lat=lat) for lat in (35, 40)]).drop_duplicates(["year", "month", "lat", "lon"])
    with pytest.warns(CpueWarning, match="variance of latitude × year is estimated at zero"):
        assert np.isfinite(analyse(save(twins)).indices["upper"]).all()


@pytest.mark.parametrize("selection", [{"areas": [9]}, {"months": [6]}, {"years": [2015, 2017]}], ids=str)
def test_one_area_one_month_or_three_years_work(rows, save, selection):
    indices = analyse(save(rows), **selection).indices
    assert ((indices["lower"] < indices["estimate"]) & (indices["estimate"] < indices["upper"])).all()
    assert indices["estimate"].mean() == pytest.approx(1)


def test_too_few_records_say_why_they_cannot_work(rows, save):
    with pytest.raises(InputError, match="records are too few to estimate"):
        _ = analyse(save(rows.query("hooks > 10_000").drop_duplicates("year"))).indices


def test_predictions_below_zero_are_kept(rows, save):
    rows.loc[(rows["area"] == 4) | (rows["year"] == 2013), "catch"] = 0
    analysis = analyse(save(rows))
    cpue = analysis.predict(analysis.fit)
    totals = (analysis.strata["cs"] * cpue).groupby(analysis.strata["year"]).sum()
    assert (cpue < 0).any()
    assert analysis.plug_in()["cs"].tolist() == pytest.approx((totals / totals.mean()).tolist())


@pytest.mark.parametrize("floor", [10_000, 0])
def test_hooks_that_look_like_thousands_are_named_as_the_cause(rows, save, floor):
    with pytest.raises(InputError, match="in thousands"):
        _ = analyse(save(rows.assign(hooks=rows["hooks"] / 1000)), min_hooks=floor).indices
