"""Abrupt, lasting changes in the cells, such as a new way of reporting would bring."""

from typing import Any

import numpy as np
import pandas as pd

SMALL = 10_000  # hooks
_WINDOW = 5  # years compared on each side of a change
_LASTING = 3  # years on each side, of which none may look like the other side
_CLEAR = 3.0  # standard errors
# The least change that matters: in the log of a count or a size, and in a share.
_LEAST = {"cells": np.log(1.5), "median_hooks": np.log(2), "small_share": 0.1, "zero_share": 0.1}
_SUBJECTS = {
    "cells": "the number of cells in a year",
    "median_hooks": "the number of hooks in the median cell",
    "small_share": f"the share of cells with under {SMALL:,} hooks",
    "zero_share": "the share of cells without catch",
}


def find_breaks(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each change: its first `year`, the `measure`, and that measure's median `before` and `after`.

    The measures are `cells`, `median_hooks`, `small_share` and `zero_share`. The medians are of up to five years.
    """
    found = []
    for measure, yearly in _measures(cells).items():
        for at in range(_LASTING, len(yearly) - _LASTING + 1):
            before = yearly["value"].iloc[max(at - _WINDOW, 0) : at].median()
            after = yearly["value"].iloc[at : at + _WINDOW].median()
            change = after - before if measure.endswith("share") else np.log(after / before)
            if abs(change) >= _LEAST[measure] and _is_step(yearly, at):
                found.append((int(yearly.index[at]), measure, before, after))
    table = pd.DataFrame(found, columns=["year", "measure", "before", "after"])
    return table.sort_values("year", kind="stable", ignore_index=True)


def describe(row: Any) -> str:
    """A sentence on one row of `find_breaks`, as either `itertuples` or `iterrows` gives it."""
    form = "{:.0%}" if row.measure.endswith("share") else "{:,.0f}"
    return (
        f"In {row.year} {_SUBJECTS[row.measure]} {'rose' if row.after > row.before else 'fell'} abruptly, "
        f"from about {form.format(row.before)} in the years before to {form.format(row.after)} in the years after."
    )


def _measures(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By year: each measure's `value`, its `level` on a scale of even noise, and that level's sampling `error`."""
    year = cells["year"]
    count = cells.groupby("year").size()
    median = cells["hooks"].groupby(year).median()
    spread = np.log(cells["hooks"]).groupby(year).std().median()
    small = (cells["hooks"] < SMALL).groupby(year).mean()
    zeros = (cells["catch"] == 0).groupby(year).mean()

    def measure(value: pd.Series, level: Any, error_of_one: float) -> pd.DataFrame:
        return pd.DataFrame({"value": value, "level": level, "error": error_of_one / np.sqrt(count)})

    return {
        "cells": measure(count, np.log(count), 1),
        "median_hooks": measure(median, np.log(median), np.sqrt(np.pi / 2) * spread),
        "small_share": measure(small, np.arcsin(np.sqrt(small)), 0.5),
        "zero_share": measure(zeros, np.arcsin(np.sqrt(zeros)), 0.5),
    }


def _is_step(yearly: pd.DataFrame, at: int) -> bool:
    """Whether the level moves in the one year `at`, beyond its trend and its noise, and stays there."""
    window = yearly.iloc[max(at - _WINDOW, 0) : at + _WINDOW]
    split = min(at, _WINDOW)
    years = window.index.to_numpy()
    slopes = np.diff(window["level"]) / np.diff(years)
    trend = np.median(np.delete(slopes, split - 1))

    # The median size of a difference of two normal values is 0.95 of their SD.
    usual = np.median(np.abs(np.delete(np.diff(yearly["level"]), at - 1))) / 0.95
    error = np.sqrt(2) * max(usual, np.sqrt(np.mean(window["error"] ** 2)))
    for level in (window["level"].to_numpy(), window["level"].to_numpy() - trend * years):
        before, after = np.split(level, [split])
        shift = np.median(after) - np.median(before)
        beyond = np.sign(shift) * (level - np.median(before) - shift / 2)
        jump = beyond[split] - beyond[split - 1]
        astray = (beyond > 0) != (np.arange(len(beyond)) >= split)
        lasts = astray.sum() <= 1 and not astray[split - _LASTING : split + _LASTING].any()
        if not (lasts and jump >= 0.6 * abs(shift) and min(jump, abs(shift)) >= _CLEAR * error):
            return False
    return True
