"""The data-reduction test, and the intervals that it inflates."""

import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse, as_sets

from sbt_cpue.estimator import Estimator
from sbt_cpue.index.area import IndexDraws
from sbt_cpue.index.inflation import inflated
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings import Backtest
from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.primary.index import PrimaryIndex, index_of
from sbt_cpue.studies.withheld import reduction
from sbt_cpue.studies.withheld.hiding import among, only_cells, places
from sbt_cpue.workspace.checking import reports
from sbt_errors import InputError

QUICK = {"trees": {"bags": 5}, "gam": SMALL_GAM}


@pytest.fixture
def contracted():
    """Ten well-fished years, and then ten with a third of the visits."""

    def part(years, visits):
        return simulate(3, Scenario(years=years, visits=(visits, visits), thinning=4)).catch_effort().rows

    rows = pd.concat([part((2001, 2010), 150), part((2011, 2020), 35)], ignore_index=True)
    return rows[["year", "month", "area", "lat", "lon", "hooks", "catch"]].astype(int)


@pytest.fixture(scope="module")
def japan(shared):
    analysis = analyse(shared / "data" / "CEData_Longline.xlsx", {"index": {"draws": 2000}})
    return analysis, reduction.DataReduction(analysis)


@pytest.mark.parametrize(
    ("method", "error", "bias", "ratio"),
    [
        ("nominal", 16.0, -2.6, np.nan),
        ("mixed", 16.1, 5.5, 1.32),
        ("mixed_weighted", 15.2, 0.6, 1.37),
        ("tweedie", 16.8, -0.9, 1.62),
        ("gam", 21.6, 11.9, 1.37),
        ("field", 14.3, 4.5, 1.42),
    ],
)
@pytest.mark.slow
def test_the_workbook_gives_the_reference_table(japan, method, error, bias, ratio):
    analysis, plan = japan
    found = reduction.scores(plan.run(Estimator(method, analysis)))
    assert (100 * found[["replay_error", "replay_bias"]]).tolist() == pytest.approx([error, bias], abs=0.2)
    assert found["interval_ratio"] == pytest.approx(ratio, abs=0.08, nan_ok=True)
    assert len(plan.trials) == 4 and round(plan.hidden_share, 2) == 0.76


def test_a_thinned_year_keeps_as_many_cells_as_the_year_that_it_copies(contracted, save):
    plan = reduction.DataReduction(analyse(save(contracted)))
    forwards, backwards = plan.trials
    assert forwards.copies == {2010: 2020, 2009: 2019, 2008: 2018, 2007: 2017, 2006: 2016}
    assert backwards.copies == {2001: 2020, 2002: 2019, 2003: 2018, 2004: 2017, 2005: 2016}
    kept, fished = forwards.kept["year"].value_counts(), contracted["year"].value_counts()
    assert all(kept[year] == fished[forwards.copies.get(year, year)] for year in range(2001, 2011))


def test_the_nearest_cell_is_claimed_across_new_year_and_the_date_line():
    own = pd.DataFrame({"month": [11, 1, 1], "lat": 40, "lon": [175, 175, 160], "hooks": [9, 8, 7]})
    footprint = pd.DataFrame({"month": [2], "lat": 40, "lon": [-180], "hooks": 1})
    assert reduction._thinned(own, footprint, 10).index.tolist() == [1]
    assert reduction._thinned(own, footprint.assign(month=10), 10).index.tolist() == [0]


@pytest.mark.parametrize("method", Backtest().tested)
def test_a_hidden_cells_catch_changes_no_thinned_fit(contracted, save, method):
    if method == "sets":
        contracted = as_sets(contracted)
    one = reduction.DataReduction(analyse(save(contracted), QUICK)).trials[0]
    seen = among(contracted.assign(area=contracted["area"].replace({5: 56, 6: 56})), one.kept)
    tampered = contracted.assign(catch=contracted["catch"].where(seen, 3 * contracted["catch"] + 7))
    other = reduction.DataReduction(analyse(save(tampered, "other.csv"), QUICK)).trials[0]
    assert (one.records["cpue"] != other.records["cpue"]).mean() > 0.2
    fits = [Estimator(method, only_cells(trial.whole, trial.kept)) for trial in (one, other)]
    assert fits[0].predict(places(one.records)).tolist() == fits[1].predict(places(other.records)).tolist()


def test_scores_by_hand():
    rows = pd.DataFrame({"miss": [0.3, -0.1], "move": [0.2, -0.2], "foreseen": [0.03, -0.01]})
    assert reduction.scores(rows).tolist() == pytest.approx([0.05**0.5, 0.1, 2])
    assert np.isnan(reduction.scores(rows.assign(foreseen=-0.01))["interval_ratio"])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows.drop(columns="lon"), "the data have no longitude"),
        (
            lambda rows: rows.query("year > 2004"),
            "there is no run of 8 well-covered years",
        ),
        (
            lambda rows: pd.concat([rows.query("year < 2011"), rows.query("year < 2011").eval("year = year + 10")]),
            "the fishery has not contracted",
        ),
    ],
)
def test_without_the_test_the_chapter_says_why_and_widening_is_an_error(contracted, save, change, said):
    rows = change(contracted)
    weights = {}
    if "lon" not in rows:
        strata = rows.assign(area=rows["area"].replace({5: 56, 6: 56}), AI=1, MO=rows["month"], LAT=rows["lat"])
        strata = strata.rename(columns={"area": "A", "year": "YR"})[["YR", "MO", "A", "LAT", "AI"]].drop_duplicates()
        weights = {
            "constant": save(strata.drop(columns="YR").drop_duplicates(), "cs.csv"),
            "variable": save(strata, "vs.csv"),
        }
    page = notebook.run("backtest", save(rows), weights=weights, backtest={"methods": ["nominal", "mixed"], "folds": 2})
    assert said in page.text and not page.exhibit("tab-replay")
    assert "replay_error" not in page.result("backtest.csv")
    analysis = analyse(save(rows), {"index": {"widen": True}, "weights": weights})
    for step in (lambda: PrimaryIndex(analysis).indices, lambda: list(reports(analysis))):
        with pytest.raises(InputError, match=rf"index\.widen needs the data-reduction test.*{said}"):
            step()


def test_the_chapter_gives_each_measure_with_its_range_and_the_share_hidden(contracted, save):
    page = notebook.run("backtest", save(contracted), backtest={"methods": ["nominal", "mixed"], "folds": 2})
    trials = page["tests"].trial_scores.loc["mixed"]
    error, spread, *_ = page.rows("tab-replay")["Mixed model"]
    assert spread == " to ".join(dict.fromkeys(f"{value:.1%}" for value in sorted(trials["replay_error"])))
    assert error == f"{page['scores'].loc['mixed', 'replay_error']:.1%}"
    assert "but it scores all of them, both kept and withheld" in page.text and "cannot reward a model" in page.text
    assert "In 2 trials, the reduced years were 2006–2010 and 2001–2005." in page.text
    assert len(re.findall(r"withholds? \d+% of the records", page.text)) == 2
    assert page.rows("tab-replay")["Nominal CPUE"][-2:] == ["–", "–"]


def draws_of(*years):
    values = np.array(years, dtype=float)
    return IndexDraws(np.arange(2001, 2001 + len(values)), values, values)


def test_widening_by_hand():
    generator = np.random.default_rng(1)
    plain = draws_of(*generator.lognormal([[0], [0.3], [0.5]], 0.1, (3, 400)))
    wide = inflated(plain, 1.5)
    before, after = plain.summary(), wide.summary()
    assert after["estimate"].equals(before["estimate"])
    for end in ("lower", "upper"):
        assert np.log(after[end] / after["estimate"]).tolist() == pytest.approx(
            1.5 * np.log(before[end] / before["estimate"])
        )
    assert np.log1p(after["cv"] ** 2).tolist() == pytest.approx(2.25 * np.log1p(before["cv"] ** 2))
    assert wide.log_covariance("cs").to_numpy() == pytest.approx(2.25 * plain.log_covariance("cs").to_numpy())
    for one, other in (
        (each.change("cs", 2001, 2003) for each in (plain, wide)),
        (each.trend("cs", [2001, 2002, 2003]) for each in (plain, wide)),
    ):
        assert other.estimate == one.estimate
        assert (1 + other.upper) / (1 + other.estimate) == pytest.approx(((1 + one.upper) / (1 + one.estimate)) ** 1.5)
    assert inflated(plain, 0.8).summary().equals(before)


def test_no_end_moves_inwards_and_a_year_that_reaches_zero_stays():
    spread = np.linspace(0, 1, 400)
    plain = draws_of(2 + spread, spread - 0.2)
    plain = IndexDraws(**vars(plain) | {"point": draws_of([1.5], [0.3])})
    before, after = plain.summary().iloc[:2], inflated(plain, 2).summary().iloc[:2]
    assert after["lower"][0] == before["lower"][0] and after["upper"][0] > before["upper"][0]
    assert after.iloc[1].equals(before.iloc[1])


@pytest.mark.slow
def test_widening_reaches_every_file_and_sentence_of_the_primary_model_and_no_other_method(
    contracted, save, monkeypatch
):
    real = reduction.scores
    monkeypatch.setattr(reduction, "scores", lambda rows: real(rows).replace(real(rows)["interval_ratio"], 2.0))
    file, on = save(contracted), {"widen": True, "draws": 200}
    plain, wide = (
        exports.assessment_files(PrimaryIndex(analyse(file, {"index": index}))) for index in ({"draws": 200}, on)
    )
    variance = [np.log1p(files["operating_model_cpue.csv"]["CV"] ** 2) for files in (plain, wide)]
    assert variance[1].tolist() == pytest.approx(4 * variance[0])
    errors = [np.loadtxt(files["stock_synthesis_index.txt"].splitlines())[:, 4] for files in (plain, wide)]
    assert errors[1] == pytest.approx(2 * errors[0], rel=1e-5)
    assert wide["log_index_covariance.csv"].to_numpy() == pytest.approx(
        4 * plain["log_index_covariance.csv"].to_numpy()
    )
    assert not index_of("tweedie", analyse(file, {"index": on})).is_widened

    page = notebook.run("indices", file, until="tab-changes", index=on)
    assert "inflated by a factor of 2.00" in page.text
    assert page["mixed"].indices.equals(wide["headline.csv"].drop(columns="method"))
    options = {"chapters": ["indices", "backtest"], "backtest": {"methods": ["nominal", "mixed"], "folds": 2}}
    off, on = (notebook.run("summary", file, index={"widen": widen}, **options) for widen in (False, True))
    model, wider = off.values["last_interval"], on.values["last_interval"]
    assert f"(95% interval {model})" in off.text and f"(inflated 95% interval {wider})" in on.text
    assert on.values["last_interval_widened"] == wider
    assert on.values["trend_interval"] != off.values["trend_interval"]
