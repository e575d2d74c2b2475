"""Positions that lie apart from the others of their area."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sbt_cpue.observations import areas
from sbt_cpue.settings.values import ALL

Array = NDArray[Any]
_REACH = (3.0, 12.0)  # the least and the most degrees of arc by which positions of one ground may be apart
_FEW = 0.1  # of an area's rows: more than this may be a ground of their own
_FEW_OF_ALL = 0.01  # the same for a whole fishery, which may have many grounds


def strays(rows: pd.DataFrame, gridded: bool) -> pd.Series:
    """Whether each row is at 0°, 0°, or in a small group far from the main one of its `area`.

    Rows have a signed `latitude`, and may have a `longitude`. If `gridded`, none strays that is in its CCSBT area.
    """
    rows = rows.assign(area=rows.get("area", 0))
    stray = pd.Series(False, index=rows.index)
    for area, own in rows.groupby("area"):
        lat = own["latitude"].to_numpy(float)
        lon = own["longitude"].to_numpy(float) if "longitude" in own else None
        at_home = areas.are_within(np.full(len(own), area if gridded else 0), -lat, lon)
        few = _FEW_OF_ALL if area == ALL else _FEW
        if not at_home.all():
            stray[own.index] = _apart(lat, np.zeros(len(own)) if lon is None else lon, at_home, gridded, few)
    if "longitude" in rows:
        stray |= (rows["latitude"] == 0) & (rows["longitude"] == 0)
    return stray


def _apart(lat: Array, lon: Array, at_home: Array, gridded: bool, few: float) -> Array:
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
    mended = [_points(*way) for way in ((lat, -lon), (-lat, lon), (-lat, -lon), (lon.clip(-90, 90), lat))]
    chord = 2 * np.sin(np.radians(reach / 3) / 2)
    mirrored = np.any([np.isfinite(grounds.query(way, distance_upper_bound=chord)[0]) for way in mended], axis=0)
    wholly_mirrored = np.bincount(ground, mirrored) >= 0.9 * sizes
    return ~main & ((sizes <= max(few * len(lat), 1)) | wholly_mirrored)[ground] & (len(lat) > 3)


def _points(lat: Array, lon: Array) -> Array:
    """Unit vectors, of shape (positions, 3)."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _arc(cosines: Array) -> Array:
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))
