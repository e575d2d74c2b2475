"""The trends in fishing power and in targeting that stay in an index, and how the author can remove them."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.fleet import VesselsAndGear
from sbt_cpue.catchability.terms import FLEETS, GEAR, TARGETING, VESSELS
from sbt_cpue.catchability.yearly import YearlyEffect
from sbt_cpue.index.area import Change
from sbt_solvers.formula.parser import parse

CLEAR_TARGETING = 0.005  # a year


@dataclass(frozen=True)
class Unremoved:
    """A trend in catchability that the index shows as a change in abundance."""

    cause: str
    """`fishing power` or `targeting`."""
    subject: str
    """As it stands in a sentence, such as `the fishing power of the vessels`."""
    effect: YearlyEffect
    remedy: str
    """As it follows `To remove it,`. It names the settings."""
    may_be_in_formula: bool = False
    """Whether the formula has a column of the author's own, which may describe the same thing."""

    @property
    def trend(self) -> Change:
        """Its rate of change per year."""
        assert self.effect.trend
        return self.effect.trend

    @property
    def by_year(self) -> pd.Series:
        """The yearly effect. The index divided by it is close to the corrected index."""
        return self.effect.table.set_index("year")["estimate"]

    @property
    def size(self) -> float:
        """The relative change that the trend makes in the index, from its first year to its last."""
        return float((1 + self.trend.estimate) ** (self.trend.end - self.trend.start) - 1)

    @property
    def warning(self) -> str:
        """What the console says."""
        rate = f"{words.change(self.trend.estimate)} per year"
        if self.cause != TARGETING:  # its interval would take the clusters as known
            rate += f" (95% interval {words.change(self.trend.lower)} to {words.change(self.trend.upper)})"
        outcome = "unless a term of sets.formula describes it"
        if not self.may_be_in_formula:
            outcome = "and shows it as a change in abundance"
        return (
            f"{words.capital(self.subject)} changed by {rate}. The index is not corrected for this trend, {outcome}. "
            f"To remove it, {self.remedy}."
        )


def unremoved(fishing: VesselsAndGear, is_corrected: bool, formula: Collection[str] | None = None) -> list[Unremoved]:
    """Return the clear trends that stay in an index, the largest first.

    `formula` holds the variables of a model of single sets, which removes those and no others. It is none for a model
    of cells, which removes all that the settings name if it `is_corrected`.
    """
    found = (_of_power(fishing, is_corrected, formula), _of_targeting(fishing, is_corrected, formula))
    return sorted(filter(None, found), key=lambda one: -abs(one.trend.estimate))


def removes_targeting(fishing: VesselsAndGear, is_corrected: bool, formula: Collection[str] | None = None) -> bool:
    """Return whether an index allows for the clusters. The arguments are those of `unremoved`."""
    if formula is not None:
        return bool(fishing.targeting) and TARGETING in formula
    return bool(is_corrected and fishing.power and TARGETING in fishing.power.parts)


def with_term(formula: str, has_targeting: bool) -> str:
    """Return a formula of single sets with the term `targeting`, or without any term that holds it."""
    parsed = parse(formula)
    others = [term for term in parsed.terms if TARGETING not in map(str.lower, term.columns)]
    if not has_targeting:
        return str(parsed.with_terms(others))
    return f"{parsed} + {TARGETING}" if len(others) == len(parsed.terms) else formula


def _of_power(fishing: VesselsAndGear, is_corrected: bool, formula: Collection[str] | None) -> Unremoved | None:
    terms = {GEAR: [str(name) for name in fishing.gear if name not in (formula or ())]}
    if fishing.has_vessels and "vessel" not in (formula or ()):
        terms[VESSELS] = ['s(vessel, bs="re")', "vessel_year"]
    if (is_corrected and formula is None) or not any(terms.values()) or not (power := fishing.power):
        return None
    parts = [part for part in power.parts if terms.get(part) or (part == FLEETS and formula is None)]
    effect = power.parts[parts[0]] if len(parts) == 1 else power.without_targeting
    if not (parts and effect.has_clear_trend):
        return None
    remedy = "set catchability.correct to true, and list any columns of gear in catchability.gear"
    if formula is not None:
        remedy = f"add {words.listing(term for part in parts for term in terms[part])} to sets.formula"
    return Unremoved("fishing power", f"the fishing power of the {words.listing(parts)}", effect, remedy)


def _of_targeting(fishing: VesselsAndGear, is_corrected: bool, formula: Collection[str] | None) -> Unremoved | None:
    if removes_targeting(fishing, is_corrected, formula):
        return None
    effect, clusters = fishing.targeting_effect, fishing.checked_targeting
    if not (clusters and effect and effect.trend and abs(effect.trend.estimate) > CLEAR_TARGETING):
        return None
    steps = [] if fishing.targeting else [f"set catchability.other_species to [{', '.join(clusters.species)}]"]
    if formula is None and not is_corrected:
        steps.append("set catchability.correct to true")
    elif formula is not None and TARGETING not in formula:
        steps.append("add targeting to sets.formula")
    subject = "the effect of targeting on the catch rate"
    return Unremoved(TARGETING, subject, effect, ", and ".join(steps))
