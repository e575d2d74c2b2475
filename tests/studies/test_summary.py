"""The summary's own cells, on odd data."""

import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.estimators.base import Check
from sbt_cpue.estimators.gam import SMALL
from sbt_cpue.studies.index import Headline
from sbt_cpue.studies.recent import Stock


def page(file, chapters=("indices",), **sections):
    return notebook.run("summary", file, chapters=chapters, **sections)


def with_trend(rows, rate):
    mean = rows["hooks"] / 100 * (1 + rate) ** (rows["year"] - 2010)
    return rows.assign(catch=np.random.default_rng(1).poisson(mean))


def test_the_workbooks_fall_that_weighting_turns_into_a_rise(shared):
    text = page(shared / "data" / "CEData_Longline.xlsx", index={"draws": 2000}).text
    assert re.search(r"turns its fall of [67]\.\d% into a rise of 1[67]%", text)
    assert "Over 2012–2021 it rose by" in text
    assert "fish retained in April to September, from Japan. They count fish of all ages" in text
    assert "They change abruptly in 1995" in text


def test_a_falling_stock(rows, save):
    text = page(save(with_trend(rows, -0.2)), index={"series": "cs"}).text
    fall = re.search(r"(\d+)% lower than its value in 2016 \(−(\d+)% to −(\d+)%\), a change beyond", text)
    assert int(fall[3]) < int(fall[1]) < int(fall[2]) < 30
    assert "No earlier year is lower." in text
    assert "Over 2010–2017 it fell by 20% a year" in text
    assert "Broadly, yes. Two models put the Constant Squares index for 2017 at" in text
    assert "Their trend over 2010–2017 is −20% a year." in text
    assert "blends" not in text and "times their values" not in text


def test_a_level_stock_has_no_clear_trend(rows, save):
    assert "no clear trend" in page(save(with_trend(rows, 0)), index={"series": "cs"}).text


@pytest.mark.parametrize("years", [1, 2])
def test_one_or_two_years_have_no_trend(rows, save, years):
    text = page(save(rows[rows["year"] < 2010 + years])).text
    assert "% a year" not in text
    assert ("nothing to compare it with" in text) == (years == 1)


@pytest.mark.parametrize("year", [2013, 2016, 2017])
@pytest.mark.parametrize("method", ["mixed", "field"])
def test_a_year_without_catch_gives_no_ratio_to_it_and_no_trend_through_it(rows, save, year, method):
    text = page(save(rows.assign(catch=rows["catch"].where(rows["year"] != year, 0))), index={"method": method}).text
    assert ("No earlier year is lower." if year == 2017 else f"The lowest year was {year}.") in text
    assert f"Nothing was caught in {year}." in text
    assert "% a year" not in text and "times" not in text
    assert ("latest change" in text) == (year == 2013)


def test_only_the_chapters_that_are_built_are_spoken_of(rows, save):
    assert "{ref}" not in page(save(rows)).text
    assert "Three models put" in page(save(rows), ("indices", "field")).text
    assert "no area-weighted index" in page(save(rows), ["data", "tweedie"]).text
    assert "no area-weighted index" in page(save(rows.drop(columns="lon")), ["field"]).text


@pytest.mark.parametrize(
    ("method", "home", "label"),
    [("mixed", "diagnostics", "tab-checks"), ("gam", "gam", "tab-gam-checks"), ("field", "field", "tab-field-checks")],
)
def test_the_cautions_are_the_flags_of_a_table_in_the_paper(rows, save, method, home, label):
    few_zeros = (rows["year"] == 2017) & (rows["hooks"] < 30_000)
    file = save(rows.assign(catch=rows["catch"].mask(few_zeros, 0)).query("not (year == 2017 and month > 6)"))
    options = {"index": {"method": method}, "gam": SMALL.model_dump()}
    table = notebook.run(home, file, until=f'chapter.table("{label}"', chapters=[home], **options).exhibit(label)
    flags = [row for row in table["rows"] if row[1] == "flagged"]
    assert flags == [table["rows"][at] for at in table["marked"]] and flags

    summary = page(file, [home], **options)
    count = ["one", "two", "three", "four", "five", "six", "seven"][len(flags) - 1]
    cautions = summary.text.split("**Cautions.**")[1].split("**The data")[0]
    assert f"flagged by {count} of its checks ({{numref}}`{label}`)" in cautions
    assert set(re.findall(r"[\d.]+%", cautions)) <= set(re.findall(r"[\d.]+%", str(flags)))
    assert not summary.exhibit("tab-headline-flags")
    assert list(page(file, ["indices"], **options).rows("tab-headline-flags")) == [row[0] for row in flags]


def test_the_largest_cautions_come_first_and_an_unknown_check_is_quoted(rows, save, monkeypatch):
    own = [Check("Bounds", False, "", size=0), Check("Mine", False, "It is *odd*.", "Beware.", size=0.99)]
    monkeypatch.setattr("sbt_cpue.estimators.mixed.Mixed.checks", lambda _: [*own, Check("Overlap", False, "", size=1)])
    text = page(save(rows)).text
    assert re.search(r"these three are the largest\. The data cannot tell .*? It is \*odd\*\. Beware\. ", text)
    assert "do not settle every part" not in text


def test_the_tests_give_the_size_and_direction_of_the_error_and_the_best_methods_value(rows, save):
    summary = page(save(rows), ["backtest"], backtest={"methods": ["nominal", "mixed", "field"], "folds": 2})
    scores, best = summary["tests"].scores.loc["mixed"], summary["tests"].indices["field"].estimate[2017]
    assert re.search(rf"was out by {scores['error']:.0%}, with a false trend of [+−]\d", summary.text)
    assert f"The space-time field did best; its w0.8 index for 2017 is {best:.2f}." in summary.text
    assert not re.search("first|second|third", summary.text.split("How wrong")[1].split("**Do other")[0])


def test_courses_and_steps_by_hand(rows, save):
    stock = Stock(Headline(analyse(save(with_trend(rows, 0.5)))))
    table = pd.DataFrame({"mixed": 1.1 ** np.arange(8), "field": [1] * 6 + [0, 1]}, index=range(2010, 2018))
    found = stock.courses(table)
    assert found.loc["mixed"].tolist() == pytest.approx([1.1**7, 0.1, 0.1, 1.1**7])
    assert found.loc["field"].isna().tolist() == [False, True, True, False]
    assert stock.steps.iloc[0] == pytest.approx(stock.index.estimate.pct_change().max())


def test_a_change_that_prints_as_nothing_is_no_turn():
    def said(plain, weighted, method="mixed"):
        models = pd.DataFrame({"last": 1.0, "change": [plain, weighted]}, ["mixed", "mixed_weighted"])
        stock = type("Stock", (), {"lowest": 2001, "recent": [2001, 2002]})
        headline = type("Headline", (), {"series": "cs", "method": method})
        models = models.assign(rise=np.nan, trend=np.nan)
        return notebook.run_cell("summary", "Do other", headline=headline, models=models, stock=stock, last=2002).text

    assert "Their latest change is 0.0%." in said(1e-5, -1e-5) and "turns" not in said(-1e-5, 0.2)
    assert "turns its fall of 1.0% into a rise of 20%" in said(-0.01, 0.2)
    assert "turns" not in said(-0.01, 0.2, "field")
