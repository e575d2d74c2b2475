"""The area-weighted index of any estimator, and the one that the paper states."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis, summarise
from sbt_cpue.errors import CpueError, FitError, attempt, quietly, warn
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
            draws = area.from_draws(self.estimator.strata, batches)
            if self.estimator.estimate_is_plug_in:
                return replace(draws, point=area.from_draws(self.estimator.strata, [self.cpue[:, None]]))
            return draws

        return self.estimator.kept(f"draws {options.draws} {options.seed} {self.settings.weights}", work)

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The columns of indices.csv."""
        return summarise(self.draws)

    @property
    def with_plug_in(self) -> pd.DataFrame:
        """`indices`, then the column `plug_in`."""
        return self.indices.merge(series.tidy(self.plug_in, values="plug_in"))

    @property
    def chosen(self) -> pd.DataFrame:
        """The rows of `indices` for the chosen series, by year."""
        return series.split(self.indices)[self.series]

    @property
    def estimate(self) -> pd.Series:
        """The chosen series as the paper states it, whether or not the method has draws."""
        return self.chosen["estimate"] if self.estimator.has_draws else self.plug_in[self.series]

    def unfished_share(self, name: str = "cs") -> pd.Series:
        """The share of each year's value of a series that comes from strata which nobody fished in that year."""
        strata, cpue = self.estimator.strata, self.cpue
        blend = area.CS_SHARE[name] * strata["cs"] / (strata["cs"] @ cpue)
        blend += (1 - area.CS_SHARE[name]) * strata["vs"] / (strata["vs"] @ cpue)
        return area.share_of_index(strata.assign(blend=blend), cpue, ~self.estimator.fished, "blend")


def index_of(method: str, analysis: Analysis) -> Index:
    """Fit a method by its key."""
    return Index(estimator(method)(analysis))


def index_or_note(method: str, analysis: Analysis, quiet: bool = False) -> tuple[Index | None, str]:
    """A method's index; or none, and a note that says why. The console gets that note with the remedy.

    `quiet` is for a fit whose own warnings another chapter gives.
    """
    has_longitude, _ = "lon" in analysis.selection.cells, analysis.weight_files  # a bad file is no method's failure
    with quietly() if quiet else nullcontext():
        index, error = attempt(lambda: index_of(method, analysis))
    if index:
        return index, ""
    cause = "cannot be fitted to these data" if has_longitude else "needs longitude, which these data lack"
    if isinstance(error, FitError):
        cause = "does not converge on these data"
    note = f"{words.capital(words.method(method))} {cause}."
    warn(f"{note} It is left out. {error}")
    return None, note


def for_chapter(method: str, analysis: Analysis) -> tuple[Index | None, str]:
    """As `index_or_note`, but a headline that fails is an error."""
    if method == analysis.settings.index.method:
        return Headline(analysis), ""
    return index_or_note(method, analysis)


def beside(index: Index, methods: Iterable[str], name: str = "cs") -> dict[str, pd.DataFrame]:
    """By method, the rows of one series by year: of this index, and of those other methods that can be fitted."""
    with quietly():
        others = [index_or_note(method, index.analysis)[0] for method in methods]
        return {one.method: series.split(one.indices)[name] for one in (index, *others) if one}


def as_index(source: Index | Analysis) -> Index:
    """An analysis stands for its mixed model, as it does in `Analysis.indices`."""
    return source if isinstance(source, Index) else index_of("mixed", source)


class Headline(Index):
    """The index of `index.method`: what the summary states and the assessment takes."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(estimator(analysis.settings.index.method)(analysis))
