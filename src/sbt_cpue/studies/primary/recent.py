"""What an index has been doing lately, and how far the methods agree on it."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.index import truth
from sbt_cpue.index.area import Change
from sbt_cpue.index.inflation import inflated
from sbt_cpue.index.series import split
from sbt_cpue.studies.primary.dataset import Dataset
from sbt_cpue.studies.primary.index import Index

RECENT_YEARS = 10


def recent_years(years: Iterable[int]) -> list[int]:
    """Those with a value among the last ten."""
    years = sorted(years)
    return [year for year in years if year > years[-1] - RECENT_YEARS]


def stated_series(indices: Mapping[str, Index]) -> pd.DataFrame:
    """Return by year a column for each method, with its chosen series as the paper states it.

    Parameters
    ----------
    indices
        The index of each method, by its key in `METHODS`. Nominal CPUE takes no area weights.
    """
    return pd.DataFrame(
        {method: one.plug_in["cs"] if method == "nominal" else one.estimate for method, one in indices.items()}
    )


class RecentChanges:
    """The last year of an index, against the year before, the lowest and highest years, and the last ten years.

    `latest`, `since_lowest`, `since_highest` and `trend` each have an `estimate` and the `ends` of a 95% interval, as
    fractions. Each is None if it would take a ratio to a year without catch, which measures only an added constant.

    Parameters
    ----------
    index
        The index, whose chosen series is used.
    inflation
        A factor for the model's own standard errors. By default the intervals are those that the paper states.
    """

    def __init__(self, index: Index, inflation: float | None = None) -> None:
        self.index, years = index, index.years
        self._draws = index.draws if inflation is None else inflated(index.own_draws, inflation)
        self.last = years[-1]
        self.lowest = int(index.estimate.idxmin())
        self.highest = int(index.estimate.idxmax())
        self.recent = recent_years(years)
        self.empty = index.empty_years
        self.latest = self._change_since(years[-2]) if len(years) > 1 else None
        self.since_lowest = self._change_since(self.lowest)
        self.since_highest = self._change_since(self.highest)
        self._has_trend = len(self.recent) > 2 and set(self.recent).isdisjoint(self.empty)
        self.trend = self._draws.trend(index.series, self.recent) if self._has_trend else None

    def breaks_in(self, change: Change | None) -> list[int]:
        """Return the years of the abrupt changes in the data that lie between the two ends of a comparison."""
        return [year for year in self._breaks if change and change.start < year <= change.end]

    @cached_property
    def _breaks(self) -> list[int]:
        return sorted(set(Dataset(self.index.analysis).breaks["year"].tolist()))

    @property
    def table(self) -> pd.DataFrame:
        """By `quantity`, the last value and then its changes: `estimate`, `lower` and `upper`, and the same as text."""
        level = split(self._draws.summary())[self.index.series].loc[self.last, ["estimate", "lower", "upper"]]
        rows = [(f"Index in {self.last}", *level, *words.with_interval(*level))]
        for name, change in {
            "Change from {start} to {end}": self.latest,
            "Change from the lowest year, {start}, to {end}": self.since_lowest,
            "Change from the highest year, {start}, to {end}": self.since_highest,
            "Trend per year over {start}–{end}": self.trend,
        }.items():
            if change:
                printed = words.change(change.estimate), words.from_to(change.ends)
                rows.append((name.format(start=change.start, end=change.end), change.estimate, *change.ends, *printed))
        return pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper", "value", "interval"])

    @property
    def steps(self) -> pd.Series:
        """The relative change into each year from the one just before it, the largest by its ratio first."""
        values = self._usable(self.index.estimate)
        values = values.reindex(range(values.index[0], self.last + 1))
        ratios = (values / values.shift()).dropna()
        return ratios.sort_values(key=lambda ratio: -np.log(ratio).abs(), kind="stable") - 1

    def courses(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each column of a `table` by year, with NaN where a measure cannot be taken.

        They are the `last` value, its `change` and its `rise` as a multiple of the lowest year's, and the `trend`.
        """
        table = table.reindex(self.index.years)
        usable = self._usable(table)
        trend = np.log(usable.loc[self.recent]).apply(truth.trend) if self._has_trend else np.nan
        columns = {
            "last": table.iloc[-1],
            "change": usable.iloc[-1] / usable.shift().iloc[-1] - 1,
            "trend": np.expm1(trend),
            "rise": usable.iloc[-1] / usable.loc[self.lowest] if self.lowest != self.last else np.nan,
        }
        return pd.DataFrame(columns).rename_axis("method")

    def _usable(self, values: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        return values.where(values > 0).drop(self.empty).reindex(values.index)

    def _change_since(self, year: int) -> Change | None:
        if year == self.last or year in self.empty or self.last in self.empty:
            return None
        return self._draws.change(self.index.series, year, self.last)
