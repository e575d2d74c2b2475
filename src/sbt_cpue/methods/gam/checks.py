"""Checks of the delta GAM, and the tables that they rest on."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from sbt_cpue import words
from sbt_cpue.methods.gam.delta import DeltaFit, Part
from sbt_cpue.methods.model import Check
from sbt_cpue.methods.shared_checks import ZERO_GAP, ZERO_LIMIT_AND_CHANCE
from sbt_solvers.penalised.fitter import PRIOR_SD

EXTRAPOLATED_SHARE = 0.05  # of any year's index
OTHER_START = 100  # a multiple of the starting smoothing parameters
_SAME = 0.001  # of any year's index
NEAR_LIMIT = 0.9  # of a smooth's coefficients
GROUPS = 10


def smooths(fit: DeltaFit) -> pd.DataFrame:
    """`part`, `smooth`, its effective degrees of freedom `edf`, their `limit`, and whether it is `near_limit`.

    A smooth with a knot at every value of its variables is never near its limit: more knots could add nothing.
    """
    rows = []
    for name, part in fit.parts.items():
        used = part.degrees_of_freedom()
        for term in (term for term in part.design.terms if term.smooth):
            near = used[term.name] > NEAR_LIMIT * term.size and part.design.can_grow(term)
            rows.append((name, term.name, used[term.name], term.size, near))
    return pd.DataFrame(rows, columns=["part", "smooth", "edf", "limit", "near_limit"]).astype({"near_limit": bool})


def calibration(presence: Part) -> pd.DataFrame:
    """In equal groups of cells by fitted chance: the `expected` and `observed` shares of zeros, and their `se`."""
    chance = expit(-presence.solution.linear)
    cells = pd.DataFrame({"expected": chance, "observed": presence.cells["cpue"].to_numpy() == 0})
    # Rounded, so that the last digits cannot decide the order of cells that are alike.
    groups = (cells["expected"].round(9).rank(method="first") - 1) * GROUPS // len(cells)
    grouped = cells.assign(variance=chance * (1 - chance)).groupby(groups)
    return grouped[["expected", "observed"]].mean().assign(se=np.sqrt(grouped["variance"].sum()) / grouped.size())


def residuals(positive: Part) -> pd.DataFrame:
    """The cells with catch, with their `fitted` log CPUE and its `residual`. It is for figures and summaries only."""
    fitted = positive.solution.linear
    return positive.cells.assign(fitted=fitted, residual=np.log(positive.cells["cpue"]) - fitted)


def quantile_residuals(presence: Part, seed: int) -> pd.DataFrame:
    """The presence part's cells with a randomised quantile `residual`. It is for figures only."""
    zero, uniform = expit(-presence.solution.linear), np.random.default_rng(seed).random(len(presence.cells))
    below = np.where(presence.cells["cpue"] == 0, uniform * zero, zero + uniform * (1 - zero))
    return presence.cells.assign(residual=ndtri(below.clip(1e-12, 1 - 1e-12)))


def extrapolations(years: pd.DataFrame) -> Check:
    """Check the table that `GamFit.extrapolations` gives."""
    name, count = "Extreme extrapolations", int(years["cells"].sum())
    if not count:
        return Check(name, True, "No prediction is above the highest CPUE observed.")
    finding = (
        f"In {words.count(count, 'cell')}, the GAM predicts a CPUE above the highest observed value. These cells give "
        f"up to {words.percent(years['share'].max())} of the Constant Squares index (in {years['share'].idxmax()})."
    )
    too_high = years.index[years["share"] > EXTRAPOLATED_SHARE]
    return Check(
        name,
        too_high.empty,
        finding,
        f"Predictions are not limited, so the index may be too high in {words.spans(too_high)}.",
        limit=f"{EXTRAPOLATED_SHARE:.0%}",
        size=years["share"].max(),
        facts={"year": years["share"].idxmax()},
    )


def convergence(moves: pd.Series | None) -> Check:
    """From each year's relative change when the search begins elsewhere, or none if that search failed."""
    consequence = "The smoothness is uncertain, and the intervals do not include this uncertainty."
    if moves is None:
        finding = "The GAM converged, but a second fit from other starting values did not."
        return Check("Convergence", False, finding, consequence, size=1)
    worst, year = moves.abs().max(), moves.abs().idxmax()
    if worst < _SAME:
        return Check("Convergence", True, "A second fit from other starting values gave the same index.")
    finding = (
        "A second fit of the GAM from other starting values reached another optimum, at which the index differs by up "
        f"to {words.percent(worst)} (in {year})."
    )
    return Check("Convergence", False, finding, consequence, size=worst, facts={"year": year})


def separation(fit: DeltaFit) -> Check:
    """Whether the presence part has finite estimates of its own."""
    if fit.presence is None:
        return Check("Separation", None, "The GAM has no presence part.")
    if not fit.presence.solution.separated:
        return Check("Separation", True, "The presence part has finite estimates.")
    finding = "The GAM’s presence part has no unique finite estimate, as when its terms separate zeros from catches."
    return Check(
        "Separation", False, finding, f"Its coefficients are constrained by a normal prior with an SD of {PRIOR_SD:g}."
    )


def limits(fit: DeltaFit) -> Check:
    """Whether any smooth uses nearly all of its coefficients."""
    table = smooths(fit)
    near = table["smooth"][table["near_limit"]].unique()
    if not len(near):
        return Check("Basis size", True, "No smooth is near its maximum degrees of freedom.")
    subject = (
        f"smooth of {words.terms(near)} is near its"
        if len(near) == 1
        else f"smooths of {words.terms(near)} are near their"
    )
    return Check(
        "Basis size", False, f"The GAM’s {subject} maximum degrees of freedom.", "The model may be too smooth."
    )


def chance(fit: DeltaFit) -> Check:
    """Flags a group of `calibration` whose gap is both large and beyond chance."""
    if fit.presence is None:
        return Check("Probability of a catch", None, "The GAM has no presence part.")
    groups = calibration(fit.presence)
    gaps = (groups["observed"] - groups["expected"]).abs()
    finding = (
        f"In {len(groups)} groups of cells, ordered by the probability of a catch, the observed and expected shares "
        f"of zeros differ by up to {words.number(100 * gaps.max(), '.1f')} percentage points."
    )
    passed = bool((gaps <= np.maximum(ZERO_GAP, 3 * groups["se"])).all())
    if passed and gaps.max() > ZERO_GAP:
        finding += " No difference above the limit is significant."
    consequence = "The presence part predicts zero catches poorly."
    return Check("Probability of a catch", passed, finding, consequence, limit=ZERO_LIMIT_AND_CHANCE, size=gaps.max())
