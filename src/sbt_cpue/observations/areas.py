"""CCSBT's statistical areas: how they are written, and where they lie. Areas 5 and 6 are usually one stratum."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from sbt_tables import spelling
from sbt_tables.table import Array

JOINT = 56
PARTS = frozenset({5, 6})
NORTHERN = 0
"""Stands for the public workbook's `NH`."""
OUTSIDE = -1
"""Stands for the area of a position that is in none."""
# Degrees south from and to, and degrees east from and to.
_OUTLINES = {
    1: (10, 20, 100, 130), 2: (20, 35, 80, 120), 3: (30, 35, 120, 140), 4: (30, 40, 140, 170), 5: (30, 40, 170, 190),
    6: (40, 60, 160, 190), 56: (30, 60, 160, 190), 7: (35, 60, 120, 160), 8: (35, 60, 60, 120), 9: (35, 60, -20, 60),
    10: (35, 60, -70, -20), 11: (0, 35, -60, 20), 12: (0, 60, 120, 290), 13: (0, 35, 30, 120), 14: (20, 35, 20, 80),
    15: (20, 35, -20, 20),
}  # fmt: skip
STATISTICAL_AREAS = frozenset(_OUTLINES)
# Where outlines overlap, the earlier has the place. So area 7 starts at 40°S east of 140°E, below area 4.
_PRECEDENCE = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15, 13, 11, 12)
_WRITTEN = re.compile(r"(?:area ?)?(?:(5 ?(?:[-–&+/_]|and) ?6)|(\d+)(?:[.,]0*)?)")


def number_of(cell: Any) -> float:
    """Return the number of an area as it is written: 56 for areas 5 and 6 together, and NaN for a name."""
    if spelling.key(cell) == "nh":
        return NORTHERN
    match = _WRITTEN.fullmatch(spelling.tidy(cell).lower().lstrip("'"))
    if not match:
        return math.nan
    return float(JOINT if match[1] else match[2])


def area_of(south: Array, east: Array) -> Array:
    """Return the area of each position, or NaN if that is unknown. An area has its northern and western boundaries."""
    squares = np.full((14, 72), OUTSIDE)  # of 5°, from 5°N and from Greenwich
    for area in reversed(_PRECEDENCE):
        top, bottom, left, right = (edge // 5 for edge in _OUTLINES[area])
        squares[top + 1 : bottom + 1, np.arange(left, right)] = area
    row, column = (np.floor(np.nan_to_num(degrees) / 5).astype(int) for degrees in (south, east))
    return np.where(np.isnan(south + east), np.nan, squares[np.clip(row + 1, 0, 13), column % 72])


def are_within(areas: Array, south: Array, east: Array | None) -> Array:
    """Return whether each position is in or on the outline of the area that its row names. `east` may be unknown."""
    inside = np.zeros(len(south), bool)
    for area, (top, bottom, left, right) in _OUTLINES.items():
        own = np.flatnonzero(areas == area)
        inside[own] = (top <= south[own]) & (south[own] <= bottom)
        if east is not None:
            inside[own] &= (east[own] - left) % 360 <= right - left
    return inside


def with_synonyms(chosen: Iterable[Any]) -> set[Any]:
    """Return the areas, with 5 and 6 by both their names if they are chosen by either."""
    areas = set(chosen)
    return areas | PARTS | {JOINT} if JOINT in areas or areas >= PARTS else areas
