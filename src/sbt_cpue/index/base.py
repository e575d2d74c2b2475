"""The base years of an index, over which it has a mean of 1."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.index import area
from sbt_errors import InputError

Period = tuple[int, int] | None
"""The first and the last base year, or None for all years."""


def base_years(years: Iterable[int], period: Period) -> list[int]:
    """Return those of an index's years that are in the period. A refit to other years keeps all of its own."""
    years = [int(year) for year in years]
    return [year for year in years if period and period[0] <= year <= period[1]] or years


def require_base_years(period: Period, years: Sequence[int], empty_years: Sequence[int]) -> None:
    """Stop unless the period lies within the `years` of the primary index, and has a year with catch."""
    if not period:
        return
    asked = f"index.base_years is {words.period(period)}"
    inside = {year for year in years if period[0] <= year <= period[1]}
    if period[0] < years[0] or period[1] > years[-1] or not inside:
        raise InputError(
            f"{asked}, but the index is for {words.spans(years)}. Choose base years among these, or change data.years."
        )
    if inside <= set(empty_years):
        raise InputError(f"{asked}, when nothing was caught, so the index cannot be scaled. Choose other base years.")


def rebased(draws: area.IndexDraws, period: Period) -> area.IndexDraws:
    """Return the draws with Constant Squares and Variable Squares each scaled to a mean of 1 over the base years.

    The blends are made from the scaled series, so they also have a mean of 1, and a new year does not shift them.
    """
    if not period:
        return draws
    is_base = np.isin(draws.years, base_years(draws.years, period))
    totals = np.vstack([draws.cs, draws.vs, *draws.areas.values()])
    scaled = area.scaled(draws.years, totals, list(draws.areas), is_base)
    return replace(scaled, point=draws.point and rebased(draws.point, period))


def rebased_estimates(indices: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Return the same of point estimates by year, which have a column for each series."""
    if not period:
        return indices
    point = area.IndexDraws(indices.index.to_numpy(), indices[["cs"]].to_numpy(), indices[["vs"]].to_numpy())
    return pd.DataFrame({name: rebased(point, period).estimate(name) for name in area.CS_SHARE}, indices.index)
