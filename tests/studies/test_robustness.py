import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import DRAWN_MEANS, analyse, near

from sbt_cpue.index import series
from sbt_cpue.methods import shared_checks
from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.diagnostics import fit_checks
from sbt_cpue.studies.diagnostics.fit_checks import Checks
from sbt_cpue.studies.primary.index import index_of
from sbt_cpue.studies.refitting import refits
from sbt_errors import InputError


@pytest.fixture
def analysis(rows, save):
    return analyse(save(rows))


def test_a_peel_is_what_that_years_file_would_have_given(analysis, rows, save):
    peels = refits.retrospective(analysis)
    assert list(peels) == list(range(2012, 2018))
    then, peel = analyse(save(rows[rows["year"] <= 2014], "then.csv")).plug_in()["w0.8"], peels[2014].dropna()
    assert (peel / peel.mean()).to_numpy() == near(then)


def test_steps_run_from_nominal_cpue_to_the_index(analysis):
    steps = refits.stepwise(analysis)
    assert list(steps) == ["nominal", *analysis.terms.factors]
    assert steps.iloc[:, -1].to_numpy() == near(analysis.plug_in()["w0.8"])


def test_checks_pass_on_data_from_the_model_and_flag_what_is_not(analysis, rows, save):
    def outcomes(catch_sd, zeros=0.0):
        generator = np.random.default_rng(1)
        effects = [generator.normal(0, 0.5, 99)[rows.groupby(t.split(":")).ngroup()] for t in analysis.terms.random]
        cpue = np.exp(2 + sum(effects) + generator.normal(0, catch_sd, len(rows))) - 0.2
        catch = cpue.clip(0) * rows["hooks"] / 1000 * (generator.random(len(rows)) >= zeros)
        table = Checks.of(index_of("mixed", analyse(save(rows.assign(catch=catch))))).table
        assert ((table["next_step"] != "") == (table["result"] == "flagged")).all()
        return table.set_index("check")["result"].drop(["Empty strata", "Unfished cells"])

    assert set(outcomes(0.4)) == {"passed"}
    assert outcomes(8000 / rows["hooks"].clip(10_000))["Residual spread"] == "flagged"
    assert outcomes(0.4, zeros=0.2)["Zero catches"] == "flagged"
    assert [fit_checks.retrospective_bias(pd.Series(e, dtype=float)).passed for e in ([0.01], [0.3], [])] == [
        True,
        False,
        None,
    ]


@pytest.mark.parametrize("method", ["mixed", "tweedie", "gam", "field"])
def test_every_model_has_the_same_checks_of_residuals_and_zeros(rows, save, method):
    table = Checks.of(index_of(method, analyse(save(rows), {"gam": {"presence": ["lat"], "positive": ["lat"]}}))).table
    zeros = "Zeros by year and area" if method == "gam" else "Zeros by year"
    shared = table.set_index("check").loc[["Residual spread", "Heavy tails", zeros, "Unfished cells"]]
    limits = ["SD ratio of 1.25", "0.5%, if significant", "2 percentage points, if significant", "50%"]
    assert shared["limit"].tolist() == limits
    assert "not assessed" not in set(shared["result"])
    assert ("Zero catches" in set(table["check"])) == (method != "gam")  # whose year effects fit that share exactly


def test_heavy_tails_are_flagged_and_normal_ones_are_not():
    def passed(values):
        return shared_checks.tails(pd.DataFrame({"residual": values}), "cells").passed

    generator = np.random.default_rng(1)
    assert passed(generator.normal(size=5000)) and not passed(generator.standard_t(5, size=5000))
    assert passed([*np.linspace(-1, 1, 60), 9])  # one extreme value in so few could be chance


def test_the_gams_check_of_zeros_fails_where_an_area_differs_from_its_year(rows, save):
    caught = np.random.default_rng(1).random(len(rows)) < np.where(rows.eval("year == 2015 and area == 9"), 0.1, 0.9)
    file = save(rows.assign(catch=(rows["catch"] + 1).where(caught, 0)))
    gam = index_of("gam", analyse(file, {"gam": {"presence": ["lat"], "positive": ["lat"]}})).estimator
    check = shared_checks.zeros_by_year(gam.zeros(), "cells")
    assert check.passed is False and check.facts["year"] == 2015


def test_zeros_that_agree_over_all_years_are_flagged_in_the_one_where_they_do_not():
    def check(in_2005):
        counts = {year: in_2005 if year == 2005 else 10 for year in range(2001, 2041)}
        rows = [(year, cell < zeros, 0.1) for year, zeros in counts.items() for cell in range(100)]
        zeros = pd.DataFrame(rows, columns=["year", "observed", "expected"])
        assert shared_checks.zero_share(zeros, "cells").passed
        return shared_checks.zeros_by_year(zeros, "cells")

    assert check(16).passed and check(0).passed is False
    assert check(30).finding == "In 2005, the catch is zero in 30% of the cells; the model expects 10%."


@pytest.mark.slow
def test_the_tweedie_models_zeros_of_2021_are_flagged(shared):
    checks = Checks.of(index_of("tweedie", analyse(shared / "data" / "CEData_Longline.xlsx")))
    (check,) = [check for check in checks.flagged if check.name == "Zeros by year"]
    assert re.search(r"In 2021, it is zero in 20%; the model expects [23]\.\d%", check.finding)


def test_the_unfished_share_is_of_cells_for_the_mixed_model_too(rows, save):
    file = save(rows.assign(catch=rows["hooks"] // 100, hooks=rows["hooks"] // 100 * 100), "flat.csv")
    flat = index_of("nominal", analyse(file, min_hooks=0))
    domain = index_of("trees", analyse(file)).estimator.strata
    expected = 1 - domain.groupby("year")["vs"].sum() / domain.groupby("year")["cs"].sum()
    assert flat.unfished_cell_share().to_numpy() == near(expected)
    assert (flat.unfished_share() < expected).all() and (flat.unfished_cell_share("vs") == 0).all()


def test_a_large_area_without_records_in_a_year_is_flagged(rows, save):
    analysis = analyse(save(rows.query("not (area == 9 and year == 2015)")))
    row = Checks.of(index_of("mixed", analysis)).table.set_index("check").loc["Empty strata"]
    assert row["result"] == "flagged" and "in 2015" in row["finding"]


@pytest.fixture
def supplied(save):
    return save("Year,Other\n" + "".join(f"{year},{year - 2000}\n" for year in range(2005, 2014)), "other.csv")


def test_a_base_period_that_the_data_do_not_cover_is_scaled_over_the_overlap(rows, save, supplied):
    options = {"series": [supplied], "base_period": [2000, 2015]}
    page = notebook.run("comparison", save(rows), until="fig-other-series", comparison=options)
    assert page["scaled"].table.loc[2010:2013].mean().tolist() == pytest.approx([1] * 3)
    assert page.exhibit("fig-other-series")["caption"].endswith("its mean over 2010–2013.")


def test_the_author_can_say_what_a_series_is(rows, save, supplied):
    def page(descriptions):
        options = {"series": [supplied], "descriptions": descriptions}
        return notebook.run("comparison", save(rows), until="other-series", comparison=options)

    assert "The series “Other”: a survey of *adults*." in page({"Other": "a survey of *adults*."}).text
    with pytest.raises(InputError, match=r"names 'Othr', which is no supplied series\. The series are 'Other'"):
        page({"Othr": "x"})


@pytest.mark.slow
def test_the_workbooks_largest_gap_and_recent_agreement_with_the_supplied_series(shared):
    data, options = shared / "data", {"series": [shared / "data" / "base_index_2019.csv"]}
    sections = {"chapters": ["comparison"], "comparison": options, "index": {"draws": 2000}}
    page = notebook.run("comparison", data / "CEData_Longline.xlsx", "tab-agreement", **sections)
    periods = {row[1]: row[2:] for row in page.exhibit("tab-agreement")["rows"]}
    assert periods["1969–2019"] == ["0.96", "−44%", "2018"] and periods["1986–2008"][0] == "0.61"
    assert page.exhibit("tab-primary-agreement")["rows"] == page.exhibit("tab-agreement")["rows"]  # by its heading
    assert "is 0.96 over 1969–2019" in page.text and "It is lowest (0.61) over 1986–2008" in page.text


def test_the_supplied_series_is_compared_with_whichever_model_is_primary(rows, save, supplied):
    options = {"comparison": {"series": [supplied]}, "index": {"method": "field"}}
    page = notebook.run("comparison", save(rows), until="fig-other-series", **options)
    own = index_of("field", analyse(save(rows), {"index": {"method": "field", "draws": 200}})).estimate.loc[:2013]
    assert page["scaled"].table["cs"].loc[:2013].to_numpy() == near(own / own.mean(), DRAWN_MEANS)
    assert page.exhibit("tab-primary-agreement")["rows"][0][2] == f"−{-np.corrcoef(own, own.index)[0, 1]:.2f}"


def test_exports_hold_the_chosen_series(analysis):
    analysis = analysis.changed("index", series="vs", fleet_number=3)
    table = exports.operating_model(analysis)
    assert list(table) == ["Year", "CPUE", "CV"]
    assert table["CPUE"].tolist() == series.by_year(analysis.indices)["vs"].tolist()
    year, month, fleet, index, error = np.loadtxt(exports.stock_synthesis(analysis).splitlines())[0]
    assert (year, month, fleet) == (2010, 7, 3)
    assert (index, np.sqrt(np.expm1(error**2))) == near(tuple(table.iloc[0, 1:]))
