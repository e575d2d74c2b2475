"""Methods against the known abundance of simulated fisheries."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.estimator import Estimator
from sbt_cpue.index import truth
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings import Settings, Validation, loading
from sbt_cpue.studies.primary.index import Index
from sbt_errors import attempt, quietly
from sbt_publish.system.keeping import cached, uncached


class Simulation:
    """The indices of several methods on simulated fisheries, beside the true abundance.

    `scenarios` are the fisheries by name, and `series` lists the series of each method. The methods have their default
    settings, except for the dotted keys of `case`. `options` is the section `validation` of the settings, and
    `progress` is called with the number of fisheries that are done and their total.
    """

    def __init__(
        self,
        scenarios: Mapping[str, Scenario],
        series: Mapping[str, Sequence[str]],
        case: Mapping[str, Any],
        options: Validation,
        progress: Callable[[int, int], None] = lambda *_: None,
    ) -> None:
        self.estimates = estimates(scenarios, series, case, options, progress)
        """Each series beside the truth, by scenario, replicate and year."""
        self.scores = scores(self.estimates)
        """The rows of validation.csv."""

    def ratios(self) -> pd.DataFrame:
        """Estimate over truth, as a mean over the replicates: by scenario and year, a column for each series."""
        table = self.estimates.assign(ratio=self.estimates["estimate"] / self.estimates["truth"])
        return table.pivot_table("ratio", ["scenario", "year"], "method")


def estimates(
    scenarios: Mapping[str, Scenario],
    series: Mapping[str, Sequence[str]],
    case: Mapping[str, Any],
    options: Validation,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> pd.DataFrame:
    """Each method's `series` beside the truth, by scenario, replicate and year. All have mean 1.

    The methods have their default settings, but for the dotted keys of `case`.
    """
    is_ours = all(METHODS[method].function.startswith("sbt_cpue.") for method in series)
    tables = []
    for number, (name, scenario) in enumerate(scenarios.items()):
        for replicate in range(options.replicates):
            seed = int(np.random.default_rng([options.seed, number, replicate]).integers(2**31))
            settings = loading.with_case(Settings(), {**case, "index.seed": seed, "trees.seed": seed})
            work = partial(_one_fishery, scenario, series, settings)
            table = cached(f"simulation {scenario} {series} {settings}", work) if is_ours else work()
            tables.append(table.assign(scenario=name, replicate=replicate + 1))
            progress(len(tables), len(scenarios) * options.replicates)
    return pd.concat(tables, ignore_index=True)


def scores(estimates: pd.DataFrame) -> pd.DataFrame:
    """By scenario and method: the mean over replicates of each measure, its Monte Carlo error, and the replicates used.

    Trend bias is the yearly slope of log(estimate / truth), and error that ratio's root mean square.
    """
    by_year = estimates.set_index("year")
    covered = by_year["truth"].between(by_year["lower"], by_year["upper"]).where(by_year["lower"].notna())
    by_year = by_year.assign(miss=truth.log_miss(by_year["estimate"], by_year["truth"]), covered=covered.astype(float))
    runs = by_year.groupby(["scenario", "method", "replicate"], sort=False).agg(
        trend_bias=("miss", truth.trend), error=("miss", truth.error), coverage=("covered", "mean")
    )
    grouped = runs.groupby(["scenario", "method"], sort=False)
    return grouped.mean().join(grouped.sem().add_suffix("_mc_error")).assign(replicates=grouped.size()).reset_index()


def _one_fishery(scenario: Scenario, series: Mapping[str, Sequence[str]], settings: Settings) -> pd.DataFrame:
    simulated = simulate(settings.index.seed, scenario)
    analysis = Analysis(settings, simulated.catch_effort())

    def rows_of(method: str) -> pd.DataFrame:
        # The trees take their random numbers as in 0.1.0, whose simulations must still verify.
        options: dict[str, Any] = {"stream": ()} if method == "trees" else {}
        index = Index(Estimator(method, analysis, analysis.fit_method(method, **options)))
        if not index.estimator.has_draws:
            return index.plug_in["cs"].rename("estimate").reset_index().assign(method=method)
        rows = index.indices[index.indices["series"].isin(series[method])]
        return rows.assign(method=f"{method}_" + rows["series"])

    with quietly(), uncached():
        tables = [attempt(partial(rows_of, method))[0] for method in series]  # a failure shows as a replicate fewer
    table = pd.concat(tables).reindex(columns=["year", "method", "estimate", "lower", "upper"])
    return table.join(simulated.truth, on="year")
