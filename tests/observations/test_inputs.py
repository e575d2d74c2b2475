import re

import numpy as np
import pandas as pd
import pytest
from support import analyse, haul_set, made_up_hauls

from sbt_cpue.observations.series import read_series
from sbt_errors import CpueWarning, InputError
from sbt_tables import limits

HEADER = "year,month,area,lat,lon,hooks,catch\n"
ROW = "2001,5,7,40,120,25000,30\n"
ACCESS = b"\0\1\0\0Standard Jet DB\0"
BAD_FILES = {
    "missing column": (HEADER.replace("hooks", "sets") + ROW, "no column for hooks.*data.columns.hooks"),
    "text": (HEADER + ROW + ROW.replace("25000", "many"), "row 3, column hooks: 'many' is not a number"),
    "negative": (HEADER + ROW.replace(",30", ",-9"), "row 2, column catch: '-9' is negative"),
    "month 13": (HEADER + ROW.replace(",5,", ",13,"), "column month: '13' is not between 1 and 12"),
    "cut short": (HEADER + ROW + ROW[:12], "row 3 has only 5 of 7 cells: the file is cut short"),
    "workbook cut short": (b"PK\x03\x04" + bytes(100), "cut short"),
    "header only": (HEADER, "no rows of data"),
    "empty": ("", "is empty"),
    "open quotation mark": (HEADER + '"' + ROW * 3, "row 2: a quotation mark is never closed"),
    "column twice": (HEADER.replace("\n", ",hooks\n") + ROW.replace("\n", ",1\n"), "columns 6 and 8"),
    "ambiguous mark": (
        (HEADER + ROW + ROW).replace(",", "\t").replace("\t30", "\t1,250", 1),
        "decimal mark or a thousands",
    ),
    "both hemispheres": (HEADER + ROW + ROW.replace("2001", "2002") + ROW.replace(",40,", ",-40,"), "row 4: the lat"),
    "Access 97": (ACCESS + bytes(3 * 4096 - len(ACCESS)), "Access 97.*Export"),
    "encrypted": (ACCESS + b"\1" * (3 * 4096 - len(ACCESS)), "encrypted"),
    "nothing selected": (HEADER + ROW.replace(",7,", ",2,"), "no row is left.*area 2. Check data.areas"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_bad_input_names_the_file_and_the_cause(save, case):
    content, message = BAD_FILES[case]
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        _ = analyse(save(content)).records


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS"])
def test_a_file_beyond_a_limit_is_refused(rows, save, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="the limit is 100"):
        _ = analyse(save(rows)).records


def test_identical_rows_are_reported_and_rows_of_one_square_are_summed(save):
    path = save(HEADER + ROW + ROW + ROW.replace("25000,30", "5000,1"))
    with pytest.warns(CpueWarning, match=r"1 row is identical.*row 3"):
        assert analyse(path).records[["hooks", "catch"]].to_numpy().tolist() == [[30_000, 31]]
    assert analyse(path, duplicates="keep").records["hooks"].tolist() == [55_000]


def test_no_row_is_dropped_without_being_counted(save):
    changes = [
        ("2001", "1960"),
        (",5,", ",1,"),
        (",7,", ",NH,"),
        (",120,", ",,"),
        (",40,", ",50,"),
        ("25000", ""),
        (",120,25", ",125,2"),
    ]
    analysis = analyse(save(HEADER + ROW + "\n" + "".join(ROW.replace(*change) for change in changes)))
    steps = analysis.selection.report.table()
    assert steps["kept"].iloc[0] == 9 == steps["dropped"].sum() + len(analysis.records)
    assert steps["dropped"].max() == 1 == len(analysis.records)


def test_a_mapping_reads_any_other_layout(rows, save):
    odd = rows.rename(columns={"hooks": "Anzuelos", "catch": "Adultos"}).assign(Otros=1)
    records = analyse(save(odd), columns={"hooks": "anzuelos", "catch": ["Adultos", "Otros"]}).records
    pd.testing.assert_frame_equal(records, analyse(save(rows.assign(catch=rows["catch"] + 1))).records)


@pytest.mark.parametrize(
    ("name", "youngest", "first"),
    [("AGE_{}".format, 4, 4), ("Age {}".format, 6, 6), (lambda age: "Z" * (age + 1), 4, 4)],
)
def test_ages_are_summed_by_name_or_else_by_position(save, name, youngest, first):
    row = {"DATA_CODE": "COMBINED", "YEAR": 2001, "MONTH": 5, "STAT_AREA_CODE": 7, "LAT": -40, "N_HOOKS": 90_000}
    row |= dict.fromkeys(["P", "Q", "R", "S", "T"], 1) | {name(age): age or np.nan for age in range(21)}
    analysis = analyse(save(pd.DataFrame([row, row | {"DATA_CODE": "JP_ADJ"}])), youngest_age=youngest)
    assert analysis.records["catch"].tolist() == [sum(range(first, 21))]
    assert analysis.source.report.columns["catch"] == [name(age) for age in range(first, 21)]


def test_the_workbook_is_read_as_downloaded(workbook):
    assert (
        len(workbook.source.rows) + sum(step[1] for step in workbook.source.report.steps if "Identical" in step[0])
        == 45_654
    )
    assert workbook.source.ages == "all ages"


@pytest.mark.parametrize(("share", "message"), [(0.5001, "cut short"), (None, "damaged or cut short")])
def test_an_access_file_cut_short(shared, save, share, message):
    content = (shared / "data" / "layouts" / "CPUEInputs.accdb").read_bytes()
    end = int(len(content) * share) if share else len(content) - 8 * 4096
    with pytest.raises(InputError, match=message):
        _ = analyse(save(content[:end], "inputs.mdb")).records


def test_series_files_hold_any_named_series(save):
    one, two = save("Year;Base;CV\n2001;1,5;0,1\n2002;NA;0,2\n", "a.csv"), save("yr\tBase\n2002\t0.5\n", "b.txt")
    assert read_series([one, two])[0].stack().dropna().to_dict() == {(2001, "Base"): 1.5, (2002, "Base (b)"): 0.5}


def test_vessels_are_known_by_number_only(save):
    hauls = made_up_hauls()
    data = haul_set(save(hauls.assign(vessel="Maru " + hauls["vessel"].astype(str))), random=["vessel"])
    assert set(data.hauls["vessel"]) == set(range(1, 9))
    assert "Maru" not in data.hauls.to_csv() + str(data.report)


def test_a_date_that_could_have_day_or_month_first_is_refused(save):
    text = "date,catch,effort\n03/04/2019,1,1\n05/06/2019,2,1\n"
    with pytest.raises(InputError, match="day or the month first"):
        haul_set(save(text), date="date")
    assert haul_set(save(text + "25/06/2019,2,1\n"), date="date").hauls["month"].tolist() == [4, 6, 6]


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "=1+2"])
def test_an_excel_error_or_a_formula_without_a_value_is_not_taken_for_no_catch(rows, tmp_path, cell):
    rows = rows.astype(object)
    rows.iloc[3, -1] = cell
    rows.to_excel(tmp_path / "input.xlsx", index=False, engine="openpyxl")
    with pytest.raises(InputError, match=re.escape(f"row 5, column catch: '{cell}' is not a number")):
        _ = analyse(tmp_path / "input.xlsx").records
