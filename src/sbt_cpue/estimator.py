"""A fitted model together with the analysis that it belongs to, and the places that its index sums over."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, TypeVar

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index import area, domain
from sbt_cpue.index.area_weights import area_weights
from sbt_cpue.index.weights import is_fished
from sbt_cpue.methods.mixed import MixedFit
from sbt_cpue.methods.model import Check, FittedModel
from sbt_cpue.observations.places import as_cells
from sbt_cpue.observations.table import SQUARE
from sbt_errors import CpueError
from sbt_solvers.design import Array

T = TypeVar("T")


class Estimator:
    """Fits a method of `METHODS` to an analysis, unless it is given the fitted `model`. It is alike for all methods.

    An attribute that it lacks is looked up in `model`.
    """

    def __init__(self, method: str, analysis: Analysis, model: FittedModel | None = None) -> None:
        self.method, self.analysis = method, analysis
        self.model = model or analysis.fit_method(method)
        self.is_by_square = not METHODS[method].has_min_hooks
        self.unit = "cells" if self.is_by_square else "strata"
        """What the rows of `strata` are."""

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "model"), name)

    def __dir__(self) -> list[str]:
        # A template may use only the names that are listed here.
        return [*super().__dir__(), *dir(self.model)]

    def fit_to(self, analysis: Analysis) -> "Estimator":
        """Fit the same method to another analysis, from its usual start."""
        return Estimator(self.method, analysis)

    def refit(self, analysis: Analysis) -> "Estimator":
        """As `fit_to`, but the search begins at this fit if the method's function takes a `start`."""
        if "start" not in inspect.signature(resolve_name(METHODS[self.method].function)).parameters:
            return self.fit_to(analysis)
        return Estimator(self.method, analysis, analysis.fit_method(self.method, start=self.model))

    @cached_property
    def strata(self) -> pd.DataFrame:
        """The places that the index sums over, with their weights `cs` and `vs`."""
        if not self.is_by_square:
            return self.analysis.strata
        cells, supplied = self.analysis.selection.cells, self.analysis.supplied_weights
        if supplied and any((lost := domain.weighted_domain(cells, *supplied)[1]).values()):
            self.model.note(
                f"Strata without any square in the data hold {words.percent(lost['cs'])} of the Constant Squares "
                f"weight and {words.percent(lost['vs'])} of the Variable Squares weight. The index of "
                f"{words.method(self.method)} leaves them out."
            )
        return area_weights(cells, supplied, by_square=True)

    @property
    def areas(self) -> Array:
        """The area of each of `strata`. The selection gives each square one area."""
        if not self.is_by_square:
            return self.strata["area"].to_numpy()
        of_squares = self.analysis.selection.cells.groupby(SQUARE)["area"].first()
        return self.strata.join(of_squares, on=SQUARE)["area"].to_numpy()

    @property
    def fished(self) -> Array:
        """Which of `strata` have data in their year."""
        return self.strata["fished"].to_numpy() if self.is_by_square else is_fished(self.strata, self.analysis.records)

    def as_cells(self, places: pd.DataFrame, by_calendar: bool = False) -> pd.DataFrame:
        """Turn places, given as in an input file or as in `strata`, into cells. Any that is unknown is an error."""
        if any(places is vars(owner).get("strata") for owner in (self, self.analysis)):
            return places
        selection = self.analysis.selection
        fitted = selection.fleet_cells if self.is_by_square else selection.records
        return as_cells(places, self.model.variables, fitted, self.analysis.settings.data, by_calendar)

    def predict(self, cells: pd.DataFrame) -> Array:
        """Return the point estimate of the catch per 1,000 hooks, in any places that `as_cells` takes."""
        return self.model.expected(self.as_cells(cells))

    def draw(self, draws: int, seed: int) -> Iterator[Array] | None:
        """Return joint draws of CPUE in `strata`, in batches of shape (strata, draws), if the method has draws."""
        self.model.warn_of_predictions(self.strata)
        return self.model.draw(self.strata, draws, seed)

    def index_draws(self) -> area.IndexDraws:
        """Return joint draws of the four indices, as many as `index.draws`."""
        options = self.analysis.settings.index

        def work() -> area.IndexDraws:
            if (batches := self.draw(options.draws, options.seed)) is None:
                raise CpueError(f"{words.capital(words.method(self.method))} gives no intervals.")
            # First, so that the estimates and not the seed decide whether there is an index.
            point = area.from_draws(self.strata, [self.predict(self.strata)[:, None]], self.areas)
            draws = area.from_draws(self.strata, batches, self.areas)
            return replace(draws, point=point) if self.model.estimate_is_plug_in else draws

        return self.cached(f"draws {options.draws} {options.seed}", work)

    def checks(self) -> list[Check]:
        """Return the checks that are particular to the method."""
        return self.model.checks(self.strata)

    def residuals(self) -> pd.DataFrame | None:
        """Return the model's residuals. Any randomised ones are drawn from `index.seed`."""
        return self.model.residuals(self.analysis.settings.index.seed)

    def zeros(self) -> pd.DataFrame | None:
        """Return the observed and the expected zero catches."""
        if isinstance(self.model, MixedFit) and not self.analysis.settings.data.counts_fish:
            catch = self.model.rows["catch"]
            return self.model.zeros(catch[catch > 0].min())
        return self.model.zeros()

    def cached(self, what: str, work: Callable[[], T]) -> T:
        """Return the result of `work`, which depends only on `what`, the fit and the inputs, and is calculated once."""
        return self.model.cached(f"{self.method} {self.analysis.fingerprint} {what}", work, by_contents=False)

    # The notebooks of 0.2.0 to 0.4.0 use these names.
    fit = property(lambda self: self.model.solution)
    runaway = property(lambda self: self.model.extrapolations(self.strata))
