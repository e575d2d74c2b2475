"""The mixed model's terms with Tweedie catch, by Laplace's method."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.estimators.base import Estimator
from sbt_cpue.models.design import Array
from sbt_cpue.models.laplace import fit_laplace
from sbt_cpue.models.pql import without_empty_levels


class Tweedie(Estimator):
    """Fitted to the records. A fixed level without any catch is left out, and predicted as zero."""

    method = "tweedie"
    sections = ("model",)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        records = analysis.records
        self.records, self.empty = without_empty_levels(records.assign(effort=records["hooks"] / 1000), analysis.terms)
        """Those fitted; and by term, the levels left out."""
        self.fit = self.kept("fit", lambda: fit_laplace(self.records, analysis.terms))

    def predict(self, cells: pd.DataFrame) -> Array:
        """exp(η), with the effects of levels without records at zero."""
        return np.exp(self.fit.predict(cells)) * self._with_catch(cells)

    def draw(self, draws: int, seed: int) -> Iterator[Array]:
        """From the normal approximation at the estimated variances."""
        with_catch = self._with_catch(self.strata)[:, None]
        return (np.exp(batch) * with_catch for batch in self.fit.draw(self.strata, draws, seed))

    def _with_catch(self, cells: pd.DataFrame) -> Array:
        outside = np.ones(len(cells), dtype=bool)
        for levels in self.empty.values():
            outside &= ~pd.MultiIndex.from_frame(cells[levels.columns]).isin(pd.MultiIndex.from_frame(levels))
        return outside
