"""The area-weighted indices of Chambers (2014): Constant Squares, Variable Squares and their blends."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_cpue import words
from sbt_errors import InputError, warn
from sbt_solvers.design import Array

CS_SHARE = {"cs": 1.0, "vs": 0.0, "w0.8": 0.8, "w0.5": 0.5}
_INTERVAL = (0.025, 0.975)
_NOTHING = 1e-12  # a sum of CPUE below this is rounding
_LEAST_MEAN = 0.2  # of the median draw's


@dataclass(frozen=True)
class Change:
    """The relative change of a series between two years, with its 95% interval."""

    start: int
    end: int
    estimate: float
    lower: float
    upper: float

    @property
    def is_clear(self) -> bool:
        """Whether the interval excludes zero."""
        return bool(self.lower > 0 or self.upper < 0)

    @property
    def ends(self) -> tuple[float, float]:
        """Of the interval."""
        return self.lower, self.upper


@dataclass(frozen=True)
class IndexDraws:
    """Draws of the four indices. Arrays are (years, draws), and each draw has mean 1."""

    years: Array
    cs: Array
    vs: Array
    point: "IndexDraws | None" = None
    """One column of estimates, for a method that does not estimate by the mean of its draws."""
    areas: dict[Any, Array] = field(default_factory=dict)
    """Each statistical area's part of `cs`, if it was asked for."""

    def of_areas(self, areas: Iterable[Any]) -> Self:
        """The part of Constant Squares that these areas give, in place of every series."""
        areas = list(areas)
        part = np.sum([self.areas[number] for number in areas], axis=0)
        return replace(self, cs=part, vs=part, point=self.point and self.point.of_areas(areas), areas={})

    def estimate(self, name: str, base: Array | None = None) -> Array:
        """One series by year."""
        return (self.point or self).series(name, base).mean(axis=1)

    def series(self, name: str, base: Array | None = None) -> Array:
        """The draws of one series, each rescaled to mean 1 over the `base` years if these are given."""
        draws = CS_SHARE[name] * self.cs + (1 - CS_SHARE[name]) * self.vs
        return draws if base is None else draws / draws[np.isin(self.years, base)].mean(axis=0)

    def summary(self, base: Array | None = None) -> pd.DataFrame:
        """The rows of indices.csv: estimate, 95% interval and CV."""
        tables = []
        for name in CS_SHARE:
            draws = self.series(name, base)
            mean, (lower, upper) = draws.mean(axis=1), np.quantile(draws, _INTERVAL, axis=1)
            cv = draws.std(axis=1, ddof=1) / np.where(mean == 0, np.nan, abs(mean))
            columns = {"estimate": self.estimate(name, base), "lower": lower, "upper": upper, "cv": cv}
            tables.append(pd.DataFrame({"year": self.years, "series": name, **columns}))
        return pd.concat(tables, ignore_index=True)

    def change(self, name: str, start: int, end: int) -> Change | None:
        """The change between two years, with an interval from paired draws; none if the first is not clear of zero."""
        return next(iter(self.changes(name, start, [end])), None)

    def changes(self, name: str, start: int, ends: Sequence[int]) -> list[Change]:
        """As `change`, from one year to each of several."""
        rows = [list(self.years).index(year) for year in (start, *ends)]
        draws, estimates = self.series(name)[rows], self.estimate(name)[rows]
        if np.quantile(draws[0], 0.005) <= 0:
            return []
        lower, upper = np.quantile(draws[1:] / draws[0] - 1, _INTERVAL, axis=1)
        sizes = estimates[1:] / estimates[0] - 1
        return [Change(int(start), int(end), *row) for end, *row in zip(ends, sizes, lower, upper, strict=True)]

    def trend(self, name: str, years: Sequence[int]) -> Change | None:
        """The yearly rate of change over these years, by least squares on the logs; none if any draw is zero."""
        draws = np.column_stack([self.estimate(name), self.series(name)])[np.isin(self.years, years)]
        if len(draws) < 2 or draws.min() <= 0:
            return None
        rates = np.expm1(np.polyfit(years, np.log(draws), 1)[0])
        return Change(years[0], years[-1], rates[0], *np.quantile(rates[1:], _INTERVAL))

    def log_covariance(self, name: str) -> pd.DataFrame:
        """The between-year covariance of the log index; NaN for a year with a draw at or below zero."""
        draws = self.series(name)
        logs = np.log(np.where(draws > 0, draws, np.nan))
        return pd.DataFrame(np.atleast_2d(np.cov(logs)), index=pd.Index(self.years, name="year"), columns=self.years)


def summarise(draws: IndexDraws) -> pd.DataFrame:
    """The columns of indices.csv, with a warning where an interval reaches zero."""
    table = draws.summary()
    if len(years := table["year"][table["lower"] <= 0]):
        warn(f"The index or its interval reaches zero in {words.spans(years)}, so its CV there means little.")
    return table


def from_draws(strata: pd.DataFrame, batches: Iterable[Array], areas: Array | None = None) -> IndexDraws:
    """In each draw, I_y = Σ weight × CPUE over the strata of year y, scaled to mean 1.

    `strata` has `year` and the weights `cs` and `vs`. Each batch holds CPUE, in the shape (strata, draws).
    With the area of each stratum in `areas`, their parts of Constant Squares are summed too.
    """
    years, year = np.unique(strata["year"], return_inverse=True)
    cs, vs = strata["cs"].to_numpy(float), strata["vs"].to_numpy(float)
    # Each stratum adds to its year's row under each weighting, and to that of its own area.
    rows, weights, names = [year, len(years) + year], [cs, vs], np.array([])
    if areas is not None:
        names, own = np.unique(areas, return_inverse=True)
        rows.append((2 + own) * len(years) + year)
        weights.append(cs)
    columns = np.tile(np.arange(len(year)), len(rows))
    shape = (2 + len(names)) * len(years), len(year)
    summing = sparse.csr_array((np.concatenate(weights), (np.concatenate(rows), columns)), shape=shape)
    return scaled(years, np.hstack([summing @ batch for batch in batches]), names.tolist())


def plug_in(strata: pd.DataFrame, cpue: Array) -> pd.DataFrame:
    """The four indices, a column each, from one prediction of each stratum's CPUE."""
    indices = from_draws(strata, [cpue[:, None]])
    return pd.DataFrame({name: indices.estimate(name) for name in CS_SHARE}, pd.Index(indices.years, name="year"))


def share_of_index(strata: pd.DataFrame, cpue: Array, chosen: Array, weighting: str = "cs") -> pd.Series:
    """The share of each year's index that comes from the chosen strata."""
    part = strata[weighting] * cpue
    return (part * chosen).groupby(strata["year"]).sum() / part.groupby(strata["year"]).sum()


def scaled(years: Array, totals: Array, areas: Sequence[Any] = (), is_base: Array | None = None) -> IndexDraws:
    """`totals` has a column for each draw: the years under the constant weights, the variable ones, and each area's.

    Each draw gets a mean of 1 over the years for which `is_base` is true, or else over all years.
    """
    base = slice(None) if is_base is None else is_base
    cs, vs, *parts = np.split(totals, 2 + len(areas))
    means = np.array([cs[base].mean(axis=0), vs[base].mean(axis=0)])
    kept = np.asarray(~(means <= _NOTHING).any(axis=0))
    if kept.sum() < min(2, len(kept)):
        raise InputError(
            f"Predicted CPUE sums to zero or less over {'all years' if is_base is None else 'index.base_years'}, so "
            "the index cannot be scaled to a mean of 1. Almost nothing was caught in the selected records: check the "
            "catch column, or lower model.constant."
        )
    if min(cs.min(), vs.min()) < 0 and len(kept) > 1:
        kept &= _clear_of_zero(means)
    if not kept.all():
        cs, vs, *parts = (draws[:, kept] for draws in (cs, vs, *parts))
    mean = cs[base].mean(axis=0)
    by_area = {number: part / mean for number, part in zip(areas, parts, strict=True)}
    return IndexDraws(years, cs / mean, vs / vs[base].mean(axis=0), areas=by_area)


def _clear_of_zero(means: Array) -> Array:
    """Whether each draw can be scaled by its `means`, of shape (weightings, draws).

    Where years of both signs nearly cancel, one draw would outweigh all the others, and so the seed would decide.
    """
    low, median = np.quantile(means, [0.16, 0.5], axis=1, keepdims=True)
    clear = np.asarray((means > _LEAST_MEAN * median).all(axis=0))
    if not clear.all() or (low < 0.8 * median).any():
        warn(
            "The mean CPUE of all years is close to zero, so an index that is scaled by it is unreliable. In "
            f"{(~clear).sum():,} of the {len(clear):,} random draws this mean is below {_LEAST_MEAN:.0%} of its "
            "median, and such draws are left out. If little was caught, reduce model.constant or choose another "
            "index.method."
        )
    return clear
