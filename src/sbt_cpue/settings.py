"""The one schema of settings. Every key has a default; docs/settings.md describes them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_serializer, model_validator

from sbt_cpue import limits
from sbt_cpue.values import (
    Count,
    Folds,
    Listed,
    ModelTerms,
    Month,
    Names,
    Ranges,
    Role,
    Seed,
    TermList,
    Text,
    Year,
    Years,
    check_distinct,
    hidden,
    plain,
)

CHAPTERS = (
    "data", "model", "diagnostics", "indices", "comparison", "structures", "tweedie", "trees", "gam", "field",
    "backtest", "validation",
)  # fmt: skip
FACTORS = ("year", "month", "area", "lat")
SIMULATION_MARK = "Simulated by sbt-cpue: not real data"
UNSET = (None, "none", "None")
_SAFE_HEADING = re.compile(r"year|yr|month|mo|lat|latitude|lat5|(stat|statistical)?area|statareacode|stratum|strata")


class Section(BaseModel):
    """A group of settings. It is frozen, refuses unknown keys, and takes `none` for the default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _none_is_the_default(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        unset = [key for key in cls.model_fields if values.get(key, "") in UNSET]
        return {key: value for key, value in values.items() if key not in unset}

    def is_default(self, key: str) -> bool:
        """Whether a setting has its default value, spelt out or not."""
        return getattr(self, key) == type(self).model_fields[key].get_default(call_default_factory=True)


class Paper(Section):
    """The cover, and the look of the Word file."""

    title: str = "Standardised longline CPUE for southern bluefin tuna"
    authors: Names = ("The sbt-cpue project",)
    affiliation: str = ""
    document_number: str = "CCSBT-ESC/Draft"
    meeting: str = "CCSBT Extended Scientific Committee"
    date: Text = ""
    word_template: Path | None = None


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
    youngest_age: int = Field(default=4, ge=0, le=20)
    duplicates: Literal["drop", "keep"] = "drop"
    first_month: Month = 1
    seed: Seed = 1

    @property
    def season(self) -> list[int]:
        """The selected months, in their order from `first_month`."""
        return sorted(set(self.months), key=lambda month: (month - self.first_month) % 12)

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


class Model(Section):
    """The mixed model of log(CPUE + constant)."""

    constant: float = Field(default=0.2, gt=0)
    fixed: ModelTerms = FACTORS
    random: ModelTerms = ("area:year", "lat:year", "area:month")
    weight_by_hooks: bool = False
    variance_by_year: bool = False

    @property
    def by_fleet(self) -> bool:
        """Whether `fleet` is among the terms, so that fleets are not summed."""
        return any("fleet" in term.split(":") for term in self.fixed + self.random)

    @model_validator(mode="after")
    def _terms_suit_the_strata(self) -> Self:
        known = (*FACTORS, "fleet")
        for term in self.fixed + self.random:
            if unknown := [part for part in term.split(":") if part not in known]:
                raise ValueError(f"the term '{term}' names '{unknown[0]}'. Terms are made of {', '.join(known)}")
        if "year" not in self.fixed:
            raise ValueError("model.fixed must hold year, or the index would have no trend")
        check_distinct(self.fixed + self.random)
        return self


class Index(Section):
    """The headline index and its intervals."""

    method: Literal["mixed", "gam", "field"] = "mixed"
    draws: int = Field(default=2000, ge=20, le=limits.DRAWS)
    seed: Seed = 1
    series: Literal["cs", "vs", "w0.8", "w0.5"] = "w0.8"
    fleet_number: int = Field(default=1, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _series_follows_the_method(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("series") in UNSET and values.get("method") in ("gam", "field"):
            return {**values, "series": "cs"}
        return values


class Comparison(Section):
    """What the index is set beside."""

    series: Annotated[tuple[Path, ...], Listed] = ()
    previous: Path | None = None
    base_period: Years = (1969, 2008)
    recent_from: Year = 1986


class Structures(Section):
    """The comparison of model structures."""

    years: Years | None = None
    square: Literal[1, 5] = 5
    folds: Folds = 5


class Hauls(Section):
    """One haul-level data set. Unless said otherwise, a value is the name of a column in its file."""

    file: Path | None = None
    sheet: str | None = None
    years: Years | None = None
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
        if self.vessel and name == plain(self.vessel):
            return False
        named = (self.year, self.month, self.latitude, self.area, self.stratum, *self.publish)
        return bool(_SAFE_HEADING.fullmatch(name)) or name in {plain(other) for other in named if other}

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
        check_distinct(self.fixed + self.random + self.covariates)
        return self


class Trees(Section):
    """The bagged trees."""

    years: Years | None = None
    bags: int = Field(default=100, ge=5, le=limits.BAGS)
    replicates: int = Field(default=5, ge=1, le=limits.REPLICATES)
    chaining: Literal["out_of_bag", "in_bag"] = "out_of_bag"
    seed: Seed = 1


_SIZES = {"hooks": 10, "month": 5, "lat": 4, "lon": 10, "year": 10}
_PRESENCE = (
    "hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon", "year:month",
)  # fmt: skip


class Gam(Section):
    """The delta GAM."""

    basis: Literal["cs", "cr"] = "cs"
    gamma: float = Field(default=2, gt=0)
    k: Annotated[dict[str, Annotated[int, Field(ge=3)]], AfterValidator(lambda given: _SIZES | given)] = _SIZES
    presence: TermList = _PRESENCE
    positive: TermList = (*_PRESENCE, "lat:month:year", "lat:lon:month", "lat:lon:year", "year:lon:month")

    @model_validator(mode="after")
    def _smooths_are_known(self) -> Self:
        for term in (*self.presence, *self.positive, *self.k):
            if unknown := [part for part in term.split(":") if part not in _SIZES]:
                raise ValueError(f"there is no variable '{unknown[0]}'. Smooths are made of {', '.join(_SIZES)}")
            if term.count(":") > 2:
                raise ValueError(f"the smooth '{term}' has more than three variables")
        if joined := [name for name in self.k if name not in _SIZES]:
            raise ValueError(f"k is given for each variable, not for '{joined[0]}'")
        for smooths in (self.presence, self.positive):
            if "year" in smooths:
                raise ValueError("year is always a factor, so it can be smooth only together with another variable")
            if len({frozenset(term.split(":")) for term in smooths}) < len(smooths):
                raise ValueError("a smooth is given twice")
        return self


class Backtest(Section):
    """The two tests on the user's own data."""

    years: Years | None = None
    folds: Folds = 5
    seed: Seed = 1


class Validation(Section):
    """The test on simulated fisheries."""

    replicates: int = Field(default=20, ge=2, le=limits.REPLICATES)
    seed: Seed = 1


class Settings(Section):
    """All the sections."""

    paper: Paper = Field(default_factory=Paper)
    chapters: Annotated[Names, Field(min_length=1)] = CHAPTERS
    data: Data = Field(default_factory=Data)
    weights: Weights = Field(default_factory=Weights)
    model: Model = Field(default_factory=Model)
    index: Index = Field(default_factory=Index)
    comparison: Comparison = Field(default_factory=Comparison)
    structures: Structures = Field(default_factory=Structures)
    hauls: dict[str, Hauls] = {}
    trees: Trees = Field(default_factory=Trees)
    gam: Gam = Field(default_factory=Gam)
    backtest: Backtest = Field(default_factory=Backtest)
    validation: Validation = Field(default_factory=Validation)

    def changed(self, section: str, **values: Any) -> Self:
        """A copy with some keys of one section replaced."""
        old = getattr(self, section)
        return self.model_copy(update={section: type(old)(**{**old.model_dump(), **values})})
