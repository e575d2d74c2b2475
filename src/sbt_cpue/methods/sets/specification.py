"""The specification of the model of single sets."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class SetsModel:
    """The specification of the model of single sets. `fit_sets` describes its fields."""

    formula: str | None
    family: str
    power: float | None
    presence: str | None
    knots: Mapping[str, tuple[float, ...]]
    reference: Mapping[str, str]
    gear: tuple[str, ...]
    roles: Mapping[str, str]
    publish: tuple[str, ...]
    fleets: tuple[str, ...]
    first_month: int
