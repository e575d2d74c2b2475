"""The delta GAM: whether a cell has any catch, and the logarithm of its CPUE if it has.

A cell's expected CPUE is P(catch) × exp(η + σ²/2), at the median log hooks of the cells that were fitted.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from sbt_cpue.methods.gam import borrowing
from sbt_cpue.methods.gam.design import Design
from sbt_errors import FitError, InputError
from sbt_solvers import limits
from sbt_solvers.design import Array
from sbt_solvers.penalised import fitter
from sbt_solvers.penalised.families import Binomial
from sbt_solvers.penalised.terms import as_dense

_VALUES_AT_ONCE = 2_000_000
_HIGHEST_LOG = 300  # of CPUE, lest sums of squares overflow. Such a cell swamps the index all the same
_NEVER_SURE = 1e-3  # a borrowed P(catch) starts this far from 0 and 1, or no shift could move it


@dataclass(frozen=True)
class Specification:
    """The smooths of each part, such as `lon:lat`, and the most knots that each variable may have."""

    presence: tuple[str, ...]
    positive: tuple[str, ...]
    k: Mapping[str, int]
    shrink: bool
    gamma: float
    start_factor: float = 1.0
    """Multiplies the smoothing parameters of the starting rule, to see whether the optimum depends on them."""


@dataclass(frozen=True)
class Part:
    """One of the two regressions."""

    cells: pd.DataFrame
    """The cells that it was fitted to, in the order of the solution's linear predictor."""
    design: Design
    solution: fitter.Solution

    def degrees_of_freedom(self) -> dict[str, float]:
        """The effective degrees of freedom of each term."""
        each = self.solution.degrees_of_freedom
        return {name: float(each[columns].sum()) for name, columns in self.design.columns.items()}

    def effect(self, name: str, values: Mapping[str, Array]) -> tuple[Array, Array]:
        """A term's contribution to the linear predictor at `values` of its variables, and its standard error."""
        term = next(term for term in self.design.terms if term.name == name)
        rows = np.zeros((len(next(iter(values.values()))), self.design.size))
        rows[:, self.design.columns[name]] = as_dense(term.basis(values))
        return rows @ self.solution.coefficients, self.solution.standard_errors(rows)


@dataclass(frozen=True)
class DeltaFit:
    """Both parts, and the rule for the cells that the first leaves out."""

    presence: Part | None
    """None if no cell is without catch."""
    positive: Part
    hooks: float
    """The effort that is predicted for."""
    without_zeros: dict[str, list[Any]]
    """The years and the fleets that are not in the presence part, and have a P(catch) of 1."""
    borrowed: dict[int, borrowing.Borrowed]
    """The years that are not in it either, because they say too little."""

    @property
    def parts(self) -> dict[str, Part]:
        """The parts that were fitted, by name."""
        if self.presence is None:
            return {"positive": self.positive}
        return {"presence": self.presence, "positive": self.positive}

    @property
    def residual_variance(self) -> float:
        """σ², of log CPUE in the cells with catch."""
        return self.positive.solution.point.scale

    def predict(self, cells: pd.DataFrame, at_own_effort: bool = False) -> Array:
        """Expected CPUE in each cell, at the estimates. It is for the median effort, unless `at_own_effort`."""
        cells = cells if at_own_effort else cells.assign(hooks=self.hooks)
        coefficients = {name: part.solution.coefficients for name, part in self.parts.items()}
        return self._predictor(cells)(coefficients, np.full(len(self.borrowed), 0.5))

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Joint draws of expected CPUE in batches of shape (cells, draws), given the smoothing parameters and σ²."""
        expected = self._predictor(cells.assign(hooks=self.hooks))
        batch = max(_VALUES_AT_ONCE // len(cells), 1)
        generators = dict(zip(("presence", "positive", "shifts"), np.random.default_rng(seed).spawn(3), strict=True))
        for done in range(0, draws, batch):
            count = min(batch, draws - done)
            coefficients = {name: part.solution.draw(count, generators[name]) for name, part in self.parts.items()}
            yield expected(coefficients, generators["shifts"].random((count, len(self.borrowed))).T)

    def _predictor(self, cells: pd.DataFrame) -> Callable[[Mapping[str, Array], Array], Array]:
        """A function to expected CPUE in these cells.

        It takes each part's coefficients, (size) or (size, draws), and the quantile of each borrowing year's shift.
        """
        positive = self.positive.design.predictor(cells)
        presence = self._chance(cells) if self.presence else None
        unsure = ~cells["fleet"].isin(self.without_zeros["fleet"])
        loans = [
            (at, loan, rows, self._lent(cells[rows], loan.lenders))
            for at, (year, loan) in enumerate(self.borrowed.items())
            if (rows := (unsure & (cells["year"] == year)).to_numpy()).any()
        ]

        def expected(coefficients: Mapping[str, Array], quantiles: Array) -> Array:
            log_cpue = positive(coefficients["positive"])
            log_cpue += self.residual_variance / 2
            cpue = np.exp(np.minimum(log_cpue, _HIGHEST_LOG, out=log_cpue), out=log_cpue)
            if presence:
                chance = presence(coefficients["presence"])
                for at, loan, rows, lent in loans:
                    chance[rows] = expit(lent(coefficients["presence"]) + loan.shift(quantiles[at]))
                cpue *= chance
            return cpue

        return expected

    def _chance(self, cells: pd.DataFrame) -> Callable[[Array], Array]:
        """A function from the presence part's coefficients to P(catch), for years that do not borrow."""
        linear, certain = self.parts["presence"].design.predictor(cells), _among(cells, self.without_zeros)

        def chance(coefficients: Array) -> Array:
            values = linear(-coefficients)
            with np.errstate(over="ignore"):  # expit, in place and in half the time
                np.exp(values, out=values)
            values += 1
            np.reciprocal(values, out=values)
            values[certain] = 1
            return values

        return chance

    def _lent(self, cells: pd.DataFrame, lenders: list[int]) -> Callable[[Array], Array]:
        """A function from those coefficients to the logit of the mean P(catch) that the cells have in other years."""
        chances = [self._chance(cells.assign(year=year)) for year in lenders]
        return lambda coefficients: logit(
            np.mean([chance(coefficients) for chance in chances], axis=0).clip(_NEVER_SURE, 1 - _NEVER_SURE)
        )

    def _borrow(self, cells: pd.DataFrame, lenders: list[int]) -> borrowing.Borrowed:
        """For the year of these cells."""
        presence = self.parts["presence"]
        coefficients = presence.solution.coefficients
        logits, effects = self._lent(cells, lenders)(coefficients), coefficients[presence.design.columns["year"]]
        telling = ~cells["fleet"].isin(self.without_zeros["fleet"]).to_numpy()
        return borrowing.Borrowed.learn(lenders, effects, logits[telling], cells["cpue"].to_numpy()[telling] > 0)


def fit_delta(cells: pd.DataFrame, model: Specification, first: str) -> DeltaFit:
    """Fit both parts to cells with the columns fleet, year, month, lat, lon, hooks and cpue.

    Every year and fleet must have some catch, longitude must run unbroken, and months must count on through the season.
    `first` is the fleet that the index is for.
    """
    # One order of rows, so that the sums are the same to the last digit.
    cells = cells.sort_values(["year", "month", "lat", "lon", "fleet", "hooks", "cpue"])
    thin = borrowing.thin_years(cells, first)
    zeros, known = cells[cells["cpue"] == 0], cells[~cells["year"].isin(thin)]
    without_zeros = {
        "year": np.setdiff1d(known["year"].unique(), zeros["year"]).tolist(),
        "fleet": np.setdiff1d(cells["fleet"].unique(), zeros["fleet"]).tolist(),
    }
    positive = _fit_part("positive", cells[cells["cpue"] > 0], model)
    presence = _fit_part("presence", known[~_among(known, without_zeros)], model) if len(zeros) else None
    fit = DeltaFit(presence, positive, float(np.exp(np.median(np.log(cells["hooks"])))), without_zeros, {})
    years = known["year"].unique().tolist()
    borrowed = {year: fit._borrow(cells[cells["year"] == year], borrowing.nearest(year, years)) for year in thin}
    return replace(fit, borrowed=borrowed)


def _fit_part(name: str, cells: pd.DataFrame, model: Specification) -> Part:
    design = Design.learn(cells, model.presence if name == "presence" else model.positive, model.k, model.shrink)
    if design.size > limits.MODEL_LEVELS:
        raise InputError(
            f"The GAM’s {name} part would have {design.size:,} coefficients, and the limit is "
            f"{limits.MODEL_LEVELS:,}. Reduce gam.k, or remove a smooth from gam.{name}."
        )
    regression = fitter.Regression(design.matrix(cells), design.penalties(), model.gamma, model.start_factor)
    cpue = cells["cpue"].to_numpy(float)
    try:
        if name == "presence":
            return Part(cells, design, fitter.fit_reweighted(regression, Binomial(), (cpue > 0).astype(float)))
        _check_enough(len(cells), int(regression.unpenalised.sum()), model.gamma)
        return Part(cells, design, fitter.fit_normal(regression, np.log(cpue)))
    except fitter.AliasedError as error:
        raise _aliased(design, error.column) from None
    except FitError as error:
        raise FitError(
            f"The GAM’s {name} part did not converge: {error}. Remove a smooth from gam.{name}, reduce gam.k, or "
            "select more cells."
        ) from None


def _check_enough(cells: int, unpenalised: int, gamma: float) -> None:
    if cells <= gamma * unpenalised:
        raise InputError(
            f"The GAM needs more than {gamma * unpenalised:,g} cells with catch, {gamma:g} for each coefficient "
            f"without a penalty, and there are {cells:,}. Select more cells, or reduce gam.gamma."
        )


def _aliased(design: Design, column: int) -> InputError:
    term = next(name for name, columns in design.columns.items() if column < columns.stop)
    if term == "fleet":
        return InputError(
            "The GAM cannot separate the fleet effects from the year effects, because no year with catch links the "
            "fleets. Select fleets that fished in the same years, or one fleet."
        )
    return InputError(
        f"With these data, the GAM cannot separate the linear part of the smooth '{term}' from the terms before it. "
        "Remove it from gam.positive, or set gam.basis to cs, which also penalises the linear part."
    )


def _among(cells: pd.DataFrame, levels: Mapping[str, list[Any]]) -> Array:
    return np.any([cells[name].isin(values) for name, values in levels.items()], axis=0)
