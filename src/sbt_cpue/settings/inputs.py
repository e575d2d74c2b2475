"""The settings that say which files are read, and how."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_serializer, field_validator, model_validator

from sbt_cpue.common import continuous
from sbt_cpue.settings.section import UNSET, Section
from sbt_cpue.settings.values import (
    AGES,
    ALL,
    Areas,
    Count,
    Month,
    Months,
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


_SOUTHERN_BLUEFIN = re.compile(r"(sbt|sbf|southernbluefin(tuna)?|thunnusmaccoyii)+")
_COUNTS = re.compile(r"(n|no|numbers?|counts?)?(of)?(fish(es)?|individuals?|pieces?|sharks?|animals?)?")


class Limits(Section):
    """The least and the greatest value of a column that is kept."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min must not be above max")
        return self


class CoreVessels(Section):
    """The least number of years in which a vessel must have fished, and the least number of its sets in all."""

    years: int = Field(default=1, ge=1)
    sets: int = Field(default=1, ge=1)


Rule = Annotated[
    Annotated[Limits, Tag("[key]")] | Annotated[Names, Field(min_length=1), Tag("values")],
    Discriminator(lambda rule: "[key]" if isinstance(rule, dict | Limits) else "values"),  # errors leave out [key]
]


class Data(Section):
    """The catch and effort file, and which of its rows are used."""

    file: Path | None = None
    sheet: str | None = None
    columns: dict[Role, Names] = {}
    fleets: Annotated[Names, Field(min_length=1)] = ("JP",)
    years: Years | None = None
    months: Annotated[Months, Field(min_length=1)] = (4, 5, 6, 7, 8, 9)
    areas: Annotated[Areas, Field(min_length=1)] = (4, 5, 6, 7, 8, 9)
    species: str = Field(default="southern bluefin tuna", min_length=1)
    catch_unit: str = Field(default="fish", min_length=1)
    keep: dict[str, Rule] = {}
    core_vessels: CoreVessels | None = None
    publish: Names = ()
    public: bool = False
    positive_latitudes: Literal["north", "south"] | None = None
    latitude_edge: Literal["northern", "southern"] | None = None
    separate_5_and_6: bool = False
    southern_limit: int = Field(default=50, gt=0, le=90)
    min_hooks: Count = 10_000
    youngest_age: int = Field(default=4, ge=0, le=AGES[0])
    oldest_age: int | None = Field(default=None, ge=0, le=AGES[1])
    duplicates: Literal["drop", "keep"] = "drop"
    first_month: Month = 1
    seed: Seed = 1

    @field_validator("keep", mode="before")
    @classmethod
    def _none_removes_a_rule(cls, rules: Any) -> Any:
        return {name: rule for name, rule in rules.items() if rule not in UNSET} if isinstance(rules, dict) else rules

    @field_validator("core_vessels", mode="before")
    @classmethod
    def _empty_is_every_vessel(cls, core: Any) -> Any:
        return None if core == {} else core

    @model_validator(mode="after")
    def _has_what_is_needed(self) -> Self:
        for role in ("lat", "hooks", "catch"):
            if self.columns.get(role) == ():
                raise ValueError(f"columns.{role} is empty, but that column is required")
        for role, names in self.columns.items():
            if role != "vessel" and (found := [name for name in names if self.names_vessels(name)]):
                raise ValueError(f"columns.{role} is {found[0]}, {_OF_VESSELS}")
        for key, names in (("keep", tuple(self.keep)), ("publish", self.publish)):
            if found := [name for name in names if self.names_vessels(name)]:
                raise ValueError(f"{key} has {found[0]}, {_OF_VESSELS}")
        if ALL in self.areas and len(self.areas) > 1:
            raise ValueError("areas is either all or a list of areas")
        if self.separate_5_and_6 and not self.is_southern_bluefin:
            raise ValueError("separate_5_and_6 applies only to southern bluefin tuna. Other areas are never joined")
        if self.oldest_age is not None and self.oldest_age < self.youngest_age:
            raise ValueError(f"oldest_age is {self.oldest_age}, which is below youngest_age ({self.youngest_age})")
        return self

    def names_vessels(self, column: str) -> bool:
        """Whether a column identifies vessels, by its heading or by `columns.vessel`."""
        return is_vessel_heading(column) or plain(column) in map(plain, self.columns.get("vessel", ()))

    @property
    def is_southern_bluefin(self) -> bool:
        """Whether the species is southern bluefin tuna, to which alone CCSBT's rules and published values apply."""
        return _SOUTHERN_BLUEFIN.fullmatch(plain(self.species)) is not None

    @property
    def counts_fish(self) -> bool:
        """Whether the catch is a number of fish, and not a weight."""
        return _COUNTS.fullmatch(plain(self.catch_unit)) is not None

    @property
    def cpue_unit(self) -> str:
        """The unit of CPUE, such as `kg per 1,000 hooks`."""
        return f"{self.catch_unit} per 1,000 hooks"

    @property
    def has_all_months(self) -> bool:
        """Whether every month is selected."""
        return len(set(self.months)) == 12

    @property
    def has_all_areas(self) -> bool:
        """Whether every area is selected."""
        return self.areas == (ALL,)

    @property
    def has_numbered_areas(self) -> bool:
        """Whether `areas` lists only numbers."""
        return all(isinstance(area, int) for area in self.areas)

    @property
    def has_own_areas(self) -> bool:
        """Whether CCSBT's areas are not wanted, so that a file without a column of areas is all one area."""
        return self.has_all_areas and not self.is_southern_bluefin

    @property
    def joins_5_and_6(self) -> bool:
        """Whether areas 5 and 6 are one stratum."""
        return self.is_southern_bluefin and not self.separate_5_and_6

    @property
    def selects_sets(self) -> bool:
        """Whether a rule of the author's own chooses among the rows."""
        return bool(self.keep or self.core_vessels)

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
    months: Months = ()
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
        """Return whether a level of a factor may stand in the published settings, whatever the data hold."""
        return self.is_place(column) or (self.lists(column) and not self._is_vessel(column))

    def lists(self, column: str) -> bool:
        """Return whether `publish` lists a column."""
        return plain(column) in map(plain, self.publish)

    def is_place(self, column: str) -> bool:
        """Return whether a column gives a place or a time, by its heading or by its role."""
        name = plain(column)
        meant = getattr(self, name) if name in ("stratum", "area") else None  # a term may use the name of a role
        if self._is_vessel(column) or (meant and self._is_vessel(meant)):
            return False
        named = (self.year, self.month, self.latitude, self.area, self.stratum)
        return bool(_SAFE_HEADING.fullmatch(name)) or name in {plain(other) for other in named if other}

    def _is_vessel(self, column: str) -> bool:
        is_named = plain(column) == plain(self.vessel or "")
        return is_named or is_vessel_heading(column) or (may_name_vessels(column) and not self.lists(column))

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
