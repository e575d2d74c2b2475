"""Figures of a model's effects and profiles."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.plots import series
from sbt_publish.figures import style


def by_month(by_area: pd.DataFrame, label: str, separate: bool = False) -> Figure:
    """Draw `by_area`, a frame indexed by month with a column for each area, on a vertical axis called `label`.

    The areas are lines in one panel, or have a panel each if `separate` is true.
    """
    table = pd.DataFrame(words.by_level(by_area, "area"))
    figure, axes = style.grid(table.columns if separate else [""], 3, 1.2 if separate else 1.9)
    looks, handles = style.looks(table.columns), {}
    letters = 1 if separate and len(table) > 6 else 3
    for at, (key, values) in enumerate(table.items()):
        panel = axes[at if separate else 0]
        (handles[key],) = panel.plot(values.to_numpy(), label=key, **looks[key])
        panel.set_xticks(range(len(table)), [words.MONTHS[month - 1][:letters] for month in table.index])
        panel.axhline(0, color=style.GREY, linewidth=0.6, zorder=1)
    figure.supylabel(label)
    if separate:
        figure.supxlabel("Month")
    else:
        style.legend(figure, handles)
    return figure


def influence(
    factor: str, effects: pd.DataFrame, shares: pd.DataFrame, annual: pd.Series, first_month: int = 1
) -> Figure:
    """Draw the coefficient-distribution-influence plot of one `factor` (Bentley and others 2012).

    `effects` has the levels with their `effect` and `se` on the log scale, `shares` has each level's `share` of each
    `year`, and `annual` is the influence by year. Months are ordered from `first_month`.
    """
    figure = style.blank(2.8)
    (corner, top), (side, bubbles) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=[1, 4.5], height_ratios=[2, 3]
    )
    corner.remove()
    names = words.by_level({level: level for level in effects[factor]}, factor)
    if factor == "month":
        names = dict(sorted(names.items(), key=lambda item: continuous.months(item[1], first_month)))
    place = {level: at for at, level in enumerate(names.values())}
    effects = effects.set_index(factor).loc[list(place)]
    estimate, factors = np.exp(effects["effect"]), np.exp(1.96 * effects["se"])
    side.hlines(range(len(place)), estimate / factors, estimate * factors, color=style.BLUE, linewidth=0.8)
    side.plot(estimate, range(len(place)), "o", color=style.BLUE, label="Coefficient")
    side.axvline(1, color=style.GREY, linewidth=0.6)
    side.set_yticks(range(len(place)), list(names))
    side.set(ylim=(len(place) - 0.5, -0.5), xlabel="Coefficient")
    areas = min(7500 / len(annual), 200) * shares["share"]
    bubbles.scatter(shares["year"], shares[factor].map(place), areas, style.BLUE, alpha=0.6, linewidths=0)
    bubbles.collections[0].set_label("Share of the records")
    bubbles.set_xlabel("Distribution of each year’s records")
    style.whole_ticks(bubbles.xaxis, 8)
    top.plot(
        annual.reindex(range(annual.index.min(), annual.index.max() + 1)),
        "o-",
        color=style.BLUE,
        linewidth=0.8,
        markersize=2,
        label="Influence",
    )
    top.axhline(1, color=style.GREY, linewidth=0.6)
    top.tick_params(labelleft=True)
    top.set_ylabel("Influence").set_in_layout(False)
    return figure


def profiles(curves: Mapping[str, pd.Series], x_label: str, y_label: str, threshold: float | None = None) -> Figure:
    """Draw each of `curves` in a panel with axes `x_label` and `y_label`, and any `threshold` as a dotted line."""
    figure, axes = style.grid(curves, 2, 1.6, share_y=False)
    for panel, curve in zip(axes, curves.values(), strict=True):
        panel.plot(curve, "o-", color=style.BLUE, label=y_label)
        panel.set(xlabel=x_label, ylabel=y_label)
        if threshold is not None:
            panel.axhline(threshold, color=style.RED, linestyle=":")
    return figure


def catch_rates(panels: Mapping[str, Mapping[Hashable, pd.DataFrame]], label: str, columns: int = 1) -> list[Figure]:
    """Draw yearly series with bars from `lower` to `upper`, as several figures of two rows.

    `panels` has the series of each title, and each panel has its own scale. `label` and `columns` are as in `lines`.
    """
    return [series.bars(part, label, columns, share=False) for part in style.parts(panels, columns, 2)]


def histogram(values: pd.Series, label: str) -> Figure:
    """Draw a histogram of `values`, the effects of one term, on a horizontal axis called `label`."""
    figure, (panel,) = style.grid([""], 1, 1.5)
    panel.hist(values, bins=max(5, round(1.3 * len(values) ** 0.5)), color=style.SKY, edgecolor="white")
    panel.set(xlabel=label, ylabel="Number of effects")
    style.whole_ticks(panel.yaxis, 5)
    return figure
