"""What is left of the correction once a model is fitted to effective hooks: its uncertainty, and any assumed creep."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.power import Power
from sbt_cpue.catchability.terms import TARGETING
from sbt_cpue.catchability.yearly import nearest
from sbt_cpue.index import area
from sbt_solvers.design import Array

_STREAM = 7_001  # sets these draws apart from the model's own, which have the same seed


@dataclass(frozen=True)
class Correction:
    """What each year's total is divided by, before an index is scaled and blended."""

    power: Power | None = None
    creep: float = 0.0
    is_in_hooks: bool = False
    """Whether the model was fitted to effective hooks. If not, the totals are divided by the yearly power too."""
    of_clusters: Callable[[], Array] | None = field(default=None, repr=False, compare=False)
    """Gives the covariance that the choice of clusters adds to that of the power. Only draws need it."""

    @property
    def description(self) -> str:
        """As it follows `corrected for`."""
        causes = []
        if self.power and self.power.source:
            causes.append(f"the estimated fishing power of the {self.power.source}")
        if self.power and TARGETING in self.power.parts:
            causes.append("targeting")
        if self.creep:
            causes.append(f"an assumed creep in fishing power of {words.number(100 * self.creep, 'g')}% per year")
        return words.listing([*causes[:1], *(f"for {cause}" for cause in causes[1:])])

    def estimate(self, years: Array) -> Array:
        """Return the divisor of each of these years, which may repeat."""
        years = np.asarray(years)
        logs = self.power.logs[nearest(self.power.years, years)] if self.power and not self.is_in_hooks else 0
        return np.asarray(np.exp(logs + np.log1p(self.creep) * (years - years.min())))

    def draw(self, years: Array, draws: int, seed: int) -> Array:
        """Return divisors in the shape (years, draws). The power is lognormal, and the creep is taken as known."""
        errors = np.zeros((len(years), draws))
        if self.power:
            values, vectors = np.linalg.eigh(self.power.covariance + (self.of_clusters() if self.of_clusters else 0))
            root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T  # the symmetric root is the same on any machine
            normal = np.random.default_rng([seed, _STREAM]).standard_normal((draws, len(root)))
            errors = (root @ normal.T)[nearest(self.power.years, years)]
        return np.asarray(self.estimate(years)[:, None] * np.exp(errors))

    def apply(self, draws: area.IndexDraws, seed: int) -> area.IndexDraws:
        """Divide each draw by a draw of the divisors, and any point estimate by their estimate."""
        divided = _divided(draws, self.draw(draws.years, draws.cs.shape[1], seed))
        return replace(divided, point=draws.point and _divided(draws.point, self.estimate(draws.years)[:, None]))

    def apply_to_estimates(self, indices: pd.DataFrame) -> pd.DataFrame:
        """Do the same for a table that `area.plug_in` gave."""
        point = area.IndexDraws(indices.index.to_numpy(), indices[["cs"]].to_numpy(), indices[["vs"]].to_numpy())
        divided = _divided(point, self.estimate(point.years)[:, None])
        return pd.DataFrame({name: divided.estimate(name) for name in area.CS_SHARE}, indices.index)


def _divided(draws: area.IndexDraws, divisors: Array) -> area.IndexDraws:
    """Scaling is by a constant within a draw, so to divide its scaled index is to divide its totals."""
    totals = [part / divisors for part in (draws.cs, draws.vs, *draws.areas.values())]
    return area.scaled(draws.years, np.vstack(totals), list(draws.areas))
