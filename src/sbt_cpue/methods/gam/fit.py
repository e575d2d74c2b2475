"""The delta GAM, in the style of CCSBT's index: smooth surfaces for the probability of a catch and for its size."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import expit

from sbt_cpue import words
from sbt_cpue.index import area
from sbt_cpue.methods.cells import CellFit, by_fleet
from sbt_cpue.methods.gam import checks as gam_checks
from sbt_cpue.methods.gam import terms
from sbt_cpue.methods.gam.delta import Specification, fit_delta
from sbt_cpue.methods.model import Check
from sbt_errors import FitError, InputError, warn
from sbt_solvers.design import Array

_COMMON_ZEROS = 0.1  # of the cells, above which a year without any is suspect


@dataclass(frozen=True)
class GamModel:
    """The specification of the delta GAM. `fit_gam` describes its fields."""

    presence: tuple[str, ...]
    positive: tuple[str, ...]
    k: Mapping[str, int]
    basis: str
    gamma: float
    fleets: tuple[str, ...]
    first_month: int


def fit_gam(
    cells: pd.DataFrame,
    *,
    presence: Sequence[str],
    positive: Sequence[str],
    k: Mapping[str, int],
    basis: str = "cs",
    gamma: float = 2,
    fleets: Sequence[str] = (),
    first_month: int = 1,
) -> "GamFit":
    """Fit the delta GAM: a binomial model of whether there is a catch, and a normal model of log CPUE if there is.

    Year and fleet are factors in both parts. The smoothness is estimated by restricted maximum likelihood.

    Parameters
    ----------
    cells
        A row for each fleet's square and month, with `year`, `month`, `lat`, `lon`, `hooks` and `catch`.
    presence
        The smooths of the binomial part. Each is a variable, or up to three joined by `:`.
    positive
        The smooths of the normal part.
    k
        The largest number of knots for each of `hooks`, `month`, `lat`, `lon` and `year` that a smooth uses.
    basis
        `cs` for cubic regression splines with shrinkage, or `cr` for those without.
    gamma
        A factor on the degrees of freedom in the criterion. A value above 1 gives smoother functions.
    fleets
        The values of any column `fleet`, in order. Predictions are for the first.
    first_month
        The month in which a year starts.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> cells = sbt.Analysis().within((2011, 2020)).selection.cells  # of the simulated fishery
    >>> fit = sbt.fit_gam(cells, presence=["lat"], positive=["lat", "lon"], k={"lat": 3, "lon": 6})
    >>> fit.predict(cells).shape == (len(cells),)
    True
    """
    if unknown := {name for smooth in (*presence, *positive) for name in smooth.split(":")} - set(k):
        raise InputError(f"The GAM has no number of knots for {words.listing(sorted(unknown))}. Give it in k.")
    if basis not in ("cs", "cr"):
        raise InputError(f"The basis of the GAM is '{basis}'. Choose cs or cr.")
    model = GamModel(tuple(presence), tuple(positive), dict(k), basis, float(gamma), tuple(fleets), first_month)
    return GamFit(by_fleet(cells, fleets), model)


class GamFit(CellFit):
    """The fitted delta GAM. Every fit, also that of a shorter period or a fold, begins from one starting rule."""

    method = "gam"
    estimate_is_plug_in = True

    def __init__(self, cells: pd.DataFrame, model: GamModel) -> None:
        super().__init__(cells, model)
        self._smooths = Specification(model.presence, model.positive, model.k, model.basis == "cs", model.gamma)
        self.solution = self.cached("fit", lambda: fit_delta(self.placed(self.cells), self._smooths, self.fleets[0]))
        self.has_effort_term = "hooks" in self.solution.positive.design.columns
        self._name_the_certain()
        self._name_the_borrowed()
        self._name_the_reduced()
        if (separation := gam_checks.separation(self.solution)).passed is False:
            self.note(f"{separation.finding} {separation.consequence}")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of gam_parameters.csv."""
        values = {"cells": len(self.cells), "edf_presence": 0.0}
        values |= {f"edf_{name}": part.solution.degrees_of_freedom.sum() for name, part in self.solution.parts.items()}
        values["residual_variance"] = self.solution.residual_variance
        return pd.DataFrame({"term": list(values), "value": list(values.values())})

    def extrapolations(self, strata: pd.DataFrame) -> pd.DataFrame:
        """Return, by year, the `cells` predicted above the first fleet's highest CPUE, and their `share` of CS."""
        highest = self.cells["cpue"][self.cells["fleet"] == self.fleets[0]].max()
        cpue = self.expected(strata)
        counts = pd.Series(cpue > highest, strata.index).groupby(strata["year"]).sum()
        shares = area.share_of_index(strata, cpue, cpue > highest).fillna(0.0)
        return pd.DataFrame({"cells": counts, "share": shares})

    def warn_of_predictions(self, strata: pd.DataFrame) -> None:
        """Warn of extreme extrapolations."""
        if (check := gam_checks.extrapolations(self.extrapolations(strata))).passed is False:
            warn(f"{check.finding} {check.consequence}")

    def checks(self, strata: pd.DataFrame) -> list[Check]:
        """Check the predictions, the optimum, the smooths and the presence part."""
        designs = [part.design for part in self.solution.parts.values()]
        can_grow = any(design.can_grow(term) for design in designs for term in design.terms if term.smooth)
        return [
            gam_checks.extrapolations(self.extrapolations(strata)),
            gam_checks.convergence(self._change_from_another_start(strata)),
            gam_checks.separation(self.solution),
            *([gam_checks.limits(self.solution)] if can_grow else []),
            gam_checks.chance(self.solution),
        ]

    def residuals(self, seed: int) -> pd.DataFrame:
        """Return those of the positive part."""
        return gam_checks.residuals(self.solution.positive)

    def fitted(self) -> pd.DataFrame:
        """Return the cells with the CPUE that is expected at their own effort."""
        at_own_effort = partial(self.solution.predict, at_own_effort=True)
        return self.rows.assign(fitted=self.where_caught(self.rows, at_own_effort))

    def steps(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Add the smooths in groups, to both parts together, and estimate their smoothness again at each step."""
        steps = {}
        for name, smooths in terms.steps(self._smooths, self.first_step).items():
            refit = partial(fit_delta, self.placed(self.cells), smooths, self.fleets[0])
            fit = self.solution if smooths == self._smooths else self.cached(f"step {name}", refit)
            steps[name] = self.where_caught(cells, fit.predict)
        return steps

    def contributions(self) -> pd.DataFrame:
        """Return the effect of each group of smooths, through both parts."""
        return terms.contributions(self.solution, self.placed(self.cells), self.first_step)

    def sections(self) -> dict[str, str | pd.DataFrame]:
        """Return the smooths with their effective degrees of freedom, and the other parameters."""
        return {"Smooths (year is a factor)": gam_checks.smooths(self.solution), "Parameters": self.parameters}

    def zeros(self) -> pd.DataFrame | None:
        """Of any presence part. Its year effects fit each year's zeros, so they are checked by area."""
        if not (presence := self.solution.presence):
            return None
        cells = presence.cells
        return cells[["year", "area"]].assign(observed=cells["cpue"] == 0, expected=expit(-presence.solution.linear))

    def _predict(self, cells: pd.DataFrame) -> Array:
        return self.solution.predict(cells)

    def _draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        return self.solution.draw(cells, draws, seed)

    def _change_from_another_start(self, strata: pd.DataFrame) -> pd.Series | None:
        """By year, the relative change of Constant Squares if the search begins elsewhere; none if that fails."""
        rows, cpue = self._with_catch(strata), np.zeros(len(strata))
        smooths = replace(self._smooths, start_factor=gam_checks.OTHER_START)
        try:
            other = self.cached("another start", lambda: fit_delta(self.placed(self.cells), smooths, self.fleets[0]))
            cpue[rows] = other.predict(self.placed(strata[rows]))
        except FitError:
            return None
        return (area.plug_in(strata, cpue)["cs"] / area.plug_in(strata, self.expected(strata))["cs"] - 1).dropna()

    def _name_the_certain(self) -> None:
        if self.solution.presence is None:
            self.note("Every cell has some catch, so the GAM has no presence part: the probability of a catch is 1.")
            return
        years, fleets = self.solution.without_zeros["year"], self.solution.without_zeros["fleet"]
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
        for year in self.solution.borrowed:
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
        for name, part in self.solution.parts.items():
            for variable, count in part.design.distinct.items():
                if count < self.specification.k[variable]:
                    parts_by_reduction.setdefault((variable, count), []).append(name)
        for (variable, count), parts in parts_by_reduction.items():
            where = "the GAM" if len(parts) == len(self.solution.parts) else f"the GAM’s {parts[0]} part"
            if count == 1:
                result = "are left out"
            elif count == 2:
                result = "are linear in that variable"
            else:
                result = f"have {count} knots for that variable, not {self.specification.k[variable]}"
            self.note(
                f"In {where}, the variable {words.term(variable)} takes only {words.count(count, 'value')}, so its "
                f"smooths {result}."
            )
