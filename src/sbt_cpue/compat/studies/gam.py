"""The tables and sentences of the chapter on the delta GAM."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies import headline, surface
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.gam import checks as gam_checks
from sbt_cpue.methods.model import Check
from sbt_cpue.settings import Settings
from sbt_cpue.studies.diagnostics import fit_checks
from sbt_cpue.studies.diagnostics.smooths import partial_effects as partial_effects
from sbt_cpue.studies.diagnostics.smooths import smooth_table as smooth_table
from sbt_errors import quietly


def describe_model(gam: Estimator) -> str:
    """The choices of this fit, after its equations."""
    shrinkage = (
        "with shrinkage, so that a whole smooth can vanish" if gam.specification.basis == "cs" else "without shrinkage"
    )
    sentences = [
        f"The smooths are cubic regression splines {shrinkage}, and their tensor products {{cite:p}}`wood2017`.",
        f"REML chooses how smooth each is, with the sample size divided by {gam.specification.gamma:g}.",
        rf"A cell’s expected CPUE is $P(U > 0) \exp(\eta + \sigma^2 / 2)$, where $\sigma^2$ is "
        f"{words.significant(gam.fit.residual_variance)}. All predictions are at the median effort, about "
        f"{float(f'{gam.fit.hooks:.2g}'):,.10g} hooks.",
    ]
    if len(gam.fleets) > 1:
        first = words.literal(gam.fleets[0])
        sentences.append(f"Fleet is a factor too. Predictions and the highest CPUE observed are those of {first}.")
    return " ".join(sentences)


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


def describe_runaway(gam: Estimator) -> str:
    """The count of predictions above the highest CPUE observed, and what they do to the index."""
    check = gam_checks.extrapolations(gam.runaway)
    return check.finding if check.passed else f"{check.finding} {check.consequence}"


def intervals(index: pd.DataFrame) -> Check:
    """Whether each year's estimate lies within its interval."""
    return fit_checks.intervals(index)
