"""Values by 5° square, on a plain grid of longitude and latitude that is continuous across the grounds.

Every series here is indexed by `lat` and `lon`, the north-west corner of a square.
"""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from numpy.typing import NDArray

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.settings.values import ALL
from sbt_publish.figures import style

SIZE = 5
ROOT_SCALE = "Colours follow the square root of the value."
_HALF_WIDTH = 110  # degrees: a wider map needs the whole width of the page, or its squares are too small to read
_NARROWEST = 1.8  # width over height, in degrees: a narrower map would be stretched across its panel
_TALL = 60  # degrees: a taller map has fewer ticks
_TALLEST = 5.0  # inches, for all the panels: with its axis, a figure then takes under 60% of the text of a page
_CROWDED = 4  # rows of panels, beyond which each title stands inside its panel
_DOT = 2.0  # points: about a twentieth of the area of a square
_LUMINANCE = np.array([0.30, 0.59, 0.11])
_CORNERS = SIZE * np.array([[0, 0], [1, 0], [1, -1], [0, -1]])
_NEIGHBOURS = SIZE * np.array([[0, 1], [1, 0], [0, -1], [-1, 0]])  # beyond the side that starts at each corner


class _Chart:
    """The piece of ocean that holds some squares."""

    def __init__(self, squares: Iterable[pd.Index]) -> None:
        places = pd.concat([index.to_frame(index=False) for index in squares])
        self.edge = continuous.western_edge(places["lon"])
        corners = self.corners(places)
        self.west, self.south = corners.min(axis=0) - [4, 10]
        self.east, self.north = corners.max(axis=0) + np.array([9, 6])
        margin = max(_NARROWEST * (self.north - self.south) - (self.east - self.west), 0) / 2
        self.west -= margin
        self.east += margin

    def corners(self, places: pd.DataFrame) -> NDArray[Any]:
        return np.column_stack([continuous.longitudes(places["lon"], self.edge), -places["lat"]])

    def centres(self, places: pd.Index) -> NDArray[Any]:
        return self.corners(places.to_frame()) + _CORNERS[2] / 2

    def height(self, width: float, stretch: float) -> float:
        return stretch * width * (self.north - self.south) / (self.east - self.west)

    def draw(self, panel: Axes, values: pd.Series, norm: Normalize, colours: str, ticks: int) -> PolyCollection:
        outlines = list(self.corners(values.index.to_frame())[:, None] + _CORNERS)
        cells = PolyCollection(outlines, array=values, cmap=colours, norm=norm, edgecolors="white", linewidths=0.3)
        panel.add_collection(cells, autolim=False)
        land = [ring for ring in _land() if ring[:, 0].max() > self.west and ring[:, 0].min() < self.east]
        coast = PolyCollection(land, facecolors="#DDDDDD", edgecolors="#888888", linewidths=0.4, gid=style.BACKGROUND)
        panel.add_collection(coast, autolim=False)
        panel.set(xlim=(self.west, self.east), ylim=(self.south, self.north))
        step = next(step for step in (10, 30, 60, 120) if self.east - self.west <= step * ticks)
        panel.xaxis.set_major_locator(MultipleLocator(step))
        panel.yaxis.set_major_locator(MultipleLocator(10 if self.north - self.south <= _TALL else 30))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda x, _: words.longitude(x)))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda y, _: words.latitude(y)))
        return cells

    def outline(self, panel: Axes, areas: pd.DataFrame, named: bool) -> None:
        """A line round the squares of each statistical area, and perhaps its number, outside them if there is room."""
        taken = set(map(tuple, self.corners(areas[["lat", "lon"]].drop_duplicates())))
        for area, rows in areas.groupby("area"):
            corners = np.unique(self.corners(rows), axis=0)
            inside = set(map(tuple, corners))
            sides = [
                corner + _CORNERS[[side, (side + 1) % 4]]
                for corner in corners
                for side in range(4)
                if tuple(corner + _NEIGHBOURS[side]) not in inside
            ]
            panel.add_collection(LineCollection(sides, colors=style.BLACK, linewidths=0.6, gid=style.BACKGROUND))
            if named and area != ALL:
                beside = (corners + np.array([0, step]) for step in (-SIZE, SIZE))
                south, north = ([place for place in side if tuple(place) not in taken] for side in beside)
                free = np.array(south or north or corners)
                west, top = free[abs(free[:, 0] - corners[:, 0].mean()).argmin()]
                taken |= {(west + step, top) for step in (-SIZE, 0, SIZE)}  # or two numbers would read as one
                x, y = west + SIZE / 2, top - SIZE / 2
                halo = [withStroke(linewidth=2, foreground="white")]
                number = area if isinstance(area, str) else words.level("area", area).split()[-1]
                panel.text(x, y, number, ha="center", va="center_baseline", weight="bold", path_effects=halo)


def wide_maps(panels: Mapping[str, pd.Series], share: bool = False, areas: pd.DataFrame | None = None) -> Figure:
    """Draw a wide map for each title of `panels`, whose values are indexed by `lat` and `lon`.

    The colours follow the square root, on one scale if `share` is true. `areas` has `lat`, `lon` and `area`, from which
    the areas are outlined and named.
    """
    chart = _Chart(values.index for values in panels.values())
    figure, axes = style.grid(panels, 1, min(chart.height(5.2, 1.25), 2.2) + 0.15)
    for panel, values in zip(axes, panels.values(), strict=True):
        top = (pd.concat(panels.values()) if share else values).max() or 1
        cells = chart.draw(panel, values, PowerNorm(0.5, 0, top), "viridis_r", 10)
        if areas is not None:
            chart.outline(panel, areas, named=True)
        figure.colorbar(cells, ax=panel, aspect=9, pad=0.015, ticks=MaxNLocator(4))
    return figure


def small_maps(
    panels: Mapping[str, pd.Series],
    label: str,
    *,
    marks: Mapping[str, pd.MultiIndex] | None = None,
    areas: pd.DataFrame | None = None,
    signed: bool = False,
    scale: Mapping[str, pd.Series] | None = None,
    crosses: Mapping[str, pd.MultiIndex] | None = None,
) -> Figure:
    """Draw a map for each title of `panels`, whose values are indexed by `lat` and `lon`, on one colour scale.

    Parameters
    ----------
    label
        The name of the colour scale, with its unit.
    marks, crosses
        By title, the squares that get a dot, and those that get a cross.
    areas
        A frame of `lat`, `lon` and `area`, from which the areas are outlined.
    signed
        Whether the scale is linear about zero. Otherwise it follows the square root, up to the 99th percentile.
    scale
        Other panels whose values set the scale, so that two figures can be compared.
    """
    squares_shown = [values.index for values in panels.values()] + list((marks or {}).values())
    chart = _Chart(squares_shown)
    columns = 1 if chart.east - chart.west > _HALF_WIDTH else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure, axes = style.grid(panels, columns, min(chart.height(5.2 / columns, 1.2) + 0.2, 1.9, _TALLEST / rows))
    every = pd.concat(panels.values()).abs()
    top = pd.concat((scale or panels).values()).abs().quantile(1 if signed else 0.99) or 1
    norm, colours = (CenteredNorm(0, top), "PuOr") if signed else (PowerNorm(0.5, 0, top), "viridis_r")
    for panel, (title, values) in zip(axes, panels.items(), strict=True):
        cells = chart.draw(panel, values, norm, colours, 10 // columns)
        cells.set_label(label)
        if rows > _CROWDED:
            panel.set_title(title, x=0.005, y=1, pad=-7)
        if areas is not None:
            chart.outline(panel, areas, named=panel is axes[0])
        if marks:
            under = cells.to_rgba(values.reindex(marks[title]).to_numpy(float))
            is_dark = (under[:, :3] @ _LUMINANCE < 0.5) & (under[:, 3] > 0)
            dots = np.where(is_dark, "white", "black")
            east, north = chart.centres(marks[title]).T
            panel.scatter(east, north, s=_DOT**2, c=dots, linewidths=0, gid=style.OF_RECORDS, label="Dots")
        if crosses and len(crosses[title]):
            halo = [withStroke(linewidth=1.8, foreground="white")]
            look: dict[str, Any] = {"color": style.RED, "markersize": 4, "path_effects": halo, "gid": style.OF_A_MODEL}
            panel.plot(*chart.centres(crosses[title]).T, "x", label="Crosses", **look)
    beyond = "max" if every.max() > top else "neither"
    ticks = MaxNLocator(5, integer=bool((every % 1 == 0).all()))
    figure.colorbar(cells, ax=axes, label=label, aspect=9 * rows, pad=0.015, ticks=ticks, extend=beyond)
    return figure


@cache
def _land() -> list[NDArray[Any]]:
    rings = json.loads((Path(__file__).parent / "land.json").read_text("utf-8"))["land"]
    return [np.array(ring) + np.array([turn, 0]) for ring in rings for turn in (-360, 0, 360, 720)]
