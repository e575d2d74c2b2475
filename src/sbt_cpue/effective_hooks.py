"""The data with effective hooks, and the corrections that the `catchability` settings ask for."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Self

from sbt_cpue import words
from sbt_cpue.catchability.correction import Correction
from sbt_cpue.catchability.fleet import VesselsAndGear
from sbt_cpue.catchability.power import Power
from sbt_cpue.catchability.unremoved import Unremoved, removes_targeting, unremoved, with_term
from sbt_cpue.common.methods import METHODS
from sbt_cpue.fishery import Fishery
from sbt_cpue.methods.sets.names import STANDARD
from sbt_cpue.methods.sets.table import formula_columns
from sbt_cpue.settings import Catchability
from sbt_errors import warn


class FisheryWithCatchability(Fishery):
    """A fishery that also gives its fishing power, and a copy of itself whose hooks are multiplied by that power."""

    _reported: Self | None = None  # of an analysis with effective hooks, the one with the hooks of the file
    _power: Power | None = None  # and the power in its hooks

    @property
    def catchability(self) -> Catchability:
        """That section of the settings. A chapter is given it whenever it could change an index of that chapter."""
        return self.settings.catchability if self.settings.model_dump(include={"catchability"}) else Catchability()

    @cached_property
    def fishing(self) -> VesselsAndGear:
        """The vessels, gear and targeting of the selected sets, and their fishing power."""
        if self._reported:
            return self._reported.fishing
        primary = self.settings.index.method if self.settings.model_dump(include={"index"}) else "mixed"
        return VesselsAndGear(self.selection, self.catchability, self._pools_fleets(primary))

    @property
    def reported(self) -> Self:
        """The analysis with the hooks that the file reports. It is this one, unless `effective` gave this one."""
        return self._reported or self

    def effective(self, method: str, correct: bool | None = None) -> Self:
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
    def uncorrected(self) -> Self:
        """The same analysis, without any correction for fishing power, targeting or creep."""
        return (
            self.changed("catchability", correct=False, creep=0) if self.catchability.changes_indices else self.reported
        )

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

    def with_clusters(self, count: int) -> Self:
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
        formula = self.settings.sets.formula if "sets" in METHODS[method].sections else None
        return formula_columns(self.selection, self.fishing, formula)

    def _pools_fleets(self, method: str) -> bool:
        """Whether a method makes no difference between fleets."""
        rows = METHODS[method].rows
        return not self.selection.by_fleet if rows == "records" else rows == "cells" or len(self.selection.fleets) < 2

    @cached_property
    def _effective(self) -> dict[int, Self]:
        """By the identity of their power, which is the same for all methods unless there are several fleets."""
        return {}


def _takes_effective_hooks(method: str) -> bool:
    return method != "nominal" and METHODS[method].rows != "sets"
