import re

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.studies import agreement
from sbt_cpue.studies.summary.stock import Stock
from sbt_cpue.studies.summary.trust import Trust, stated_index

pytestmark = pytest.mark.filterwarnings("ignore::sbt_cpue.errors.CpueWarning")


def page(file, chapters=("indices",), **sections):
    index = stated_index(analyse(file, {"chapters": chapters, **sections}))
    stock, trust = Stock(index), Trust(index)
    parts = stock.answer(), stock.terms(), trust.agreement(), trust.backtest(), trust.flags(), trust.data()
    text = " ".join(sentence for part in parts for sentence in part).replace("\\", "")
    assert not re.search(r"\b(nan|inf|None|undefined)\b", text + str(stock.values()))
    return text


def with_trend(rows, rate):
    mean = rows["hooks"] / 100 * (1 + rate) ** (rows["year"] - 2010)
    return rows.assign(catch=np.random.default_rng(1).poisson(mean))


def test_the_workbooks_fall_that_weighting_turns_into_a_rise(shared):
    text = page(shared / "data" / "CEData_Longline.xlsx", index={"draws": 2000})
    assert re.search(r"turns its fall of [67]\.\d% into a rise of 1[67]%", text)
    assert "Over 2012–2021 it rose by" in text
    assert "They count fish of all ages" in text


def test_a_falling_stock(rows, save):
    text = page(save(with_trend(rows, -0.2)), index={"series": "cs"})
    fall = re.search(r"(\d+)% lower than its value in 2016 \(−(\d+)% to −(\d+)%\), a change beyond", text)
    assert int(fall[3]) < int(fall[1]) < int(fall[2]) < 30
    assert "No earlier year is lower." in text
    assert "Over 2010–2017 it fell by 20% a year" in text
    assert "Both show a fall over 2010–2017" in text
    assert "blends" not in text


def test_a_level_stock_has_no_clear_trend(rows, save):
    assert "no clear trend" in page(save(with_trend(rows, 0)), index={"series": "cs"})


@pytest.mark.parametrize("years", [1, 2])
def test_one_or_two_years_have_no_trend(rows, save, years):
    text = page(save(rows[rows["year"] < 2010 + years]))
    assert "a year" not in text.split("**The index**")[0]
    assert ("nothing to compare it with" in text) == (years == 1)


@pytest.mark.parametrize("year", [2013, 2016, 2017])
@pytest.mark.parametrize("method", ["mixed", "field"])
def test_a_year_without_catch_gives_no_ratio_to_it(rows, save, year, method):
    text = page(save(rows.assign(catch=rows["catch"].where(rows["year"] != year, 0))), index={"method": method})
    assert ("No earlier year is lower." if year == 2017 else f"The lowest year was {year}.") in text
    assert f"Nothing was caught in {year}." in text


def test_only_the_chapters_that_are_built_are_spoken_of(rows, save):
    assert "{ref}" not in page(save(rows))
    assert "from three models" in page(save(rows), ("indices", "field"))
    assert stated_index(analyse(save(rows), {"chapters": ["data", "tweedie"]})) is None
    assert stated_index(analyse(save(rows.drop(columns="lon")), {"chapters": ["field"]})) is None


def test_recent_changes_by_hand():
    years = [1990, *range(2000, 2010)]
    table = pd.DataFrame({"mixed": 1.1 ** np.arange(11), "field": [1] * 9 + [0, 1]}, index=years)
    found = agreement.recent(table, years)
    assert found.loc["mixed"].tolist() == pytest.approx([1.1**10, 0.1, 0.1])
    assert found.loc["field"].isna().tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("changes", "said"),
    [([1e-5, -1e-5], "Both show no change in 2002."), ([1e-5, 0.2], "do not agree"), ([0.01, 0.2], "Both show a rise")],
)
def test_a_change_that_prints_as_nothing_is_no_rise(changes, said):
    (sentence,) = agreement.describe(pd.DataFrame({"change": changes, "trend": np.nan}), [2001, 2002])
    assert said in sentence
