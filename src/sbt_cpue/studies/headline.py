"""The area-weighted index of any estimator, and the one that the paper states."""

from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import CpueError, warn
from sbt_cpue.estimators import estimator
from sbt_cpue.estimators.base import Estimator
from sbt_cpue.indices import area, series
from sbt_cpue.models.design import Array


class Index:
    """An estimator's predictions, summed by year under the area weights. Each step is worked out when asked for."""

    def __init__(self, fitted: Estimator) -> None:
        self.estimator, self.analysis, self.settings = fitted, fitted.analysis, fitted.analysis.settings

    @property
    def method(self) -> str:
        """The estimator's key, such as `field`."""
        return self.estimator.method

    @property
    def series(self) -> str:
        """The key of the series that `index.series` chooses."""
        return self.settings.index.series

    @property
    def name(self) -> str:
        """As it stands in a sentence: `w0.8 index of the mixed model`."""
        return f"{words.name(self.series)} index of {words.method(self.method)}"

    @cached_property
    def cpue(self) -> Array:
        """The prediction for each of the estimator's strata."""
        return self.estimator.predict(self.estimator.strata)

    @cached_property
    def plug_in(self) -> pd.DataFrame:
        """The four indices at the estimates, without draws: a column each."""
        return area.plug_in(self.estimator.strata, self.cpue)

    @property
    def years(self) -> list[int]:
        """Those with a value."""
        return self.plug_in.index.tolist()

    @cached_property
    def draws(self) -> area.IndexDraws:
        """Joint draws of the indices, for a method that has them."""
        options = self.settings.index

        def work() -> area.IndexDraws:
            if (batches := self.estimator.draw(options.draws, options.seed)) is None:
                raise CpueError(f"{words.capital(words.method(self.method))} has no draws, and so no intervals.")
            return area.from_draws(self.estimator.strata, batches)

        return self.estimator.kept(f"draws {options.draws} {options.seed} {self.settings.weights}", work)

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The columns of indices.csv."""
        table = self.draws.summary()
        if len(years := table["year"][table["lower"] <= 0]):
            warn(f"The index or its interval reaches zero in {words.spans(years)}, so its CV there means little.")
        return table

    @property
    def with_plug_in(self) -> pd.DataFrame:
        """`indices`, then the column `plug_in`."""
        return self.indices.merge(series.tidy(self.plug_in, values="plug_in"))

    @property
    def chosen(self) -> pd.DataFrame:
        """The rows of `indices` for the chosen series, by year."""
        return series.split(self.indices)[self.series]

    def unfished_share(self, name: str = "cs") -> pd.Series:
        """The share of each year's value of a series that comes from strata which nobody fished in that year."""
        strata, cpue = self.estimator.strata, np.maximum(self.cpue, 0)
        blend = area.CS_SHARE[name] * strata["cs"] / (strata["cs"] @ cpue)
        blend += (1 - area.CS_SHARE[name]) * strata["vs"] / (strata["vs"] @ cpue)
        return area.share_of_index(strata.assign(blend=blend), cpue, ~self.estimator.fished, "blend")


def index_of(method: str, analysis: Analysis) -> Index:
    """Fit a method by its key."""
    return Index(estimator(method)(analysis))


def as_index(source: Index | Analysis) -> Index:
    """An analysis stands for its mixed model, as it does in released notebooks."""
    return source if isinstance(source, Index) else index_of("mixed", source)


class Headline(Index):
    """The index of `index.method`: what the summary states and the assessment takes."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(estimator(analysis.settings.index.method)(analysis))
