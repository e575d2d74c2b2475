"""The one schema of settings. Every key has a default; docs/settings.md describes them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sbt_cpue import words
from sbt_cpue.common import limits
from sbt_cpue.common.methods import METHODS
from sbt_cpue.settings.cases import Cases
from sbt_cpue.settings.inputs import SIMULATION_MARK as SIMULATION_MARK
from sbt_cpue.settings.inputs import Data as Data
from sbt_cpue.settings.inputs import Hauls as Hauls
from sbt_cpue.settings.inputs import Weights as Weights
from sbt_cpue.settings.methods import FACTORS as FACTORS
from sbt_cpue.settings.methods import Gam as Gam
from sbt_cpue.settings.methods import Model as Model
from sbt_cpue.settings.methods import Trees as Trees
from sbt_cpue.settings.section import UNSET as UNSET
from sbt_cpue.settings.section import Section
from sbt_cpue.settings.sets import Sets as Sets
from sbt_cpue.settings.values import AgeGroups, Folds, Listed, Names, Seed, Text, Year, Years, plain

CHAPTERS = (
    "data", "catchability", "model", "diagnostics", "indices", "comparison", "structures", "tweedie", "trees", "gam",
    "field", "sets", "backtest", "validation",
)  # fmt: skip
_MOST_CLUSTERS = 20
_MOST_CREEP = 0.2  # a larger value was meant as a percentage


def _known_method(method: str) -> str:
    if method not in METHODS:
        raise ValueError(f"the methods are {words.listing(METHODS)}")
    return method


def _primary_method(method: str) -> str:
    if method not in (able := [key for key, row in METHODS.items() if row.primary_series]):
        raise ValueError(f"the primary model can be {words.listing(map(repr, able), joiner='or')}")
    return method


def _a_yearly_fraction(creep: float) -> float:
    if abs(creep) > _MOST_CREEP:
        raise ValueError(f"give a fraction between -{_MOST_CREEP} and {_MOST_CREEP}, such as 0.005 for 0.5% a year")
    return creep


class Paper(Section):
    """The cover, and the look of the Word file."""

    title: str = "Standardised longline CPUE for southern bluefin tuna"
    authors: Names = ("The sbt-cpue project",)
    affiliation: str | tuple[str, ...] = ""
    abstract: str = ""
    document_number: str = "CCSBT-ESC/Draft"
    meeting: str = "CCSBT Extended Scientific Committee"
    date: Text = ""
    word_template: Path | None = None


class Catchability(Section):
    """The correction of the indices for changes in fishing power and in targeting."""

    correct: bool = False
    gear: Names = ()
    other_species: Names = ()
    clusters: int = Field(default=4, ge=2, le=_MOST_CLUSTERS)
    creep: Annotated[float, AfterValidator(_a_yearly_fraction)] = 0.0

    @property
    def changes_indices(self) -> bool:
        """Whether the indices are corrected for anything."""
        return self.correct or self.creep != 0


class Exhibit(Section):
    """What the author chooses for one figure or table."""

    place: Literal["paper", "supplement", "none"] | None = None
    caption: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _none_is_the_default(cls, values: Any) -> Any:
        """Not here: `place: none` withholds the exhibit."""
        if not isinstance(values, dict):
            return values
        chosen = {key: value for key, value in values.items() if key != "caption" or value not in UNSET}
        return chosen | {"place": "none"} if values.get("place") == "None" else chosen


def _in_lower_case(exhibits: dict[str, Exhibit]) -> dict[str, Exhibit]:
    return {label.strip().lower(): choice for label, choice in exhibits.items()}


class Index(Section):
    """The primary index and its intervals."""

    method: Annotated[str, AfterValidator(_primary_method)] = "mixed"
    draws: int = Field(default=2000, ge=20, le=limits.DRAWS)
    seed: Seed = 1
    series: Literal["cs", "vs", "w0.8", "w0.5"] = "w0.8"
    fleet_number: int = Field(default=1, ge=1)
    widen: bool = False
    base_years: Years | None = None
    ages: AgeGroups = ()

    @model_validator(mode="before")
    @classmethod
    def _series_follows_the_method(cls, values: Any) -> Any:
        if (
            isinstance(values, dict)
            and values.get("series") in UNSET
            and (row := METHODS.get(str(values.get("method"))))
        ):
            return {**values, "series": row.primary_series or "cs"}
        return values


class Comparison(Section):
    """What the index is compared with."""

    series: Annotated[tuple[Path, ...], Listed] = ()
    descriptions: dict[str, str] = {}
    previous: Path | None = None
    base_period: Years = (1969, 2008)
    recent_from: Year = 1986


class Structures(Section):
    """The comparison of model structures."""

    years: Years | None = None
    square: Literal[1, 5] = 5
    folds: Folds = 5


class Backtest(Section):
    """The tests on the user's own data."""

    years: Years | None = None
    folds: Folds = 5
    seed: Seed = 1
    methods: Annotated[tuple[Annotated[str, AfterValidator(_known_method)], ...], Listed] = ()

    @property
    def tested(self) -> list[str]:
        """The methods that are listed or, by default, those of the table."""
        return list(dict.fromkeys(self.methods)) or [key for key, row in METHODS.items() if row.backtested]


class Validation(Section):
    """The test on simulated fisheries."""

    replicates: int = Field(default=20, ge=2, le=limits.REPLICATES)
    seed: Seed = 1


class Settings(Section):
    """All the sections."""

    paper: Paper = Field(default_factory=Paper)
    chapters: Annotated[Names, Field(min_length=1)] = CHAPTERS
    data: Data = Field(default_factory=Data)
    catchability: Catchability = Field(default_factory=Catchability)
    weights: Weights = Field(default_factory=Weights)
    model: Model = Field(default_factory=Model)
    index: Index = Field(default_factory=Index)
    exhibits: Annotated[dict[str, Exhibit], AfterValidator(_in_lower_case)] = {}
    sensitivity: Cases = {}
    comparison: Comparison = Field(default_factory=Comparison)
    structures: Structures = Field(default_factory=Structures)
    hauls: dict[str, Hauls] = {}
    trees: Trees = Field(default_factory=Trees)
    gam: Gam = Field(default_factory=Gam)
    sets: Sets = Field(default_factory=Sets)
    backtest: Backtest = Field(default_factory=Backtest)
    validation: Validation = Field(default_factory=Validation)

    @model_validator(mode="after")
    def _cases_are_valid(self) -> Self:
        from sbt_cpue.settings import loading  # it imports this module

        loading.check_cases(self)
        return self

    @model_validator(mode="after")
    def _vessels_are_known_to_hauls(self) -> Self:
        for name, entry in self.hauls.items():
            for column in self.data.columns.get("vessel", ()):
                is_used = plain(column) in map(plain, entry.covariates) or entry.is_public(column)
                if is_used and entry.file == self.data.file:
                    raise ValueError(
                        f"hauls.{name} would publish the values of {column}, which data.columns.vessel names. "
                        f"Set hauls.{name}.vessel to {column}"
                    )
        return self

    def changed(self, section: str, **values: Any) -> Self:
        """A copy with some keys of one section replaced."""
        from sbt_cpue.settings import loading

        old = loading.present_values(self, [section]).get(section)
        return loading.replaced(self, {section: {**old, **values} if isinstance(old, dict) else values})

    def sections_for(self, named: Iterable[str]) -> list[str]:
        """The sections that a notebook is given: those that it names, then those that these call for."""
        sections, methods = list(named), []
        # Every stated index carries the correction, and so do the hooks to which a model is fitted.
        if "index" in sections or ({"weights", "model"} & {*sections} and self.catchability.changes_indices):
            sections.append("catchability")
        if "index" in sections:
            methods.append(self.index.method)
        if "data" in sections and self.hauls and not self.data.file:  # so that it knows that nothing is simulated
            sections.append("hauls")
        if "sensitivity" in sections:
            for case in self.sensitivity.values():
                sections += [key.split(".")[0] for key in case]
                methods += [case["index.method"]] if case.get("index.method") in METHODS else []
        if "chapters" in sections:
            methods += [name for name in self.chapters if name in METHODS and METHODS[name].primary_series]
        if "backtest" in sections and ("chapters" not in sections or "backtest" in self.chapters):
            methods += self.backtest.tested
        return list(dict.fromkeys([*sections, *(name for method in methods for name in METHODS[method].sections)]))
