"""The spatio-temporal model, which predicts an unfished cell from its neighbours in space and time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.methods.cells import CellFit, by_fleet
from sbt_cpue.methods.model import Check
from sbt_errors import FitError, advising
from sbt_solvers import tweedie
from sbt_solvers.design import Array
from sbt_solvers.field import fit as solver
from sbt_solvers.field.parameters import SD_FLOOR, Parameters

TYPICAL_HOOKS = 1e5  # the effort at which each fleet's dispersion is stated
_IF_NOT_CONVERGED = (
    "Some combination of years, months and fleets may have no catch, or the cells may be too few: select more of them."
)
_NAMES = {
    "sd_season": "SD of the seasonal spatial effect",
    "sd_drift": "SD of the annual spatial effect",
    "sd_year_month": "SD of year × month",
    "range_east": "east–west range",
    "range_north": "north–south range",
    "rho_month": "correlation between months",
    "rho_year": "correlation between years",
    "power": "Tweedie power",
    "kappa": "effort exponent",
}


def parameter_name(term: str) -> str:
    """What the paper calls a row of `FieldFit.parameters`."""
    return _NAMES.get(term) or term.removesuffix("_all").replace("_", " of ", 1)


@dataclass(frozen=True)
class FieldModel:
    """The specification of the spatio-temporal model. Its terms are always the same."""

    fleets: tuple[str, ...]
    first_month: int
    start: str = ""
    """Where the search began, if not at its usual start. That can move the last digits of the estimates."""


def fit_field(
    cells: pd.DataFrame, *, fleets: Sequence[str] = (), first_month: int = 1, start: "FieldFit | None" = None
) -> "FieldFit":
    """Fit the spatio-temporal Tweedie model by maximum likelihood, with the Laplace approximation.

    Parameters
    ----------
    cells
        A row for each fleet's square and month, with `year`, `month`, `lat`, `lon`, `hooks` and `catch`.
    fleets
        The values of any column `fleet`, in order. Predictions are for the first.
    first_month
        The month in which a year starts.
    start
        An earlier fit, at whose parameters the search begins. This saves time in a refit.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> cells = sbt.Analysis().within((2016, 2020)).selection.cells  # of the simulated fishery
    >>> fit = sbt.fit_field(cells)
    >>> bool(fit.predict(sbt.area_weights(cells, by_square=True)).min() > 0)
    True
    """
    origin = str(start.solution.parameters.values.tolist()) if start else ""
    return FieldFit(by_fleet(cells, fleets), FieldModel(tuple(fleets), first_month, origin), start)


class FieldFit(CellFit):
    """The fitted spatio-temporal model. With `hold`, the parameters stay at those of `start`."""

    method = "field"
    parameter_name = staticmethod(parameter_name)

    def __init__(
        self, cells: pd.DataFrame, model: FieldModel, start: "FieldFit | None" = None, hold: bool = False
    ) -> None:
        super().__init__(cells, model)
        fitted = _grouped(self.placed(self.cells))
        fitted = fitted.assign(response=fitted["cpue"], exposure=fitted["hooks"] / TYPICAL_HOOKS)
        places = self.placed(cells)
        first = start.solution if start else None
        with advising(FitError, _IF_NOT_CONVERGED):
            self.solution: solver.FieldFit = self.cached(
                "fit", lambda: solver.fit_field(fitted, self.fleets, places, first, hold)
            )
        for check in (self._bounds(), self._overlap()):
            if check.passed is False:
                self.note(f"{check.finding} {check.consequence}")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of field_parameters.csv."""
        fit = pd.DataFrame({"term": ["cells", "objective"], "value": [len(self.cells), self.solution.objective]})
        table = self.cached("parameters", self.solution.table)
        table["term"] = table["term"].str.replace("^ratio_", "catchability_", regex=True)
        return pd.concat([fit, table], ignore_index=True)

    def quantile_residuals(self, seed: int) -> Array:
        """Of the fitted cells, conditional on the estimated fields."""
        cpue, power = self.cells["cpue"].to_numpy(), self.solution.parameters["power"]
        return tweedie.quantile_residuals(cpue, self.expected(self.cells), self.solution.dispersion, power, seed)

    def checks(self, strata: pd.DataFrame) -> list[Check]:
        """Check the optimum, the bounds, and any overlap of fleets."""
        overlap = self._overlap()
        is_of_interest = len(self.fleets) > 1 or not overlap.passed
        return [self._curvature(), *[overlap] * is_of_interest, self._bounds()]

    def steps(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Estimate the effects of each step again, but keep the variances and correlations of the whole model."""
        one_square = {name: self.solution.cells[name].iloc[0] for name in ("lat", "lon")}
        one_month = {"month": self.solution.cells["month"].iloc[0]}
        return {
            self.first_step: self._with_fewer_terms(cells, one_square | one_month),
            "month": self._with_fewer_terms(cells, one_square, "sd_year_month"),
            "year × month": self._with_fewer_terms(cells, one_square),
            "seasonal spatial effect": self._with_fewer_terms(cells, {}, "sd_drift"),
            "annual spatial effect": self.expected(cells),
        }

    def contributions(self) -> pd.DataFrame:
        """Return each effect in each fitted cell."""
        layout, effects = self.solution.layout, self.solution.effects
        matrix, positions = layout.matrix(self.solution.cells), np.arange(layout.size)
        fixed = positions[layout.size - len(layout.fixed) :]
        is_month = np.array([name == "month" for name, _ in layout.fixed], dtype=bool)
        terms = {
            self.first_step: fixed[~is_month],
            "month": fixed[is_month],
            "year × month": layout.year_month(positions).ravel(),
            "seasonal spatial effect": layout.season(positions),
            "annual spatial effect": layout.drift(positions).ravel(),
        }
        columns = {name: matrix[:, at] @ effects[at] for name, at in terms.items() if len(at)}
        return pd.DataFrame(columns, self.cells["year"])

    def residuals(self, seed: int) -> pd.DataFrame:
        """Randomised quantile residuals."""
        return self.cells.assign(residual=self.quantile_residuals(seed))

    def zeros(self) -> pd.DataFrame:
        """Of the fitted cells."""
        expected = tweedie.zero_probability(
            self.expected(self.cells), self.solution.dispersion, self.solution.parameters["power"]
        )
        return self.cells[["year"]].assign(observed=self.cells["catch"] == 0, expected=expected)

    def sections(self) -> dict[str, str | pd.DataFrame]:
        """Return the formula and the parameters."""
        terms = "year + month + fleet + seasonal(square, month) + annual(square, year) + (1 | year:month)"
        table = self.parameters.iloc[2:]
        return {"Formula": f"log E(cpue) ~ {terms}", "Parameters": table.assign(term=table["term"].map(parameter_name))}

    def _predict(self, cells: pd.DataFrame) -> Array:
        return np.exp(self.solution.predict(_grouped(cells)))

    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        return (np.exp(batch, out=batch) for batch in self.solution.draw(_grouped(cells), draws, seed))

    def _with_fewer_terms(self, cells: pd.DataFrame, constant: dict[str, float], zero_sd: str = "") -> Array:
        """Return CPUE under a model in which some columns are `constant`, and one random effect may be absent."""
        whole = self.solution

        def fit() -> solver.FieldFit:
            values = np.where(np.array(whole.names) == zero_sd, SD_FLOOR, whole.parameters.values)
            start = replace(whole, parameters=Parameters(values))
            return solver.fit_field(whole.cells.assign(**constant), self.fleets, start=start, hold=True)

        fewer = self.cached(f"step {constant} {zero_sd}", fit)
        return self.where_caught(cells, lambda placed: np.exp(fewer.predict(_grouped(placed).assign(**constant))))

    def _curvature(self) -> Check:
        errors = self.parameters.set_index("term")["se"][self.solution.names]
        if errors.notna().any():
            return Check("Convergence", True, "The fit converged to a maximum of the likelihood.")
        finding = "The likelihood of the spatio-temporal model has no clear maximum."
        return Check(
            "Convergence",
            False,
            finding,
            "Its parameters are not all identifiable, and have no standard errors.",
            size=0.1,
        )

    def _bounds(self) -> Check:
        zero = [
            name for name in self.solution.at_bound if name.startswith("sd_") and self.solution.parameters[name] < 1
        ]
        findings = [f"the {parameter_name(name)} is zero" for name in zero]
        findings += [
            f"the {parameter_name(name)} is at its bound of {words.number(value, '.3g')}"
            for name, value in zip(self.solution.names, self.solution.parameters.values, strict=True)
            if name in self.solution.at_bound and name not in zero
        ]
        if not findings:
            return Check("Bounds", True, "No parameter is at a bound.")
        consequence = "A simpler model would fit as well."
        if len(findings) > len(zero):
            consequence = "The data do not determine the model well, so its intervals may be too narrow."
        return Check("Bounds", False, f"In the spatio-temporal model, {words.listing(findings)}.", consequence)

    def _overlap(self) -> Check:
        aliased = self.solution.layout.aliased
        fleets = [str(level) for name, level in aliased if name == "group"]
        months = [(int(str(level)) - 1) % 12 + 1 for name, level in aliased if name == "month"]
        if fleets:
            finding = (
                f"The catchability of {words.listing(fleets)} cannot be separated from abundance, because no year or "
                f"month links {'it' if len(fleets) == 1 else 'them'} with {self.fleets[0]}."
            )
            consequence = "The model assumes equal catchability, so its index may have a false step."
            return Check("Overlap", False, finding, consequence, size=1)
        if months:
            finding = f"The effect of {words.months(months)} cannot be separated from the year effects."
            consequence = "The model sets it to zero, so its index may have a false step."
            return Check("Overlap", False, finding, consequence, size=1)
        return Check("Overlap", True, "The effects of years, months and fleets can all be separated.")


def _grouped(cells: pd.DataFrame) -> pd.DataFrame:
    """The solver's groups are the fleets."""
    return cells.rename(columns={"fleet": "group"})
