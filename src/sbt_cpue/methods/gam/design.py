"""From the names of smooths and a frame of cells to the terms that those cells can bear."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_solvers.design import Array
from sbt_solvers.penalised.grouped import GroupedMatrix, predictor
from sbt_solvers.penalised.margins import Factor, Spline
from sbt_solvers.penalised.splines import NaturalCubic, place_knots
from sbt_solvers.penalised.terms import Term, Terms

VARIABLES = ("year", "month", "lat", "lon", "hooks")
"""What a smooth may be made of, in the order of a tensor product's margins. Hooks enter as their logarithm."""


@dataclass(frozen=True)
class Design(Terms):
    """The terms of one part of the model: the factors, and then the smooths."""

    distinct: dict[str, int]
    """How many values each variable of the smooths takes. If only one, its smooths are left out."""

    @classmethod
    def learn(cls, cells: pd.DataFrame, smooths: Sequence[str], sizes: Mapping[str, int], shrink: bool) -> Self:
        """Take the levels, knots and constraints from `cells`."""
        values = _values(cells)
        terms = [Term("year", (Factor("year", np.unique(values["year"])),))]
        if len(fleets := np.unique(values["fleet"])) > 1:
            terms.append(Term("fleet", (Factor("fleet", fleets, contrasts=True),)))

        distinct = {variable: len(np.unique(values[variable])) for variable in _variables(smooths)}
        splines = {}
        for variable, count in distinct.items():
            if count > 1:
                knots = place_knots(values[variable], min(sizes[variable], count))
                splines[variable] = Spline.learn((variable,), NaturalCubic(knots, shrink), values)
        for name in smooths:
            variables = _variables([name])
            if all(variable in splines for variable in variables):
                terms.append(Term(name, tuple(splines[variable] for variable in variables)))
        return cls(tuple(terms), distinct)

    def can_grow(self, term: Term) -> bool:
        """Whether a smooth has a margin with fewer knots than its variable has values."""
        return any(margin.size + 1 < self.distinct[margin.variables[0]] for margin in term.margins)

    def matrix(self, cells: pd.DataFrame) -> GroupedMatrix:
        """The model matrix of any cells."""
        return GroupedMatrix.build(self.terms, _values(cells), by="year")

    def predictor(self, cells: pd.DataFrame) -> Callable[[Array], Array]:
        """A function from coefficients, (size) or (size, draws), to the linear predictor in any cells."""
        return predictor(self.terms, _values(cells), by="year")


def _variables(smooths: Sequence[str]) -> list[str]:
    named = {variable for name in smooths for variable in name.split(":")}
    if unknown := sorted(named - set(VARIABLES)):
        raise InputError(f"The GAM has no variable '{unknown[0]}'. Smooths are made of {', '.join(VARIABLES)}.")
    return [variable for variable in VARIABLES if variable in named]


def _values(cells: pd.DataFrame) -> dict[str, Array]:
    values = {name: cells[name].to_numpy(float) for name in VARIABLES}
    # Knots follow the distinct values, so sums of hooks that differ only by rounding must count as one.
    values["hooks"] = np.log(values["hooks"].round(6))
    return values | {"fleet": cells["fleet"].to_numpy(str)}
