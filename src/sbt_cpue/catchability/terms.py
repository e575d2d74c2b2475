"""The terms of the model of fishing power: their columns, and what the paper may say of their effects."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_cpue import words
from sbt_cpue.observations.privacy import FEWEST_VESSELS
from sbt_solvers.design import Array
from sbt_solvers.penalised.margins import Spline
from sbt_solvers.penalised.splines import NaturalCubic, place_knots
from sbt_solvers.power import indicators

VESSELS, FLEETS, GEAR, TARGETING = "vessels", "fleets", "gear", "targeting"
"""The parts of fishing power. Each term belongs to one."""
_KNOTS = 5
_CURVE = np.linspace(0.05, 0.95, 19)  # quantiles at which a curve is shown; the extremes may be one vessel's


@dataclass(frozen=True)
class Term:
    """One term, with a row for each row of the data."""

    name: str
    """As a sentence names it."""
    part: str
    fixed: sparse.csr_array
    random: sparse.csr_array
    """Columns whose effects are normal, with one variance."""
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `level` and the `share` of hooks of each effect that is reported. A curve has values, and no shares."""
    contrasts: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """From the term's fixed and then random effects to those of `levels`. A row is NaN if it is not reported."""
    is_curve: bool = False

    @property
    def size(self) -> int:
        """The number of columns."""
        return int(self.fixed.shape[1] + self.random.shape[1])

    def reduced(self, kept: Array) -> tuple[Self | None, str]:
        """Keep the fixed columns that can be estimated. Return the term, if any is left, and a note on the others."""
        if not kept.any() and (len(kept) or not self.size):
            return None, f"The effect of {self.name} cannot be estimated within cells, and is left out."
        if kept.all():
            return self, ""
        is_lost = np.append(False, ~kept)
        names = self.levels["level"]
        note = (
            f"The effect of {self.name} cannot be estimated within cells for {words.listing(names[is_lost], most=5)}, "
            f"and is taken to be that of {names.iloc[0]}."
        )
        contrasts = np.where(is_lost[:, None], np.nan, self.contrasts[:, kept])
        return replace(self, fixed=self.fixed[:, np.flatnonzero(kept)], contrasts=contrasts), note


def random_term(name: str, part: str, codes: Array) -> Term:
    """Make a random effect of levels that are numbered from 0."""
    return Term(name, part, _no_columns(len(codes)), indicators(codes, codes.max() + 1))


def linear_term(name: str, part: str, values: Array) -> Term:
    """Make a straight line."""
    return Term(name, part, sparse.csr_array((values - values.mean())[:, None]), _no_columns(len(values)))


def factor_term(name: str, part: str, values: pd.Series, rows: pd.DataFrame) -> Term:
    """Make a fixed effect of each level, relative to the one with most hooks. `rows` has `hooks` and any `vessel`.

    No figure is reported for a level that fewer than three vessels used. The shares are of the other levels' hooks,
    so that the missing ones do not follow by subtraction.
    """
    groups = rows.groupby(values, observed=True)
    totals = groups["hooks"].sum().sort_values(ascending=False, kind="stable")
    columns = indicators(totals.index.get_indexer(values), len(totals))[:, 1:]
    if "vessel" in rows:
        totals = totals.where(groups["vessel"].nunique().reindex(totals.index) >= FEWEST_VESSELS)
    levels = pd.DataFrame({"level": list(totals.index), "share": (totals / totals.sum()).to_numpy()})
    contrasts = np.where(levels[["share"]].notna(), np.eye(len(totals))[:, 1:], np.nan)
    return Term(name, part, columns, _no_columns(len(values)), levels, contrasts)


def curve_term(name: str, part: str, values: Array) -> Term:
    """Make a cubic regression spline: a fixed straight line, and random departures from it. It is 0 at the median."""
    if values.min() == values.max():
        return Term(name, part, _no_columns(len(values)), _no_columns(len(values)))
    knots = place_knots(values, min(_KNOTS, len(np.unique(values))))
    spline = Spline.learn((name,), NaturalCubic(knots), {name: values})
    roughness = spline.roughness[1:]
    scales = np.append(1, np.sqrt(roughness[:1] / roughness))  # the departures then have one variance, in any units
    columns = spline.basis({name: values}) * scales
    shown = np.unique(np.quantile(values, _CURVE, method="nearest"))
    median = np.quantile(values, [0.5], method="nearest")
    contrasts = (spline.basis({name: shown}) - spline.basis({name: median})) * scales
    fixed, random = sparse.csr_array(columns[:, :1]), sparse.csr_array(columns[:, 1:])
    return Term(name, part, fixed, random, pd.DataFrame({"level": shown, "share": np.nan}), contrasts, is_curve=True)


def _no_columns(rows: int) -> sparse.csr_array:
    return sparse.csr_array((rows, 0))
