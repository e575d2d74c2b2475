"""A logbook of ten species and four tactics that differ up to 100-fold, in which half the fleet changes its tactic."""

import numpy as np
import pandas as pd

from sbt_solvers import tweedie

SPECIES = ["SBT", *(f"sp{number}" for number in range(2, 11))]
FIRST_YEAR, MONTHS, SQUARES, TACTICS = 2001, 6, 8, 4
FOR_SBT = (0.65, 0.15)  # the share of trips, in the first half of the years and in the second


def logbook(seed: int, years: int = 20, vessels: int = 40, sets: int = 2) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the sets, and the true `abundance` of SBT by year. Each vessel makes so many `sets` in each month."""
    generator = np.random.default_rng(seed)
    catchability = np.full((TACTICS, len(SPECIES)), 0.01)
    for tactic, own in enumerate(catchability):
        own[[tactic, TACTICS + tactic, generator.integers(8, 10), (tactic + 1) % TACTICS]] = 1, 0.5, 0.3, 0.1
    trends = np.outer(np.arange(years), generator.uniform(-0.1, 0.1, len(SPECIES)))
    abundance = np.exp(trends + generator.normal(0, 0.1, trends.shape))
    abundance /= abundance.mean(axis=0)
    density = generator.lognormal(2, 0.5, len(SPECIES)) * generator.lognormal(0, 0.3, (SQUARES, len(SPECIES)))

    year, vessel, month = np.indices((years, vessels, MONTHS)).reshape(3, -1)
    is_for_sbt = generator.random(len(year)) < np.where(year < years / 2, *FOR_SBT)
    tactic = np.where(is_for_sbt, 0, generator.integers(1, TACTICS, len(year)))
    square = generator.integers(SQUARES, size=len(year))
    rate = (
        abundance[year] * density[square] * catchability[tactic] * generator.lognormal(0, 0.15, vessels)[vessel, None]
    )

    trip = np.repeat(np.arange(len(year)), sets)
    days = {"year": FIRST_YEAR + year[trip], "month": 4 + month[trip], "day": generator.integers(1, 29, len(trip))}
    table = pd.DataFrame(
        {
            "vessel": [f"Hull {1001 + number}" for number in vessel[trip]],
            "date": pd.to_datetime(pd.DataFrame(days)),
            "latitude": (-35 - 5 * (square[trip] % 2) - generator.uniform(0.1, 4.9, len(trip))).round(2),
            "longitude": (5 * (square[trip] // 2) + generator.uniform(0.1, 4.9, len(trip))).round(2),
            "tactic": tactic[trip] + 1,
            "hooks": generator.normal(3000, 200, len(trip)).round(-1).astype(int),
        }
    )
    expected = rate[trip] * table[["hooks"]].to_numpy() / 1000
    table[SPECIES] = tweedie.simulate(expected.ravel(), 4.0, 1.3, generator).reshape(expected.shape).round().astype(int)
    return table, pd.DataFrame(
        {"abundance": abundance[:, 0]}, pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + years, name="year")
    )
