"""The summary's own cells, on odd data."""

import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse

from sbt_cpue.methods.model import Check
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_cpue.studies.primary.recent import RecentChanges


def page(file, chapters=("indices",), **sections):
    return notebook.run("summary", file, chapters=chapters, **sections)


def with_trend(rows, rate):
    mean = rows["hooks"] / 100 * (1 + rate) ** (rows["year"] - 2010)
    return rows.assign(catch=np.random.default_rng(1).poisson(mean))


@pytest.mark.slow
def test_the_public_workbook_is_illustrative_and_its_models_disagree_on_the_last_change(shared):
    text = page(shared / "data" / "CEData_Longline.xlsx", index={"draws": 2000}).text
    assert "This index is illustrative" in text and "under-reported" in text
    assert re.search(r"−[67]\.\d% if all records have equal weight, and \+1[67]% if", text)
    assert "Their estimates agree on the direction of the trend over 2012–2021" in text
    assert "They do not agree on the direction of the latest annual change" in text
    assert "April to September, for Japan" in text and "fish of all ages" in text
    assert "change abruptly in 1995" in text
    assert "lower than the highest value (in 1969)" in text and "in one year is +60%, in 2009" in text


def test_a_falling_stock_in_a_file_that_is_not_the_public_workbook(rows, save):
    text = page(save(with_trend(rows, -0.2)), index={"series": "cs"}).text
    fall = re.search(r"(\d+)% lower than that for 2016, with a 95% interval of −(\d+)% to −(\d+)%", text)
    assert int(fall[3]) < int(fall[1]) < int(fall[2]) < 30
    assert "within the uncertainty" not in text and "No earlier year has a lower value." in text
    assert "Over 2010–2017, the trend is −20% per year" in text
    assert "Their estimates agree on the direction of the trend over 2010–2017 (−20% per year)." in text
    assert "A change in targeting, discarding or reporting" in text.split("**Cautions.**")[1].split("**Data.**")[0]
    assert "weighted mean" not in text and "illustrative" not in text and "under-reported" not in text


def test_the_creep_that_is_tried_is_said_to_replace_the_assumed_one(rows, save):
    assert "by 1% per year, instead of the 2% that is assumed," in page(save(rows), catchability={"creep": 0.02}).text
    assert "instead of" not in page(save(rows)).text


def test_inflation_widens_the_intervals_of_changes_on_the_log_scale(rows, save):
    index = PrimaryIndex(analyse(save(with_trend(rows, 0.1))))
    plain, inflated = (RecentChanges(index, factor).table.set_index("quantity").iloc[1:, :3] for factor in (1, 2))
    assert plain.index[0] == "Change from 2016 to 2017" and inflated["estimate"].equals(plain["estimate"])
    assert (1 + inflated["lower"]).tolist() == pytest.approx(
        ((1 + plain["lower"]) ** 2 / (1 + plain["estimate"])).tolist()
    )


def test_a_level_stock_has_no_clear_change(rows, save):
    summary = page(save(with_trend(rows, 0)), index={"series": "cs"})
    assert summary["trend"].lower < 0 < summary["trend"].upper
    assert "This change is within the uncertainty." in summary.text


@pytest.mark.parametrize("years", [1, 2])
def test_one_or_two_years_have_no_trend(rows, save, years):
    summary = page(save(rows[rows["year"] < 2010 + years]))
    assert "the trend is" not in summary.text and "trend" not in summary.values
    assert ("last_change" in summary.values) == (years == 2)


@pytest.mark.parametrize("year", [2013, 2016, 2017])
@pytest.mark.parametrize("method", ["mixed", pytest.param("field", marks=pytest.mark.slow)])
def test_a_year_without_catch_gives_no_ratio_to_it_and_no_trend_through_it(rows, save, year, method):
    summary = page(save(rows.assign(catch=rows["catch"].where(rows["year"] != year, 0))), index={"method": method})
    assert f"Nothing was caught in {year}." in summary.text
    assert summary.values["lowest_year"] == str(year)
    assert "the trend" not in summary.text and "than the lowest value" not in summary.text
    assert ("that for 2016" in summary.text) == ("latest annual change" in summary.text) == (year == 2013)


def test_only_the_chapters_that_are_built_are_cited(rows, save):
    summary = page(save(rows))
    cited = set(re.findall(r"\{numref\}`(.+?)`", summary.text))
    assert cited - {record["label"] for record in summary.of("figure", "table")} == {"tab-changes", "tab-index"}
    assert "no area-weighted index" in page(save(rows), ["data", "tweedie"]).text
    assert "no area-weighted index" in page(save(rows.drop(columns="lon")), ["field"]).text


@pytest.mark.parametrize(
    ("method", "home", "label"),
    [
        ("mixed", "diagnostics", "tab-checks"),
        pytest.param("gam", "gam", "tab-gam-checks", marks=pytest.mark.slow),
        pytest.param("field", "field", "tab-field-checks", marks=pytest.mark.slow),
    ],
)
def test_the_cautions_are_the_flags_of_a_table_in_the_paper(rows, save, method, home, label):
    few_zeros = (rows["year"] == 2017) & (rows["hooks"] < 30_000)
    file = save(rows.assign(catch=rows["catch"].mask(few_zeros, 0)).query("not (year == 2017 and month > 6)"))
    options = {"index": {"method": method}, "gam": SMALL_GAM}
    table = notebook.run(home, file, until=label, chapters=[home], **options).exhibit(label)
    flags = [row for row in table["rows"] if row[1] == "flagged"]
    assert flags == [table["rows"][at] for at in table["marked"]] and flags

    summary = page(file, [home], **options)
    count = ["one", "two", "three", "four", "five", "six", "seven"][len(flags) - 1]
    cautions = summary.text.split("**Fit.**")[1]
    assert re.search(rf"fails {count} of the \w+ checks of its fit [\w ]+\({{numref}}`{label}`\)", cautions)
    assert set(re.findall(r"[\d.]+%", cautions)) <= set(re.findall(r"[\d.]+%", str(flags)))
    assert not summary.exhibit("tab-headline-flags")
    assert page(file, ["indices"], **options).exhibit("tab-headline-flags")["rows"] == table["rows"]


def test_the_largest_cautions_come_first(rows, save, monkeypatch):
    own = [Check("A", False, "It is small.", size=0), Check("B", False, "It is *odd*.", size=8)]
    own.append(Check("C", False, "It is large.", size=9))
    monkeypatch.setattr("sbt_cpue.methods.mixed.MixedFit.checks", lambda *_: own)
    text = page(save(rows)).text
    assert re.search(r"C\.\* It is large\.\s+- \*B\.\* It is \*odd\*\.", text) and "It is small." not in text


@pytest.mark.slow
def test_the_tests_give_the_rank_of_the_primary_model_and_the_evidence_against_it(rows, save):
    summary = page(save(rows), ["backtest"], backtest={"methods": ["nominal", "mixed", "field"], "folds": 2})
    scores = summary["tests"].scores
    for measure, test in (("deviance", "cross-validation"), ("error", "the contraction test")):
        place = ["first", "second", "last"][int(scores[measure].rank()["mixed"]) - 1]
        assert f"{place} of three in {test}" in summary.text
    assert re.search(r"false trend of [+−]\d", summary.text)
    assert "The best method overall was the spatio-temporal model." in summary.text
    assert "The three models" not in summary.text and "The two models" in summary.text


def test_courses_and_steps_by_hand(rows, save):
    stock = RecentChanges(PrimaryIndex(analyse(save(with_trend(rows, 0.5)))))
    table = pd.DataFrame({"mixed": 1.1 ** np.arange(8), "field": [1] * 6 + [0, 1]}, index=range(2010, 2018))
    found = stock.courses(table)
    assert found.loc["mixed"].tolist() == pytest.approx([1.1**7, 0.1, 0.1, 1.1**7])
    assert found.loc["field"].isna().tolist() == [False, True, True, False]
    assert stock.steps.iloc[0] == pytest.approx(stock.index.estimate.pct_change().max())


def test_agreement_is_judged_on_the_changes_as_they_are_printed():
    def said(plain, weighted, method="mixed"):
        models = pd.DataFrame({"last": 1.0, "change": [plain, weighted], "trend": np.nan}, ["mixed", "mixed_weighted"])
        variables = {"primary": type("Primary", (), {"method": method}), "built": set(), "last": 2002, "recent": None}
        return notebook.run_cell("summary", "methods", "agreement", models=models, **variables).text

    assert "They agree on the direction of the latest annual change (0.0%)." in said(1e-5, -1e-5)
    assert "do not agree" in said(-0.01, 0.2) and "−1.0% if all records have equal weight, and +20%" in said(-0.01, 0.2)
    assert "equal weight" not in said(-1e-5, 0.2) + said(-0.01, 0.2, "field")
