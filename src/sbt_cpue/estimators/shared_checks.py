"""The checks of residuals and of zeros, which are the same for every method and have the same limits."""

from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc

from sbt_cpue import words
from sbt_cpue.estimators.base import Check

SPREAD_RATIO, ZERO_GAP = 1.25, 0.02
_FALSE_ALARM = 0.05  # the chance that some year's zeros are flagged, where the model is right
_ZERO_LIMIT = f"{100 * ZERO_GAP:g} points"
ZERO_LIMIT_AND_CHANCE = f"{_ZERO_LIMIT}, beyond chance"


class Fitted(Protocol):
    """What these checks need of a fit: see `Estimator`."""

    def residuals(self) -> pd.DataFrame | None: ...

    def zeros(self) -> pd.DataFrame | None: ...


def run(fitted: Fitted, unit: str, cv: float = 0.0) -> list[Check]:
    """`unit` is what was fitted, in the plural, and `cv` that of the index in the median year."""
    zeros = fitted.zeros()
    return [spread(fitted.residuals(), unit, cv), zero_share(zeros, unit), zeros_by_year(zeros, unit)]


def spread_by_hooks(residuals: pd.DataFrame) -> tuple[float, float]:
    """The residual SD in the quarter of the rows with fewest hooks, and in that with most."""
    few, *_, many = np.array_split(residuals.sort_values("hooks", kind="stable")["residual"].to_numpy(), 4)
    return float(np.sqrt(np.mean(few**2))), float(np.sqrt(np.mean(many**2)))


def spread(residuals: pd.DataFrame | None, unit: str, cv: float = 0.0) -> Check:
    """Whether the model allows for the greater precision of more effort. If not, the index's error is that far out."""
    if residuals is None:
        return Check("Residual spread", None, "The method gives no residuals.")
    if residuals["hooks"].nunique() < 4:
        return Check("Residual spread", None, f"The {unit} hardly differ in hooks.")
    few, many = spread_by_hooks(residuals)
    ratio = max(few, many) / max(min(few, many), 1e-9)
    return Check(
        "Residual spread",
        ratio <= SPREAD_RATIO,
        f"The residual SD is {few:.2f} in the quarter of the {unit} with fewest hooks, and {many:.2f} in that with "
        "most.",
        f"The weights of the {unit} do not match their precision.",
        limit=f"A factor of {SPREAD_RATIO}",
        size=min(ratio - 1, 1) * cv,
        facts={"few": few, "many": many},
    )


def zero_share(zeros: pd.DataFrame | None, unit: str) -> Check:
    """Over all years."""
    if zeros is None:
        return Check("Zero catches", None, "The method gives no chance of a zero catch.")
    observed, expected = zeros["observed"].mean(), zeros["expected"].mean()
    return Check(
        "Zero catches",
        bool(abs(observed - expected) <= ZERO_GAP),
        f"Of the {unit}, {words.percent(observed)} have no catch, where the model expects {words.percent(expected)}.",
        "The model describes low catch rates poorly.",
        limit=_ZERO_LIMIT,
        size=abs(observed - expected),
        facts={"observed": observed, "expected": expected},
    )


def zeros_by_year(zeros: pd.DataFrame | None, unit: str) -> Check:
    """Flags the years whose gap is beyond both the limit and chance, and reports the widest."""
    if zeros is None:
        return Check("Zeros by year", None, "The method gives no chance of a zero catch.")
    grouped = zeros.groupby("year")
    years = grouped[["observed", "expected"]].mean().astype(float)
    count, size = grouped["observed"].sum().astype(int), grouped.size()
    tail = np.minimum(bdtr(count, size, years["expected"]), bdtrc(count - 1, size, years["expected"]))
    gaps = (years["observed"] - years["expected"]).abs().round(9)
    flagged = gaps[(gaps > ZERO_GAP) & (2 * tail < _FALSE_ALARM / len(years))]
    if gaps.max() <= ZERO_GAP:
        finding = f"In no year does the share of {unit} without catch differ from the model’s by over {_ZERO_LIMIT}."
        return Check("Zeros by year", True, finding, limit=ZERO_LIMIT_AND_CHANCE)
    year = (flagged if len(flagged) else gaps).idxmax()
    observed, expected = years.loc[year]
    finding = (
        f"The widest gap{'' if flagged.empty else ' beyond chance'} is in {year}, when {words.percent(observed)} of "
        f"the {unit} have no catch and the model expects {words.percent(expected)}."
    )
    if (last := years.index[-1]) in flagged.index.drop(year, errors="ignore"):
        finding += f" In {last} the shares are {words.listing(map(words.percent, years.loc[last]))}."
    return Check(
        "Zeros by year",
        flagged.empty,
        finding + (" No gap is both large and beyond chance." if flagged.empty else ""),
        f"The model misjudges low catch rates in {words.spans(flagged.index)}.",
        limit=ZERO_LIMIT_AND_CHANCE,
        size=gaps[year],
        facts={"year": year, "observed": observed, "expected": expected},
    )
