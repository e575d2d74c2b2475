"""A file of any kind, told by its content, as sheets of raw cells."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sbt_errors import InputError
from sbt_tables import limits
from sbt_tables.files import encodings, text
from sbt_tables.files.frames import Frame
from sbt_tables.files.grid import Array, Grid, Row
from sbt_tables.files.workbooks import Merge, read_workbook

HEAD = 60  # rows searched for a header
_EXPORT = "Export the table from Access as CSV or Excel, and give that file."


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a database table, or one way of splitting a text file."""

    name: str | None
    form: str
    head: list[Row]
    body: Callable[[int], tuple[list[Row] | Grid, list[int] | Array]]
    """The rows under the header at a position in `head`, and the number of each as the user sees it."""
    delimiter: str | None = None
    unfinished: bool = False
    merges: Sequence[Merge] = ()
    day_zero: datetime.date | None = None
    """From which a workbook counts days. Other files do not say."""


def read_sheets(path: Path | Frame) -> list[Sheet]:
    """Every sheet or table of a file; for text, every way of splitting it."""
    content = path.content if isinstance(path, Frame) else _read_bytes(path)
    if content[4:19] in (b"Standard Jet DB", b"Standard ACE DB"):
        return _database(content, path.name)
    if content[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return [
            Sheet(
                s.title,
                f"workbook, sheet {s.title}",
                s.rows[:HEAD],
                partial(_rows_under, s.rows),
                merges=s.merges,
                day_zero=s.day_zero,
            )
            for s in read_workbook(content, path.name)
        ]
    decoded, encoding = encodings.decode(content, path.name)
    check_rows(decoded.count("\n") or decoded.count("\r"), path.name, others=HEAD)
    return [
        Sheet(
            None,
            f"{encoding} text with {described}",
            text.head(decoded, delimiter, HEAD),
            partial(text.body, decoded, delimiter, path.name),
            delimiter,
            unfinished=not decoded[-1000:].rstrip(" \t").endswith(("\n", "\r")),
        )
        for delimiter, described in text.DELIMITERS.items()
    ]


def check_rows(rows: int, name: str, others: int = 0) -> None:
    """Refuse a table beyond the limit. Up to `others` of its rows may be titles, headers or totals."""
    if rows - others > limits.ROWS:
        raise InputError(f"{name} has {rows:,} rows, and the limit is {limits.ROWS:,}. Save only the rows you need.")


def _read_bytes(path: Path) -> bytes:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Paths in a settings file are relative to that file.")
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise InputError(
            f"{path.name} has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. Save only the table you need."
        )
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Close any program that has it open.") from None
    if not content or content.isspace():
        raise InputError(f"{path.name} is empty. Export or download it again.")
    return content


def _rows_under(rows: list[Row], header: int) -> tuple[list[Row], list[int]]:
    return rows[header + 1 :], list(range(header + 2, len(rows) + 1))


def _database(content: bytes, name: str) -> list[Sheet]:
    from pyopenvba import AccessDatabase  # slow to import, and seldom needed

    page = 4096
    if content[0x14:0x18] == bytes(4):
        raise InputError(f"{name} is an Access 97 database, which cannot be read. {_EXPORT}")
    if len(content) % page or len(content) < 3 * page:
        raise InputError(f"{name} is cut short: it ends within a page of the database. Copy it again.")
    if content[2 * page : 2 * page + 2] != b"\x02\x01":  # the catalogue's page, unless it is enciphered
        raise InputError(f"{name} is an encrypted database. Remove its password in Access. If that fails: {_EXPORT}")

    def damaged(detail: object) -> InputError:
        return InputError(f"{name} is damaged or cut short ({detail}). Copy it again. If that fails: {_EXPORT}")

    def body(table: Any, _: int) -> tuple[list[Row], list[int]]:
        check_rows(table.row_count, name)
        try:
            columns = table.column_names
            rows = [[row.get(column) for column in columns] for row in table.rows()]
        except Exception as error:
            raise damaged(error) from None
        if len(rows) != table.row_count:
            raise damaged(f"{len(rows):,} rows were read from a table that counts {table.row_count:,}")
        return rows, list(range(1, len(rows) + 1))

    try:
        database = AccessDatabase(content)
        tables = {title: database.table(title) for title in database.table_names()}
        return [
            Sheet(title, f"Access database, table {title}", [list(table.column_names)], partial(body, table))
            for title, table in tables.items()
        ]
    except Exception as error:
        raise damaged(error) from None
