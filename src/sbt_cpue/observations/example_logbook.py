"""The logbook that `init` writes: the simulated fishery's sets, with a fleet that improves and changes its target."""

import numpy as np
import pandas as pd

from sbt_cpue.observations.simulation import Scenario, simulate

# Stock and fleet keep their grounds, so that fishing power and targeting are the only causes of a false trend.
_SCENARIO = Scenario(years=(2001, 2020), visits=(270, 230), crowding=(1, 1), seeking=(0.5, 0.5), thinning=3)
_NEWER = 0.02  # the gain in log power for each year later that a vessel joined the fleet
_LINES = {"braided": 1.0, "monofilament": 1.3}
_SECOND_FLEET = 4  # has one vessel in so many
_FOR_BLUEFIN = (0.25, 0.7)  # the share of trips, in the first year and in the last
_TACTICS = pd.DataFrame(  # the share of the bluefin that each tactic takes, and other fish per 1,000 hooks
    [[1.0, 1.0, 0.8, 3.0, 0.4], [0.35, 9.0, 6.0, 1.5, 0.5], [0.5, 0.5, 0.6, 25.0, 0.2], [0.3, 1.0, 0.5, 1.5, 5.0]],
    index=["bluefin", "tropical tunas", "albacore", "swordfish"],
    columns=["catch", "BET", "YFT", "ALB", "SWO"],
)


def example_logbook(seed: int = 1) -> tuple[pd.DataFrame, pd.Series]:
    """Return the sets, and the true abundance by year."""
    fishery, generator = simulate(seed, _SCENARIO), np.random.default_rng([seed, 1])
    sets = fishery.sets
    vessel, (first, last) = sets["vessel"], _SCENARIO.years
    joined = sets.groupby("vessel")["year"].transform("min")
    changes_line = generator.integers(first - 2, last + 3, vessel.max() + 1)[vessel]
    line = pd.Series(np.array(list(_LINES))[(sets["year"] >= changes_line).astype(int)])
    power = np.exp(_NEWER * (joined - first)) * line.map(_LINES)
    dates = pd.to_datetime(sets[["year", "month"]].assign(day=generator.integers(1, 31, len(sets))))

    # A vessel keeps one tactic for a month.
    trip = sets.groupby(["vessel", "year", "month"]).ngroup()
    chance, other = generator.random((2, trip.max() + 1))[:, trip]
    is_for_bluefin = chance < np.interp(sets["year"], _SCENARIO.years, _FOR_BLUEFIN)
    rates = _TACTICS.iloc[np.where(is_for_bluefin, 0, 1 + (3 * other).astype(int))].set_axis(sets.index)
    # The best vessel takes the fishery's whole catch, and the others each fish with a smaller probability.
    catch = generator.binomial(sets["catch"], rates.pop("catch") * power / power.max())
    expected = rates.mul(sets["hooks"] / 1000, axis=0) * generator.gamma(2, 1 / 2, rates.shape)

    table = pd.DataFrame(
        {
            "fleet": np.where(vessel % _SECOND_FLEET, "JP", "KR"),
            "vessel": vessel.map("SIM-{:03}".format),
            "date": dates,
            # Rounded inwards, so that no set moves into the next square.
            "latitude": sets["latitude"].clip(-sets["lat"] - 4.9, -sets["lat"] - 0.1).round(1),
            "longitude": sets["longitude"].clip(sets["lon"] + 0.1, sets["lon"] + 4.9).round(1),
            "line": line,
            "hooks": sets["hooks"].astype(int),
            "catch": catch,
        }
    )
    table[list(rates)] = generator.poisson(expected)
    return table.sort_values(["date", "vessel"], kind="stable"), fishery.truth
