"""Nominal CPUE: a year's catch over its hooks, predicted everywhere."""

import pandas as pd

from sbt_cpue.index import series
from sbt_cpue.methods.model import FittedModel, with_cpue
from sbt_solvers.design import Array


class NominalFit(FittedModel):
    """The yearly catch rates without a model, which every model should improve on."""

    method = "nominal"
    variables = ("year",)

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return the nominal CPUE of each cell's year."""
        return cells["year"].map(series.nominal(self.rows)).to_numpy(float)


def fit_nominal(records: pd.DataFrame) -> NominalFit:
    """Return nominal CPUE as a fitted model of the records."""
    return NominalFit(with_cpue(records), None)
