"""Series over the years. A year without a value is a gap in the line, unless most years have none."""

import textwrap
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_publish.figures import style

Panels: TypeAlias = pd.DataFrame | Mapping[Any, pd.DataFrame]
_ROW_HEIGHT = {1: 2.1, 2: 1.7, 3: 1.35}
_INFLATED = "Inflated 95% interval"


def lines(
    panels: Panels,
    label: str,
    *,
    bands: Mapping[Any, Mapping[Any, pd.DataFrame]] | None = None,
    columns: int = 2,
    share: bool = True,
    level: float | None = None,
    row_height: float | None = None,
    mark_ends: bool = False,
    bold: Hashable = None,
    names: Mapping[Any, str] | None = None,
) -> Figure:
    """Draw yearly series as lines, in one panel or several.

    Parameters
    ----------
    panels
        A frame indexed by year, with a column for each line; or several such frames by title.
    label
        The label of the vertical axis, with its unit.
    bands
        By panel title and then by column, a frame of `lower` and `upper` to shade.
    columns, row_height
        The number of panels in a row, and the height of a row in inches.
    share
        Whether all the panels have the same vertical scale.
    level
        A value that the series are read against. Without one, the axis starts at zero.
    mark_ends
        Whether the last value of each line has a symbol.
    bold, names
        The column that is the paper's own series, and any names that replace the usual ones in the legend.
    """
    frames = {"": panels} if isinstance(panels, pd.DataFrame) else panels
    figure, axes = yearly_grid(frames, label, columns, share, row_height)
    looks = style.looks(key for frame in frames.values() for key in frame)
    for panel, (title, frame) in zip(axes, frames.items(), strict=True):
        for key, values in with_gaps(frame).items():
            alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
            alone |= mark_ends & (values.index == values.last_valid_index())
            look = looks[key] | ({"markevery": alone.tolist()} if alone.any() else {"marker": ""})
            look |= {"markersize": 6} if mark_ends else {}
            look |= {"linewidth": 2.0, "zorder": 3} if key == bold else {"linewidth": 1.3 if columns < 4 else 1.0}
            panel.plot(values.index, values, label=words.name((names or {}).get(key, key)), **look)
            if (band := (bands or {}).get(title, {}).get(key)) is not None:
                _band(panel, band, looks[key]["color"])
    baseline(axes, level)
    if any(frame.shape[1] > 1 for frame in frames.values()):
        style.legend(figure)
    return figure


def index_with_interval(
    table: pd.DataFrame,
    key: str,
    wider: pd.DataFrame | None = None,
    height: float = 1.6,
    beside: Mapping[str, pd.Series] | None = None,
) -> Figure:
    """Draw one index within its 95% interval, and mark its last year.

    `table` has `estimate`, `lower` and `upper` by year, and `key` names the series, which sets the colour. The limits
    of a `wider` table are dotted. `height` is in inches. `beside` holds other series by key, which get thin lines.
    """
    figure, (panel,) = yearly_grid([""], "Relative index", 1, True, height)
    colour = style.looks([key])[key]["color"]
    panel.plot(with_gaps(table)["estimate"], "o-", color=colour, linewidth=1.6, markersize=2, label=words.name(key))
    panel.plot(table["estimate"].iloc[-1:], "o", color=colour, markersize=5, gid=style.BACKGROUND)
    _band(panel, table, colour, "95% interval")
    for other, look in style.looks(beside or {}).items():
        values = with_gaps(pd.DataFrame(beside))[other]
        panel.plot(values, linewidth=1.1, label=words.name(other), color=look["color"], linestyle=look["linestyle"])
    ends = {} if wider is None else {f"{_INFLATED}, {end} limit": with_gaps(wider)[end] for end in ("lower", "upper")}
    for name, values in ends.items():
        panel.plot(values, ":", color="0.25", linewidth=1.1, label=name)
    if ends or beside:
        style.legend(figure, alias=dict.fromkeys(ends, _INFLATED))
    baseline([panel], None)
    return figure


def index_and_share(indices: Mapping[str, pd.DataFrame], unfished: pd.Series) -> Figure:
    """Draw the `indices` of several methods, and below them the share of the first that is from unfished cells.

    `indices` has a frame of `estimate`, `lower` and `upper` by year for each method. `unfished` is a fraction by year.
    """
    titles = "(a) Relative index", "(b) Share from unfished cells (%)"
    estimates = pd.DataFrame({method: table["estimate"] for method, table in indices.items()})
    panels = dict(zip(titles, (estimates, 100 * unfished.to_frame(estimates.columns[0])), strict=True))
    figure = lines(panels, "", bands={titles[0]: indices}, columns=1, share=False, row_height=1.2)
    figure.axes[0].get_gridspec().set_height_ratios([5, 2])  # type: ignore[union-attr]
    return figure


def with_intervals(panels: Mapping[str, pd.DataFrame], key: str) -> Figure:
    """Draw `panels` side by side, each on its own scale and in the colour of the series `key`.

    Each panel is a title and a frame of `estimate`, `lower` and `upper` by year.
    """
    figure, axes = yearly_grid(panels, "", 3, False, 1.2)
    _within_bands(axes, panels, key, markersize=1.3)
    return figure


def parts_of_index(panels: Mapping[str, pd.DataFrame], key: str) -> Figure:
    """Draw the parts of an index as `panels` on one scale, in the colour of the series `key`.

    Each panel is a title and a frame of `estimate`, `lower` and `upper` by year.
    """
    figure, axes = yearly_grid(panels, "Relative index", 2 if len(panels) == 4 else 3, True, 1.1)
    _within_bands(axes, panels, key, linewidth=1, markersize=1)
    baseline(axes, None)
    return figure


def against(panels: Mapping[str, pd.DataFrame], label: str) -> Figure:
    """Draw small `panels` that each compare a series with a reference, on a vertical axis called `label`.

    Each panel is a title and a frame by year. Its first column is the series, and its second is drawn in black.
    """
    figure, axes = yearly_grid(panels, label, 3 if len(panels) in (3, 5, 6, 9) else 4, True, 1.25)
    for panel, frame in zip(axes, panels.values(), strict=True):
        (key, own), (other, reference) = with_gaps(frame).items()
        panel.plot(reference, color=style.BLACK, linewidth=0.8, label=words.name(other))
        look = style.looks([key])[key]
        panel.plot(own, linewidth=1.2, color=look["color"], linestyle=look["linestyle"], label=words.name(key))
    baseline(axes, None)
    style.legend(figure)
    return figure


def lines_in_parts(panels: Mapping[Any, pd.DataFrame], label: str, columns: int, **options: Any) -> list[Figure]:
    """Draw many `panels` on one scale, as several figures of a few rows. Two such figures fit on a page.

    `label`, `columns` and any other `options` are as in `lines`.
    """
    figures = [lines(part, label, columns=columns, row_height=1.15, **options) for part in style.parts(panels, columns)]
    ends = [end for figure in figures for end in figure.axes[0].get_ylim()]
    for figure in figures:
        figure.axes[0].set_ylim(min(ends), max(ends))
    return figures


def stacked(panels: Mapping[str, pd.DataFrame], label: str) -> Figure:
    """Panels one above another, each with its own series and its own legend beside it."""
    figure, axes = yearly_grid(panels, label, 1, False, 1.35)
    for panel, frame in zip(axes, panels.values(), strict=True):
        looks = style.looks(frame.columns)
        for key, values in with_gaps(frame).items():
            panel.plot(values, linewidth=1.1, markersize=1.8, label=words.name(key), **looks[key])
        place: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "ncols": 1 + (frame.shape[1] > 7)}
        panel.legend(panel.lines, list(map(style.name_of, panel.lines)), labelspacing=0.2, **place)
    baseline(axes, None)
    return figure


def bars(
    panels: Mapping[Any, Mapping[Hashable, pd.DataFrame]], label: str, columns: int = 2, share: bool = True
) -> Figure:
    """Each series is a frame indexed by year, with `estimate` and any `lower` and `upper`. They stand side by side."""
    figure, axes = yearly_grid(panels, label, columns, share, 1.3 if columns == 1 else 1.2)
    looks = style.looks(key for tables in panels.values() for key in tables)
    for panel, tables in zip(axes, panels.values(), strict=True):
        for place, (key, table) in enumerate(tables.items()):
            table = with_gaps(table)
            years = table.index + 0.13 * (place - (len(tables) - 1) / 2)
            panel.plot(years, table["estimate"], linewidth=0.9, label=words.name(key), **looks[key])
            if "lower" in table:
                panel.vlines(years, table["lower"], table["upper"], color=looks[key]["color"], linewidth=0.8)
    baseline(axes, None)
    style.legend(figure)
    return figure


def effects_by_stratum(effects: pd.DataFrame, bar: float) -> Figure:
    """Draw yearly `effects` on the log scale, with a line for each column, beside a bar of length `bar`."""
    groups = style.parts(dict(effects.items()), 1, 1) if effects.shape[1] > 4 else [dict(effects.items())]
    titles = [next(iter(group)) for group in groups] if len(groups) > 1 else [""]
    figure, axes = yearly_grid(titles, "Effect on log catch rate", 4, True, 1.15 if len(groups) > 1 else 1.5)
    for panel, group in zip(axes, groups, strict=True):
        for key, look in style.looks(group).items():
            panel.plot(group[key].dropna(), linewidth=0.9, label=words.name(key), **look)
        beside = effects.index.max() + 0.7
        panel.errorbar(beside, 0, bar / 2, color=style.BLACK, capsize=3, ls="", label="Twice the mean standard error")
    baseline(axes, 0)
    style.legend(figure, alias=dict.fromkeys(map(words.name, effects), style.AS_TITLED) if len(groups) > 1 else None)
    return figure


def yearly_grid(
    titles: Any, label: str, columns: int, share: bool, row_height: float | None
) -> tuple[Figure, list[Axes]]:
    """A titled panel for each title, with years across and one label for them all."""
    columns = min(columns, len(titles))
    figure, axes = style.grid(titles, columns, row_height or _ROW_HEIGHT.get(columns, 1.1), share_y=share)
    for panel in axes:
        yearly_axes(panel, {1: 12, 2: 6, 3: 4}.get(columns, 3))
    if label:
        figure.supylabel(textwrap.fill(label, int(15 * figure.get_figheight())))
    return figure, axes


def yearly_axes(panel: Axes, ticks: int) -> None:
    """Whole years in at most so many steps, and faint level lines."""
    style.whole_ticks(panel.xaxis, ticks)
    panel.set_xlabel("Year", visible=False)  # for the figure's numbers
    panel.grid(axis="y", color="#E8E8E8", linewidth=0.5)
    panel.set_axisbelow(True)


def baseline(axes: list[Axes], level: float | None) -> None:
    """Draw the level that the series are read against; without one, start at zero."""
    lowest = min(panel.dataLim.y0 for panel in axes)
    for panel in axes:
        if level is not None or lowest < 0:
            panel.axhline(level or 0, color=style.GREY, linewidth=0.6, zorder=1)
    if level is None and not lowest < 0:
        for panel, top in [(panel, panel.get_ylim()[1]) for panel in axes]:
            panel.set_ylim(0, 1.03 * top)


def _within_bands(axes: list[Axes], panels: Mapping[str, pd.DataFrame], key: str, **look: Any) -> None:
    colour = style.looks([key])[key]["color"]
    for panel, table in zip(axes, panels.values(), strict=True):
        panel.plot(with_gaps(table)["estimate"], "o-", color=colour, label=words.name(key), **look)
        _band(panel, table, colour)


def _band(panel: Axes, band: pd.DataFrame, colour: str, name: str | None = None) -> None:
    band = with_gaps(band)
    panel.fill_between(band.index, band["lower"], band["upper"], color=colour, alpha=0.22, linewidth=0.5, label=name)


def with_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """A survey that runs every other year, or less often, would be nothing but gaps."""
    if len(frame) > 3 and (np.diff(frame.index) > 1).mean() > 0.5:
        return frame
    return frame.reindex(np.arange(frame.index.min(), frame.index.max() + 1)) if len(frame) else frame
