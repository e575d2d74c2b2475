"""Tweedie amounts from a mixed model with known parameters."""

import numpy as np
import pandas as pd

from sbt_solvers import tweedie
from sbt_solvers.design import Terms
from sbt_solvers.rates import Amounts

MIXED = Terms(("a", "b"), ("g", "b:a"))


def made_up_amounts(n=1500, power=1.5, dispersion=2.0, g_sd=0.3, g_levels=8, a_levels=6):
    """The effects of `b:a` have an SD of 0.4."""
    generator = np.random.default_rng(1)
    a, b, g = (generator.integers(levels, size=n) for levels in (a_levels, 4, g_levels))

    def effects(sd, *shape):
        values = generator.normal(size=shape)
        return sd * (values - values.mean()) / values.std(ddof=1)

    rate = np.exp(0.5 + 0.4 * np.sin(a) + 0.2 * b + effects(g_sd, g_levels)[g] + effects(0.4, 4, a_levels)[b, a])
    exposure = generator.uniform(0.5, 2, n)
    y = tweedie.simulate(rate * exposure, dispersion, power, generator)
    return Amounts(pd.DataFrame({"a": a, "b": b, "g": g, "exposure": exposure, "y": y}), "y", "exposure")
