"""The table of checks: a method's own, those of its residuals and zeros, and those of its index."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index.series import split
from sbt_cpue.methods import shared_checks
from sbt_cpue.methods.model import Check
from sbt_cpue.studies.diagnostics import patterns
from sbt_cpue.studies.primary.index import Index
from sbt_cpue.studies.refitting.refits import retrospective, retrospective_errors

RHO, UNFISHED_SHARE = 0.2, 0.5
_RESULTS = {True: "passed", False: "flagged", None: "not assessed"}


@dataclass(frozen=True)
class Checks:
    """All the checks of one method, which `Checks.of` runs. A check that could not have failed is not among them.

    Parameters
    ----------
    every
        The checks, in the order of their table.
    """

    every: list[Check]

    @classmethod
    def of(cls, index: Index) -> Self:
        """Run the checks of an `index`. Those of the primary model are of its own series, and others of CS."""
        fitted, is_primary = index.estimator, index.method == index.settings.index.method
        series = index.series if is_primary else "cs"
        rows = split(index.indices)[series]
        unit, cv = unit_of(index), rows["cv"].median()
        checks = [*fitted.checks(), *shared_checks.run(fitted, unit, cv)]
        if (residuals := fitted.residuals()) is not None:
            checks += patterns.run(residuals, unit, cv, fitted.model.has_effort_term)
        # Variable Squares, and an index of one year, have no unfished part unless supplied weights give them one.
        if (series != "vs" and len(index.years) > 1) or index.unfished_cell_share(series).iloc[-1] > 0:
            checks.append(unfished(index, series))
        if fitted.estimate_is_plug_in:
            checks.append(intervals(rows))
        if is_primary or index.method == "mixed":
            errors = retrospective_errors(retrospective(index))
            checks.append(retrospective_bias(errors.drop(index.empty_years, errors="ignore")))
        return cls(checks)

    @classmethod
    def of_cells(cls, fitted: shared_checks.Fitted) -> Self:
        """Run only the checks of residuals and zeros, for a `fitted` model of cells that has no intervals."""
        return cls(shared_checks.run(fitted, "cells"))

    @property
    def flagged(self) -> list[Check]:
        """The checks that failed, from the one that concerns the largest share of the index."""
        return sorted((check for check in self.every if check.passed is False), key=lambda check: -check.size)

    @property
    def failed(self) -> str:
        """How many of the assessed checks are flagged, as it stands in a sentence: `two of the nine checks`."""
        assessed = sum(check.passed is not None for check in self.every)
        some = " assessed" if assessed < len(self.every) else ""
        flagged = words.spelt(len(self.flagged)) if assessed <= 10 or not self.flagged else len(self.flagged)
        return f"{flagged} of the {words.spelt(assessed)}{some} checks"

    @property
    def marked(self) -> list[bool]:
        """Whether each row of the table is flagged."""
        return [check.passed is False for check in self.every]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each check: its name, result, finding and limit, and the consequence of a flag."""
        rows = [
            (one.name, _RESULTS[one.passed], one.finding, one.limit, one.consequence if one.passed is False else "")
            for one in self.every
        ]
        return pd.DataFrame(rows, columns=["check", "result", "finding", "limit", "next_step"])

    @property
    def columns(self) -> dict[str, Any]:
        """How `Chapter.table` prints `table`. A consequence follows its finding, so that no column is empty."""
        in_full = {one.finding: f"{one.finding} {one.consequence}" for one in self.flagged}
        columns: dict[str, Any] = {"check": "Check", "result": "Result"}
        columns["finding"] = ("Finding", lambda finding: in_full.get(finding, finding))
        if any(check.limit for check in self.every):
            columns["limit"] = ("Limit", lambda limit: limit or "–")
        return columns


def unit_of(index: Index) -> str:
    """Return what the model of an index was fitted to, in the plural: `records`, `cells` or `sets`."""
    return METHODS[index.method].rows.removeprefix("fleet_")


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
