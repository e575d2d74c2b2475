"""The refits under their old names, and the mixed model's own cases of sensitivity."""

from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.studies.primary.index import as_index
from sbt_cpue.studies.refitting.refits import retrospective
from sbt_cpue.studies.refitting.refits import retrospective_errors as peel_errors
from sbt_cpue.studies.refitting.refits import stepwise as steps
from sbt_cpue.studies.refitting.sensitivity import sensitivity_series as under
from sbt_cpue.studies.refitting.sensitivity import sensitivity_table as differences

__all__ = ["peel_errors", "retrospective", "sensitivity", "steps"]


def sensitivity(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The index under one changed assumption at a time, a column each; and how far each is from the index itself."""
    model, floor = analysis.settings.model, analysis.settings.data.min_hooks
    cases: dict[str, dict[str, Any]] = {"As published": {}}
    for constant in (model.constant / 2, model.constant * 2):
        cases[f"Added constant {constant:g}"] = {"model.constant": constant}
    for hooks in (floor / 2, floor * 2) if floor else (10_000,):
        cases[f"At least {hooks:,.0f} hooks"] = {"data.min_hooks": hooks}
    weighting = "Records weighted equally" if model.weight_by_hooks else "Records weighted by hooks"
    cases[weighting] = {"model.weight_by_hooks": not model.weight_by_hooks}
    variance = "One variance for all years" if model.variance_by_year else "A variance for each year"
    cases[variance] = {"model.variance_by_year": not model.variance_by_year}
    if (term := analysis.terms.find("area", "month")) and term in model.random:
        terms = analysis.terms.with_fixed(term)
        cases[f"{words.capital(words.term(term))} fixed"] = {"model.fixed": terms.fixed, "model.random": terms.random}
    table = under(as_index(analysis), cases).reindex(pd.Index(analysis.years, name="year"))
    return table, differences(table)
