"""Whether a published result and its rerun agree: cell by cell or, across versions, in the numbers that both have."""

import difflib
import itertools
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sbt_publish.notebooks.executed import DRAWN
from sbt_publish.output import columns, results
from sbt_publish.project import project
from sbt_tables import words

RELATIVE, ABSOLUTE = 1e-5, 1e-8  # another machine's arithmetic differs in the last digits
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_ALIKE = 0.6  # the least share of their letters that two wordings of one row have in common
_LONGEST_SPANS = 40  # characters, in a note


@dataclass
class Verdict:
    """How the two differ, if they do; and notes of what is new or reworded, which is no difference."""

    problem: str | None = None
    notes: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    """Across versions, the words of the published rows that differ."""


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Miss(NamedTuple):
    line: int
    column: int
    then: str
    now: str


_Groups = dict[str, list[_Row]]
"""Rows by their words, such as the name of a series, in the order of the file."""


def repeats_others(name: str) -> bool:
    """Whether a result only describes or repeats others, in words and a layout that another version may change."""
    return name in (columns.FILE, *project().prose_results) or name.startswith(DRAWN)


def cell_by_cell(published: Path, rerun: Path) -> Verdict:
    """Within one version, every word must match as well as every number."""
    old, new = _cells(published), _cells(rerun)
    if len(old) != len(new):
        return Verdict(f"{len(old):,} lines were published, and the rerun has {len(new):,}")
    misses = [
        _Miss(line, column, then, now)
        for line, rows in enumerate(zip(old, new, strict=True), start=1)
        for column, (then, now) in enumerate(itertools.zip_longest(*rows, fillvalue=""))
        if not agree(then, now)
    ]
    return Verdict(_describe(misses, new[0] if new and published.suffix == ".csv" else []))


def shared_numbers(published: Path, rerun: Path) -> Verdict:
    """Columns are matched by heading and rows by their words, so either may be added, moved or reworded."""
    (old_headings, old_rows), (new_headings, new_rows) = table_of(published), table_of(rerun)
    headings = [name for name in old_headings if name in new_headings]
    verdict = Verdict()
    if added := [name for name in new_headings if name not in headings]:
        verdict.notes.append(f"has new columns: {words.listing(added, most=4)}")
    if gone := [name for name in old_headings if name not in headings]:
        verdict.notes.append(f"no longer has these columns, which are not checked: {words.listing(gone, most=4)}")
    old, new = _grouped(old_rows, old_headings, headings), _grouped(new_rows, new_headings, headings)
    pairs = _pairs(old, new)

    misses: list[_Miss] = []
    for then, now in pairs.items():
        if len(old[then]) != len(new[now]):
            which = f" for {then}" if then else ""
            problem = f"{len(old[then]):,} lines{which} were published, and the rerun has {len(new[now]):,}"
            verdict.problem = verdict.problem or problem
            verdict.rows.append(then)
        elif found := _misses(old[then], new[now]) + _other_outcomes(old[then][0], new[now][0], old, new):
            misses += found
            verdict.rows.append(then)
    verdict.problem = verdict.problem or _describe(sorted(set(misses)), headings)
    if old and not (headings and pairs):
        verdict.problem, verdict.rows = "the rerun has none of its rows", list(old)
    if reworded := [old[then] for then, now in pairs.items() if then != now]:
        verdict.notes.append(f"has different wording in {_lines(reworded)}")
    if fresh := [rows for now, rows in new.items() if now not in pairs.values()]:
        verdict.notes.append(f"has new rows, in {_lines(fresh)} of the rerun")
    if dropped := [rows for then, rows in old.items() if then not in pairs]:
        verdict.notes.append(f"no longer has these rows, which are not checked: {_lines(dropped)}")
    return verdict


def _lines(groups: list[list[_Row]]) -> str:
    lines = [row.line for rows in groups for row in rows]
    if len(lines) == 1:
        return f"line {lines[0]}"
    if len(spans := words.spans(lines)) > _LONGEST_SPANS:
        return f"{len(lines):,} lines (the first is line {min(lines)})"
    return f"lines {spans}"


def _cells(path: Path) -> list[list[str]]:
    if path.suffix == ".csv":
        return results.rows_of(path)
    return [re.split(r"\s+", line) for line in path.read_text("utf-8", errors="replace").splitlines()]


def table_of(path: Path) -> tuple[list[str], list[_Row]]:
    """The headings and the rows. A text file's columns are numbered, and its comments are left out."""
    rows = [_Row(line, cells) for line, cells in enumerate(_cells(path), start=1)]
    if path.suffix == ".csv":
        return (rows[0].cells if rows else []), rows[1:]
    rows = [_Row(line, list(itertools.takewhile(lambda cell: not cell.startswith("#"), cells))) for line, cells in rows]
    rows = [row for row in rows if any(row.cells)]
    return [str(column + 1) for column in range(max((len(row.cells) for row in rows), default=0))], rows


def _grouped(rows: list[_Row], own: list[str], shared: list[str]) -> _Groups:
    groups: _Groups = defaultdict(list)
    places = [own.index(name) for name in shared]
    for line, cells in rows:
        kept = [cells[column] if column < len(cells) else "" for column in places]
        groups[", ".join(cell for cell in kept if is_text(cell))].append(_Row(line, kept))
    return dict(groups)


def _pairs(old: _Groups, new: _Groups) -> dict[str, str]:
    """For each old wording the same one, or the one with its name, or else the most alike of those that are left.

    One whose numbers agree is taken however unlike it is, if there is any number but zero to go by.
    """
    pairs = {text: text for text in old if text in new}
    old_names, new_names = _names(old), _names(new)
    pairs |= {then: new_names[name] for name, then in old_names.items() if name in new_names}
    candidates = []
    for then, now in itertools.product(old.keys() - pairs.keys(), new.keys() - set(pairs.values())):
        telling = any(not is_text(cell) and float(cell or 0) for row in old[then] for cell in row.cells)
        agrees = telling and len(old[then]) == len(new[now]) and not _misses(old[then], new[now])
        likeness = difflib.SequenceMatcher(None, then, now, autojunk=False).ratio()
        if agrees or likeness >= _ALIKE:
            candidates.append((agrees, likeness, then, now))
    for *_, then, now in sorted(candidates, reverse=True):
        if then not in pairs and now not in pairs.values():
            pairs[then] = now
    return pairs


def _names(groups: _Groups) -> dict[str, str]:
    """Each wording by its first cell, in a table such as that of the checks, where that cell names the row."""
    names = {rows[0].cells[0]: text for text, rows in groups.items() if rows[0].cells and is_text(rows[0].cells[0])}
    return names if len(names) == len(groups) else {}


def _misses(old: list[_Row], new: list[_Row]) -> list[_Miss]:
    return [
        _Miss(before.line, column, then, now)
        for before, after in zip(old, new, strict=True)
        for column, (then, now) in enumerate(zip(before.cells, after.cells, strict=True))
        if not _agree_but_for_wording(then, now)
    ]


def _other_outcomes(before: _Row, after: _Row, old: _Groups, new: _Groups) -> list[_Miss]:
    """From `passed` to `flagged` is no rewording, and shows itself by a word that both versions use in that column."""

    def uses(groups: _Groups, column: int, text: str) -> bool:
        return any(rows[0].cells[column] == text for rows in groups.values())

    return [
        _Miss(before.line, column, then, now)
        for column, (then, now) in enumerate(zip(before.cells, after.cells, strict=True))
        if then != now and is_text(then) and is_text(now) and (uses(old, column, now) or uses(new, column, then))
    ]


def _agree_but_for_wording(then: str, now: str) -> bool:
    """The same sentence with another number in it is a difference. The numbers of a reworded one are not read."""
    if then != now and all(is_text(cell) or not cell for cell in (then, now)):
        return _NUMBER.sub("#", then) != _NUMBER.sub("#", now)
    return agree(then, now)


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor empty."""
    try:
        float(cell or 0)
    except ValueError:
        return True
    return False


def agree(then: str, now: str) -> bool:
    """Whether two cells are the same, but for the last digits of a number."""
    if then == now:
        return True
    if then.isdigit() and now.isdigit():  # counts, which must match exactly
        return False
    try:
        return math.isclose(float(then), float(now), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    except ValueError:
        return False


def _describe(misses: list[_Miss], headings: list[str]) -> str | None:
    if not misses:
        return None
    line, column, then, now = misses[0]
    heading = headings[column] if column < len(headings) else column + 1
    return (
        f"{words.count(len(misses), 'value')}, first in line {line}, column {heading} (published {then}, rerun {now})"
    )
