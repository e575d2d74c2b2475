"""How far a fishery has contracted, in fact and in the test."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.withheld.contraction import END_YEARS, Contraction
from sbt_cpue.studies.withheld.hiding import fished_by_year as fished_by_year


def unit(cells: pd.DataFrame) -> str:
    """What is hidden: `cells`, or without longitude `strata`."""
    return "cells" if "lon" in cells else "strata"


def describe(cells: pd.DataFrame) -> str:
    """The last years' number of fished cells against that of the busiest run of as many years."""
    counts = fished_by_year(cells)
    length = min(END_YEARS, max(len(counts) // 2, 1))
    means = counts.rolling(length).mean()
    peak, last = int(means.idxmax()), counts.index[-1]
    then, now = (words.period([end - length + 1, end]) for end in (peak, last))
    opening = f"In {now} the fleet fished {means[last]:,.0f} {unit(cells)} a year"
    if means[last] == means[peak]:
        return f"{opening}, as many as it ever has. It has not contracted, so the test says little about this index."
    return (
        f"{opening}, which is {words.percent(means[last] / means[peak])} of the {means[peak]:,.0f} that it fished at "
        f"its peak, in {then}. The lower that share, the more this test matters."
    )


def thinned_maps(contraction: Contraction) -> tuple[dict[str, pd.Series], dict[str, pd.MultiIndex]]:
    """In four years of the test: each square's number of months kept, and the squares that were really fished."""
    by_year = contraction.cells.groupby(["year", "lat", "lon"])["kept"].sum()
    years = by_year.index.unique("year")
    panels = {str(year): by_year.loc[year] for year in years[[0, len(years) // 3, 2 * len(years) // 3, -1]]}
    return {year: kept[kept > 0] for year, kept in panels.items()}, {year: kept.index for year, kept in panels.items()}
