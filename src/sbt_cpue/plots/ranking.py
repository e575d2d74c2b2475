"""A ranked list, with a bar for each of several measures."""

import textwrap
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_publish.figures import style

_LINE = 0.145  # inches for a line of a name
_WIDTH = 44  # characters in a line of a name


def ranked_bars(table: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """Draw a horizontal bar for each row of a table, in its order, with the value at the end of the bar.

    Parameters
    ----------
    table
        Fractions, in rows that are indexed by name. They are drawn as percentages, and a gap is marked by a dash.
    labels
        For each column that gets a panel, the label of its axis.
    """
    names = [textwrap.fill(str(name), _WIDTH, max_lines=2) for name in table.index]
    lines = 1.6 if any("\n" in name for name in names) else 1
    figure = style.blank(_LINE * lines * len(names) + 0.5)
    axes = figure.subplots(1, len(labels), sharey=True, squeeze=False)[0]
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        values = 100 * table[column]
        panel.barh(range(len(names)), values, height=0.7, color=style.BLUE, label=label)
        texts = ["–" if pd.isna(value) else words.change(value).removesuffix("%") for value in table[column]]
        for row, (value, text) in enumerate(zip(values.fillna(0), texts, strict=True)):
            offset, side = ((-2, 0), "right") if value < 0 else ((2, 0), "left")
            panel.annotate(text, (value, row), offset, textcoords="offset points", ha=side, va="center", size=7.5)
        low, high = min(0, values.min()), max(0, values.max())
        margin = 0.22 * (high - low) or 1
        panel.set(xlim=(low - margin, high + margin), xlabel=label, label=label)
        panel.axvline(0, color=style.BLACK, linewidth=0.6)
        panel.spines["left"].set_visible(False)
        panel.tick_params(left=False)
        panel.grid(axis="y", color="#E8E8E8", linewidth=0.5)
        panel.set_axisbelow(True)
    axes[0].set_yticks(range(len(names)), names)
    axes[0].set_ylim(len(names) - 0.4, -0.6)
    return figure
