"""One Excel workbook of many tables.

XlsxWriter lays it out and writes the headings. The rows are spliced in as text, since it takes several seconds over
the half a million cells of a paper, in every build.
"""

import datetime
import functools
import io
import re
import zipfile
from collections.abc import Mapping
from html import escape
from pathlib import Path

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from sbt_publish.notebooks.executed import DRAWN
from sbt_publish.output import columns
from sbt_publish.project import project

Rows = list[list[str]]
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?(e[+-][0-9]+)?")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767  # Excel's


def content(tables: Mapping[str, Rows], simulated: bool) -> bytes:
    """Return a file with a sheet of contents, then one for each table. `tables` are by file name, headings first."""
    layout, sheets = io.BytesIO(), {}
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same inputs give the same bytes
        bold, contents = workbook.add_format({"bold": True}), workbook.add_worksheet("contents")
        contents.write_row(
            0, 0, ["sheet", "file", "content (the sheet columns describes each column and its unit)"], bold
        )
        if simulated:
            contents.write_string(0, 3, "SIMULATED DATA", bold)
        contents.set_column(0, 1, 36)
        contents.set_column(2, 2, 80)
        tables = dict(sorted(tables.items(), key=lambda item: (item[0] != columns.FILE, item[0].startswith(DRAWN))))
        for number, (file, rows) in enumerate(tables.items(), start=1):
            name = Path(file).stem
            is_allowed = len(name) <= 31 and name.lower() not in ("contents", "history")  # Excel reserves the last
            sheet = workbook.add_worksheet(name if is_allowed else f"{name[:26]}~{number}")
            contents.write_row(number, 0, [sheet.name, file, columns.title(file)])
            if file == columns.FILE:
                sheet.set_column(0, 3, 32)
            sheet.freeze_panes(1, 0)
            for column, cell in enumerate(rows[0] if rows else ()):
                if _NUMBER.fullmatch(cell) and cell.isdigit():  # a year or an age
                    sheet.write_number(0, column, float(cell))
                elif cell:
                    sheet.write_string(0, column, _as_typed(cell), bold)
            sheets[f"xl/worksheets/sheet{number + 1}.xml"] = rows[:_MOST_ROWS]
    with zipfile.ZipFile(layout) as source, zipfile.ZipFile(whole := io.BytesIO(), "w") as target:
        for entry in source.infolist():
            text = source.read(entry).decode()
            if any(sheets.get(entry.filename, [])[1:]):
                text = _with_rows(text, sheets[entry.filename])
            target.writestr(entry, text, zipfile.ZIP_DEFLATED, compresslevel=2)
    return whole.getvalue()


def _with_rows(sheet: str, rows: Rows) -> str:
    letters = [xl_col_to_name(column) for column in range(max(map(len, rows)))]
    of_names = {letter for letter, heading in zip(letters, rows[0], strict=False) if heading in project().text_columns}
    end_of = functools.cache(_end_of)
    lines = []
    for number, row in enumerate(rows[1:], start=2):
        cells = [
            f'<c r="{letter}{number}"{end_of(cell, letter in of_names)}'
            for letter, cell in zip(letters, row, strict=False)
            if cell
        ]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    sheet = re.sub(r'<dimension ref="[^"]*"/>', f'<dimension ref="A1:{letters[-1]}{len(rows)}"/>', sheet)
    sheet = sheet.replace("<sheetData/>", "<sheetData></sheetData>")
    return sheet.replace("</sheetData>", f"{''.join(lines)}</sheetData>")


def _end_of(cell: str, is_name: bool) -> str:
    """A cell's XML, from after its place."""
    if not is_name and _NUMBER.fullmatch(cell):
        return f"><v>{cell}</v></c>"
    text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", _as_typed(cell)[:_MOST_CHARACTERS])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(text, quote=False)}</t></is></c>'


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a CSV's text for a formula."""
    return re.sub(r"^'(?=[=+@-])", "", cell)
