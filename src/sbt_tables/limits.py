"""The largest files that are read, and the ranges of years and months."""

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 2_000_000_000
ROWS = 2_000_000
YEARS = (1900, 2200)
MONTHS = (1, 12)
