"""Workbooks of every format as rows of cells, with nothing unknown passing for a blank.

calamine reads the values. It gives an error cell, and a formula that was never calculated, as a blank or a zero, which
would pass for a zero. Here each becomes text, so that the reader refuses it wherever it needs a number.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError

from sbt_errors import InputError
from sbt_tables import limits
from sbt_tables.files.grid import Row

Merge = tuple[int, int, int]
"""The first row, the last row and the column of a merged cell, counted from 0."""
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=)["']e["']""")
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^>]*|)(?<!/)>\s*<(?P=ns)f\b[^>]*?(?:/>|>(?P<text>[^<]*)</(?P=ns)f>)\s*"
    rb"(?P<saved><(?P=ns)v\s*/>|<(?P=ns)v>(?P<value>0?)</(?P=ns)v>|)\s*</(?P=ns)c>"
)
_STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(OnSave|Completed)=["'](0|false)""")
_IN_1904 = re.compile(rb"""date1904=["'](1|true)""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
FROM_1900, FROM_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
"""Day 0 of each of Excel's two date systems."""
_XLSB_PROPERTIES = 153  # the type of record whose first bit is set under the 1904 system
_XLSB_ERRORS, _XLSB_TEXT = (3, 11), 6  # the types of record for an error, a formula's error, and text


@dataclass
class Worksheet:
    """A sheet's cells from A1. A cell merged over several rows has its value in each of them."""

    title: str
    rows: list[Row]
    merges: list[Merge] = field(default_factory=list)
    day_zero: datetime.date = FROM_1900
    """From which the workbook counts days."""


def read_workbook(content: bytes, name: str) -> list[Worksheet]:
    """The sheets of an .xlsx, .xlsb, .xls or .ods file."""
    try:
        sheets = _zipped(content, name) if content.startswith(b"PK") else _xls(content)
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{name} is encrypted. Save a copy without the password.") from None
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). It may be cut short, or be a zip archive: "
            "download it again, or unpack it."
        ) from None
    for sheet in sheets:
        sheet.merges = [merge for merge in sheet.merges if _has_value(sheet, merge[0], merge[2])]
        for first, last, column in sheet.merges:
            for row in sheet.rows[first + 1 : last + 1]:
                if column < len(row):
                    row[column] = sheet.rows[first][column]
    return sheets


def _has_value(sheet: Worksheet, row: int, column: int) -> bool:
    return row < len(sheet.rows) and column < len(sheet.rows[row]) and sheet.rows[row][column] != ""


def _values(content: bytes) -> list[Worksheet]:
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for title in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(title)
        merges = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or [] if bottom > top]
        sheets.append(Worksheet(title, sheet.to_python(skip_empty_area=False), merges))
    return sheets


def _put(sheet: Worksheet, row: int, column: int, text: str) -> None:
    """The cell may lie beyond the last one with a value."""
    if column >= len(sheet.rows[0] if sheet.rows else []):
        sheet.rows = [cells + [""] * (column + 1 - len(cells)) for cells in sheet.rows or [[]]]
    sheet.rows += [[""] * len(sheet.rows[0]) for _ in range(row + 1 - len(sheet.rows))]
    sheet.rows[row][column] = text


def _xls(content: bytes) -> list[Worksheet]:
    import xlrd

    sheets = _values(content)
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    typed = {sheet.name: sheet for sheet in book.sheets()}
    for sheet in (sheet for sheet in sheets if sheet.title in typed):
        sheet.day_zero = FROM_1904 if book.datemode else FROM_1900
        for at, row in enumerate(typed[sheet.title].get_rows()):
            has_numbers = any(cell.ctype == xlrd.XL_CELL_NUMBER for cell in row)
            for column, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    _put(sheet, at, column, xlrd.error_text_from_code.get(cell.value, "#ERROR"))
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and has_numbers:
                    _put(sheet, at, column, "NA")  # a formula with an empty result, or with none
    return sheets


def _zipped(content: bytes, name: str) -> list[Worksheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > limits.UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked:,} bytes, and the limit is {limits.UNPACKED_BYTES:,}. "
            "Save only the sheet you need."
        )
    sheets, day_zero = _marked(archive, content), _day_zero(archive)
    return [replace(sheet, day_zero=day_zero) for sheet in sheets]


def _day_zero(archive: zipfile.ZipFile) -> datetime.date:
    parts = archive.namelist()
    if "content.xml" in parts:
        stated = re.search(rb"""null-date[^>]*date-value=["'](\d{4}-\d\d-\d\d)""", archive.read("content.xml"))
        return datetime.date.fromisoformat(stated[1].decode()) if stated else FROM_1900
    if "xl/workbook.bin" in parts:
        records = _xlsb_records(archive.read("xl/workbook.bin"))
        is_1904 = any(kind == _XLSB_PROPERTIES and content[0] & 1 for kind, content, _ in records)
    else:
        is_1904 = "xl/workbook.xml" in parts and bool(_IN_1904.search(archive.read("xl/workbook.xml")))
    return FROM_1904 if is_1904 else FROM_1900


def _marked(archive: zipfile.ZipFile, content: bytes) -> list[Worksheet]:
    parts = archive.namelist()
    if "content.xml" in parts:
        sheets = _values(content)
        _mark_ods(archive.read("content.xml"), sheets)
        return sheets
    stale = "xl/workbook.xml" in parts and _STALE.search(archive.read("xl/workbook.xml")) is not None
    changed = {}
    for part in (part for part in parts if re.fullmatch(r"xl/worksheets/[^/]+\.(xml|bin)", part)):
        old = archive.read(part)
        new = _marked_xlsx(old, stale) if part.endswith(".xml") else _marked_xlsb(old)
        if new != old:
            changed[part] = new
    if not changed:
        return _values(content)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in parts:
            copy.writestr(part, changed.get(part) or archive.read(part))
    return _values(stream.getvalue())


def _marked_xlsx(xml: bytes, stale: bool) -> bytes:
    """A `stale` workbook asks to be calculated on opening: the program that wrote it saves 0 for every formula."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        is_empty_text = _TYPE.findall(cell["attributes"]) == [b"str"] and b"v" in cell["saved"]
        if not stale and (cell["value"] or is_empty_text):
            return cell[0]
        ns, attributes = cell["ns"], _TYPE.sub(b"", cell["attributes"])
        return b'<%bc%b t="str"><%bv>=%b</%bv></%bc>' % (ns, attributes, ns, cell["text"] or b"formula", ns, ns)

    if b"<f" in xml or b":f>" in xml:
        xml = _FORMULA.sub(as_text, xml)
    if b'"e"' in xml or b"'e'" in xml:
        xml = _ERROR_TYPE.sub(rb'\1"str"', xml)
    return xml


def _xlsb_records(records: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each record's type, its content, and the whole of it: the type, the length and the content."""

    def number(at: int) -> tuple[int, int]:
        value = shift = 0
        while records[at] & 0x80:  # seven bits a byte, the eighth saying that more follow
            value, shift, at = value | (records[at] & 0x7F) << shift, shift + 7, at + 1
        return value | records[at] << shift, at + 1

    start = 0
    while start < len(records):
        kind, at = number(start)
        length, at = number(at)
        yield kind, records[at : at + length], records[start : at + length]
        start = at + length


def _marked_xlsb(records: bytes) -> bytes:
    text, pieces = "#ERROR", []
    for kind, content, whole in _xlsb_records(records):
        if kind in _XLSB_ERRORS:  # a cell's content starts with its column and style
            cell = content[:8] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            pieces.append(bytes([_XLSB_TEXT, len(cell)]) + cell)
        else:
            pieces.append(whole)
    return b"".join(pieces)


def _mark_ods(xml: bytes, sheets: list[Worksheet]) -> None:
    if not re.search(rb'formula=|"error"|rows-spanned=', xml):
        return
    by_title = {sheet.title: sheet for sheet in sheets}
    for table in ElementTree.fromstring(xml).iterfind(".//{*}spreadsheet/{*}table"):
        sheet = by_title[_attributes(table)["name"]]
        for rows, columns, cell in _ods_cells(table):
            attributes, text = _attributes(cell), "".join(cell.itertext()).strip()
            if (spanned := int(attributes.get("number-rows-spanned", 1))) > 1:
                sheet.merges += [(rows[0], rows[0] + spanned - 1, column) for column in columns]
            is_error = any(name.endswith("value-type") and kind == "error" for name, kind in cell.attrib.items())
            if is_error or ("formula" in attributes and text.startswith(("#", "Err:"))):
                mark = text or "#ERROR"
            elif "formula" in attributes and not text and not {"value", "string-value"} & set(attributes):
                # A calculated empty result has an empty paragraph.
                mark = "" if len(cell) else f"={attributes['formula'].partition('=')[2]}"
            else:
                continue
            for row in rows:
                for column in columns:
                    _put(sheet, row, column, mark)


def _ods_cells(table: ElementTree.Element) -> Iterator[tuple[range, range, ElementTree.Element]]:
    """Each cell, with the rows and the columns over which it is repeated."""
    rows = range(0)
    for row in table.iterfind(".//{*}table-row"):
        rows = range(rows.stop, rows.stop + int(_attributes(row).get("number-rows-repeated", 1)))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(_attributes(cell).get("number-columns-repeated", 1)))
            yield rows, columns, cell


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
