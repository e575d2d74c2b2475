"""From the selected sets and the settings of `catchability` to the fishing power, and the correction for it."""

import hashlib
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.gear import gear_of
from sbt_cpue.catchability.power import CELL, Power, estimate_power
from sbt_cpue.observations.layouts import CatchEffort
from sbt_cpue.observations.selection import Selection
from sbt_errors import InputError, attempt, warn
from sbt_publish.system.keeping import cached

_PERIOD = 5  # years
_FEWEST_VESSELS = 3  # in a published count


class VesselsAndGear:
    """Who set the selected hooks, and with what. A column of gear that cannot be used is an error on construction."""

    def __init__(self, source: CatchEffort, selection: Selection, gear: tuple[str, ...]) -> None:
        sets, self._name = selection.sets, source.report.name
        self._gear = gear_of(sets, source.factors, gear)
        self.has_vessels = "vessel" in sets and bool((sets["vessel"] >= 0).any())
        self.is_recorded = self.has_vessels or bool(gear)
        """Whether the data have vessels or gear at all."""
        self._all_unknown = ["The vessel is unknown in every set."] if "vessel" in sets and not self.has_vessels else []
        wanted = [*CELL, "hooks", "catch", "fleet", *(["vessel"] if self.has_vessels else [])]
        self._sets = sets[[name for name in wanted if name in sets]]

    @property
    def power(self) -> Power | None:
        """None if the data give no estimate."""
        return self._outcome[0]

    @property
    def notes(self) -> list[str]:
        """What the paper must say of the estimate; or why there is none, although the data have vessels or gear."""
        power, cause = self._outcome
        if cause:
            return [*self._all_unknown, f"Fishing power cannot be estimated. {cause}"]
        return [*self._all_unknown, *(power.notes if power else ())]

    def required_power(self) -> Power:
        """For `catchability.correct`."""
        power, cause = self._outcome
        if not self.is_recorded:
            raise InputError(
                f"catchability.correct needs vessels or gear, and none are known in {self._name}. Name the column of "
                "vessels in data.columns.vessel, or those of gear in catchability.gear. Otherwise set "
                "catchability.correct to false; catchability.creep applies an assumed rate to any data."
            )
        if power is None:
            raise InputError(
                f"catchability.correct: fishing power cannot be estimated from {self._name}. {cause} Check the columns "
                "of data.columns.vessel and catchability.gear, choose other data.years, or set catchability.correct "
                "to false."
            )
        return power

    def tell(self, is_corrected: bool) -> None:
        """Give the notes to the console, with a warning of any clear trend that stays in the indices."""
        power = self.required_power() if is_corrected else self.power
        for note in self.notes:
            warn(note)
        if power and power.trend and power.has_clear_trend and not is_corrected:
            rate, lower, upper = (words.change(getattr(power.trend, end)) for end in ("estimate", "lower", "upper"))
            warn(
                f"The fishing power of the {power.source} changed by {rate} per year (95% interval {lower} to "
                f"{upper}). The indices are not corrected for this trend, so they show it as a change in abundance. "
                "To remove it, set catchability.correct to true, and list any columns of gear in catchability.gear."
            )

    @cached_property
    def turnover(self) -> pd.DataFrame | None:
        """By period, the number of vessels that were `active`, that `joined` the fleet and that `left` it.

        A yearly count, or one of under three vessels, could show when one vessel fished. So the periods have at least
        five years, such a count is NaN, and a fleet that small has no table.
        """
        if not self.has_vessels:
            return None
        vessel = [name for name in ("fleet", "vessel") if name in self._sets]
        active = self._sets.loc[self._sets["vessel"] >= 0, [*vessel, "year"]].drop_duplicates()
        first, last = int(active["year"].min()), int(active["year"].max())
        years = active.groupby(vessel)["year"].agg(list)
        ends = range(last, first + _PERIOD - 2, -_PERIOD)[::-1] or [last]
        rows = []
        for start, end in zip([first, *(end + 1 for end in ends)], ends, strict=False):
            fished = sum(any(start <= year <= end for year in own) for own in years)
            joined = years.map(min).between(max(start, first + 1), end).sum()
            left = years.map(max).between(start, min(end, last - 1)).sum()
            rows.append((start, end, *(n if n >= _FEWEST_VESSELS else np.nan for n in (fished, joined, left))))
        table = pd.DataFrame(rows, columns=["first_year", "last_year", "active", "joined", "left"])
        return table if table["active"].notna().any() else None

    @cached_property
    def _outcome(self) -> tuple[Power | None, str]:
        if not self.is_recorded:
            return None, ""
        if "lon" not in self._sets:
            return None, "The data have no longitude, so it is not known which sets share a square."
        digest = hashlib.sha256(repr([list(self._sets), list(self._gear)]).encode())
        for frame in (frame for frame in (self._sets, self._gear) if frame.shape[1]):
            digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
        power, error = attempt(
            lambda: cached(f"power {digest.hexdigest()}", lambda: estimate_power(self._sets, self._gear))
        )
        return power, str(error or "")
