"""Every method against the known abundance of a reduced simulated fishery."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from sbt_cpue import words
from sbt_cpue.index.area import CS_SHARE
from sbt_cpue.observations.simulation import Scenario
from sbt_cpue.settings import Validation
from sbt_cpue.studies import simulations
from sbt_cpue.studies.simulations import scores as scores

_EVEN = Scenario(years=(2001, 2016), visits=(130, 130), crowding=(1, 1), seeking=(0, 0), habit=0, thinning=3)
_SMALL_GAM = {
    "k": {"hooks": 4, "month": 4, "lat": 4, "lon": 6, "year": 5},
    "presence": ("hooks", "month", "lon", "lat"),
    "positive": ("hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon"),
}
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


def validate(settings: Validation, progress: Callable[[int, int], None] = lambda *_: None) -> pd.DataFrame:
    """Each method's series beside the truth, by scenario, replicate and year. All have mean 1."""
    case = {"index.draws": DRAWS, "trees.bags": BAGS, "gam": _SMALL_GAM}
    return simulations.estimates(SCENARIOS, METHODS, case, settings, progress)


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
