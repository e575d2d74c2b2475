"""An analysis that sees only some of its cells, and the records on which a method is scored."""

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.places import Placed
from sbt_cpue.observations.table import CELL
from sbt_solvers.design import Array


def keys(cells: pd.DataFrame) -> list[str]:
    """The columns that name a cell. Without longitude a whole stratum stands for one."""
    return [name for name in (*CELL, "area") if name in cells]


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


def only_cells(analysis: Analysis, visible: pd.DataFrame) -> Analysis:
    """Return the analysis as if only the cells with the keys of `visible` had been fished, by every fleet."""
    return analysis.only(among(analysis.selection.rows, visible))
