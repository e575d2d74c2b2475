"""Every method against the known abundance of a reduced simulated fishery."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.data.simulation import Scenario, simulate
from sbt_cpue.errors import FitError, quietly
from sbt_cpue.indices import area
from sbt_cpue.indices.cells import yearly
from sbt_cpue.models.bagging import tree_pool
from sbt_cpue.models.trees import fishery, run_chain
from sbt_cpue.settings import Index, Settings, Validation
from sbt_cpue.studies.tweedie import CellModel

_EVEN = Scenario(years=(2001, 2016), visits=(130, 130), crowding=(1, 1), seeking=(0, 0), habit=0, thinning=3)
SCENARIOS = {
    "even_fishing": _EVEN,
    "fleet_contracts": replace(_EVEN, visits=(170, 80), seeking=(0, 2.5)),
    "stock_contracts": replace(_EVEN, crowding=(1, 2.5), seeking=(1, 1)),
    "catchability_rises": replace(_EVEN, creep=0.02),
}
BAGS, DRAWS = 20, 400
_MEASURES = ["trend_bias", "error", "coverage"]


def validate(settings: Validation, progress: Callable[[int, int], None] = lambda *_: None) -> pd.DataFrame:
    """Each method's series beside the truth, by scenario, replicate and year. All have mean 1."""
    tables = []
    with tree_pool() as pool, quietly():
        for number, (name, scenario) in enumerate(SCENARIOS.items()):
            for replicate in range(settings.replicates):
                seed = int(np.random.default_rng([settings.seed, number, replicate]).integers(2**31))
                tables.append(_estimates(scenario, seed, pool).assign(scenario=name, replicate=replicate + 1))
                progress(len(tables), len(SCENARIOS) * settings.replicates)
    return pd.concat(tables, ignore_index=True)


def scores(estimates: pd.DataFrame) -> pd.DataFrame:
    """By scenario and method: the mean over replicates of each measure, its Monte Carlo error, and the replicates used.

    Trend bias is the yearly slope of log(estimate / truth), and error that ratio's root mean square.
    """
    keys = ["scenario", "method"]
    miss = np.log(estimates["estimate"].clip(lower=0.01) / estimates["truth"])
    time = estimates["year"] - estimates.groupby([*keys, "replicate"])["year"].transform("mean")
    covered = estimates["truth"].between(estimates["lower"], estimates["upper"]).where(estimates["lower"].notna())
    parts = estimates.assign(product=miss * time, spread=time**2, square=miss**2, coverage=covered.astype(float))
    means = parts.groupby([*keys, "replicate"], sort=False)[["product", "spread", "square", "coverage"]].mean()
    runs = means.assign(trend_bias=means["product"] / means["spread"], error=np.sqrt(means["square"]))
    grouped = runs[_MEASURES].groupby(keys, sort=False)
    return grouped.mean().join(grouped.sem().add_suffix("_mc_error")).assign(replicates=grouped.size()).reset_index()


def _estimates(scenario: Scenario, seed: int, pool: Executor) -> pd.DataFrame:
    simulated = simulate(seed, scenario)
    analysis = Analysis(Settings(index=Index(draws=DRAWS, seed=seed)), simulated.catch_effort())
    fixed, cells = analysis.fixed_fit, analysis.selection.cells
    chain = run_chain(fishery(cells.assign(all_ages=cells["catch"])), BAGS, [seed], pool)
    to_cpue = area.lognormal(fixed, analysis.settings.model.constant)
    with_intervals = {"fixed": area.draw_indices(fixed, analysis.strata, to_cpue, DRAWS, seed).summary()}
    with suppress(FitError):  # it shows as a replicate fewer in the scores
        with_intervals["mixed"] = analysis.indices
    with suppress(FitError):
        with_intervals["tweedie"] = CellModel(analysis).indices.query("series in ['cs', 'vs']")

    def plain(method: str, index: pd.Series) -> pd.DataFrame:
        return (index / index.mean()).rename("estimate").reset_index().assign(method=method)

    drawn = [table.assign(method=name + "_" + table["series"]) for name, table in with_intervals.items()]
    table = pd.concat([plain("nominal", analysis.nominal), *drawn, plain("trees", yearly(chain.cells)["all"])])
    return table[["year", "method", "estimate", "lower", "upper"]].join(simulated.truth, on="year")
