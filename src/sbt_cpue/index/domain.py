"""The domain of a model of single cells: every square and month that was ever fished, in every year, with weights."""

import pandas as pd

from sbt_cpue.index.weights import PLACE, STRATUM, square_area
from sbt_cpue.observations.table import CELL


def derived_domain(cells: pd.DataFrame) -> pd.DataFrame:
    """`CELL`, `fished`, and the weights `cs` and `vs`: the cosine of latitude, for `vs` only where fished."""
    domain = _crossed(cells, CELL)
    return domain.assign(cs=square_area(domain["lat"]), vs=square_area(domain["lat"]) * domain["fished"])


def weighted_domain(
    cells: pd.DataFrame, constant: pd.DataFrame, variable: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, float]]:
    """As `derived_domain`, from the weights of strata; and the share of each kind of weight that has no square.

    A stratum's constant weight is shared equally among its squares. Its variable weight is shared among those fished
    that year, or among all if none was.
    """
    domain = _crossed(cells, [*STRATUM, "lon"])
    strata = domain.groupby(STRATUM)["fished"]
    takes = domain["fished"] | ~strata.transform("any")
    shares = {"cs": 1 / strata.transform("size"), "vs": takes / takes.groupby(strata.ngroup()).transform("sum")}
    years, lost = domain[["year"]].drop_duplicates(), {}
    for kind, weights in (("cs", years.merge(constant, how="cross")), ("vs", years.merge(variable))):
        own = domain[STRATUM].merge(weights, how="left", on=["year", *PLACE])["weight"]
        domain[kind] = own.fillna(0.0) * shares[kind]
        lost[kind] = round(float(1 - domain[kind].sum() / weights["weight"].sum()), 12)
    return domain.groupby(CELL, as_index=False).agg({"fished": "any", "cs": "sum", "vs": "sum"}), lost


def _crossed(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    places = cells[keys[1:]].drop_duplicates()
    domain = cells[["year"]].drop_duplicates().merge(places, how="cross").sort_values(keys, ignore_index=True)
    return domain.assign(fished=pd.MultiIndex.from_frame(domain).isin(pd.MultiIndex.from_frame(cells[keys])))
