import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def sets():
    """Eight vessels, each in five of twelve years, and each 5% better than the one before. Line B adds 40%."""
    generator = np.random.default_rng(1)
    vessel, lon = generator.integers(8, size=3000), 5 * generator.integers(10, size=3000)
    year, is_b = 2000 + vessel + generator.integers(5, size=3000), generator.random(3000) < 0.4
    catch = generator.poisson((5 + lon / 2) * 1.05**vessel * 1.4**is_b)
    columns = {"year": year, "month": 5, "lat": 35, "lon": lon, "vessel": vessel, "hooks": 3000, "catch": catch}
    return pd.DataFrame(columns).assign(line=np.where(is_b, "B", "A"))


@pytest.fixture(scope="session")
def mixed_logbook():
    """Makes twelve vessels' sets in eight years, of a stock that grows by 8% a year.

    The share of trips for SBT runs between `shares`. The other tactic catches a twentieth as many.
    """

    def make(shares=(0.8, 0.2), seed=1):
        generator = np.random.default_rng(seed)
        year, month, vessel, day = np.indices((8, 4, 12, 3)).reshape(4, -1)
        trip = np.arange(len(year)) // 3
        chance, square = generator.random(trip.max() + 1)[trip], generator.integers(3, size=len(year))
        is_other = chance >= np.interp(year, (0, 7), shares)
        table = pd.DataFrame(
            {
                "vessel": [f"Zqx {100 + number}" for number in vessel],
                "date": pd.to_datetime(pd.DataFrame({"year": 2001 + year, "month": 4 + month, "day": 1 + day})),
                "latitude": -37.3,
                "longitude": 2.2 + 5 * square,
                "hooks": generator.integers(280, 320, len(year)) * 10,
                "is_other": is_other,
            }
        )
        rates = np.array([[60, 1, 1, 2], [3, 8, 5, 6]])[is_other.astype(int)] * (1 + square[:, None] / 2)
        rates[:, 0] *= 1.08**year
        table[["SBT", "bet_n", "N_YFT", "Albacore (kg)"]] = generator.poisson(
            rates * table[["hooks"]].to_numpy() / 1000
        )
        return table

    return make
