"""Pages, header, page numbers and styles of the Word file."""

import io
import zipfile
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

_W = nsdecls("w")
_NAVY = RGBColor(0x14, 0x3C, 0x5C)
# Size, space before and space after, in points.
_STYLES = {
    "normal": (11, 0, 6), "body text": (11, 0, 7), "first paragraph": (11, 0, 7), "compact": (9, 1.5, 1.5),
    "title": (24, 130, 28), "subtitle": (13, 30, 4), "author": (13, 0, 4), "date": (12, 4, 4), "part": (17, 26, 4),
    "heading 1": (15, 20, 6), "heading 2": (12, 12, 4), "heading 3": (11, 10, 4), "toc heading": (15, 0, 10),
    "image caption": (9.5, 2, 12), "table caption": (9.5, 10, 4), "figure": (11, 8, 0), "bibliography": (10, 0, 4),
}  # fmt: skip


def lay_out(content: bytes, paper: dict[str, Any], notice: str) -> bytes:
    document = docx.Document(io.BytesIO(content))
    document.core_properties.title = paper["title"][:255]
    document.core_properties.author = ", ".join(paper["authors"])[:255]
    for style in document.styles:
        _restyle(style)
    _pages(document.sections[0], " · ".join(filter(None, (notice, paper["document_number"]))))
    for table in document.tables:
        _rule(table)
    for picture in document.element.xpath("//pic:cNvPr"):
        picture.attrib.pop("descr", None)  # pandoc puts the file's path here; the alt text is elsewhere
    stream = io.BytesIO()
    document.save(stream)
    return _undated(stream)


def _restyle(style: Any) -> None:
    name = style.name.lower()
    if name not in _STYLES:
        return
    for themed in style.element.xpath(".//w:rFonts"):
        themed.getparent().remove(themed)
    size, before, after = _STYLES[name]
    form, prominent = style.paragraph_format, name.startswith(("heading", "title", "part", "toc heading"))
    style.font.name, style.font.size, style.font.italic, style.font.bold = "Times New Roman", Pt(size), False, prominent
    style.font.color.rgb = _NAVY if prominent else RGBColor(0, 0, 0)
    form.space_before, form.space_after = Pt(before), Pt(after)
    form.keep_with_next = prominent or name in ("figure", "table caption")
    if name == "bibliography":
        form.left_indent, form.first_line_indent = Cm(0.7), Cm(-0.7)


def _pages(section: Any, running_text: str) -> None:
    section.page_width, section.page_height = Cm(21), Cm(29.7)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2.5)
    section.header_distance = section.footer_distance = Cm(1.25)
    section.gutter = 0
    section.different_first_page_header_footer = True
    header, footer = section.header.paragraphs[0], section.footer.paragraphs[0]
    header.add_run(running_text).font.size = Pt(9)
    header.alignment, footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT, WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(parse_xml(f'<w:fldSimple {_W} w:instr=" PAGE "><w:r><w:t>1</w:t></w:r></w:fldSimple>'))


def _rule(table: Any) -> None:
    """Rules above and below, bold headings, and a short table kept on one page."""
    rules = "".join(f'<w:{side} w:val="single" w:sz="8" w:color="000000"/>' for side in ("top", "bottom"))
    properties = table._tbl.tblPr
    properties.insert_element_before(
        parse_xml(f"<w:tblBorders {_W}>{rules}</w:tblBorders>"), "w:tblLayout", "w:tblLook"
    )
    for run in (run for cell in table.rows[0].cells for paragraph in cell.paragraphs for run in paragraph.runs):
        run.bold = True
    for row in table.rows[:-1] if len(table.rows) < 20 else ():
        for paragraph in (paragraph for cell in row.cells for paragraph in cell.paragraphs):
            paragraph.paragraph_format.keep_with_next = True
    following = table._tbl.xpath("following-sibling::w:p[1]")
    if following and "Heading" not in (following[0].style or "") and following[0].find(qn("w:pPr")) is not None:
        following[0].pPr.spacing_before = Pt(12)


def _undated(stream: io.BytesIO) -> bytes:
    """The same archive without the time of day, so that the same inputs give the same bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            new.writestr(zipfile.ZipInfo(name), old.read(name), method)
    return result.getvalue()
