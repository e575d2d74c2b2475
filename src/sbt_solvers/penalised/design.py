"""From a formula and a frame to model terms, with the defaults, knots and constraints of mgcv."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sbt_errors import warn
from sbt_solvers import limits
from sbt_solvers.design import Array
from sbt_solvers.formula.syntax import fault
from sbt_solvers.formula.terms import Formula, FormulaTerm, Variable, suggestion
from sbt_solvers.penalised.margins import Factor, Linear, Margin, Random, Spline, SplineBasis, Values, distinct_rows
from sbt_solvers.penalised.matrix import Matrix
from sbt_solvers.penalised.splines import CyclicCubic, NaturalCubic, place_knots
from sbt_solvers.penalised.terms import Term, Terms
from sbt_solvers.penalised.thin_plate import ThinPlate, polynomial_count

INTERCEPT = "intercept"
ONE = "(1)"  # the variable of the intercept, which no label of a formula can be
_DEFAULT_K = {1: 10, 2: 30, 3: 110}  # of s(), by its number of variables
_DEFAULT_MARGIN_K = 5
_LEAST_K = {"cr": 3, "cs": 3, "cc": 4}

Knots = Mapping[str, Sequence[float]]
"""By column: all the knots of its cubic splines, or the two ends of its cyclic splines."""


@dataclass(frozen=True)
class Design(Terms):
    """The terms of a formula, with the levels, knots and constraints that were taken from the data.

    The largest random effect comes first, since its block of X'WX is diagonal. Terms of low order come before those
    that contain them, and the smooths come last.
    """

    formula: Formula
    factors: frozenset[Variable]

    @classmethod
    def learn(cls, formula: Formula, frame: pd.DataFrame, knots: Knots) -> Self:
        """Make the terms for the rows of `frame`. A column that does not hold numbers is a factor."""
        for variable in formula.variables:
            if variable.column not in frame:
                nearest = suggestion(variable.column, map(str, frame.columns))
                raise fault(variable.place, f"There is no column '{variable.column}'.{nearest}")
        factors = frozenset(variable for variable in formula.variables if is_factor(variable, frame))
        values = _values(formula, factors, frame)
        _check_size(formula, factors, values)
        terms = [Term(INTERCEPT, (Linear(ONE),))]
        for term in sorted(formula.terms, key=lambda term: (term.is_smooth, len(term.variables))):
            if term.is_smooth:
                margins = _splines(term, values, knots)
            elif term.kind == "random":
                margins = _random_margins(term, factors, values)
            else:
                margins = _fixed_margins(term, formula, factors, values)
            terms.append(Term(str(term), margins))
        largest = max(terms, key=lambda term: term.size * term.random)
        return cls((largest, *(term for term in terms if term is not largest)), formula, factors)

    @property
    def independent(self) -> int:
        """The number of leading columns that share no row."""
        return self.terms[0].size if self.terms[0].random else 0

    def values(self, frame: pd.DataFrame) -> Values:
        """Return the values of the variables in the rows of `frame`, by their labels."""
        return _values(self.formula, self.factors, frame)

    def matrix(self, frame: pd.DataFrame) -> Matrix:
        """Return the model matrix of any rows."""
        return Matrix.build(self.terms, self.values(frame))


def is_factor(variable: Variable, frame: pd.DataFrame) -> bool:
    """Say whether a variable is a factor: declared as one, or a column that does not hold numbers."""
    return variable.function == "factor" or (not variable.function and frame[variable.column].dtype.kind not in "iuf")


def variable_values(variable: Variable, column: pd.Series, as_factor: bool) -> Array:
    """Return the values of a variable, from its column. Any that cannot be used raises `FormulaError`."""
    if column.isna().any():
        raise fault(variable.place, f"'{variable.column}' is missing in {column.isna().sum():,} rows.")
    if as_factor:
        return column.to_numpy()
    if column.dtype.kind not in "iuf":
        raise fault(variable.place, f"'{variable.column}' does not hold numbers, so it has no logarithm.")
    numbers = column.to_numpy(float) * variable.multiplier + variable.shift
    if not np.isfinite(numbers).all():
        raise fault(variable.place, f"'{variable.column}' has values that are not finite.")
    if variable.function != "log":
        return numbers
    if count := int(np.sum(numbers <= 0)):
        raise fault(
            variable.place,
            f"This is the log of zero or of a negative number in {count:,} of the {len(numbers):,} rows. Use "
            f"s({variable.column}), add a constant as in log({variable.column} + 1), or leave those rows out.",
        )
    return np.log(numbers)


def _values(formula: Formula, factors: frozenset[Variable], frame: pd.DataFrame) -> Values:
    values = {one.label: variable_values(one, frame[one.column], one in factors) for one in formula.variables}
    return values | {ONE: np.ones(len(frame))}


def _check_size(formula: Formula, factors: frozenset[Variable], values: Values) -> None:
    """Refuse a model that is too large, before any basis is made."""
    sizes = {}
    for term in formula.terms:
        levels = [values[variable.label] for variable in term.variables if variable in factors]
        if term.is_smooth and levels:
            factor = next(variable for variable in term.variables if variable in factors)
            remedy = f'Use it as a factor, or as a random effect: s({factor.label}, bs="re").'
            raise fault(factor.place, f"'{factor.column}' is a factor, and a smooth needs numbers. {remedy}")
        if term.is_smooth:
            sizes[term] = math.prod(_basis_size(term, margin) for margin in range(len(term.k)))
        elif term.kind == "random" and levels:
            sizes[term] = len(distinct_rows(levels)[0])
        else:
            sizes[term] = math.prod(len(pd.unique(column)) for column in levels)
    if (total := sum(sizes.values())) > limits.MODEL_LEVELS:
        largest = max(sizes, key=lambda term: sizes[term])
        raise fault(
            largest.place,
            f"The model is too large. It would have {total:,} coefficients, and the limit is {limits.MODEL_LEVELS:,}. "
            f"This term has {sizes[largest]:,}. Remove it, or give it fewer levels or a smaller k.",
        )


def _fixed_margins(
    term: FormulaTerm, formula: Formula, factors: frozenset[Variable], values: Values
) -> tuple[Margin, ...]:
    """As in R, a factor loses its first level if the model has the term without it. A number is then centred."""
    present = {frozenset(other.variables) for other in formula.terms if other.kind == "fixed"}
    present.add(frozenset())  # the intercept
    margins: list[Margin] = []
    for variable in term.variables:
        contained, column = frozenset(term.variables) - {variable} in present, values[variable.label]
        if variable in factors:
            margins.append(Factor(variable.label, pd.factorize(column, sort=True)[1], contrasts=contained))
        else:
            margins.append(Linear(variable.label, float(np.median(column)) if contained else 0.0))
    return tuple(margins)


def _random_margins(term: FormulaTerm, factors: frozenset[Variable], values: Values) -> tuple[Margin, ...]:
    """As in mgcv, a number in a random effect gives a random slope."""
    levels = tuple(variable.label for variable in term.variables if variable in factors)
    slopes = [Linear(variable.label) for variable in term.variables if variable not in factors]
    return (Random.learn(levels or (ONE,), values), *slopes)


def _basis_size(term: FormulaTerm, margin: int) -> int:
    return term.k[margin] or (_DEFAULT_K[len(term.variables)] if term.kind == "s" else _DEFAULT_MARGIN_K)


def _splines(term: FormulaTerm, values: Values, knots: Knots) -> tuple[Margin, ...]:
    """The margins of `te` are not centred. Its constant repeats the intercept, and is held at zero as any such is."""
    splines = []
    for margin, basis in enumerate(term.bases):
        variables = term.variables if term.kind == "s" else term.variables[margin : margin + 1]
        kind = _spline_basis(term, variables, basis, _basis_size(term, margin), values, knots)
        centred = term.kind != "te" or len(term.bases) == 1
        by_values = basis == "tp" and len(term.bases) > 1
        splines.append(Spline.learn(tuple(one.label for one in variables), kind, values, centred, by_values))
    return tuple(splines)


def _spline_basis(
    term: FormulaTerm, variables: tuple[Variable, ...], basis: str, size: int, values: Values, knots: Knots
) -> SplineBasis:
    x = np.column_stack([values[variable.label] for variable in variables])
    given = np.array(knots.get(variables[0].column, ()) if basis != "tp" else (), dtype=float)
    least = _LEAST_K.get(basis) or polynomial_count(len(variables)) + 1
    if size < least:
        warn(f"In {term}, k was raised to {least}, which is the least that this basis can have.")
        size = least
    if len(given) == 2:
        x, given = (np.vstack([x, given[:, None]]) if basis == "cc" else x), given[:0]
    if len(given) not in (0, size):
        raise fault(term.place, f"This smooth has k = {size}, but {len(given)} knots are given for it.")

    names = " and ".join(f"'{variable.column}'" for variable in variables)
    count = len(distinct_rows(list(x.T))[0])
    if (x.min(axis=0) == x.max(axis=0)).any():
        raise fault(term.place, "A variable of this smooth has only one value. Remove it.")
    if size > count and not len(given):
        remedy = f"Give k={count} or less" if count >= least else "Use a factor in place of the smooth"
        raise fault(
            term.place,
            f"This smooth has k = {size}{'' if any(term.k) else ' by default'}, but the data have only {count} "
            f"distinct values of {names}. {remedy}.",
        )
    if basis == "tp":
        return ThinPlate.learn(x, size)
    placed = given if len(given) else place_knots(x, size)
    return CyclicCubic(placed) if basis == "cc" else NaturalCubic(placed, shrink=basis == "cs")
