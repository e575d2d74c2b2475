"""More series than one panel can bear: a small panel for each, beside one that they are all read against."""

import textwrap
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.plots.series import baseline, with_gaps, yearly_axes, yearly_grid
from sbt_publish.figures import style

_LAST_YEARS = 10
_BOLD = {"color": style.BLACK, "linewidth": 1.6}
_OVER_BLACK = style.ORANGE
_FAINT = {"color": style.GREY, "linewidth": 1.1, "linestyle": (0, (1, 1.2))}


def each_against_one(
    table: pd.DataFrame,
    reference: Hashable,
    label: str,
    *,
    titles: Mapping[Any, str] | None = None,
    faint: bool = False,
    zoom: bool = False,
    columns: int = 3,
) -> list[Figure]:
    """Draw each column of `table`, a frame by year, in its own panel together with the column `reference`.

    The reference is bold, unless `faint` is true. `label` names the vertical axis, `titles` replaces the usual names of
    the series, and `columns` is the number of panels in a row. With `zoom`, the last years of a long series also get a
    panel of their own, whose axis need not reach zero.
    """
    table = with_gaps(table)
    names = {key: (titles or {}).get(key) or words.name(key) for key in table}
    others = {key: names[key] for key in table if key != reference}
    colours = {key: style.looks([key])[key]["color"] if faint or key in METHODS else _OVER_BLACK for key in others}
    zoom = zoom and len(table) > 1.5 * _LAST_YEARS
    figures = []
    by_kind: tuple[list[Axes], list[Axes]] = ([], [])  # the whole series, and their last years
    for part in style.parts(others, 2 if zoom else columns, 4):
        figure, panels = _paired_grid(part, label) if zoom else _plain_grid(part, label, columns)
        for key, row in zip(part, panels, strict=True):
            for panel, shown, kind in zip(row, (table, table.iloc[-_LAST_YEARS:]), by_kind, strict=False):
                panel.set_label(names[key])
                _draw(panel, shown[reference], names[reference], _FAINT if faint else _BOLD)
                _draw(panel, shown[key], names[key], {"color": colours[key], "linewidth": 1.3 if faint else 1.1})
                kind.append(panel)
        uses = Counter(colours[key] for key in part)
        alike = [names[key] for key in part if uses[colours[key]] > 1]
        style.legend(figure, alias=dict.fromkeys(alike, style.AS_TITLED))
        figures.append(figure)
    baseline(by_kind[0], None)
    for panels_of_a_kind in filter(None, by_kind):
        _one_scale(panels_of_a_kind)
    return figures


def crossed(ratios: pd.DataFrame, label: str, titles: Mapping[Any, str]) -> Figure:
    """A frame by group and year, against 1: a column of panels for each group, and a row for each of `titles`."""
    groups = ratios.index.unique(0)
    figure = style.blank(0.9 * len(titles) + 0.4)
    axes = figure.subplots(len(titles), len(groups), sharex=True, sharey=True, squeeze=False)
    for row, (key, title) in zip(axes, titles.items(), strict=True):
        for panel, group in zip(row, groups, strict=True):
            panel.plot(ratios.loc[group, key], color=style.looks([key])[key]["color"], linewidth=1.3, label=title)
            panel.set_label(words.name(group))
            yearly_axes(panel, 4)
        row[-1].annotate(title, (1.04, 0.5), xycoords="axes fraction", verticalalignment="center")
    for panel, group in zip(axes[0], groups, strict=True):
        panel.set_title(textwrap.fill(words.name(group), 80 // len(groups)))
    baseline(list(axes.flat), 1)
    figure.supylabel(label)
    return figure


def errors_by_trial(rows: pd.DataFrame, label: str) -> Figure:
    """Draw the errors of the data-reduction test in percent, on a vertical axis called `label`.

    `rows` has `method`, `trial` and `miss`, which is an error on the log scale. Each method has a panel, with a point
    for each error and a bar at the mean of each trial.
    """
    by_method = dict(iter(rows.groupby("method", sort=False)))
    figure, axes = style.grid(map(words.name, by_method), 4, 1.35)
    for panel, (method, own) in zip(axes, by_method.items(), strict=True):
        by_trial = own.groupby("trial")
        spread = 0.5 * (by_trial.cumcount() / by_trial["miss"].transform("size") - 0.45)
        colour = style.looks([method])[method]["color"]
        panel.plot(own["trial"] + spread, 100 * own["miss"], "o", color=colour, markersize=2.6, label="One year")
        means = 100 * by_trial["miss"].mean()
        ends = means.index - 0.35, means.index + 0.35
        panel.hlines(means, *ends, color=style.BLACK, linewidth=1.2, label="Mean of the trial")
        panel.set_xticks(means.index)
    baseline(axes, 0)
    figure.supxlabel("Trial")
    figure.supylabel(label)
    return figure


def _plain_grid(titles: Mapping[Any, str], label: str, columns: int) -> tuple[Figure, list[list[Axes]]]:
    figure, axes = yearly_grid(titles.values(), label, columns, True, 1.25)
    return figure, [[panel] for panel in axes]


def _paired_grid(titles: Mapping[Any, str], label: str) -> tuple[Figure, list[list[Axes]]]:
    across = min(len(titles), 2)
    down = -(-len(titles) // across)
    figure = style.blank(1.3 * down + 0.3)
    pairs = figure.subplots(down, 2 * across, width_ratios=[5, 3] * across, squeeze=False).reshape(-1, 2)
    for panel in pairs[len(titles) :].flat:
        panel.remove()
    for (whole, last), title in zip(pairs, titles.values(), strict=False):
        whole.set_title(textwrap.fill(title, 88 // across, max_lines=2))
        yearly_axes(whole, 3)
        yearly_axes(last, 2)
        last.set_facecolor("#F6F6F6")
    figure.supylabel(label)
    return figure, pairs[: len(titles)].tolist()


def _draw(panel: Axes, values: pd.Series, name: str, look: Mapping[str, Any]) -> None:
    alone = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
    marks = {"marker": "o", "markevery": alone.tolist()} if alone.any() else {}
    panel.plot(values, label=name, **look, **marks)


def _one_scale(panels: list[Axes]) -> None:
    for name in ("xlim", "ylim"):
        ends = [end for panel in panels for end in getattr(panel, f"get_{name}")()]
        for panel in panels:
            panel.set(**{name: (min(ends), max(ends))})
