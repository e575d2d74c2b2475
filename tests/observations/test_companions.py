"""Columns that change the meaning of the position, the effort or the catch."""

import warnings

import pandas as pd
import pytest
from support import analyse, haul_set

from sbt_errors import CpueWarning, InputError

SETS = pd.DataFrame({"date": ["2011-04-13", "2011-04-14"], "lat": -42.5, "lon": 10.5, "hooks": 3000, "catch": 5})
UNSIGNED = SETS.assign(lat=42, lon=12)


@pytest.fixture
def read(save):
    def reading(table, **data):
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            sets = analyse(save(table), min_hooks=0, **data).selection.sets
        return sets, " ".join(str(warning.message) for warning in caught)

    return reading


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"latcode": 2, "loncode": [1, 2]}, "loncode was read as the hemisphere, with 1 for east and 2 for west"),
        ({"NS": 2, "EW": [1, 2]}, "EW was read as the hemisphere"),
        ({"lon_sign": [1, -1]}, "1 for east and -1 for west"),
        ({"remark": "", "Lon hemisphere": ["East", "West"]}, ""),
        ({"南北": "南緯", "東西": ["東経", "西経"]}, ""),
        ({"QuadID": [2, 3]}, "QuadID was read as the quadrant (1 for NE, 2 for SE"),
        ({"quadrant": [3, 5]}, "3 for SE, 5 for SW"),
        ({"Quadrant": ["SE", "SW"]}, "Quadrant was read as the quadrant"),
        ({"wind": ["NE", "NW"], "hemisphere": ["SE", "SW"]}, "hemisphere was read as the quadrant"),
    ],
    ids=ascii,
)
def test_a_column_of_hemispheres_is_read(read, columns, said):
    sets, found = read(UNSIGNED.assign(**columns))
    assert sets[["lat", "lon"]].to_numpy().tolist() == [[40, 10], [40, -15]]
    assert said in found and bool(said) == bool(found)


def test_a_square_of_a_western_quadrant_is_named_by_its_eastern_edge(read):
    assert read(UNSIGNED.assign(lat=40, lon=10, QuadID=[2, 3]))[0]["lon"].tolist() == [10, -15]


def test_the_minutes_and_the_hemisphere_are_those_of_the_same_position(read):
    table = SETS.drop(columns="lon").assign(end_lon_deg=9, end_lon_min=0, end_lon_ew="E")
    table = table.assign(start_lon_deg=10, start_lon_min=30, start_lon_ew="W")
    assert read(table, columns={"lon": "start_lon_deg"})[0]["lon"].tolist() == [-15, -15]


def test_codes_that_cannot_be_read_are_named(read):
    assert "is_west was not used" in read(UNSIGNED.assign(is_west=[0, 1]))[1]
    assert "loncode was not used" in read(UNSIGNED.assign(loncode=[3, 4]))[1]
    assert "set_lon_ew was not used" in read(UNSIGNED.assign(set_lon_ew=[1, 2]))[1]
    assert "経度区分 was not used" in read(UNSIGNED.assign(経度区分=[1, 2]))[1]
    assert "side was not used" in read(UNSIGNED.assign(side=["E", "W"]))[1]
    with pytest.raises(InputError, match="lon_ew: '0' is not E or W"):
        read(UNSIGNED.assign(lon_ew=[0, 1]))


@pytest.mark.parametrize(
    "columns",
    [
        {"hooks_observed": [3000, 1200]},
        {"No. of observed hooks": [3000, 1200]},
        {"bask_observed": [150, 60], "bask_set": 150},
        {"pct_hooks_observed": [100, 40]},
        {"coverage": [1, 0.4]},
        {"hooks_set": [3000, 3300]},
        {"SBT": [5, 1]},
        {"baskets": [150, 15], "hbf": 20},
        {"EffortUnits": ["HOOKS", "FDAYS"]},
        {"effort_unit": ["hooks", "1000 hooks"]},
        {"CatchUnit": ["nr", "kg"]},
        {"SBT_discarded": [0, 2]},
        {"released alive": ["", 2]},
        {"sp_code": ["SBF", "ALB"]},
        {"GearCode": ["LL", "PS"]},
        {"is_deleted": [False, True]},
        {"SquareTypeCode": ["5x5", "10x10"]},
        {"MonthEnd": [4, 6], "month": 4},
    ],
    ids=str,
)
def test_a_column_that_changes_the_meaning_of_a_set_is_named_with_that_set(read, columns):
    said = read(SETS.assign(**columns))[1]
    assert f"the column {next(iter(columns))}, which is not used" in said
    assert "1 set" in said and "(row 3)" in said


def test_ordinary_columns_raise_no_alarm(read):
    ordinary = {
        "hooks_observed": 3000, "hook_type": ["J", "circle"], "hbf": 20, "baskets": [150, 140], "effort_unit": "Hooks",
        "catch_unit": "number", "discarded": 0, "BET_discarded": 3, "species": "SBT", "target_species": "ALB",
        "gear": ["LL", "nylon"], "valid": "Y", "grid_size": "1x1", "observer": ["N", "Y"], "lat_code": [1, 2],
        "lat_min": -43, "lat_max": -42, "bait": [1, 2], "wind_direction": ["N", "S"],
    }  # fmt: skip
    assert read(SETS.assign(**ordinary))[1] == ""


def test_a_column_that_is_used_or_included_is_not_named(read):
    table = SETS.assign(hooks_observed=1200, discarded=2)
    assert read(table, columns={"hooks": "hooks_observed", "catch": ["catch", "discarded"]})[1] == ""
    assert read(SETS.assign(retained=3, discarded=2))[1] == ""


@pytest.mark.parametrize("column", [{"loncode": 2}, {"quadrant": 3}], ids=str)
def test_a_stray_sign_does_not_hide_the_codes(read, column):
    assert "disagrees with the sign in 1 row (row 3)" in read(SETS.assign(lon=[-12, 12], **column))[1]
    assert read(SETS.assign(lon=-12, **column))[1] == ""


def test_a_position_that_says_north_is_not_taken_for_south(read):
    table = pd.concat([SETS.assign(lat="42N"), SETS.assign(lat=["42N", "42S"], catch=1)])
    assert len(read(table)[0]) == 1


@pytest.mark.parametrize("heading", ["No. of hooks observed during haul", "hks_obs", "観察鈎数", "관찰낚시수"])
def test_observed_hooks_are_found_under_any_heading(read, heading):
    assert f"{heading}, which is not used, differs from hooks" in read(SETS.assign(**{heading: 1200}))[1]


@pytest.mark.parametrize("heading", ["Age 7 and over", "AGE_7_UP", "AGE_PLUS", "AGE_7_20"])
def test_a_plus_group_is_counted_or_named(read, heading):
    sets, said = read(SETS.drop(columns="catch").assign(AGE_1_3=8, AGE_4=1, AGE_5=1, AGE_6=1, **{heading: 2}))
    is_counted = heading in ("Age 7 and over", "AGE_7_UP")
    assert sets["catch"].tolist() == [5 if is_counted else 3] * 2
    assert (heading in said) != is_counted and "AGE_1_3" not in said


def test_hundreds_of_hooks_are_warned_of(read):
    assert "larger unit" in read(SETS.rename(columns={"hooks": "hhooks"}), columns={"hooks": "hhooks"})[1]


@pytest.mark.parametrize("columns", [{"hooks_observed": [3000, 1200]}, {"catch_unit": ["kg", "lb"]}], ids=str)
def test_haul_files_get_the_same_warnings(save, columns):
    with pytest.warns(CpueWarning, match=f"the column {next(iter(columns))}, which is not used"):
        haul_set(save(SETS.assign(**columns)), date="date", effort="hooks")
