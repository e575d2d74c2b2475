"""The assessment's files hold no row that it cannot use, and date each one by the calendar."""

import pytest
from support import analyse

from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.primary.index import PrimaryIndex, index_of
from sbt_errors import CpueWarning


def live(text):
    return [tuple(map(float, line.split())) for line in text.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize(
    ("months", "first_month", "date"),
    [
        ([11, 12, 1, 2], 11, (2011, 1)),
        ([10, 11, 12, 1], 10, (2010, 12)),
        ([1, 2], 10, (2011, 2)),
        ([11, 12], 10, (2010, 12)),
    ],
)
def test_a_season_is_dated_at_its_middle(rows, save, months, first_month, date):
    month = (rows["month"] + 5) % 12 + 1
    path = save(rows.assign(month=month, year=rows["year"] + (month < 10)))
    analysis = analyse(path, months=months, first_month=first_month)
    assert live(exports.stock_synthesis(analysis))[0][:2] == date
    assert exports.operating_model(analysis)["Year"][0] == 2010


def test_one_year_has_no_error_and_so_no_row(rows, save):
    with pytest.warns(CpueWarning) as caught:
        files = exports.assessment_files(index_of("mixed", analyse(save(rows), years=[2012, 2012])))
    assert sum("one year is scaled to exactly 1" in str(warning.message) for warning in caught) == 2
    assert live(files["stock_synthesis_index.txt"]) == []
    assert files["operating_model_cpue.csv"].empty


def test_a_year_of_zero_is_named_for_each_file_and_has_no_row(rows, save):
    index = index_of("field", analyse(save(rows.assign(catch=rows["catch"] * (rows["year"] != 2013)))))
    _ = index.indices
    with pytest.warns(CpueWarning, match="2013") as caught:
        files = exports.assessment_files(index)
    others = [2010, 2011, 2012, 2014, 2015, 2016, 2017]
    assert len(caught) == 3
    assert [row[0] for row in live(files["stock_synthesis_index.txt"])] == others
    assert files["operating_model_cpue.csv"]["Year"].tolist() == others


def notes(analysis):
    text = exports.assessment_files(PrimaryIndex(analysis))["assessment_notes.txt"]
    assert text.isascii()
    return " ".join(text.split())


def test_the_notes_name_the_model_and_the_correction_that_the_files_carry(rows, save):
    plain = notes(analyse(save(rows)))
    assert "the w0.8 index of the mixed model, for 2010-2017" in plain
    assert "not inflated" in plain and "not corrected for changes in fishing power" in plain
    assert "SIMULATED" not in plain and "ILLUSTRATIVE" not in plain
    corrected = notes(analyse(save(rows), {"catchability": {"creep": 0.005}}))
    assert "already corrected for an assumed creep in fishing power of 0.5% per year" in corrected
    assert "must not be counted twice" in corrected


def test_the_notes_say_when_the_data_are_simulated_and_the_errors_inflated(monkeypatch):
    monkeypatch.setattr(PrimaryIndex, "interval_ratio", 1.3)
    text = notes(analyse(None, {"index": {"draws": 100, "widen": True}}, years=[2015, 2020]))
    assert "SIMULATED" in text and "inflated by a factor of 1.30" in text and "not inflated" not in text


@pytest.mark.slow
def test_the_notes_say_that_an_index_from_the_public_workbook_is_illustrative(workbook):
    assert "ILLUSTRATIVE" in (text := notes(workbook)) and "under-reported" in text


def test_the_notes_say_that_an_omitted_year_shifts_the_creep_of_the_operating_model(rows, save):
    assert "by row" not in notes(analyse(save(rows)))
    text = notes(analyse(save(rows.query("year != 2013"))))
    assert "has no row for 2013. CCSBT's operating model adds its creep by row and not by year" in text
