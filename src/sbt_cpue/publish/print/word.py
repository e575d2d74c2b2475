"""The Word file: pandoc writes the article in the styles of a reference document, and python-docx finishes it."""

import copy
import html
import io
import re
import shutil
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from sbt_cpue import words
from sbt_cpue.errors import InputError
from sbt_cpue.publish import pandoc
from sbt_cpue.publish.html.pages import Contents
from sbt_cpue.publish.print.article import NEW_PAGE

_SHORT = 20  # rows: a table of no more is kept on one page


def write(article: str, contents: Contents, work: Path, template: Path | None) -> str:
    """Write paper.docx beside the results, in the styles of `template` or of book/print.docx, and return its text."""
    paper, own = contents.paper, contents.root / "book" / "print.docx"
    styles = _style_names(template or own)
    shutil.copyfile(template or own, work / "reference.docx")
    cover = {
        "Document Number": paper["document_number"], "Title": paper["title"], "Author": words.listing(paper["authors"]),
        "Affiliation": paper["affiliation"], "Notice": contents.notice, "Meeting": paper["meeting"],
        "Date": paper["date"],
    }  # fmt: skip
    front = "".join(
        f'<div custom-style="{name}"><p>{html.escape(text)}</p></div>' for name, text in cover.items() if text
    )
    article = f'{front}{NEW_PAGE}<div class="front-lists"></div>{NEW_PAGE}{article}'
    arguments = ("--reference-doc=reference.docx", "--metadata=lang:en-GB", "--syntax-highlighting=none")
    document = docx.Document(io.BytesIO(pandoc.convert(article, work, "docx", *arguments)))
    document.core_properties.title, document.core_properties.author = cover["Title"][:255], cover["Author"][:255]
    if template:
        _lend_styles(docx.Document(str(own)), document, styles)
    _head_and_foot(document, contents)
    _keep_and_break(document)
    _shade_marked_rows(document)
    for language in document.styles.element.xpath("//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for picture in document.element.xpath("//pic:cNvPr"):
        picture.attrib.pop("descr", None)  # pandoc puts the file's path here; the alt text is elsewhere
    _suit_libreoffice(document)
    document.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as dated, zipfile.ZipFile(contents.folder / "paper.docx", "w") as undated:
        for name in dated.namelist():  # without the time of day, the same inputs give the same bytes
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), method)
        return re.sub("<[^>]*>", "", (dated.read("word/document.xml") + dated.read("word/footnotes.xml")).decode())


def _style_names(template: Path) -> set[str]:
    try:
        with zipfile.ZipFile(template) as archive:
            return set(re.findall(r'<w:name w:val="(.*?)"', archive.read("word/styles.xml").decode().lower()))
    except (OSError, KeyError, zipfile.BadZipFile):
        raise InputError(f"{template.name} is not a Word template. Save it from Word as .docx or .dotx.") from None


def _lend_styles(own: Any, document: Any, present: set[str]) -> None:
    """Give a meeting's template the styles that it lacks, and the numbering of the headings."""
    numbering = document.part.numbering_part.element
    if "heading appendix 1" not in present:  # else it was made from the paper's own, and has the numbering
        for definition in map(copy.deepcopy, own.part.numbering_part.element):
            numbering.insert(len(numbering) if definition.tag == qn("w:num") else 0, definition)
    section = document.sections[-1]
    theirs = {style.name.lower(): style for style in document.styles}
    for style in (style for style in own.styles if style.name.lower() not in present):
        lent = copy.deepcopy(style.element)
        if stub := theirs.get(style.name.lower()):
            lent.styleId = stub.style_id
            stub.delete()
        if style.base_style and style.base_style.name.lower() in present:  # its id depends on Word's language
            lent.basedOn_val = theirs[style.base_style.name.lower()].style_id
        if section.page_width:
            for tab in lent.xpath(".//w:tab[@w:val='right']"):
                tab.pos = section.page_width - (section.left_margin or 0) - (section.right_margin or 0)
        document.styles.element.append(lent)
    for name in ("Heading 1", "Heading 2"):
        properties = document.styles[name].element.get_or_add_pPr()
        if properties.numPr is None:
            properties._insert_numPr(copy.deepcopy(own.styles[name].element.pPr.numPr))
    # Word bases this on Heading 1, and it would take the numbers of the first chapters.
    document.styles["TOC Heading"].element.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0


def _head_and_foot(document: Any, contents: Contents) -> None:
    """As in the PDF, unless the template has its own. No template hides that the data are simulated."""
    section, paper = document.sections[-1], contents.paper
    header, footer = section.header, section.footer
    if not header._element.xpath(".//w:r"):
        section.different_first_page_header_footer = True
        line = header.paragraphs[0]
        line.style = document.styles["Running Head"]
        title = paper["title"] if len(paper["title"]) <= 80 else f"{paper['title'][:78]}…"
        line.add_run(contents.notice or title, "Notice Text" if contents.notice else None)
        line.add_run(f"\t{paper['document_number']}")
    elif contents.notice:
        header.add_paragraph().add_run(contents.notice, "Notice Text")
    if not footer._element.xpath(".//w:r"):
        footer.paragraphs[0].style = document.styles["Running Foot"]
        footer.paragraphs[0]._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _suit_libreoffice(document: Any) -> None:
    """It would push a picture into the margin, and take the brackets and bars of a formula for its own markup."""
    for picture in document.element.xpath("//wp:inline"):
        picture.attrib.update({"distL": "0", "distR": "0"})
    for properties in document.element.xpath("//m:r[m:t != '' and contains('()[]{}|∣∥*&#_', m:t)]/m:rPr"):
        properties.insert(0, OxmlElement("m:lit"))


def _keep_and_break(document: Any) -> None:
    """What pandoc cannot say: rows stay whole, short tables too, and a new page belongs to its first paragraph."""
    for table in document.element.xpath("//w:tbl[w:tblPr/w:tblStyle]"):
        table.tblPr.alignment = WD_TABLE_ALIGNMENT.CENTER
        for row in table.tr_lst:
            row.get_or_add_trPr().insert(0, OxmlElement("w:cantSplit"))
        for row in table.tr_lst[:-1] if len(table.tr_lst) <= _SHORT else table.tr_lst[:2]:
            for paragraph in row.xpath(".//w:p"):
                paragraph.get_or_add_pPr().keepNext_val = True
    for table in document.element.xpath("//w:tbl[following-sibling::*[self::w:p or self::w:tbl][1][self::w:tbl]]"):
        table.addnext(OxmlElement("w:p"))  # Word joins two tables that touch
    for marker in document.element.xpath("//w:p[w:pPr/w:pStyle/@w:val='NewPage']"):
        for following in marker.xpath("following::w:p[1]"):
            following.get_or_add_pPr().pageBreakBefore_val = True
        marker.getparent().remove(marker)


def _shade_marked_rows(document: Any) -> None:
    for marker in document.element.xpath("//w:marked"):
        for cell in marker.getparent().getparent().tc_lst:
            shade = OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:color"): "auto", qn("w:fill"): "E0E0E0"})
            cell.get_or_add_tcPr().append(shade)
        marker.getparent().remove(marker)
