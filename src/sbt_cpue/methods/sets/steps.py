"""The terms of the model of single sets added one at a time: how each improves the fit, and moves the index."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import expit

from sbt_cpue.methods.model import digest
from sbt_cpue.methods.sets.parts import PRESENCE, Parts
from sbt_cpue.methods.sets.terms import is_year_factor
from sbt_cpue.observations.table import CELL
from sbt_errors import attempt, quietly
from sbt_solvers.design import Array
from sbt_solvers.formula.terms import FormulaTerm

if TYPE_CHECKING:
    from sbt_cpue.methods.sets.fitted import SetsFit


@dataclass(frozen=True)
class _Outcome:
    table: pd.DataFrame
    predictions: dict[str, Array]
    added: dict[str, list[FormulaTerm]]


class Steps:
    """Every step is fitted to the same sets and with the same Tweedie power, so that their deviances compare."""

    def __init__(self, fit: "SetsFit") -> None:
        self.fit = fit
        every = dict.fromkeys(term for formula in reversed(fit.formulas.values()) for term in formula.terms)
        added = [term for term in every if term in fit.formula.terms or term.label != "log(hooks)"]
        self.terms = sorted(added, key=lambda term: (not is_year_factor(term), term.columns != ("year",)))
        """Those in year alone, and then the others as they were typed."""
        self._outcomes: dict[str, _Outcome] = {}

    def table(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each `part` and added `term`: the model's `edf`, `deviance_explained` and `aic`."""
        return self._outcome(cells).table

    def predictions(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Return the CPUE in `cells` at each step."""
        return self._outcome(cells).predictions

    def contributions(self) -> pd.DataFrame:
        """Return what each step after the first adds to the log CPUE of each set, by the set's year.

        The presence part counts by the slope of log P(catch), at the mean probability.
        """
        fit = self.fit
        step_of = {term: label for label, added in list(self._outcome(fit.domain).added.items())[1:] for term in added}
        columns = {label: np.zeros(len(fit.sets)) for label in step_of.values()}
        for name, part in fit.parts.fits.items():
            slope = float(np.sum(expit(-part.solution.linear)) / len(fit.sets)) if name == PRESENCE else 1.0
            for term in (term for term in step_of if term in part.design.formula.terms):
                columns[step_of[term]] += slope * part.contribution(term, fit.sets)
        return pd.DataFrame(columns, pd.Index(fit.sets["year"]))

    def _outcome(self, cells: pd.DataFrame) -> _Outcome:
        cells = cells[[name for name in self.fit.variables if name in cells]].astype(dict.fromkeys(CELL, int))

        def work() -> _Outcome:
            frame = self.fit.frame(cells)
            rows, predictions, added_by = [], {}, {}
            null = self.fit.refit([], self.fit.parts.power, with_effort=False)
            for added, parts in self._fits():
                label = " + ".join(term.label for term in added)
                added_by[label] = added
                predictions[label] = parts.expected(frame)
                for name, part in parts.fits.items():
                    if any(term in part.design.formula.terms for term in added):
                        explained = 1 - part.deviance / null.fits[name].deviance
                        others = 0 if name == PRESENCE else 1 + bool(parts.power and not self.fit.specification.power)
                        rows.append((name, label, part.edf, explained, 2 * (part.edf + others - part.log_likelihood)))
            table = pd.DataFrame(rows, columns=["part", "term", "edf", "deviance_explained", "aic"])
            table = table.sort_values("part", ascending=False, kind="stable", ignore_index=True)
            return _Outcome(table, predictions, added_by)

        if (key := digest(cells)) not in self._outcomes:
            self._outcomes[key] = self.fit.cached(f"steps {key}", quietly()(work))
        return self._outcomes[key]

    def _fits(self) -> Iterator[tuple[list[FormulaTerm], Parts]]:
        """The terms that each step adds, and its fit. A step that cannot be fitted is joined to the next."""
        done = 0
        for count in range(1, len(self.terms)):
            if parts := attempt(partial(self.fit.refit, self.terms[:count], self.fit.parts.power))[0]:
                yield self.terms[done:count], parts
                done = count
        yield self.terms[done:], self.fit.parts
