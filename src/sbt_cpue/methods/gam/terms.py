"""The smooths of the delta GAM in a few groups, for its step and influence plots."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import log_expit

from sbt_cpue.methods.gam.delta import DeltaFit, Part, Specification
from sbt_solvers.design import Array

GROUPS = ("hooks", "month", "position", "month × position", "year × month", "year × position")


def group_of(smooth: str) -> str:
    """Return which of `GROUPS` a smooth such as `lon:month` belongs to."""
    variables = set(smooth.split(":"))
    has_position = bool(variables & {"lat", "lon"})
    if "hooks" in variables:
        return "hooks"
    if "year" in variables:
        return "year × position" if has_position else "year × month"
    if "month" in variables:
        return "month × position" if has_position else "month"
    return "position"


def steps(whole: Specification, first: str) -> dict[str, Specification]:
    """Return the model without smooths, under the name `first`, and then the model as each group is added."""

    def with_groups(groups: list[str]) -> Specification:
        presence = tuple(smooth for smooth in whole.presence if group_of(smooth) in groups)
        positive = tuple(smooth for smooth in whole.positive if group_of(smooth) in groups)
        return replace(whole, presence=presence, positive=positive)

    groups = sorted({group_of(smooth) for smooth in (*whole.presence, *whole.positive)}, key=GROUPS.index)
    return {name: with_groups(groups[:count]) for count, name in enumerate([first, *groups])}


def contributions(fit: DeltaFit, cells: pd.DataFrame, first: str) -> pd.DataFrame:
    """Return what each group adds to log expected CPUE in the fitted `cells`, through both parts of the model.

    The effects of fleets have the name `first`.
    """
    table = _by_group(fit.positive, cells, first)
    if presence := fit.presence:
        linear = pd.Series(presence.solution.linear, presence.cells.index)
        logits = _by_group(presence, presence.cells, first)
        without = (logits.mean() - logits).add(linear, axis=0)
        table = table.add(log_expit(without).rsub(log_expit(linear), axis=0), fill_value=0).fillna(0)
    return table[[name for name in (first, *GROUPS) if name in table]].set_axis(cells["year"])


def _by_group(part: Part, cells: pd.DataFrame, first: str) -> pd.DataFrame:
    """Return each group's contribution to the linear predictor of one part."""
    coefficients: dict[str, Array] = {}
    for name, columns in part.design.columns.items():
        if name != "year":
            own = coefficients.setdefault(first if name == "fleet" else group_of(name), np.zeros(part.design.size))
            own[columns] = part.solution.coefficients[columns]
    matrix = part.design.matrix(cells)
    return pd.DataFrame({group: matrix.times(own) for group, own in coefficients.items()}, cells.index)
