"""Panels of points: residuals, quantile plots, and observed against estimated values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.special import ndtri

from sbt_cpue import words
from sbt_publish.figures import style

_ACROSS = 5
_YEAR_HEIGHT = 1.2  # inches


@dataclass(frozen=True)
class Points:
    """The content of one panel of `scatter_panels`: the points `x` and `y`, on axes called `x_label` and `y_label`.

    `size` is the relative area of each symbol, near 1. `levels` are the heights of horizontal lines, `line` is an
    intercept and a slope, and `band` is the lower and the upper edge of a shaded area.
    """

    x: ArrayLike
    y: ArrayLike
    x_label: str
    y_label: str
    size: ArrayLike | None = None
    """The relative area of each symbol, near 1."""
    levels: tuple[float, ...] = ()
    line: tuple[float, float] | None = None
    """Intercept and slope."""
    band: tuple[ArrayLike, ArrayLike] | None = None


def residuals(
    x: ArrayLike,
    y: ArrayLike,
    x_label: str,
    sd: float | None = None,
    size: ArrayLike | None = None,
    label: str = "Residual",
) -> Points:
    """Return a panel of the residuals `y` against `x`, on axes called `x_label` and `label`.

    It has lines at zero and, if a standard deviation `sd` is given, at ±1.96 of it. `size` is as in `Points`.
    """
    return Points(x, y, x_label, label, size, (0, -1.96 * sd, 1.96 * sd) if sd else (0,))


def quantiles(values: ArrayLike, label: str = "Residual", size: ArrayLike | None = None) -> Points:
    """Return a normal quantile plot of `values`, with a line through the quartiles.

    `label` names the vertical axis, and `size` is as in `Points`.
    """
    order = np.argsort(sample := np.asarray(values, dtype=float), kind="stable")
    low, high = np.quantile(sample, [0.25, 0.75])
    expected = ndtri((np.arange(len(order)) + 0.5) / len(order))
    line = (low + high) / 2, (high - low) / (2 * ndtri(0.75))
    return Points(
        expected, sample[order], "Normal quantile", label, None if size is None else np.asarray(size)[order], line=line
    )


def agreement(estimated: ArrayLike, observed: ArrayLike, what: str) -> Points:
    """Return a panel of `observed` against `estimated` values as fourth roots. `what` names the quantity."""
    roots = (np.asarray(values, dtype=float) ** 0.25 for values in (estimated, observed))
    return Points(next(roots), next(roots), f"Estimated ⁴√{what}", f"Observed ⁴√{what}", line=(0, 1))


def envelope(table: pd.DataFrame, label: str) -> Points:
    """Return a panel of sorted residuals within their simulation envelope, on a vertical axis called `label`.

    `table` has the `observed` residuals, and the `mean`, `lower` and `upper` of the simulated ones.
    """
    return Points(
        table["mean"],
        table["observed"],
        "Mean simulated residual",
        label,
        line=(0, 1),
        band=(table["lower"], table["upper"]),
    )


def scatter_panels(points: Mapping[str, Points], columns: int = 2, share: bool = False) -> Figure:
    """Draw `points`, a panel for each title, in so many `columns`. With `share`, all have the same axes."""
    columns = min(columns, len(points))
    figure, axes = style.grid(points, columns, {1: 1.7, 2: 1.6}.get(columns, 1.35), share, share)
    for at, (panel, content) in enumerate(zip(axes, points.values(), strict=True)):
        _draw(panel, content, 1)
        panel.locator_params(nbins=5 if columns < 3 else 4)
        if content.x_label == "Year":
            style.whole_ticks(panel.xaxis, 4)
        if not share or at + columns >= len(axes):
            panel.set_xlabel(content.x_label)
        if not share or at % columns == 0:
            panel.set_ylabel(content.y_label)
    return figure


def residuals_and_zeros(fitted: ArrayLike, quantile_residuals: ArrayLike, shares: pd.DataFrame) -> Figure:
    """Draw the `quantile_residuals` of a Tweedie model against its `fitted` catch and against normal quantiles.

    A third panel compares the columns `observed` and `expected` of `shares`, which are fractions of zero catches.
    """
    zeros = Points(
        100 * shares["expected"], 100 * shares["observed"], "Expected zeros (%)", "Observed zeros (%)", line=(0, 1)
    )
    scatter = residuals(np.log(fitted), quantile_residuals, "Log fitted catch", 1, label="Quantile residual")
    return scatter_panels({"(a)": scatter, "(b)": quantiles(quantile_residuals, "Quantile residual"), "(c)": zeros}, 3)


def random_effects(terms: Mapping[str, pd.DataFrame], numbered: str | None) -> Figure:
    """Draw a normal quantile plot of each random term. `terms` has its `level`, `effect` and `se` by name.

    The effects of the term `numbered` are also drawn by level, with bars of one standard error.
    """
    plots = {words.capital(words.term(term)): quantiles(table["effect"], "Effect") for term, table in terms.items()}
    if numbered is None:
        return scatter_panels(plots)
    table, what = terms[numbered], words.capital(numbered)
    plots[f"{what}, by number"] = residuals(table["level"], table["effect"], f"{what} number", label="Effect")
    figure = scatter_panels(plots)
    figure.axes[-1].errorbar(table["level"], table["effect"], table["se"], fmt="none", color=style.BLUE, linewidth=0.7)
    style.whole_ticks(figure.axes[-1].xaxis, 6)
    return figure


def scatter_by_year(points: Mapping[Any, Points]) -> list[Figure]:
    """Draw `points`, a small panel for each year, on the same axes and as several figures of a few rows."""
    limits = [_limits(np.concatenate([np.asarray(getattr(p, side)) for p in points.values()])) for side in "xy"]
    ticks = [
        [t for t in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(*span) if span[0] <= t <= span[1]]
        for span in limits
    ]
    figures = []
    columns = min(_ACROSS, len(points))
    for page in style.parts(points, columns):
        rows = math.ceil(len(page) / columns)
        height = rows * _YEAR_HEIGHT + 0.55
        # Laid out by rule: measuring fifty panels takes longer than drawing them.
        figure = style.blank(height, constrained=False)
        cells = figure.add_gridspec(
            rows, columns, left=0.08, right=0.99, bottom=0.42 / height, top=1 - 0.3 / height, wspace=0.1, hspace=0.22
        )
        for at, (year, content) in enumerate(page.items()):
            panel = figure.add_subplot(cells[at], xlim=limits[0], ylim=limits[1])
            panel.set_xticks(ticks[0] if at + columns >= len(page) else [])
            panel.set_yticks(ticks[1] if at % columns == 0 else [])
            panel.set_title(str(year), size=8, pad=2)
            _draw(panel, content, 0.8)
        figure.supxlabel(content.x_label, y=0.03 / height)
        figure.supylabel(content.y_label, x=0.005)
        figures.append(figure)
    return figures


def _limits(values: Any) -> tuple[float, float]:
    margin = 0.05 * (np.ptp(values) or 1)
    return values.min() - margin, values.max() + margin


def _draw(panel: Axes, points: Points, scale: float) -> None:
    count = np.size(points.x)
    # More points are smaller and fainter, by degrees, so that panels of much the same count look alike.
    area = scale * np.interp(np.log1p(count), np.log([50, 1000]), [10, 3])
    alpha = float(np.interp(np.log1p(count), np.log([100, 1000]), [0.7, 0.35]))
    if points.band:
        panel.fill_between(points.x, *points.band, color="#CCCCCC", linewidth=0)
        alpha = 0.8
    look: dict[str, Any] = {"color": style.BLUE, "alpha": alpha, "label": points.y_label}
    if points.size is None:
        panel.plot(points.x, points.y, "o", markersize=area**0.5, markeredgewidth=0, **look)
    else:
        panel.scatter(points.x, points.y, area * np.asarray(points.size), linewidths=0, **look)
    for level in points.levels:
        panel.axhline(level, color=style.RED, linewidth=0.8 * scale, linestyle="--" if level else "-")
    if points.line and count:
        ends = np.array([np.min(points.x), np.max(points.x)])
        heights = points.line[0] + points.line[1] * ends
        panel.plot(ends, heights, color=style.RED, linewidth=0.9 * scale, label="Reference line")
