"""A generalised additive mixed model of a formula: its fit, and what can be asked of the fit."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_errors import FitError
from sbt_solvers.design import Array
from sbt_solvers.formula.terms import Formula, FormulaTerm
from sbt_solvers.penalised import fitter
from sbt_solvers.penalised.design import ONE, Design, Knots, variable_values
from sbt_solvers.penalised.families import Binomial, Family, Normal
from sbt_solvers.penalised.margins import Random, Values, distinct_rows
from sbt_solvers.penalised.matrix import Matrix
from sbt_solvers.penalised.terms import Term

_BOUND = 150.0  # of a linear predictor. A smooth can go far towards this where there are only zeros


@dataclass(frozen=True)
class Certain:
    """The levels of a term of factors in which every response is at one bound, so that their effect is infinite."""

    term: FormulaTerm
    levels: Random
    linear: float
    """Plus or minus infinity."""

    def covers(self, values: Values) -> Array:
        """Return which rows are in these levels."""
        return self.levels.basis(values).sum(axis=1) > 0


@dataclass(frozen=True)
class Predictor:
    """The linear predictor of some rows, as a function of the coefficients."""

    matrix: Matrix
    certain: Array
    """An infinity for each row in a level that has one, and zero for the others."""
    unseen: sparse.csr_array
    """The SD of the random effect (rows, levels) of each level that the fit has not seen. Its estimate is zero."""

    def __call__(self, coefficients: Array) -> Array:
        """Return the linear predictor, without any offset, for coefficients (size) or (size, draws)."""
        linear = self.matrix.times(coefficients)
        if (rows := self.certain != 0).any():
            linear.T[..., rows] = self.certain[rows]
        return linear


@dataclass(frozen=True)
class PenalisedFit:
    """A fitted model. `matrix`, `response` and `offset` are those of the rows that are `used`."""

    design: Design
    matrix: Matrix
    response: Array
    offset: Array
    used: Array
    """Which rows of the frame were fitted. The others are in a level of `certain`."""
    certain: tuple[Certain, ...]
    solution: fitter.Solution
    held: Array
    """Which coefficients are held at zero, because their columns repeat earlier ones."""
    undetermined: Array
    """For each of those, the change of the coefficients (size, held) that alters no fitted value or penalty."""

    @property
    def family(self) -> Family:
        """The family, with its estimated scale and power."""
        return self.solution.family

    @property
    def edf(self) -> float:
        """The effective degrees of freedom. As in R, a level with an infinite effect counts as one."""
        return float(self.solution.degrees_of_freedom.sum()) + sum(found.levels.size for found in self.certain)

    @cached_property
    def log_likelihood(self) -> float:
        """The log likelihood at the estimates, given the random effects."""
        return self.family.log_likelihood(self.response, self.solution.linear)

    @property
    def deviance(self) -> float:
        """The deviance."""
        return self.family.deviance(self.response, self.solution.linear)

    def term_edf(self, term: FormulaTerm) -> float:
        """Return the effective degrees of freedom of one term."""
        return float(self.solution.degrees_of_freedom[self.design.columns[str(term)]].sum())

    def random_sd(self, term: FormulaTerm) -> float:
        """Return the standard deviation of a random effect."""
        point = self.solution.point
        return float(np.sqrt(point.scale / point.diagonal[self.design.columns[str(term)].start]))

    def term_of(self, column: int) -> FormulaTerm | None:
        """Return the term that a coefficient belongs to, or none for the intercept."""
        columns = self.design.columns
        return next(
            (one for one in self.design.formula.terms if column in range(self.design.size)[columns[str(one)]]), None
        )

    def basis(self, term: FormulaTerm, frame: pd.DataFrame) -> Array | sparse.csr_array:
        """Return the columns of one term in the rows of `frame`, which needs only the variables of that term."""
        factors = self.design.factors
        values = {one.label: variable_values(one, frame[one.column], one in factors) for one in term.variables}
        return self.design[str(term)].basis(values | {ONE: np.ones(len(frame))})

    def contribution(self, term: FormulaTerm, frame: pd.DataFrame) -> Array:
        """Return one term's part of the linear predictor in the rows of `frame`."""
        rows, position = distinct_rows([frame[column].to_numpy() for column in term.columns])
        coefficients = self.solution.coefficients[self.design.columns[str(term)]]
        return (self.basis(term, frame.iloc[rows]) @ coefficients)[position]

    def predictor(self, frame: pd.DataFrame, without: Collection[FormulaTerm] = ()) -> Predictor:
        """Return the linear predictor of the rows of `frame`, with the random effects `without` at zero."""
        values = self.design.values(frame)
        matrix = Matrix.build(self.design.terms, values)
        kept = np.ones(matrix.split)
        unseen = [sparse.csr_array((len(frame), 0))]
        for term in (term for term in self.design.formula.terms if term.kind == "random"):
            known, *slopes = self.design[str(term)].margins
            if term in without:
                kept[self.design.columns[str(term)]] = 0
            elif (new := known.basis(values).sum(axis=1) == 0).any():
                levels = Random.learn(known.variables, {name: column[new] for name, column in values.items()})
                unseen.append(self.random_sd(term) * Term("", (levels, *slopes)).basis(values))
        certain = np.zeros(len(frame))
        for found in reversed(self.certain):  # a level that was found later is certain only outside the earlier ones
            certain[found.covers(values)] = found.linear
        matrix = replace(matrix, indicators=matrix.indicators @ sparse.diags_array(kept))
        return Predictor(matrix, certain, sparse.hstack(unseen, format="csr"))


def fit_formula(
    formula: Formula,
    frame: pd.DataFrame,
    response: Array,
    family: Family,
    offset: Array | None = None,
    knots: Knots | None = None,
) -> PenalisedFit:
    """Fit the terms of `formula` to the rows of `frame`, as `gam(method = "REML")` of mgcv does.

    `response` and `offset` have a value for each row. A column that repeats earlier ones has its coefficient held at
    zero, so check `undetermined` before you rely on a prediction. A fault of the formula raises `FormulaError`, and a
    fit that fails raises `FitError`.

    >>> from sbt_solvers.formula.parser import parse
    >>> frame = pd.DataFrame({"x": np.linspace(0, 3, 50)})
    >>> y = np.sin(frame["x"].to_numpy()) + np.resize([0.1, -0.1], 50)
    >>> fit = fit_formula(parse("s(x)"), frame, y, Normal())
    >>> fit.predictor(pd.DataFrame({"x": [1.57]}))(fit.solution.coefficients).round(1)
    array([1.])
    """
    design = Design.learn(formula, frame, knots or {})
    used, certain = _find_certain(design, design.values(frame), response, family)
    offset = np.zeros(used.sum()) if offset is None else offset[used]
    response = response[used]
    matrix = design.matrix(frame[used])

    penalties = design.penalties()
    held, undetermined = _aliases(matrix.cross(np.ones(len(response))), penalties.sum(axis=1) == 0)
    model = fitter.Regression(matrix, penalties, held=held, independent=design.independent, laplace=True, bound=_BOUND)
    if not isinstance(family, Binomial) and len(response) <= model.unpenalised.sum() + 1:
        raise FitError(f"{len(response):,} rows are too few for {model.unpenalised.sum():,} fixed effects")
    if isinstance(family, Normal):
        solution = fitter.fit_normal(model, response - offset)
        solution = replace(solution, linear=solution.linear + offset)
    else:
        solution = fitter.fit_reweighted(model, family, response, offset)
    return PenalisedFit(design, matrix, response, offset, used, certain, solution, held, undetermined)


def _find_certain(design: Design, values: Values, y: Array, family: Family) -> tuple[Array, tuple[Certain, ...]]:
    """The rows to fit, and the levels that the others are in. Leaving out one level can make another certain."""
    used = np.ones(len(y), dtype=bool)
    found: list[Certain] = []
    terms = [term for term in design.formula.terms if term.kind == "fixed" and design.factors >= set(term.variables)]
    codes = {term: distinct_rows([values[variable.label] for variable in term.variables])[1] for term in terms}
    while True:
        before = used.copy()
        for term in sorted(terms, key=lambda term: len(term.variables)):
            for bound, linear in family.bounds:
                rows = used & (np.bincount(codes[term], before & (y != bound)) == 0)[codes[term]]
                if rows.any():
                    labels = tuple(variable.label for variable in term.variables)
                    levels = Random.learn(labels, {label: values[label][rows] for label in labels})
                    found.append(Certain(term, levels, linear))
                    used &= ~rows
        if (used == before).all():
            return used, tuple(found)


def _aliases(xx: Array, unpenalised: Array) -> tuple[Array, Array]:
    """Which columns repeat earlier ones, and for each the change of the coefficients that alters no fitted value."""
    held = fitter.aliased(xx, unpenalised)
    free = unpenalised & ~held
    changes = np.zeros((len(xx), held.sum()))
    changes[held] = np.eye(held.sum())
    if held.any():
        changes[free] = -np.linalg.solve(xx[np.ix_(free, free)], xx[np.ix_(free, held)])
    return held, changes
