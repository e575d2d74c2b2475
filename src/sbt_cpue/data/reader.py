"""The one table reader: finds the header and the rows of data in a file as people save it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.report import Report
from sbt_cpue.data.sheets import Row, Sheet, check_rows, read_sheets
from sbt_cpue.data.table import Array, Table
from sbt_cpue.errors import InputError

_TOTAL = re.compile(r"(grand|sub|\d{4})?(totals?|sum|mean|average|合計|総計|計|합계|总计|總計)|total\w+")
_ROW_NAMES = re.compile(r"|x|x1|1|unnamed0|rownames?")


def read_table(
    path: Path, wanted: Sequence[Iterable[str]], sheet: str | None = None, remedy: str = "Remove the others."
) -> Table:
    """The table whose header has most of the `wanted` columns, each given as the names that it may have.

    `remedy` says how the user can choose, should several sheets fit.
    """
    chosen, position = _find_header(read_sheets(path), wanted, path.name, sheet, remedy)
    rows, lines = chosen.body(position)
    check_rows(len(rows), path.name)
    header = [cells.tidy(cell) for cell in chosen.head[position]]
    report = Report(path.name, form=chosen.form)
    report.start(len(rows))
    if chosen.delimiter and _lacks_heading_of_row_names(header, rows):
        header.insert(0, "")

    kept = _rows_of_data(header, rows, report)
    if not kept:
        raise InputError(f"{path.name} has a header but no rows of data. Export it again.")
    numbers = np.array(lines)[kept]
    table = Table(
        header, _grid([rows[at] for at in kept], len(header), numbers, path.name), numbers, report, chosen.delimiter
    )
    _drop_unlabelled_totals(table)
    _drop_margins(table)
    if chosen.unfinished and kept[-1] == len(rows) - 1:
        report.warn(f"row {lines[-1]} ends without a line break. Check that the file was not cut short.")
    return table


def _find_header(
    sheets: list[Sheet], wanted: Sequence[Iterable[str]], name: str, title: str | None, remedy: str
) -> tuple[Sheet, int]:
    titles = [sheet.name for sheet in sheets if sheet.name]
    if title and titles:
        sheets = [sheet for sheet in sheets if cells.key(sheet.name) == cells.key(title)]
        if not sheets:
            raise InputError(f"{name} has no sheet or table '{title}'. It has {words.listing(titles)}.")
    keys = [{cells.key(spelling) for spelling in names} for names in wanted]

    def score(row: Row) -> int:
        headings = {cells.key(cell) for cell in row} - {""}
        return sum(bool(headings & names) for names in keys) if len(headings) > 1 else 0

    found = [(sheet, at, score(row)) for sheet in sheets for at, row in enumerate(sheet.head)]
    best = max((points for _, _, points in found), default=0)
    if best == 0:
        raise InputError(
            f"{name}: no header row was found. One of the first rows must name the columns, such as "
            f"{words.listing(next(iter(names)) for names in wanted[:6])}."
        )
    tied = [(sheet, at) for sheet, at, points in found if points == best]
    # A title or a list of codes may hold the same words, but has no numbers under it.
    tied = [(sheet, at) for sheet, at in tied if _heads_numbers(sheet.head, at)] or tied
    rivals = list(dict.fromkeys(sheet.name for sheet, _ in tied))
    if len(rivals) > 1:
        named = [(sheet, at) for sheet, at in tied if sheet.form.casefold().endswith("table cpue_inputs")]
        if not named:
            raise InputError(f"{name}: the data could be in {words.listing(rivals, joiner='or')}. {remedy}")
        tied = named
    return tied[0]


def _heads_numbers(rows: list[Row], header: int) -> bool:
    below = next((row for row in rows[header + 1 :] if any(map(cells.key, row))), None)
    return len(rows) == 1 or (below is not None and any(map(_is_number, below)))


def _is_number(cell: object) -> bool:
    return not np.isnan(cells.readings(cell)).all()


def _lacks_heading_of_row_names(header: list[str], rows: list[Row]) -> bool:
    """R's write.table gives the row names no heading."""
    full = [row for row in rows if any(row)]
    return (
        all(len(row) == len(header) + 1 for row in full)
        and any(row[-1].strip() for row in full)
        and len({row[0] for row in full}) == len(full)
    )


def _rows_of_data(header: list[str], rows: list[Row], report: Report) -> list[int]:
    """The positions of the rows of data. The others are counted by kind."""
    headings = [cells.key(heading) for heading in header]
    firsts = [next((cell for cell in row if cell is not None and cell != ""), "") for row in rows]
    keys = {cell: cells.key(cell) for cell in set(firsts)}
    suspects = {cell for cell, key in keys.items() if not key or key in headings or _TOTAL.fullmatch(key)}
    kinds: dict[int, str] = {}
    for at in (at for at, cell in enumerate(firsts) if cell in suspects):
        row = [cells.key(cell) for cell in rows[at]]
        if not any(row):
            kinds[at] = "Empty rows"
        elif list(filter(None, row)) == list(filter(None, headings)):
            kinds[at] = "Repeated headers"
        elif _TOTAL.fullmatch(keys[firsts[at]]):
            kinds[at] = "Totals rows"
    for at in reversed(range(len(rows))):
        if at not in kinds:
            if not _is_note(rows[at], rows[0], keys.values()):
                break
            kinds[at] = "Notes under the table"
    left = len(rows)
    for kind, number in sorted(Counter(kinds.values()).items()):
        left -= number
        report.count(kind, left)
    return [at for at in range(len(rows)) if at not in kinds]


def _is_note(row: Row, first_row: Row, firsts: Iterable[str]) -> bool:
    filled = [cell for cell in row if cells.key(cell)]
    start = cells.key(filled[0])
    if _is_number(filled[0]) or any(other != start and other.startswith(start) for other in firsts):
        return False  # the stump of a row of data
    return len(filled) == 1 or (not any(map(_is_number, filled)) and len(row) != len(first_row))


def _grid(rows: list[Row], width: int, lines: Array, name: str) -> Array:
    lengths = Counter(map(len, rows))
    for at in (at for at, row in enumerate(rows) if len(row) != width):
        row = rows[at]
        if any(cells.tidy(cell) for cell in row[width:]):
            raise InputError(
                f"{name}, row {lines[at]} has {len(row)} cells under {width} headings. "
                "Put quotation marks round a value that holds the delimiter, or remove thousands separators."
            )
        # Some programs leave off the empty cells at the end of a row, but then they do so often.
        if len(row) < width and lengths[len(row)] == 1:
            cause = "the file is cut short. Copy or export it again." if at == len(rows) - 1 else "restore the rest."
            raise InputError(f"{name}, row {lines[at]} has only {len(row)} of {width} cells: {cause}")
        rows[at] = [*row, *[""] * width][:width]
    return np.array(rows, dtype=object).reshape(-1, width)


def _drop_unlabelled_totals(table: Table) -> None:
    """A last row that is blank where all others are filled, and holds the sum of some column."""
    if len(table.grid) < 3:
        return
    blank = [at for at, cell in enumerate(table.grid[-1]) if cells.is_blank(cell)]
    if not any(table.each(at, cells.is_blank).sum() == 1 for at in blank):
        return
    for column in set(range(len(table.header))) - set(blank):
        values = table.each(column, cells.readings)
        if (np.isclose(np.nansum(values[:-1], axis=0), values[-1], rtol=1e-6) & (values[-1] > 0)).any():
            table.grid, table.lines = table.grid[:-1], table.lines[:-1]
            table.report.count("Totals row without a label", len(table.grid))
            return


def _drop_margins(table: Table) -> None:
    """Empty columns and row names on the left would shift the columns' numbers, and hide repeated rows."""
    while len(table.header) > 2 and _ROW_NAMES.fullmatch(cells.key(table.header[0])):
        distinct = set(table.grid[:, 0])
        is_year = not table.header[0] and all(re.fullmatch(r"(19|20)\d\d", cells.tidy(cell)) for cell in distinct)
        if is_year or not (len(distinct) == len(table.grid) or distinct <= {"", None}):
            return
        table.header, table.grid = table.header[1:], table.grid[:, 1:]
