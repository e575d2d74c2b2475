"""The Word file: pandoc writes the article in the styles of a reference document, and python-docx finishes it."""

import html
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.oxml.parser import register_element_cls
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Pt

from sbt_publish.html.cover import Cover
from sbt_publish.html.pages import Contents
from sbt_publish.print import word_styles, word_tables
from sbt_publish.print.article import NEW_PAGE
from sbt_publish.sources.documents import SUPPLEMENT, Document
from sbt_publish.system import pandoc

_COVER_GAP, _COVER_TYPE = Pt(12), Pt(18)  # the most, above the text of a first page

register_element_cls("w:footnotes", BaseOxmlElement)  # so that an XPath knows Word's prefixes there too


def write(article: str, contents: Contents, work: Path, template: Path | None, document: Document) -> str:
    """Write the Word file beside the results, in the styles of `template` or of book/print.docx. Returns its text."""
    own, reference = contents.root / "book" / "print.docx", f"reference-{document.name}.docx"
    styles = word_styles.keys_in(template or own)
    word_styles.copy_with_whole_lengths(template or own, work / reference)
    cover = Cover.of(contents.paper, contents.notice, document.name == SUPPLEMENT)
    lines = _cover_lines(cover, document)
    front = "".join(f'<div custom-style="{style}"><p>{text}</p></div>' for style, text in lines)
    if document.has_cover_page:
        front += f'{NEW_PAGE}<div class="front-lists all"></div>{NEW_PAGE if document.is_whole else ""}'
    arguments = (f"--reference-doc={reference}", "--metadata=lang:en-GB", "--syntax-highlighting=none")
    file = docx.Document(io.BytesIO(pandoc.convert(front + article, work, "docx", *arguments)))
    file.core_properties.title, file.core_properties.author = cover.title.plain[:255], cover.authors[:255]
    notes = file.part.part_related_by(RELATIONSHIP_TYPE.FOOTNOTES)
    texts = (file.element, parse_xml(notes.blob))
    if template:
        word_styles.lend(docx.Document(str(own)), file, styles, texts)
    if document.name == SUPPLEMENT:
        word_styles.prefix_headings(file, "S")
    if not document.has_cover_page:
        _close_up(file.paragraphs[: len(lines)])
    _heads_and_feet(file, cover)
    for text in texts:
        word_tables.finish(text, file)
        _suit_libreoffice(text)
        for picture in text.xpath("//pic:cNvPr"):
            picture.attrib.pop("descr", None)  # pandoc puts the file's path here; the alt text is elsewhere
    _break_pages(file)
    for language in file.styles.element.xpath("//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for picture in set(texts[1].xpath("//a:blip/@r:embed")) - set(notes.rels):  # pandoc ties it to the body alone
        notes.rels.add_relationship(RELATIONSHIP_TYPE.IMAGE, file.part.related_parts[picture], picture)
    notes._blob = serialize_part_xml(texts[1])
    file.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as dated, zipfile.ZipFile(contents.folder / f"{document.name}.docx", "w") as undated:
        for name in dated.namelist():  # without the time of day, the same inputs give the same bytes
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), method)
        return re.sub("<[^>]*>", "", (dated.read("word/document.xml") + dated.read("word/footnotes.xml")).decode())


def _cover_lines(cover: Cover, document: Document) -> list[tuple[str, str]]:
    """The style and the HTML of each."""
    plain = [("Author", cover.authors), *(("Affiliation", text) for text in cover.affiliations)]
    if document.has_cover_page:
        plain += [("Notice", cover.notice), ("Meeting", cover.meeting), ("Date", cover.date)]
    else:
        plain += [("Meeting", ", ".join(filter(None, (cover.meeting, cover.date)))), ("Notice", cover.notice)]
    lines = [("Document Number", html.escape(cover.document_number)), ("Title", cover.title.html)]
    return [(style, text) for style, text in (*lines, *((style, html.escape(text)) for style, text in plain)) if text]


def _close_up(paragraphs: list[Any]) -> None:
    """The cover's styles are spaced to fill a page. Here they share it with the text."""
    for paragraph in paragraphs:
        if (paragraph.style.paragraph_format.space_before or 0) > _COVER_GAP:
            paragraph.paragraph_format.space_before = _COVER_GAP
        for run in paragraph.runs if (paragraph.style.font.size or 0) > _COVER_TYPE else ():
            run.font.size = _COVER_TYPE


def _heads_and_feet(document: Any, cover: Cover) -> None:
    """As in the PDF, unless the template has its own. Every page has its number, and says if the data are simulated."""
    section = document.sections[-1]
    styles = {name: style.styleId for (_, name), style in word_styles.by_key(document.styles.element).items()}

    def line(part: Any, style: str) -> Any:
        is_blank = part.paragraphs and not part._element.xpath(".//w:r")
        paragraph = part.paragraphs[0] if is_blank else part.add_paragraph()
        paragraph._p.style = styles.get(style)
        return paragraph

    def add_notice(paragraph: Any) -> None:
        paragraph.add_run(cover.notice)._r.style = styles.get("notice text")

    for distance in ("header_distance", "footer_distance"):  # LibreOffice gives none where it has no header
        if getattr(section, distance) == 0:
            setattr(section, distance, Cm(1))
    pairs = [(section.header, section.footer)]
    if not section.header._element.xpath(".//w:r"):
        section.different_first_page_header_footer = True
    if document.settings.odd_and_even_pages_header_footer:
        pairs.append((section.even_page_header, section.even_page_footer))
    for header, footer in pairs:
        if not header._element.xpath(".//w:r"):
            head = line(header, "running head")
            if cover.notice:
                add_notice(head)
            else:
                for text, is_italic in cover.title.running.pieces:
                    head.add_run(text).italic = is_italic or None
            head.add_run(f"\t{cover.document_number}")
        elif cover.notice and cover.notice not in header._element.xml:
            add_notice(header.add_paragraph())
        fields = ("".join(part._element.xpath(".//w:instrText/text()|.//@w:instr")) for part in (header, footer))
        if not re.search(r"(?i)PAGE(?!S|REF)", " ".join(fields)) and not footer._element.xpath(".//w:pgNum"):
            line(footer, "running foot")._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _suit_libreoffice(text: Any) -> None:
    """It would push a picture into the margin, and take the brackets and bars of a formula for its own markup."""
    for picture in text.xpath("//wp:inline"):
        picture.attrib.update({"distL": "0", "distR": "0"})
    for properties in text.xpath("//m:r[m:t != '' and contains('()[]{}|∣∥*&#_', m:t)]/m:rPr"):
        properties.insert(0, OxmlElement("m:lit"))


def _break_pages(document: Any) -> None:
    """A new page belongs to its first paragraph."""
    for marker in document.element.xpath("//w:newPage"):
        for following in document.element.xpath("(//w:newPage)[1]/following::w:p[1]"):
            following.get_or_add_pPr().pageBreakBefore_val = True
        marker.getparent().remove(marker)
