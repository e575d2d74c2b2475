"""The tables and sentences of the chapter on the space-time field."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.field import TYPICAL_HOOKS, parameter_name

FEWEST_POOLED = 3
_HALF_CORRELATION = 1.678  # solves (1 + d) exp(−d) = 1/2


def parameter_table(field: Estimator) -> pd.DataFrame:
    """A row of text for each parameter: its name, estimate, standard error and meaning."""
    table = field.parameters.set_index("term").drop(["cells", "objective", f"catchability_{field.fleets[0]}"])
    return pd.DataFrame(
        {
            "parameter": words.capital(parameter_name(term)),
            "estimate": words.rounded(value, error) if np.isfinite(value) else None,
            "se": words.rounded(error, error) if np.isfinite(error) else None,
            "meaning": _meaning(field, term, value),
        }
        for term, value, error in table.itertuples()
    )


def residuals(field: Estimator, seed: int) -> pd.DataFrame:
    """The fitted cells with their randomised quantile `residual`. It is for figures only."""
    return field.cells.assign(residual=field.quantile_residuals(seed))


def pooled(cells: pd.DataFrame) -> pd.Series:
    """By square, the mean residual times the root of its number of cells, for squares with enough of them."""
    squares = cells.groupby(["lat", "lon"])["residual"].agg(["sum", "size"]).query("size >= @FEWEST_POOLED")
    return squares["sum"] / np.sqrt(squares["size"])


def describe_pooled(squares: pd.Series) -> str:
    """How many of the `pooled` residuals are beyond ±2, and on which side."""
    low, high = int((squares < -2).sum()), int((squares > 2).sum())
    opening = f"{{numref}}`fig-field-residual-map` pools the residuals of {words.count(len(squares), 'square')}."
    if not low + high:
        return f"{opening} All lie within ±2, so none suggests a misfit."
    return (
        f"{opening} A value beyond ±2 suggests a misfit, though chance alone would put up to one in twenty there. Of "
        f"the squares, {low or 'none'} had catches that far below the predictions, and {high or 'none'} as far above."
    )


def _meaning(field: Estimator, term: str, value: float) -> str:
    if np.isnan(value):
        return "These cells say nothing about it."
    if term.startswith("sd_"):
        what = {
            "sd_season": "the lasting differences between squares in a month",
            "sd_drift": "a square’s departure from the general level of its year",
            "sd_year_month": "a month’s departure from the general level of its year",
        }[term]
        return f"One SD of {what} is a factor of {words.number(np.exp(value), ',.1f')}." if value else "No such effect."
    if term.startswith("range_"):
        return f"Correlation halves over {words.number(_HALF_CORRELATION * value, '.0f')}° of {_AXES[term]}."
    if term.startswith("rho_"):
        step = term.removeprefix("rho_")
        if not 0.5 < value < 0.99:
            return f"How far the pattern carries over to the next {step}."
        return f"Half of the pattern is left after {words.number(np.log(0.5) / np.log(value), '.1f')} {step}s."
    if term == "power":
        return "How variance grows with the mean: 1 is like a count, 2 like a lognormal."
    if term == "kappa":
        return f"Twice the hooks multiply the variance of CPUE by {words.number(2**-value)}."
    if term.startswith("dispersion_"):
        return f"Variance of CPUE at a mean of 1, with {TYPICAL_HOOKS:,.0f} hooks."
    return f"Catch rate relative to that of {field.fleets[0]} in the same place and time."


_AXES = {"range_east": "longitude", "range_north": "latitude"}
