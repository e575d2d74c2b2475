"""Lists, periods and a user's text as they stand in a sentence."""

import re
from collections.abc import Iterable

from markupsafe import Markup

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def listing(items: Iterable[object], most: int | None = None, joiner: str = "and") -> str:
    """Return `items` as `a, b and c`, cut short after the first `most`, and with `joiner` before the last."""
    texts = [str(item) for item in items]
    if most is not None and len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {joiner} {texts[-1]}"


def spans(numbers: Iterable[int]) -> str:
    """Return whole `numbers` with each run as a range, such as `1969–1985 and 1990`."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return listing(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def period(years: Iterable[int]) -> str:
    """Return the first and the last of `years` as a range, whether or not there are gaps."""
    ordered = sorted(years)
    return spans(range(ordered[0], ordered[-1] + 1))


def decades(years: Iterable[int]) -> dict[int, str]:
    """Return the period of its decade for each of `years`. A year or two at either end join their neighbours."""
    years = sorted(set(years))
    groups = {year: min(max(year, years[0] + 2), years[-1] - 2) // 10 for year in years}
    return {year: period(other for other in years if groups[other] == groups[year]) for year in years}


def months(numbers: Iterable[int]) -> str:
    """Return the months with these `numbers`, such as `April to September` or `November to January`."""
    chosen = {int(number) for number in numbers}
    start = 1
    if {12, 1} <= chosen and len(chosen) < len(MONTHS):
        start = max(set(range(1, 13)) - chosen) + 1
    places = spans((month - start) % 12 for month in chosen)
    return re.sub(r"\d+", lambda match: MONTHS[(int(match[0]) + start - 1) % 12], places).replace("–", " to ")


def capital(text: str) -> str:
    """Return `text` with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def literal(text: object) -> str:
    """Return a user's `text`, escaped so that Markdown prints it as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def see(label: str) -> Markup:
    """Return a space and a reference in brackets to the figure or table `label`, or nothing if that is empty."""
    return Markup(f" ({{numref}}`{label}`)" if label else "")
