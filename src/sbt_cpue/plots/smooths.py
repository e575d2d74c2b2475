"""The partial effects of a GAM's smooths, and the shares of its index."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullLocator

from sbt_cpue import words
from sbt_cpue.plots import series
from sbt_publish.figures import style

_SCALES = {"presence": "Presence (logit)", "positive": "Positive (log)"}


def partial_effects(effects: pd.DataFrame) -> Figure:
    """Draw the smooths of the GAM, with a row of panels for each part and a column for each variable.

    `effects` has `part`, `variable`, `value`, and the `estimate`, `lower` and `upper` on the scale of the link.
    """
    parts, variables = list(effects["part"].unique()), list(effects["variable"].unique())
    figure = style.blank(1.3 * len(parts) + 0.45)
    axes = figure.subplots(len(parts), len(variables), sharex="col", sharey="row", squeeze=False)
    colour = style.looks(["gam"])["gam"]["color"]
    for row, part in zip(axes, parts, strict=True):
        row[0].set_ylabel(_SCALES[part])
        row[0].yaxis.set_major_locator(MaxNLocator(4))
        for panel, variable in zip(row, variables, strict=True):
            curve = effects[(effects["part"] == part) & (effects["variable"] == variable)]
            panel.axhline(0, color=style.GREY, linewidth=0.6)
            panel.fill_between(curve["value"], curve["lower"], curve["upper"], color=colour, alpha=0.22, linewidth=0)
            panel.plot(curve["value"], curve["estimate"], color=colour, label="Partial effect")
            panel.set_label(f"{_SCALES[part]}, {words.term(variable)}")
            if curve.empty:
                panel.text(0.5, 0.9, "Not in this part", ha="center", va="top", transform=panel.transAxes)
    for panel, variable in zip(axes[-1], variables, strict=True):
        _label(panel, variable)
    figure.align_ylabels()
    return figure


def gam_index_and_shares(indices: Mapping[str, pd.DataFrame], unfished: pd.Series, runaway: pd.Series) -> Figure:
    """Draw the `indices` of several methods, as in `index_and_share`, above two shares of the GAM's index.

    These are the fractions by year that come from `unfished` cells, and from extreme extrapolations (`runaway`).
    """
    title = "(a) Relative index"
    indices = dict(reversed(list(indices.items())))  # the first is drawn on top
    panels = {
        title: pd.DataFrame({method: table["estimate"] for method, table in indices.items()}),
        "(b) Share from unfished cells (%)": 100 * unfished.to_frame("gam"),
    }
    if runaway.any():
        panels["(c) Share from predictions above the highest CPUE observed (%)"] = 100 * runaway.to_frame("gam")
    figure = series.lines(
        panels, "", bands={title: indices}, columns=1, share=False, row_height=0.6 + 1.7 / len(panels)
    )
    figure.axes[0].get_gridspec().set_height_ratios([3, 1, 1][: len(panels)])  # type: ignore[union-attr]
    return figure


def _label(panel: Axes, variable: str) -> None:
    panel.set_xlabel(words.capital(words.term(variable)))
    low, high = panel.get_xlim()
    if variable == "hooks":
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(numticks=5))
        panel.xaxis.set_minor_locator(NullLocator())
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    elif variable == "month":
        panel.xaxis.set_major_locator(MultipleLocator(1))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda month, _: words.MONTHS[(round(month) - 1) % 12][0]))
    elif variable == "lon":
        panel.xaxis.set_major_locator(MultipleLocator(next(s for s in (5, 10, 30, 90, 180) if high - low < 3.5 * s)))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda east, _: words.longitude(east)))
    else:
        panel.xaxis.set_major_locator(MultipleLocator(5 if high - low < 20 else 10))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda south, _: words.latitude(-south)))
