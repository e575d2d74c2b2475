"""Area weights, and the grid of strata that an index sums over."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sbt_solvers.design import Array

PLACE = ["month", "area", "lat"]
STRATUM = ["year", *PLACE]


def square_area(lat: pd.Series, size: int = 5) -> Array:
    """The relative area of a square whose northern edge is `lat` degrees south."""
    return np.cos(np.radians(lat.to_numpy(float) + size / 2))


def derive_weights(records: pd.DataFrame, size: int = 5) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Constant and variable weights: the area of the squares with a record in any year, and in each year."""

    def area_by(keys: list[str]) -> pd.DataFrame:
        squares = records[[*keys, "lon"]].drop_duplicates()
        return squares.assign(weight=square_area(squares["lat"], size)).groupby(keys, as_index=False)["weight"].sum()

    return area_by(PLACE), area_by(STRATUM)


def strata_grid(constant: pd.DataFrame, variable: pd.DataFrame, years: Iterable[int]) -> pd.DataFrame:
    """One row for each year and stratum with a weight of either kind, in the columns `cs` and `vs`."""
    every_year = pd.DataFrame({"year": sorted(set(years))})
    cs = every_year.merge(constant.rename(columns={"weight": "cs"}), how="cross")
    vs = variable[variable["year"].isin(every_year["year"])].rename(columns={"weight": "vs"})
    return cs.merge(vs, on=STRATUM, how="outer", sort=True).fillna(0.0)


def is_fished(strata: pd.DataFrame, records: pd.DataFrame) -> Array:
    """Whether each stratum has a record in its year."""
    return pd.MultiIndex.from_frame(strata[STRATUM]).isin(pd.MultiIndex.from_frame(records[STRATUM]))
