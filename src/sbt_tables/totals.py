"""Telling a row of totals from a row of data that only has such a word in it, as a name may."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sbt_tables import spelling
from sbt_tables.files.grid import Array, Grid, Row
from sbt_tables.report import Report
from sbt_tables.table import Table

_LABEL = re.compile(r"(grand|sub|\d{4})?(totals?|sum|mean|average|合計|総計|計|합계|总计|總計)")
_LIKE_A_LABEL = re.compile(r"(grand|sub)?total\w+|\w+total")
_IN_EVERY_LABEL = "aAuU"  # one of these letters: a quick way past columns of numbers and times
_SAMPLE = 200  # rows that show what a row of data looks like


def labelled_totals(rows: Grid, lines: Array, columns: list[int], report: Report) -> set[int]:
    """The positions of the rows of totals, by a label in their first filled cell or in one of the wanted `columns`."""
    labelled = _by_label(rows, columns)
    if not labelled:
        return set()
    suspects = {at for places in labelled.values() for at in places}
    others = (rows.row(at) for at in range(len(rows)) if at not in suspects)
    ordinary = list(itertools.islice((row for row in others if any(map(spelling.is_number, row))), _SAMPLE))
    filled = [at for at in columns if _share(ordinary, at, lambda cell: not spelling.is_blank(cell)) > 0.9]
    numeric = [at for at in filled if _share(ordinary, at, spelling.is_number) > 0.9]

    def is_complete(row: Row) -> bool:
        has_values = all(at < len(row) and not spelling.is_blank(row[at]) for at in filled)
        return has_values and all(spelling.is_number(row[at]) for at in numeric)

    values = functools.cache(lambda: [rows.columns[at].readings() for at in numeric])
    totals = set()
    for (label, is_first), places in labelled.items():
        like_data = [at for at in places if is_complete(rows.row(at)) and not _sums(values(), at, suspects)]
        if len(like_data) <= len(places) / 2:
            totals |= set(places)
        elif is_first and _LABEL.fullmatch(label) and _is_apart(places, len(rows)):
            totals |= set(places)
            advice = "If it is data, give it another label."
            report.tell(f"a row that starts with '{label}' was left out.", advice, lines[places].tolist())
        elif _LABEL.fullmatch(label):
            advice = "If they are totals, keep them on another sheet."
            report.tell(f"rows labelled '{label}' were read as data.", advice, lines[places].tolist())
    return totals


def drop_unlabelled_totals(table: Table) -> None:
    """A last row that is blank where all others are filled, and holds the sum of some column."""
    if len(table.grid) < 3:
        return
    blank = [at for at, cell in enumerate(table.grid.row(-1)) if spelling.is_blank(cell)]
    if not any(table.each(at, spelling.is_blank).sum() == 1 for at in blank):
        return
    for column in set(range(len(table.header))) - set(blank):
        values = table.column_at(column).readings()
        if (np.isclose(np.nansum(values[:-1], axis=0), values[-1], rtol=1e-6) & (values[-1] > 0)).any():
            table.grid, table.lines = table.grid.take(np.arange(len(table.grid) - 1)), table.lines[:-1]
            table.report.count("Totals row without a label", len(table.grid))
            return


def _by_label(rows: Grid, columns: list[int]) -> dict[tuple[str, bool], list[int]]:
    """The rows' positions, by their label and by whether it is their first filled cell."""
    labels: dict[str, str] = {}
    has_label = np.zeros(len(rows), bool)
    for own in (own for own in rows.columns if own.may_have(_IN_EVERY_LABEL)):
        is_label = np.array([bool(_LABEL.fullmatch(key) or _LIKE_A_LABEL.fullmatch(key)) for key in own.keys], bool)
        labels |= {text: spelling.key(text) for text in own.distinct[is_label]}
        has_label |= is_label[own.codes]
    found = defaultdict(list)
    for at in np.flatnonzero(has_label).tolist():
        row = rows.row(at)
        first = next(column for column, cell in enumerate(row) if spelling.tidy(cell))
        column = next((c for c in (first, *columns) if c < len(row) and row[c] in labels), None)
        if column is not None:
            found[re.sub(r"\d{4}", "", labels[row[column]]), column == first].append(at)
    return found


def _share(rows: list[Row], column: int, test: Callable[[object], bool]) -> float:
    return sum(column < len(row) and test(row[column]) for row in rows) / max(len(rows), 1)


def _sums(columns: list[Array], at: int, suspects: set[int]) -> bool:
    """Whether the row holds, in some column, the sum of the two or more rows since the last suspect."""
    start = at
    while start > 0 and start - 1 not in suspects:
        start -= 1
    if at - start < 2:
        return False
    for column in columns:
        values = column[start : at + 1]
        if (np.isclose(np.nansum(values[:-1], axis=0), values[-1], rtol=1e-4) & (values[-1] > 0)).any():
            return True
    return False


def _is_apart(places: list[int], rows: int) -> bool:
    """A total for the whole table stands at its head or its foot."""
    return len(places) == 1 and (places[0] == 0 or places[0] >= rows - 3)
