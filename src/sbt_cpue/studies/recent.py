"""What the indices have been doing lately."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from sbt_cpue.indices.area import Change
from sbt_cpue.studies.index import Index

RECENT_YEARS = 10


def recent_years(years: Iterable[int]) -> list[int]:
    """Those with a value among the last ten."""
    years = sorted(years)
    return [year for year in years if year > years[-1] - RECENT_YEARS]


def estimates(indices: Mapping[str, Index]) -> pd.DataFrame:
    """By year, a column for each method's chosen series, as the paper states it. Nominal CPUE takes no area weights."""
    return pd.DataFrame(
        {method: one.plug_in["cs"] if method == "nominal" else one.estimate for method, one in indices.items()}
    )


def courses(table: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """For each column of `estimates`: its `last` value, its `change` in the last of `years`, its recent yearly `trend`.

    A change or trend is NaN where the series has no positive value to start from.
    """
    table, run = table.reindex(years), recent_years(years)
    logs = np.log(table.loc[run].where(table.loc[run] > 0))
    time = np.array(run) - np.mean(run)
    before = table.shift().iloc[-1]
    columns = {
        "last": table.iloc[-1],
        "change": table.iloc[-1] / before.where(before > 0) - 1,
        "trend": np.expm1(logs.mul(time, axis=0).sum(skipna=False) / (time @ time or np.nan)),
    }
    return pd.DataFrame(columns).rename_axis("method")


class Stock:
    """The last year of an index, against the year before, the lowest year and the last ten."""

    def __init__(self, index: Index) -> None:
        self.index, years, draws = index, index.years, index.draws
        self.last, self.lowest, self.recent = years[-1], int(index.estimate.idxmin()), recent_years(years)
        catch = index.analysis.selection.cells.groupby("year")["catch"].sum()
        self.empty = [year for year in years if catch[year] == 0]
        """A ratio to one of these years would measure only the model's added constant."""
        self.latest = self._change_since(years[-2]) if len(years) > 1 else None
        self.since_lowest = self._change_since(self.lowest)
        has_trend = len(self.recent) > 2 and set(self.recent).isdisjoint(self.empty)
        self.trend = draws.trend(index.series, self.recent) if has_trend else None

    def _change_since(self, year: int) -> Change | None:
        if year == self.last or year in self.empty or self.last in self.empty:
            return None
        return self.index.draws.change(self.index.series, year, self.last)
