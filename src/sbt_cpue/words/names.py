"""What the paper calls series, models, terms and levels."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from sbt_cpue.common.methods import METHODS
from sbt_tables.words.lists import MONTHS, capital, listing, spans
from sbt_tables.words.numbers import latitude

T = TypeVar("T")
_SERIES = {
    "cs": "Constant Squares", "vs": "Variable Squares", "unweighted": "Unweighted", "raw": "Raw CPUE",
    "truth": "True abundance",
    "glm_sqrt": "Square-root GLM", "glm_log": "Tweedie GLM", "glmm_pql": "Mixed, PQL", "glmm_laplace": "Mixed, Laplace",
    "glm_vessel_fixed": "GLM, vessels fixed",
    "current": "Base", "no_year_interactions": "No year interactions", "square_fixed": "Square fixed",
    "square_random": "Square random", "current_vessel_fixed": "Base, vessel fixed",
    "current_vessel_random": "Base, vessel random",
    "no_year_interactions_vessel_fixed": "No year interactions, vessel fixed",
    "no_year_interactions_vessel_random": "No year interactions, vessel random",
    "square_fixed_vessel_random": "Square fixed, vessel random",
    "vessel_fixed_square_random": "Square random, vessel fixed", "both_fixed": "Square and vessel fixed",
    "all": "All cells", "fished_expected": "Fished, expected hooks", "fished_observed": "Fished, observed hooks",
    "unfished": "Unfished cells", "nominal_mean": "Mean observed CPUE",
    "expected_to_observed": "Fished: expected ÷ observed hooks",
    "expected_to_unfished": "Fished, expected hooks ÷ unfished",
    "observed_to_unfished": "Fished, observed hooks ÷ unfished",
    "even_fishing": "Even fishing", "fleet_contracts": "Fleet contracts", "stock_contracts": "Stock contracts",
    "catchability_rises": "Catchability rises",
    **{key: row.title for key, row in METHODS.items()},
    **{
        f"{key}_{series}": f"{row.short} {series.upper() if series.isalpha() else series}"
        for key, row in METHODS.items()
        for series in ("cs", "vs", "w0.8", "w0.5")
    },
}  # fmt: skip
_NAMES = {"lat": "latitude", "lon": "longitude", "bet": "bigeye CPUE", "yft": "yellowfin CPUE"}


def name(key: object) -> str:
    """Return what the paper calls a series, a model or a scenario. Any other `key` is returned as it is."""
    return _SERIES.get(str(key), str(key))


def method(key: str) -> str:
    """Return the name of the method `key` as it stands within a sentence, such as `the mixed model`."""
    return METHODS[key].phrase if key in METHODS else key


def term(name: str) -> str:
    """Return the `name` of a model term as a reader would say it, so that `lat:year` is `latitude × year`."""
    return " × ".join(_NAMES.get(part, part) for part in name.split(":"))


def terms(names: Iterable[str]) -> str:
    """Return the `names` of several model terms as a list in a sentence."""
    return listing(term(name) for name in names)


def level(factor: str, value: object) -> str:
    """Return the name of the level `value` of a `factor`, such as `Area 4` or `April`. A `lat` is in degrees south."""
    if factor == "area" and str(value).isdigit():
        return "Areas 5–6" if value == 56 else f"Area {value}"
    if (factor, value) == ("area", "all"):
        return "All areas"
    if factor == "lat":
        return latitude(-float(str(value)))
    if factor == "month" and str(value).isdigit() and 1 <= int(str(value)) <= 12:
        return MONTHS[int(str(value)) - 1]
    return f"{capital(factor)} {value}" if str(value).isdigit() else str(value)


def areas(numbers: Iterable[Any]) -> str:
    """Return the areas with these `numbers` or names as a phrase: `statistical areas 4–9`, or `areas East and West`."""
    numbers = list(numbers)
    if numbers == ["all"]:
        return "all areas"
    if any(isinstance(number, str) for number in numbers):
        return f"{'area' if len(numbers) == 1 else 'areas'} {listing(numbers)}"
    parts = {part for number in numbers for part in ((5, 6) if number == 56 else (number,))}
    return f"statistical {'area' if len(parts) == 1 else 'areas'} {spans(parts)}"


def ages(youngest: int, oldest: int | None = None) -> str:
    """Return the ages from `youngest` to `oldest`, in years, such as `age 4 and older` or `ages 8–11`."""
    if oldest is None:
        return f"age {youngest} and older" if youngest else "all ages"
    return f"age {youngest}" if youngest == oldest else f"ages {youngest}–{oldest}"


def by_level(items: Mapping[Any, T], factor: str) -> dict[str, T]:
    """Return `items`, whose keys are levels of a `factor`, in order and under the names of those levels."""
    order = sorted(items, key=lambda value: 5 if (factor, value) == ("area", 56) else value)
    return {level(factor, value): items[value] for value in order}
