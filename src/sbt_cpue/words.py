"""Numbers and lists as they stand in a sentence."""

import re
from collections.abc import Iterable

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_NAMES = {"lat": "latitude", "lon": "longitude", "bet": "bigeye CPUE", "yft": "yellowfin CPUE"}


def listing(items: Iterable[object], most: int | None = None, joiner: str = "and") -> str:
    """`a, b and c`, cut short after `most` items."""
    texts = [str(item) for item in items]
    if most is not None and len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {joiner} {texts[-1]}"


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


def months(numbers: Iterable[int]) -> str:
    return re.sub(r"\d+", lambda match: MONTHS[int(match[0]) - 1], spans(numbers)).replace("–", " to ")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def number(value: float, spec: str = ".2f") -> str:
    """A formatted number with a true minus sign, and no sign on a value that rounds to zero."""
    text = format(value, spec)
    if not re.search("[1-9]", text):
        text = text.lstrip("+-")
    return text.replace("-", "−")


def percent(share: float, signed: bool = False) -> str:
    """A share as a percentage, with a decimal only where it is small."""
    return number(share, f"{'+' if signed else ''},.{1 if 0 < abs(share) < 0.0995 else 0}%")


def higher_or_lower(change: float) -> str:
    """A relative change: `12% higher than`, `3.1% lower than` or `level with`."""
    if abs(change) < 0.0005:
        return "level with"
    return f"{percent(abs(change))} {'higher' if change > 0 else 'lower'} than"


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
    return str(value)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def literal(text: object) -> str:
    """A user's text, escaped so that Markdown prints it as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
