"""The results that each release changes on purpose, which `verify` gives as the cause of a difference."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from sbt_publish.system.software import release


@dataclass(frozen=True)
class Change:
    """One change to the numbers."""

    version: str
    results: str
    """A pattern for the names of files in results/."""
    what: str
    """Follows the words "sbt-cpue 0.2.0"."""
    rows: str = ""
    """A word that the changed rows hold, where the file's others must still agree."""
    if_corrected: bool = False
    """Whether it concerns only builds with `catchability.correct`, and the results that follow it."""


_TWEEDIE = (
    "corrects the Tweedie power where zeros are many, and gives the same Tweedie fits and draws on every processor"
)
_CONSTANT = "gives the vessel models a constant in the units of the data, where the effort is not in hooks"
_CALENDAR = "dates a season by the calendar year of its middle, and comments out a row without error"
_SETS = "also tests the model of single sets, if the data are a logbook"
_EFFECTIVE = "corrects for fishing power through the hooks of each set, and not by dividing the index"
_POWER = "counts pooled fleets in fishing power, and allows for gear that splits a vessel's cell in its intervals"
_NEVER_CORRECTED = ("records_by_year", "selection", "fleet_ratios", "backtest.csv", "validation", "tree")
CHANGES = (
    Change("0.2.0", "tweedie_*", _TWEEDIE),
    Change("0.2.0", "validation*", _TWEEDIE, rows="tweedie"),
    Change("0.2.0", "validation*", "gives the same draws of the fixed-effects model on every processor", rows="fixed"),
    Change("0.2.0", "vessel_models_*", _CONSTANT),
    Change("0.2.0", "structures.csv", _CONSTANT, rows="vessel"),
    Change("0.2.0", "structures.csv", _CONSTANT, rows="both_fixed"),
    Change("0.3.0", "backtest*", "estimates the spatio-temporal parameters again in each fold", rows="field"),
    Change("0.3.0", "gam_checks.csv", "flags any other optimum of the GAM, and checks its zeros as for other models"),
    Change("0.3.0", "stock_synthesis_index.txt", _CALENDAR),
    Change("0.3.0", "operating_model_cpue.csv", "leaves out a year whose index or CV is zero or less"),
    Change("0.4.0", "gam_checks.csv", "checks the zeros of the GAM by year and area", rows="Zero"),
    Change("0.5.0", "tweedie_data.csv", "gives a private level a letter, and not another number", rows="Reference"),
    *(Change("0.5.0", name, _SETS, rows="sets") for name in ("*backtest*", "*methods*", "recent_trends.csv")),
    Change("0.5.0", "*correction*.csv", _EFFECTIVE, rows="Corrected"),
    Change("0.5.0", "fishing_power.csv", _POWER),
    Change("0.5.0", "fig-power.csv", _POWER),
    Change("0.5.0", "gear_effects.csv", "allows for split cells, and gives no figure of fewer than three vessels"),
    Change("0.5.0", "turnover.csv", "chooses periods from which no count of one or two vessels follows"),
    Change("0.5.0", "*", _EFFECTIVE, if_corrected=True),
)


def causes(name: str, rows: list[str], one: str, other: str, settings: Mapping[str, Any] | None = None) -> list[str]:
    """What the releases between two versions changed in the result `name`, if that accounts for all of these rows.

    `settings` are those that the build recorded.
    """
    earlier, later = sorted((release(one), release(other)))
    changes = [
        change
        for change in CHANGES
        if earlier < release(change.version) <= later
        and fnmatchcase(name, change.results)
        and (not change.if_corrected or _may_be_corrected(name, settings or {}))
        and any(change.rows in row for row in rows)
    ]
    if not all(any(change.rows in row for change in changes) for row in rows):
        return []
    return list(dict.fromkeys(f"sbt-cpue {change.version} {change.what}" for change in changes))


def _may_be_corrected(name: str, settings: Mapping[str, Any]) -> bool:
    if name.startswith("sensitivity") and "catchability.correct" in str(settings.get("sensitivity")):
        return True
    return bool(settings.get("catchability", {}).get("correct")) and not name.startswith(_NEVER_CORRECTED)
