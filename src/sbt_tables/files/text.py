"""The lines of a text file, split into cells."""

import csv
import io
import itertools
import re
from typing import Any

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_tables.files.grid import Array, Column, Grid, Row

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces", "  ": "aligned columns"}
_CELL = {" ": re.compile(r'"[^"]*"|\S+'), "  ": re.compile(r'"[^"]*"|\S+(?: [^\s"]+)*')}
_FIRST_ROWS = 10


def head(text: str, delimiter: str, rows: int) -> list[list[Any]]:
    """The first rows, split at this delimiter; none if they cannot be."""
    stream = io.StringIO(text[:200_000], newline=None)
    if delimiter in _CELL:
        return [_split(line, delimiter) for line in itertools.islice(stream, rows)]
    try:
        return list(itertools.islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), rows))
    except csv.Error:
        return []


def body(text: str, delimiter: str, name: str, header: int) -> tuple[list[Row] | Grid, list[int] | Array]:
    """The rows under the header, and the line on which each ends."""
    if delimiter not in _CELL and (grid := _regular_body(text, delimiter, header)):
        return grid, np.arange(header + 2, header + 2 + len(grid))
    stream = io.StringIO(text, newline=None)
    if delimiter in _CELL:
        heading, *lines = itertools.islice(stream, header, None)
        spans = [match.span() for match in _CELL[delimiter].finditer(heading.expandtabs())]
        # R prints row names in a margin without a heading.
        margin = spans[0][0]
        if (
            sum(len(_split(line, " ")) == len(spans) + 1 and bool(line[:margin].strip()) for line in lines)
            > len(lines) / 2
        ):
            spans.insert(0, (0, margin))
        return [_aligned(line, delimiter, spans) for line in lines], list(range(header + 2, header + 2 + len(lines)))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    rows: list[Any] = []  # of tuples, which the garbage collector need not visit
    numbers = [0]
    seen: dict[str, str] = {}  # equal cells share one string, or a long table would fill the memory
    try:
        for row in reader:
            if len(rows) > header and reader.line_num > numbers[-1] + 1 and text.count('"') % 2:
                raise csv.Error
            rows.append(tuple(map(seen.setdefault, row, row)))
            numbers.append(reader.line_num)
    except csv.Error:
        raise InputError(
            f"{name}, row {numbers[-1] + 1}: a quotation mark is never closed. Close it or remove it."
        ) from None
    return rows[header + 1 :], numbers[header + 2 :]


def _regular_body(text: str, delimiter: str, header: int) -> Grid | None:
    """By pandas, which is much quicker. None unless each row is one line, and none is longer than the first few."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    width = max(map(len, head(text, delimiter, header + _FIRST_ROWS)[header:]), default=0)
    try:  # not as categories, which are quicker but which pandas turns into numbers: 12.500 would become 12.5
        frame = pd.read_csv(
            io.BytesIO(text.encode()), sep=delimiter, header=None, names=range(width), skiprows=header + 1,
            dtype=object, na_filter=False, skipinitialspace=True, skip_blank_lines=False, low_memory=False,
        )  # fmt: skip
    except ValueError:
        return None
    lines = text.count("\n") + (not text.endswith("\n")) - header - 1
    if not (len(frame) == lines > 0 and isinstance(frame.index, pd.RangeIndex)):
        return None
    columns = [Column.of(frame.pop(at).to_numpy()) for at in range(width)]
    lengths = np.full(lines, width)
    if len(doubtful := np.flatnonzero((columns[-1].distinct == "")[columns[-1].codes])):  # pandas fills a short row
        own = np.array(text.split("\n"), object)[doubtful + header + 1]
        lengths[doubtful] = list(map(len, csv.reader(own, delimiter=delimiter, skipinitialspace=True)))
    return Grid(columns, lengths)


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip('"') for cell in _CELL[delimiter].findall(line)]


def _aligned(line: str, delimiter: str, spans: list[tuple[int, int]]) -> list[str]:
    """A line's cells. Where some are blank, the others go to the heading that they stand under."""
    for way in (delimiter, *_CELL):
        if len(cells := _split(line, way)) == len(spans):
            return cells
    for way in reversed(_CELL):
        found = list(_CELL[way].finditer(line.expandtabs()))
        under = [[at for at, (start, end) in enumerate(spans) if m.start() < end and m.end() > start] for m in found]
        placed = {
            places[0]: match[0].strip('"') for places, match in zip(under, found, strict=True) if len(places) == 1
        }
        if len(placed) == len(found) and line.endswith("\n"):
            return [placed.get(at, "") for at in range(len(spans))]
    return _split(line, " ")
