import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.analysis import Analysis
from sbt_cpue.index import area
from sbt_cpue.methods.mixed import fit_mixed
from sbt_cpue.observations.simulation import simulate
from sbt_cpue.studies import simulations


@pytest.mark.slow
def test_intervals_cover_93_to_97_percent_when_the_data_come_from_the_model(rows, save):
    analysis, generator = analyse(save(rows)), np.random.default_rng(1)
    records, strata, terms = analysis.records, analysis.strata, analysis.terms
    at = records.merge(strata.reset_index(), how="left")["index"].to_numpy()
    levels = {term: strata.groupby(term.split(":")).ngroup() for term in terms.factors}
    covered = []
    for replicate in range(200):
        predictor = 1.5 + sum(generator.normal(0, 0.28, 99)[codes] for codes in levels.values())
        truth = area.plug_in(strata, np.exp(predictor + 0.8**2 / 2) - 0.2).T.stack().to_numpy()
        cpue = np.exp(predictor[at] + generator.normal(0, 0.8, len(records))) - 0.2
        drawn = records.assign(catch=cpue * records["hooks"] / 1000)
        fit = fit_mixed(drawn, fixed=terms.fixed, random=terms.random, constant=0.2)
        table = area.from_draws(strata, fit.draw(strata, 1000, replicate)).summary()
        covered.append(table.assign(covered=(table["lower"] <= truth) & (truth <= table["upper"])))
    assert pd.concat(covered).groupby("series")["covered"].mean().between(0.93, 0.97).all()


def test_scores_by_hand():
    run = pd.DataFrame(
        {"scenario": "s", "method": "m", "year": [1, 2, 3], "truth": 1.0, "lower": [0, 0, 2], "upper": 9}
    )
    runs = [run.assign(replicate=n, estimate=np.exp(slope * (run["year"] - 2))) for n, slope in enumerate([0.1, 0.3])]
    found = simulations.scores(pd.concat(runs, ignore_index=True)).iloc[0]
    measures = ["trend_bias", "trend_bias_mc_error", "error", "coverage", "replicates"]
    assert found[measures].tolist() == pytest.approx([0.2, 0.1, 0.2 * np.sqrt(2 / 3), 2 / 3, 2])


@pytest.mark.slow
def test_the_scenarios_mislead_the_methods_that_they_should():
    page = notebook.run("validation", until="results", validation={"replicates": 2})
    scores = page["table"].set_index(["scenario", "method"])
    bias = scores["trend_bias"]
    assert len(scores) == 4 * 14
    assert abs(bias["even_fishing", "nominal"]) < 0.015
    assert bias["fleet_contracts", "nominal"] > 0.015
    assert bias["fleet_contracts", "mixed_vs"] < bias["fleet_contracts", "mixed_cs"]
    assert bias["catchability_rises"].median() > bias["even_fishing"].median()
    assert set(scores[scores["coverage"].isna()].index.get_level_values("method")) == {"nominal", "trees"}


@pytest.mark.parametrize(
    ("index", "primary"),
    [({}, "mixed_w0.8"), ({"series": "vs"}, "mixed_vs"), ({"method": "field", "series": "vs"}, "field_cs")],
)
def test_the_primary_model_is_judged_by_its_worst_scenario_with_constant_catchability(index, primary):
    page = notebook.run("validation", until="methods", index=index)
    rows = pd.DataFrame({"scenario": list(page["scenarios"]), "trend_bias_mc_error": 0.002, "error_mc_error": 0.01})
    own = rows.assign(trend_bias=[0.003, -0.04, 0.01, 0.09], error=[0.3, 0.21, 0.1, 0.3], coverage=[0.9, 0.7, 0.8, 0.1])
    table = pd.concat([rows.assign(method="nominal", trend_bias=0.0, error=0.2), own.assign(method=primary)])
    cell = notebook.code_of("validation")[notebook.position("validation", "evidence")]
    page = notebook.execute([cell], None, page.variables | {"table": table.reset_index(drop=True)})
    assert page["primary"] == primary
    assert page["summary"].iloc[-1].tolist() == [primary, -0.04, "fleet_contracts", 2, 1, 0.7]


def test_a_larger_bias_or_error_never_has_a_better_verdict():
    page = notebook.run("validation", until="methods")
    cell = notebook.code_of("validation")[notebook.position("validation", "evidence")]
    generator, methods = np.random.default_rng(1), ["nominal", "mixed_w0.8", "mixed_cs", "gam_cs", "field_cs", "trees"]
    counts = set()
    for _ in range(8):
        scores = {name: generator.uniform(0, 0.2, 6) for name in ("trend_bias", "error", "coverage")}
        noise = {f"{name}_mc_error": generator.lognormal(-4, 1.5, 6) for name in ("trend_bias", "error")}
        table = pd.DataFrame({"scenario": "even_fishing", "method": methods, **scores, **noise})
        summary = notebook.execute([cell], None, page.variables | {"table": table})["summary"]
        assert summary["biased"][scores["trend_bias"].argsort()].is_monotonic_increasing
        assert summary["worse"][scores["error"].argsort()].is_monotonic_increasing
        counts |= {*summary["biased"], *summary["worse"]}
    assert counts == {0, 1}


@pytest.mark.slow
def test_a_variance_for_each_year_removes_the_mixed_models_drift_under_even_fishing():
    def drift(analysis, truth):
        return np.polyfit(truth.index, np.log(analysis.plug_in()["cs"] / truth), 1)[0]

    drifts, even = [], notebook.run_cell("validation", "scenarios")["scenarios"]["even_fishing"]
    for seed in range(20):
        fishery = simulate(seed, even)
        analysis = Analysis(source=fishery.catch_effort())
        drifts.append(
            [drift(one, fishery.truth) for one in (analysis, analysis.changed("model", variance_by_year=True))]
        )
    published, remedied = np.mean(drifts, axis=0)
    assert published > 0.007
    assert abs(remedied) < 0.005
