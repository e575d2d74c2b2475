"""The table of checks: a method's own, those of its residuals and zeros, and those of its index."""

from dataclasses import dataclass
from typing import ClassVar, Self

import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index.series import split
from sbt_cpue.methods import shared_checks
from sbt_cpue.methods.model import Check
from sbt_cpue.studies.primary.index import Index
from sbt_cpue.studies.refitting.refits import retrospective, retrospective_errors

RHO, UNFISHED_SHARE = 0.2, 0.5
_RESULTS = {True: "passed", False: "flagged", None: "not assessed"}


@dataclass(frozen=True)
class Checks:
    """All the checks of one method. The summary and the method's chapter both take them from here."""

    every: list[Check]
    columns: ClassVar[dict[str, str]] = {
        "check": "Check", "result": "Result", "finding": "Finding", "limit": "Limit", "next_step": "Consequence",
    }  # fmt: skip

    @classmethod
    def of(cls, index: Index) -> Self:
        """Those of the primary model are of its own series, and the others' of Constant Squares."""
        fitted, is_primary = index.estimator, index.method == index.settings.index.method
        series = index.series if is_primary else "cs"
        rows = split(index.indices)[series]
        unit = "records" if METHODS[index.method].has_min_hooks else "cells"
        checks = [*fitted.checks(), *shared_checks.run(fitted, unit, rows["cv"].median()), unfished(index, series)]
        if fitted.estimate_is_plug_in:
            checks.append(intervals(rows))
        if is_primary or index.method == "mixed":
            checks.append(
                retrospective_bias(retrospective_errors(retrospective(index)).drop(index.empty_years, errors="ignore"))
            )
        return cls(checks)

    @classmethod
    def of_cells(cls, fitted: shared_checks.Fitted) -> Self:
        """Of residuals and zeros alone, for a fit that has no intervals."""
        return cls(shared_checks.run(fitted, "cells"))

    @property
    def flagged(self) -> list[Check]:
        """From the largest."""
        return sorted((check for check in self.every if check.passed is False), key=lambda check: -check.size)

    @property
    def failed(self) -> str:
        """How many are flagged, as it stands in a sentence: `two of the nine checks`."""
        return f"{words.spelt(len(self.flagged))} of the {words.spelt(len(self.every))} checks"

    @property
    def marked(self) -> list[bool]:
        """Which rows of the table are flags."""
        return [check.passed is False for check in self.every]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each check, under `columns`. Only a flag has a consequence."""
        rows = [
            (one.name, _RESULTS[one.passed], one.finding, one.limit, one.consequence if one.passed is False else "")
            for one in self.every
        ]
        return pd.DataFrame(rows, columns=list(self.columns))


def retrospective_bias(errors: pd.Series) -> Check:
    """Mohn's ρ, from the relative errors of the peels."""
    if errors.empty:
        return Check("Retrospective bias", None, "The model could not be fitted to any shorter period.")
    rho = errors.mean()
    return Check(
        "Retrospective bias",
        bool(abs(rho) <= RHO),
        f"Mohn’s ρ, the mean relative error of the index in its final year, is {words.number(rho, '+.2f')}.",
        "The value for the final year is likely to be revised.",
        limit=f"±{RHO}",
        size=abs(rho),
        facts={"rho": rho},
    )


def unfished(index: Index, series: str) -> Check:
    """How much of the last year's value of a series is prediction alone."""
    share, last = index.unfished_cell_share(series).iloc[-1], index.years[-1]
    unit = "cells" if "lon" in index.analysis.records else "strata"
    if last in index.empty_years or pd.isna(share):
        return Check(f"Unfished {unit}", None, f"Nothing was caught in {last}.")
    return Check(
        f"Unfished {unit}",
        bool(share <= UNFISHED_SHARE),
        f"In {last}, {words.percent(share)} of the {words.name(series)} index comes from {unit} that were not fished "
        "in that year.",
        "That part is predicted, and cannot be checked against observations.",
        limit=f"{UNFISHED_SHARE:.0%}",
        size=share,
        facts={"year": last},
    )


def intervals(rows: pd.DataFrame) -> Check:
    """Draws of a poorly known surface are skewed upwards, which can carry an interval clear of the plug-in index."""
    beyond = (rows["estimate"].clip(rows["lower"], rows["upper"]) / rows["estimate"] - 1).abs()
    outside = beyond[beyond > 0]
    if outside.empty:
        return Check("Intervals", True, "Every year’s estimate lies within its interval.")
    return Check(
        "Intervals",
        False,
        f"The estimate lies outside its own interval in {words.spans(outside.index)}.",
        "Extrapolations dominate the uncertainty, so the intervals are unreliable.",
        size=outside.max(),
        facts={"years": outside.index.tolist()},
    )
