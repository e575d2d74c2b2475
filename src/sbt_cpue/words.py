"""Numbers and lists as they stand in a sentence."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_SERIES = {
    "cs": "Constant Squares", "vs": "Variable Squares", "unweighted": "Unweighted", "raw": "Raw CPUE",
    "nominal": "Nominal CPUE", "truth": "True abundance", "trees": "Bagged trees",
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
    **{
        f"{model}_{series}": f"{model.capitalize()} {series.upper() if series.isalpha() else series}"
        for model in ("fixed", "mixed", "tweedie")
        for series in ("cs", "vs", "w0.8", "w0.5")
    },
}  # fmt: skip
_NAMES = {"lat": "latitude", "lon": "longitude", "bet": "bigeye CPUE", "yft": "yellowfin CPUE"}


def listing(items: Iterable[object], most: int | None = None, joiner: str = "and") -> str:
    """`a, b and c`, cut short after `most` items."""
    texts = [str(item) for item in items]
    if most is not None and len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {joiner} {texts[-1]}"


def span(values: Iterable[float], form: Callable[[float], str], pattern: str = "between {} and {}") -> str:
    """`between 3% and 12%`, or the one value if the smallest and the largest print alike."""
    ordered = sorted(value for value in values if math.isfinite(value)) or [math.nan]
    low, high = form(ordered[0]), form(ordered[-1])
    return low if low == high else pattern.format(low, high)


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers with their runs closed up: `1969–1985 and 1990`."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return listing(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def period(years: Iterable[int]) -> str:
    """From the first year to the last, gaps or not."""
    ordered = sorted(years)
    return spans(range(ordered[0], ordered[-1] + 1))


def decades(years: Iterable[int]) -> dict[int, str]:
    """For each year, the period of its decade. A year or two at either end join their neighbours."""
    years = sorted(set(years))
    groups = {year: min(max(year, years[0] + 2), years[-1] - 2) // 10 for year in years}
    return {year: period(other for other in years if groups[other] == groups[year]) for year in years}


def months(numbers: Iterable[int]) -> str:
    return re.sub(r"\d+", lambda match: MONTHS[int(match[0]) - 1], spans(numbers)).replace("–", " to ")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def number(value: float, spec: str = ".2f") -> str:
    """A formatted number with a true minus sign, and no sign on a value that rounds to zero."""
    if not math.isfinite(value):
        return "undefined"
    text = format(value, spec)
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def significant(value: float) -> str:
    """Three significant digits, without an exponent."""
    return number(value, f",.{max(2 - math.floor(math.log10(abs(value))), 0)}f") if value else "0"


def percent(share: float, signed: bool = False) -> str:
    """A share as a percentage, with a decimal only where it is small."""
    return number(share, f"{'+' if signed else ''},.{1 if 0 < abs(share) < 0.0995 else 0}%")


def change(share: float) -> str:
    return percent(share, signed=True)


def higher_or_lower(share: float) -> str:
    """A relative change: `12% higher than`, `3.1% lower than` or `level with`."""
    if not math.isfinite(share):
        return "not comparable with"
    if abs(share) < 0.0005:
        return "level with"
    return f"{percent(abs(share))} {'higher' if share > 0 else 'lower'} than"


def name(key: object) -> str:
    """What the paper calls a series, a model or a scenario. Any other key stands for itself."""
    return _SERIES.get(str(key), str(key))


def term(name: str) -> str:
    """A model term as a reader would say it: `lat:year` is `latitude × year`."""
    return " × ".join(_NAMES.get(part, part) for part in name.split(":"))


def terms(names: Iterable[str]) -> str:
    return listing(term(name) for name in names)


def level(factor: str, value: object) -> str:
    """A level of a factor: `Area 4`, `35°S`, `April`."""
    if factor == "area" and str(value).isdigit():
        return "Areas 5–6" if value == 56 else f"Area {value}"
    if factor == "lat":
        return f"{value}°S"
    if factor == "month" and str(value).isdigit() and 1 <= int(str(value)) <= 12:
        return MONTHS[int(str(value)) - 1]
    return f"{capital(factor)} {value}" if str(value).isdigit() else str(value)


def by_level(items: Mapping[Any, T], factor: str) -> dict[str, T]:
    """Items keyed by the levels of a factor, in order and under the levels' names. Areas 5–6 follow area 4."""
    order = sorted(items, key=lambda value: 5 if (factor, value) == ("area", 56) else value)
    return {level(factor, value): items[value] for value in order}


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def literal(text: object) -> str:
    """A user's text, escaped so that Markdown prints it as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
