"""The tables and sentences of the chapter on the delta GAM."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.errors import quietly
from sbt_cpue.estimators import gam_checks
from sbt_cpue.estimators.base import Check
from sbt_cpue.estimators.gam import Gam
from sbt_cpue.models.design import Array
from sbt_cpue.settings import Settings
from sbt_cpue.studies import headline, surface

_Z = 1.96
_STEPS = {"month": 1, "lat": 5, "lon": 5}
_HOOKS_SHOWN = (0.01, 0.99)  # quantiles


def describe_model(gam: Gam) -> str:
    """The choices of this fit, after its equations."""
    shrinkage = "with shrinkage, so that a whole smooth can vanish" if gam.model.shrink else "without shrinkage"
    sentences = [
        f"The smooths are cubic regression splines {shrinkage}, and their tensor products {{cite:p}}`wood2017`.",
        f"REML chooses how smooth each is, with the sample size divided by {gam.model.gamma:g}.",
        rf"A cell’s expected CPUE is $P(U > 0) \exp(\eta + \sigma^2 / 2)$, where $\sigma^2$ is "
        f"{words.significant(gam.fit.residual_variance)}. All predictions are at the median effort, about "
        f"{_two_digits(gam.fit.hooks):,.10g} hooks.",
    ]
    if len(gam.fleets) > 1:
        first = words.literal(gam.fleets[0])
        sentences.append(f"Fleet is a factor too. Predictions and the highest CPUE observed are those of {first}.")
    return " ".join(sentences)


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


def partial_effects(gam: Gam) -> pd.DataFrame:
    """`part`, `variable`, `value`, and `estimate`, `lower` and `upper` of each smooth of a single variable.

    Months count on past December and longitude runs unbroken, as in the fit.
    """
    tables = []
    for name, part in gam.fit.parts.items():
        for variable in (term.name for term in part.design.terms if term.smooth and len(term.margins) == 1):
            values = _grid(variable, part.cells[variable])
            effect, error = part.effect(variable, {variable: np.log(values) if variable == "hooks" else values})
            columns = {"estimate": effect, "lower": effect - _Z * error, "upper": effect + _Z * error}
            tables.append(pd.DataFrame({"part": name, "variable": variable, "value": values, **columns}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def others(settings: Settings) -> list[str]:
    """The methods to show beside the GAM: the mixed model, and the field if the paper has it."""
    return ["mixed", "field"] if "field" in (*settings.chapters, settings.index.method) else ["mixed"]


def field_maps(index: headline.Index) -> dict[str, pd.Series] | None:
    """The panels of the field's maps by year, if the paper shows them, so that the GAM's can take their scale."""
    if "field" not in index.settings.chapters:
        return None
    with quietly():
        field, _ = headline.attempt("field", index.analysis)
        return surface.Surface(field).by_year().panels if field else None


def describe_runaway(gam: Gam) -> str:
    """The count of predictions above the highest CPUE observed, and what they do to the index."""
    check = gam_checks.runaway(gam.runaway)
    return check.finding if check.passed else f"{check.finding} {check.consequence}"


def intervals(index: pd.DataFrame) -> Check:
    """Draws of a poorly known surface are skewed upwards, which can carry an interval clear of the plug-in index."""
    outside = index.index[(index["estimate"] < index["lower"]) | (index["estimate"] > index["upper"])]
    if outside.empty:
        return Check("Intervals", True, "Every year’s estimate lies within its interval.")
    finding = f"The estimate lies outside its own interval in {words.spans(outside)}."
    return Check(
        "Intervals", False, finding, "Cells far from any data dominate the draws, so intervals are unreliable."
    )


def _grid(variable: str, values: pd.Series) -> Array:
    if variable == "hooks":  # rounded ends, so that no cell's effort is published
        low, high = values.quantile(_HOOKS_SHOWN)
        return np.geomspace(_two_digits(low), _two_digits(high), 40)
    return np.arange(values.min(), values.max() + 1, _STEPS[variable], dtype=float)


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
