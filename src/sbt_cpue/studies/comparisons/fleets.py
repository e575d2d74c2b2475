"""Each other fleet of the file against the first, in the cells that both fished."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.fleets import full_name
from sbt_cpue.observations.rules import areas
from sbt_cpue.observations.table import CELL

PERIOD = 10  # years
FEWEST_CELLS, FEWEST_TO_FLAG = 5, 10  # in a period
FLAGGED_FACTOR, LARGE_RISE = 3, 10
_COLUMNS = ["fleet", "first_year", "last_year", "cells", "ratio", "cpue", "reference_cpue", "reference_hooks"]


@dataclass(frozen=True)
class Period:
    """One fleet against the first, in the cells that they shared. Catch rates are per 1,000 hooks."""

    years: str
    cells: int
    ratio: float
    cpue: float
    reference_cpue: float
    reference_hooks: float
    areas: list[Any]


@dataclass(frozen=True)
class Flag:
    """A fleet whose ratio changed greatly between two periods."""

    name: str
    earlier: Period
    later: Period
    is_serious: bool
    """Whether it bears on the index: the fleet is selected, or its ratio rose over tenfold."""


class FleetComparison:
    """The catch rate of each other fleet of an `analysis` over that of the first, in the cells that both fished."""

    def __init__(self, analysis: Analysis) -> None:
        cells, chosen = _fleet_cells(analysis), analysis.selection.fleets
        largest = cells.groupby("fleet")["hooks"].sum().sort_values(ascending=False, kind="stable").index
        wanted = [fleet.strip().upper() for fleet in analysis.settings.data.fleets]
        first = next((fleet for fleet in (*chosen, *wanted, *largest) if fleet in chosen or fleet in largest), "")
        self.reference = full_name(first)
        """The name of the first fleet."""
        self.has_others = bool((cells["fleet"] != first).any())
        """Whether the file has another fleet that could be compared."""
        cells = cells[cells["hooks"] >= analysis.settings.data.min_hooks]
        periods = _ratios(cells, first, analysis.selection.cells["year"])
        self.ratios = periods.drop(columns="areas")
        """The rows of fleet_ratios.csv."""
        flags = (_flag(own, not chosen or fleet in chosen) for fleet, own in periods.groupby("fleet"))
        self.flagged = sorted(filter(None, flags), key=lambda flag: not flag.is_serious)
        """The serious first."""

    @property
    def names(self) -> dict[str, str]:
        """By code, the name of each fleet in `ratios`."""
        return {fleet: full_name(fleet) for fleet in self.ratios["fleet"]}


def _fleet_cells(analysis: Analysis) -> pd.DataFrame:
    """The hooks and catch of every fleet, selected or not. No rows if the file has no fleets or no squares."""
    rows, data = analysis.source.rows, analysis.settings.data
    if not {"fleet", "lon"} <= set(rows):
        return pd.DataFrame(columns=["fleet", *CELL, "hooks", "catch", "area"], dtype=float)
    is_used = rows["year"].isin(analysis.selection.years) & rows["month"].isin(data.months)
    is_used &= rows["area"].isin([area for area in rows["area"].dropna().unique() if areas.is_chosen(area, data)])
    is_used &= rows["lat"] < data.southern_limit
    is_used &= (rows["fleet"] != "") & (rows["hooks"] > 0) & rows["catch"].notna()
    if "code" in rows:  # the other rows of CPUE_INPUTS repeat these
        is_used &= rows["code"] == "COMBINED"
    return rows[is_used].groupby(["fleet", *CELL], as_index=False).agg({"hooks": "sum", "catch": "sum", "area": "min"})


def _ratios(cells: pd.DataFrame, first: str, years: pd.Series) -> pd.DataFrame:
    """A cell's weight is the precision of a difference between its two catch rates, if that grows with hooks."""
    pairs = cells[cells["fleet"] != first].merge(cells[cells["fleet"] == first], on=CELL, suffixes=("", "_first"))
    ends = years.max() - (years.max() - pairs["year"]) // PERIOD * PERIOD
    rows = []
    for (fleet, last), own in pairs.groupby([pairs["fleet"], ends]):
        weights = 1 / (1 / own["hooks"] + 1 / own["hooks_first"])
        cpue, reference = (
            np.average(1000 * own[f"catch{whose}"] / own[f"hooks{whose}"], weights=weights) for whose in ("", "_first")
        )
        ratio = cpue / reference if reference else np.inf if cpue else np.nan
        start, where = int(max(last - PERIOD + 1, years.min())), sorted(own["area_first"].unique().tolist())
        rows.append((fleet, start, int(last), len(own), ratio, cpue, reference, own["hooks_first"].sum(), where))
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "areas"])
    return table[table["cells"] >= FEWEST_CELLS].reset_index(drop=True)


def _flag(ratios: pd.DataFrame, is_selected: bool) -> Flag | None:
    """Of one fleet: two periods between which its ratio rose over tenfold, or else those that differ most."""

    def factor(pair: tuple[Period, Period]) -> float:
        earlier, later = (row.ratio for row in pair)
        return 1.0 if earlier == later else later / earlier if earlier else np.inf

    def size(pair: tuple[Period, Period]) -> float:
        return max(factor(pair), factor(pair[::-1]))

    periods = [
        Period(words.period([first, last]), *measures)
        for _, first, last, *measures in ratios[ratios["cells"] >= FEWEST_TO_FLAG].dropna().itertuples(index=False)
    ]
    pairs = list(combinations(periods, 2))
    rises = [pair for pair in pairs if factor(pair) > LARGE_RISE]
    if not pairs or size(pair := max(rises or pairs, key=size)) <= FLAGGED_FACTOR:
        return None
    if rises:  # the nearest earlier period dates the rise best
        pair = [rise for rise in rises if rise[1] is pair[1]][-1]
    return Flag(full_name(ratios["fleet"].iloc[0]), *pair, is_selected or bool(rises))
