"""Years that start in any month."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_tables.report import Report

_JOINED = 3  # months this close, across the start of a year, belong to one season
_RECENT = 5  # years that show how long a season lasts


def place(months: pd.Series, first_month: int) -> pd.Series:
    """How many months into its year each one is, from 0."""
    return continuous.months(months, first_month) - first_month


def in_seasons(rows: pd.DataFrame, first_month: int, month: str = "month") -> pd.DataFrame:
    """The rows, each `year` being the calendar year in which that row's season started."""
    return rows.assign(year=rows["year"].mask(rows[month] < first_month, rows["year"] - 1))


def warn_of_split_season(months: Iterable[int], first_month: int, setting: str, report: Report) -> None:
    """The start of the year falls within the months that were fished, and not in the break between seasons."""
    ordered = sorted(set(months), key=lambda month: continuous.months(month, first_month))
    gaps = (np.array(ordered) - np.roll(ordered, 1)) % 12
    if len(ordered) > 1 and gaps[0] <= _JOINED and gaps.max() > max(gaps[0], _JOINED):
        start = "New Year" if first_month == 1 else f"the start of {words.months([first_month])}"
        report.warn(
            f"the season runs over {start}, so each year joins the end of one season to the start of the next.",
            f"To keep each season whole, set {setting} to {ordered[gaps.argmax()]:.0f}.",
        )


def warn_of_incomplete_years(cells: pd.DataFrame, records: pd.DataFrame, first_month: int, report: Report) -> None:
    """The last year stops earlier than most years before it; or a first season is cut by the file's first January."""
    reach, fished = (
        place(table["month"], first_month).groupby(table["year"]).agg(["min", "max"]) for table in (records, cells)
    )
    if len(reach) < 2:
        return

    def say(year: int, end: str, finding: str) -> None:
        finding = finding.format(words.months([(first_month + reach[end][year] - 1) % 12 + 1]))
        if fished[end][year] == reach[end][year]:
            report.warn(f"the records of {year} {finding}. The year may be incomplete.")
        else:
            report.warn(
                f"the mixed model’s records of {year} {finding}. Beyond that, every cell is below the minimum effort."
            )

    if (reach["max"].iloc[-1 - _RECENT : -1] > reach["max"].iloc[-1]).mean() > 0.5:
        say(reach.index[-1], "max", "stop in {}, earlier than in most of the years just before")
    starts_late = reach["min"] > 12 - first_month
    if starts_late.iloc[0] and starts_late.iloc[1 : 1 + _RECENT].mean() < 0.5:
        say(reach.index[0], "min", "start only in {}")
