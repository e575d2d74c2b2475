"""A factor of catchability that changes from year to year, with its uncertainty."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sbt_cpue.index.area import Change
from sbt_solvers.design import Array

_CLEAR_TREND = 0.0025  # a year
_Z = float(ndtri(0.975))


@dataclass(frozen=True)
class YearlyEffect:
    """The mean effect on the catch rate in each year, with a geometric mean of 1."""

    years: Array
    logs: Array
    covariance: Array
    """Of `logs`."""

    @property
    def table(self) -> pd.DataFrame:
        """The `year`, the `estimate`, the `lower` and `upper` ends of its 95% interval, and `se_log`."""
        error = np.sqrt(np.diag(self.covariance).clip(min=0))
        return pd.DataFrame({"year": self.years, **with_interval(self.logs, error), "se_log": error})

    @property
    def trend(self) -> Change | None:
        """The yearly rate of change, by least squares on the logs; none for a single year."""
        if len(self.years) < 2:
            return None
        time = self.years - self.years.mean()
        weights = time / (time @ time)
        error = np.sqrt(max(weights @ self.covariance @ weights, 0))
        return yearly_rate(self.years, weights @ self.logs, error)

    @property
    def has_clear_trend(self) -> bool:
        """Whether the trend, up or down, is over 0.25% a year, and its 95% interval excludes zero."""
        trend = self.trend
        return bool(trend and abs(trend.estimate) > _CLEAR_TREND and trend.is_clear)


def yearly_rate(years: Array, slope: float, error: float) -> Change:
    """Turn a slope on the log scale and its standard error into a rate of change with a 95% interval."""
    return Change(int(years[0]), int(years[-1]), *np.expm1(slope + _Z * error * np.array([0, -1, 1])))


def with_interval(logs: Array, error: Array) -> dict[str, Array]:
    """Turn logs and their standard errors into an `estimate` and the `lower` and `upper` ends of a 95% interval."""
    return {"estimate": np.exp(logs), "lower": np.exp(logs - _Z * error), "upper": np.exp(logs + _Z * error)}


def nearest(known: Array, years: Array) -> Array:
    """Return, for each year, the position of the nearest known one, or of the earlier of two."""
    return np.asarray(np.abs(np.asarray(years)[:, None] - known).argmin(axis=1))
