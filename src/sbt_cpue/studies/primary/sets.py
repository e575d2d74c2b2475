"""What the chapter of the model of single sets shows of a fit."""

import re
from functools import cached_property

import pandas as pd

from sbt_cpue import words
from sbt_cpue.index import base
from sbt_cpue.methods.sets import effects, names
from sbt_cpue.methods.sets.fitted import SetsFit
from sbt_cpue.methods.sets.parts import POSITIVE, PRESENCE
from sbt_cpue.studies.primary.index import Index
from sbt_errors import InputError
from sbt_solvers.formula.terms import Formula, FormulaTerm, Variable

_LINE = 48  # characters of an equation


class SetsDetails:
    """The equations, tables and effects of the `index` of a model of single sets. None of them names a vessel."""

    def __init__(self, index: Index) -> None:
        if not isinstance(index.fit, SetsFit):
            raise InputError("SetsDetails takes the index of the method sets.")
        self._index, self._fit = index, index.fit
        self.parameters = self._fit.parameters_for(index.strata)
        """The rows of sets_parameters.csv."""
        self.formulas = {part: names.as_text(formula) for part, formula in self._fit.formulas.items()}
        """By part, the formula that was fitted."""
        self.reference = effects.reference_values(self._fit)
        """A phrase for each value that the index predicts at."""
        self.at_zero = [term.label for term in self._fit.sequence.terms if names.is_averaged_out(term)]
        """The random effects that the index sets to zero."""
        self.kinds = {"smooth" if term.is_smooth else term.kind for term in self._fit.sequence.terms}
        """Which of `fixed`, `random` and `smooth` terms the model has."""

    @property
    def joined_months(self) -> list[str]:
        """The two months to which a cyclic smooth gives one effect, because no knots move its ends."""
        fit = self._fit
        margins = [pair for term in fit.sequence.terms for pair in zip(term.columns, term.bases, strict=False)]
        if ("month", "cc") not in margins or "month" in fit.knots:
            return []
        return [words.MONTHS[(month - 1) % 12] for month in fit.sets["month"].agg(["min", "max"])]

    @property
    def equation(self) -> str:
        """The formula of each part in LaTeX, as lines that are aligned at `&`."""
        lines = []
        for part, formula in self._fit.formulas.items():
            left = {PRESENCE: r"\operatorname{logit} P", POSITIVE: r"\eta"}.get(part, r"\log \mu")
            lines += _lines(left, formula)
        return " \\\\\n".join(lines)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """By `part`, the `term` that each step adds, with that model's `edf`, `deviance_explained` and `aic`.

        `sd` is that of a random effect in the full model.
        """
        table = self._fit.sequence.table(self._index.strata)
        return table.merge(self._fit.terms.drop_duplicates(["part", "term"])[["part", "term", "sd"]], how="left")

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The effect of each term, as `plots.term_effects` takes it."""
        return effects.partial_effects(self._fit)

    @cached_property
    def without_suspects(self) -> pd.DataFrame | None:
        """By year, the index `with` and `without` any terms that may be made from the catch."""
        index, without = self._index, self._fit.without_suspects(self._index.strata)
        if without is None:
            return None
        series = index.series if index.settings.index.method == index.method else "cs"
        corrected = index.correction.apply_to_estimates(without) if index.correction else without
        scaled = base.rebased_estimates(corrected, index.analysis.base_period)
        return pd.DataFrame({"with": index.plug_in[series], "without": scaled[series]})


def _lines(left: str, formula: Formula) -> list[str]:
    lines, width = [rf"{left} = {{}} & \beta_0"], 0
    for term in formula.terms:
        width += len(term.label)
        if width > _LINE:
            lines.append("& {}")
            width = len(term.label)
        lines[-1] += f" + {_symbol(term)}"
    return lines


def _symbol(term: FormulaTerm) -> str:
    arguments = ", ".join(map(_text, term.variables))
    if term.kind == "fixed":
        return rf"\beta({arguments})"
    return f"{'u' if term.kind == 'random' else 'f'}({arguments})"


def _text(variable: Variable) -> str:
    label = variable.label if variable.function == "log" else variable.column
    plain = re.sub(r"[^\w()+\-*/. ]|_", " ", label)  # the others have a meaning in LaTeX
    return rf"\text{{{' '.join(plain.split())}}}"
