"""Indices divided by the estimated fishing power and by an assumed creep."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.power import Power, nearest
from sbt_cpue.index import area
from sbt_solvers.design import Array

_STREAM = 7_001  # sets these draws apart from the model's own, which have the same seed


@dataclass(frozen=True)
class Correction:
    """What each year's total is divided by, before an index is scaled and blended."""

    power: Power | None = None
    creep: float = 0.0

    @property
    def description(self) -> str:
        """As it follows `corrected for`."""
        estimated = f"the estimated fishing power of the {self.power.source}" if self.power else ""
        rate = words.number(100 * self.creep, "g")
        assumed = f"an assumed creep in fishing power of {rate}% per year" if self.creep else ""
        return " and for ".join(filter(None, (estimated, assumed)))

    def estimate(self, years: Array) -> Array:
        """The divisor of each of these years, which may repeat."""
        years = np.asarray(years)
        logs = self.power.logs[nearest(self.power.years, years)] if self.power else 0
        return np.asarray(np.exp(logs + np.log1p(self.creep) * (years - years.min())))

    def draw(self, years: Array, draws: int, seed: int) -> Array:
        """Divisors in the shape (years, draws). The power is lognormal, and the creep is taken as known."""
        errors = np.zeros((len(years), draws))
        if self.power:
            values, vectors = np.linalg.eigh(self.power.covariance)
            root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T  # the symmetric root is the same on any machine
            normal = np.random.default_rng([seed, _STREAM]).standard_normal((draws, len(root)))
            errors = (root @ normal.T)[nearest(self.power.years, years)]
        return np.asarray(self.estimate(years)[:, None] * np.exp(errors))

    def apply(self, draws: area.IndexDraws, seed: int) -> area.IndexDraws:
        """Each draw is divided by a draw of the power, and any point estimate by its estimate."""
        divided = _divided(draws, self.draw(draws.years, draws.cs.shape[1], seed))
        return replace(divided, point=draws.point and _divided(draws.point, self.estimate(draws.years)[:, None]))

    def apply_to_estimates(self, indices: pd.DataFrame) -> pd.DataFrame:
        """The same for a table that `area.plug_in` gave."""
        point = area.IndexDraws(indices.index.to_numpy(), indices[["cs"]].to_numpy(), indices[["vs"]].to_numpy())
        divided = _divided(point, self.estimate(point.years)[:, None])
        return pd.DataFrame({name: divided.estimate(name) for name in area.CS_SHARE}, indices.index)


def _divided(draws: area.IndexDraws, divisors: Array) -> area.IndexDraws:
    """Scaling is by a constant within a draw, so to divide its scaled index is to divide its totals."""
    totals = [part / divisors for part in (draws.cs, draws.vs, *draws.areas.values())]
    return area.scaled(draws.years, np.vstack(totals), list(draws.areas))
