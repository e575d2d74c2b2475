"""The delta GAM, in the style of CCSBT's index: smooth surfaces for the chance of a catch and for its size."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from sbt_cpue import settings
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimators.cells import CellEstimator
from sbt_cpue.models.design import Array
from sbt_cpue.models.gam.delta import Specification, fit_delta

SMALL = settings.Gam(
    k={"hooks": 4, "month": 4, "lat": 4, "lon": 6, "year": 5},
    presence=("hooks", "month", "lon", "lat"),
    positive=("hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon"),
)
"""Fewer and smaller smooths, for a small fishery that is fitted hundreds of times."""


class Gam(CellEstimator):
    """See `models.gam`. Every fit, that of a peel or a fold too, begins from the one starting rule."""

    method = "gam"
    sections = ("gam",)
    estimate_is_plug_in = True

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        options = analysis.settings.gam
        self.model = Specification(options.presence, options.positive, options.k, options.basis == "cs", options.gamma)
        self.fit = self.kept("fit", lambda: fit_delta(self.placed(self.cells), self.model))

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of gam_parameters.csv."""
        values = {"cells": len(self.cells), "edf_presence": 0.0}
        values |= {f"edf_{name}": part.solution.degrees_of_freedom.sum() for name, part in self.fit.parts.items()}
        values["residual_variance"] = self.fit.residual_variance
        return pd.DataFrame({"term": list(values), "value": list(values.values())})

    def _predict(self, cells: pd.DataFrame) -> Array:
        return self.fit.predict(cells)

    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        return self.fit.draw(cells, draws, seed)
