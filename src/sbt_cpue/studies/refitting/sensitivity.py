"""An index under one changed assumption at a time."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index import series
from sbt_cpue.settings.cases import AGES
from sbt_cpue.studies.primary.ages import require_asked_ages
from sbt_cpue.studies.primary.index import Index, index_of
from sbt_cpue.studies.refitting.cases import built_in_cases
from sbt_cpue.studies.refitting.refits import scaled_to
from sbt_errors import CpueWarning, InputError, attempt, quietly, warn

Cases = Mapping[str, Mapping[str, Any]]


def sensitivity_series(index: Index, cases: Cases, authors: Cases | None = None) -> pd.DataFrame:
    """Return by year a column of point estimates for each case, scaled to match the index.

    A case that cannot be fitted is a gap, and the console is told why.

    Parameters
    ----------
    index
        The index that the cases vary.
    cases
        By name, the dotted keys of the settings that each case changes, with their values.
    authors
        The cases of the setting `sensitivity`. They follow the others, and replace any of the same name.
    """
    authors = authors or {}
    every = {name: case for name, case in cases.items() if name not in authors} | dict(authors)
    return fit_cases(index, every, authors)["point"]


def fit_cases(
    index: Index, cases: Cases, authors: Collection[str], in_full: Collection[str] = ()
) -> dict[str, pd.DataFrame]:
    """Return two tables by year, with a column for each case and the mean of `index` over their common base years.

    `point` has the point estimates. `stated` has the cases `in_full` as a paper would state them, which may need
    draws. Only the cases of `authors` give their warnings.
    """
    own = {"point": index.plug_in[index.series], "stated": index.estimate if in_full else None}
    others = [index.analysis.catchability, index.settings.index]
    built_in = list(built_in_cases(index).values())

    def refit(name: str) -> dict[str, pd.Series]:
        other = _index_of(index, cases[name])
        found = {"point": other.plug_in[other.series]}
        if name in in_full:
            with quietly():
                found["stated"] = other.estimate
        return {kind: scaled_to(own[kind], values, index.base_years) for kind, values in found.items()}

    tables: dict[str, dict[str, pd.Series]] = {"point": {}, "stated": {}}
    for name, case in cases.items():
        work = partial(refit, name)
        if name not in authors and case in built_in:  # several chapters ask for these, which read no other file
            work = partial(index.estimator.cached, f"case {case} {name in in_full} {others}", work)
        with warning_as(name, index.analysis) if name in authors else quietly():
            found, error = attempt(work)
        if error:
            warn(f"The sensitivity case '{name}' cannot be fitted, and is left as a gap. {error}")
        elif name in authors and found and (found["point"] - own["point"]).abs().max(skipna=False) < 1e-12:
            warn(f"The sensitivity case '{name}' changes nothing in these data.")
        for kind, values in (found or {"point": own["point"] * float("nan")}).items():
            tables[kind][name] = values
    return {kind: pd.DataFrame(columns).sort_index() for kind, columns in tables.items()}


def _index_of(index: Index, case: Mapping[str, Any]) -> Index:
    if not case:
        return index
    analysis = index.analysis.with_settings(case)
    if not case.keys().isdisjoint(AGES):
        require_asked_ages(analysis)
    other = index_of(analysis.settings.index.method if "index.method" in case else index.method, analysis)
    if set(index.years).isdisjoint(other.years):
        raise InputError("It shares no year with this paper.")
    if other.method == "mixed":
        other.estimator.analysis.inestimable_note  # noqa: B018 (it warns)
    return other


def warning_as(case: str, paper: Analysis) -> AbstractContextManager[None]:
    """Give the warnings of a case under its name."""
    return warning_under(f"In the sensitivity case '{case}'", paper)


@contextmanager
def warning_under(heading: str, paper: Analysis) -> Iterator[None]:
    """Give the warnings of a refit after a heading, except those that the paper's own inputs have already given."""
    reports = (paper.selection.report, *(report for _, report in paper.weight_files))
    given = {f"{report.name}: {message}" for report in reports for message in report.messages}
    with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
        yield
    for message in dict.fromkeys(str(one.message) for one in caught if one.category is CpueWarning):
        if message not in given:
            warn(f"{heading}: {message}")


def sensitivity_table(cases: pd.DataFrame, empty_years: Collection[int] = ()) -> pd.DataFrame:
    """Return a row for each case, with its differences from the first case and its latest annual change, as fractions.

    Parameters
    ----------
    cases
        A column for each case, by year.
    empty_years
        The years without catch, in which no ratio is taken.
    """
    first = cases.iloc[:, 0].dropna()
    rows = []
    for name, values in cases.reindex(first.index).items():
        usable = values.mask(values.index.isin(empty_years))
        gap = usable / first.where(first > 0) - 1
        rows.append((name, values.iloc[-1], gap.iloc[-1], gap.abs().max(), series.last_change(usable.iloc[-2:])))
    return pd.DataFrame(rows, columns=["case", "last_year", "last_difference", "largest_difference", "last_change"])
