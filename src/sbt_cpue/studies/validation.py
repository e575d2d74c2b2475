"""Every method against the known abundance of a reduced simulated fishery."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.simulation import Scenario, simulate
from sbt_cpue.errors import FitError, quietly
from sbt_cpue.estimators import trees
from sbt_cpue.estimators.gam import SMALL
from sbt_cpue.indices.area import CS_SHARE
from sbt_cpue.keeping import unshared
from sbt_cpue.settings import Index, Settings, Trees, Validation
from sbt_cpue.studies import headline

_EVEN = Scenario(years=(2001, 2016), visits=(130, 130), crowding=(1, 1), seeking=(0, 0), habit=0, thinning=3)
SCENARIOS = {
    "even_fishing": _EVEN,
    "fleet_contracts": replace(_EVEN, visits=(170, 80), seeking=(0, 2.5)),
    "stock_contracts": replace(_EVEN, crowding=(1, 2.5), seeking=(1, 1)),
    "catchability_rises": replace(_EVEN, creep=0.02),
}
BAGS, DRAWS = 20, 400
# The series of each method that are scored.
METHODS = {
    "nominal": ("cs",), "fixed": tuple(CS_SHARE), "mixed": tuple(CS_SHARE), "tweedie": ("cs", "vs"), "trees": ("cs",),
    "gam": ("cs",), "field": ("cs",),
}  # fmt: skip
_PRINTED = {
    "trend_bias": ("Trend bias (% a year)", "+.1f"),
    "error": ("Error (%)", ".1f"),
    "coverage": ("Coverage (%)", ".0f"),
}


class _Trees(trees.Trees):
    stream = ()  # as in 0.1.0, whose simulations must still verify


def validate(settings: Validation, progress: Callable[[int, int], None] = lambda *_: None) -> pd.DataFrame:
    """Each method's series beside the truth, by scenario, replicate and year. All have mean 1."""
    tables = []
    with quietly(), unshared():
        for number, (name, scenario) in enumerate(SCENARIOS.items()):
            for replicate in range(settings.replicates):
                seed = int(np.random.default_rng([settings.seed, number, replicate]).integers(2**31))
                tables.append(_estimates(scenario, seed).assign(scenario=name, replicate=replicate + 1))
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
    grouped = runs[list(_PRINTED)].groupby(keys, sort=False)
    return grouped.mean().join(grouped.sem().add_suffix("_mc_error")).assign(replicates=grouped.size()).reset_index()


def describe(table: pd.DataFrame, method: str, name: str) -> str:
    """From `scores`: a method's worst trend and its coverage, over the scenarios with constant catchability."""
    constant = [key for key, scenario in SCENARIOS.items() if not scenario.creep]
    rows = table[(table["method"] == method) & table["scenario"].isin(constant)].set_index("scenario")
    if rows.empty:
        return ""
    worst = rows["trend_bias"].abs().idxmax()
    return (
        f"While catchability is constant, the trend of {name} is out by at most "
        f"{words.percent(abs(rows['trend_bias'][worst]))} a year ({words.name(worst).lower()}), and its 95% intervals "
        f"cover the truth in {words.span(rows['coverage'], words.percent, '{} to {}')} of the years."
    )


def describe_best(table: pd.DataFrame) -> str:
    """From `scores`: which method has the smallest error in each scenario."""
    best = table.loc[table.groupby("scenario", sort=False)["error"].idxmin()]
    caution = "though differences within twice the Monte Carlo error mean little"
    if best["method"].nunique() == 1:
        return f"{words.name(best['method'].iloc[0])} has the smallest error in every scenario, {caution}."
    wins = [
        f"{words.name(method)} ({', '.join(words.name(name).lower() for name in rows['scenario'])})"
        for method, rows in best.groupby("method", sort=False)
    ]
    return f"The smallest errors are those of {words.listing(wins)}, {caution}."


def printed(table: pd.DataFrame) -> pd.DataFrame:
    """`scores` as text in per cent: a block of methods for each measure, and a column for each scenario."""
    blocks = []
    for measure, (heading, form) in _PRINTED.items():
        rows = table.dropna(subset=measure).set_index(["method", "scenario"])
        values = (100 * rows[measure]).apply(words.number, spec=form)
        errors = (100 * rows[f"{measure}_mc_error"]).apply(words.number, spec=form.lstrip("+"))
        block = (values + " ± " + errors).unstack(sort=False).reset_index().assign(measure="")
        block.loc[0, "measure"] = heading
        blocks.append(block)
    return pd.concat(blocks)


def _estimates(scenario: Scenario, seed: int) -> pd.DataFrame:
    simulated = simulate(seed, scenario)
    settings = Settings(index=Index(draws=DRAWS, seed=seed), trees=Trees(bags=BAGS, seed=seed), gam=SMALL)
    analysis, tables = Analysis(settings, simulated.catch_effort()), []
    for method, names in METHODS.items():
        with suppress(FitError):  # it shows as a replicate fewer in the scores
            index = headline.Index(_Trees(analysis)) if method == "trees" else headline.index_of(method, analysis)
            if index.estimator.has_draws:
                rows = index.indices[index.indices["series"].isin(names)]
                tables.append(rows.assign(method=f"{method}_" + rows["series"]))
            else:
                tables.append(index.plug_in["cs"].rename("estimate").reset_index().assign(method=method))
    return pd.concat(tables)[["year", "method", "estimate", "lower", "upper"]].join(simulated.truth, on="year")
