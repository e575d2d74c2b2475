"""The Gaussian prior of the field's random effects, and its slopes in the parameters.

Both fields have covariance SD² × (1 + d) exp(−d) × ρ^|Δt|, where d² = (Δlon / range_east)² + (Δlat / range_north)².
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import blas

from sbt_solvers.design import Array
from sbt_solvers.field.arrow import Covariance
from sbt_solvers.field.layout import SQUARE, Layout
from sbt_solvers.field.parameters import Parameters
from sbt_solvers.triangular import invert

SIZE = 7  # the first seven parameters are the prior's


@dataclass(frozen=True)
class Correlation:
    """A correlation matrix, and its slope in each of its parameters."""

    matrix: Array
    slopes: tuple[Array, ...]


def in_space(first: pd.DataFrame, second: pd.DataFrame, parameters: Parameters) -> Correlation:
    """Return the correlation between two lists of squares. The slopes are in the east and the north range."""
    ranges = {"lon": parameters["range_east"], "lat": parameters["range_north"]}
    squares = {
        axis: (np.subtract.outer(first[axis].to_numpy(float), second[axis].to_numpy(float)) / reach) ** 2
        for axis, reach in ranges.items()
    }
    distance = np.sqrt(squares["lon"] + squares["lat"])
    decay = np.exp(-distance)
    return Correlation((1 + distance) * decay, tuple(decay * squares[axis] / ranges[axis] for axis in ranges))


def in_time(first: pd.Index | pd.Series, second: pd.Index | pd.Series, rho: float) -> Correlation:
    """Return ρ^|Δ| between two lists of months or of years."""
    lag = np.abs(np.subtract.outer(np.asarray(first, dtype=int), np.asarray(second, dtype=int)))
    powers = rho ** np.arange(lag.max(initial=0) + 1)
    return Correlation(powers[lag], (lag * powers[np.maximum(lag - 1, 0)],))


class Geometry:
    """What the prior needs of a layout, worked out once."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.squares = layout.squares.to_frame(index=False)
        places = layout.places.to_frame(index=False)
        self.square = layout.squares.get_indexer(pd.MultiIndex.from_frame(places[SQUARE]))
        self.month = layout.months.get_indexer(places["month"])
        self.month_of = np.eye(len(layout.months))[self.month]
        """Indicators of shape (places, months)."""
        self.square_of = np.eye(len(layout.squares))[self.square]


class Prior:
    """The precision Q of all effects at given parameters. It is zero for the fixed effects, whose prior is flat."""

    def __init__(self, geometry: Geometry, parameters: Parameters) -> None:
        self.geometry, self.layout = geometry, (layout := geometry.layout)
        self.sd_season, self.sd_drift, self.sd_year_month = parameters.values[:3]
        self.space = in_space(geometry.squares, geometry.squares, parameters)
        self.months = in_time(layout.months, layout.months, parameters["rho_month"])
        self.years = in_time(layout.years, layout.years, parameters["rho_year"])

        self._space_by_place = self.space.matrix.take(geometry.square, 1)[geometry.square]
        self._months_by_place = self.months.matrix.take(geometry.month, 1)[geometry.month]
        self.season_precision, of_season = invert(self.sd_season**2 * self._space_by_place * self._months_by_place)
        self.space_precision, of_space = invert(self.sd_drift**2 * self.space.matrix)
        self.year_precision, of_years = invert(self.years.matrix)
        """Tridiagonal, even across years without cells. The drift's precision is this ⊗ `space_precision`."""
        self.log_determinant = (
            of_season
            + len(layout.years) * of_space
            + len(layout.squares) * of_years
            + 2 * len(layout.years) * len(layout.months) * np.log(self.sd_year_month)
        )
        """Of the covariance of the random effects."""

    def times(self, effects: Array) -> Array:
        """Return Q @ effects."""
        layout, product = self.layout, np.zeros(len(effects))
        layout.drift(product)[:] = self.year_precision @ layout.drift(effects) @ self.space_precision
        layout.year_month(product)[:] = layout.year_month(effects) / self.sd_year_month**2
        layout.season(product)[:] = self.season_precision @ layout.season(effects)
        return product

    def add_to(self, blocks: Array, border: Array) -> None:
        """Add Q to the years' diagonal blocks and to the border of a Hessian."""
        squares, places = len(self.layout.squares), len(self.layout.places)
        for block, weight in zip(blocks, np.diag(self.year_precision), strict=True):
            block[:squares, :squares] += weight * self.space_precision
        months = np.arange(squares, self.layout.block - 1)
        blocks[:, months, months] += 1 / self.sd_year_month**2
        border[:places, :places] += self.season_precision

    def gradient(self, mode: Array, partner: Array, covariance: Covariance) -> Array:
        """Return ½ tr[(Q − Q M Q) ∂K] for each parameter, where K = Q⁻¹ and M = covariance + mode partnerᵀ."""
        layout = self.layout
        by_season, by_month, season_by_space = self._season_gradient(mode, partner, covariance)
        by_drift, by_year, drift_by_space = self._drift_gradient(mode, partner, covariance)
        months = np.arange(len(layout.squares), layout.block - 1)
        moment = covariance.within[:, months, months] + layout.year_month(mode) * layout.year_month(partner)
        by_year_month = (1 - moment / self.sd_year_month**2).sum() / self.sd_year_month
        by_ranges = [np.vdot(season_by_space + drift_by_space, slope) / 2 for slope in self.space.slopes]
        return np.array([by_season, by_drift, by_year_month, *by_ranges, by_month, by_year])

    def moves(self, pull: Array) -> Array:
        """Return ∂K @ pull for each parameter, in the shape (effects, parameters)."""
        layout, geometry = self.layout, self.geometry
        moves = np.zeros((SIZE, layout.size))
        on_grid = np.zeros((len(layout.months), len(layout.squares)))
        on_grid[geometry.month, geometry.square] = layout.season(pull)

        def spread(time: Correlation, values: Array, sd: float) -> list[Array]:
            """A field's moves under its SD, the two ranges and its ρ."""
            over_time = sd**2 * time.matrix @ values
            by_ranges = [over_time @ slope for slope in self.space.slopes]
            by_rho = sd**2 * time.slopes[0] @ values @ self.space.matrix
            return [2 / sd * over_time @ self.space.matrix, *by_ranges, by_rho]

        for at, move in zip((0, 3, 4, 5), spread(self.months, on_grid, self.sd_season), strict=True):
            layout.season(moves[at])[:] = move[geometry.month, geometry.square]
        for at, move in zip((1, 3, 4, 6), spread(self.years, layout.drift(pull), self.sd_drift), strict=True):
            layout.drift(moves[at])[:] = move
        layout.year_month(moves[2])[:] = 2 * self.sd_year_month * layout.year_month(pull)
        return moves.T

    def _season_gradient(self, mode: Array, partner: Array, covariance: Covariance) -> tuple[float, float, Array]:
        """The slopes in the SD and in ρ, and twice those in each entry of the spatial correlation."""
        geometry, precision = self.geometry, self.season_precision
        root, places = covariance.border_root, len(precision)
        half = blas.dtrmm(1.0, root[:places, :places].T, precision.T, lower=True).T
        rest = precision @ root[:places, places:]
        gap = precision - half @ half.T
        left, right = (np.column_stack([rest, precision @ self.layout.season(one)]) for one in (mode, partner))
        gap -= left @ right.T
        by_space = self.sd_season**2 * geometry.square_of.T @ (gap * self._months_by_place) @ geometry.square_of
        by_months = self.sd_season**2 * geometry.month_of.T @ (gap * self._space_by_place) @ geometry.month_of
        by_sd = np.vdot(by_months, self.months.matrix) / self.sd_season
        return by_sd, np.vdot(by_months, self.months.slopes[0]) / 2, by_space

    def _drift_gradient(self, mode: Array, partner: Array, covariance: Covariance) -> tuple[float, float, Array]:
        """As for the season. Q is a Kronecker product, so M is needed only summed over years, or over squares."""
        space, time = self.space_precision, self.year_precision
        first, second, squares = self.layout.drift(mode), self.layout.drift(partner), len(space)
        within, between = covariance.within[:, :squares, :squares], covariance.between

        next_year = np.einsum("t,tij->ij", np.diag(time, 1), between)
        over_years = np.einsum("t,tij->ij", np.diag(time), within) + next_year + next_year.T + first.T @ time @ second
        beside = np.diag(np.einsum("tij,ij->t", between, space), 1)
        over_squares = np.diag(np.einsum("tij,ij->t", within, space)) + beside + beside.T + first @ space @ second.T

        by_space = self.sd_drift**2 * (len(time) * space - space @ over_years @ space)
        by_years = squares * time - time @ over_squares @ time
        by_sd = (len(time) * squares - np.vdot(over_years, space)) / self.sd_drift
        return by_sd, np.vdot(by_years, self.years.slopes[0]) / 2, by_space
