"""The one interface of every way to an index: fit to cells, predict in any cells, and perhaps draw."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index import area
from sbt_cpue.index.weights import is_fished
from sbt_cpue.observations.places import as_cells
from sbt_errors import CpueError, warn
from sbt_publish.system.keeping import cached
from sbt_solvers.design import Array

T = TypeVar("T")


@dataclass(frozen=True)
class Check:
    """One check of a fit, in words fit for the paper."""

    name: str
    passed: bool | None
    """None if it could not be assessed."""
    finding: str
    consequence: str = ""
    """What a flag means to the reader."""
    limit: str = ""
    """Beyond which it is flagged."""
    size: float = 0.0
    """Roughly how much of the index a flag concerns, as a share. The summary gives the largest."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """The numbers of the finding, for a notebook that words it otherwise."""


class Estimator(ABC):
    """A method, fitted on construction to the cells of `analysis.selection`.

    Construction raises `InputError` if the cells cannot carry the method, and `FitError` if it does not converge.
    """

    method: ClassVar[str]
    """Its key in `METHODS`."""
    unit: ClassVar[str] = "strata"
    """What the rows of `strata` are."""
    estimate_is_plug_in: ClassVar[bool] = False
    """Whether the index is stated at the estimates, rather than as the mean of its draws."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.notes: list[str] = []
        """What the paper must say of this fit."""

    @abstractmethod
    def predict(self, cells: pd.DataFrame) -> Array:
        """Fish per 1,000 hooks at the estimates, in cells with `year`, `month`, `area`, `lat` and `lon`.

        It is for the first fleet, unless the cells have a `fleet`. A method first passes them through `as_cells`.
        """

    @property
    def reads(self) -> tuple[str, ...]:
        """The columns on which a prediction depends."""
        return ("year", "month", "area", "lat")

    def as_cells(self, places: pd.DataFrame, by_calendar: bool = False) -> pd.DataFrame:
        """Places, given as in an input file or as in `strata`, as cells. Any that the fit cannot place is an error."""
        if any(places is vars(owner).get("strata") for owner in (self, self.analysis)):
            return places
        selection = self.analysis.selection
        fitted = selection.records if METHODS[self.method].has_min_hooks else selection.fleet_cells
        return as_cells(places, self.reads, fitted, self.analysis.settings.data, by_calendar)

    def draw(self, draws: int, seed: int) -> Iterator[Array] | None:
        """Joint draws of CPUE in `strata`, in batches of shape (strata, draws); none if the method has no draws."""
        return None

    @property
    def has_draws(self) -> bool:
        """Whether the method gives draws, and so intervals."""
        return type(self).draw is not Estimator.draw

    @property
    def strata(self) -> pd.DataFrame:
        """The cells that the index sums over, with their weights `cs` and `vs`."""
        return self.analysis.strata

    @property
    def areas(self) -> Array:
        """The statistical area of each of `strata`."""
        return self.strata["area"].to_numpy()

    @property
    def fished(self) -> Array:
        """Which of `strata` have data in their year."""
        return is_fished(self.strata, self.analysis.records)

    def index_draws(self) -> area.IndexDraws:
        """Joint draws of the four indices, as many as `index.draws`."""
        options = self.analysis.settings.index

        def work() -> area.IndexDraws:
            if (batches := self.draw(options.draws, options.seed)) is None:
                raise CpueError(f"{words.capital(words.method(self.method))} gives no intervals.")
            # First, so that the estimates and not the seed decide whether there is an index.
            point = area.from_draws(self.strata, [self.predict(self.strata)[:, None]], self.areas)
            draws = area.from_draws(self.strata, batches, self.areas)
            return replace(draws, point=point) if self.estimate_is_plug_in else draws

        return self.cached(f"draws {options.draws} {options.seed}", work)

    def checks(self) -> list[Check]:
        """The checks that are particular to this method."""
        return []

    def residuals(self) -> pd.DataFrame | None:
        """The `hooks` and `residual` of what was fitted. Under the model their spread is alike at any effort."""
        return None

    def zeros(self) -> pd.DataFrame | None:
        """The `year` of what was fitted, whether no catch was `observed`, and the `expected` chance of that.

        With an `area` too, the zeros are checked by year and area, for a model that reproduces each year's share.
        """
        return None

    def refit(self, analysis: Analysis) -> Self:
        """The method fitted again to fewer cells. A slow method may start its search from this fit."""
        return type(self)(analysis)

    def note(self, sentence: str) -> None:
        """Tell both the paper and the console."""
        self.notes.append(sentence)
        warn(sentence)

    def cached(self, what: str, work: Callable[[], T]) -> T:
        """A result that depends only on `what`, the method, its settings and its inputs, and so is worked out once.

        The key covers the package's code and no other, so nothing is kept of a class from outside it.
        """
        return cached(f"{self._key} {what}", work) if type(self).__module__.startswith("sbt_cpue.") else work()

    @cached_property
    def _key(self) -> str:
        values = [getattr(self.analysis.settings, name).model_dump_json() for name in METHODS[self.method].sections]
        return " ".join([type(self).__qualname__, self.method, *values, self.analysis.fingerprint])
