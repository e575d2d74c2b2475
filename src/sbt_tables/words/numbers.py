"""Numbers as they stand in a sentence."""

import math
import re
from collections.abc import Callable, Iterable

_CARDINALS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def span(values: Iterable[float], form: Callable[[float], str], pattern: str = "between {} and {}") -> str:
    """Put the smallest and the largest of `values`, as `form` prints them, into `pattern`, or give one if alike."""
    ordered = sorted(value for value in values if math.isfinite(value)) or [math.nan]
    low, high = form(ordered[0]), form(ordered[-1])
    return low if low == high else pattern.format(low, high)


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return a `number` with its `noun`, such as `1 year` or `1,200 years`. Give the `plural` if it is irregular."""
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def spelt(number: int) -> str:
    """Return a small `number` as a word, and any other in digits."""
    return _CARDINALS[number] if number < len(_CARDINALS) else f"{number:,}"


def ordinal(place: int) -> str:
    """Return a `place` as a word from `first` to `tenth`, and any later one as `number 11`."""
    return _ORDINALS[place - 1] if place <= len(_ORDINALS) else f"number {place}"


def number(value: float, spec: str = ".2f") -> str:
    """Format `value` by `spec`, with a true minus sign, and with no sign if it rounds to zero."""
    if not math.isfinite(value):
        return "undefined"
    text = format(value, spec)
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def thousands(value: float) -> str:
    """Return `value` as a whole number, such as `12,000`."""
    return number(value, ",.0f")


def significant(value: float) -> str:
    """Return `value` to three significant digits, without an exponent."""
    if not math.isfinite(value):
        return number(value)
    return number(value, f",.{max(2 - math.floor(math.log10(abs(value))), 0)}f") if value else "0"


def amount(value: float) -> str:
    """Return a large `value` to three significant digits, such as `2.26 billion` or `48,600`."""
    value = float(f"{value:.3g}")
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{significant(value / size)} {name}"
    return f"{value:,.0f}"


def standard_error(value: float) -> str:
    """Return `value` to two significant digits, or a dash if it is not above zero."""
    return number(value, f",.{max(1 - math.floor(math.log10(value)), 0)}f") if value > 0 else "–"


def places(error: float) -> int:
    """Return the decimal place of the first digit of a standard `error`, or of the second if the first is 1 or 2."""
    return -math.floor(math.log10(error / 3)) if math.isfinite(error) and error > 0 else 0


def rounded(value: float, error: float) -> str:
    """Return `value` rounded to the `places` of its standard `error`."""
    if not (math.isfinite(error) and error > 0):
        return significant(value)
    return number(round(value, places(error)), f",.{max(places(error), 0)}f")


def rounding_error(lower: float, upper: float) -> float:
    """Return the error to which an estimate with this 95% interval is `rounded`.

    Numbers below 10 keep at least two decimals, as they do in a table.
    """
    error = (upper - lower) / 4
    return min(error, 0.1) if max(abs(lower), abs(upper)) < 10 else error


def with_interval(value: float, lower: float, upper: float) -> tuple[str, str]:
    """Return `value`, and its 95% interval as `lower` to `upper`, rounded to the error that this implies."""
    error = rounding_error(lower, upper)
    return rounded(value, error), f"{rounded(lower, error)} to {rounded(upper, error)}"


def estimate(value: float, lower: float, upper: float) -> str:
    """Return `value` with its 95% interval from `lower` to `upper`, such as `0.80 (0.61 to 1.05)`."""
    return "{} ({})".format(*with_interval(value, lower, upper))


def percent(share: float, signed: bool = False) -> str:
    """Return a `share` as a percentage, with a decimal only if it is small, and with its sign if `signed`."""
    return number(share, f"{'+' if signed else ''},.{1 if 0 < abs(share) < 0.0995 else 0}%")


def change(share: float) -> str:
    """Return a relative change, given as a `share`, as a percentage with its sign."""
    return percent(share, signed=True)


def higher_or_lower(share: float) -> str:
    """Return a relative change, given as a `share`, as `12% higher than`, `3.1% lower than` or `level with`."""
    if not math.isfinite(share):
        return "not comparable with"
    if abs(share) < 0.0005:
        return "level with"
    return f"{percent(abs(share))} {'higher' if share > 0 else 'lower'} than"


def high_or_low(share: float) -> str:
    """Return a relative error, given as a `share`, as `12% too high`, `3.1% too low` or `neither high nor low`."""
    return (
        "neither high nor low" if abs(share) < 0.0005 else f"{percent(abs(share))} too {'high' if share > 0 else 'low'}"
    )


def latitude(north: float, spec: str = "g") -> str:
    """Return `north` degrees as `35°S` or `20°N`, with the number in the format `spec`."""
    return f"{abs(north):{spec}}°{'N' if north > 0 else 'S' if north < 0 else ''}"


def longitude(east: float, spec: str = "g") -> str:
    """Return `east`, in degrees on any turn of the globe, as `20°W` or `150°E`. `spec` formats the number."""
    east = (east + 180) % 360 - 180
    if east in (0, -180):
        return f"{abs(east):g}°"
    return f"{abs(east):{spec}}°{'E' if east > 0 else 'W'}"


def from_to(values: Iterable[float], form: Callable[[float], str] = change) -> str:
    """Return the range of `values` as `form` prints them, such as `−3.0% to +12%`, or one value if both are alike."""
    return span(values, form, "{} to {}")


def rank(place: int, among: int) -> str:
    """Return a `place` `among` so many, such as `second of seven` or `last of seven`."""
    return f"{'last' if place == among > 1 else ordinal(place)} of {spelt(among)}"


def agree(changes: Iterable[float]) -> str:
    """Return `agree` if the relative `changes` have one direction as they are printed, or else `do not agree`."""
    directions = {0 if abs(share) < 0.0005 else math.copysign(1, share) for share in changes}
    return "agree" if len(directions) == 1 else "do not agree"
