"""Logbooks: a row for each set, with its date and its exact position."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from support import ROOT, analyse, haul_set

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations import areas
from sbt_cpue.observations.reading import repeats
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings.loading import load_settings
from sbt_errors import CpueWarning, InputError

CELL = ["year", "month", "area", "lat", "lon", "hooks", "catch"]
FISHERY = simulate(3, Scenario(years=(2010, 2013), visits=(70, 70), thinning=2))


@pytest.fixture
def logbook():
    sets = FISHERY.sets
    day = np.random.default_rng(1).integers(1, 29, len(sets))
    return pd.DataFrame(
        {
            "vessel": "Zqx Maru " + sets["vessel"].astype(str),
            "date": pd.to_datetime(sets[["year", "month"]].assign(day=day)),
            "latitude": (sets["latitude"] * 100 // 1 + 1) / 100 - 0.001,
            "longitude": sets["longitude"] * 100 // 1 / 100,
            "hooks": sets["hooks"],
            "catch": sets["catch"],
        }
    ).round({"latitude": 4})


@pytest.fixture
def read(save):
    def reading(table, **data):
        analysis = analyse(save(table), min_hooks=0, separate_5_and_6=True, **data)
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            cells = analysis.selection.cells
        return cells[CELL].astype(int), " ".join(str(warning.message) for warning in caught)

    return reading


def is_the_fishery(cells):
    return cells.equals(FISHERY.catch_effort().rows[CELL].astype(int))


def few(dates=("2011-04-13",), lat=-42.5, lon=100.5, **columns):
    return pd.DataFrame({"date": dates, "lat": lat, "lon": lon, "hooks": 3000, "catch": 5, **columns})


def test_a_logbook_gives_the_cells_of_its_sets_without_a_warning(logbook, read):
    cells, said = read(logbook)
    assert is_the_fishery(cells)
    assert said == ""


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d 14:30", "%d.%m.%Y 6.30", "%m/%d/%Y 2:30:00 PM", "%Y-%m-%dT23:30:00+10:00",
        "%Y%m%d", "%Y%m%d0630", "%d%m%Y", "%d-%b-%y", "%d%b%Y:00:00:00", "%A, %B %d, %Y", "%dth of %B %Y", "%m/%d/%y",
        "%d/%m/%y", "%a %b %d 14:30:00 AEST %Y", "%Y年%m月%d日", "%b %Y",
    ],
)  # fmt: skip
def test_dates_as_people_write_them(logbook, read, form):
    assert is_the_fishery(read(logbook.assign(date=[date.strftime(form) for date in logbook["date"]]))[0])


def test_dates_as_spreadsheets_hold_them(logbook, read, tmp_path):
    serial = (logbook["date"] - pd.Timestamp("1899-12-30")).dt.days + 0.99
    assert is_the_fishery(read(logbook.assign(date=serial))[0])
    mixed = logbook["date"].astype(object) + datetime.timedelta(hours=23)
    mixed[::3] = logbook["date"][::3].dt.strftime("%d/%m/%Y")
    logbook.assign(date=mixed).to_excel(tmp_path / "sets.xlsx", index=False)
    assert is_the_fishery(read((tmp_path / "sets.xlsx").read_bytes())[0])


def test_years_of_two_digits_start_in_1950(read):
    assert read(few(["25/06/65", "26/06/03"]), years=[1965, 2003])[0]["year"].tolist() == [1965, 2003]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["04/05/2011", "06/07/2011"], "row 2.* could have the day or the month first"),
        (["13/06/25", "13/06/26", "14/06/27"], "could have the year first or last"),
        (["25/06/2011", "26/06/2011", "06/27/2011"], "row 4.* not a date with the day first"),
        (["25/06/2011", "31/06/2011"], "row 3.* is not a date"),
        (["25/06/2011", "2011-07-06"], "row 3.* swapped by a spreadsheet"),
        (["110625"], "is not a date"),
        (["Apr-11"], "is not a date"),
        (["14:30"], "is not a date"),
        (["15150"], "is not a date"),
    ],
    ids=str,
)
def test_doubtful_dates_are_refused_by_their_cause(read, dates, cause):
    with pytest.raises(InputError, match=cause):
        read(few(dates))


def test_a_column_of_months_settles_the_order_of_a_date(read):
    assert read(few(["04/05/2011", "06/07/2011"], month=[4, 6]))[0]["month"].tolist() == [4, 6]


def test_day_month_and_year_may_be_columns(logbook, read):
    date = logbook.pop("date").dt
    cells, said = read(logbook.assign(Day=date.day, Month=date.month_name(), Year=date.year))
    assert is_the_fishery(cells)
    assert said == ""


def test_a_year_beside_the_date_stands_unless_it_is_set_aside(read):
    table = few(["2011-04-13", "2011-04-14"], year=[2011, 2012])
    cells, said = read(table)
    assert cells["year"].tolist() == [2011, 2012]
    assert "the year of 1 set is not that of the date" in said
    assert read(table, columns={"year": []})[0]["year"].tolist() == [2011]


def test_a_table_of_cells_with_the_date_of_its_export_is_no_logbook(rows, read):
    for date in ("2021-12-01", "last week"):
        cells, said = read(rows.assign(date=date))
        assert (cells["hooks"].sum(), said) == (rows["hooks"].sum(), "")


def test_cells_with_their_mean_positions_are_no_logbook(rows, save):
    table = rows.assign(lat=rows["lat"] + 1.37, set_number=7)
    assert analyse(save(table)).source.report.layout == "a table of catch and effort"


@pytest.mark.parametrize("year", [{}, {"year": [2011, 2012]}, {"year": 2011}, {"year": 2012}], ids=str)
def test_a_season_over_new_year_is_moved_once_however_its_year_is_given(read, year):
    cells, _ = read(few(["2011-12-31 23:59", "2012-01-01 00:01"], **year), months=[12, 1], first_month=12)
    assert cells["year"].tolist() == [2011, 2011]


@pytest.mark.parametrize(
    ("lat", "lon", "square"),
    [
        ("42°53.2'S", "10°01'W", (9, 40, -15)),
        ("S 39 59 59", "E 140 00 01", (4, 35, 140)),
        ("4253S", "01001W", (9, 40, -15)),
        ("42.9 s", "349.9", (9, 40, -15)),
        ("-42:53", "-0:30", (9, 40, -5)),
        (42.9, 185.5, (6, 40, -175)),
        (-40, 140, (7, 40, 140)),
        (-39.99, 139.99, (7, 35, 135)),
        (-35, -20, (9, 35, -20)),
        (-35, 180, (5, 35, -180)),
        (-35, 360, (9, 35, 0)),
    ],
    ids=str,
)
def test_a_position_gives_its_square_and_area(read, lat, lon, square):
    assert tuple(read(few(lat=lat, lon=lon))[0].loc[0, ["area", "lat", "lon"]]) == square


@pytest.mark.parametrize("lat", ["42°61'S", "42E", "-42N"])
def test_a_position_that_cannot_be_is_refused(read, lat):
    with pytest.raises(InputError, match="column lat"):
        read(few(lat=lat))


def test_minutes_and_compass_points_may_be_columns(read):
    table = few(lat=42, lon=10).rename(columns={"lat": "lat_deg", "lon": "lon_deg"})
    table = table.assign(lat_min=10, lat_ns="S", lon_min=30, lon_ew="W")
    assert tuple(read(table)[0].loc[0, ["lat", "lon"]]) == (40, -15)
    with pytest.raises(InputError, match="lon_ew: '3' is not E or W"):
        read(table.assign(lon_ew=3))


def test_the_areas_found_are_those_of_the_workbook(workbook):
    rows = workbook.source.rows.dropna(subset=["area", "lat", "lon"])
    found = areas.area_of(rows["lat"].to_numpy(), rows["lon"].to_numpy())
    assert (found.clip(0) == rows["area"]).all()


def test_sets_that_cannot_be_placed_are_counted_by_their_cause(logbook, read):
    northern = pd.concat([logbook, logbook]).assign(latitude=lambda sets: -sets["latitude"], catch=0)
    odd = logbook[:3].astype({"date": object})
    odd.loc[0, "date"] = None
    odd.loc[1, "latitude"] = None
    odd.loc[2, ["latitude", "longitude"]] = 0
    cells, said = read(pd.concat([logbook, northern, odd]))
    assert is_the_fishery(cells)
    assert f"{len(northern):,} sets with a position outside every statistical area were left out" in said
    assert "1 set with no date" in said
    assert "2 sets with no position" in said


def test_an_area_column_stands_unless_it_is_set_aside(logbook, read):
    assert set(read(logbook.assign(area=8))[0]["area"]) == {8}
    with pytest.raises(InputError, match=r"data.columns.area to \[\]"):
        read(logbook.assign(area="EEZ"))
    assert is_the_fishery(read(logbook.assign(area="EEZ"), columns={"area": []})[0])


def test_sets_that_are_alike_all_count_but_a_copy_of_a_numbered_set_does_not(read):
    table = few(["2011-04-13"] * 2 + ["2011-04-14"] * 2, lon=172.5, catch=[1, 2, 0, 0])
    assert read(table)[0]["hooks"].sum() == 12_000
    cells, said = read(table.assign(set_no=[1, 2, 3, 4]))
    assert (cells["hooks"].sum(), said) == (12_000, "")
    assert read(table.assign(set_no=[1, 2, 3, 3]))[0]["hooks"].sum() == 9_000


def test_a_row_for_each_species_is_warned_of(logbook, read):
    table = pd.concat([logbook.assign(species="SBT"), logbook.assign(species="ALB", catch=3)])
    assert f"recur in {len(logbook):,} sets" in read(table)[1]


def test_a_long_logbook_is_searched_for_such_rows_through_a_sample(logbook, read, monkeypatch):
    monkeypatch.setattr(repeats, "_LONG", 100)
    assert read(logbook.assign(bait=np.resize(["squid", "saury"], len(logbook))))[1] == ""
    table = pd.concat([logbook.assign(size="small"), logbook.assign(size="large", catch=3)])
    assert f"recur in {len(logbook):,} sets" in read(table)[1]


def test_the_ready_settings_give_cells_and_hauls_of_the_same_sets_and_no_name(logbook, save):
    outside = pd.concat([logbook[:5].assign(longitude=-100.5), logbook[:5].assign(date=pd.Timestamp("2011-01-01"))])
    save(pd.concat([logbook, outside]), "logbook.csv")
    ready = save((ROOT / "data" / "settings" / "logbook.yml").read_bytes(), "settings/logbook.yml")
    analysis = Analysis(load_settings(ready))
    (data,) = analysis.haul_sets()
    by_area = analysis.selection.cells.groupby(["year", "area"])["hooks"].sum()
    assert data.hauls.groupby(["year", "area"])["effort"].sum().to_dict() == by_area.to_dict()
    assert by_area.sum() == logbook["hooks"].sum()
    assert (
        "Zqx" not in f"{data.hauls.to_csv()} {data.report} {analysis.source.rows.to_csv()} {analysis.selection.report}"
    )


def test_hauls_are_chosen_by_an_area_of_their_own(logbook, save):
    path = save(logbook.assign(zone=FISHERY.sets["area"]))
    hauls = haul_set(path, effort="hooks", date="date", area="zone", areas=[56]).hauls
    assert len(hauls) == FISHERY.sets["area"].isin([5, 6]).sum()
