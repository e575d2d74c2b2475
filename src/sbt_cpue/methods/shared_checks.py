"""The checks of residuals and of zeros, which are the same for every method and have the same limits."""

from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, ndtr

from sbt_cpue import words
from sbt_cpue.methods.model import Check

SPREAD_RATIO, ZERO_GAP = 1.25, 0.02
_TAIL_SD, _TAIL_SHARE = 3, 0.005  # nearly twice the share of a normal distribution
_FALSE_ALARM = 0.05  # the chance that a check of counts is flagged, where the model is right
_ZERO_LIMIT = f"{100 * ZERO_GAP:g} percentage points"
ZERO_LIMIT_AND_CHANCE = f"{_ZERO_LIMIT}, if significant"
_NO_RESIDUALS = "The method gives no residuals."
_NO_ZEROS = "The method gives no probability of a zero catch."


class Fitted(Protocol):
    """What these checks need of a fit: see `sbt_cpue.estimator`."""

    def residuals(self) -> pd.DataFrame | None: ...

    def zeros(self) -> pd.DataFrame | None: ...


def run(fitted: Fitted, unit: str, cv: float = 0.0) -> list[Check]:
    """`unit` is what was fitted, in the plural, and `cv` that of the index in the median year."""
    residuals, zeros = fitted.residuals(), fitted.zeros()
    is_by_area = zeros is not None and "area" in zeros  # the overall share is then fitted too, and cannot fail
    overall = [] if is_by_area else [zero_share(zeros, unit)]
    return [spread(residuals, unit, cv), tails(residuals, unit, cv), *overall, zeros_by_year(zeros, unit)]


def spread_by_hooks(residuals: pd.DataFrame) -> tuple[float, float]:
    """The residual SD in the quarter of the rows with fewest hooks, and in that with most."""
    few, *_, many = np.array_split(residuals.sort_values("hooks", kind="stable")["residual"].to_numpy(), 4)
    return float(np.sqrt(np.mean(few**2))), float(np.sqrt(np.mean(many**2)))


def spread(residuals: pd.DataFrame | None, unit: str, cv: float = 0.0) -> Check:
    """Whether the model allows for the greater precision of more effort."""
    if residuals is None:
        return Check("Residual spread", None, _NO_RESIDUALS)
    if residuals["hooks"].nunique() < 4:
        return Check("Residual spread", None, f"The {unit} hardly differ in hooks.")
    few, many = spread_by_hooks(residuals)
    ratio = max(few, many) / max(min(few, many), 1e-9)
    return Check(
        "Residual spread",
        ratio <= SPREAD_RATIO,
        f"The residual SD is {few:.2f} in the 25% of {unit} with the fewest hooks, and {many:.2f} in the 25% with "
        "the most.",
        f"The model gives too {'much' if few > many else 'little'} weight to {unit} with few hooks.",
        limit=f"SD ratio of {SPREAD_RATIO}",
        size=min(ratio - 1, 1) * cv,
        facts={"few": few, "many": many},
    )


def tails(residuals: pd.DataFrame | None, unit: str, cv: float = 0.0) -> Check:
    """Whether extreme residuals are clearly more common than in a normal distribution of the same SD."""
    if residuals is None:
        return Check("Heavy tails", None, _NO_RESIDUALS)
    values = residuals["residual"].to_numpy()
    if len(values) <= _TAIL_SD**2 + 1:  # none of so few values can lie so far from their mean
        return Check("Heavy tails", None, f"There are too few {unit}.")
    extreme = int((np.abs(values - values.mean()) > _TAIL_SD * values.std()).sum())
    share, normal = extreme / len(values), 2 * ndtr(-_TAIL_SD)
    return Check(
        "Heavy tails",
        not (share > _TAIL_SHARE and bdtrc(extreme - 1, len(values), normal) < _FALSE_ALARM),
        f"Of the residuals, {words.percent(share)} are more than {_TAIL_SD} SD from their mean; a normal distribution "
        f"has {words.percent(normal)}.",
        f"A few {unit} have a large influence, and the uncertainty may be underestimated.",
        limit=f"{_TAIL_SHARE:.1%}, if significant",
        size=min(share / normal - 1, 1) * cv / 2,
    )


def zero_share(zeros: pd.DataFrame | None, unit: str) -> Check:
    """Over all years."""
    if zeros is None:
        return Check("Zero catches", None, _NO_ZEROS)
    observed, expected = zeros["observed"].mean(), zeros["expected"].mean()
    return Check(
        "Zero catches",
        bool(abs(observed - expected) <= ZERO_GAP),
        f"The catch is zero in {words.percent(observed)} of the {unit}; the model expects {words.percent(expected)}.",
        "The model describes low catch rates poorly.",
        limit=_ZERO_LIMIT,
        size=abs(observed - expected),
        facts={"observed": observed, "expected": expected},
    )


def zeros_by_year(zeros: pd.DataFrame | None, unit: str) -> Check:
    """Flags the years, or the years of an `area`, whose difference is both large and significant."""
    if zeros is None:
        return Check("Zeros by year", None, _NO_ZEROS)
    by_area = "area" in zeros
    name = "Zeros by year and area" if by_area else "Zeros by year"
    grouped = zeros.groupby([zeros["year"], zeros["area"] if by_area else np.zeros(len(zeros))])
    shares = grouped[["observed", "expected"]].mean().astype(float)
    count, size = grouped["observed"].sum().astype(int), grouped.size()
    tail = np.minimum(bdtr(count, size, shares["expected"]), bdtrc(count - 1, size, shares["expected"]))
    gaps = (shares["observed"] - shares["expected"]).abs().round(9)
    flagged = gaps[(gaps > ZERO_GAP) & (2 * tail < _FALSE_ALARM / len(shares))]
    if flagged.empty:
        finding = "No difference between the observed and expected shares of zero catches is large and significant."
        return Check(name, True, finding, limit=ZERO_LIMIT_AND_CHANCE)

    year, area = worst = flagged.idxmax()
    observed, expected = shares.loc[worst]
    finding = (
        f"In {year}, the catch is zero in {words.percent(observed)} of the {unit}"
        f"{f' of {words.areas([area])}' if by_area else ''}; the model expects {words.percent(expected)}."
    )
    if (last := shares.index[-1])[0] != year and last in flagged.index and not by_area:
        finding += " In {}, it is zero in {}; the model expects {}.".format(
            last[0], *map(words.percent, shares.loc[last])
        )
    return Check(
        name,
        False,
        finding,
        f"The model describes low catch rates poorly in {words.spans(flagged.index.unique(0))}.",
        limit=ZERO_LIMIT_AND_CHANCE,
        size=gaps[worst] * size[worst] / size[year].sum(),
        facts={"year": year, "observed": observed, "expected": expected},
    )
