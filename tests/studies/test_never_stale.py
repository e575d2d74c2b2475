"""A kept fit is used again only while all that it depends on is the same. tests/test_keeping.py changes the code."""

import pandas as pd
import pytest
from support import analyse, as_sets

from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.mixed import MixedFit
from sbt_cpue.methods.model import digest
from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings import Data, Validation
from sbt_cpue.studies import simulations
from sbt_cpue.studies.papers.shuffles import study_or_none
from sbt_cpue.studies.primary.index import Index, index_of
from sbt_cpue.studies.withheld.run import WithheldTests
from sbt_errors import CpueError
from sbt_publish.system import keeping

OTHER = {
    "data": {
        "fleets": ["KR"], "years": [2011, 2017], "months": [4, 5, 6, 7], "areas": [4, 7, 8, 9],
        "separate_5_and_6": True, "southern_limit": 45, "min_hooks": 5000, "duplicates": "keep", "first_month": 3,
        "columns": {"catch": "more"}, "species": "albacore", "catch_unit": "kg", "keep": {"hooks": {"min": 5000}},
        "core_vessels": {"years": 2}, "publish": ["more"], "public": True, "positive_latitudes": "south",
        "latitude_edge": "southern",
    },
    "model": {
        "constant": 0.3, "fixed": ["year", "month"], "random": ["area:year"], "weight_by_hooks": True,
        "variance_by_year": True,
    },
    "gam": {"basis": "cr", "gamma": 1, "k": {"lon": 4}, "presence": ["lat"], "positive": ["lat"]},
    "trees": {"years": [2011, 2016], "bags": 6, "replicates": 2, "chaining": "in_bag", "seed": 2},
}  # fmt: skip


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    (folder := tmp_path / "cache").mkdir()
    monkeypatch.setenv(keeping.ENVIRONMENT, str(folder))
    return folder


def weights_for(rows):
    strata = rows.assign(A=rows["area"].replace({5: 56, 6: 56}), AI=1.0)
    variable = strata.rename(columns={"year": "YR", "month": "MO", "lat": "LAT"})[["YR", "MO", "A", "LAT", "AI"]]
    variable = variable.drop_duplicates(ignore_index=True)
    return variable.drop(columns="YR").drop_duplicates(), variable


def both_ways(work, monkeypatch):
    """With the cache, and without."""
    kept = work()
    with monkeypatch.context() as patch:
        patch.delenv(keeping.ENVIRONMENT)
        return kept, work()


def test_every_setting_that_a_fit_reads_is_in_its_key(rows, save):
    rows = as_sets(rows.query("year > 2010"))
    file = save(pd.concat(rows.assign(fleet=fleet, more=rows["catch"] + 1) for fleet in ("JP", "KR")))
    assert set(Data.model_fields) - set(OTHER["data"]) <= {
        "file",
        "sheet",
        "youngest_age",
        "oldest_age",
        "seed",
        "date_order",
    }
    analysis = analyse(file)
    for key, value in OTHER["data"].items():
        assert analysis.changed("data", **{key: value}).fingerprint != analysis.fingerprint, key


@pytest.mark.parametrize("method", METHODS)
def test_every_argument_of_a_method_is_in_the_key_of_its_fit(rows, save, method):
    rows = as_sets(rows) if method == "sets" else rows
    analysis = analyse(save(rows), {name: OTHER[name] for name in ("model", "gam", "trees")}, years=[2014, 2017])
    fit, arguments = analysis.fit_method(method), analysis.arguments_for(method)
    if method == "fixed":
        arguments |= {"fixed": arguments["fixed"] + arguments["random"], "random": ()}
    assert [name for name, value in arguments.items() if f"{name}={value!r}" not in fit.key] == []
    assert digest(fit.rows) in fit.key
    assert digest(fit.rows.assign(catch=fit.rows["catch"].mask(fit.rows.index == 3, 0.5))) != digest(fit.rows)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mixed", "field"])
def test_a_catch_a_weight_or_the_draws_change_the_index_as_they_would_without_a_cache(rows, save, monkeypatch, method):
    constant, variable = weights_for(rows)
    seen, options = [], {"draws": 50}

    def check():
        weights = {"constant": save(constant, "cs.csv"), "variable": save(variable, "vs.csv")}
        sections = {"weights": weights, "index": options}
        kept, fresh = both_ways(lambda: index_of(method, analyse(save(rows), sections)).indices, monkeypatch)
        assert kept.equals(fresh) and not any(map(kept.equals, seen))
        seen.append(kept)

    check()
    rows.loc[rows["hooks"].idxmax(), "catch"] += 1
    check()
    variable.loc[0, "AI"] = 2.0
    check()
    options["seed"] = 2
    check()


def test_nothing_is_kept_of_a_file_that_is_saved_between_its_digest_and_its_reading(rows, save, cache, monkeypatch):
    def saving_first(data):
        save(rows.assign(catch=rows["catch"] + 1))
        return read_catch_effort(data)

    with monkeypatch.context() as patch, pytest.raises(CpueError, match=r"input\.csv changed"):
        patch.setattr("sbt_cpue.observations.inputs.read_catch_effort", saving_first)
        _ = analyse(save(rows)).source
    assert not list(cache.glob("*.fit"))

    constant, variable = weights_for(rows)
    analysis = analyse(
        save(rows), {"weights": {"constant": save(constant, "cs.csv"), "variable": save(variable, "vs.csv")}}
    )
    assert analysis.fingerprint
    save(variable.assign(AI=2.0), "vs.csv")
    with pytest.raises(CpueError, match=r"vs\.csv changed"):
        _ = analysis.strata


@pytest.mark.slow
def test_a_trial_follows_its_settings_and_the_rows_beyond_the_papers_years(rows, save, monkeypatch):
    seen = []

    def check(**options):
        sections = {"backtest": {"methods": ["nominal", "mixed"], "folds": 2, **options}}
        kept, fresh = both_ways(
            lambda: WithheldTests(analyse(save(rows), sections, years=[2012, 2017])).scores, monkeypatch
        )
        assert kept.equals(fresh) and not any(map(kept.equals, seen))
        seen.append(kept)

    check()
    check(folds=3)
    check(seed=2)
    check(years=[2010, 2016])
    rows.loc[rows.query("year == 2010")["hooks"].idxmax(), "catch"] += 50
    check(years=[2010, 2016])


@pytest.mark.slow
def test_the_shuffles_and_the_simulation_are_kept_and_follow_their_settings(rows, save, monkeypatch):
    def trees(seed):
        analysis = analyse(save(rows), {"trees": {"bags": 5, "replicates": 1, "seed": seed}})
        return study_or_none(analysis, lambda *_: None).errors

    def simulated(constant, visits=60):
        scenarios = {"one": Scenario(years=(2001, 2008), visits=(visits, 60), thinning=4)}
        return simulations.estimates(
            scenarios, {"mixed": ["cs"]}, {"model.constant": constant}, Validation(replicates=2)
        )

    first = trees(1), simulated(0.2)
    assert not trees(2).equals(first[0])
    assert not simulated(0.3).equals(first[1]) and not simulated(0.2, 70).equals(first[1])
    monkeypatch.setattr("sbt_cpue.studies.papers.shuffles.study_trees", None)
    monkeypatch.setattr(simulations, "simulate", None)
    assert trees(1).equals(first[0]) and simulated(0.2).equals(first[1])


def test_nothing_is_kept_of_an_estimator_from_outside_the_package(cache):
    class Mine(MixedFit):
        pass

    analysis = Analysis(source=simulate(1, Scenario(years=(2001, 2008), thinning=4)).catch_effort())
    mine = Mine(analysis.records, analysis.mixed.specification)
    assert len(Index(Estimator("mixed", analysis, mine)).indices) == 32 and not list(cache.glob("*.fit"))
    assert len(Index(Estimator("mixed", analysis)).indices) == 32 and list(cache.glob("*.fit"))
