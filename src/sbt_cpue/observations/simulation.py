"""A fishery like that for southern bluefin tuna, whose true abundance is known."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbt_cpue import words
from sbt_cpue.observations.hauls import HaulSet, numbered
from sbt_cpue.observations.table import BYCATCH, Observations, cell_keys
from sbt_cpue.settings import Hauls
from sbt_tables.report import Report

Array = NDArray[Any]
AGES = range(21)
NAME = "Simulated fishery"
_MONTHS = np.arange(4, 10)
# Area, western edges of its first and last squares, northern edges in degrees south, and its best month.
_GROUNDS = (
    (4, 150, 165, (30, 35), 7), (5, 170, 180, (30, 35), 8), (6, 160, 175, (40, 45), 5), (7, 120, 155, (40, 45), 5),
    (7, 120, 135, (35,), 5), (8, 80, 115, (35, 40), 9), (8, 95, 115, (45,), 9), (9, -10, 45, (35, 40), 6),
    (9, 20, 45, (45,), 6),
)  # fmt: skip
_TREND = {0: 1.0, 0.2: 0.62, 0.4: 0.3, 0.58: 0.25, 0.74: 0.16, 1: 0.45}  # share of the period: relative abundance
_FIRST_CPUE = 7.0
_EMPTY = 0.04  # share of squares that the schools miss in a month


@dataclass(frozen=True)
class Scenario:
    """How the stock and the fleet of a simulated fishery behave. A pair of values runs from the first year to the last.

    The fields `years`, `visits`, `crowding`, `seeking`, `habit`, `creep` and `thinning` are described where they are
    defined. `creep` is a fraction per year.
    """

    years: tuple[int, int] = (1969, 2020)
    visits: tuple[int, int] = (340, 130)
    """Stays of a vessel in a square, each of a few sets, in a year."""
    crowding: tuple[float, float] = (1.0, 1.25)
    """How tightly the stock keeps to its best habitat."""
    seeking: tuple[float, float] = (0.5, 1.0)
    """How strongly vessels prefer squares with many fish; at 0 they fish evenly."""
    habit: float = 1.2
    """How strongly vessels return to the same grounds, whatever the fish do."""
    creep: float = 0.0
    """The yearly rise in catchability."""
    thinning: int = 1
    """Keep one longitude in this many."""


@dataclass(frozen=True)
class Fishery:
    """One simulated fishery, and the abundance behind it."""

    sets: pd.DataFrame
    cells: pd.DataFrame
    """The sets summed by 5° square and month, with catch by age."""
    truth: pd.Series
    """Abundance of age 4 and older, by year, with mean 1."""

    def catch_effort(self, youngest_age: int = 4, oldest_age: int | None = None) -> Observations:
        """The cells as if read from a file, with the catch of fish of these ages."""
        by_age = self.cells[[f"age_{age}" for age in AGES]]
        rows = self.cells.drop(columns=by_age.columns)
        counted = by_age.iloc[:, youngest_age : None if oldest_age is None else oldest_age + 1]
        rows = rows.assign(catch=counted.sum(axis=1), all_ages=by_age.sum(axis=1))
        report = Report(NAME, "the simulated fishery")
        report.start(len(rows))
        return Observations(rows, report, words.ages(youngest_age, oldest_age), by_age=True)

    def single_sets(self, youngest_age: int = 4, oldest_age: int | None = None) -> Observations:
        """The sets as if read from a logbook. The fish of a set have the ages of its cell, at random."""
        cell = self.sets.groupby(cell_keys(self.sets)).ngroup().to_numpy()
        by_age = self.cells[[f"age_{age}" for age in AGES]].to_numpy()
        is_counted = np.isin(AGES, AGES[youngest_age : None if oldest_age is None else oldest_age + 1])
        generator, catch = np.random.default_rng(0), 0
        for total, ages in (("young", slice(4)), ("catch", slice(4, None))):
            share = by_age[:, ages] @ is_counted[ages] / by_age[:, ages].sum(axis=1).clip(min=1)
            catch += generator.binomial(self.sets[total], share[cell])
        rows = self.sets.assign(catch=catch, all_ages=self.sets["catch"] + self.sets["young"], part=self.sets.index)
        report = Report(NAME, "the simulated fishery's sets", unit="set")
        report.start(len(rows))
        return Observations(rows.drop(columns="young"), report, words.ages(youngest_age, oldest_age), by_age=True)

    def hauls(self, years: Collection[int]) -> HaulSet:
        """The sets as haul-level data, for these years."""
        report = Report(NAME, "the simulated fishery's sets", unit="set")
        report.start(len(self.sets))
        sets = self.sets.drop(columns=["lon", "young"]).rename(columns={"hooks": "effort"})
        sets = report.keep(sets, sets["year"].isin(years), "Other years")
        area = sets["area"].mask(sets["area"].isin([5, 6]), 56)
        sets = sets.assign(area=area, stratum=area, vessel=numbered(sets["vessel"], sets["year"]))
        settings = Hauls.model_construct(
            effort="hooks", unit="fish per 1,000 hooks", vessel="vessel", stratum="area", area="area", bycatch=BYCATCH,
            fixed=("year", "area", "lat", "month", "area:month"), random=("vessel", "area:year"),
        )  # fmt: skip
        return HaulSet("simulated", sets.reset_index(drop=True), settings, report, simulated=True)


@lru_cache(maxsize=2)
def simulate(seed: int = 1, scenario: Scenario | None = None) -> Fishery:
    """A stock and a fleet that behave as the scenario says. The same seed gives the same fishery."""
    scenario, generator = scenario or Scenario(), np.random.default_rng(seed)
    years = np.arange(scenario.years[0], scenario.years[1] + 1)
    squares = _squares(scenario.thinning)
    trend = np.interp(np.linspace(0, 1, len(years)), list(_TREND), np.log(list(_TREND.values())))
    abundance = np.exp(trend + np.convolve(generator.normal(0, 0.05, len(years) + 2), [0.7, 1, 0.7], "valid"))
    density = _FIRST_CPUE * abundance[:, None, None] * _distribution(generator, squares, len(years), scenario)
    sets = _fish(generator, squares, years, density, scenario)
    truth = pd.Series(abundance / abundance.mean(), index=pd.Index(years, name="year"), name="truth")
    return Fishery(sets, _cells(generator, sets), truth)


def _squares(thinning: int) -> pd.DataFrame:
    rows = [
        (area, lat, (lon + 180) % 360 - 180, peak)
        for area, west, east, lats, peak in _GROUNDS
        for lat in lats
        for lon in range(west, east + 1, 5 * thinning)
    ]
    return pd.DataFrame(rows, columns=["area", "lat", "lon", "peak"])


def _distribution(generator: np.random.Generator, squares: pd.DataFrame, years: int, scenario: Scenario) -> Array:
    """Density by year, month and square, relative to its mean over the whole area in that month."""
    lat, month = squares["lat"].to_numpy(), _MONTHS[:, None]
    # The fish move north through the winter, and each area has its season.
    habitat = -(((lat - (43 - 0.8 * (month - 4))) / 6.5) ** 2) - ((month - squares["peak"].to_numpy()) / 3.2) ** 2
    habitat = habitat + generator.normal(0, 0.5, len(squares))
    log_density = np.linspace(*scenario.crowding, years)[:, None, None] * habitat
    for factor, spread in (("area", 0.22), ("lat", 0.18)):
        codes = pd.factorize(squares[factor])[0]
        log_density += generator.normal(0, spread, (years, 1, codes.max() + 1))[..., codes]
    density = np.exp(log_density)
    return density / np.average(density, axis=2, weights=np.cos(np.radians(lat + 2.5)), keepdims=True)


def _fish(
    generator: np.random.Generator, squares: pd.DataFrame, years: Array, density: Array, scenario: Scenario
) -> pd.DataFrame:
    visits = np.geomspace(*scenario.visits, len(years)).round().astype(int)
    year = np.repeat(np.arange(len(years)), visits)
    month = generator.integers(len(_MONTHS), size=len(year))
    appeal = np.linspace(*scenario.seeking, len(years))[year, None] * np.log(density[year, month])
    appeal += generator.normal(0, scenario.habit, density.shape[1:])[month]
    square = (appeal + generator.gumbel(size=appeal.shape)).argmax(axis=1)

    # Berths in the fleet change hands every 8 to 20 years, and the last ones empty as effort shrinks.
    berths = np.maximum(visits // 12, 3)
    berth = generator.integers(berths[year])
    tenure, phase = generator.integers(8, 21, berths.max()), generator.integers(20, size=berths.max())
    vessel = pd.factorize(berth * 1000 + (year + phase[berth]) // tenure[berth])[0]
    skill = generator.lognormal(-0.02, 0.2, vessel.max() + 1)[vessel]
    patch = (generator.gamma(3, 1 / 3, density.shape) * (generator.random(density.shape) > _EMPTY))[year, month, square]
    rate = density[year, month, square] * patch * skill * (1 + scenario.creep) ** year

    visit = np.repeat(np.arange(len(year)), 2 + generator.poisson(3, len(year)))
    place = squares.iloc[square[visit]]
    lat, lon = place["lat"].to_numpy(), place["lon"].to_numpy()
    hooks = generator.normal(2800, 250, len(visit)).round(-1)
    warmth = np.exp((35 - lat) / 5)

    def caught(per_thousand: Array, shape: float) -> Array:
        return generator.poisson(per_thousand * hooks / 1000 * generator.gamma(shape, 1 / shape, len(visit)))

    return pd.DataFrame(
        {
            "year": years[year[visit]],
            "month": _MONTHS[month[visit]],
            "area": place["area"].to_numpy(),
            "lat": lat,
            "lon": lon,
            "latitude": -lat - generator.uniform(0, 5, len(visit)),
            "longitude": lon + generator.uniform(0, 5, len(visit)),
            "vessel": vessel[visit] + 1,
            "hooks": hooks,
            "catch": caught(rate[visit], 1.2),
            "young": caught(0.25 * rate[visit] * np.sqrt(warmth), 0.6),
            "bet": caught(0.5 * warmth / np.sqrt(patch[visit] + 0.3), 1),
            "yft": caught(0.3 * warmth**1.5, 0.7),
        }
    )


def _cells(generator: np.random.Generator, sets: pd.DataFrame) -> pd.DataFrame:
    cells = sets.groupby(cell_keys(sets), as_index=False)[["hooks", "catch", "young", *BYCATCH]].sum()
    ages = np.array(AGES)
    cohort = cells["year"].to_numpy()[:, None] - ages
    strength = generator.lognormal(0, 0.4, np.ptp(cohort) + 1)[cohort - cohort.min()]
    shares = strength * np.exp(-0.2 * ages) / (1 + np.exp(-2 * (ages - 3.0)))
    by_age = [
        generator.multinomial(cells.pop(total).to_numpy(), part / part.sum(axis=1, keepdims=True))
        for total, part in (("young", shares[:, :4]), ("catch", shares[:, 4:]))
    ]
    return cells.join(pd.DataFrame(np.hstack(by_age), columns=[f"age_{age}" for age in AGES]))
