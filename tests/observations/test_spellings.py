"""A file as people save it gives the same table as a clean one."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.settings import Data
from sbt_cpue.words import MONTHS

HEADINGS = {
    "fleet": "Country code", "year": "Year", "month": "Month", "area": "CCSBT statistical area", "lat": "Latitude",
    "lon": "Longitude", "hooks": "Number of hooks", "catch": "Number of SBT retained",
}  # fmt: skip
TITLES = {"utf-8": "Données 漁獲", "utf-8-sig": "어획", "utf-16": "漁獲", "utf-16-le": "Catch", "cp1252": "Données 5°",
          "cp932": "みなみまぐろの漁獲量", "cp949": "남방참다랑어 어획량"}  # fmt: skip
PLAIN = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 1000),
        "case": st.sampled_from([str, str.upper, str.lower, lambda text: f" {text} "]),
        "month": st.sampled_from([str, "{:02}".format, lambda m: MONTHS[m - 1], lambda m: MONTHS[m - 1][:3].upper()]),
        "blank": st.sampled_from(["", "NA"]),
        "title": st.integers(0, 3),
        **dict.fromkeys(("signed", "to_360", "centres", "empty_rows", "totals", "row_names"), st.booleans()),
    }
)


def clean(seed, n=12):
    generator = np.random.default_rng(seed)
    hooks = generator.integers(1000, 2_000_000, n).astype(float)
    hooks[3] = np.nan
    return pd.DataFrame(
        {
            "year": 1990 + np.arange(n),
            "month": generator.integers(1, 13, n),
            "area": generator.integers(4, 10, n),
            "lat": generator.choice([30, 35, 40, 45], n),
            "lon": generator.integers(-36, 36, n) * 5,
            "hooks": hooks,
            "catch": generator.integers(0, 9000, n) / 4,
            "fleet": generator.choice(["JP", "KR"], n),
        }
    )


def spelled(way, number, heading=str, title="Catch and effort"):
    table, half = clean(way["seed"]), 2.5 * way["centres"]
    rows = [[heading(way["case"](name)) for name in HEADINGS.values()]]
    for row in table.itertuples():
        lat, lon = (row.lat + half) * (-1 if way["signed"] else 1), (row.lon % 360 if way["to_360"] else row.lon) + half
        amounts = [way["blank"] if np.isnan(value) else number(value) for value in (lat, lon, row.hooks, row.catch)]
        rows.append([way["case"](row.fleet), str(row.year), way["month"](row.month), str(row.area), *amounts])
    if way["row_names"]:
        rows = [[str(at or ""), *row] for at, row in enumerate(rows)]
    elif way["totals"]:
        rows.append(["Total", *[""] * 5, number(table["hooks"].sum()), number(table["catch"].sum())])
    if way["empty_rows"]:
        rows = [*rows[:5], [], *rows[5:], [""] * len(rows[0])]
    return [[title], [], ["Extracted in May"]][: way["title"]] + rows


def assert_same(path, way):
    found, expected = read_catch_effort(Data(file=path)).rows, clean(way["seed"])
    pd.testing.assert_frame_equal(found[expected.columns].reset_index(drop=True), expected, check_dtype=False)


def numerals(thousands, mark):
    return lambda value: f"{value:,.12g}".translate({ord(","): thousands, ord("."): mark})


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("spellings") / "input.dat"


@pytest.mark.slow
@settings(max_examples=300)
@given(
    way=PLAIN,
    dialect=st.sampled_from(
        [
            (",", "", "."),
            (",", ",", "."),
            ("\t", "", "."),
            ("\t", ",", "."),
            (";", "", ","),
            (";", ".", ","),
            (";", "\xa0", ","),
        ]
    ),
    encoding=st.sampled_from(list(TITLES)),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from([" ", "\n", "_"]),
)
def test_delimited_text(path, way, dialect, encoding, line_end, quoting, gap):
    stream = io.StringIO()
    rows = spelled(way, numerals(*dialect[1:]), lambda name: name.replace(" ", gap), TITLES[encoding])
    csv.writer(stream, delimiter=dialect[0], lineterminator=line_end, quoting=quoting).writerows(rows)
    text = stream.getvalue()
    path.write_bytes((text.replace("\xa0", " ") if encoding in ("cp932", "cp949") else text).encode(encoding))
    assert_same(path, way)


@pytest.mark.slow
@given(way=PLAIN, align=st.sampled_from([str.ljust, str.rjust]), gap=st.sampled_from([" ", "_"]))
def test_aligned_columns(path, way, align, gap):
    rows = spelled(way, numerals("", "."), lambda name: name.strip().replace(" ", gap))
    path.write_text("".join("".join(align(cell.strip(), 26) for cell in row) + "\n" for row in rows))
    assert_same(path, way)


@settings(max_examples=40)
@given(way=PLAIN, number=st.sampled_from([float, numerals("", "."), numerals(",", ".")]), later=st.booleans())
def test_workbooks(path, way, number, later):
    book = openpyxl.Workbook()
    book.active.append(["Year", "The year of fishing"])
    sheet = book.create_sheet("Data", index=int(later))
    for row in spelled(way, number, lambda name: name.replace(" ", "\n")):
        sheet.append(row)
    book.save(path)
    assert_same(path, way)
