"""What is missing is not zero, and a convention that is guessed is named."""

import warnings

import numpy as np
import pandas as pd
import pytest
from support import analyse, haul_set

from sbt_cpue.observations.checks.constant import warn_of_constant
from sbt_cpue.observations.series import read_series
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_errors import CpueWarning

FISHERY = simulate(3, Scenario(years=(2010, 2015), visits=(110, 110), thinning=3))


@pytest.fixture
def sets():
    return FISHERY.sets[["year", "month", "latitude", "longitude", "hooks", "catch"]]


def said_by(work):
    with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
        result = work()
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def select(save):
    return lambda table, **data: said_by(lambda: analyse(save(table), min_hooks=0, **data).selection)


@pytest.mark.parametrize("unit", ["fish", "kg"])
def test_a_logbook_without_its_zeros_is_named_with_the_years(sets, select, unit):
    if unit == "kg":
        sets = sets.assign(catch=(sets["catch"] * np.random.default_rng(1).gamma(9, 5, len(sets))).round(1))
    is_caught = sets["catch"] > 0
    assert select(sets, catch_unit=unit)[1] == ""
    assert "no set has a catch of zero" in select(sets[is_caught], catch_unit=unit)[1]
    assert (
        "no sets of 2014–2015 have a catch of zero"
        in select(sets[is_caught | (sets["year"] < 2014)], catch_unit=unit)[1]
    )


def test_large_catches_need_no_zeros(sets, select):
    assert select(sets.assign(catch=np.random.default_rng(1).poisson(30, len(sets))))[1] == ""


@pytest.mark.parametrize("zero", [0, np.nan])
def test_ages_that_are_blank_for_a_year_are_named(rows, select, zero):
    table = rows.drop(columns="catch").assign(AGE_4=rows["catch"].replace(0, zero), AGE_5=3, AGE_6=2)
    assert select(table)[1] == ""
    said = select(table.assign(AGE_4=table["AGE_4"].mask(rows["year"] == 2017)))[1]
    assert f"blanks in AGE_4 were read as none caught in {(rows['year'] == 2017).sum()} rows, of 2017" in said


def test_numbered_columns_are_ages_only_if_they_agree_with_the_catch(sets, select):
    selection, said = select(sets.assign(A1=1, A2=0, A3=2, A4=sets.index % 3))
    assert selection.sets["catch"].sum() == sets["catch"].sum()
    assert "A1 to A4 do not agree with catch" in said
    older = sets["catch"] // 2
    assert select(sets.assign(A1=0, A2=0, A3=sets["catch"] - older, A4=older))[0].sets["catch"].sum() == older.sum()


def test_the_fiscal_year_of_japan_starts_in_april(rows, select):
    calendar = rows.assign(month=rows["month"] - 3)
    fiscal = calendar.assign(year=(calendar["year"] - (calendar["month"] < 4)).map("{}年度".format))
    selection, said = select(fiscal, months="all")
    assert selection.cells.equals(select(calendar, months="all")[0].cells)
    assert "fiscal year" in said
    assert "FY was read as the calendar year" in select(rows.rename(columns={"year": "FY"}), columns={"year": "FY"})[1]


@pytest.mark.parametrize("named", [2011, 2012])
def test_the_season_of_hauls_is_moved_once(save, named):
    dates = pd.date_range("2011-10-01", "2012-01-02")
    table = pd.DataFrame({"year": named, "date": dates, "effort": 1, "catch": 5})
    assert set(haul_set(save(table), date="date", first_month=10).hauls["year"]) == {2011}


@pytest.mark.parametrize("codes", [{"latcode": [2, 1, 2], "loncode": 2}, {"quadrant": [3, 4, 3]}], ids=str)
def test_coded_whole_degrees_name_the_corner_nearest_to_the_origin(select, codes):
    few = pd.DataFrame({"date": pd.date_range("2011-04-01", periods=3), "lat": [41, 35, 40], "lon": [20, 22, 15]})
    table = pd.concat([few.assign(hooks=3000 + copy, catch=5, **codes) for copy in range(4)], ignore_index=True)
    table = table.astype({"lon": float})
    table.loc[10, "lon"] = 22.5
    selection, said = select(table, species="swordfish", areas="all")
    assert selection.sets[["lat", "lon"]][:3].to_numpy().tolist() == [[40, -25], [-40, -25], [40, -20]]
    assert "corner" in said


@pytest.mark.parametrize("west", [{"lon": ["20W", "22W"]}, {"lon": [20, 22], "lon_ew": "W"}], ids=str)
def test_whole_degrees_west_on_a_boundary_are_named(select, west):
    table = pd.DataFrame({"date": ["2011-04-13", "2011-04-14"], "lat": -42, "hooks": 3000, "catch": 5, **west})
    assert "whole degrees west on a boundary in 1 set" in select(table)[1]


def test_squares_may_be_named_by_their_southern_edge(rows, select):
    southern = rows.assign(lat=-rows["lat"] - 5)
    assert "set data.latitude_edge to southern" in select(southern)[1]
    for table in (southern, southern.drop(columns="area")):
        selection, said = select(table, latitude_edge="southern")
        assert selection.cells.equals(select(rows)[0].cells) and said == ""


def test_each_code_for_a_missing_value_has_its_own_count(sets, select):
    said = select(sets.assign(hooks=np.r_[[999] * 30, [99] * 8, sets["hooks"][38:]], catch=sets["catch"].clip(0, 50)))[
        1
    ]
    assert "value 999 for hooks in 30 sets" in said and "value 99 for hooks in 8 sets" in said


def test_markup_in_the_name_of_a_vessel_is_named(sets, select):
    assert "<b>Zqx</b> / Zqx" in select(sets.assign(vessel=np.where(sets.index == 0, "<b>Zqx</b>", "Zqx")))[1]


def test_nil_is_a_level_as_none_is(sets, select):
    selection, _ = select(sets.assign(lights=np.resize(["Nil", "None", "green", "NA"], len(sets))))
    assert list(selection.levels("lights", "catchability.gear").cat.categories) == ["Nil", "None", "green"]


@pytest.mark.parametrize("heading", ["CCSBT Registration Number", "reg_no", "Licence No."])
def test_an_identifier_that_tells_apart_vessels_of_one_name_is_named(sets, select, heading):
    table = sets.assign(vessel_name=(sets.index % 6).map("Zqx {}".format))
    assert select(table.assign(**{heading: sets.index % 6 + 100}))[1] == ""
    assert (
        f"and not {heading}" in select(table.assign(**{heading: sets.index % 6 + 100 * (sets["year"] > 2012) + 1}))[1]
    )


@pytest.mark.parametrize("heading", ["cpue.se", "lci", "UCI", "StdErr", "lower95", "X97.5.", "cpueCV", "log_se", "n"])
def test_errors_and_limits_are_no_series(save, heading):
    table = pd.DataFrame({"year": [2001, 2002], "Base LL": [1.1, 0.9], "w0.5": [1.2, 0.8], heading: [0.1, 0.2]})
    (series, _), said = said_by(lambda: read_series([save(table)]))
    assert list(series) == ["Base LL", "w0.5"] and heading in said


def test_limits_under_any_heading_are_doubted(save):
    index = np.array([1.1, 0.9, 1.0])
    table = pd.DataFrame({"year": [2001, 2002, 2003], "cpue": index, "inf": index - 0.2, "sup": index + 0.2})
    assert "inf is below cpue in every year" in said_by(lambda: read_series([save(table)]))[1]


@pytest.mark.parametrize(("mean", "message"), [(3, ""), (150, "too small"), (0.05, "too large")])
def test_the_constant_must_suit_the_units(mean, message):
    said = said_by(lambda: warn_of_constant(pd.Series([0, 2 * mean]), 0.2))[1]
    assert message in said and bool(said) == bool(message)
