"""The settings of the model of single sets."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sbt_cpue.settings.section import Section
from sbt_cpue.settings.values import may_name_vessels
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
