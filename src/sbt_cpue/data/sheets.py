"""A file of any kind, told by its content, as sheets of raw cells."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError

from sbt_cpue import limits
from sbt_cpue.data import text
from sbt_cpue.errors import InputError

Row = list[Any]
HEAD = 60  # rows searched for a header
_UNSAVED = re.compile(rb'(<c r="\w+"(?: s="\d+")?)><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_EXPORT = "Export the table from Access as CSV or Excel, and give that file."


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a database table, or one way of splitting a text file."""

    name: str | None
    form: str
    head: list[Row]
    body: Callable[[int], tuple[list[Row], list[int]]]
    """The rows under the header at a position in `head`, and the number of each as the user sees it."""
    delimiter: str | None = None
    unfinished: bool = False


def read_sheets(path: Path) -> list[Sheet]:
    content = _read_bytes(path)
    if content[4:19] in (b"Standard Jet DB", b"Standard ACE DB"):
        return _database(content, path.name)
    if content[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _workbook(content, path.name)
    decoded, encoding = text.decode(content, path.name)
    check_rows(max(decoded.count("\n"), decoded.count("\r")), path.name)
    return [
        Sheet(
            None,
            f"{encoding} text with {described}",
            text.head(decoded, delimiter, HEAD),
            partial(text.body, decoded, delimiter, path.name),
            delimiter,
            unfinished=not decoded.rstrip(" \t").endswith(("\n", "\r")),
        )
        for delimiter, described in text.DELIMITERS.items()
    ]


def check_rows(rows: int, name: str) -> None:
    if rows > limits.ROWS:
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
    if not content.strip():
        raise InputError(f"{path.name} is empty. Export or download it again.")
    return content


def _rows_under(rows: list[Row], header: int) -> tuple[list[Row], list[int]]:
    return rows[header + 1 :], list(range(header + 2, len(rows) + 1))


def _workbook(content: bytes, name: str) -> list[Sheet]:
    sheets = []
    try:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            unpacked = sum(entry.file_size for entry in archive.infolist())
            if unpacked > limits.UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to {unpacked:,} bytes, and the limit is {limits.UNPACKED_BYTES:,}. "
                    "Save only the sheet you need."
                )
            content = _with_errors_as_text(archive) or content
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            sheets.append(Sheet(title, f"workbook, sheet {title}", rows[:HEAD], partial(_rows_under, rows)))
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{name} is encrypted. Save a copy without the password.") from None
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). It may be cut short, or be a zip archive: "
            "download it again, or unpack it."
        ) from None
    return sheets


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """calamine gives #REF! and a formula without a saved value as blanks, which would pass for no catch."""
    changed = {}
    for part in (name for name in archive.namelist() if name.startswith("xl/worksheets/") and name.endswith(".xml")):
        xml = archive.read(part)
        marked = xml.replace(b' t="e"', b' t="str"')
        marked = _UNSAVED.sub(rb'\1 t="str"><v>=\2</v></c>', marked) if b"</f>" in marked else marked
        if marked != xml:
            changed[part] = marked
    if not changed:
        return None
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, changed.get(part) or archive.read(part))
    return stream.getvalue()


def _database(content: bytes, name: str) -> list[Sheet]:
    from pyopenvba import AccessDatabase  # slow to import, and seldom needed

    page = 4096
    if content[0x14:0x18] == bytes(4):
        raise InputError(f"{name} is an Access 97 database, which cannot be read. {_EXPORT}")
    if len(content) % page or len(content) < 3 * page:
        raise InputError(f"{name} is cut short: it ends within a page of the database. Copy it again.")
    if content[2 * page : 2 * page + 2] != b"\x02\x01":  # the catalogue's page, unless it is enciphered
        raise InputError(f"{name} is an encrypted database. Remove its password in Access. Or: {_EXPORT}")

    def damaged(detail: object) -> InputError:
        return InputError(f"{name} is damaged or cut short ({detail}). Copy it again. Or: {_EXPORT}")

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
