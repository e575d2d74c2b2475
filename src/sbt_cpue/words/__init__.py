"""The words of the paper's sentences. Notebooks reach them as `words.NAME`, and templates as filters."""

from sbt_cpue.words.names import ages, areas, by_level, level, method, name, term, terms
from sbt_tables.words.lists import MONTHS, capital, decades, listing, literal, months, period, see, spans
from sbt_tables.words.numbers import (
    agree,
    amount,
    change,
    count,
    estimate,
    from_to,
    high_or_low,
    higher_or_lower,
    longitude,
    number,
    ordinal,
    percent,
    places,
    rank,
    rounded,
    significant,
    span,
    spelt,
    standard_error,
    thousands,
    with_interval,  # fmt: skip
)

__all__ = [
    "MONTHS", "ages", "agree", "amount", "areas", "by_level", "capital", "change", "count", "decades", "estimate",
    "from_to", "high_or_low", "higher_or_lower", "level", "listing", "literal", "longitude", "method", "months", "name",
    "number", "ordinal", "percent", "period", "places", "rank", "rounded", "see", "significant", "span", "spans",
    "spelt", "standard_error", "term", "terms", "thousands", "with_interval",
]  # fmt: skip
