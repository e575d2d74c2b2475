"""The effects of the terms of a formula: of factors, curves, surfaces and random effects."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sbt_cpue import words
from sbt_publish.figures import style

_ACROSS = 3
_MOST_TICKS = 12
_PARTS = {"presence": "Presence", "positive": "Positive"}


def term_effects(effects: pd.DataFrame) -> list[Figure]:
    """Draw a panel for each `part` and `term` of `effects`, from `SetsDetails`, in figures of up to four rows."""
    panels = {}
    for (part, term), rows in effects.groupby(["part", "term"], sort=False):
        panels[f"{_PARTS[part]}: {term}" if effects["part"].nunique() > 1 else term] = rows
    figures = []
    for page in style.parts(panels, _ACROSS, 4):
        figure, axes = style.grid(page, _ACROSS, 1.2, share_x=False, share_y=False)
        for panel, rows in zip(axes, page.values(), strict=True):
            kind = rows["kind"].iloc[0]
            panel.yaxis.set_major_locator(MaxNLocator(4, integer=kind == "distribution"))
            panel.xaxis.set_major_locator(MaxNLocator(3))
            if kind in ("levels", "curve"):
                panel.axhline(0, color=style.GREY, linewidth=0.6, zorder=1)
                panel.set_ylabel("Effect")
            {"levels": _levels, "curve": _curve, "surface": _surface, "distribution": _distribution}[kind](panel, rows)
        figures.append(figure)
    return figures


def _levels(panel: Axes, rows: pd.DataFrame) -> None:
    names = [
        name[:3] if name in words.MONTHS else textwrap.shorten(name, 18, placeholder="…") for name in rows["level"]
    ]
    is_yearly = rows["term"].iloc[0] == "year"
    places = np.array(names, dtype=int) if is_yearly else np.arange(len(rows))
    panel.vlines(places, rows["lower"], rows["upper"], color=style.BLUE, linewidth=0.8)
    panel.plot(places, rows["estimate"], "o", color=style.BLUE, markersize=2.5, label="Effect")
    panel.set_xlim(places[0] - 0.7, places[-1] + 0.7)
    if is_yearly:
        style.whole_ticks(panel.xaxis, 3)
        return
    step = math.ceil(len(rows) / _MOST_TICKS)
    is_crowded = (max(map(len, names)) + 1) * len(names[::step]) > 20
    slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    panel.set_xticks(places[::step], names[::step], parse_math=False, **slanted)


def _curve(panel: Axes, rows: pd.DataFrame) -> None:
    panel.fill_between(rows["x"], rows["lower"], rows["upper"], color=style.BLUE, alpha=0.22, linewidth=0)
    panel.plot(rows["x"], rows["estimate"], color=style.BLUE, label="Effect")
    _label(panel, "x", rows["x_name"].iloc[0])


def _surface(panel: Axes, rows: pd.DataFrame) -> None:
    x, y = ("y", "x") if rows["x_name"].iloc[0] in ("lat", "latitude") else ("x", "y")  # north is up
    spacing = {axis: np.diff(np.unique(rows[axis])).min() for axis in "xy"}
    nodes = {axis: np.rint((rows[axis] - rows[axis].min()) / spacing[axis]).astype(int) for axis in "xy"}
    values = np.full((nodes[y].max() + 1, nodes[x].max() + 1), np.nan)
    values[nodes[y], nodes[x]] = rows["estimate"]
    centres = [np.linspace(rows[axis].min(), rows[axis].max(), nodes[axis].max() + 1) for axis in (x, y)]
    mesh = panel.pcolormesh(*centres, values, cmap="RdBu_r", norm=CenteredNorm(), shading="nearest")
    for is_clear, marker in ((rows["lower"] > 0, "+"), (rows["upper"] < 0, "_")):
        panel.scatter(rows[x][is_clear], rows[y][is_clear], 3, "k", marker=marker, linewidths=0.3, gid=style.BACKGROUND)
    panel.figure.colorbar(mesh, cax=panel.inset_axes((1.03, 0, 0.04, 1)), ticks=MaxNLocator(4))
    panel.grid(False)
    _label(panel, "x", rows[f"{x}_name"].iloc[0])
    _label(panel, "y", rows[f"{y}_name"].iloc[0])


def _distribution(panel: Axes, rows: pd.DataFrame) -> None:
    widths = rows["upper"] - rows["lower"]
    panel.bar(rows["lower"], rows["count"], widths, align="edge", color=style.SKY, edgecolor="white", label="Levels")
    panel.set(xlabel="Effect", ylabel="Levels")


def _label(panel: Axes, which: str, column: str) -> None:
    axis = panel.xaxis if which == "x" else panel.yaxis
    if column in ("lon", "longitude"):
        axis.set_major_formatter(FuncFormatter(lambda east, _: words.longitude(east)))
        axis.set_major_locator(MaxNLocator(3))
    elif column in ("lat", "latitude"):
        axis.set_major_formatter(FuncFormatter(lambda north, _: f"{abs(north):g}°{'NS'[int(north < 0)]}"))
    elif column == "month":
        axis.set_major_locator(MaxNLocator(3, integer=True))
        axis.set_major_formatter(FuncFormatter(lambda month, _: words.MONTHS[(round(month) - 1) % 12][:3]))
    elif column in ("year", "vessel_year"):
        style.whole_ticks(axis, 3)
    else:
        axis.set_label_text(column, parse_math=False)
