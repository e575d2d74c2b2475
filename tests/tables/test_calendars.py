"""Eras, the 1904 system, times of day, and the code pages in which East Asian dates come."""

import datetime
import io
import zipfile

import pandas as pd
import pytest

from sbt_errors import CpueWarning, InputError
from sbt_tables.files import encodings
from sbt_tables.reader import read_table
from sbt_tables.values.dates import read_dates

DAY = pd.Timestamp("2011-04-25")


def date_in(path):
    return read_dates(read_table(path, [["date"], ["size"]]), 0)[0]


@pytest.fixture
def read(save):
    return lambda text: date_in(save(pd.DataFrame({"date": [text], "size": 3000})))


@pytest.mark.parametrize(
    "text",
    [
        "平成23年4月25日", "平成２３年４月２５日", "㍻23年4月25日", "平23.4.25", "H23.4.25", "H.23/04/25",
        "h23-04-25 06:30", "H230425", "Heisei 23/4/25", "平成23年4月25日(月) 午前6時30分", "民國100年4月25日",
        "2011년 4월 25일 오후 6:30", "2011. 4. 25. 오전 6:30:00", "2011-04-25 06:30:00.0000000 +09:00",
        "2011-04-25T06:30:00.000Z", "2011-04-25 6:30:00+09", "25-APR-11 06.30.00.000000 AM", "Apr 25 2011 6:30AM",
        "2011-04-25-06.30.00.000000", "Apr 25 2011 06:30:00:000PM", "#4/25/2011 6:30:00 PM#", "25APR2011:06:30:00.000",
        "20110425T063000", "2011-04-25 06:30:00 Asia/Tokyo", "25/04/2011 06h30", "06:30 25/04/2011",
    ],
    ids=ascii,
)  # fmt: skip
def test_one_day_in_many_forms(read, text):
    assert read(text) == DAY


@pytest.mark.parametrize(("text", "year"), [("令和元年5月1日", 2019), ("R2.5.1", 2020), ("S63/5/1", 1988)], ids=ascii)
def test_each_era_has_its_own_start(read, text, year):
    assert read(text).year == year


def test_a_year_whose_era_is_not_named_is_never_read_in_silence(read):
    with pytest.raises(InputError, match="may be of an era"):
        read("23年4月25日")
    with pytest.warns(CpueWarning, match="Republic of China"):
        assert read("100/04/25") == DAY
    with pytest.warns(CpueWarning, match="days of 1963.*era"):
        read("63/04/25")


def test_a_column_of_years_may_be_of_an_era(save):
    assert read_table(save("year,size\n平成23年,1\nR1,2\n"), [["year"], ["size"]]).years(0).tolist() == [2011, 2019]


def test_day_numbers_follow_the_system_of_their_workbook(save, tmp_path, read):
    number = (DAY.date() - datetime.date(1904, 1, 1)).days
    pd.DataFrame({"date": [number], "size": 3000}).to_excel(tmp_path / "plain.xlsx", index=False, engine="xlsxwriter")
    stream = io.BytesIO()
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as old, zipfile.ZipFile(stream, "w") as new:
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b"<workbookPr", b'<workbookPr date1904="1"'))
    assert date_in(save(stream.getvalue(), "mac.xlsx")) == DAY
    assert date_in(tmp_path / "plain.xlsx").year == 2007
    with pytest.warns(CpueWarning, match="2007. In the 1904 system"):
        read(number)


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("2011년 04월 05일", "cp949"), ("동원 1호", "cp949"), ("2011年4月5日", "cp932"), ("福丸", "cp932"),
        ("2011年4月5日", "cp950"), ("2011年4月5日", "gb18030"), ("第8福丸", "euc_jp"), ("São José", "cp1252"),
        ("42°S", "cp1252"), ("Conceição", "cp1252"),
    ],
    ids=ascii,
)  # fmt: skip
def test_a_code_page_is_found_from_a_few_characters(words, encoding):
    text = "name,size\n" + "Boat 5,3000\n" * 200 + f"{words},3000\n"
    assert encodings.decode(text.encode(encoding), "input.csv")[0] == text


def test_a_time_in_spanish_and_a_short_year_of_the_republic_of_china(read):
    assert read("25/04/2011 06:30:00 a. m.") == DAY
    with pytest.warns(CpueWarning, match="Republic of China"):
        assert read("090/08/17") == pd.Timestamp("2001-08-17")


def test_short_years_that_vary_more_than_the_days_are_doubted(save):
    dates = [f"{year:02}-Aug-{day}" for year in (1, 2) for day in (11, 15, 28)]
    with pytest.warns(CpueWarning, match="If the year comes first"):
        date_in(save(pd.DataFrame({"date": dates, "size": 3000})))


@pytest.mark.parametrize(("word", "encoding"), [("不详", "gbk"), ("不明", "euc_jp")])
def test_the_word_for_an_unknown_name_is_enough_to_find_the_code_page(word, encoding):
    assert word in encodings.decode(f"name,size\n{word},3000\n".encode(encoding), "a.csv")[0]
