"""Years that differ from the rest: in what reaches the minimum effort, in who reported them, or in how much."""

import numpy as np
import pandas as pd
from scipy import special

from sbt_cpue import words
from sbt_tables.report import Report

_MOST_UNDER_FLOOR = 0.5  # of a year's hooks
_NEARBY = 5  # years with which one is compared
_UNLIKE = {"cells": 3, "hooks": 5}  # the ratios to nearby years that set one apart
_MATTERS = 0.15  # the share of the cells at which a fleet's coming or going is warned of
_CHANCE = 0.005  # below which a count is not put down to chance
_ADVICE = "Check that the year's data are complete."


def warn_of_thin_years(cells: pd.DataFrame, records: pd.DataFrame, years: range, report: Report) -> None:
    """Some methods use all the cells, so what is true only of the records is said of the mixed model."""
    fished, recorded = (table.groupby("year")[["catch", "hooks"]].sum() for table in (cells, records))
    if gaps := set(years) - set(fished.index):
        report.warn(f"there are no records in {words.spans(gaps)}, so the series have no value there.")
    if small := set(fished.index) - set(recorded.index):
        report.warn(
            f"no cell of {words.spans(small)} reaches the minimum effort, so the mixed model has no value there."
        )
    lost = 1 - recorded["hooks"] / fished["hooks"]
    if len(thin := lost[lost > _MOST_UNDER_FLOOR]):
        report.warn(f"in {words.spans(thin.index)} most of the hooks are in cells too small for the mixed model.")
    if empty := set(fished.index[fished["catch"] == 0]):
        report.warn(f"nothing was caught in {words.spans(empty)}, so any index there is based only on zero catches.")
    if missed := set(recorded.index[recorded["catch"] == 0]) - empty:
        report.warn(
            f"all the catch of {words.spans(missed)} is in cells below the minimum effort, "
            "so the mixed model’s index there is based only on zero catches."
        )


def warn_of_reporting(cells: pd.DataFrame, chosen: list[str], report: Report) -> None:
    """A fleet is missing from a year, or reports much less or more of it, or none of its cells without catch.

    `cells` has a row for each `fleet`. The index is for the first of the `chosen`, if there are any.
    """
    counted = cells.assign(cells=1, zeros=cells["catch"] == 0).groupby(["fleet", "year"])
    yearly = counted[["cells", "hooks", "zeros"]].sum().unstack("fleet", fill_value=0).sort_index()
    total = yearly["cells"].sum(axis=1)
    for fleet in yearly["cells"]:
        own = yearly.xs(fleet, axis=1, level="fleet")
        name = "the fishery" if fleet == "all" else fleet or "the unnamed fleet"
        is_first = chosen[:1] == [fleet]
        share = own["cells"] / total
        matters = (np.maximum(share, _nearby(share)[0]) >= _MATTERS) | is_first
        less, more = _unlike(own)

        absent = (own["cells"] == 0) & (is_first | (less & matters))
        if absent.any():
            others = cells["fleet"][cells["year"].isin(own.index[absent])].unique()
            report.warn(
                f"{name} has no data in {words.spans(own.index[absent])}, so the index there is based only on "
                f"{words.listing(sorted(filter(None, others)), most=6) or 'rows without a fleet'}.",
                "Check that every fleet has reported.",
            )
        if (thin := less & matters & ~absent).any():
            finding = f"{name} has far fewer cells or hooks in {words.spans(own.index[thin])} than in adjacent years"
            report.warn(f"{finding}, so the data there may be incomplete.", _ADVICE)
        if (swollen := more & matters).any():
            finding = f"{name} has far more cells or hooks in {words.spans(own.index[swollen])} than in adjacent years"
            report.warn(f"{finding}, so the data there may be of another kind.", "Check the rows and their units.")
        if (all_caught := _lacks_zeros(own[own["cells"] > 0]) & matters).any():
            report.warn(
                f"{name} has no cell without catch in {words.spans(all_caught.index[all_caught])}, though it has many "
                "in adjacent years. If such cells were not reported, the index there is too high.",
                _ADVICE,
            )


def _unlike(yearly: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Whether each year has far less than the years nearby, and whether far more."""
    cells, hooks = yearly["cells"], yearly["hooks"]
    few, many = _nearby(cells)
    least, most = _nearby(hooks)
    less = (cells * _UNLIKE["cells"] < few) & (special.pdtr(cells, few) < _CHANCE)
    more = (cells > many * _UNLIKE["cells"]) & (special.pdtrc(cells - 1, many + 1) < _CHANCE)
    # The hooks of a few cells vary too much to judge.
    less |= (hooks * _UNLIKE["hooks"] < least) & (few >= 10)
    more |= (hooks > most * _UNLIKE["hooks"]) & (many >= 10)
    return less, more


def _lacks_zeros(yearly: pd.DataFrame) -> pd.Series:
    usual = _nearby(yearly["zeros"] / yearly["cells"])[0]
    return (yearly["zeros"] == 0) & (usual >= 0.1) & ((1 - usual) ** yearly["cells"] < _CHANCE / 10)


def _nearby(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """For each year, a low and a high value of the nearest others; NaN if they are too few.

    The very lowest and highest are passed over, so that two odd years do not hide each other.
    """
    bounds = np.full((len(values), 2), np.nan)
    years, numbers = values.index.to_numpy(), values.to_numpy()
    for at, year in enumerate(years if len(years) > 2 else ()):
        nearest = np.argsort(np.abs(years - year), kind="stable")[1 : 1 + _NEARBY]
        ordered = np.sort(numbers[nearest])
        bounds[at] = ordered[[1, -2] if len(ordered) > 3 else [0, -1]]
    return pd.Series(bounds[:, 0], values.index), pd.Series(bounds[:, 1], values.index)
