"""Figures of how well the methods do."""

import pandas as pd
from matplotlib.figure import Figure

from sbt_cpue import words
from sbt_publish.figures import style


def method_scores(table: pd.DataFrame, measure: str, label: str, target: float) -> Figure:
    """Draw the column `measure` of the simulation's `table` in percent, with twice its Monte Carlo error.

    Each scenario has a panel. `label` names the horizontal axis, and a line marks the `target`, which is in percent.
    """
    table = table.dropna(subset=measure)
    scenarios, methods = table["scenario"].unique(), {name: at for at, name in enumerate(table["method"].unique())}
    figure, axes = style.grid(map(words.name, scenarios), 2, 0.155 * len(methods) + 0.3)
    for panel, scenario in zip(axes, scenarios, strict=True):
        rows = table[table["scenario"] == scenario]
        errors = 200 * rows[f"{measure}_mc_error"]
        places = rows["method"].map(methods)
        panel.errorbar(100 * rows[measure], places, xerr=errors, fmt="o", color=style.BLUE, linewidth=0.8, label=label)
        panel.axvline(target, color=style.RED, linewidth=0.8)
        panel.grid(axis="y", color="#E8E8E8", linewidth=0.5)
        panel.locator_params("x", nbins=6)
    axes[0].set_yticks(range(len(methods)), map(words.name, methods))
    axes[0].invert_yaxis()
    figure.supxlabel(label)
    return figure
