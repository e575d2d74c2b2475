import numpy as np
import pandas as pd
import pytest
from support import analyse, near

from sbt_cpue.indices import series
from sbt_cpue.studies import checks, comparing, exports, robustness


@pytest.fixture
def analysis(rows, save):
    return analyse(save(rows))


def test_a_peel_is_what_that_years_file_would_have_given(analysis, rows, save):
    peels = robustness.retrospective(analysis)
    assert list(peels) == list(range(2012, 2018))
    then, peel = analyse(save(rows[rows["year"] <= 2014], "then.csv")).plug_in()["w0.8"], peels[2014].dropna()
    assert (peel / peel.mean()).to_numpy() == near(then)


def test_steps_run_from_nominal_cpue_to_the_index(analysis):
    steps = robustness.steps(analysis)
    assert list(steps) == ["nominal", *analysis.terms.factors]
    assert steps.iloc[:, -1].to_numpy() == near(analysis.plug_in()["w0.8"])


def test_each_sensitivity_moves_the_index(analysis):
    indices, table = robustness.sensitivity(analysis)
    assert len(table) == 8 and (table["largest_difference"][1:] > 1e-4).all()
    assert indices["Added constant 0.4"].to_numpy() == near(analysis.changed("model", constant=0.4).plug_in()["w0.8"])


def test_checks_pass_on_data_from_the_model_and_flag_what_is_not(analysis, rows, save):
    def outcomes(catch_sd, errors, zeros=0.0):
        generator = np.random.default_rng(1)
        effects = [generator.normal(0, 0.5, 99)[rows.groupby(t.split(":")).ngroup()] for t in analysis.terms.random]
        cpue = np.exp(2 + sum(effects) + generator.normal(0, catch_sd, len(rows))) - 0.2
        catch = cpue.clip(0) * rows["hooks"] / 1000 * (generator.random(len(rows)) >= zeros)
        table = checks.run_checks(analyse(save(rows.assign(catch=catch))), pd.Series(errors, dtype=float))
        assert ((table["next_step"] != "") == (table["result"] == "flagged")).all()
        return table.set_index("check")["result"].drop("Empty strata")

    assert set(outcomes(0.4, [0.01])) == {"passed"}
    assert (
        outcomes(8000 / rows["hooks"].clip(10_000), [0.3])[["Residual spread", "Retrospective bias"]]
        .eq("flagged")
        .all()
    )
    assert outcomes(0.4, [], zeros=0.2)[["Zero catches", "Retrospective bias"]].tolist() == ["flagged", "not assessed"]


def test_a_large_area_without_records_in_a_year_is_flagged(rows, save):
    analysis = analyse(save(rows.query("not (area == 9 and year == 2015)")))
    row = checks.run_checks(analysis, pd.Series([0.0])).set_index("check").loc["Empty strata"]
    assert row["result"] == "flagged" and "in 2015" in row["finding"]


def test_a_base_period_that_the_data_do_not_cover_is_scaled_over_the_overlap(analysis, save):
    supplied = save("Year,Other\n" + "".join(f"{year},{year - 2000}\n" for year in range(2005, 2014)), "other.csv")
    analysis = analysis.changed("comparison", series=[supplied])
    scaled = comparing.scaled(analysis, ["w0.8"], comparing.other_series(analysis), 2000, 2015)
    assert scaled.table.loc[2010:2013].mean().tolist() == pytest.approx([1, 1])
    assert "2010–2013" in scaled.caption and "base period 2000–2015" in scaled.caption


def test_exports_hold_the_chosen_series(analysis):
    analysis = analysis.changed("index", series="vs", fleet_number=3)
    table = exports.operating_model(analysis)
    assert list(table) == ["Year", "CPUE", "CV"]
    assert table["CPUE"].tolist() == series.by_year(analysis.indices)["vs"].tolist()
    year, month, fleet, index, error = np.loadtxt(exports.stock_synthesis(analysis).splitlines())[0]
    assert (year, month, fleet) == (2010, 7, 3)
    assert (index, np.sqrt(np.expm1(error**2))) == near(tuple(table.iloc[0, 1:]))
