"""The field's parameters, their bounds, and the scale on which they are sought."""

from dataclasses import dataclass

import numpy as np

from sbt_solvers.design import Array
from sbt_solvers.tweedie import POWER_RANGE

# Wider bounds would hardly change a prediction, and would make the prior too near singular to find its optimum.
SD_FLOOR = 0.003  # stands for zero
RANGE_BOUNDS = (0.5, 80.0)  # degrees: from unrelated neighbours to one level across the whole grid
RHO_BOUND = 0.995
_SDS, _RANGES, _RHOS, _DISPERSIONS = slice(0, 3), slice(3, 5), slice(5, 7), slice(9, None)
# Each offset makes its scale linear near a bound, so that a search reaches the bound instead of creeping towards it.
_VARIANCE_OFFSET, _RHO_STRETCH = 0.01, 1.05
#               name: (start, lower bound, upper bound)
_TABLE = {
    "sd_season": (1.0, SD_FLOOR, 20.0),
    "sd_drift": (0.6, SD_FLOOR, 20.0),
    "sd_year_month": (0.15, SD_FLOOR, 20.0),
    "range_east": (12.0, *RANGE_BOUNDS),
    "range_north": (3.5, *RANGE_BOUNDS),
    "rho_month": (0.75, -RHO_BOUND, RHO_BOUND),
    "rho_year": (0.75, -RHO_BOUND, RHO_BOUND),
    "power": (1.5, *POWER_RANGE),
    "kappa": (0.5, -2.0, 3.0),
}
NAMES = tuple(_TABLE)


@dataclass(frozen=True)
class Parameters:
    """The values of `NAMES`, then each group's dispersion at an exposure of 1."""

    values: Array

    def __getitem__(self, name: str) -> float:
        return float(self.values[NAMES.index(name)])

    @property
    def dispersions(self) -> Array:
        """By group."""
        return self.values[_DISPERSIONS]

    @property
    def point(self) -> Array:
        """The values on the scale of the search."""
        point = self.values.copy()
        point[_SDS] = np.log(point[_SDS] ** 2 + _VARIANCE_OFFSET) / 2
        point[_RANGES], point[_DISPERSIONS] = np.log(point[_RANGES]), np.log(point[_DISPERSIONS])
        point[_RHOS] = np.arctanh(point[_RHOS] / _RHO_STRETCH)
        return point

    @property
    def slopes(self) -> Array:
        """The slope of each value against its coordinate of `point`."""
        slopes = np.ones(len(self.values))
        slopes[_SDS] = self.values[_SDS] + _VARIANCE_OFFSET / self.values[_SDS]
        slopes[_RANGES], slopes[_DISPERSIONS] = self.values[_RANGES], self.dispersions
        slopes[_RHOS] = _RHO_STRETCH - self.values[_RHOS] ** 2 / _RHO_STRETCH
        return slopes


def at_point(point: Array) -> Parameters:
    """Return the parameters at a point on the scale of the search."""
    values = point.copy()
    values[_SDS] = np.sqrt(np.exp(2 * point[_SDS]) - _VARIANCE_OFFSET)
    values[_RANGES], values[_DISPERSIONS] = np.exp(point[_RANGES]), np.exp(point[_DISPERSIONS])
    values[_RHOS] = _RHO_STRETCH * np.tanh(point[_RHOS])
    return Parameters(values)


def start_and_bounds(mean: float, groups: int) -> tuple[Parameters, Parameters, Parameters]:
    """Return the fixed start of a search, and its lower and upper bounds. At a power of 1.5, φ scales with √mean."""
    dispersion = 0.3 * np.sqrt(mean) * np.array([1, 1e-3, 1e4])
    start, lower, upper = np.vstack([*_TABLE.values(), np.tile(dispersion, (groups, 1))]).T
    return Parameters(start), Parameters(lower), Parameters(upper)
