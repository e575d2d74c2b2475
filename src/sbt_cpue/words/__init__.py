"""The words of the paper's sentences. Notebooks reach them all as `words.NAME`."""

from sbt_cpue.words.lists import MONTHS, capital, decades, listing, literal, months, period, spans
from sbt_cpue.words.names import by_level, level, method, name, term, terms
from sbt_cpue.words.numbers import change, count, higher_or_lower, number, percent, rounded, significant, span

__all__ = [
    "MONTHS", "by_level", "capital", "change", "count", "decades", "higher_or_lower", "level", "listing", "literal",
    "method", "months", "name", "number", "percent", "period", "rounded", "significant", "span", "spans", "term",
    "terms",
]  # fmt: skip
