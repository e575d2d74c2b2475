"""Sizes well above real use, beyond which the work is refused rather than left to exhaust the machine."""

MODEL_LEVELS = 6_000
FIELD_YEARS = 150
FIELD_SQUARES = 1_500
FIELD_ENTRIES = 300_000_000  # years × squares × square-months: 2.4 GB
