"""Numbers as they stand in a sentence."""

import math
import re
from collections.abc import Callable, Iterable

_CARDINALS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def span(values: Iterable[float], form: Callable[[float], str], pattern: str = "between {} and {}") -> str:
    """`between 3% and 12%`, or the one value if the smallest and the largest print alike."""
    ordered = sorted(value for value in values if math.isfinite(value)) or [math.nan]
    low, high = form(ordered[0]), form(ordered[-1])
    return low if low == high else pattern.format(low, high)


def count(number: int, noun: str, plural: str | None = None) -> str:
    """`1 year` or `1,200 years`."""
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def spelt(number: int) -> str:
    """A small count as a word."""
    return _CARDINALS[number] if number < len(_CARDINALS) else f"{number:,}"


def ordinal(place: int) -> str:
    """`first` to `tenth`."""
    return _ORDINALS[place - 1] if place <= len(_ORDINALS) else f"number {place}"


def number(value: float, spec: str = ".2f") -> str:
    """A formatted number with a true minus sign, and no sign on a value that rounds to zero."""
    if not math.isfinite(value):
        return "undefined"
    text = format(value, spec)
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def thousands(value: float) -> str:
    """A whole number, as `12,000`."""
    return number(value, ",.0f")


def significant(value: float) -> str:
    """Three significant digits, without an exponent."""
    if not math.isfinite(value):
        return number(value)
    return number(value, f",.{max(2 - math.floor(math.log10(abs(value))), 0)}f") if value else "0"


def amount(value: float) -> str:
    """A total to three significant digits: `2.26 billion`, `48,600`."""
    value = float(f"{value:.3g}")
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{significant(value / size)} {name}"
    return f"{value:,.0f}"


def standard_error(value: float) -> str:
    """Two significant digits, or a dash where there is none."""
    return number(value, f",.{max(1 - math.floor(math.log10(value)), 0)}f") if value > 0 else "–"


def places(error: float) -> int:
    """The decimal place of a standard error's first digit, or of its second if the first is 1 or 2."""
    return -math.floor(math.log10(error / 3)) if math.isfinite(error) and error > 0 else 0


def rounded(value: float, error: float) -> str:
    """An estimate to the `places` of its standard error."""
    if not (math.isfinite(error) and error > 0):
        return significant(value)
    return number(round(value, places(error)), f",.{max(places(error), 0)}f")


def with_interval(value: float, lower: float, upper: float) -> tuple[str, str]:
    """An estimate, and its 95% interval as `0.61 to 1.05`, all rounded to the error that the interval implies."""
    error = (upper - lower) / 4
    return rounded(value, error), f"{rounded(lower, error)} to {rounded(upper, error)}"


def estimate(value: float, lower: float, upper: float) -> str:
    """`0.80 (0.61 to 1.05)`."""
    return "{} ({})".format(*with_interval(value, lower, upper))


def percent(share: float, signed: bool = False) -> str:
    """A share as a percentage, with a decimal only where it is small."""
    return number(share, f"{'+' if signed else ''},.{1 if 0 < abs(share) < 0.0995 else 0}%")


def change(share: float) -> str:
    """A relative change, as a percentage with its sign."""
    return percent(share, signed=True)


def higher_or_lower(share: float) -> str:
    """A relative change: `12% higher than`, `3.1% lower than` or `level with`."""
    if not math.isfinite(share):
        return "not comparable with"
    if abs(share) < 0.0005:
        return "level with"
    return f"{percent(abs(share))} {'higher' if share > 0 else 'lower'} than"


def high_or_low(share: float) -> str:
    """A relative error: `12% too high`, `3.1% too low` or `neither high nor low`."""
    return (
        "neither high nor low" if abs(share) < 0.0005 else f"{percent(abs(share))} too {'high' if share > 0 else 'low'}"
    )


def longitude(east: float, spec: str = "g") -> str:
    """Degrees east, on any turn of the globe, as `20°W` or `150°E`."""
    east = (east + 180) % 360 - 180
    if east in (0, -180):
        return f"{abs(east):g}°"
    return f"{abs(east):{spec}}°{'E' if east > 0 else 'W'}"


def from_to(values: Iterable[float], form: Callable[[float], str] = change) -> str:
    """`−3.0% to +12%`, or the one value if the smallest and the largest print alike."""
    return span(values, form, "{} to {}")


def rank(place: int, among: int) -> str:
    """`second of seven`, or `last of seven`."""
    return f"{'last' if place == among > 1 else ordinal(place)} of {spelt(among)}"


def agree(changes: Iterable[float]) -> str:
    """`agree` if relative changes have one direction as they are printed, and otherwise `do not agree`."""
    directions = {0 if abs(share) < 0.0005 else math.copysign(1, share) for share in changes}
    return "agree" if len(directions) == 1 else "do not agree"
