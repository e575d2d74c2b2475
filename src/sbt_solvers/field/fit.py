"""Fitting the field, and what a fit gives: parameters, predictions and joint draws."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_errors import FitError, InputError
from sbt_solvers.design import Array
from sbt_solvers.field import prior, search
from sbt_solvers.field.layout import PLACE, SQUARE, Layout
from sbt_solvers.field.likelihood import TIGHT, Likelihood, Value
from sbt_solvers.field.parameters import NAMES, SD_FLOOR, Parameters, at_point, start_and_bounds

_CELLS_AT_ONCE = 2_000_000  # bounds the memory of the draws
_DIFFERENCE = 1e-3  # on the scale of the search, for the Hessian
# The SDs of the effects that each parameter shapes. It means nothing once they are all zero.
_SHAPES = {
    "range_east": ("sd_season", "sd_drift"),
    "range_north": ("sd_season", "sd_drift"),
    "rho_month": ("sd_season",),
    "rho_year": ("sd_drift",),
}


@dataclass(frozen=True)
class FieldFit:
    """A converged fit. Cells have `group`, `year`, `month`, `lat` and `lon`, with months and longitudes continuous."""

    cells: pd.DataFrame
    layout: Layout
    parameters: Parameters
    effects: Array
    objective: float
    """Minus the log of the marginal likelihood."""
    at_bound: tuple[str, ...]
    """The parameters that ended at a bound. An SD there is zero."""
    unknown: tuple[str, ...]
    """The parameters that these cells say nothing about, such as `rho_month` with one month."""

    @property
    def names(self) -> list[str]:
        """Of the parameters, in order."""
        return _names(self.layout)

    @property
    def dispersion(self) -> Array:
        """φ of each fitted cell."""
        return Likelihood(self.cells, self.layout).dispersion(self.parameters)

    def predict(self, cells: pd.DataFrame) -> Array:
        """Return the log mean of each cell at the mode. Where a field has no effect of its own, it is kriged."""
        layout, parameters = self.layout, self.parameters
        log_mean = layout.matrix(cells) @ self.effects
        new_place = ~pd.MultiIndex.from_frame(cells[PLACE]).isin(layout.places)
        new_drift = ~(pd.MultiIndex.from_frame(cells[SQUARE]).isin(layout.squares) & cells["year"].isin(layout.years))
        if new_place.any() or new_drift.any():
            pull = prior.Prior(prior.Geometry(layout), parameters).times(self.effects)
            places, squares = (levels.to_frame(index=False) for levels in (layout.places, layout.squares))
            new = cells[new_place]
            near = prior.in_space(new, places, parameters).matrix
            near *= prior.in_time(new["month"], places["month"], parameters["rho_month"]).matrix
            log_mean[new_place] += parameters["sd_season"] ** 2 * near @ layout.season(pull)
            new = cells[new_drift]
            by_square = prior.in_time(new["year"], layout.years, parameters["rho_year"]).matrix @ layout.drift(pull)
            near = prior.in_space(new, squares, parameters).matrix
            log_mean[np.asarray(new_drift)] += parameters["sd_drift"] ** 2 * (near * by_square).sum(axis=1)
        return log_mean

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Yield joint draws of the log mean, in batches (cells, draws), for cells in the fit's years and places."""
        matrix = self.layout.matrix(cells)
        factor = Likelihood(self.cells, self.layout, self.effects).factor_at(self.parameters)
        generator, batch = np.random.default_rng(seed), max(_CELLS_AT_ONCE // max(matrix.shape), 1)
        for done in range(0, draws, batch):
            noise = generator.standard_normal((min(batch, draws - done), self.layout.size)).T
            effects = factor.draw(np.ascontiguousarray(noise))
            effects += self.effects[:, None]
            yield matrix @ effects

    def table(self) -> pd.DataFrame:
        """Return `term`, `value` and `se` of the parameters, and each group's mean over the first's, `ratio_<group>`.

        It costs almost a fit. A parameter at a bound has no standard error, and one that is `unknown` no value.
        """
        likelihood = Likelihood(self.cells, self.layout, self.effects)
        values = pd.Series(self.parameters.values, index=self.names)
        values[[name for name in self.at_bound if name.startswith("sd_") and values[name] < 2 * SD_FLOOR]] = 0.0
        values[list(self.unknown)] = np.nan
        free = ~values.index.isin([*self.at_bound, *self.unknown])
        table = pd.DataFrame({"value": values, "se": self._standard_errors(likelihood, free)})

        errors = np.sqrt(likelihood.factor_at(self.parameters).border_variances())
        table.loc[f"ratio_{self.layout.groups[0]}"] = 1.0, np.nan
        for group in self.layout.groups[1:]:
            table.loc[f"ratio_{group}"] = np.nan, np.nan
            if ("group", group) in self.layout.fixed:
                at = self.layout.fixed.index(("group", group)) - len(self.layout.fixed)
                table.loc[f"ratio_{group}"] = np.exp(self.effects[at]) * np.array([1, errors[at]])
        return table.rename_axis("term").reset_index()

    def _standard_errors(self, likelihood: Likelihood, free: Array) -> Array:
        """From differences of the gradient, and by the delta method. All NaN if the curvature is not positive."""
        point, errors = self.parameters.point, np.full(len(free), np.nan)
        try:
            gradient = likelihood(self.parameters, TIGHT / 100).gradient
            moved = [likelihood(at_point(point + step), TIGHT / 100) for step in _DIFFERENCE * np.eye(len(free))[free]]
            hessian = np.array([value.gradient - gradient for value in moved])[:, free] / _DIFFERENCE
            errors[free] = np.linalg.norm(np.linalg.inv(np.linalg.cholesky((hessian + hessian.T) / 2)), axis=0)
        except np.linalg.LinAlgError:
            pass
        likelihood.effects = self.effects
        return errors * self.parameters.slopes


def fit_field(
    cells: pd.DataFrame,
    groups: list[str],
    places: pd.DataFrame | None = None,
    start: FieldFit | None = None,
    hold: bool = False,
) -> FieldFit:
    """Fit the model by maximum marginal likelihood. Raises `FitError` if the search does not converge.

    Parameters
    ----------
    cells
        A row for each observation, with `year`, `month`, `lat` and `lon` (degrees), `group`, `response` and `exposure`.
        Every year, month and group must have a positive response. Each group has its own fixed effect and dispersion,
        and a cell's dispersion is its group's times exposure^−κ.
    groups
        The groups of the cells, with the reference first.
    places
        Further squares and months to draw in.
    start, hold
        The search begins at the parameters of this earlier fit. With `hold`, they are not estimated again.
    """
    layout = Layout.learn(cells, groups, cells if places is None else places)
    names = _names(layout)
    if len(cells) < len(layout.years) + len(layout.fixed) + len(names):
        raise InputError(f"{len(cells):,} cells are too few for the spatio-temporal model. Select more of them.")
    first, lower, upper = (one.point for one in start_and_bounds(cells["response"].mean(), len(groups)))
    if start:
        earlier = dict(zip(start.names, start.parameters.point, strict=True))
        first = np.array([earlier.get(name, own) for name, own in zip(names, first, strict=True)])
    unknown = _beyond_the_data(cells)
    for at in map(names.index, unknown):
        first[at] = lower[at] = upper[at] = lower[at] if names[at].startswith("sd_") else first[at]

    likelihood = Likelihood(cells, layout)

    def objective(point: Array, tolerance: float) -> Value:
        return likelihood(at_point(point), tolerance)

    try:
        if hold:
            point, value = first, objective(first, TIGHT)
        else:
            point, value = search.minimise(objective, np.clip(first, lower, upper), lower, upper)
    except (search.NoMinimumError, np.linalg.LinAlgError):
        raise FitError("The spatio-temporal model did not converge.") from None

    low, high = (
        {name for name, gap in zip(names, abs(point - end), strict=True) if gap < 1e-9} for end in (lower, upper)
    )
    unknown += [name for name, sds in _SHAPES.items() if name not in unknown and low.issuperset(sds)]
    at_bound = tuple(name for name in names if name in low | high and name not in unknown)
    return FieldFit(cells, layout, at_point(point), likelihood.effects, value.objective, at_bound, tuple(unknown))


def _names(layout: Layout) -> list[str]:
    return [*NAMES, *(f"dispersion_{group}" for group in layout.groups)]


def _beyond_the_data(cells: pd.DataFrame) -> list[str]:
    """The parameters that the fixed effects absorb, or that need a contrast which the cells lack."""
    one = {name: cells[name].nunique() == 1 for name in ("year", "month", "lat", "lon")}
    one_square = one["lat"] and one["lon"]
    lacking = {
        "sd_season": one_square,
        "sd_drift": one_square or one["year"],
        "sd_year_month": one["month"] or one["year"],
        "range_east": one["lon"],
        "range_north": one["lat"],
        "rho_month": one["month"],
        "rho_year": one["year"],
        "kappa": cells.groupby("group")["exposure"].nunique().max() == 1,
    }
    return [name for name, lacks in lacking.items() if lacks]
