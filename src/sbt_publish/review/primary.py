"""How far a rerun moved the last year of the primary index, which is the first thing that a reviewer asks."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.settings import Settings
from sbt_errors import CpueError, quietly
from sbt_publish.review import agreement
from sbt_publish.review.edition import Edition
from sbt_publish.review.findings import Findings
from sbt_publish.review.request import Request
from sbt_publish.system import console

Calculate = Callable[[Settings], pd.Series]
"""The primary index by year, for chapters that do not give it."""
FILES = ("headline.csv", "headline_index.csv")
_SECTIONS = {"data", "weights", "catchability", "index"}


class _Index(NamedTuple):
    name: str
    values: pd.Series


def statement(findings: Findings, calculate: Calculate | None) -> str:
    """A few sentences; or none, if no setting was changed and the chapters do not give the index."""
    request = findings.request
    published = _read(findings.published, request.recorded["notebooks"], request.before)
    after = _read(findings.after, request.notebooks, request.after)
    before = published
    if findings.has_control and request.changed:
        before = _read(findings.before, request.notebooks, request.before)
    if not (before and after):
        if not request.changed:
            return ""
        if not any(one.key.partition(".")[0] in _sections(request) for one in request.changed):
            return "The primary index does not depend on the changed settings."
        try:
            before = _calculated(request, request.before, calculate)
            after = after or _calculated(request, request.after, calculate)
        except CpueError as error:
            console.warning(f"The primary index cannot be calculated. {error}")
            return "The change in the primary index is not known, because that index cannot be calculated here."
    return _compare(published, before, after)


def series_in(edition: Edition, name: str, series: str) -> pd.DataFrame | None:
    """The `estimate`, `lower` and `upper` of one series of a result, by year; none if it is no such table."""
    try:
        table = pd.read_csv(edition.result(name))
        rows = table[table["series"] == series].set_index("year")[["estimate", "lower", "upper"]].astype(float)
    except (OSError, ValueError, KeyError):  # an author's own file of such a name
        return None
    return rows if len(rows) and rows.index.is_unique else None


def _read(edition: Edition, notebooks: Iterable[str], settings: Settings) -> _Index | None:
    method, made = settings.index.method, edition.results_of(notebooks)
    for name in (*FILES, "indices.csv" if method == "mixed" else f"{method}_indices.csv"):
        if name in made and (rows := series_in(edition, name, settings.index.series)) is not None:
            return _Index(_name(settings), rows["estimate"].dropna())
    return None


def _calculated(request: Request, settings: Settings, calculate: Calculate | None) -> _Index:
    missing = [name for key, name in request.origins.missing.items() if key.partition(".")[0] in _sections(request)]
    if missing or not calculate:
        raise CpueError(f"It needs {words.listing(missing) or 'the chapter indices'}.")
    console.say(
        f"Calculating the primary index with the {'changed' if settings is request.after else 'published'} settings"
    )
    with quietly():
        return _Index(_name(settings), calculate(settings).dropna())


def _sections(request: Request) -> set[str]:
    """Those of the settings on which the primary index can depend."""
    methods = (METHODS[settings.index.method] for settings in (request.before, request.after))
    return _SECTIONS.union(*(method.sections for method in methods))


def _name(settings: Settings) -> str:
    return f"the {words.name(settings.index.series)} index of {words.method(settings.index.method)}"


def _compare(published: _Index | None, before: _Index, after: _Index) -> str:
    years = before.values.index.intersection(after.values.index)
    if years.empty:
        return "The primary index has no year in common with the published one."
    year = years.max()
    old, new = before.values[year], after.values[year]
    if _agree(old, new):
        sentences = [f"The primary index for {year} is unchanged, at {words.significant(new)}."]
    else:
        sentences = [f"The primary index for {year} changes from {_from_to(old, new)}."]
    if before.name == after.name:
        sentences.append(f"It is {after.name}.")
    else:
        sentences.append(f"It was {before.name}, and is now {after.name}.")
    if (last := after.values.index.max()) != before.values.index.max():
        sentences.append(f"Its last year is now {last}, with a value of {words.significant(after.values[last])}.")
    if not before.values.index.equals(after.values.index) and old > 0:
        change = (new / after.values[years].mean()) / (old / before.values[years].mean()) - 1
        sentences.append(
            f"With both series scaled to a mean of 1 over the years that they share, the change for {year} is "
            f"{words.change(change)}."
        )
    if published and year in published.values and not _agree(published.values[year], old):
        sentences.append(
            f"The first value comes from the published settings, run here. The paper gives "
            f"{words.significant(published.values[year])}."
        )
    return " ".join(sentences)


def _from_to(old: float, new: float) -> str:
    spec = next((f".{places}f" for places in range(2, 6) if f"{old:.{places}f}" != f"{new:.{places}f}"), ".6f")
    values = f"{words.number(old, spec)} to {words.number(new, spec)}"
    if not old > 0:
        return values
    return f"{values} ({words.change(new / old - 1) if abs(new / old - 1) >= 0.001 else 'less than 0.1%'})"


def _agree(old: float, new: float) -> bool:
    return agreement.agree(str(old), str(new))
