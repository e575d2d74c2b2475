"""Sizes well above real use, beyond which the work is refused rather than left to exhaust the machine."""

DRAWS = 200_000
BAGS = 2_000
REPLICATES = 2_000
