"""The smooths of the delta GAM, and its residuals, arranged for tables and figures."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.gam import checks
from sbt_solvers.design import Array

_Z = 1.96
_STEPS = {"month": 1, "lat": 5, "lon": 5}
_HOOKS_SHOWN = (0.01, 0.99)  # quantiles


class GamDetails:
    """The smooths of the delta GAM, their effects, and the residuals of its presence part.

    Parameters
    ----------
    gam
        The `estimator` of the GAM's index.
    """

    near_limit = checks.NEAR_LIMIT

    def __init__(self, gam: Estimator) -> None:
        self.smooths = checks.smooths(gam.solution)
        self.smooth_table = smooth_table(self.smooths)
        self.effects = partial_effects(gam)
        self.extrapolation = checks.extrapolations(gam.extrapolations(gam.strata))
        self.highest_cpue = gam.cells["cpue"][gam.cells["fleet"] == gam.fleets[0]].max()
        presence, seed = gam.solution.presence, gam.analysis.settings.index.seed
        self.presence_residuals = checks.quantile_residuals(presence, seed) if presence else None
        self.calibration = checks.calibration(presence) if presence else None


def smooth_table(smooths: pd.DataFrame) -> pd.DataFrame:
    """From `gam_checks.smooths`, a row of text for each smooth: its name, both parts' degrees of freedom, a remark."""
    rows = []
    for _, parts in smooths.groupby(smooths["smooth"].map(lambda name: frozenset(name.split(":"))), sort=False):
        near = parts["part"][parts["near_limit"]]
        rows.append(
            {
                "smooth": words.capital(words.term(parts["smooth"].iloc[0])),
                **{row.part: f"{words.number(row.edf, '.1f')} of {row.limit}" for row in parts.itertuples()},
                "near_limit": words.capital(words.listing(near)),
            }
        )
    return pd.DataFrame(rows, columns=["smooth", "presence", "positive", "near_limit"])


def partial_effects(gam: Estimator) -> pd.DataFrame:
    """`part`, `variable`, `value`, and `estimate`, `lower` and `upper` of each smooth of a single variable.

    Months count on past December and longitude is continuous, as in the fit.
    """
    tables = []
    for name, part in gam.solution.parts.items():
        for variable in (term.name for term in part.design.terms if term.smooth and len(term.margins) == 1):
            values = _grid(variable, part.cells[variable])
            effect, error = part.effect(variable, {variable: np.log(values) if variable == "hooks" else values})
            columns = {"estimate": effect, "lower": effect - _Z * error, "upper": effect + _Z * error}
            tables.append(pd.DataFrame({"part": name, "variable": variable, "value": values, **columns}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _grid(variable: str, values: pd.Series) -> Array:
    if variable == "hooks":  # rounded ends, so that no cell's effort is published
        low, high = values.quantile(_HOOKS_SHOWN)
        return np.geomspace(_two_digits(low), _two_digits(high), 40)
    return np.arange(values.min(), values.max() + 1, _STEPS[variable], dtype=float)


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
