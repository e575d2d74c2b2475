"""The settings that say which files are read, and how."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_serializer, model_validator

from sbt_cpue.common import continuous
from sbt_cpue.settings.section import Section
from sbt_cpue.settings.values import (
    AGES,
    Count,
    Month,
    Names,
    Ranges,
    Role,
    Seed,
    TermList,
    Years,
    check_distinct,
    hidden,
    is_vessel_heading,
    may_name_vessels,
    plain,
)

SIMULATION_MARK = "Simulated by sbt-cpue: not real data"
_SAFE_HEADING = re.compile(r"year|yr|month|mo|lat|latitude|lat5|(stat|statistical)?area|statareacode|stratum|strata")
_OF_VESSELS = "which identifies vessels. Choose another column, because its values would be published"


class Data(Section):
    """The catch and effort file, and which of its rows are used."""

    file: Path | None = None
    sheet: str | None = None
    columns: dict[Role, Names] = {}
    fleets: Annotated[Names, Field(min_length=1)] = ("JP",)
    years: Years | None = None
    months: Annotated[tuple[Month, ...], Field(min_length=1), Ranges] = (4, 5, 6, 7, 8, 9)
    areas: Annotated[tuple[Annotated[int, Field(ge=1)], ...], Field(min_length=1), Ranges] = (4, 5, 6, 7, 8, 9)
    separate_5_and_6: bool = False
    southern_limit: int = Field(default=50, gt=0, le=90)
    min_hooks: Count = 10_000
    youngest_age: int = Field(default=4, ge=0, le=AGES[0])
    oldest_age: int | None = Field(default=None, ge=0, le=AGES[1])
    duplicates: Literal["drop", "keep"] = "drop"
    first_month: Month = 1
    seed: Seed = 1

    @model_validator(mode="after")
    def _has_what_is_needed(self) -> Self:
        for role in ("lat", "hooks", "catch"):
            if self.columns.get(role) == ():
                raise ValueError(f"columns.{role} is empty, but that column is required")
        for role, names in self.columns.items():
            if role != "vessel" and (found := [name for name in names if self.names_vessels(name)]):
                raise ValueError(f"columns.{role} is {found[0]}, {_OF_VESSELS}")
        if self.oldest_age is not None and self.oldest_age < self.youngest_age:
            raise ValueError(f"oldest_age is {self.oldest_age}, which is below youngest_age ({self.youngest_age})")
        return self

    def names_vessels(self, column: str) -> bool:
        """Whether a column identifies vessels, by its heading or by `columns.vessel`."""
        return is_vessel_heading(column) or plain(column) in map(plain, self.columns.get("vessel", ()))

    @property
    def season(self) -> list[int]:
        """The selected months, in their order from `first_month`."""
        return sorted(set(self.months), key=lambda month: continuous.months(month, self.first_month))

    @property
    def simulated(self) -> bool:
        """True for the built-in fishery, and for the example file that `init` writes from it."""
        if self.file is None:
            return True
        if not self.file.is_file():
            return False
        with self.file.open("rb") as stream:
            return SIMULATION_MARK.encode() in stream.read(200)


class Weights(Section):
    """The two `aridx` files."""

    constant: Path | None = None
    variable: Path | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.constant is None) != (self.variable is None):
            missing = "constant" if self.constant is None else "variable"
            raise ValueError(f"weights.{missing} is missing. Give both weight files, or neither to derive the weights")
        return self


class Hauls(Section):
    """One haul-level data set. Unless said otherwise, a value is the name of a column in its file."""

    file: Path | None = None
    sheet: str | None = None
    years: Years | None = None
    months: Annotated[tuple[Month, ...], Ranges] = ()
    areas: Annotated[tuple[Annotated[int, Field(ge=1)], ...], Ranges] = ()
    catch: str = "catch"
    effort: str = "effort"
    per: float | None = Field(default=None, gt=0)
    unit: str | None = None
    constant: float | None = Field(default=None, gt=0)
    fixed: TermList = ("year",)
    covariates: Names = ()
    random: TermList = ()
    power: float | None = Field(default=None, gt=1, lt=2)
    reference: dict[str, str] = {}
    year: str = "year"
    vessel: str | None = None
    stratum: str | None = None
    area: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    month: str | None = None
    date: str | None = None
    bycatch: Names = ()
    first_month: Month | None = None
    publish: Names = ()

    def is_public(self, column: str) -> bool:
        """Whether the levels of a factor may be published: it is known to be safe, or the author lists it."""
        name = plain(column)
        meant = getattr(self, name) if name in ("stratum", "area") else None  # a term may use the name of a role
        if self._is_vessel(column) or (meant and self._is_vessel(meant)):
            return False
        named = (self.year, self.month, self.latitude, self.area, self.stratum, *self.publish)
        return bool(_SAFE_HEADING.fullmatch(name)) or name in {plain(other) for other in named if other}

    def _is_vessel(self, column: str) -> bool:
        is_listed = plain(column) in map(plain, self.publish)
        is_named = plain(column) == plain(self.vessel or "")
        return is_named or is_vessel_heading(column) or (may_name_vessels(column) and not is_listed)

    @field_serializer("reference", when_used="json")
    def _without_private_levels(self, reference: dict[str, str]) -> dict[str, str]:
        """Settings are published, and a reference level may be a vessel's name."""
        numeric = {plain(name) for name in self.covariates}
        return {
            name: level if self.is_public(name) or plain(name) in numeric else hidden(level)
            for name, level in reference.items()
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file is None:
            raise ValueError("a haul-level data set needs a file")
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("name both the latitude and the longitude column, or neither")
        if self.months and not (self.month or self.date):
            raise ValueError("to choose months, name the column of month or of date")
        if self.areas and not (self.area or self.latitude):
            raise ValueError("to choose areas, name the column of area, or those of latitude and longitude")
        for column in filter(None, (self.year, self.month, self.catch, self.effort, *self.covariates, *self.bycatch)):
            if is_vessel_heading(column) or plain(column) == plain(self.vessel or ""):
                raise ValueError(f"a number is needed from the column {column}, {_OF_VESSELS}")
        check_distinct(self.fixed + self.random + self.covariates)
        return self
