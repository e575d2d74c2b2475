"""The table of checks: a method's own, and those that apply to any index."""

from collections.abc import Iterable

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimators import mixed_checks
from sbt_cpue.estimators.base import Check
from sbt_cpue.studies.index import Index

RHO, UNFISHED_SHARE = 0.2, 0.5
COLUMNS = {"check": "Check", "result": "Result", "finding": "Finding", "next_step": "Consequence"}
_RESULTS = {True: "passed", False: "flagged", None: "not assessed"}
_MIXED_ORDER = ("Convergence", "Variances at zero", "Empty strata", "Residual spread", "Zero catches")


def table(checks: Iterable[Check]) -> pd.DataFrame:
    """A row for each check, under `COLUMNS`. Only a flag has a consequence."""
    rows = [(c.name, _RESULTS[c.passed], c.finding, c.consequence if c.passed is False else "") for c in checks]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def run_checks(analysis: Analysis, peel_errors: pd.Series) -> pd.DataFrame:
    """The mixed model's table."""
    own = sorted(mixed_checks.run(analysis), key=lambda check: _MIXED_ORDER.index(check.name))
    return table([*own, retrospective_bias(peel_errors)])


def retrospective_bias(errors: pd.Series) -> Check:
    """Mohn's ρ, from the relative errors of the peels."""
    if errors.empty:
        return Check("Retrospective bias", None, "No shorter run of years could be fitted.")
    finding = (
        f"Mohn’s ρ, the mean error of a last year’s value as judged by later data, is "
        f"{words.number(errors.mean(), '+.2f')}."
    )
    return Check("Retrospective bias", bool(abs(errors.mean()) <= RHO), finding, "The last year is provisional.")


def unfished(index: Index, series: str) -> Check:
    """How much of the last year's value of a series is prediction alone."""
    share, last = index.unfished_share(series).iloc[-1], index.years[-1]
    name = f"Unfished {index.estimator.unit}"
    if pd.isna(share):
        return Check(name, None, f"The index is zero in {last}.")
    finding = (
        f"In {last}, {words.percent(share)} of the {words.name(series)} index comes from {index.estimator.unit} "
        "without data in that year."
    )
    return Check(name, bool(share <= UNFISHED_SHARE), finding, "That part is prediction, not observation.")


def intervals(index: pd.DataFrame) -> Check:
    """Draws of a poorly known surface are skewed upwards, which can carry an interval clear of the plug-in index."""
    outside = index.index[(index["estimate"] < index["lower"]) | (index["estimate"] > index["upper"])]
    if outside.empty:
        return Check("Intervals", True, "Every year’s estimate lies within its interval.")
    finding = f"The estimate lies outside its own interval in {words.spans(outside)}."
    return Check(
        "Intervals", False, finding, "Cells far from any data dominate the draws, so intervals are unreliable."
    )
