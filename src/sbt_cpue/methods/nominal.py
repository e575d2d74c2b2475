"""Nominal CPUE: a year's catch over its hooks, predicted everywhere."""

import pandas as pd

from sbt_cpue.methods.base import Estimator
from sbt_solvers.design import Array


class Nominal(Estimator):
    """No model at all, and so the mark that every model must beat."""

    method = "nominal"

    @property
    def reads(self) -> tuple[str, ...]:
        """The year alone."""
        return ("year",)

    def predict(self, cells: pd.DataFrame) -> Array:
        """The nominal CPUE of each cell's year."""
        return self.as_cells(cells)["year"].map(self.analysis.nominal).to_numpy(float)
