"""The one table reader: the header and the rows of data in a file as people save it."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_tables import spelling, totals
from sbt_tables.files.frames import Frame
from sbt_tables.files.grid import Column, Grid, Row
from sbt_tables.files.sheets import HEAD, Sheet, check_rows, read_sheets
from sbt_tables.header import Wanted, find_header, further_rows, headings
from sbt_tables.report import Report
from sbt_tables.table import Array, Table

_FULL_SHEETS = (2**16, 2**20)
_ROW_NAMES = re.compile(r"|x|x1|1|unnamed0|rownames?")


def read_table(
    path: Path | Frame, wanted: Wanted, sheet: str | None = None, setting: str | None = None, usual_table: str = ""
) -> Table:
    """The table whose header has most of the `wanted` columns. `setting` is the one that names the `sheet`."""
    remedy = f"Name one of them in {setting}." if setting else "Save the one that you mean as a file of its own."
    remedy += " If each holds a part of the data, put them together on one."
    chosen, position = find_header(read_sheets(path), wanted, path.name, sheet, remedy, usual_table)
    body, numbered = chosen.body(position)
    check_rows(len(body), path.name, others=HEAD)
    rows = body if isinstance(body, Grid) else Grid.of(body, most=1 + max(map(len, chosen.head)))
    lines = np.asarray(numbered, int)
    report = Report(path.name, form=chosen.form)
    if sheet and chosen.name is None:
        report.tell(f"this is a text file, without sheets, so {setting} has no effect.")

    if len(lines) and chosen.name and lines[-1] in _FULL_SHEETS:
        report.warn("the sheet has the maximum number of rows, so rows may have been lost when it was saved.")

    first = chosen.head[position]
    below = further_rows(first, [rows.row(at) for at in range(min(len(rows), HEAD))])
    if below:
        report.tell("the header was read as having more than one row.", lines=lines[: len(below)].tolist())
        rows, lines = rows.take(np.arange(len(below), len(rows))), lines[len(below) :]
    header, captions = headings(chosen.head[position - 1] if position else [], first, below, wanted)
    if chosen.delimiter and _lacks_heading_of_row_names(header, rows):
        header, captions = ["", *header], ["", *captions]

    report.start(len(rows))
    keys = {spelling.key(name) for names in wanted for name in names}
    columns = [at for at, heading in enumerate(header) if spelling.key(heading) in keys]
    kept = _rows_of_data([first, *below], rows, totals.labelled_totals(rows, lines, columns, report), report)
    if not len(kept):
        raise InputError(f"{path.name} has a header but no rows of data. Export it again.")
    check_rows(len(kept), path.name)
    numbers = lines[kept]
    grid = _rectangular(rows.take(kept), len(header), numbers, path.name)
    merged = _merged(chosen, len(header), numbers[0])
    table = Table(header, captions, grid, numbers, report, chosen.delimiter, merged, chosen.day_zero)
    totals.drop_unlabelled_totals(table)
    _drop_margins(table)
    if chosen.unfinished and kept[-1] == len(rows) - 1:
        report.tell(f"row {lines[-1]} ends without a line break.", "Check that the file was not cut short.")
    return table


def _merged(sheet: Sheet, width: int, first_line: int) -> list[list[int]]:
    """For each column, the numbers of the rows of data that took their value from a merged cell above."""
    merged: list[list[int]] = [[] for _ in range(width)]
    for top, bottom, column in sheet.merges:
        if column < width and top + 1 >= first_line:
            merged[column] += range(top + 2, bottom + 2)
    return merged


def _lacks_heading_of_row_names(header: list[str], rows: Grid) -> bool:
    """R's write.table gives the row names no heading."""
    if not (rows.lengths == len(header) + 1).any():
        return False
    full = rows.take(np.flatnonzero(np.any([column.each(bool) for column in rows.columns], axis=0)))
    return (
        bool((full.lengths == len(header) + 1).all())
        and any(cell.strip() for cell in full.columns[len(header)].distinct)
        and len(full.columns[0].distinct) == len(full)
    )


def _rows_of_data(header: list[Row], rows: Grid, of_totals: set[int], report: Report) -> Array:
    """The positions of the rows of data. The others are counted by kind."""
    header_rows = [[key for key in map(spelling.key, row) if key] for row in header]
    suspects, firsts = _by_first_cell(rows, {"", *itertools.chain(*header_rows)})
    kinds = dict.fromkeys(of_totals, "Totals rows")
    for at in suspects:
        row = [key for key in map(spelling.key, rows.row(at)) if key]
        if not row:
            kinds[at] = "Empty rows"
        elif row in header_rows:
            kinds[at] = "Repeated headers"
    for at in reversed(range(len(rows))):
        if at not in kinds:
            if not _is_note(rows.row(at), rows.row(0), firsts):
                break
            kinds[at] = "Notes under the table"
    left = len(rows)
    for kind, number in sorted(Counter(kinds.values()).items()):
        left -= number
        report.count(kind, left)
    return np.delete(np.arange(len(rows)), list(kinds))


def _by_first_cell(rows: Grid, sought: set[str]) -> tuple[list[int], list[str]]:
    """The rows that are empty or whose first filled cell has a `sought` key; and the keys of all the first cells."""
    found: list[int] = []
    firsts: list[str] = []
    pending = np.arange(len(rows))
    for column in rows.columns:
        own = column if len(pending) == len(rows) else column.take(pending)
        keys = own.keys
        is_empty = ((own.distinct == "") | pd.isna(own.distinct))[own.codes]
        is_sought = np.fromiter(map(sought.__contains__, keys), bool, len(keys))[own.codes]
        found += pending[is_sought & ~is_empty].tolist()
        firsts += keys
        pending = pending[is_empty]
    return found + pending.tolist(), firsts


def _is_note(row: Row, first_row: Row, firsts: Iterable[str]) -> bool:
    filled = [cell for cell in row if spelling.key(cell)]
    start = spelling.key(filled[0])
    if spelling.is_number(filled[0]):
        return False
    if len(filled) > 1 and (any(map(spelling.is_number, filled)) or len(row) == len(first_row)):
        return False
    return not any(other != start and other.startswith(start) for other in firsts)  # or it is a row of data, cut short


def _rectangular(rows: Grid, width: int, lines: Array, name: str) -> Grid:
    """With a cell under each heading, and no other."""
    lengths = rows.lengths
    # Some programs leave off the empty cells at the end of a row, but then they do so often.
    bad = (lengths < width) & (np.bincount(lengths)[lengths] == 1)
    for column in rows.columns[width:]:
        bad |= column.each(lambda cell: bool(spelling.tidy(cell)))
    at = int(bad.argmax())
    if bad[at] and lengths[at] > width:
        raise InputError(
            f"{name}, row {lines[at]} has {lengths[at]} cells under {width} headings. "
            "Put quotation marks around a value that contains the delimiter, or save numbers without separators."
        )
    if bad[at]:
        cause = "the file is cut short. Copy or export it again." if at == len(rows) - 1 else "restore the rest."
        raise InputError(f"{name}, row {lines[at]} has only {lengths[at]} of {width} cells: {cause}")
    empty = [Column.of([""] * len(rows)) for _ in range(len(rows.columns), width)]
    return Grid([*rows.columns[:width], *empty], np.full(len(rows), width))


def _drop_margins(table: Table) -> None:
    """Empty columns and row names on the left would shift the columns' numbers, and hide repeated rows."""
    while len(table.header) > 2 and _ROW_NAMES.fullmatch(spelling.key(table.header[0])):
        distinct = set(table.column_at(0).distinct)
        is_year = not table.header[0] and all(re.fullmatch(r"(19|20)\d\d", spelling.tidy(cell)) for cell in distinct)
        if is_year or not (len(distinct) == len(table.grid) or distinct <= {"", None}):
            return
        table.drop_first_column()
