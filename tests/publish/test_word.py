"""The Word file, in templates of many kinds, and with tables that Word is strict about."""

import io
import re
import zipfile
from types import SimpleNamespace

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from PIL import Image
from support import ROOT

from sbt_errors import BuildError
from sbt_publish.print import article, word
from sbt_publish.sources.documents import Document

SIMULATED = "Simulated data"
HEADINGS = """
<h1><span class="section-number">1 </span>Chapter</h1><h2><span class="section-number">1.1 </span>Section</h2>
<h3>Third</h3><h1><span class="section-number">A </span>Appendix</h1><table><tr><td>1</td></tr></table>
<ol><li>x</li></ol>
"""
EQUATION = r'<div class="math"><span class="eqno">(1)</span>\[x = 1\]</div>'
PAPER = dict.fromkeys(("title", "affiliation", "document_number", "meeting", "date"), "x") | {"authors": ["x"]}


@pytest.fixture
def write(tmp_path):
    def run(body=HEADINGS, template=None, change=lambda name, content: content):
        path = template and tmp_path / "meeting.docx"
        if template:
            template.save(stream := io.BytesIO())
            with zipfile.ZipFile(stream) as old, zipfile.ZipFile(path, "w") as new:
                for name in old.namelist():
                    new.writestr(name, change(name, old.read(name)))
        contents = SimpleNamespace(paper=PAPER, root=ROOT, folder=tmp_path, notice=SIMULATED)
        word.write(article.assemble({"page": body}, {"root": "page"}), contents, tmp_path, path, Document())
        return docx.Document(tmp_path / "paper.docx")

    return run


def number_of(document, text):
    """The numeral and pattern of a paragraph's number, as ECMA-376 finds them; None if it has none."""
    style = next(p for p in document.paragraphs if p.text == text and "toc" not in p.style.name.lower()).style
    own = style.style_id
    while style is not None and not style.element.xpath("w:pPr/w:numPr"):
        style = style.base_style
    if style is None or (number := style.element.pPr.numPr.numId.val) == 0:
        return None
    numbering = document.part.numbering_part.element
    (definition,) = numbering.xpath(f"w:num[@w:numId={number}]/w:abstractNumId/@w:val")
    level = f"w:abstractNum[@w:abstractNumId={definition}]/w:lvl[w:pStyle/@w:val='{own}']"
    assert len(numbering.xpath(f"//w:pStyle[@w:val='{own}']")) == 1
    return tuple(numbering.xpath(f"{level}/w:numFmt/@w:val|{level}/w:lvlText/@w:val"))


def numbers(document):
    return [number_of(document, text) for text in ("Chapter", "Section", "Third", "Appendix")]


def numbered_template(number, *forms):
    template = docx.Document()
    levels = "".join(
        f'<w:lvl w:ilvl="{at}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/><w:pStyle w:val="Heading{at + 1}"/>'
        f'<w:lvlText w:val="{pattern}"/></w:lvl>'
        for at, (kind, pattern) in enumerate(forms)
    )
    numbering = template.part.numbering_part.element
    numbering.insert(0, parse_xml(f'<w:abstractNum {nsdecls("w")} w:abstractNumId="{number}">{levels}</w:abstractNum>'))
    numbering.add_num(number).numId = number
    for at in range(len(forms)):
        properties = template.styles[f"Heading {at + 1}"].element.pPr.get_or_add_numPr()
        properties.get_or_add_ilvl().val = at
        properties.get_or_add_numId().val = number
    return template


AS_THE_TEXT = [("decimal", "%1"), ("decimal", "%1.%2"), None, ("upperLetter", "%1")]


@pytest.mark.parametrize(
    "spellings",
    [
        {b'"heading ': b'"Heading ', b'"caption"': b'"Caption"', b'"Quote"': b'"Table"'},  # LibreOffice's
        {b'"Heading1"': b'"berschrift1"', b'"Heading2"': b'"2"', b'styleId="Normal"': b'styleId="a"'},
        {b'styleId="Quote"': b'styleId="HeadingUnnumbered1"', b'<w:name w:val="macro"/>': b""},
    ],
)
def test_a_template_from_any_program_and_language_gets_numbered_headings(write, spellings):
    def respelt(name, content):
        for old, new in spellings.items() if name == "word/styles.xml" else ():
            content = content.replace(old, new)
        return content

    document = write(template=docx.Document(), change=respelt)
    assert numbers(document) == AS_THE_TEXT
    ids = document.styles.element.xpath("w:style/@w:styleId")
    assert len(ids) == len(set(ids))
    for kind, use in (("paragraph", "pStyle"), ("character", "rStyle"), ("table", "tblStyle")):
        used = {*document.element.xpath(f"//w:{use}/@w:val")}
        assert used <= {*document.styles.element.xpath(f"w:style[@w:type='{kind}']/@w:styleId")}


@pytest.mark.parametrize("number", [50, 901, 902])
def test_a_templates_numbering_stays_if_it_counts_as_the_text_does(write, capsys, number):
    forms = [("decimal", "%1."), ("decimal", "%1.%2."), ("decimal", "%1.%2.%3.")]
    assert numbers(write(template=numbered_template(number, *forms))) == [*forms[:2], *AS_THE_TEXT[2:]]
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("forms", "is_named"),
    [
        ([("upperRoman", "%1"), ("lowerLetter", "(%2)")], True),
        ([("none", ""), ("none", "")], False),
        ([("decimal", "%1")], False),
    ],
)
def test_any_other_numbering_gives_way(write, capsys, forms, is_named):
    assert numbers(write(template=numbered_template(50, *forms))) == AS_THE_TEXT
    assert ("numbering of headings" in capsys.readouterr().err) == is_named


def test_a_template_from_google_docs_has_its_fractional_lengths_rounded(write):
    def as_exported(name, content):
        if name in ("word/document.xml", "word/styles.xml"):
            content = re.sub(
                rb'(w:(?:left|right|header|footer|w|h|pos|after|line|sz w:val)="\d+)"', rb'\1.25"', content
            )
        return content.replace(b'<w:name w:val="Quote"/>', b'<w:name w:val="1.5"/>')

    template = docx.Document()
    document = write(template=template, change=as_exported)
    assert document.sections[-1].left_margin == template.sections[-1].left_margin
    assert document.styles["Heading 1"].font.size == template.styles["Heading 1"].font.size
    assert "1.5" in [style.name for style in document.styles]


def test_a_paper_serves_as_next_years_template(write):
    assert numbers(document := write(template=write())) == AS_THE_TEXT
    assert document.sections[-1].header._element.xml.count(SIMULATED) == 1


@pytest.mark.parametrize("even", ["", "Even"])
def test_odd_and_even_pages_have_the_notice_and_one_number(write, even):
    template = docx.Document()
    template.settings.odd_and_even_pages_header_footer = True
    section = template.sections[0]
    section.header.paragraphs[0].text = "Odd"
    section.footer.paragraphs[0].text = "A footer without a number"
    if even:
        section.even_page_header.paragraphs[0].text = even
        section.even_page_header.paragraphs[0]._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"/>'))
    section = write(template=template).sections[-1]
    for own, parts in {
        "Odd": (section.header, section.footer),
        even: (section.even_page_header, section.even_page_footer),
    }.items():
        xml = "".join(part._element.xml for part in parts)
        assert own in xml
        assert (xml.count(SIMULATED), xml.count("PAGE")) == (1, 1)


def test_cells_and_footnotes_end_in_a_paragraph_and_keep_their_pictures(write, tmp_path):
    (tmp_path / "html").mkdir()
    Image.new("RGB", (9, 9)).save(tmp_path / "html" / "map.png")
    table = f"<table><tr><td>{EQUATION}</td><td><table><tr><td>1</td></tr></table></td></tr></table>"
    note = f'<aside role="doc-footnote" id="n"><span class="label">1</span><p><img src="map.png"></p>{table}</aside>'
    write(f'<p>A<a role="doc-noteref" href="#n">1</a></p>{table}{note}')
    archive = zipfile.ZipFile(tmp_path / "paper.docx")
    for part in ("document", "footnotes"):
        xml = archive.read(f"word/{part}.xml").decode()
        assert xml.count("<w:tbl>") == 3
        assert not re.search(r"</w:tbl>(<w:bookmark[^>]*>)*</w:(tc|footnote)>", xml)
    (picture,) = re.findall(r'r:embed="(\w+)"', xml)
    assert f'Id="{picture}"' in archive.read("word/_rels/footnotes.xml.rels").decode()


@pytest.mark.parametrize("widths", ["", '<colgroup><col style="width: 1%">' + '<col style="width: 33%">' * 3])
def test_no_word_is_wider_than_its_column_in_a_broad_font_on_a_narrow_page(write, widths):
    template = docx.Document()
    template.sections[0].left_margin = template.sections[0].right_margin = Cm(5)
    template.styles["Normal"].font.name = "DejaVu Sans"
    headings = ["Commonwealth", "MAXIMUM", "Overdispersion", "Recommended"]
    rows = "<tr><th>" + "</th><th>".join(headings) + f"</th></tr><tr><td>1</td><td>{'long text ' * 30}</td></tr>"
    (table,) = write(f"<table>{widths}{widths and '</colgroup>'}{rows}</table>", template).tables
    for heading, column in zip(headings, table.columns, strict=True):
        size = column.cells[0].paragraphs[0].runs[0].font.size or Pt(9)
        drawn = TextPath((0, 0), heading, size.pt, FontProperties(family="DejaVu Sans", weight="bold"))
        assert drawn.get_extents().width + 4 < column.width.pt
    assert sum(column.width.cm for column in table.columns) < 11.6


def test_a_table_that_word_cannot_show_is_named(write, capsys):
    write("<table><tr>" + "<td>Wide</td>" * 40 + "</tr></table>")
    assert re.search("“Wide Wide.* is too wide for Word", capsys.readouterr().err)
    with pytest.raises(BuildError, match="more columns than Word's 63"):
        write("<table><tr>" + "<td>1</td>" * 64 + "</tr></table>")
