"""What pandoc cannot say of a table in Word."""

import math
from typing import Any

from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Length, Pt

from sbt_errors import BuildError
from sbt_publish.print import grids
from sbt_publish.print.word_styles import VALUE, inherited
from sbt_publish.system import console

_SHORT = 20  # rows: a table of no more is kept on one page
_MOST_COLUMNS = 63  # Word refuses a file with more
_SMALLEST = 5  # points
_PADDING = 4  # points on each side of a cell, or half of that in a crowded table
_TIMES, _BROAD = 0.93, 1.25  # widths beside Arial's. A broad font is what a machine falls back on
_WIDTH = qn("w:w")
_TEXTS, _BREAKS = (qn("w:t"), qn("m:t")), (qn("w:p"), qn("w:br"), qn("m:r"))


def finish(text: Any, document: Any) -> None:
    """Put right the tables in `text`, the XML of the document's body or of its footnotes."""
    for marker in text.xpath("//w:marked"):
        for cell in marker.getparent().getparent().tc_lst:
            shade = OxmlElement("w:shd", {VALUE: "clear", qn("w:color"): "auto", qn("w:fill"): "E0E0E0"})
            cell.get_or_add_tcPr().append(shade)
        marker.getparent().remove(marker)
    for table in text.xpath("//w:tbl[w:tblPr/w:tblStyle]"):
        table.tblPr.alignment = WD_TABLE_ALIGNMENT.CENTER
        _keep_whole(table)
        _fit_words(table, document)
    for table in text.xpath("//w:tc/w:tbl[not(w:tblPr/w:tblStyle)]"):  # an equation, whose number needs a larger share
        for cell, column, share in zip(table.iter(qn("w:tcW")), table.tblGrid, (3500, 1500), strict=False):
            cell.set(_WIDTH, str(share))
            column.set(_WIDTH, str(share))
    for table in text.xpath("//w:tbl[following-sibling::*[self::w:p or self::w:tbl][1][self::w:tbl]]"):
        table.addnext(OxmlElement("w:p"))  # Word joins two tables that touch
    for holder in text.xpath("(//w:tc|//w:footnote)[not(*[self::w:p or self::w:tbl][last()][self::w:p])]"):
        holder.append(OxmlElement("w:p"))  # Word refuses a file in which one ends otherwise


def _keep_whole(table: Any) -> None:
    """Rows stay on one page, and short tables too. A long one has at least three rows on each page."""
    rows = table.tr_lst
    for row in rows:
        row.get_or_add_trPr().insert(0, OxmlElement("w:cantSplit"))
    for row in rows[:-1] if len(rows) <= _SHORT else (*rows[:3], *rows[-3:-1]):
        for paragraph in row.iter(qn("w:p")):
            paragraph.get_or_add_pPr().keepNext_val = True


def _fit_words(table: Any, document: Any) -> None:
    """Word breaks a word that is wider than its column. A template's type may be larger, and its page narrower."""
    columns = table.tblGrid.gridCol_lst
    if len(columns) > _MOST_COLUMNS:
        raise BuildError(f"The table “{_start(table)}…” has more columns than Word's {_MOST_COLUMNS}. Split it.")
    style = next(table.iter(qn("w:pStyle")), None)
    if not columns or style is None or table.getparent().tag == qn("w:tc"):
        return
    size, breadth = _type_of(document.styles.element, style.get(VALUE))
    longest, page = _longest_words(table, len(columns)), _text_width(document)

    def fitting(breadth: float, padding: int) -> float:
        """The largest type, in half points, in which the words fit side by side."""
        return math.floor(2 * (page - 2 * padding * len(columns)) / (breadth * sum(longest) or 1)) / 2

    padding = _PADDING
    if fitting(_BROAD, padding) < size:
        padding = _PADDING // 2
        if fitting(breadth, padding) < _SMALLEST:
            console.warning(f"The table “{_start(table)}…” is too wide for Word, so its words are broken. Split it.")
        # A point is given up for the readers who lack the font, and more only if the font itself needs it.
        size = min(size, max(fitting(_BROAD, padding), size - 1), fitting(breadth, padding))
        _crowd(table, size := max(size, _SMALLEST), padding)
    breadth = max(min(_BROAD, _BROAD * fitting(_BROAD, padding) / size), breadth)

    (whole,) = table.tblPr.findall(qn("w:tblW"))
    given = [float(column.get(_WIDTH, 1)) or 1 for column in columns]
    share = min(float(whole.get(_WIDTH, 0)) / 5000, 1) or 1
    asked = [page * share * width / sum(given) for width in given]
    widths = grids.with_minimum_widths(asked, [size * breadth * word + 2 * padding for word in longest], page)
    for column, width in zip(columns, widths, strict=True):
        column.w = Pt(width)
    whole.attrib.update({qn("w:type"): "pct", _WIDTH: str(round(5000 * sum(widths) / page))})


def _longest_words(table: Any, count: int) -> list[float]:
    """Of each column, in ems. Cells that span columns share theirs out."""
    longest = [0.0] * count
    for at, row in enumerate(table.tr_lst):
        left = 0
        for cell in row.iterchildren(qn("w:tc")):
            span = int(next((found.get(VALUE) for found in cell[0].iter(qn("w:gridSpan"))), 1))
            is_bold = at == 0 or next(cell.iter(qn("w:b")), None) is not None
            pieces = (piece.text or "" if piece.tag in _TEXTS else " " for piece in cell.iter(*_TEXTS, *_BREAKS))
            need = grids.longest_word("".join(pieces), is_bold) / span
            for column in range(left, min(left + span, count)):
                longest[column] = max(longest[column], need)
            left += span
    return longest


def _type_of(styles: Any, style_id: str) -> tuple[float, float]:
    """A style's size in points, and how broad its letters are beside Arial's."""

    def value(path: str) -> str:
        defaults = styles.xpath(f"w:docDefaults/w:rPrDefault/{path}")
        return inherited(styles.get_by_id(style_id), path) or next(iter(defaults), "")

    font = value("w:rPr/w:rFonts/@w:*[local-name() = 'ascii' or local-name() = 'asciiTheme']")
    is_broad = any(name in font for name in ("Verdana", "DejaVu", "Courier", "Mono", "Lucida", "Century", "Bookman"))
    breadth = _TIMES if font in ("Times New Roman", "Liberation Serif") else _BROAD if is_broad else 1
    return float(value("w:rPr/w:sz/@w:val") or 20) / 2, breadth


def _text_width(document: Any) -> float:
    """In points."""
    section = document.sections[-1]
    if not section.page_width:
        return Cm(16).pt
    return Length(section.page_width - (section.left_margin or 0) - (section.right_margin or 0)).pt


def _crowd(table: Any, size: float, padding: int) -> None:
    for run in table.iter(qn("w:r")):
        run.get_or_add_rPr().sz_val = Pt(size)
    margins = OxmlElement("w:tblCellMar")
    for side in ("w:left", "w:right"):
        margins.append(OxmlElement(side, {_WIDTH: str(20 * padding), qn("w:type"): "dxa"}))
    table.tblPr.insert_element_before(margins, "w:tblLook", "w:tblCaption", "w:tblDescription")


def _start(table: Any) -> str:
    return " ".join(table.xpath(".//w:t/text()"))[:40]
