"""The checks of 0.2.0, which differ from method to method, and their table."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods import shared_checks
from sbt_cpue.methods.gam import checks as gam_checks
from sbt_cpue.methods.mixed_checks import EMPTY_SHARE
from sbt_cpue.methods.model import Check
from sbt_cpue.methods.shared_checks import SPREAD_RATIO, ZERO_GAP
from sbt_cpue.studies.diagnostics.fit_checks import RHO, UNFISHED_SHARE, retrospective_bias
from sbt_cpue.studies.primary.index import Index

__all__ = ["EMPTY_SHARE", "RHO", "SPREAD_RATIO", "ZERO_GAP", "retrospective_bias"]

COLUMNS = {"check": "Check", "result": "Result", "finding": "Finding", "next_step": "Consequence"}
_RESULTS = {True: "passed", False: "flagged", None: "not assessed"}
_MIXED_ORDER = ("Convergence", "Variances at zero", "Empty strata", "Residual spread", "Zero catches")
_MOVE = 0.1  # of any year's index, by which the GAM's other optimum could differ and still pass


def table(checks: Iterable[Check]) -> pd.DataFrame:
    """A row for each check, under `COLUMNS`. Only a flag has a consequence."""
    rows = [(c.name, _RESULTS[c.passed], c.finding, c.consequence if c.passed is False else "") for c in checks]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def verdict(checks: pd.DataFrame) -> str:
    """What a table of checks comes to: `flag zero catches`, or `raise no flag`."""
    flagged = [check.lower() for check in checks["check"][checks["result"] == "flagged"]]
    return f"flag {words.listing(flagged)}" if flagged else "raise no flag"


def run_checks(analysis: Analysis, peel_errors: pd.Series) -> pd.DataFrame:
    """The mixed model's table."""
    own = sorted(of_method(Estimator("mixed", analysis)), key=lambda check: _MIXED_ORDER.index(check.name))
    return table([*own, retrospective_bias(peel_errors)])


def spread_by_hooks(analysis: Analysis) -> tuple[float, float]:
    """The residual SD in the quarter of the records with fewest hooks, and in that with most."""
    return shared_checks.spread_by_hooks(Estimator("mixed", analysis).residuals())


def of_method(fitted: Estimator) -> list[Check]:
    """What `Estimator.checks` gave, the gravest first."""
    own = type(fitted).checks(fitted)
    if fitted.model.method in ("mixed", "fixed"):
        convergence, variances, empty = own
        zeros = shared_checks.zero_share(fitted.zeros(), "records")
        zeros = replace(zeros, consequence="The lognormal model describes low catch rates poorly.")
        return [convergence, empty, shared_checks.spread(fitted.residuals(), "records"), zeros, variances]
    if fitted.method == "field":
        zeros = shared_checks.zero_share(fitted.zeros(), "fitted cells")
        finding = zeros.finding.replace("the model", "the field")
        consequence = "The Tweedie distribution describes low catch rates poorly."
        return [*own, replace(zeros, finding=finding, consequence=consequence)]
    if fitted.method == "gam":
        runaway, convergence, separation, limits, calibration, *_ = own
        if convergence.passed is False and convergence.size <= _MOVE:
            convergence = replace(convergence, passed=True, finding=convergence.finding.replace(", but", ", and"))
        spread = shared_checks.spread(gam_checks.residuals(fitted.fit.positive), "cells")
        finding = spread.finding.replace("SD is", "SD of log CPUE is")
        spread = replace(
            spread, finding=finding, consequence="The GAM weighs cells alike, though their precision differs."
        )
        return [runaway, convergence, separation, limits, replace(calibration, name="Zero catches"), spread]
    return own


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
