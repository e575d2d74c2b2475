"""Finding a table's header among a file's sheets and title rows, on one row or on several."""

import itertools
from collections.abc import Iterable, Sequence

from sbt_errors import InputError
from sbt_tables import spelling as cells
from sbt_tables import words
from sbt_tables.files.grid import Row
from sbt_tables.files.sheets import Sheet

Wanted = Sequence[Iterable[str]]
"""The columns that a reader looks for, each given as the names that it may have."""
_FURTHER_ROWS = 3


def find_header(
    sheets: list[Sheet], wanted: Wanted, name: str, title: str | None, remedy: str, usual_table: str = ""
) -> tuple[Sheet, int]:
    """The sheet, and the position of its row, with most of the wanted columns. `remedy` says how to choose a sheet.

    In a database, the `usual_table` wins a tie.
    """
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
    for reach in (1, 1 + _FURTHER_ROWS):
        if with_numbers := [(sheet, at) for sheet, at in tied if _heads_numbers(sheet.head, at, reach)]:
            tied = with_numbers
            break
    candidates = list(dict.fromkeys(sheet.name for sheet, _ in tied))
    if len(candidates) > 1:
        named = [(sheet, at) for sheet, at in tied if sheet.form.casefold().endswith(f"table {usual_table}".casefold())]
        if not named:
            raise InputError(f"{name}: the data could be in {words.listing(candidates, joiner='or')}. {remedy}")
        tied = named
    return tied[0]


def further_rows(header: Row, rows: list[Row]) -> list[Row]:
    """Those of the first rows under a header that continue it, with units, numbered classes or more headings."""
    further: list[Row] = []
    for row in rows[: 1 + _FURTHER_ROWS]:
        if any(map(cells.tidy, row)) and not _continues(header, row):
            break
        further.append(row)
    while further and not any(map(cells.tidy, further[-1])):
        further.pop()
    has_data = any(map(cells.is_number, itertools.chain(*rows[len(further) : len(further) + 2])))
    return further if has_data and len(further) <= _FURTHER_ROWS else []


def headings(above: Row, header: Row, below: list[Row], wanted: Wanted) -> tuple[list[str], list[str]]:
    """Each column's heading, and all the words over it, in which its unit may stand.

    The heading is that of the `header` row, unless the row above, a row below or two together give a wanted name.
    """
    unmet = [{cells.key(name) for name in names} for names in wanted]
    keys = set().union(*unmet)
    unmet = [names for names in unmet if not names & {cells.key(cell) for cell in header}]
    sought = set().union(*unmet)
    chosen, captions = [], []
    for column in range(max(map(len, (header, *below)))):
        over, own, *under = (cells.tidy(row[column]) if column < len(row) else "" for row in (above, header, *below))
        under = [text for text in under if not cells.is_blank(text) and text != own]
        joined = [f"{upper} {lower}" for upper, lower in itertools.pairwise([over, own, *under]) if upper and lower]
        others = [text for text in (*joined, *under, over) if cells.key(text) in sought]
        if under and _is_class_number(under[0]):
            chosen.append(under[0])
        elif cells.key(own) in keys or not others:
            chosen.append(own or next(iter(under), ""))
        else:
            chosen.append(others[0])
        captions.append(" ".join([own, *under]).strip())
    return chosen, captions


def _heads_numbers(rows: list[Row], header: int, reach: int) -> bool:
    below = [row for row in rows[header + 1 :] if any(map(cells.key, row))][:reach]
    if reach > 1:
        below = below[len(further_rows(rows[header], below)) :][:1]
    return len(rows) == 1 or any(map(cells.is_number, itertools.chain(*below)))


def _continues(header: Row, row: Row) -> bool:
    """A row of words, or of numbered classes under one heading, is no row of data."""
    own = [cell for cell, over in zip(row, header, strict=False) if not cells.is_blank(cell) and cell != over]
    if not own or any(cells.is_error(cell) or cells.is_formula(cell) for cell in own):
        return False
    numbers = [cells.readings(cell)[0] for cell in own if cells.is_number(cell) and not _is_scale(cell)]
    if not numbers:
        return not any(hasattr(cell, "year") for cell in own)
    return len(numbers) > 2 and all(second == first + 1 for first, second in itertools.pairwise(numbers))


def _is_scale(cell: object) -> bool:
    return cells.tidy(cell) in ("000", "'000", "’000", "1000", "1,000")


def _is_class_number(text: str) -> bool:
    return cells.key(text).removeprefix("age").removesuffix("plus").isdigit() and len(text) < 12 and "00" not in text
