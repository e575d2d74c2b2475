"""The delta GAM, in the style of CCSBT's index: smooth surfaces for the probability of a catch and for its size."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from sbt_cpue import settings, words
from sbt_cpue.analysis import Analysis
from sbt_cpue.index import area
from sbt_cpue.methods import gam_checks
from sbt_cpue.methods.base import Check
from sbt_cpue.methods.cells import CellEstimator
from sbt_errors import FitError, warn
from sbt_solvers.design import Array
from sbt_solvers.gam.delta import Specification, fit_delta

SMALL = settings.Gam(
    k={"hooks": 4, "month": 4, "lat": 4, "lon": 6, "year": 5},
    presence=("hooks", "month", "lon", "lat"),
    positive=("hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon"),
)
"""Fewer and smaller smooths, for a small fishery that is fitted hundreds of times."""
_COMMON_ZEROS = 0.1  # of the cells, above which a year without any is suspect


class Gam(CellEstimator):
    """See `models.gam`. Every fit, that of a peel or a fold too, begins from the one starting rule."""

    method = "gam"
    estimate_is_plug_in = True

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        options = analysis.settings.gam
        self.model = Specification(options.presence, options.positive, options.k, options.basis == "cs", options.gamma)
        self.fit = self.cached("fit", lambda: fit_delta(self.placed(self.cells), self.model, self.fleets[0]))
        self._name_the_certain()
        self._name_the_borrowed()
        self._name_the_reduced()
        if (separation := gam_checks.separation(self.fit)).passed is False:
            self.note(f"{separation.finding} {separation.consequence}")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of gam_parameters.csv."""
        values = {"cells": len(self.cells), "edf_presence": 0.0}
        values |= {f"edf_{name}": part.solution.degrees_of_freedom.sum() for name, part in self.fit.parts.items()}
        values["residual_variance"] = self.fit.residual_variance
        return pd.DataFrame({"term": list(values), "value": list(values.values())})

    @cached_property
    def runaway(self) -> pd.DataFrame:
        """By year, the `cells` predicted above the first fleet's highest CPUE, and their `share` of the CS index."""
        highest = self.cells["cpue"][self.cells["fleet"] == self.fleets[0]].max()
        above = self._in_domain > highest
        counts = pd.Series(above, self.strata.index).groupby(self.strata["year"]).sum()
        shares = area.share_of_index(self.strata, self._in_domain, above).fillna(0.0)
        return pd.DataFrame({"cells": counts, "share": shares})

    def checks(self) -> list[Check]:
        """Of the predictions, the optimum, the smooths and the presence part."""
        return [
            gam_checks.runaway(self.runaway),
            gam_checks.convergence(self._moves_from_afar()),
            gam_checks.separation(self.fit),
            gam_checks.limits(self.fit),
            gam_checks.chance(self.fit),
        ]

    def residuals(self) -> pd.DataFrame:
        """Of the positive part."""
        return gam_checks.residuals(self.fit.positive)

    def zeros(self) -> pd.DataFrame | None:
        """Of any presence part. Its year effects fit each year's zeros, so they are checked by area."""
        if not (presence := self.fit.presence):
            return None
        cells = presence.cells
        return cells[["year", "area"]].assign(observed=cells["cpue"] == 0, expected=expit(-presence.solution.linear))

    def _predict(self, cells: pd.DataFrame) -> Array:
        return self.fit.predict(cells)

    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        # Whoever takes intervals must hear of this, whether or not the checks are asked for.
        if (check := gam_checks.runaway(self.runaway)).passed is False:
            warn(f"{check.finding} {check.consequence}")
        return self.fit.draw(cells, draws, seed)

    @cached_property
    def _in_domain(self) -> Array:
        return self.predict(self.strata)

    def _moves_from_afar(self) -> pd.Series | None:
        """By year, the relative change of Constant Squares if the search begins elsewhere; none if that fails."""
        rows, cpue = self._with_catch(self.strata), np.zeros(len(self.strata))
        model = replace(self.model, start_factor=gam_checks.OTHER_START)
        try:
            other = self.cached("fit from afar", lambda: fit_delta(self.placed(self.cells), model, self.fleets[0]))
            cpue[rows] = other.predict(self.placed(self.strata[rows]))
        except FitError:
            return None
        return (area.plug_in(self.strata, cpue)["cs"] / area.plug_in(self.strata, self._in_domain)["cs"] - 1).dropna()

    def _name_the_certain(self) -> None:
        if self.fit.presence is None:
            self.note("Every cell has some catch, so the GAM has no presence part: the probability of a catch is 1.")
            return
        years, fleets = self.fit.without_zeros["year"], self.fit.without_zeros["fleet"]
        for levels, place in ((years, f"in {words.spans(years)}"), (fleets, f"of {words.listing(fleets)}")):
            if levels:
                self.note(
                    f"Every cell {place} has some catch, so the GAM’s presence part is fitted without those cells, "
                    "and their probability of a catch is 1."
                )
        first = self.cells[(self.cells["fleet"] == self.fleets[0]) & ~self.cells["year"].isin(years)]
        if years and (share := (first["cpue"] == 0).mean()) > _COMMON_ZEROS:
            self.note(
                f"In the other years, {words.percent(share)} of the cells{self._of_first} have no catch. If such cells "
                f"were not reported in {words.spans(years)}, the GAM’s index is too high for that period."
            )

    def _name_the_borrowed(self) -> None:
        years_by_cause: dict[str, list[int]] = {}
        for year in self.fit.borrowed:
            cells = self.cells[self.cells["year"] == year]
            own = cells["cpue"][cells["fleet"] == self.fleets[0]]
            if own.empty:
                others = words.listing(sorted(set(cells["fleet"])))
                cause = f"{self.fleets[0]} has no data, and those of {others} give little or no information on zeros"
            else:
                cause = f"there are very few cells{self._of_first}, {'all' if own.any() else 'none'} with catch"
            years_by_cause.setdefault(cause, []).append(year)
        for cause, years in years_by_cause.items():
            self.note(
                f"In {words.spans(years)} {cause}, so the GAM cannot estimate the probability of a catch. It uses "
                "the probability of the nearest years instead, and the interval is wider. A real change may be missed."
            )

    @property
    def _of_first(self) -> str:
        return f" of {self.fleets[0]}" if len(self.fleets) > 1 else ""

    def _name_the_reduced(self) -> None:
        parts_by_reduction: dict[tuple[str, int], list[str]] = {}
        for name, part in self.fit.parts.items():
            for variable, count in part.design.distinct.items():
                if count < self.model.k[variable]:
                    parts_by_reduction.setdefault((variable, count), []).append(name)
        for (variable, count), parts in parts_by_reduction.items():
            where = "the GAM" if len(parts) == len(self.fit.parts) else f"the GAM’s {parts[0]} part"
            if count == 1:
                result = "are left out"
            elif count == 2:
                result = "are linear in that variable"
            else:
                result = f"have {count} knots for that variable, not {self.model.k[variable]}"
            self.note(
                f"In {where}, the variable {words.term(variable)} takes only {words.count(count, 'value')}, so its "
                f"smooths {result}."
            )
