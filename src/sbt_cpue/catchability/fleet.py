"""From the selected sets and the settings of `catchability` to their fishing power and targeting."""

import hashlib
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability import species
from sbt_cpue.catchability.clustering_error import MORE_CLUSTERS, clustering_covariance
from sbt_cpue.catchability.gear import gear_columns
from sbt_cpue.catchability.power import Power, estimate_power
from sbt_cpue.catchability.targeting import Targeting, find_targeting
from sbt_cpue.catchability.terms import TARGETING
from sbt_cpue.catchability.turnover import turnover_of
from sbt_cpue.catchability.vessels import mean_year, without_catch
from sbt_cpue.catchability.yearly import YearlyEffect
from sbt_cpue.observations.selection import Selection
from sbt_cpue.observations.table import CELL
from sbt_cpue.settings import Catchability
from sbt_errors import InputError, attempt, warn
from sbt_publish.system.keeping import cached
from sbt_solvers.design import Array

_MOST_VESSELS_UNASKED = 3_000  # with more, an estimate takes too long to be made only as a check
_NO_SQUARES = "The data have no longitude, so it is not known which sets share a square."
_ONE_CLUSTER_IN_A_CELL = "Without vessels, each cell has one cluster, so clusters cannot be compared within cells."
T = TypeVar("T")


class VesselsAndGear:
    """Who set the selected hooks, with what gear, and for which species.

    A column that the settings name but that cannot be used is an error on construction. `pools_fleets` says whether the
    primary model makes no difference between fleets, so that their effects are a part of its fishing power.
    """

    def __init__(self, selection: Selection, options: Catchability, pools_fleets: bool = True) -> None:
        self._selection = selection
        self._options = options
        self._pools_fleets = pools_fleets
        self.gear = gear_columns(selection, options.gear)
        """Each set's gear: a categorical column for each factor, and a numeric one for each curve."""
        self._others = species.named_catches(selection, options.other_species)
        vessels = selection.vessels
        self.has_vessels = vessels is not None and bool(vessels.notna().any())
        self.is_recorded = self.has_vessels or bool(options.gear or options.other_species)
        """Whether the data have vessels, gear or named species at all."""
        self._sets = selection.sets[selection.sets.columns.intersection([*CELL, "hooks", "catch", "fleet"])]
        if vessels is not None and self.has_vessels:
            self._sets = self._sets.assign(vessel=vessels.fillna(-1).astype(int))

    @property
    def vessel_year(self) -> pd.Series:
        """The mean year of each set's vessel, weighted by hooks. It is NaN where the vessel is unknown."""
        return mean_year(self._sets if self.has_vessels else self._sets.assign(vessel=-1))

    @cached_property
    def turnover(self) -> pd.DataFrame | None:
        """By period, the number of vessels that were `active`, that `joined` the fleet and that `left` it.

        A count below three is NaN. There is no table if such a count would follow from the others.
        """
        return turnover_of(self._sets) if self.has_vessels else None

    @cached_property
    def targeting(self) -> Targeting | None:
        """The clusters of `catchability.other_species`; none if that names no column."""
        if not self._options.other_species:
            return None
        try:
            return self._clusters(self._others)
        except InputError as error:
            raise InputError(f"Targeting cannot be estimated from {self._selection.report.name}. {error}") from None

    @property
    def power(self) -> Power | None:
        """The fishing power for the primary model; none if the data give no estimate."""
        power = self._outcome[0]
        return power and ((self._pools_fleets and power.pooled) or power)

    def required_power(self, pools_fleets: bool | None = None) -> Power:
        """Return the power for `catchability.correct`, for a model that does or does not pool the fleets."""
        power, cause = self._outcome
        name = self._selection.report.name
        if not self.is_recorded:
            raise InputError(
                f"catchability.correct needs vessels or gear, and none are known in {name}. Name the column of "
                "vessels in data.columns.vessel, or those of gear in catchability.gear. Otherwise set "
                "catchability.correct to false; catchability.creep applies an assumed rate to any data."
            )
        if power is None and self.targeting and not self.has_vessels and self.gear.empty:
            raise InputError(
                f"catchability.correct cannot remove targeting from {name}. {_ONE_CLUSTER_IN_A_CELL} Name the column "
                "of vessels in data.columns.vessel. For a logbook without one, set index.method to sets."
            )
        if power is None:
            raise InputError(
                f"catchability.correct: fishing power cannot be estimated from {name}. {cause} Check the columns "
                "of data.columns.vessel and catchability.gear, choose other data.years, or set catchability.correct "
                "to false."
            )
        return ((self._pools_fleets if pools_fleets is None else pools_fleets) and power.pooled) or power

    @cached_property
    def clustering_covariance(self) -> Array:
        """What the choice of clusters adds to the covariance of the logs of the required power."""
        power = self.required_power()
        covariance = None
        if self.targeting and TARGETING in power.parts:
            finer = self.targeting.with_clusters(self._options.clusters + MORE_CLUSTERS)
            covariance, _ = attempt(partial(clustering_covariance, self._sets, power, finer))
        return np.zeros_like(power.covariance) if covariance is None else covariance

    @property
    def checked_targeting(self) -> Targeting | None:
        """The clusters behind `targeting_effect`: of the named species, or else of columns that look like species."""
        return self._check[0]

    @property
    def targeting_effect(self) -> YearlyEffect | None:
        """The yearly mean effect of the clusters, if the logbook has other species."""
        return self._check[1]

    @property
    def notes(self) -> list[str]:
        """What the paper must say of fishing power; or why there is no estimate, although there are vessels or gear."""
        power, cause = self._outcome
        notes = ["The vessel is unknown in every set."] if "vessel" in self._selection.sets else []
        notes = [] if self.has_vessels else notes
        if len(self._without_catch):
            notes.append(
                "At least one vessel reported no catch in many sets where other vessels caught fish. If its catch "
                "was not recorded, the index is too low in its years."
            )
        if cause and (self.has_vessels or self._options.gear):
            notes.append(f"Fishing power cannot be estimated. {cause}")
        return [*notes, *(power.notes if power else ())]

    @property
    def targeting_notes(self) -> list[str]:
        """What the paper must say of the clusters; or why targeting is not checked, although there are species."""
        targeting, _, cause = self._check
        failure = [f"The yearly effect of targeting cannot be estimated. {cause}"] if cause else []
        return [*(targeting.notes if targeting else ()), *failure]

    def tell(self) -> None:
        """Give the notes to the console, with the rows of any vessels that report no catch."""
        for note in [*self.notes, *(self.targeting_notes if self.targeting or self._check[2] else ())]:
            warn(note)
        if not (self._options.is_default("clusters") or self.checked_targeting):
            warn(f"catchability.clusters has no effect, since {species.SETTING} names no column.")
        for _, years, sets, row in self._without_catch.head().itertuples(index=False):
            warn(
                f"{self._selection.report.name}: the vessel of row {row} caught nothing in its {sets:,} sets of "
                f"{words.spans(years)}. If its catch was not recorded, write unknown in place of 0."
            )

    @cached_property
    def _without_catch(self) -> pd.DataFrame:
        can_compare = self.has_vessels and "lon" in self._sets
        return without_catch(self._sets) if can_compare else pd.DataFrame()

    @cached_property
    def _outcome(self) -> tuple[Power | None, str]:
        return self._estimate(self.targeting) if self.is_recorded else (None, "")

    @cached_property
    def _check(self) -> tuple[Targeting | None, YearlyEffect | None, str]:
        """The clusters, their effect, and any cause for which there is none."""
        if self.targeting:
            return self.targeting, *self._effect_of(self.targeting, self._outcome[0])
        try:
            others = species.likely_catches(self._selection) if self._selection.are_sets else pd.DataFrame()
            if others.empty:
                return None, None, ""
            targeting = self._clusters(others)
            return targeting, *self._effect_of(targeting, self._estimate(targeting)[0])
        except Exception as error:  # nobody asked for this check, so nothing in it may stop a build
            return None, None, str(error) if isinstance(error, InputError) else "The calculation failed."

    def _effect_of(self, targeting: Targeting, power: Power | None) -> tuple[YearlyEffect | None, str]:
        """Clusters can be compared within cells even where vessels cannot."""
        if power is None and self.has_vessels:
            sets = self._sets.drop(columns="vessel")
            power, _ = attempt(partial(_kept, estimate_power, sets, self.gear, targeting.cluster))
        if power and TARGETING in power.parts:
            return power.parts[TARGETING], ""
        if not self.has_vessels:
            return None, _ONE_CLUSTER_IN_A_CELL
        return None, "Too few sets of different clusters share a square and month."

    def _estimate(self, targeting: Targeting | None) -> tuple[Power | None, str]:
        if "lon" not in self._sets:
            return None, _NO_SQUARES
        vessels = self._sets["vessel"].max() + 1 if self.has_vessels else 0
        if vessels > _MOST_VESSELS_UNASKED and not self._options.correct:
            return None, f"With over {_MOST_VESSELS_UNASKED:,} vessels, it is estimated only for catchability.correct."
        cluster = [targeting.cluster] if targeting else []
        power, error = attempt(partial(_kept, estimate_power, self._sets, self.gear, *cluster))
        return power, str(error or "")

    def _clusters(self, others: pd.DataFrame) -> Targeting:
        if "lon" not in self._sets:
            raise InputError(f"{_NO_SQUARES} Name its column in data.columns.lon, or remove {species.SETTING}.")
        return _kept(find_targeting, self._sets, others, self._options.clusters)


def _kept(work: Callable[..., T], *arguments: pd.DataFrame | pd.Series | int) -> T:
    """The result of a function of frames, which is worked out once for the same contents."""
    digest = hashlib.sha256()
    for argument in arguments:
        frame = pd.DataFrame([argument] if isinstance(argument, int) else argument)
        digest.update(repr([list(frame), list(map(str, frame.dtypes))]).encode())
        for column in (frame.index, *(values for _, values in frame.items())):
            is_numeric = column.dtype.kind in "if"  # its own bytes are quicker to digest
            digest.update(np.ascontiguousarray(column if is_numeric else pd.util.hash_pandas_object(column)).data)
    return cached(f"{work.__name__} {digest.hexdigest()}", partial(work, *arguments))
