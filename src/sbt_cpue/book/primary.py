"""How far a rerun moved the last year of the primary index, which is the first thing that a reviewer asks."""

import base64
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.plots import before_after
from sbt_cpue.settings import Settings
from sbt_errors import CpueError, quietly
from sbt_publish.figures import style
from sbt_publish.review import agreement
from sbt_publish.review.edition import Edition
from sbt_publish.review.findings import Findings
from sbt_publish.review.page import CONTROL, PUBLISHED, RERUN
from sbt_publish.review.request import Request
from sbt_publish.system import console

FILES = ("headline.csv", "headline_index.csv")
_OF_A_METHOD = re.compile(r"(\w+)_indices\.csv")
_OTHER_YEARS = "An index has a mean of 1 over its own years. The years differ, so its level changes too."
_SECTIONS = {"data", "weights", "catchability", "index"}


class _Index(NamedTuple):
    name: str
    values: pd.Series


def summary(findings: Findings) -> tuple[str, list[str], list[dict[str, str]]]:
    """Return the sentences on the primary index, a note if an index has other years, and a figure of each index."""
    moved = [name for name in findings.moved if name.endswith(("indices.csv", "_index.csv", "headline.csv"))]
    years = [(_years(findings.before.result(name)), _years(findings.after.result(name))) for name in moved]
    notes = [_OTHER_YEARS] if any(old and new and old != new for old, new in years) else []
    return _statement(findings), notes, [_index(findings, name) for name in _indices(findings)]


def _years(result: Path) -> set[str]:
    headings, rows = agreement.table_of(result) if result.is_file() else ([], [])
    return {row.cells[headings.index("year")] for row in rows if row.cells} if "year" in headings else set()


def _statement(findings: Findings) -> str:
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
            before = _calculated(request, request.before)
            after = after or _calculated(request, request.after)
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


def _calculated(request: Request, settings: Settings) -> _Index:
    missing = [name for key, name in request.origins.missing.items() if key.partition(".")[0] in _sections(request)]
    if missing:
        raise CpueError(f"It needs {words.listing(missing)}.")
    console.say(
        f"Calculating the primary index with the {'changed' if settings is request.after else 'published'} settings"
    )
    from sbt_cpue import Analysis, PrimaryIndex  # slow to import

    with quietly():
        return _Index(_name(settings), PrimaryIndex(Analysis(settings)).estimate.dropna())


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


def _indices(findings: Findings) -> list[str]:
    """The primary index if a chapter states it, and the index of each method that has a chapter here."""
    made = findings.after.results_of(findings.request.notebooks)
    names = [
        *[name for name in (*FILES, "indices.csv") if name in made][:1],
        *filter(_OF_A_METHOD.fullmatch, made),
    ]
    before, after = findings.request.before, findings.request.after
    return [
        name
        for name in names
        if _series(findings.before, name, before) is not None and _series(findings.after, name, after) is not None
    ]


def _series(edition: Edition, name: str, settings: Settings) -> tuple[str, pd.DataFrame] | None:
    """What the series of a result is called, and its rows by year."""
    own = _OF_A_METHOD.fullmatch(name)
    method = own[1] if own else "mixed" if name == "indices.csv" else settings.index.method
    series = settings.index.series if method == settings.index.method or not own else "cs"
    rows = series_in(edition, name, series)
    return None if rows is None else (f"{words.name(series)} index of {words.method(method)}", rows)


def _index(findings: Findings, name: str) -> dict[str, str]:
    request = findings.request
    editions = {PUBLISHED: findings.published}
    if findings.has_control and request.changed:
        is_as_published = name in findings.comparable and name not in findings.drifted
        editions = {PUBLISHED: findings.before} if is_as_published else editions | {CONTROL: findings.before}
    found = {side: _series(edition, name, request.before) for side, edition in editions.items()}
    found[RERUN] = _series(findings.after, name, request.after)
    titles = {side: one[0] for side, one in found.items() if one}
    tables = {side: one[1] for side, one in found.items() if one}
    caption = " ".join(f"{side}: the {title}." for side, title in titles.items())
    if len(set(titles.values())) == 1:
        caption = f"The {titles[RERUN]}."
    caption += " Bands are 95% intervals."
    if len({tuple(table.index) for table in list(tables.values())[-2:]}) > 1:
        caption += (
            " Each index has a mean of 1 over its own years. The years differ, so the levels differ too."
            " The lower panel puts both on one scale over the years that they share."
        )
    png = style.to_png(before_after.index(tables), request.after.data.simulated)
    return {"png": base64.b64encode(png).decode(), "caption": caption}
