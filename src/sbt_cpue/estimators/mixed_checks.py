"""Checks of the mixed model's fit."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import FitError
from sbt_cpue.estimators.base import Check
from sbt_cpue.indices.area import share_of_index
from sbt_cpue.models.linear import solve

EMPTY_SHARE, SPREAD_RATIO, ZERO_GAP = 0.1, 1.25, 0.02
Outcome = tuple[bool | None, str]


def run(analysis: Analysis) -> list[Check]:
    """Every check, the gravest first."""
    return [
        Check("Convergence", *_convergence(analysis), "The variances, and so the index, are not well determined."),
        Check("Empty strata", *_empty_strata(analysis), "That part of the index rests on the main effects alone."),
        Check("Residual spread", *_spread(analysis), "The weights of the records do not match their precision."),
        Check("Zero catches", *_zeros(analysis), "The lognormal model describes low catch rates poorly."),
        Check("Variances at zero", *_variances(analysis), "Such a term adds nothing to the model."),
    ]


def spread_by_hooks(analysis: Analysis) -> tuple[float, float]:
    """The residual SD in the quarter of the records with fewest hooks, and in that with most."""
    quarters = np.array_split(analysis.fit.scaled_residuals[np.argsort(analysis.records["hooks"], kind="stable")], 4)
    return float(np.sqrt(np.mean(quarters[0] ** 2))), float(np.sqrt(np.mean(quarters[-1] ** 2)))


def _convergence(analysis: Analysis) -> Outcome:
    fit = analysis.fit
    if not fit.variances:
        return None, "The model has no random terms, and is solved exactly."
    afar = replace(fit, variances=dict.fromkeys(fit.variances, 3 * fit.dispersion))
    try:
        again = solve(fit.design, fit.design.matrix(analysis.records), analysis.response, fit.weights, start=afar)
    except FitError:
        return False, "A fit from a distant start does not converge."
    same = abs(again.criterion - fit.criterion) < 1e-3
    return same, f"A fit from a distant start reaches {'the same' if same else 'another'} optimum."


def _variances(analysis: Analysis) -> Outcome:
    if not analysis.fit.variances:
        return None, "The model has no random terms."
    if at_zero := analysis.fit.at_zero:
        return False, f"The variance of {words.terms(at_zero)} is zero."
    return True, "Every variance is above zero."


def _empty_strata(analysis: Analysis) -> Outcome:
    fit, strata = analysis.fit, analysis.strata
    empty = np.any([fit.design.codes(strata, term) < 0 for term in fit.terms.factors], axis=0)
    if not empty.any():
        return True, "Every level of every term has records."
    share = share_of_index(strata, np.maximum(analysis.predict(fit), 0), empty)
    terms = [term for term in fit.terms.factors if (fit.design.codes(strata, term) < 0).any()]
    return bool(share.max() <= EMPTY_SHARE), (
        f"Levels of {words.listing(map(words.term, terms), joiner='or')} without any record give up to "
        f"{words.percent(share.max())} of Constant Squares, in {share.idxmax()}."
    )


def _spread(analysis: Analysis) -> Outcome:
    if analysis.records["hooks"].nunique() < 4:
        return None, "The records hardly differ in hooks."
    few, many = spread_by_hooks(analysis)
    return max(few, many) <= SPREAD_RATIO * min(few, many), (
        f"The residual SD is {few:.2f} in the quarter of the records with fewest hooks, and {many:.2f} in that with "
        "most."
    )


def _zeros(analysis: Analysis) -> Outcome:
    records, fit = analysis.records, analysis.fit
    half_a_fish = np.log(500 / records["hooks"] + analysis.settings.model.constant)
    expected = ndtr((half_a_fish - fit.fitted) * np.sqrt(fit.weights / fit.dispersion)).mean()
    observed = (records["catch"] < 0.5).mean()
    return bool(abs(observed - expected) <= ZERO_GAP), (
        f"Of the records, {words.percent(observed)} have no catch, where the model expects {words.percent(expected)}."
    )
