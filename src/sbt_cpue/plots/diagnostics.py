"""Figures of the terms and the fit of any model."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_cpue.plots.series import baseline, with_gaps, yearly_axes
from sbt_publish.figures import style

_BEFORE = {"color": style.GREY, "linewidth": 1.0, "linestyle": (0, (2, 1))}


def steps(indices: pd.DataFrame, influence: pd.DataFrame) -> list[Figure]:
    """Draw a step plot, with the influence of each step's terms under its panel.

    Parameters
    ----------
    indices
        By year, a column for the series before the first step, and one for the series after each step.
    influence
        By year, the influence of the terms of any of those steps, as a multiplier of CPUE.
    """
    indices, influence = with_gaps(indices), with_gaps(influence)
    before = dict(zip(indices.columns[1:], indices.columns, strict=False))
    columns = 4 if len(before) in (4, 7, 8) else min(len(before), 3)
    return [_steps(part, indices, influence, columns) for part in style.parts(before, columns, 3)]


def _steps(before: dict[str, str], indices: pd.DataFrame, influence: pd.DataFrame, columns: int) -> Figure:
    rows = -(-len(before) // columns)
    figure = style.blank(1.65 * rows + 0.15)
    axes = figure.subplots(2 * rows, columns, sharex=True, squeeze=False, height_ratios=[2, 1] * rows)
    tops, bottoms = list(axes[::2].flat), list(axes[1::2].flat)
    for at, (step, earlier) in enumerate(before.items()):
        top, bottom = tops[at], bottoms[at]
        top.set_title(textwrap.fill(f"+ {step}", 96 // columns - 3, max_lines=3))
        top.plot(indices[earlier], label="Before the step", **_BEFORE)
        top.plot(indices[step], color=style.BLUE, linewidth=1.2, label="After the step")
        bottom.set_label(f"Influence of {step}")
        if step in influence:
            bottom.plot(influence[step], color=style.RED, linewidth=1.1, label="Influence")
        for panel, first, label in ((top, tops[0], "Index"), (bottom, bottoms[0], "Influence")):
            yearly_axes(panel, 4 if columns < 4 else 3)
            if panel is not first:
                panel.sharey(first)
            panel.tick_params(labelleft=at % columns == 0, labelbottom=panel is bottom)
            panel.set_ylabel(label, visible=at % columns == 0)
    for panel in (*tops[len(before) :], *bottoms[len(before) :]):
        panel.remove()
    # Every part of the figure has the scales of the whole.
    tops[0].set_ylim(min(0, indices.min(axis=None)), 1.05 * indices.max(axis=None))
    reach = max(0.1, round((influence - 1).abs().fillna(0).to_numpy().max(initial=0), 1))
    bottoms[0].set_yticks([1 - reach, 1, 1 + reach] if reach < 1 else [0, 1 + reach])  # there is no room for more
    bottoms[0].set_ylim(max(0, 0.95 - 1.1 * reach), 1.05 + 1.1 * reach)
    baseline(bottoms[: len(before)], 1)
    style.legend(figure)
    return figure


def observed_and_fitted(by_year: pd.DataFrame, by_effort: pd.DataFrame, label: str, unit: str) -> Figure:
    """Draw (a) observed and fitted CPUE by year, and (b) the mean residual in groups of increasing effort.

    Parameters
    ----------
    by_year
        The columns `observed` and `fitted`, by year.
    by_effort
        The `mean` residual and its `se`, in residual SDs, by the number of the group.
    label
        The unit of CPUE.
    unit
        What the model was fitted to, in the plural.
    """
    figure = style.blank(1.85)
    years, effort = figure.subplots(1, 2, width_ratios=[2, 1])
    by_year = with_gaps(by_year)
    years.plot(by_year["observed"], "o", color=style.BLACK, markersize=2.5, label="Observed")
    years.plot(by_year["fitted"], color=style.BLUE, label="Fitted")
    years.set(title="(a)", ylabel=textwrap.fill(words.capital(label), 26))
    yearly_axes(years, 7)
    baseline([years], None)
    errors = 1.96 * by_effort["se"]
    effort.errorbar(by_effort.index, by_effort["mean"], errors, fmt="s", color=style.RED, label="Mean residual")
    effort.set(title="(b)", xlabel=f"Tenth of the {unit}, by hooks", ylabel="Residual (SD)")
    style.whole_ticks(effort.xaxis, 5)
    baseline([effort], 0)
    style.legend(figure)
    return figure
