"""The ranking of the assumptions, and the comparisons of the primary index with other series and years."""

import cells as notebook
import numpy as np
import pytest
from support import analyse, near

from sbt_cpue.index.series import by_year
from sbt_cpue.studies.comparisons.comparison import weighting_in
from sbt_cpue.studies.primary.index import PrimaryIndex, index_of
from sbt_cpue.studies.primary.parts import change_by_area
from sbt_cpue.studies.refitting.assumptions import Assumptions


def primary_of(file, **sections):
    return PrimaryIndex(analyse(file, {"chapters": ["comparison"], "index": {"draws": 100}, **sections}))


def test_every_kind_of_assumption_is_ranked_once_by_its_effect_on_the_stated_index(rows, save):
    primary = primary_of(save(rows), sensitivity={"Variable Squares": {"data.months": [4, 5, 6]}})
    effects = Assumptions(primary).effects
    assert effects["kind"].value_counts().to_dict() == {"case": 7, "weighting": 3, "creep": 2, "model": 2}
    assert effects["last_difference"].abs().is_monotonic_decreasing and "Variable Squares (case)" in effects.index

    own, variable = primary.estimate, by_year(primary.indices)["vs"]
    slopes = [np.expm1(np.polyfit(own.index, np.log(values), 1)[0]) for values in (variable, own)]
    expected = [variable[2017] / own[2017] - 1, slopes[0], slopes[0] - slopes[1]]
    assert effects.loc["Variable Squares", ["last_difference", "trend", "trend_difference"]].tolist() == near(expected)
    crept = effects.loc["Creep of 1% per year", "trend"]
    assert (1 + slopes[1]) / (1 + crept) == pytest.approx(1.01, abs=1e-4)


def test_an_assumed_creep_is_compared_with_none(rows, save):
    effects = Assumptions(primary_of(save(rows), catchability={"creep": 0.01})).effects.query("kind == 'creep'")
    assert effects.index.tolist() == ["No creep", "Creep of 0.5% per year"] and (effects["last_difference"] > 0).all()


@pytest.mark.slow
def test_a_case_has_the_value_that_the_paper_gives_elsewhere_or_else_the_ratio_of_point_estimates(rows, save):
    primary = primary_of(save(rows), sensitivity={"Field": {"index.method": "field"}})
    assumptions = Assumptions(primary)
    stated, points = assumptions.of_cases, assumptions.point_estimates
    assert stated["This paper"].equals(primary.estimate)
    ratios = [table["Added constant 0.4"] / table["This paper"] for table in (stated, points)]
    assert ratios[0].to_numpy() == near(ratios[1])
    field = index_of("field", primary.analysis.with_settings({"index.method": "field"}))
    assert stated["Field"].to_numpy() == near(field.estimate)


def test_the_chapter_names_the_largest_effects_of_its_figure(rows, save):
    page = notebook.run("comparison", save(rows), chapters=["comparison"])
    effects = page["effects"]
    assert f"(“{effects.index[0]}”)" in page.text
    assert f"is that of “{effects['trend_difference'].abs().idxmax()}”" in page.text
    assert "previous paper" not in page.text and "generalised additive model of its own" in page.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Base (mean of w0.5 and w0.8)", ["w0.5", "w0.8"]),
        ("W0.8, a weighted mean of Constant Squares and Variable Squares", ["w0.8"]),
        ("base_w08", ["w0.8"]),
        ("The variable squares index, with a mean of 1", ["vs"]),
        ("index_cs", ["cs"]),
        ("the average of CS and VS", ["cs", "vs"]),
        ("a weighted mean of CS and VS", []),
        ("w0.5 or w0.8, scaled to a mean of 1", []),
        ("adults vs juveniles, from CSIRO statistics", []),
        ("w0.85", []),
    ],
)
def test_a_weighting_is_read_only_where_it_is_clear(text, expected):
    assert weighting_in(text) == expected


def test_a_supplied_series_is_compared_with_the_weighting_of_its_description(rows, save):
    stated = by_year(primary_of(save(rows)).indices)
    other = save((3 * stated["vs"]).rename("Theirs").reset_index(), "other.csv")

    def page(description):
        options = {"series": [other], "descriptions": {"Theirs": description}}
        return notebook.run("comparison", save(rows), "fig-other-series", comparison=options, index={"draws": 100})

    alike, unknown = page("their Variable Squares index"), page("their index")
    assert alike["agreement"]["gap"].abs().max() < 1e-6 < 0.01 < unknown["agreement"]["gap"].abs().max()
    assert "which is Variable Squares" in alike.text and "No area weighting is given" in unknown.text
    assert alike["panels"]["Theirs"].iloc[:, 1].to_numpy() == near(stated["vs"])
    assert alike["panels"]["Nominal CPUE"].iloc[:, 0].to_numpy() == near(stated["w0.8"])


def test_the_largest_change_is_divided_among_areas_and_a_comparison_across_a_break_says_so(rows, save):
    later = rows["year"] > 2013
    catch = rows["catch"] * np.where(later, 5, 1) * np.where(later & (rows["area"] == 8), 9, 1)
    file = save(rows.assign(hooks=rows["hooks"] * np.where(later, 5, 1), catch=catch))
    page = notebook.run("indices", file, until="fig-areas")
    change = change_by_area(page["primary"], 2014)
    assert (change.start, change.areas) == (2013, [8]) and change.each.sum() == pytest.approx(100 * change.total)
    assert "In the largest annual rise, from 2013 to 2014" in page.text
    assert "This comparison crosses the abrupt change in the data in 2014" in page.text
    assert "The data also change abruptly in that year." in page.text


@pytest.mark.parametrize("power", [1, -1])
def test_a_series_whose_latest_change_has_the_other_direction_is_named(rows, save, power):
    other = save((primary_of(save(rows)).estimate ** power).rename("Theirs").reset_index(), "other.csv")
    page = notebook.run("comparison", save(rows), "fig-other-series", comparison={"series": [other]})
    assert ("move in opposite directions in 2017" in page.text) == (power < 0)
