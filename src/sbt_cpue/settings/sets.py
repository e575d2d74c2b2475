"""The settings of the model of single sets."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sbt_cpue.settings.section import UNSET, Section
from sbt_cpue.settings.values import may_name_vessels, plain
from sbt_solvers.formula.parser import parse


def _as_text(value: object) -> object:
    """YAML reads `yes` and `true` as booleans, and they may be levels of a factor."""
    return str(value) if isinstance(value, bool) else value


class Sets(Section):
    """The model of single sets. `fit_sets` describes each setting."""

    formula: str | None = None
    family: Literal["tweedie", "delta_lognormal"] = "tweedie"
    power: Annotated[float, Field(gt=1, lt=2)] | None = None
    presence: str | None = None
    knots: dict[str, tuple[float, ...]] = {}
    reference: dict[str, Annotated[str, BeforeValidator(_as_text)]] = {}

    @model_validator(mode="after")
    def _can_apply(self) -> Self:
        for key in ("formula", "presence"):
            if (text := getattr(self, key)) is not None:
                parse(text, f"sets.{key}")
        if self.power is not None and self.family != "tweedie":
            raise ValueError("sets.power is for the family tweedie. Remove it, or change sets.family")
        if self.presence is not None and self.family == "tweedie":
            raise ValueError("sets.presence is for the family delta_lognormal. Remove it, or change sets.family")
        for name in filter(may_name_vessels, self.reference):
            raise ValueError(f"sets.reference.{name} would publish the name of a vessel with the settings. Remove it")
        for name, knots in self.knots.items():
            if len(knots) < 2 or any(a >= b for a, b in pairwise(knots)):
                raise ValueError(f"sets.knots.{name} needs two or more numbers in rising order, such as [0.5, 12.5]")
        return self


def still_applying(before: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the earlier values of this section, less those that cannot apply to a changed family or formula."""
    kept = dict(before)
    if "family" in changes:
        kept.pop("power" if changes["family"] == "delta_lognormal" else "presence", None)
    texts = [(kept | dict(changes)).get(key) for key in ("formula", "presence")]
    if not {"formula", "presence", "family"} & set(changes) or (texts[0] in UNSET and "formula" not in changes):
        return kept
    terms = [term for text in texts if isinstance(text, str) for term in parse(text, "sets.formula").terms]
    used = {plain(column) for term in terms if term.kind != "random" for column in term.columns}
    if (kept | dict(changes)).get("family") == "delta_lognormal":
        used.add("hooks")
    margins = {
        (plain(column), basis) for term in terms for column, basis in zip(term.columns, term.bases, strict=False)
    }
    kept["reference"] = {name: value for name, value in (kept.get("reference") or {}).items() if plain(name) in used}
    kept["knots"] = {
        name: knots
        for name, knots in (kept.get("knots") or {}).items()
        if any((plain(name), basis) in margins for basis in bases_for(knots))
    }
    return kept


def bases_for(knots: Sequence[float]) -> tuple[str, ...]:
    """Return the bases to which these knots can apply. Two knots are the ends of a cyclic smooth."""
    return ("cc",) if len(knots) == 2 else ("cc", "cr", "cs")
