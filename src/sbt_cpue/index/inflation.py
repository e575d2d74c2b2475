"""Intervals made wider by a factor on the log scale, as the data-reduction test calls for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sbt_cpue.index.area import Change, IndexDraws
from sbt_solvers.design import Array


@dataclass(frozen=True)
class InflatedDraws(IndexDraws):
    """The same draws and estimates. Every interval, CV and covariance that comes of them is inflated."""

    factor: float = 1.0

    def summary(self, base: Array | None = None) -> pd.DataFrame:
        """A year with an end or an estimate at or below zero stays as it is."""
        table = super().summary(base)
        rows = table[(table[["estimate", "lower", "upper"]] > 0).all(axis=1)]
        lower, upper = self._ends(rows["estimate"], rows["lower"], rows["upper"])
        cv = np.sqrt(np.expm1(self.factor**2 * np.log1p(rows["cv"] ** 2)))
        table.update(pd.DataFrame({"lower": lower, "upper": upper, "cv": cv}))
        return table

    def changes(self, name: str, start: int, ends: Sequence[int]) -> list[Change]:
        """Widened on the log of the ratio."""
        return [self._inflated(change) for change in super().changes(name, start, ends)]

    def trend(self, name: str, years: Sequence[int]) -> Change | None:
        """Widened on the log of the yearly ratio."""
        trend = super().trend(name, years)
        return self._inflated(trend) if trend else None

    def log_covariance(self, name: str) -> pd.DataFrame:
        """Multiplied by the square of the factor."""
        return self.factor**2 * super().log_covariance(name)

    def _inflated(self, change: Change) -> Change:
        if min(change.estimate, change.lower) <= -1:
            return change
        lower, upper = self._ends(*(1 + np.array([change.estimate, change.lower, change.upper])))
        return replace(change, lower=float(lower - 1), upper=float(upper - 1))

    def _ends(self, estimate: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """No end moves inwards, as one would where the estimate lies outside its interval."""
        return (
            np.minimum(lower, estimate * (lower / estimate) ** self.factor),
            np.maximum(upper, estimate * (upper / estimate) ** self.factor),
        )


def inflated(draws: IndexDraws, ratio: float) -> IndexDraws:
    """Inflate the intervals by a factor. Intervals that proved wide enough stay as they are."""
    return InflatedDraws(**vars(draws), factor=ratio) if ratio > 1 else draws
