"""An analysis that sees only some of its cells, and the records on which a method is scored."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.places import Placed
from sbt_cpue.observations.selection import Selection
from sbt_solvers.design import Array

_KEYS = ("year", "month", "lat", "lon", "area")


def keys(cells: pd.DataFrame) -> list[str]:
    """The columns that name a cell. Without longitude a whole stratum stands for one."""
    return [name for name in _KEYS if name in cells]


def among(cells: pd.DataFrame, others: pd.DataFrame) -> Array:
    """Which cells have the keys of one of the others."""
    columns = keys(others)
    return pd.MultiIndex.from_frame(cells[columns]).isin(pd.MultiIndex.from_frame(others[columns]))


def fished_by_year(cells: pd.DataFrame) -> pd.Series:
    """The number of cells with any hooks, from the first year to the last."""
    counts = cells[keys(cells)].drop_duplicates().groupby("year").size()
    return counts.reindex(pd.RangeIndex(counts.index[0], counts.index[-1] + 1, name="year"), fill_value=0)


def all_records(analysis: Analysis) -> pd.DataFrame:
    """Each fleet's cells at or above the minimum effort, with `cpue`."""
    cells = analysis.selection.fleet_cells
    records = cells[cells["hooks"] >= analysis.settings.data.min_hooks].reset_index(drop=True)
    return records.assign(cpue=1000 * records["catch"] / records["hooks"])


def scored_records(analysis: Analysis) -> pd.DataFrame:
    """Those of the first fleet, which every index is for. Only some methods could allow for the others."""
    records, fleets = all_records(analysis), analysis.selection.fleets
    present = [fleet for fleet in fleets if (analysis.selection.fleet_cells["fleet"] == fleet).any()]
    return records[records["fleet"] == present[0]].reset_index(drop=True) if present else records


def places(records: pd.DataFrame) -> pd.DataFrame:
    """All that a method may know of the records that it predicts: when, where and which fleet."""
    return Placed(records[[*keys(records), "fleet"]])


class Hidden(Analysis):
    """The analysis as it would be if only the cells with the keys of `visible` had been fished, by every fleet."""

    def __init__(self, whole: Analysis, visible: pd.DataFrame) -> None:
        super().__init__(whole.settings, whole.source)
        self._whole, self._visible = whole, visible[keys(visible)]

    def changed(self, section: str, **values: Any) -> "Hidden":
        """The same cells stay hidden."""
        return Hidden(self._whole.changed(section, **values), self._visible)

    def with_settings(self, case: Mapping[str, Any]) -> "Hidden":
        """The same cells stay hidden."""
        return Hidden(self._whole.with_settings(case), self._visible)

    @cached_property
    def selection(self) -> Selection:
        """Without the hidden cells."""
        whole = self._whole.selection

        def visible(cells: pd.DataFrame) -> pd.DataFrame:
            return cells[among(cells, self._visible)].reset_index(drop=True)

        return replace(
            whole, cells=visible(whole.cells), records=visible(whole.records), fleet_cells=visible(whole.fleet_cells)
        )
