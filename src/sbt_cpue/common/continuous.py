"""Months and longitudes as numbers that run on, where the calendar and the map break off."""

from typing import Any

import numpy as np

_USUAL_CUT = -40  # between South America and Africa, where no grounds lie


def months(month: Any, first_month: int) -> Any:
    """One month or many, counted on past December in a year that starts in `first_month`."""
    return month + 12 * (month < first_month)


def western_edge(longitudes: Any) -> float:
    """The meridian from which longitude is continuous across the grounds: the middle of their widest gap."""
    east = np.unique((np.asarray(longitudes, dtype=float) - _USUAL_CUT) % 360)
    gaps = east - np.append(east[-1] - 360, east[:-1])
    return float(east[gaps.argmax()] - gaps.max() / 2 + _USUAL_CUT)


def longitudes(east: Any, edge: float) -> Any:
    """Degrees east, from `edge` once round the globe."""
    return east + 360 * np.ceil((edge - east) / 360).astype(int)
