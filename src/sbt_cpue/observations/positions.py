"""The statistical area of a position, and positions that lie apart from the others of their area."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

Array = NDArray[Any]
_REACH = (3.0, 12.0)  # the least and the most degrees of arc by which positions of one ground may be apart
_FEW = 0.1  # of an area's rows: more than this may be a ground of their own
# Where CCSBT's areas lie: degrees south from and to, and degrees east from and to. Effort in them can be patchy.
_AREAS = {
    1: (10, 20, 100, 130), 2: (20, 35, 80, 120), 3: (30, 35, 120, 140), 4: (30, 40, 140, 170), 5: (30, 40, 170, 190),
    6: (40, 60, 160, 190), 56: (30, 60, 160, 190), 7: (35, 60, 120, 160), 8: (35, 60, 60, 120), 9: (35, 60, -20, 60),
    10: (35, 60, -70, -20), 11: (0, 35, -60, 20), 12: (0, 60, 120, 290), 13: (0, 35, 30, 120), 14: (20, 35, 20, 80),
    15: (20, 35, -20, 20),
}  # fmt: skip
STATISTICAL_AREAS = frozenset(_AREAS)
# Where outlines overlap, the earlier has the place. So area 7 starts at 40°S east of 140°E, below area 4.
_PRECEDENCE = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 14, 15, 13, 11, 12)
OUTSIDE = -1
"""Stands for the area of a position that is in none."""


def area_of(south: Array, east: Array) -> Array:
    """CCSBT's area of each position, or NaN if that is unknown. An area has its northern and western boundaries."""
    squares = np.full((14, 72), OUTSIDE)  # of 5°, from 5°N and from Greenwich
    for area in reversed(_PRECEDENCE):
        top, bottom, left, right = (edge // 5 for edge in _AREAS[area])
        squares[top + 1 : bottom + 1, np.arange(left, right)] = area
    row, column = (np.floor(np.nan_to_num(degrees) / 5).astype(int) for degrees in (south, east))
    return np.where(np.isnan(south + east), np.nan, squares[np.clip(row + 1, 0, 13), column % 72])


def strays(rows: pd.DataFrame, gridded: bool) -> pd.Series:
    """Whether each row is at 0°, 0°, or in a small group far from the main one of its `area`.

    Rows have a signed `latitude`, and may have a `longitude`. If `gridded`, none strays that is in its CCSBT area.
    """
    rows = rows.assign(area=rows.get("area", 0))
    stray = pd.Series(False, index=rows.index)
    for area, own in rows.groupby("area"):
        lat = own["latitude"].to_numpy(float)
        lon = own["longitude"].to_numpy(float) if "longitude" in own else None
        at_home = _within(area, lat, lon) if gridded else np.zeros(len(own), dtype=bool)
        if not at_home.all():
            stray[own.index] = _apart(lat, np.zeros(len(own)) if lon is None else lon, at_home, gridded)
    if "longitude" in rows:
        stray |= (rows["latitude"] == 0) & (rows["longitude"] == 0)
    return stray


def _within(area: object, lat: Array, lon: Array | None) -> Array:
    if area not in _AREAS:
        return np.zeros(len(lat), dtype=bool)
    north, south, west, east = _AREAS[int(str(area).removesuffix(".0"))]
    inside = (north <= -lat) & (-lat <= south)
    return inside if lon is None else inside & ((lon - west) % 360 <= east - west)


def _apart(lat: Array, lon: Array, at_home: Array, gridded: bool) -> Array:
    """Positions are one ground if steps within reach join them. The reach follows the size of the main ground."""
    points = _points(lat, lon)
    centre = np.median(points, axis=0)
    spread = np.median(_arc(points @ centre / max(float(np.linalg.norm(centre)), 1e-9)))
    reach = _REACH[1] if gridded else float(np.clip(3 * spread, *_REACH))
    places, place = np.unique(np.round(np.column_stack([lat, lon]) / (reach / 3)), axis=0, return_inverse=True)
    nodes = _points(*(places * reach / 3).T)
    ground = connected_components(_arc(nodes @ nodes.T) <= reach, directed=False)[1][place.ravel()]
    sizes = np.bincount(ground)
    if at_home.mean() >= 0.5:  # the areas are CCSBT's, so no ground lies outside its own
        return ~np.isin(ground, ground[at_home])
    main = ground == sizes.argmax()
    # However many they are, rows that a change of sign or a swap would put on the main ground have strayed from it.
    grounds = KDTree(nodes[np.unique(place.ravel()[main])])
    mended = [_points(*way) for way in ((lat, -lon), (-lat, lon), (-lat, -lon), (lon, lat))]
    chord = 2 * np.sin(np.radians(reach / 3) / 2)
    mirrored = np.any([np.isfinite(grounds.query(way, distance_upper_bound=chord)[0]) for way in mended], axis=0)
    wholly_mirrored = np.bincount(ground, mirrored) >= 0.9 * sizes
    return ~main & ((sizes <= max(_FEW * len(lat), 1)) | wholly_mirrored)[ground] & (len(lat) > 3)


def _points(lat: Array, lon: Array) -> Array:
    """Unit vectors, of shape (positions, 3)."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _arc(cosines: Array) -> Array:
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))
