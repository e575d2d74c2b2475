"""The terms of the model of single sets added one at a time: how each improves the fit, and moves the index."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from sbt_cpue.methods.model import digest
from sbt_cpue.methods.sets.parts import PRESENCE, Parts
from sbt_cpue.methods.sets.terms import is_year_factor
from sbt_errors import attempt, quietly
from sbt_solvers.design import Array
from sbt_solvers.formula.terms import FormulaTerm

if TYPE_CHECKING:
    from sbt_cpue.methods.sets.fit import SetsFit


class Steps:
    """Every step is fitted to the same sets and with the same Tweedie power, so that their deviances compare."""

    def __init__(self, fit: "SetsFit") -> None:
        self.fit = fit
        every = dict.fromkeys(term for formula in reversed(fit.formulas.values()) for term in formula.terms)
        added = [term for term in every if term in fit.formula.terms or term.label != "log(hooks)"]
        self.terms = sorted(added, key=lambda term: (not is_year_factor(term), term.columns != ("year",)))
        """Those in year alone, and then the others as they were typed."""

    def table(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each `part` and added `term`: the model's `edf`, `deviance_explained` and `aic`."""
        return self._outcome(cells)[0]

    def predictions(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Return the CPUE in `cells` at each step."""
        return self._outcome(cells)[1]

    def contributions(self) -> pd.DataFrame:
        """Return what each term after the first adds to the log CPUE of each set, by the set's year.

        The presence part counts by the slope of log P(catch), at the mean probability.
        """
        fit = self.fit
        columns = {term.label: np.zeros(len(fit.sets)) for term in self.terms[1:]}
        for name, part in fit.parts.fits.items():
            slope = float(np.sum(expit(-part.solution.linear)) / len(fit.sets)) if name == PRESENCE else 1.0
            for term in (term for term in self.terms[1:] if term in part.design.formula.terms):
                columns[term.label] += slope * part.contribution(term, fit.sets)
        return pd.DataFrame(columns, pd.Index(fit.sets["year"]))

    def _outcome(self, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Array]]:
        cells = cells[list(cells.columns.intersection(self.fit.variables))]

        def work() -> tuple[pd.DataFrame, dict[str, Array]]:
            frame, rows, predictions = self.fit.frame(cells), [], {}
            null = self.fit.refit([], self.fit.parts.power, with_effort=False)
            for added, parts in self._fits():
                label = " + ".join(term.label for term in added)
                predictions[label] = parts.expected(frame)
                for name, part in parts.fits.items():
                    if any(term in part.design.formula.terms for term in added):
                        explained = 1 - part.deviance / null.fits[name].deviance
                        others = 0 if name == PRESENCE else 1 + bool(parts.power and not self.fit.specification.power)
                        rows.append((name, label, part.edf, explained, 2 * (part.edf + others - part.log_likelihood)))
            table = pd.DataFrame(rows, columns=["part", "term", "edf", "deviance_explained", "aic"])
            return table.sort_values("part", ascending=False, kind="stable", ignore_index=True), predictions

        return self.fit.cached(f"steps {digest(cells)}", quietly()(work))

    def _fits(self) -> Iterator[tuple[list[FormulaTerm], Parts]]:
        """The terms that each step adds, and its fit. A step that cannot be fitted is joined to the next."""
        done = 0
        for count in range(1, len(self.terms)):
            if parts := attempt(partial(self.fit.refit, self.terms[:count], self.fit.parts.power))[0]:
                yield self.terms[done:count], parts
                done = count
        yield self.terms[done:], self.fit.parts
