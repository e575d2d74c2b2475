"""Values by 5° square, on a plain grid of longitude and latitude that runs east from 20°W."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from sbt_cpue.plots import style

_CORNERS = np.array([[0, 0], [5, 0], [5, -5], [0, -5]])


def squares(panels: Mapping[str, pd.Series], share: bool = False) -> Figure:
    """Each series is indexed by `lat` and `lon`. Colours follow the square root; with `share`, on one scale."""
    corners = {
        title: np.column_stack(
            [(values.index.get_level_values("lon") + 20) % 360 - 20, -values.index.get_level_values("lat")]
        )
        for title, values in panels.items()
    }
    every = np.vstack(list(corners.values()))
    (west, south), (east, north) = every.min(axis=0) - [8, 9], every.max(axis=0) + np.array([13, 9])
    figure, axes = style.grid(panels, 1, min(5.2 * (north - south) / (east - west) * 1.25, 2.2) + 0.05)
    land = [
        np.array(ring) + np.array([turn, 0])
        for ring in json.loads((Path(__file__).parent / "land.json").read_text("utf-8"))["land"]
        for turn in (0, 360)
    ]
    for panel, (title, values) in zip(axes, panels.items(), strict=True):
        top = (pd.concat(panels.values()) if share else values).max() or 1
        cells = PolyCollection(
            list(corners[title][:, None] + _CORNERS),
            array=values,
            cmap="viridis_r",
            norm=PowerNorm(0.5, 0, top),
            edgecolors="white",
            linewidths=0.3,
        )
        panel.add_collection(cells)
        panel.add_collection(PolyCollection(land, facecolors="#DDDDDD", edgecolors="#888888", linewidths=0.4))
        panel.set(xlim=(west, east), ylim=(south, north))
        panel.xaxis.set_major_locator(MultipleLocator(30 if east - west > 100 else 10))
        panel.yaxis.set_major_locator(MultipleLocator(10))
        panel.xaxis.set_major_formatter(FuncFormatter(_longitude))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{abs(y):g}°{'S' if y < 0 else 'N'}"))
        figure.colorbar(cells, ax=panel, aspect=9, pad=0.015, ticks=MaxNLocator(4))
    return figure


def _longitude(x: float, _: int) -> str:
    east = (x + 180) % 360 - 180
    return f"{abs(east):g}°{'' if east in (0, -180) else 'E' if east > 0 else 'W'}"
