"""Numbers and lists as they stand in a sentence."""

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
    "MONTHS", "agree", "amount", "capital", "change", "count", "decades", "estimate",
    "from_to", "high_or_low", "higher_or_lower", "listing", "literal", "longitude", "months",
    "number", "ordinal", "percent", "period", "places", "rank", "rounded", "see", "significant", "span", "spans",
    "spelt", "standard_error", "thousands", "with_interval",
]  # fmt: skip
