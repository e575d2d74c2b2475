"""The steps from the settings to a fitted model, as short conveniences over the functions that take them."""

import inspect
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.effective_hooks import FisheryWithCatchability
from sbt_cpue.index import area, base, series
from sbt_cpue.index.area_weights import area_weights
from sbt_cpue.methods import mixed_checks
from sbt_cpue.methods.mixed import MixedFit, MixedModel
from sbt_cpue.methods.model import FittedModel, with_fleet
from sbt_cpue.methods.sets.table import roles_of, sets_table
from sbt_cpue.observations.weights import check_levels
from sbt_errors import InputError
from sbt_solvers.design import Array, Terms
from sbt_solvers.linear import LinearFit


class Analysis(FisheryWithCatchability):
    """The data of one set of settings, and any method fitted to them. Each step is calculated when first used.

    Parameters
    ----------
    settings
        The settings, such as `chapter.settings`. Without them the data are the simulated fishery.
    source
        Observations that have been read already, in place of `data.file`.
    frame
        A frame that is read in place of `data.file`.

    Examples
    --------
    >>> analysis = Analysis().with_settings({"data.years": [2011, 2020]})
    >>> analysis.fit_method("mixed").solution.variance_table()["term"].tolist()
    ['area:year', 'lat:year', 'area:month', 'residual']
    """

    def fit_method(self, method: str, **options: Any) -> FittedModel:
        """Fit a method of `METHODS` to its rows, under the settings and any further `options` of its function."""
        if method == "mixed" and not options:
            return self.mixed
        return self._fit(method, options)

    def rows_for(self, method: str, **options: Any) -> pd.DataFrame:
        """Return the table that a method is fitted to, under the settings and any further `options` of its function.

        That of single sets has the columns that its `formula` and `presence` name.
        """
        if method not in METHODS:
            raise InputError(f"There is no method '{method}'. The methods are {words.listing(METHODS)}.")
        if not METHODS[method].has_min_hooks and "lon" not in self.selection.cells:
            otherwise = ", or set index.method to mixed" if self.settings.index.method == method else ""
            raise InputError(
                f"{self.selection.report.name} has no longitude, which {words.method(method)} needs. "
                f"If it has such a column, name it in data.columns.lon{otherwise}."
            )
        if METHODS[method].rows == "sets":
            arguments = self.arguments_for(method) | options
            return sets_table(self.selection, self.fishing, arguments.get("formula"), arguments.get("presence"))
        return getattr(self.selection, METHODS[method].rows)

    def arguments_for(self, method: str) -> dict[str, Any]:
        """Return the keyword arguments of a method's function. Each is the setting of the same name."""
        row = METHODS[method]
        settings = {name: value for section in row.sections for name, value in getattr(self.settings, section)}
        of_data: dict[str, Any] = {
            "fleets": tuple(self.selection.fleets),
            "first_month": self.settings.data.first_month,
        }
        if row.rows == "sets":
            of_data["gear"] = tuple(self.fishing.gear)
            of_data["roles"] = roles_of(self.selection)
            of_data["publish"] = self.settings.data.publish
        wanted = inspect.signature(resolve_name(row.function)).parameters
        return {name: value for name, value in (of_data | settings | row.arguments).items() if name in wanted}

    def _fit(self, method: str, options: dict[str, Any]) -> Any:
        rows = self.rows_for(method, **options)
        return resolve_name(METHODS[method].function)(rows, **(self.arguments_for(method) | options))

    @property
    def supplied_weights(self) -> list[pd.DataFrame]:
        """The constant and the variable weights of the files under `weights`. There are none without those files."""
        return [weights for weights, _ in self.weight_files]

    @cached_property
    def strata(self) -> pd.DataFrame:
        """Year, month, area and lat, with the weights `cs` and `vs`; and the first `fleet`, if that is a term."""
        if not self.weight_files and "lon" not in self.records:
            raise InputError(
                f"{self.source.report.name} has no longitude, so area weights cannot be derived from it. Give the "
                "aridx files as weights.constant and weights.variable, or name the column in data.columns.lon."
            )
        for weights, report in self.weight_files:
            of_years = weights[weights["year"].isin(self.years)] if "year" in weights else weights
            check_levels(of_years, report, self.selection)
        return with_fleet(area_weights(self.records, self.supplied_weights), self.records, self.selection.fleets)

    @property
    def nominal(self) -> pd.Series:
        """Each year's catch per 1,000 hooks, over its records."""
        return series.nominal(self.reported.records)

    @property
    def base_period(self) -> base.Period:
        """The first and the last year of `index.base_years`, if that is set and the chapter names the section."""
        return self.settings.index.base_years if self.settings.model_dump(include={"index"}) else None

    def with_correction(self, indices: pd.DataFrame) -> pd.DataFrame:
        """Return point estimates of the four indices by year, divided as `correction` says, on any base years."""
        indices = self.correction.apply_to_estimates(indices) if self.correction else indices
        return base.rebased_estimates(indices, self.base_period)

    # The rest is about the mixed model alone. Its indices are corrected; its fits are to this analysis's own hooks.

    @cached_property
    def mixed(self) -> MixedFit:
        """The mixed model of the `model` settings."""
        return self._fit("mixed", {})

    @property
    def terms(self) -> Terms:
        """The terms of the `model` settings."""
        return Terms(self.settings.model.fixed, self.settings.model.random)

    @property
    def response(self) -> Array:
        """log(CPUE + constant) of each record."""
        return np.log(self.records["cpue"].to_numpy() + self.settings.model.constant)

    @property
    def fit(self) -> LinearFit:
        """The effects and variances of the mixed model."""
        return self.mixed.solution

    @cached_property
    def fixed_fit(self) -> LinearFit:
        """The effects of the same model with every term fixed."""
        return self.fit_terms(self.terms.with_fixed(*self.terms.random))

    def fit_terms(self, terms: Terms) -> LinearFit:
        """Fit other `terms` to the same records, response and weights."""
        return self._with_terms(terms).solution

    def predict(self, fit: LinearFit) -> Array:
        """Return the catch per 1,000 hooks in each of `strata`, under a `fit` that `fit_terms` gave."""
        return self._with_terms(fit.terms, fit).expected(self.strata)

    def plug_in(self, fit: LinearFit | None = None) -> pd.DataFrame:
        """Return point estimates of the four indices, a column each, under `fit` or else under the mixed model."""
        own = self if fit else self.effective("mixed")
        return own.with_correction(area.plug_in(own.strata, own.predict(fit or own.fit)))

    @cached_property
    def inestimable_note(self) -> str:
        """A sentence on the strata to which the fixed terms give no unique prediction, or "". It is also a warning."""
        return mixed_checks.inestimable_note(self.mixed, self.strata)

    @cached_property
    def draws(self) -> area.IndexDraws:
        """Joint draws of the mixed model's indices."""
        index = self.settings.index
        self.tell_of_catchability()
        own = self.effective("mixed")
        own.mixed.warn_of_predictions(own.strata)
        draws = area.from_draws(own.strata, own.mixed.draw(own.strata, index.draws, index.seed))
        return base.rebased(own.correction.apply(draws, index.seed) if own.correction else draws, self.base_period)

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The rows of indices.csv."""
        return area.summarise(self.draws)

    def _with_terms(self, terms: Terms, solution: LinearFit | None = None) -> MixedFit:
        return MixedFit(self.records, MixedModel(**self.arguments_for("mixed")), terms, solution)
