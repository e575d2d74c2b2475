"""Checks of the main model: each is passed, flagged with a next step, or not assessed."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import FitError
from sbt_cpue.indices.area import share_of_index
from sbt_cpue.models.linear import solve

EMPTY_SHARE, SPREAD_RATIO, ZERO_GAP, RHO = 0.1, 1.25, 0.02, 0.2
Outcome = tuple[bool | None, str]


def run_checks(analysis: Analysis, peel_errors: pd.Series) -> pd.DataFrame:
    weighted = analysis.settings.model.weight_by_hooks
    checks = {
        "Convergence": (_convergence(analysis), "Drop a random term and compare."),
        "Variances at zero": (_variances(analysis), "The term can be dropped."),
        "Empty strata": (_empty_strata(analysis), "Read those years beside Variable Squares."),
        "Residual spread": (
            _spread(analysis),
            f"Compare the index {'without' if weighted else 'with'} weighting by hooks.",
        ),
        "Zero catches": (_zeros(analysis), "Compare the Tweedie model."),
        "Retrospective bias": (_bias(peel_errors), "Treat the last year as provisional."),
    }
    results = {True: "passed", False: "flagged", None: "not assessed"}
    rows = [(name, results[ok], found, step if ok is False else "") for name, ((ok, found), step) in checks.items()]
    return pd.DataFrame(rows, columns=["check", "result", "finding", "next_step"])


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
    at_zero = analysis.fit.at_zero
    return not at_zero, f"Zero for {words.terms(at_zero)}." if at_zero else "Every variance is above zero."


def _empty_strata(analysis: Analysis) -> Outcome:
    fit, strata = analysis.fit, analysis.strata
    empty = np.any([fit.design.codes(strata, term) < 0 for term in fit.terms.factors], axis=0)
    if not empty.any():
        return True, "Every level of every term has records."
    share = share_of_index(strata, np.maximum(analysis.predict(fit), 0), empty)
    return bool(share.max() <= EMPTY_SHARE), (
        f"Levels without records give up to {words.percent(share.max())} of Constant Squares, in {share.idxmax()}."
    )


def _spread(analysis: Analysis) -> Outcome:
    if analysis.records["hooks"].nunique() < 4:
        return None, "The records hardly differ in hooks."
    few, many = spread_by_hooks(analysis)
    found = f"SD {few:.2f} in the quarter with fewest hooks, {many:.2f} in that with most."
    return max(few, many) <= SPREAD_RATIO * min(few, many), found


def _zeros(analysis: Analysis) -> Outcome:
    records, fit = analysis.records, analysis.fit
    half_a_fish = np.log(500 / records["hooks"] + analysis.settings.model.constant)
    expected = ndtr((half_a_fish - fit.fitted) * np.sqrt(fit.weights / fit.dispersion)).mean()
    observed = (records["catch"] < 0.5).mean()
    found = f"{words.percent(observed)} of records have no catch; the model expects {words.percent(expected)}."
    return bool(abs(observed - expected) <= ZERO_GAP), found


def _bias(errors: pd.Series) -> Outcome:
    if errors.empty:
        return None, "Too few years to remove any."
    return bool(abs(errors.mean()) <= RHO), f"Mohn’s ρ is {words.number(errors.mean(), '+.3f')}."
