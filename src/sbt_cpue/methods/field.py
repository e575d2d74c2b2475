"""The spatio-temporal model, which predicts an unfished cell from its neighbours in space and time."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.methods.base import Check
from sbt_cpue.methods.cells import CellEstimator
from sbt_solvers import tweedie
from sbt_solvers.design import Array
from sbt_solvers.field.fit import FieldFit, fit_field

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
    """What the paper calls a row of `Field.parameters`."""
    return _NAMES.get(term) or term.removesuffix("_all").replace("_", " of ", 1)


class Field(CellEstimator):
    """See `models.field`. The search begins at the parameters of `start`, and with `hold` it stays there."""

    method = "field"
    parameter_name = staticmethod(parameter_name)

    def __init__(self, analysis: Analysis, start: FieldFit | None = None, hold: bool = False) -> None:
        super().__init__(analysis)
        cells, places = self.placed(self.cells), self.placed(analysis.selection.cells)
        self._origin = f"{start.parameters.values.tolist()} {hold}" if start else ""
        self.fit = self.cached(f"fit {self._origin}", lambda: fit_field(cells, self.fleets, places, start, hold))
        for check in (self._bounds(), self._overlap()):
            if check.passed is False:
                self.note(f"{check.finding} {check.consequence}")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of field_parameters.csv."""
        fit = pd.DataFrame({"term": ["cells", "objective"], "value": [len(self.cells), self.fit.objective]})
        return pd.concat([fit, self.cached(f"parameters {self._origin}", self.fit.table)], ignore_index=True)

    def quantile_residuals(self, seed: int) -> Array:
        """Of the fitted cells, conditional on the estimated fields."""
        cpue, power = self.cells["cpue"].to_numpy(), self.fit.parameters["power"]
        return tweedie.quantile_residuals(cpue, self.predict(self.cells), self.fit.dispersion, power, seed)

    def checks(self) -> list[Check]:
        """Of the optimum, the fleets and the bounds."""
        return [self._curvature(), self._overlap(), self._bounds()]

    def residuals(self) -> pd.DataFrame:
        """Randomised quantile residuals."""
        return self.cells.assign(residual=self.quantile_residuals(self.analysis.settings.index.seed))

    def zeros(self) -> pd.DataFrame:
        """Of the fitted cells."""
        expected = tweedie.zero_probability(self.predict(self.cells), self.fit.dispersion, self.fit.parameters["power"])
        return self.cells[["year"]].assign(observed=self.cells["catch"] == 0, expected=expected)

    def refit(self, analysis: Analysis) -> "Field":
        """Estimates every parameter again, starting from this fit's."""
        return Field(analysis, self.fit)

    def _predict(self, cells: pd.DataFrame) -> Array:
        return np.exp(self.fit.predict(cells))

    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        return (np.exp(batch, out=batch) for batch in self.fit.draw(cells, draws, seed))

    def _curvature(self) -> Check:
        errors = self.parameters.set_index("term")["se"][self.fit.names]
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
        zero = [name for name in self.fit.at_bound if name.startswith("sd_") and self.fit.parameters[name] < 1]
        findings = [f"the {parameter_name(name)} is zero" for name in zero]
        findings += [
            f"the {parameter_name(name)} is at its bound of {words.number(value, '.3g')}"
            for name, value in zip(self.fit.names, self.fit.parameters.values, strict=True)
            if name in self.fit.at_bound and name not in zero
        ]
        if not findings:
            return Check("Bounds", True, "No parameter is at a bound.")
        consequence = "A simpler model would fit as well."
        if len(findings) > len(zero):
            consequence = "The data do not determine the model well, so its intervals may be too narrow."
        return Check("Bounds", False, f"In the spatio-temporal model, {words.listing(findings)}.", consequence)

    def _overlap(self) -> Check:
        aliased = self.fit.layout.aliased
        fleets = [str(level) for name, level in aliased if name == "fleet"]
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
