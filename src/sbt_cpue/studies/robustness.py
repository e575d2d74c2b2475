"""How the chosen index moves with the years, the terms and the assumptions. All series are plug-in values."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import CpueError, quietly
from sbt_cpue.indices import series
from sbt_cpue.models.design import Terms
from sbt_cpue.studies.headline import Index, as_index

PEELS = 5
_FEWEST_YEARS = 3


def retrospective(analysis: Index | Analysis) -> pd.DataFrame:
    """The index refitted up to each of the five years before the last, a column each, then the full one.

    Derived weights are derived again each time. Each column is scaled to match the full index over their shared years.
    """
    index = as_index(analysis)
    full, first = index.plug_in[index.series], index.analysis.selection.years[0]

    def peel(last: int) -> pd.Series:
        return Index(index.estimator.for_peel(index.analysis.within((first, last)))).plug_in[index.series]

    def work() -> pd.DataFrame:
        peels = {last: _attempt(partial(peel, last)) for last in index.years[_FEWEST_YEARS - 1 : -1][-PEELS:]}
        scaled = {last: _scaled_to(full, values) for last, values in peels.items() if values is not None}
        return pd.DataFrame({**scaled, index.years[-1]: full})

    return index.estimator.kept(f"peels {index.series} {index.settings.weights}", work)


def peel_errors(peels: pd.DataFrame) -> pd.Series:
    """By last year, each peel's relative error there. Their mean is Mohn's ρ."""
    return series.peel_errors(peels.iloc[:, -1], [peels[last].dropna() for last in peels.columns[:-1]])


def steps(analysis: Analysis) -> pd.DataFrame:
    """Nominal CPUE, then the index as the terms enter one at a time, a column each."""
    terms, name = analysis.terms, analysis.settings.index.series
    order = ["year", *(term for term in terms.factors if term != "year")]
    columns = {"nominal": analysis.nominal / analysis.nominal.mean()}
    for count, term in enumerate(order, start=1):
        fixed, random = (tuple(t for t in order[:count] if t in kind) for kind in (terms.fixed, terms.random))
        columns[term] = analysis.plug_in(analysis.fit_terms(Terms(fixed, random)))[name]
    return pd.DataFrame(columns)


def sensitivity(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The index under one changed assumption at a time, a column each; and how far each is from the index itself."""
    model, floor = analysis.settings.model, analysis.settings.data.min_hooks
    changes: dict[str, tuple[str, dict[str, object]]] = {}
    for constant in (model.constant / 2, model.constant * 2):
        changes[f"Added constant {constant:g}"] = ("model", {"constant": constant})
    for hooks in (floor / 2, floor * 2) if floor else (10_000,):
        changes[f"At least {hooks:,.0f} hooks"] = ("data", {"min_hooks": hooks})
    weighting = "Records weighted equally" if model.weight_by_hooks else "Records weighted by hooks"
    changes[weighting] = ("model", {"weight_by_hooks": not model.weight_by_hooks})
    variance = "One variance for all years" if model.variance_by_year else "A variance for each year"
    changes[variance] = ("model", {"variance_by_year": not model.variance_by_year})
    if (term := analysis.terms.find("area", "month")) and term in model.random:
        terms = analysis.terms.with_fixed(term)
        changes[f"{words.capital(words.term(term))} fixed"] = ("model", {"fixed": terms.fixed, "random": terms.random})

    base = _index(analysis)
    indices, rows = {"As published": base}, []
    for case, (section, values) in changes.items():
        index = _attempt(partial(_index, analysis.changed(section, **values)))
        indices[case] = base * float("nan") if index is None else _scaled_to(base, index)
    table = pd.DataFrame(indices).reindex(base.index)
    for case, index in table.items():
        difference = index / base.where(base > 0) - 1
        rows.append(
            (case, index.iloc[-1], difference.iloc[-1], difference.abs().max(), series.last_change(index.iloc[-2:]))
        )
    return table, pd.DataFrame(
        rows, columns=["case", "last_year", "last_difference", "largest_difference", "last_change"]
    )


def _index(analysis: Analysis) -> pd.Series:
    return analysis.plug_in()[analysis.settings.index.series]


def _scaled_to(full: pd.Series, part: pd.Series) -> pd.Series:
    return part * full[full.index.isin(part.index)].mean() / part.mean()


def _attempt(variant: Callable[[], pd.Series]) -> pd.Series | None:
    """The index of a variant, or none if its records cannot carry the model. The book shows that as a gap."""
    with quietly():
        try:
            return variant()
        except CpueError:
            return None
