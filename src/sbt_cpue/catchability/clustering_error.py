"""The error in the yearly effect of targeting that comes from trips being put in the wrong cluster.

The model of fishing power takes the clusters as known. In simulations, the yearly effect differs from that of the true
tactics by about as much as it differs from that of two more clusters. So that difference serves as its estimate.
"""

import numpy as np
import pandas as pd

from sbt_cpue.catchability.power import Power, estimate_power
from sbt_cpue.observations.table import CELL
from sbt_solvers.design import Array

MORE_CLUSTERS = 2


def clustering_covariance(sets: pd.DataFrame, power: Power, finer: pd.Series) -> Array:
    """Return the covariance to add to that of `power.logs`, in the shape (years, years).

    `sets` are those of `power`, and `finer` gives each one's cluster when there are two more. The effects of vessels
    and gear are held at their estimates.
    """
    hooks = sets["hooks"] * power.of_sets
    untargeted = hooks / power.targeting_of_sets
    other = estimate_power(sets[[*CELL, "catch"]].assign(hooks=untargeted), sets[[]], finer)
    totals = pd.DataFrame({"own": hooks, "other": untargeted * other.of_sets, "hooks": sets["hooks"]})
    totals = totals.groupby(sets["year"]).sum()
    gaps = np.log(totals["other"] / totals["own"]).to_numpy()
    gaps = gaps - gaps.mean()
    if len(gaps) < 3:
        return np.outer(gaps, gaps)
    time = power.years - power.years.mean()
    trend = time * (time @ gaps) / (time @ time)
    # The rest is taken as independent between years, with a variance that falls as effort grows.
    effort = totals["hooks"].to_numpy()
    variances = effort @ (gaps - trend) ** 2 / (len(gaps) - 2) / effort
    centring = np.eye(len(gaps)) - 1 / len(gaps)
    return np.asarray(np.outer(trend, trend) + (centring * variances) @ centring)
