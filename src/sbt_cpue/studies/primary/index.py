"""The area-weighted index of any estimator, and the one that the paper states."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import cached_property, partial
from typing import Self

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.estimator import Estimator
from sbt_cpue.index import area, base, series
from sbt_cpue.index.inflation import InflatedDraws, inflated
from sbt_cpue.index.weights import PLACE, STRATUM
from sbt_cpue.methods.model import FittedModel
from sbt_cpue.settings import Catchability
from sbt_cpue.studies.primary.ages import require_catch_by_age
from sbt_cpue.studies.withheld import reduction
from sbt_errors import FitError, InputError, attempt, quietly, warn
from sbt_solvers.design import Array

Fitting = Callable[[], FittedModel]


class Index:
    """An estimator's predictions, summed by year under the area weights. Each step is calculated when asked for.

    Its yearly values carry the correction that `catchability` asks for, unless they are nominal CPUE.
    """

    def __init__(self, fitted: Estimator, corrected: bool = True) -> None:
        self.estimator = fitted
        self.analysis = fitted.analysis.reported
        """With the hooks of the file. Those that the model saw are in `estimator.analysis`."""
        self.settings = self.analysis.settings
        options = self.analysis.catchability if corrected else Catchability()
        self.correction = fitted.analysis.correction_for(options.correct, options.creep, fitted.method)
        """What it is corrected for, if anything."""
        self._original: Index | None = None
        self._with_other_hooks: Index | None = None

    def corrected(self, *, correct: bool = False, creep: float = 0.0) -> Self:
        """Return the index under these values of `catchability.correct` and `catchability.creep`.

        The model is fitted again if its hooks change. Otherwise the fit and the draws are the same.
        """
        original, hooks = self._original or self, self.analysis.effective(self.method, correct)
        if hooks is not original.estimator.analysis:
            with quietly():
                original = original._with_other_hooks or self._made_of(Estimator(self.method, hooks))
            (self._original or self)._with_other_hooks = original
        other = self._made_of(original.estimator)
        other.correction, other._original = hooks.correction_for(correct, creep, self.method), original
        return other

    @property
    def uncorrected(self) -> Self:
        """The index without any correction for fishing power, targeting or creep."""
        return self.corrected() if self.correction else self

    def _made_of(self, fitted: Estimator) -> Self:
        other = object.__new__(type(self))  # a subclass would fit the model again
        Index.__init__(other, fitted, corrected=False)
        return other

    @property
    def method(self) -> str:
        """The estimator's key, such as `field`."""
        return self.estimator.method

    @property
    def fit(self) -> FittedModel:
        """The fitted model."""
        return self.estimator.model

    @property
    def strata(self) -> pd.DataFrame:
        """The places that the index sums over in each year, with their weights `cs` and `vs`."""
        return self.estimator.strata

    @property
    def divisors(self) -> pd.Series:
        """What each year's total is divided by for `catchability`. It is 1 without creep, as power is in the hooks."""
        years = pd.Index(self.strata["year"].unique(), name="year").sort_values()
        return pd.Series(self.correction.estimate(years.to_numpy()) if self.correction else 1.0, years)

    @property
    def series(self) -> str:
        """The key of the series that `index.series` chooses."""
        return self.settings.index.series

    @property
    def name(self) -> str:
        """As it stands in a sentence: `w0.8 index of the mixed model`."""
        return (
            f"{'corrected ' if self.correction else ''}{words.name(self.series)} index of {words.method(self.method)}"
        )

    @cached_property
    def cpue(self) -> Array:
        """The prediction for each of the estimator's strata. With a correction, it is per 1,000 effective hooks."""
        return self._original.cpue if self._original else self.estimator.predict(self.estimator.strata)

    @cached_property
    def plug_in(self) -> pd.DataFrame:
        """Point estimates of the four indices: a column each."""
        indices = area.plug_in(self.estimator.strata, self.cpue)
        indices = self.correction.apply_to_estimates(indices) if self.correction else indices
        return base.rebased_estimates(indices, self.analysis.base_period)

    @property
    def years(self) -> list[int]:
        """Those with a value."""
        return self.plug_in.index.tolist()

    @property
    def base_years(self) -> list[int]:
        """The years over which it has a mean of 1. They are those of `index.base_years`, or else all its years."""
        return base.base_years(self.years, self.analysis.base_period)

    @property
    def is_widened(self) -> bool:
        """Whether its intervals are wider than the model's own."""
        return isinstance(self.draws, InflatedDraws)

    @property
    def empty_years(self) -> list[int]:
        """Those in which nothing was caught, and whose value is zero or rests on a model's added constant."""
        selection = self.estimator.analysis.selection
        fitted = selection.records if METHODS[self.method].has_min_hooks else selection.cells
        catch = fitted.groupby("year")["catch"].sum()
        return catch.index[catch == 0].tolist()

    @cached_property
    def draws(self) -> area.IndexDraws:
        """Joint draws of the indices, for a method that has them, with any inflation that the method always needs."""
        return inflated(self.own_draws, self.model_factor)

    @cached_property
    def model_factor(self) -> float:
        """The factor by which the method itself inflates its intervals. It is 1 for most methods."""
        return self._original.model_factor if self._original else self.fit.interval_factor(self.strata)

    @cached_property
    def own_draws(self) -> area.IndexDraws:
        """As `draws`, but never with inflated intervals."""
        draws = self._model_draws
        draws = self.correction.apply(draws, self.settings.index.seed) if self.correction else draws
        return base.rebased(draws, self.analysis.base_period)

    @cached_property
    def _model_draws(self) -> area.IndexDraws:
        return self._original._model_draws if self._original else self.estimator.index_draws()

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The columns of indices.csv."""
        return area.summarise(self.draws)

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
        return self._share(name, ~self.estimator.fished, ~self.estimator.fished)

    def unfished_cell_share(self, name: str = "cs") -> pd.Series:
        """The same of 5° cells, and so alike for every method. A stratum counts by the share of its squares."""
        analysis, strata = self.estimator.analysis, self.estimator.strata
        cells = analysis.selection.cells
        if "lon" in strata or "lon" not in cells:
            return self.unfished_share(name)
        squares = (cells if analysis.weight_files else analysis.records)[[*PLACE, "lon"]].drop_duplicates()
        fished = cells.merge(squares).groupby(STRATUM).size().div(squares.groupby(PLACE).size()).rename("fished")
        share = strata.merge(fished.reset_index(), how="left")["fished"].fillna(0).to_numpy()
        return self._share(name, 1 - share, share == 0)  # a variable weight is of the fished squares, if there are any

    def _share(self, name: str, of_constant: Array, of_variable: Array) -> pd.Series:
        strata, cpue = self.estimator.strata, self.cpue
        if self.correction:  # it changes the scale of the two series, and so their shares of a blend
            cpue = cpue / self.correction.estimate(strata["year"])
        in_base = cpue * strata["year"].isin(self.base_years).to_numpy()
        constant = area.CS_SHARE[name] * strata["cs"] / (strata["cs"] @ in_base) * cpue
        variable = (1 - area.CS_SHARE[name]) * strata["vs"] / (strata["vs"] @ in_base) * cpue
        part = constant * of_constant + variable * of_variable
        return part.groupby(strata["year"]).sum() / (constant + variable).groupby(strata["year"]).sum()


def index_of(method: str, analysis: Analysis, fit: Fitting | None = None) -> Index:
    """Fit a method by its key, or with the function `fit`."""
    return Index(_estimator(method, analysis, fit))


def _estimator(method: str, analysis: Analysis, fit: Fitting | None) -> Estimator:
    analysis.rows_for(method)  # an error that names the remedy, if the data cannot carry this method
    return Estimator(method, analysis.effective(method), fit() if fit else None)


def index_or_note(
    method: str, analysis: Analysis, quiet: bool = False, fit: Fitting | None = None
) -> tuple[Index | None, str]:
    """A method's index; or none, and a note that says why. The console gets that note with the remedy.

    `quiet` is for a fit whose own warnings another chapter gives.
    """
    has_longitude = "lon" in analysis.selection.cells
    _ = (
        analysis.weight_files,
        analysis.fishing,
        analysis.effective(method),
    )  # a bad file or setting is no method's failure
    with quietly() if quiet else nullcontext():
        index, error = attempt(lambda: index_of(method, analysis, fit))
    if index:
        return index, ""
    cause = "cannot be fitted to these data" if has_longitude else "needs longitude, which these data lack"
    if isinstance(error, FitError):
        cause = "does not converge on these data"
    note = f"{words.capital(words.method(method))} {cause}."
    warn(f"{note} It is left out. {error}")
    return None, note


def fit_index(method: str, analysis: Analysis, fit: Fitting | None = None) -> tuple[Index | None, str]:
    """Return the index of a method and an empty note, or else None and a sentence that says why there is no index.

    If the method is the primary model, a failure is an error.

    Parameters
    ----------
    method
        A key of `METHODS`, such as `field`.
    analysis
        The data and the settings.
    fit
        A function without arguments that fits the model. By default the model is that of the settings.
    """
    if method == analysis.settings.index.method:
        return PrimaryIndex(analysis, fit), ""
    return index_or_note(method, analysis, fit=fit)


def indices_beside(index: Index, methods: Iterable[str], name: str = "cs") -> dict[str, pd.DataFrame]:
    """Return, by method, the yearly rows of the series `name`, of `index` and of those `methods` that fit."""
    with quietly():
        others = [fit_index(method, index.analysis)[0] for method in methods]
        return {one.method: series.split(one.indices)[name] for one in (index, *others) if one}


def as_index(source: Index | Analysis) -> Index:
    """An analysis stands for its mixed model, as it does in `Analysis.indices`."""
    return source if isinstance(source, Index) else index_of("mixed", source)


class PrimaryIndex(Index):
    """The index of `index.method`, which the summary states and the assessment takes.

    It has a mean of 1 over the years of `index.base_years`, or else over all its years.

    Parameters
    ----------
    analysis
        The data and the settings.
    fit
        A function without arguments that fits the model. By default the model is that of the settings.

    Examples
    --------
    >>> index = PrimaryIndex(Analysis().with_settings({"data.years": [2011, 2020], "index.draws": 100}))
    >>> index.name
    'w0.8 index of the mixed model'
    >>> round(float(index.chosen["estimate"].mean()), 6)
    1.0
    """

    def __init__(self, analysis: Analysis, fit: Fitting | None = None) -> None:
        require_catch_by_age(analysis)
        analysis.tell_of_catchability()  # first, so that an error does not wait for the fit
        require_base_years(analysis)
        super().__init__(_estimator(analysis.settings.index.method, analysis, fit))

    @cached_property
    def draws(self) -> area.IndexDraws:
        """With `index.widen`, their intervals are inflated by this method's own data-reduction test."""
        ratio = self.interval_ratio if self.settings.index.widen else 1
        return inflated(self.own_draws, max(ratio, self.model_factor))

    @cached_property
    def interval_ratio(self) -> float:
        """The factor by which its standard errors were too small in the data-reduction test, or an error."""
        if isinstance(self._original, PrimaryIndex):
            return self._original.interval_ratio
        rows, error = attempt(partial(reduction_for_inflation(self.analysis).run, self.uncorrected.estimator))
        if rows is None:
            raise InputError(
                f"index.widen needs the data-reduction test, in which {words.method(self.method)} cannot be fitted. "
                f"{error} To build without inflated intervals, set index.widen to false."
            )
        if pd.isna(ratio := reduction.scores(rows)["interval_ratio"]):
            raise InputError(
                f"index.widen: in the data-reduction test the intervals of {words.method(self.method)} are no wider "
                "when cells are withheld, so there is no factor by which to inflate them. Set index.widen to false."
            )
        return float(ratio)

    def with_ratio(self, ratio: float) -> pd.DataFrame:
        """As `chosen`, with the model's own intervals inflated by this factor, whatever the settings say."""
        return series.split(inflated(self.own_draws, ratio).summary())[self.series]


def require_base_years(analysis: Analysis) -> None:
    """Stop if the primary index cannot be scaled over the years of `index.base_years`."""
    if analysis.base_period:
        catch = analysis.rows_for(analysis.settings.index.method).groupby("year")["catch"].sum()
        base.require_base_years(analysis.base_period, catch.index.tolist(), catch.index[catch == 0].tolist())


def reduction_for_inflation(analysis: Analysis) -> reduction.DataReduction:
    """The data-reduction test, or an error that says why these data allow none."""
    plan = reduction.DataReduction(analysis)
    if plan.obstacle:
        raise InputError(
            f"index.widen needs the data-reduction test, which cannot be run because {plan.obstacle}. "
            "Set index.widen to false."
        )
    return plan
