"""The summary's own cells, on odd data."""

import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.methods.model import Check
from sbt_cpue.observations.example_logbook import example_logbook
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_cpue.studies.primary.recent import RecentChanges
from sbt_cpue.studies.withheld.run import WithheldTests


def page(file, chapters=("indices",), **sections):
    return notebook.run("summary", file, chapters=chapters, **sections)


def with_trend(rows, rate):
    mean = rows["hooks"] / 100 * (1 + rate) ** (rows["year"] - 2010)
    return rows.assign(catch=np.random.default_rng(1).poisson(mean))


def cautions(summary):
    return [" ".join(item.split()) for item in summary.text.split("**Cautions.**")[1].split("\n- ")[1:]]


@pytest.mark.slow
def test_the_summary_of_the_public_workbook_is_short_and_ranks_its_cautions(shared):
    summary = page(shared / "data" / "CEData_Longline.xlsx", ["data", "catchability", "comparison", "diagnostics"])
    text = summary.text
    assert "this index is illustrative" in text and "under-reported" in text and "model of its own" in text
    assert "April to September, for Japan" in text and "fish of all ages" in text and "change abruptly in 1995" in text
    assert "82% of the index is predicted" in text and "Japan fell relative to that of New Zealand" in text
    assert "The model fails 9 of the 12 checks" in text
    first, *others = cautions(summary)
    assert re.match(r"\*Unfished waters\.\* With Variable Squares, the value for 2021 changes by −5\d%", first)
    assert re.search(r"With creep of 1% per year, the value for 2021 changes by −2[56]%", " ".join(others))
    assert len(text.split()) < 400
    assert re.fullmatch(r"−[5-7]\.\d%", summary.values["last_change_unweighted"])
    assert re.fullmatch(r"\+1[5-8]%", summary.values["last_change_weighted"])


def test_a_falling_stock_in_a_file_that_is_not_the_public_workbook(rows, save):
    text = page(save(with_trend(rows, -0.2)), index={"series": "cs"}).text
    fall = re.search(r"(\d+)% lower than the value for 2016 \(−(\d+)% to −(\d+)%", text)
    assert int(fall[3]) < int(fall[1]) < int(fall[2]) < 30
    assert "within the uncertainty" not in text and "No earlier year has a lower value." in text
    assert "Over 2010–2017, the trend is −20% per year" in text
    assert "fished with at least the minimum effort in any year" in text and "compared with Variable Squares." in text
    assert "weighted mean" not in text and "illustrative" not in text and "under-reported" not in text


def test_a_case_of_the_author_is_a_caution_if_its_effect_is_among_the_largest(rows, save):
    other = save(rows.assign(catch=rows["catch"] * np.where(rows["year"] == 2017, 4, 1)), "other.csv")
    found = cautions(page(save(rows), sensitivity={"Late reports": {"data.file": str(other)}}))
    assert len(found) == 3 and re.search(r"“Late reports”, the value for 2017 changes by \+\d{3}%", found[0])


def test_a_caution_for_the_trend_does_not_hide_a_larger_effect_on_the_last_year(rows, save):
    # The first case tilts the middle years, and the second moves the last year alone.
    tilt = np.select([rows["year"] < 2013, rows["year"] < 2017], [0.2, 3], 1)
    factors = {"Tilted": tilt, "Late": np.where(rows["year"] == 2017, 2, 1)}
    files = {name: save(rows.assign(catch=(rows["catch"] * by).round()), f"{name}.csv") for name, by in factors.items()}
    summary = page(save(rows), sensitivity={name: {"data.file": str(file)} for name, file in files.items()})
    first, late = cautions(summary)[0], summary["effects"].loc["Late", "last_difference"]
    assert "“Tilted”" in first and first.endswith(f"Another alternative changes that value by +{late:.0%}.")


@pytest.mark.slow
def test_uncorrected_trends_are_the_first_cautions_and_name_their_settings(save):
    file = save(example_logbook()[0])
    summary = page(file)
    found = " ".join(cautions(summary)[:2])
    assert found.count("*Uncorrected trend.*") == 2 and "The fishing power of the vessels changed by +" in found
    assert "set catchability.other\\_species to [" in found and "set catchability.correct to true" in found
    corrections = summary["effects"].query("kind == 'correction'")["last_difference"]
    assert corrections["Corrected with 4 clusters of targeting"] < corrections["Corrected for fishing power"] < 0

    summary = page(file, catchability={"correct": True, "other_species": ["BET", "YFT", "ALB", "SWO"]})
    assert "Uncorrected trend" not in summary.text and "It is corrected for the estimated" in summary.text
    assert "If the index is not corrected for fishing power and targeting" in cautions(summary)[0]
    assert (
        summary["effects"].query("kind == 'correction'").index.str.contains("not for targeting|with 6 clusters").sum()
        == 2
    )


def test_a_trend_across_an_abrupt_change_in_the_data_says_so(rows, save):
    text = page(save(rows.assign(hooks=rows["hooks"] * np.where(rows["year"] > 2013, 5, 1)))).text
    assert "This period crosses an abrupt change in the data." in text and "change abruptly in 2014" in text
    assert "abrupt" not in page(save(rows)).text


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
    assert "), which is within the uncertainty." in summary.text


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
    assert "trend" not in summary.text and "change_since_lowest" not in summary.values
    assert ("the value for 2016" in summary.text) == (year == 2013)


def test_only_the_chapters_that_are_built_are_cited(rows, save):
    summary = page(save(rows))
    cited = set(re.findall(r"\{numref\}`(.+?)`", summary.text))
    assert cited - {record["label"] for record in summary.of("figure", "table")} == set()
    assert "fig-assumptions" in page(save(rows), ["comparison"]).text
    assert "no area-weighted index" in page(save(rows), ["data", "tweedie"]).text
    assert "no area-weighted index" in page(save(rows.drop(columns="lon")), ["field"]).text


def test_a_term_made_from_the_catch_is_a_caution_however_small_its_effect(rows, save, monkeypatch):
    check = Check("Terms made from the catch", False, "It is so.", size=0.01)
    monkeypatch.setattr("sbt_cpue.methods.mixed.MixedFit.checks", lambda *_: [check])
    assert cautions(page(save(rows)))[0].endswith("It is so.")


def test_a_flagged_check_is_a_caution_by_its_size_and_cites_a_table_of_the_paper(rows, save, monkeypatch):
    own = [Check("A", False, "It is small.", size=0), Check("B", False, "It is *odd*.", size=8)]
    own.append(Check("C", False, "It is large.", size=9))
    monkeypatch.setattr("sbt_cpue.methods.mixed.MixedFit.checks", lambda *_: own)
    summary = page(save(rows), ["diagnostics"])
    assert cautions(summary)[:2] == [
        "*C* ({numref}`tab-checks`). It is large.",
        "*B* ({numref}`tab-checks`). It is *odd*.",
    ]
    assert "It is small." not in summary.text and not summary.exhibit("tab-headline-flags")
    assert page(save(rows)).rows("tab-headline-flags")["C"][0] == "flagged"


@pytest.mark.slow
def test_a_caution_from_withheld_data_says_how_many_trials_it_rests_on(rows, save, monkeypatch):
    monkeypatch.setattr(WithheldTests, "primary_scores", {"drift": 3.0, "replay_bias": -2.0})
    monkeypatch.setattr(WithheldTests, "ranges", lambda *_: {"mixed": pd.Series([-0.3, 0.1])})
    found = cautions(page(save(rows), ["backtest"], backtest={"methods": ["nominal", "mixed"], "folds": 2}))
    assert "In one trial that imitated this, the primary model gave a false change of +300%" in found[0]
    assert "was −30% to +10% in 2 trials" in found[1]


def test_courses_and_steps_by_hand(rows, save):
    stock = RecentChanges(PrimaryIndex(analyse(save(with_trend(rows, 0.5)))))
    table = pd.DataFrame({"mixed": 1.1 ** np.arange(8), "field": [1] * 6 + [0, 1]}, index=range(2010, 2018))
    found = stock.courses(table)
    assert found.loc["mixed"].tolist() == pytest.approx([1.1**7, 0.1, 0.1, 1.1**7])
    assert found.loc["field"].isna().tolist() == [False, True, True, False]
    assert stock.steps.iloc[0] == pytest.approx(stock.index.estimate.pct_change().max())
