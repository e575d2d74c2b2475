"""The sensitivity cases that suit each primary model. A case is a name, and the settings that it changes."""

from typing import Any

from sbt_cpue import words
from sbt_cpue.studies.primary.index import Index

Cases = dict[str, dict[str, Any]]


def built_in_cases(index: Index) -> Cases:
    """Return the cases of this index's method. A method without cases of its own is fitted to the later years."""
    of_method = {"mixed": _mixed, "gam": _gam, "field": _field, "sets": _sets}
    return of_method.get(index.method, _later_years)(index)


def _mixed(index: Index) -> Cases:
    model, least, terms = index.settings.model, index.settings.data.min_hooks, index.analysis.terms
    cases: Cases = {}
    for value in (model.constant / 2, model.constant * 2):
        cases[f"Added constant {value:g}"] = {"model.constant": value}
    for value in (least / 2, least * 2) if least else (10_000,):
        cases[f"At least {value:,.0f} hooks"] = {"data.min_hooks": value}
    if model.weight_by_hooks:
        cases["Records weighted equally"] = {"model.weight_by_hooks": False}
    else:
        cases["Records weighted by hooks"] = {"model.weight_by_hooks": True}
    if model.variance_by_year:
        cases["One variance for all years"] = {"model.variance_by_year": False}
    else:
        cases["A variance for each year"] = {"model.variance_by_year": True}
    if (seasonal := terms.find("area", "month")) and seasonal in model.random:
        fixed = terms.with_fixed(seasonal)
        cases["Area by month fixed"] = {"model.fixed": fixed.fixed, "model.random": fixed.random}
    return cases


def _gam(index: Index) -> Cases:
    gam = index.settings.gam
    cases: Cases = {f"Smoother, with gamma {gam.gamma * 2:g}": {"gam.gamma": gam.gamma * 2}}
    if gam.basis == "cs":
        cases["Splines without shrinkage"] = {"gam.basis": "cr"}
    else:
        cases["Splines with shrinkage"] = {"gam.basis": "cs"}
    simpler = tuple(smooth for smooth in gam.positive if smooth.count(":") < 2)
    if simpler != gam.positive:
        cases["No smooth of three variables"] = {"gam.positive": simpler}
    return cases


def _field(index: Index) -> Cases:
    other = "w0.8" if index.series == "cs" else "cs"
    cases: Cases = {f"{words.name(other)} in place of {words.name(index.series)}": {"index.series": other}}
    bands = sorted(index.analysis.selection.cells["lat"].unique().tolist())  # in degrees south
    if len(bands) > 1 and bands[-1] > 0:
        cases[f"Without the squares from {bands[-1]}°S"] = {"data.southern_limit": bands[-1]}
    return cases | _later_years(index)


def _sets(index: Index) -> Cases:
    if index.settings.sets.family == "tweedie":
        cases: Cases = {"Delta-lognormal family": {"sets.family": "delta_lognormal", "sets.power": None}}
    else:
        cases = {"Tweedie family": {"sets.family": "tweedie", "sets.presence": None}}
    if case := index.estimator.case_without_suspects:
        cases["Without terms made from the catch"] = case
    return cases | _later_years(index)


def _later_years(index: Index) -> Cases:
    later = index.years[len(index.years) // 2 :]
    return {f"Fitted to {words.period(later)} alone": {"data.years": [later[0], later[-1]]}} if len(later) > 2 else {}
