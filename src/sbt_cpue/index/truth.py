"""How far an estimate misses a known truth."""

import numpy as np
import pandas as pd

_LOWEST = 0.01  # stands for an index of zero or less, which has no logarithm


def log_miss(estimate: pd.Series, truth: pd.Series) -> pd.Series:
    """By year, log(estimate / truth), for series near 1. A year whose truth is zero does not count."""
    return np.log(estimate.clip(lower=_LOWEST)[truth > 0] / truth[truth > 0])


def error(miss: pd.Series) -> float:
    """The root mean square."""
    return float(np.sqrt((miss**2).mean()))


def trend(miss: pd.Series) -> float:
    """The least-squares slope, a year."""
    time = miss.index.to_numpy() - np.mean(miss.index)
    return float((miss * time).mean(skipna=False) / np.mean(time**2))
