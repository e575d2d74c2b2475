"""Signs that the sets without catch are missing from a table. An index of the others hides a decline."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_tables.report import Report

_MANY = 8  # expected sets without catch. To find none then has a probability of 0.0003
_FEW = 0.1  # of the expected number: so few may be all that a filter or an error left
_ENOUGH = 100  # sets, from which the small catches of a weight can be judged
_ADVICE = "Give a row for every set, with 0 where nothing was caught."


def warn_of_missing_zeros(rows: pd.DataFrame, report: Report) -> None:
    """Warn if all the `rows`, or those of some years or of a fleet, have far too few without `catch`."""
    catch, unit = rows["catch"], report.unit
    effect = f"If {unit}s without catch were not recorded, the index is biased."
    if _lacks_zeros(catch, _least_zeros(catch)):
        none = "hardly any" if (catch == 0).any() else "no"
        report.warn(f"{none} {unit} has a catch of zero, although many have a very small catch. {effect}", _ADVICE)
        return
    if unit == "row":  # the years of a table of cells are compared by `odd_years`
        return
    for key in (key for key in ("year", "fleet") if key in rows):
        shares = (catch == 0).groupby(rows[key]).mean()
        lacking = []
        for level, own in catch.groupby(rows[key]):
            expected = _least_zeros(own)
            if key == "year" and len(others := shares[shares > 0].drop(level, errors="ignore")) > 1:
                nearest = others.iloc[np.argsort(np.abs(others.index - level), kind="stable")[:3]]
                expected = max(expected, nearest.min() * len(own) / 2) if shares[level] == 0 else expected
            if _lacks_zeros(own, expected):
                lacking.append(level)
        if lacking:
            which = words.spans(lacking) if key == "year" else f"the fleet {words.listing(lacking)}"
            report.warn(f"few or no {unit}s of {which} have a catch of zero, unlike the others. {effect}", _ADVICE)
            return


def _lacks_zeros(catch: pd.Series, expected: float) -> bool:
    zeros = int((catch == 0).sum())
    return expected >= _MANY and zeros <= _FEW * (expected - _MANY)


def _least_zeros(catch: pd.Series) -> float:
    """For counts, the lower bound of Chao (1987) from the rows with one and two fish. It holds for any mix of rates."""
    positive = catch[catch > 0].to_numpy()
    if len(np.unique(positive)) < 3:
        return 0
    fish = positive / positive.min()  # a weight may be a number of fish times their mean weight
    if np.allclose(fish, fish.round()):
        ones, twos = (fish.round() == 1).sum(), (fish.round() == 2).sum()
        if ones >= _MANY:
            return float(ones * (ones - 1) / (2 * (twos + 1)))
    is_count = (positive % 1 == 0).all() and np.median(positive) < _ENOUGH
    small = (positive < positive.mean() / 5).sum()
    return small / 4 if len(positive) >= _ENOUGH and small > len(positive) / 10 and not is_count else 0
