"""The structures of Boero Rodriguez (2010), from the days when the package chose them."""

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.hauls import HaulSet
from sbt_cpue.studies.papers import model_structures
from sbt_cpue.studies.papers.model_structures import Structures as Structures
from sbt_cpue.studies.papers.model_structures import missing_columns as missing_columns

_PLAIN = ("area", "lat", "area:month")
_CURRENT = (*_PLAIN, "lat:year", "area:year")
# The fixed and the random terms, besides year and month.
MODELS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "current": (_CURRENT, ()),
    "no_year_interactions": (_PLAIN, ()),
    "square_fixed": (("square",), ()),
    "square_random": ((), ("square",)),
    "current_vessel_fixed": ((*_CURRENT, "vessel"), ()),
    "current_vessel_random": (_CURRENT, ("vessel",)),
    "no_year_interactions_vessel_fixed": ((*_PLAIN, "vessel"), ()),
    "no_year_interactions_vessel_random": (_PLAIN, ("vessel",)),
    "square_fixed_vessel_random": (("square",), ("vessel",)),
    "vessel_fixed_square_random": (("vessel",), ("square",)),
    "both_fixed": (("square", "vessel"), ()),
}
_CANDIDATES = {model: {"fixed": fixed, "random": random} for model, (fixed, random) in MODELS.items()}


def on_cells(analysis: Analysis) -> Structures:
    """Those without a vessel term."""
    return model_structures.on_cells(analysis, _CANDIDATES)


def on_hauls(data: HaulSet, size: int, constant: float) -> Structures:
    """Those with one."""
    return model_structures.on_hauls(data, size, constant, _CANDIDATES)
