"""The domain of a model of single cells: every square and month that was ever fished, in every year, with weights."""

import numpy as np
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
    """Every place of the cells in each of their years, in order of `keys`, with whether it was `fished`."""
    years, year = np.unique(cells["year"], return_inverse=True)
    _, firsts, place = np.unique(cells.groupby(keys[1:]).ngroup(), return_index=True, return_inverse=True)
    fished = np.zeros((len(years), len(firsts)), dtype=bool)
    fished[year, place] = True
    places = {key: cells[key].array[np.tile(firsts, len(years))] for key in keys[1:]}
    return pd.DataFrame({"year": years.repeat(len(firsts)), **places, "fished": fished.ravel()})
