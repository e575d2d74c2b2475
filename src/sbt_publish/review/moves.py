"""How far a result moved between two runs. Rows are matched by what names them, since some may come or go."""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from sbt_publish.output import columns
from sbt_publish.project import project
from sbt_publish.review import agreement
from sbt_publish.review.agreement import agree, is_text
from sbt_tables import words

_Row = dict[str, str]
_Pair = tuple[str, str, str]
"""The name of a row, and its cell before and after."""


def describe(before: Path, after: Path) -> str | None:
    """The largest change and the rows that came or went, in words; none if the two agree."""
    if not (before.is_file() and after.is_file()):
        return "This result is new." if after.is_file() else "This result is no longer produced."
    if not agreement.cell_by_cell(before, after).problem:
        return None
    if after.name in project().prose_results:
        return "The text differs."
    (old_headings, old), (new_headings, new) = _read(before), _read(after)
    headings = [name for name in old_headings if name in new_headings]
    keys = _keys(headings, old, new)
    then, now = _by_name(old, keys), _by_name(new, keys)
    compared = {
        heading: [(name, row[heading], now[name][heading]) for name, row in then.items() if name in now]
        for heading in headings
        if heading not in keys
    }
    if len(compared) > 1 and all(heading.isdigit() for heading in compared):  # a matrix, such as of years by years
        cells = ((f"{name} and {heading}", *cells) for heading, pairs in compared.items() for name, *cells in pairs)
        compared = {next(iter(compared)): [(name, old, new) for name, old, new in cells]}
    names = {heading: words.capital(columns.plain_name(after.name, heading)) for heading in compared}
    moves = [move for heading, pairs in compared.items() if (move := _largest(names[heading], pairs))]
    # A tidy table's own quantity comes first. Its errors and intervals follow, and matter only if they moved more.
    telling = [*moves[:1], *sorted(moves, key=lambda move: -move.weight)[:1]]
    parts = list(dict.fromkeys(move.text for move in telling))
    for heading, pairs in compared.items():
        if others := [name for name, *cells in pairs if not agree(*cells) and not all(map(_is_number, cells))]:
            parts.append(f"{names[heading]} differs in {words.count(len(others), 'row')} (the first is {others[0]}).")
    for verb, one, other in (("lacks", then, now), ("adds", now, then)):
        if rows := [name for name in one if name not in other]:
            parts.append(f"The rerun {verb} {words.count(len(rows), 'row')} (the first is {rows[0]}).")
    for verb, own in (("lacks", old_headings), ("adds", new_headings)):
        if lone := [name for name in own if name not in headings]:
            parts.append(f"The rerun {verb} the column{'s' if len(lone) > 1 else ''} {words.listing(lone, most=3)}.")
    return " ".join(parts) or "Only the comments or the order of the rows differ."


@dataclass(frozen=True)
class _Move:
    text: str
    weight: float
    """The largest difference, as a share of the column's largest value."""


def _largest(quantity: str, pairs: list[_Pair]) -> _Move | None:
    """As a share in a column of positive numbers. In any other, a share would be largest wherever it is near zero."""
    numbers = [(name, old, new) for name, old, new in pairs if _is_number(old) and _is_number(new)]
    moved = [(name, float(old), float(new)) for name, old, new in numbers if not agree(old, new)]
    if not moved:
        return None
    values = [float(cell) for _, *cells in numbers for cell in cells]
    weight = max(abs(new - old) for _, old, new in moved) / max(map(abs, values))
    if min(values) > 0:
        name, old, new = max(moved, key=lambda row: abs(row[2] / row[1] - 1))
        size = words.change(new / old - 1) if abs(new / old - 1) >= 0.001 else "less than 0.1%"
    else:
        name, old, new = max(moved, key=lambda row: abs(row[2] - row[1]))
        size = words.number(new - old, "+.3g")
    digits = next((digits for digits in range(3, 10) if f"{old:.{digits}g}" != f"{new:.{digits}g}"), 10)
    start, end = (words.number(one, ",.0f" if one.is_integer() else f",.{digits}g") for one in (old, new))
    return _Move(
        f"{quantity} differs by up to {size} ({name}: {start} to {end}).".replace("up to less", "less"), weight
    )


def _read(path: Path) -> tuple[list[str], list[_Row]]:
    headings, rows = agreement.table_of(path)
    if path.suffix != ".csv":
        headings = [f"column {number}" for number in headings]
    return headings, [dict.fromkeys(headings, "") | dict(zip(headings, row.cells, strict=False)) for row in rows]


def _keys(headings: list[str], old: list[_Row], new: list[_Row]) -> list[str]:
    """The columns that name a row: the first, and then as many of words or of levels as it takes."""

    def distinct(keys: list[str]) -> int:
        return sum(len({tuple(row[key] for key in keys) for row in rows}) for rows in (old, new))

    def has_levels(heading: str) -> bool:
        then, now = ({row[heading] for row in rows} for rows in (old, new))
        return then <= now or now <= then or all(cell.lstrip("-").isdigit() for cell in then | now)

    worded = [heading for heading in headings[1:] if any(is_text(row[heading]) for row in old)]
    keys = headings[:1] if len(headings) > 1 else []
    for heading in (*worded, *(heading for heading in headings[1:] if heading not in worded)):
        if distinct(keys) == len(old) + len(new):
            break
        if (heading in worded or has_levels(heading)) and distinct([*keys, heading]) > distinct(keys):
            keys.append(heading)
    return [heading for heading in headings if heading in keys]


def _by_name(rows: list[_Row], keys: list[str]) -> dict[str, _Row]:
    named, seen = {}, Counter[str]()
    for row in rows:
        parts = (row[key] if key.startswith("column ") else project().row_name(key, row) for key in keys if row[key])
        name = ", ".join(filter(None, parts)) or "row"
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} no. {seen[name]}"] = row
    return named


def _is_number(cell: str) -> bool:
    return bool(cell) and not is_text(cell) and math.isfinite(float(cell))
