"""An index under one changed assumption at a time. All series are plug-in values."""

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
from sbt_cpue.studies.refitting.refits import scaled_to
from sbt_errors import CpueWarning, InputError, attempt, quietly, warn

Cases = Mapping[str, Mapping[str, Any]]


def sensitivity_series(index: Index, cases: Cases, authors: Cases | None = None) -> pd.DataFrame:
    """By year, a column for each case of dotted keys, scaled to match the index over the years that they share.

    The `authors` cases follow the others, and replace any of the same name. A case that cannot be fitted is a gap, and
    the console is told why.
    """
    own, columns = index.plug_in[index.series], {}

    def refit(case: Mapping[str, Any]) -> pd.Series:
        if not case:
            return own
        analysis = index.analysis.with_settings(case)
        if not case.keys().isdisjoint(AGES):
            require_asked_ages(analysis)
        other = index_of(analysis.settings.index.method if "index.method" in case else index.method, analysis)
        if own.index.intersection(other.years).empty:
            raise InputError("It shares no year with this paper.")
        if other.method == "mixed":
            analysis.inestimable_note  # noqa: B018 (it warns)
        return scaled_to(own, other.plug_in[other.series])

    authors = authors or {}
    for name, case in {**{name: cases[name] for name in cases if name not in authors}, **authors}.items():
        with warning_as(name, index.analysis) if name in authors else quietly():
            values, error = attempt(partial(refit, case))
        if error:
            warn(f"The sensitivity case '{name}' cannot be fitted, and is left as a gap. {error}")
        elif name in authors and values is not None and (values - own).abs().max(skipna=False) < 1e-12:
            warn(f"The sensitivity case '{name}' changes nothing in these data.")
        columns[name] = own * float("nan") if values is None else values
    return pd.DataFrame(columns).sort_index()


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
    """A row for each column of `under`: how far it is from the first, and its own latest change.

    No ratio is taken in a year without catch.
    """
    first = cases.iloc[:, 0].dropna()
    rows = []
    for name, values in cases.reindex(first.index).items():
        usable = values.mask(values.index.isin(empty_years))
        gap = usable / first.where(first > 0) - 1
        rows.append((name, values.iloc[-1], gap.iloc[-1], gap.abs().max(), series.last_change(usable.iloc[-2:])))
    return pd.DataFrame(rows, columns=["case", "last_year", "last_difference", "largest_difference", "last_change"])
