"""Tables of cells: unknown catches, implausible rows, losses, fleets, seasons, areas and weights."""

import io
import struct
import warnings
import zipfile

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse, sbt_cpue, sets

from sbt_cpue import words
from sbt_cpue.index.weights import derive_weights
from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.primary.index import index_of
from sbt_cpue.workspace.checking import reports
from sbt_errors import CpueWarning, InputError
from sbt_tables import spelling as cells

BY_FLEET = {"model": {"fixed": ["year", "month", "area", "lat", "fleet"]}}


def said(analysis):
    with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
        _ = analysis.strata
    return " ".join(str(warning.message) for warning in caught)


def changed(rows, **cells):
    """With new values in the row that has most hooks."""
    rows = rows.astype(object)
    rows.loc[rows["hooks"].astype(int).idxmax(), list(cells)] = list(cells.values())
    return rows


def by_age(rows):
    ages = {f"AGE_{age}": rows["catch"] / 4 for age in range(4, 8)}
    return rows.rename(columns={"catch": "N_SBT"}).assign(DATA_CODE="COMBINED", **ages)


@pytest.fixture
def weighted(rows, save):
    names = {"year": "YR", "month": "MO", "area": "A", "lat": "LAT", "weight": "AI"}
    constant, variable = derive_weights(analyse(save(rows, "whole.csv")).records)

    def analysis(table, change=lambda weights: weights, **data):
        files = {"constant": (constant, "cs.csv"), "variable": (variable, "vs.csv")}
        paths = {kind: save(change(weights).rename(columns=names), name) for kind, (weights, name) in files.items()}
        return analyse(save(table), {"weights": paths}, **data)

    return analysis


def test_good_files_raise_no_alarm(rows, save, weighted):
    assert said(analyse(None)) == said(analyse(save(rows))) == said(weighted(rows)) == ""


@pytest.mark.parametrize("file", ["CEData_Longline.xlsx", "layouts/CPUE_INPUTS.csv", "layouts/core_5x5.csv"])
def test_real_files_raise_no_alarm(shared, file):
    assert said(analyse(shared / "data" / file)) == ""


@pytest.mark.parametrize("text", ["1.246E+05", "1,246E+05", "1246e2", "124.6E3"])
def test_an_exponent_means_the_same_in_any_locale(text):
    assert cells.readings(text) == (124_600, 124_600)


@pytest.mark.parametrize(
    ("heading", "mark", "is_lost", "message"),
    [
        ("catch", "NA", True, "1 row with an unknown catch was left out"),
        ("catch", "", False, "a blank catch was read as none caught in 1 row"),
        ("Number of SBT Retained", "NA", False, "marked as missing was read as none caught in 1 row"),
        ("Number of SBT Retained", "unknown", True, "1 row with an unknown catch was left out"),
    ],
)
def test_a_catch_without_a_number(rows, save, heading, mark, is_lost, message):
    analysis = analyse(save(changed(rows, catch=mark).rename(columns={"catch": heading})))
    assert message in said(analysis)
    assert len(analysis.records) == len(analyse(save(rows)).records) - is_lost


@pytest.mark.parametrize("mark", ["NA", ""])
def test_no_age_beside_a_positive_total_is_an_unknown_catch(rows, save, mark):
    ages = dict.fromkeys(["AGE_4", "AGE_5", "AGE_6", "AGE_7"], mark)
    analysis = analyse(save(changed(by_age(rows), **ages)))
    assert "unknown catch" in said(analysis)
    assert analysis.records["hooks"].max() < rows["hooks"].max()
    assert said(analyse(save(changed(by_age(rows), **ages, N_SBT=0)))) == ""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"catch": 99_999}, "the value 99,999 for catch in 1 row may be a code"),
        ({"catch": 60_000}, "the catch is implausible in 1 row"),
        ({"hooks": 87.5, "catch": 0}, "in thousands"),
        ({"lat": 0, "lon": 0}, "far from the others of its area"),
        ({"lon": -100}, "far from the others of its area"),
        ({"area": ""}, "1 row with no area was left out"),
        ({"lon": ""}, "1 row with no position was left out"),
        ({"hooks": ""}, "leaves out 1 row without a number of hooks"),
        ({"area": 44}, "none of CCSBT’s"),
    ],
    ids=str,
)
def test_a_doubtful_row_is_named_on_the_console_alone_and_only_if_it_is_selected(rows, save, change, message):
    analysis, line = analyse(save(changed(rows, **change))), rows["hooks"].idxmax() + 2
    console = said(analysis)
    assert message in console
    assert f"(row {line})" in console
    assert f"row {line}" not in " ".join(analysis.selection.report.notes)
    assert said(analyse(save(pd.concat([rows, changed(rows, **change).loc[[line - 2]].assign(month=12)])))) == ""


def test_rows_without_an_area_are_counted_so_and_their_year_is_named(rows, save):
    lost = (rows["year"] == 2013) & (rows["month"] > 6)
    analysis = analyse(save(rows.assign(area=rows["area"].mask(lost))))
    assert "in 2013, missing values removed" in said(analysis)
    dropped = analysis.selection.report.table().set_index("step")["dropped"]
    assert (dropped["No area"], dropped["Area outside 4–9"]) == (lost.sum(), 0)


def test_effort_repeated_on_a_row_for_each_age_is_warned_of(rows, save):
    table = pd.concat([rows.assign(age=4), rows[rows["year"] == 2013].assign(age=5)])
    assert f"recur in {(rows['year'] == 2013).sum()} rows" in said(analyse(save(table)))


def test_a_code_in_one_age_is_found_without_a_total(rows, save):
    assert "all nines in 1 row" in said(analyse(save(changed(by_age(rows).drop(columns="N_SBT"), AGE_5=9999))))


def test_a_mistyped_code_and_a_rival_column_are_named(rows, save):
    assert "COMBINED may be meant" in said(analyse(save(changed(by_age(rows), DATA_CODE="COMBIND"))))
    assert "not N_HOOKS, which differs" in said(analyse(save(rows.assign(N_HOOKS=rows["hooks"] + 1))))


def test_a_heading_of_thousands_is_warned_of(rows, save):
    header, body = rows.to_csv(index=False).split("\n", 1)
    assert "larger unit" in said(analyse(save(f"{header}\n\n,,,,,(thousands),(fish)\n{body}")))


def test_ages_under_one_heading_are_read(rows, save):
    table = by_age(rows).drop(columns="N_SBT")
    body = table.to_csv(index=False, header=False)
    text = f"year,month,area,lat,lon,hooks,DATA_CODE,Catch at age,,,\n,,,,,,,4,5,6,7+\n{body}"
    assert analyse(save(text)).records["catch"].tolist() == analyse(save(rows)).records["catch"].tolist()


def test_an_error_in_a_binary_workbook_is_refused(save):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, contents):
        cells = [record(kind, struct.pack("<II", at, 0) + value) for at, (kind, value) in enumerate(contents)]
        return record(0, struct.pack("<I", number) + bytes(13)) + b"".join(cells)

    header = row(0, [(6, text(name)) for name in ("year", "month", "area", "lat", "hooks", "catch")])
    data = row(1, [*((5, struct.pack("<d", value)) for value in (2001, 5, 7, 40, 25_000)), (3, b"\x2a")])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        sheets = record(156, bytes(8) + text("rId1") + text("Data")) + record(144) + record(132)
        archive.writestr("xl/workbook.bin", sheets)
        link = '<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/'
        link += 'worksheet" Target="worksheets/sheet1.bin"/>'
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        size = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 5))
        archive.writestr("xl/worksheets/sheet1.bin", size + record(145) + header + data + record(146))
    with pytest.raises(InputError, match="row 2, column catch: '#ERROR' is not a number"):
        _ = analyse(save(stream.getvalue(), "input.xlsb")).records


@pytest.fixture
def two_fleets(rows):
    """The second catches a fifth as much, and takes over."""
    late = rows[rows["year"] > 2013]
    return pd.concat([rows.assign(fleet="JP"), late.assign(fleet="TW", hooks=5 * late["hooks"])])


def test_fleets_are_chosen_under_any_usual_heading(rows, two_fleets, save):
    path, alone = save(two_fleets.rename(columns={"fleet": "Country"})), analyse(save(rows, "alone.csv")).records
    assert set(analyse(path, fleets=["tw"]).years) == {2014, 2015, 2016, 2017}
    pd.testing.assert_frame_equal(analyse(path, columns={"fleet": "country"}).records, alone)
    whole = analyse(path)
    assert "every fleet in the column Country is used: JP and TW" in said(whole)
    assert whole.selection.cells["hooks"].sum() == two_fleets["hooks"].sum()


@pytest.mark.parametrize("table", [lambda rows: rows, by_age], ids=["no fleet", "CPUE_INPUTS"])
def test_fleets_that_cannot_apply_are_an_error(rows, save, table):
    with pytest.raises(InputError, match=r"data\.fleets"):
        _ = analyse(save(table(rows)), fleets=["KR"]).records


def test_pooled_fleets_are_warned_of_and_a_term_for_fleet_removes_their_bias(rows, two_fleets, save):
    truth = analyse(save(rows, "alone.csv")).plug_in()["cs"]
    pooled, apart = (analyse(save(two_fleets), sections, fleets=["JP", "TW"]) for sections in (None, BY_FLEET))
    assert "pools 2 fleets with different catch rates" in said(pooled)
    assert said(apart) == ""
    assert len(apart.records) == (two_fleets["hooks"] >= 10_000).sum()
    assert set(apart.strata["fleet"]) == {"JP"}
    errors = [np.abs(np.log(analysis.plug_in()["cs"] / truth)).mean() for analysis in (pooled, apart)]
    assert errors[1] < errors[0] / 3


def test_fleet_is_no_term_without_its_column(rows, save):
    with pytest.raises(InputError, match="fleet cannot be a term"):
        _ = analyse(save(rows), BY_FLEET).records


def test_a_season_over_new_year_is_warned_of_or_kept_whole(rows, save):
    month = (rows["month"] + 5) % 12 + 1
    path = save(rows.assign(month=month, year=rows["year"] + (month < 10)), "summer.csv")
    season = [10, 11, 12, 1, 2, 3]
    assert "set data.first_month to 10" in said(analyse(path, months=season))
    whole = analyse(path, months=season, first_month=10)
    assert said(whole) == ""
    assert np.allclose(whole.plug_in(), analyse(save(rows)).plug_in(), rtol=1e-5)
    for analysis in (whole, analyse(path, months=season)):
        assert int(float(exports.stock_synthesis(analysis).splitlines()[-1].split()[1])) in season
    assert words.months(season) == "October to March"


def test_variable_weights_follow_the_season(rows, weighted):
    shifted = weighted(rows, first_month=10)
    assert shifted.years == list(range(2009, 2017))
    assert np.allclose(shifted.plug_in(), weighted(rows).plug_in())


def test_only_a_year_that_stops_earlier_than_most_is_called_incomplete(rows, save):
    short = rows[rows["month"] <= 7]
    assert "incomplete" not in said(analyse(save(pd.concat([short, rows.query("year == 2010 and month == 9")]))))
    assert "2017 stop in July" in said(analyse(save(rows.query("year < 2017 or month <= 7"))))


def test_areas_5_and_6_are_called_what_they_are(rows, save):
    def areas(table, **data):
        analysis = analyse(save(table), **data)
        return set(analysis.records["area"]) & {5, 6, 56}, "5 and 6" in " ".join(analysis.selection.report.notes)

    assert areas(rows) == ({56}, True)
    assert areas(rows, separate_5_and_6=True) == ({5, 6}, False)
    assert areas(rows, areas=[6, 7]) == areas(rows[rows["area"] != 5]) == ({6}, False)
    with pytest.raises(InputError, match="separate_5_and_6 cannot apply"):
        areas(rows.replace({"area": {5: 56}}), separate_5_and_6=True)


def test_the_paper_names_the_one_area_that_was_chosen(rows, save):
    text = notebook.run("data", save(rows), data={"areas": [6]}).text
    assert "in statistical area 6 and in April to September" in text
    assert "5 and 6" not in text


def test_weights_of_area_56_go_to_the_one_part_that_was_fished(rows, weighted):
    assert set(weighted(rows[rows["area"] != 5]).strata["area"]) == {4, 6, 7, 8, 9}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"areas": [4, 7, 12]}, "data.areas lists 12"),
        ({"months": [5, 6, 10]}, "data.months lists 10"),
        ({"sheet": "Catch"}, "data.sheet has no effect"),
        ({"seed": 2}, "data.seed has no effect"),
        ({"columns": {"catch": "catch"}, "youngest_age": 6}, "data.youngest_age has no effect"),
    ],
    ids=str,
)
def test_a_setting_without_effect_is_named(rows, save, data, message):
    assert message in said(analyse(save(rows), **data))


@pytest.mark.parametrize("sections", [{"trees": {"years": [1950, 1960]}}, {"index": {"method": "field"}}], ids=str)
def test_check_stops_where_a_chapter_would(rows, weighted, sections):
    ((section, values),) = sections.items()
    analysis = weighted(rows.drop(columns="lon"), duplicates="keep").changed(section, **values)
    with pytest.raises(InputError, match=f"{section}.{next(iter(values))}"):
        list(reports(analysis))


@pytest.mark.parametrize(("lat", "cures"), [(30, False), (45, True)])
def test_the_remedy_for_an_unfished_band_is_one_that_works(rows, weighted, lat, cures):
    unfished = rows[rows["lat"] != lat]
    with pytest.raises(InputError, match=f"latitude {lat} has a weight") as error:
        _ = weighted(unfished).strata
    assert (f"data.southern_limit to {lat}" in str(error.value)) == ("southern_limit" in str(error.value)) == cures
    zeroed = weighted(unfished, lambda weights: weights.assign(weight=weights["weight"] * (weights["lat"] != lat)))
    assert lat not in set((weighted(unfished, southern_limit=lat) if cures else zeroed).strata["lat"])


def test_weight_files_serve_cells_below_the_floor(rows, weighted):
    small = (rows["year"] == 2013) | (rows["lat"] == 45)
    analysis = weighted(rows.assign(hooks=rows["hooks"].mask(small, 9000)))
    variable = analysis.weight_files[1][0]
    assert 2013 in set(variable["year"]) - set(analysis.years)
    with pytest.raises(InputError, match=r"latitude 45 .* data\.min_hooks"):
        _ = analysis.strata


@pytest.mark.slow
def test_strata_that_fixed_terms_cannot_predict_are_reported(rows, save):
    path = save(rows.query("not (year == 2013 and area == 8)"))
    model = {"fixed": ["year", "month", "area", "lat", "area:year"], "random": []}
    assert analyse(path).inestimable_note == ""
    with pytest.warns(CpueWarning, match="no unique prediction"):
        _ = index_of("mixed", analyse(path, {"model": model})).indices
    assert "2013" in analyse(path, {"model": model}).inestimable_note
    overrides = sets(f"data.file={path}", f"model={model}", "index.draws=20")
    assert "2013" in sbt_cpue("index", *overrides, cwd=path.parent).stderr
