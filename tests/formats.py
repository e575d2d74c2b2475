"""A table of cells, saved in every format that the reader takes, with formulas, errors and merged cells."""

import csv
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

WORKBOOKS = ("xlsx", "xls", "ods")
FORMATS = ("csv", "tsv", *WORKBOOKS)


@dataclass(frozen=True)
class Error:
    text: str = "#N/A"


@dataclass(frozen=True)
class Uncalculated:
    formula: str = "1+2"


@dataclass(frozen=True)
class Merged:
    """Covers the cells of this many rows, its own included. They must be None."""

    value: object
    rows: int


def write(path, rows):
    {"csv": _text, "tsv": _text, "xlsx": _xlsx, "xls": _xls, "ods": _ods}[path.suffix[1:]](path, rows)
    return path


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None)


def _text(path, rows):
    def plain(cell):
        match cell:
            case Error(text):
                return text
            case Uncalculated(formula):
                return f"={formula}"
            case Merged(value):
                return value
        return cell

    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter="," if path.suffix == ".csv" else "\t").writerows(map(plain, r) for r in rows)


def _xlsx(path, rows):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for r, c, cell in _cells(rows):
            match cell:
                case Error(text):
                    sheet.write_formula(r, c, "=NA()", None, text)
                case Uncalculated(formula):
                    sheet.write_formula(r, c, f"={formula}")
                case Merged(value, height):
                    sheet.merge_range(r, c, r + height - 1, c, value)
                case _:
                    sheet.write(r, c, cell)


def _xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, c, cell in _cells(rows):
        match cell:
            case Error():
                sheet.row(r).set_cell_error(c, "#N/A!")
            case Uncalculated(formula):
                sheet.write(r, c, xlwt.Formula(formula))
            case Merged(value, height):
                sheet.write_merge(r, r + height - 1, c, c, value)
            case _:
                sheet.write(r, c, cell)
    book.save(str(path))


def _ods(path, rows):
    def element(cell, more=""):
        match cell:
            case None:
                return "<table:table-cell/>"
            case Error(text):
                more = ' table:formula="of:=NA()" office:string-value="" calcext:value-type="error"'
                return element(text, more)
            case Uncalculated(formula):
                return f'<table:table-cell table:formula="of:={formula}"/>'
            case Merged(value, height):
                return element(value, f' table:number-rows-spanned="{height}"')
        kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
        return (
            f"<table:table-cell office:value-type={kind}{more}><text:p>{escape(str(cell))}</text:p></table:table-cell>"
        )

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext", "manifest")
    )
    body = "".join(f"<table:table-row>{''.join(map(element, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
