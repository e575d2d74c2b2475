"""The steps from the settings to a fitted model, as short conveniences over the functions that take them."""

import inspect
from dataclasses import replace
from functools import cached_property, partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.correction import Correction
from sbt_cpue.catchability.fleet import VesselsAndGear
from sbt_cpue.catchability.power import Power
from sbt_cpue.catchability.unremoved import Unremoved, removes_targeting, unremoved, with_term
from sbt_cpue.common.methods import METHODS
from sbt_cpue.fishery import Fishery
from sbt_cpue.index import area, base, series
from sbt_cpue.index.area_weights import area_weights
from sbt_cpue.methods import mixed_checks
from sbt_cpue.methods.mixed import MixedFit, MixedModel
from sbt_cpue.methods.model import FittedModel, with_fleet
from sbt_cpue.methods.sets.names import STANDARD
from sbt_cpue.methods.sets.table import formula_columns, roles_of, sets_table
from sbt_cpue.observations.weights import check_levels
from sbt_cpue.settings import Catchability
from sbt_errors import InputError, warn
from sbt_solvers.design import Array, Terms
from sbt_solvers.linear import LinearFit


class Analysis(Fishery):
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

    _reported: "Analysis | None" = None  # of an analysis with effective hooks, the one with the hooks of the file
    _power: Power | None = None  # and the power in its hooks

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
    def catchability(self) -> Catchability:
        """That section of the settings. A chapter is given it whenever it could change an index of that chapter."""
        return self.settings.catchability if self.settings.model_dump(include={"catchability"}) else Catchability()

    @property
    def base_period(self) -> base.Period:
        """The first and the last year of `index.base_years`, if that is set and the chapter names the section."""
        return self.settings.index.base_years if self.settings.model_dump(include={"index"}) else None

    @cached_property
    def fishing(self) -> VesselsAndGear:
        """The vessels, gear and targeting of the selected sets, and their fishing power."""
        if self._reported:
            return self._reported.fishing
        primary = self.settings.index.method if self.settings.model_dump(include={"index"}) else "mixed"
        return VesselsAndGear(self.selection, self.catchability, self._pools_fleets(primary))

    @property
    def reported(self) -> "Analysis":
        """The analysis with the hooks that the file reports. It is this one, unless `effective` gave this one."""
        return self._reported or self

    def effective(self, method: str, correct: bool | None = None) -> "Analysis":
        """Return the analysis to which a method is fitted for its index.

        With `catchability.correct`, or with `correct` in its place, each set's hooks are multiplied by its fishing
        power. Cells, records and derived weights follow. Nominal CPUE and a model of single sets keep the file's hooks.
        """
        reported = self.reported
        if not ((self.catchability.correct if correct is None else correct) and _takes_effective_hooks(method)):
            return reported
        power = self.fishing.required_power(reported._pools_fleets(method))
        if id(power) not in reported._effective:
            selection = reported.selection
            other = reported.with_selection(selection.with_hooks(power.effective(selection.sets["hooks"])))
            other._reported, other._power = reported, power
            reported._effective[id(power)] = other
        other = reported._effective[id(power)]
        if METHODS[method].has_min_hooks and (lost := set(reported.years) - set(other.years)):
            warn(f"With effective hooks, no cell of {words.spans(lost)} reaches data.min_hooks. Lower that setting.")
        return other

    @property
    def correction(self) -> Correction | None:
        """What the yearly totals of a model of these hooks are divided by, if anything."""
        return self.correction_for(self.catchability.correct, self.catchability.creep)

    def correction_for(self, correct: bool, creep: float, method: str = "mixed") -> Correction | None:
        """Return the same under other values of those two settings, for any method."""
        creep = 0 if method == "nominal" else creep
        if not (correct and _takes_effective_hooks(method)):
            return Correction(None, creep) if creep else None
        power = self._power or self.fishing.required_power()
        return Correction(power, creep, bool(self._power), partial(getattr, self.fishing, "clustering_covariance"))

    @property
    def uncorrected(self) -> "Analysis":
        """The same analysis, without any correction for fishing power, targeting or creep."""
        return (
            self.changed("catchability", correct=False, creep=0) if self.catchability.changes_indices else self.reported
        )

    def with_correction(self, indices: pd.DataFrame) -> pd.DataFrame:
        """Return point estimates of the four indices by year, divided as `correction` says, on any base years."""
        indices = self.correction.apply_to_estimates(indices) if self.correction else indices
        return base.rebased_estimates(indices, self.base_period)

    @property
    def unremoved(self) -> list[Unremoved]:
        """The clear trends in fishing power and in targeting that stay in the primary index, the largest first."""
        formula = self._formula_columns
        found = unremoved(self.fishing, self.catchability.correct, formula)
        has_own_column = bool(set(formula or ()) - {*STANDARD, *self.fishing.gear})
        return [replace(one, may_be_in_formula=has_own_column) for one in found]

    @property
    def removes_targeting(self) -> bool:
        """Whether the primary index is corrected for the clusters, or has them as a term of its formula."""
        return removes_targeting(self.fishing, self.catchability.correct, self._formula_columns)

    def with_clusters(self, count: int) -> "Analysis":
        """Return the analysis whose primary index allows for so many clusters of targeting, or for none if it is 0.

        The species are those of `fishing.checked_targeting`. A model of cells is corrected for fishing power too.
        """
        clusters, power = self.fishing.checked_targeting, self.fishing.power
        if count:
            named = self.catchability.other_species or (clusters.species if clusters else ())
            other = self.changed("catchability", correct=True, other_species=named, clusters=count)
        else:
            other = self.changed("catchability", correct=bool(power and power.source), other_species=())
        if self._formula_columns is None:
            return other
        formulas = {name: getattr(self.settings.sets, name) for name in ("formula", "presence")}
        return other.changed("sets", **{name: text and with_term(text, count > 0) for name, text in formulas.items()})

    def tell_of_catchability(self) -> None:
        """Give the console the notes on fishing power and targeting, and a warning of each of `unremoved`."""
        self.effective(self.settings.index.method)  # first, so that an error is not lost among warnings
        self.fishing.tell()
        for trend in self.unremoved:
            warn(trend.warning)

    @property
    def _formula_columns(self) -> set[str] | None:
        """The variables of the primary model, if it has a formula."""
        method = self.settings.index.method
        if _takes_effective_hooks(method):
            return None
        return formula_columns(self.selection, self.fishing, self.arguments_for(method).get("formula"))

    def _pools_fleets(self, method: str) -> bool:
        """Whether a method makes no difference between fleets."""
        rows = METHODS[method].rows
        return not self.selection.by_fleet if rows == "records" else rows == "cells" or len(self.selection.fleets) < 2

    @cached_property
    def _effective(self) -> dict[int, "Analysis"]:
        """By the identity of their power, which is the same for all methods unless there are several fleets."""
        return {}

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


def _takes_effective_hooks(method: str) -> bool:
    return method != "nominal" and METHODS[method].rows != "sets"
