"""An index before and after a change of assumption."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sbt_publish.figures import style

_LOOKS: tuple[dict[str, Any], ...] = (
    {"color": style.SKY, "linestyle": ":"},
    {"color": style.BLACK, "linestyle": "--", "linewidth": 1.0},
    {"color": style.RED, "linewidth": 1.6},
)


def index(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Up to three frames of `estimate`, `lower` and `upper` by year; and below, the last against the one before it."""
    figure, (upper, lower) = style.grid(["(a) Relative index", "(b) Change (%)"], 1, 1.5, share_y=False)
    upper.get_gridspec().set_height_ratios([2, 1])  # type: ignore[union-attr]
    for (name, table), look in zip(tables.items(), _LOOKS[-len(tables) :], strict=True):
        table = table.reindex(range(table.index.min(), table.index.max() + 1))  # a year without a value is a gap
        upper.plot(table["estimate"], marker="o", markersize=1.6, label=name, **look)
        upper.fill_between(table.index, table["lower"], table["upper"], color=look["color"], alpha=0.13, linewidth=0)
    upper.set_ylim(bottom=min(0, upper.dataLim.y0))
    if len(tables) > 1:
        change = 100 * _change(*(table["estimate"] for table in list(tables.values())[-2:]))
        lower.bar(change.index, change, color=style.RED, width=0.7)
        if not change.abs().max() > 0.1:
            lower.set_ylim(-0.1, 0.1)
    lower.axhline(0, color=style.BLACK, linewidth=0.6)
    for panel in (upper, lower):
        style.whole_ticks(panel.xaxis, 12)
        panel.grid(axis="y", color="#E8E8E8", linewidth=0.5)
        panel.set_axisbelow(True)
    style.legend(figure)
    return figure


def _change(before: pd.Series, after: pd.Series) -> pd.Series:
    """Where the years differ, both are first given one mean over those that they share."""
    both = pd.DataFrame({"before": before, "after": after}).dropna()
    if not before.index.equals(after.index):
        both /= both.mean()
    return (both["after"] / both["before"] - 1).where(both["before"] > 0)
