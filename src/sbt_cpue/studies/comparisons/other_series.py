"""The indices beside other series, all on one footing."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.index import area, series
from sbt_cpue.index.weights import STRATUM
from sbt_cpue.studies.primary.index import Index, as_index
from sbt_errors import InputError, warn


@dataclass(frozen=True)
class Scaled:
    """Series on one scale, over as much of the `wanted` base period as they share."""

    table: pd.DataFrame
    """A column for each series, with mean 1 over `years`."""
    years: list[int]
    wanted: range


def supplied(analysis: Analysis, ours: Collection[str] = ()) -> pd.DataFrame:
    """The supplied series that can be scaled together with the index, and the truth if there is one.

    One that could be taken for a series of this paper, or for one of `ours`, is marked as supplied.
    """
    kept, shared = {}, set(analysis.years)
    table = analysis.supplied_series()[0]
    for name in (name for name in analysis.settings.comparison.descriptions if name not in table):
        known = f"The series are {words.listing(map(repr, table))}." if len(table.columns) else "Set comparison.series."
        raise InputError(f"comparison.descriptions names '{name}', which is no supplied series. {known}")
    for name, values in table.items():
        values = values.dropna()
        if values[values.index.isin(shared)].sum() > 0:
            is_taken = words.name(name) != name or name in (*area.CS_SHARE, *ours)
            kept[f"{name} (supplied)" if is_taken else name] = values
            shared &= set(values.index)
        else:
            warn(f"The series {name} shares no year with the index and the other series, and is left out.")
    if analysis.truth is not None:
        kept["truth"] = analysis.truth
    years = analysis.selection.years
    return pd.DataFrame(kept).reindex(pd.Index(years, name="year"))


def scaled(analysis: Analysis | Index, names: list[str], others: pd.DataFrame, first: int, last: int) -> Scaled:
    """The named indices and the other series, scaled over the part of a base period that all of them cover."""
    index = as_index(analysis)
    shared = others.reindex(index.years).dropna().index.tolist()
    years = [year for year in shared if first <= year <= last] or shared
    indices = series.by_year(index.draws.summary(np.array(years)))[names]
    return Scaled(
        indices.join(series.rescale(others, years), how="outer").dropna(how="all"), years, range(first, last + 1)
    )


def since(analysis: Analysis | Index, names: list[str], others: pd.DataFrame, first: int) -> Scaled:
    """As `scaled`, for the years from `first` on."""
    whole = scaled(analysis, names, others, first, max(first, analysis.years[-1]))
    return Scaled(whole.table.loc[min(first, whole.years[0]) :], whole.years, whole.wanted)


def agreement(own: pd.Series, other: pd.Series, periods: Iterable[tuple[int, int]]) -> pd.DataFrame:
    """For each period that adds something: its `first` and `last` shared year, and the `correlation` of the two series.

    `gap` is the largest relative difference of `own` from `other`, and `year` is when. A period needs three years.
    """
    both = pd.DataFrame({"own": own, "other": other}).dropna()
    rows = []
    for first, last in periods:
        part = both.loc[first:last]
        gaps = (part["own"] / part["other"].where(part["other"] > 0) - 1).dropna()
        if len(gaps) > 2 and (part.std() > 0).all():
            year = gaps.abs().idxmax()
            rows.append((part.index[0], part.index[-1], part["own"].corr(part["other"]), gaps[year], year))
    return pd.DataFrame(rows, columns=["first", "last", "correlation", "gap", "year"]).drop_duplicates(
        ["first", "last"]
    )


def not_estimable(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the strata that the fixed-effects model cannot estimate, and their share of each year's CS and VS index.

    Parameters
    ----------
    analysis
        The data and the settings of the mixed model, whose terms are all made fixed.
    """
    fit, strata = analysis.fixed_fit, analysis.strata
    lost = ~fit.estimable(strata)
    shares = {kind: area.share_of_index(strata, analysis.predict(fit), lost, kind) for kind in ("cs", "vs")}
    return strata.loc[lost, STRATUM], pd.DataFrame(shares)
