"""Yearly series from the trees' estimates for fished and unfished cells (Venables and others 2003)."""

import numpy as np
import pandas as pd

from sbt_cpue.index.weights import square_area

RATIOS = {
    "expected_to_observed": ("fished_expected", "fished_observed"),
    "expected_to_unfished": ("fished_expected", "unfished"),
    "observed_to_unfished": ("fished_observed", "unfished"),
}


def yearly(cells: pd.DataFrame, weighted: bool = True) -> pd.DataFrame:
    """Mean CPUE by year, a column for each series. A cell weighs its area, or 1."""
    weight = pd.Series(square_area(cells["lat"]) if weighted else 1.0, index=cells.index)
    fished, year = cells["hooks"] > 0, cells["year"]

    def mean(column: str, weights: pd.Series) -> pd.Series:
        total = weights.groupby(year).sum()
        return (cells[column] * weights).groupby(year).sum() / total.where(total > 0)

    return pd.DataFrame(
        {
            "all": mean("cpue_expected", weight),
            "fished_expected": mean("cpue_expected", weight * fished),
            "fished_observed": mean("cpue_observed", weight * fished),
            "unfished": mean("cpue_expected", weight * ~fished),
            "nominal_mean": mean("cpue", weight * fished),
            "nominal": mean("cpue", cells["hooks"]),
        }
    )


def ratios(series: pd.DataFrame) -> pd.DataFrame:
    """By year, each of `RATIOS`; NaN where it is not a positive number."""
    table = pd.DataFrame({name: series[top] / series[bottom] for name, (top, bottom) in RATIOS.items()})
    return table.where(np.isfinite(table) & (table > 0))
