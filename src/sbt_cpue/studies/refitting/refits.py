"""How an index moves with the years and with the terms. All series are plug-in values."""

from collections.abc import Collection
from functools import partial

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index import base, series
from sbt_cpue.studies.primary.index import Index, as_index
from sbt_errors import attempt, quietly
from sbt_publish.system.keeping import uncached
from sbt_solvers.design import Terms

PEELS = 5
_FEWEST_YEARS = 3


def retrospective(analysis: Index | Analysis) -> pd.DataFrame:
    """Return the index refitted up to each of the five years before the last, a column each, then the full one.

    `analysis` is an index, or an analysis, which stands for its mixed model.
    Derived weights, clusters and fishing power are estimated again each time. Each column is scaled to match the full
    index over their shared years.
    """
    index = as_index(analysis)
    first, years = index.analysis.selection.years[0], index.years
    correct = bool(index.correction and index.correction.power)

    def peel(last: int) -> pd.DataFrame:
        shorter = index.analysis.within((first, last)).effective(index.method, correct)
        return Index(index.estimator.refit(shorter), corrected=False).plug_in

    def work() -> dict[int, pd.DataFrame]:
        with quietly(), uncached():
            tables = {last: attempt(partial(peel, last))[0] for last in years[_FEWEST_YEARS - 1 : -1][-PEELS:]}
        return {last: table for last, table in tables.items() if table is not None}

    estimated = index.analysis.catchability.model_dump_json(exclude={"correct", "creep"})
    period = index.analysis.base_period
    full, peels = index.plug_in[index.series], index.estimator.cached(f"peels {correct} {estimated} {period}", work)
    if index.correction:  # only creep is left to divide by, so the fits are kept whatever its value
        divide = index.correction.apply_to_estimates
        peels = {last: base.rebased_estimates(divide(table), period) for last, table in peels.items()}
    scaled = {last: scaled_to(full, table[index.series]) for last, table in peels.items()}
    return pd.DataFrame({**scaled, years[-1]: full})


def retrospective_errors(peels: pd.DataFrame) -> pd.Series:
    """Return the relative error in the last year of each shorter fit in `peels`, which `retrospective` gives.

    Their mean is Mohn's ρ.
    """
    return series.peel_errors(peels.iloc[:, -1], [peels[last].dropna() for last in peels.columns[:-1]])


def stepwise(analysis: Analysis) -> pd.DataFrame:
    """Return nominal CPUE, then the index of the mixed model of an `analysis` as its terms enter one at a time.

    Each step is a column by year, with a mean of 1. Any correction is the last step.
    """
    terms, name, uncorrected = analysis.terms, analysis.settings.index.series, analysis.uncorrected
    order = ["year", *(term for term in terms.factors if term != "year")]
    columns = {
        "nominal": analysis.nominal / analysis.nominal[base.base_years(analysis.years, analysis.base_period)].mean()
    }
    for count, term in enumerate(order, start=1):
        fixed, random = (tuple(t for t in order[:count] if t in kind) for kind in (terms.fixed, terms.random))
        columns[term] = uncorrected.plug_in(analysis.fit_terms(Terms(fixed, random)))[name]
    if analysis.correction:
        columns["catchability" if analysis.catchability.other_species else "fishing power"] = analysis.plug_in()[name]
    return pd.DataFrame(columns)


def scaled_to(full: pd.Series, part: pd.Series, base_years: Collection[int] = ()) -> pd.Series:
    """Return `part` with the mean of `full` over the `base_years` that they share, or else over all they share."""
    shared = full.index.intersection(part.index)
    years = shared[shared.isin(base_years)] if shared.isin(base_years).any() else shared
    return part * full[years].mean() / part[years].mean()
