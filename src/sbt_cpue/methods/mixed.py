"""The lognormal mixed model of Chambers (2014), and the same model with every term fixed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sbt_cpue import words
from sbt_cpue.methods import mixed_checks
from sbt_cpue.methods.model import Check, FittedModel, with_cpue, with_fleet
from sbt_cpue.observations.checks.constant import warn_of_constant
from sbt_errors import InputError, advising, warn
from sbt_solvers.design import Array, Terms
from sbt_solvers.linear import ExactFitError, LinearFit, fit_linear

IF_EXACT = "This happens when nothing was caught. Check the catch column and the selection."


@dataclass(frozen=True)
class MixedModel:
    """The specification of the mixed model. `fit_mixed` describes its fields."""

    fixed: tuple[str, ...]
    random: tuple[str, ...]
    constant: float
    weight_by_hooks: bool = False
    variance_by_year: bool = False
    fleets: tuple[str, ...] = ()


def fit_mixed(
    records: pd.DataFrame,
    *,
    fixed: Sequence[str],
    random: Sequence[str],
    constant: float,
    weight_by_hooks: bool = False,
    variance_by_year: bool = False,
    fleets: Sequence[str] = (),
) -> "MixedFit":
    """Fit log(CPUE + constant) on fixed and random factors, by restricted maximum likelihood (Chambers 2014).

    Parameters
    ----------
    records
        A row for each record, with `hooks`, `catch` and the columns that the terms name.
    fixed
        The fixed terms. A term is the name of a column, or names joined by `:`.
    random
        The terms that have random intercepts.
    constant
        What is added to CPUE before the logarithm is taken, in catch per 1,000 hooks.
    weight_by_hooks
        Whether a record's weight is its hooks over the mean hooks. Otherwise all have equal weight.
    variance_by_year
        Whether each year has its own residual variance in the predictions.
    fleets
        With `fleet` among the terms, the fleets in order. Predictions are for the first.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> records = sbt.Analysis().records  # of the simulated fishery
    >>> fit = sbt.fit_mixed(records, fixed=["year", "month", "area", "lat"], random=["area:year"], constant=0.2)
    >>> strata = sbt.area_weights(records)
    >>> totals = (strata["cs"] * fit.predict(strata)).groupby(strata["year"]).sum()
    >>> constant_squares = totals / totals.mean()
    >>> bool(constant_squares.corr(sbt.Analysis().truth) > 0.9)
    True
    """
    if not constant > 0:
        raise InputError(f"The constant that is added to CPUE is {constant}, but it must be above zero.")
    model = MixedModel(tuple(fixed), tuple(random), float(constant), weight_by_hooks, variance_by_year, tuple(fleets))
    records = with_cpue(records)
    warn_of_constant(records["cpue"], constant)
    fit = MixedFit(records, model)
    if confounded := fit.solution.confounded:
        warn(f"The selection leaves {words.terms(confounded)} nothing to add to the fixed effects.")
    if at_zero := [term for term in fit.solution.at_zero if term not in confounded]:
        warn(f"The variance of {words.terms(at_zero)} is estimated at zero.")
    return fit


class MixedFit(FittedModel):
    """The fitted mixed model. Its `solution` has the effects and the variances, on the log scale."""

    method = "mixed"
    specification: MixedModel

    def __init__(
        self, records: pd.DataFrame, model: MixedModel, terms: Terms | None = None, solution: LinearFit | None = None
    ) -> None:
        """Other `terms` replace those of the model, and a `solution` for them is used without a new fit."""
        self.terms = terms or Terms(model.fixed, model.random)
        super().__init__(records, model)
        self.response = np.log(records["cpue"].to_numpy() + model.constant)
        weights = records["hooks"] / records["hooks"].mean() if model.weight_by_hooks else None
        with advising(ExactFitError, IF_EXACT):
            self.solution = solution or fit_linear(records, self.response, self.terms, weights)

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of the terms."""
        return tuple(self.terms.variables)

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return exp(η + σ²/2) − c. It can be negative, and is left so."""
        cells = with_fleet(cells, self.rows, self.specification.fleets)
        return self._to_cpue(self.solution.predict(cells), self._variance(cells))

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Draw the effects from the normal distribution that the mixed-model equations give."""
        cells = with_fleet(cells, self.rows, self.specification.fleets)
        variance = self._variance(cells)
        return (self._to_cpue(batch, variance) for batch in self.solution.draw(cells, draws, seed))

    def warn_of_predictions(self, strata: pd.DataFrame) -> None:
        """Warn of the strata that have no unique prediction."""
        mixed_checks.inestimable_note(self, strata)

    def checks(self, strata: pd.DataFrame) -> list[Check]:
        """Check the optimum, the variances and the empty strata."""
        checks = [mixed_checks.convergence(self), mixed_checks.variances(self.solution)]
        empty = mixed_checks.empty_strata(self, strata)
        # Without an interaction, only supplied weights can have a level that the records lack.
        return [*checks, empty] if empty.facts or any(":" in term for term in self.terms.factors) else checks

    def steps(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Add the fixed terms and then the random ones, each in the order of the specification."""
        order = ["year", *(term for term in self.terms.factors if term != "year")]
        steps = {}
        for count, term in enumerate(order, start=1):
            fixed = tuple(one for one in order[:count] if one in self.terms.fixed)
            random = tuple(one for one in order[:count] if one in self.terms.random)
            fit = self if term == order[-1] else MixedFit(self.rows, self.specification, Terms(fixed, random))
            steps[words.term(term)] = fit.expected(cells)
        return steps

    def contributions(self) -> pd.DataFrame:
        """Return each term's effect in each record."""
        design, effects = self.solution.design, self.solution.coefficients
        terms = [term for term in self.terms.factors if term != "year"]
        columns = {words.term(term): effects[design.columns[term]][design.codes(self.rows, term)] for term in terms}
        return pd.DataFrame(columns, self.rows["year"])

    def residuals(self, seed: int) -> pd.DataFrame:
        """Return those of log(CPUE + c), scaled to a record of average weight."""
        return self.rows.assign(residual=self.solution.scaled_residuals)

    def zeros(self, smallest_catch: float = 1.0) -> pd.DataFrame:
        """Count less than half of the `smallest_catch` as zero, since the lognormal distribution has no zeros."""
        records, solution = self.rows, self.solution
        limit = np.log(500 * smallest_catch / records["hooks"] + self.specification.constant)
        expected = ndtr((limit - solution.fitted) * np.sqrt(solution.weights / solution.dispersion))
        return records[["year"]].assign(observed=records["catch"] < smallest_catch / 2, expected=expected)

    def sections(self) -> dict[str, str | pd.DataFrame]:
        """Return the formula, the variances and the fixed effects."""
        terms = [*self.terms.fixed, *(f"(1 | {term})" for term in self.terms.random)]
        effects = {f"Effects of {term} (log scale)": self.solution.effects(term) for term in self.terms.fixed}
        formula = f"log(cpue + {self.specification.constant:g}) ~ {' + '.join(terms)}"
        return {"Formula": formula, "Variances": self.solution.variance_table(), **effects}

    def _variance(self, cells: pd.DataFrame) -> float | Array:
        if not self.specification.variance_by_year:
            return self.solution.dispersion
        squares = pd.Series(self.solution.scaled_residuals**2, self.rows["year"])
        relative = cells["year"].map(squares.groupby("year").mean() / squares.mean()).fillna(1.0)
        return self.solution.dispersion * relative.to_numpy()

    def _to_cpue(self, predictor: Array, variance: float | Array) -> Array:
        return np.exp(predictor.T + variance / 2).T - self.specification.constant


class FixedFit(MixedFit):
    """The model with every term fixed. It is only a comparison for the mixed model."""

    method = "fixed"

    def warn_of_predictions(self, strata: pd.DataFrame) -> None:
        """Say nothing, since unfished strata never have a unique prediction here, and the paper reports them."""


def fit_fixed(
    records: pd.DataFrame,
    *,
    fixed: tuple[str, ...],
    random: tuple[str, ...],
    constant: float,
    weight_by_hooks: bool,
    variance_by_year: bool,
    fleets: tuple[str, ...],
) -> FixedFit:
    """Fit the terms of a mixed model as fixed effects. The arguments are those of `fit_mixed`."""
    model = MixedModel(fixed + random, (), constant, weight_by_hooks, variance_by_year, fleets)
    return FixedFit(with_cpue(records), model)
