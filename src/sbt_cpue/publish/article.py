"""The book's HTML pages as one plain HTML article, which pandoc reads for both printed formats."""

import posixpath
import re
from typing import Any
from urllib.parse import unquote, urlsplit

import lxml.html
from lxml.html import builder

from sbt_cpue import console
from sbt_cpue.publish.directives import WEB_ONLY
from sbt_cpue.publish.notebook import APPENDIX
from sbt_cpue.publish.pictures import WIDTH
from sbt_cpue.publish.sources import pages

Element = Any
_FOR_THE_WEB = (WEB_ONLY, "headerlink", "toctree-wrapper", "linenos", "footnotes", "backrefs")
_TITLES = ("admonition-title", "sidebar-title", "topic-title", "rubric", "sd-card-title", "sd-summary-title")
_STYLES = {
    r"vertical-align: *super": "sup", r"vertical-align: *sub": "sub", "line-through": "del",
    r"font-style: *italic": "em", r"font-weight: *(bold|[6-9]00)": "strong",
}  # fmt: skip
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_LINE, _SMALL_LINE = 100, 150  # the characters that fit across a table, in its usual type and in its small one


def assemble(bodies: dict[str, str], toc: dict[str, Any]) -> str:
    """Join the pages' bodies. Pictures are named from the folder that holds html/."""
    parts = {pages(part)[0]: part["caption"] for part in toc.get("parts", ()) if "caption" in part}
    trees = {page: lxml.html.fragment_fromstring(bodies[page], "div") for page in pages(toc)}
    article = builder.DIV()
    for position, (page, tree) in enumerate(trees.items()):
        _tidy(page, tree)
        if position == 1 or posixpath.basename(page).startswith(APPENDIX):
            article.append(builder.DIV({"class": "new-page"}))
        if page in parts:
            article.append(builder.DIV({"class": "part", "title": str(parts[page])}, str(parts[page])))
        article.append(tree)
    _link(trees)
    notes = builder.OL()
    for note in article.xpath("//aside[@role='doc-footnote']"):
        note.tag = "li"
        note.remove(note.find_class("label")[0])
        notes.append(note)
    article.append(builder.E.section({"role": "doc-endnotes"}, notes))
    return lxml.html.tostring(article, encoding="unicode")


def _having(tree: Element, *classes: str) -> list[Element]:
    return [element for name in classes for element in tree.find_class(name)]


def _tidy(page: str, tree: Element) -> None:
    """Say in plain HTML what Sphinx and pasted text say in classes and styles."""
    for element in _having(tree, *_FOR_THE_WEB) + tree.xpath(".//script|.//style|.//svg|.//iframe|.//comment()"):
        element.drop_tree()
    for element in tree.xpath(".//span[@style]"):
        for tag in (tag for style, tag in _STYLES.items() if re.search(style, element.get("style"))):
            _wrap_content(element, tag)
    for element in _having(tree, *_TITLES) + tree.xpath(".//summary|.//label|.//th[not(p)]|.//th/p"):
        _wrap_content(element, "strong")
    for element in _having(tree, "admonition", "sidebar", "topic"):
        element.tag = "blockquote"
    for element in tree.xpath(".//details|.//summary|.//center|.//aside[not(@role)]"):
        element.tag = "div"
    for element in tree.xpath(".//ol[@class]"):
        element.set("class", re.sub(r"(lower|upper)(\w+).*", r"\1-\2", element.get("class")))
    for element in _having(tree, "math"):
        _maths(element)
    for legend in _having(tree, "legend"):
        next(legend.iterancestors("figure"), legend.getparent()).addnext(legend)
    for number in tree.xpath(".//*[self::caption or self::figcaption]//*[@class='caption-number']"):
        exhibit, caption = next(number.iterancestors("figure", "table")), number.getparent()
        exhibit.set("data-number", re.sub(r"\D", "", number.text))
        number.drop_tree()
        exhibit.set("title", _first_sentence(caption))
    for table in tree.iter("table"):
        _table(page, table)
    for image in tree.iter("img"):
        image.set("src", posixpath.normpath(f"html/{posixpath.dirname(page)}/{unquote(image.get('src'))}"))
        image.set("data-text", image.get("alt", ""))
        asked = re.search(r"width: ([\d.]+)cm", image.attrib.pop("style", ""))
        cells = len(image.xpath("ancestor::tr[1]/*"))
        width = min(float(asked[1]) if asked else WIDTH, 0.9 * WIDTH / cells if cells else WIDTH)
        image.set("width", "100%" if width > 0.95 * WIDTH else f"{width:.2f}cm")


def _wrap_content(element: Element, tag: str) -> None:
    element[:], element.text = [builder.E(tag, element.text or "", *element)], None


def _first_sentence(caption: Element) -> str:
    """For the lists of figures and tables, which hold plain text."""
    pieces = caption.xpath(".//text()[not(ancestor::a[@role='doc-noteref'])]")
    is_tex = [piece.is_text and piece.getparent().tag == "script" for piece in pieces]
    text = "".join(
        re.sub(r"\\(math|text)\w*|[\\{}]", "", piece) if tex else piece
        for piece, tex in zip(pieces, is_tex, strict=True)
    )
    return re.split(r"(?<! [A-Z])\. (?=[A-Z(])", " ".join(text.split()))[0].rstrip(".")


def _maths(element: Element) -> None:
    """As a script, so that no other text need be searched for maths."""
    for number in element.find_class("eqno"):
        element.set("data-number", number.text.strip("()"))
        number.drop_tree()
    tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", element.text_content().strip())
    kind = "math/tex; mode=display" if element.tag == "div" else "math/tex"
    element[:], element.text = [*element.findall("span[@id]"), builder.SCRIPT(tex, type=kind)], None


def _table(page: str, table: Element) -> None:
    """Align the cells, and give each column room for its longest word, and more if its cells are long."""
    columns: dict[int, list[str]] = {}
    for row in table.xpath("tr|*/tr"):
        at = 0
        for cell in row.xpath("td|th"):
            if side := re.search(r"text-(left|right|center)", cell.get("class", "")):
                cell.set("align", side[1])
            elif "dataframe" in table.classes:
                cell.set("align", "right")
            span = int(cell.get("colspan", "1")) if cell.get("colspan", "1").isdigit() else 1
            for column in range(at, at + span):
                columns.setdefault(column, []).append(cell.text_content().strip() if span == 1 else "")
            at += span
    least = [max(map(len, " ".join(texts).split()), default=4) + 3 for texts in columns.values()]
    if sum(least) > _SMALL_LINE:
        console.warning(f"{page}: a table of {len(least)} columns is too wide to print. Split it, or turn it round.")
    line = _SMALL_LINE if sum(least) > _LINE else _LINE
    if line == _SMALL_LINE:
        table.classes.add("small")
    if table.find("colgroup") is not None:
        table.classes.add("sized")
        return
    wanted = [
        max(max(map(len, texts[1:]), default=0) + 3 - need, 0)
        for need, texts in zip(least, columns.values(), strict=True)
    ]
    share = min(max(line - sum(least), 0) / max(sum(wanted), 1), 1)
    widths = [need + share * more for need, more in zip(least, wanted, strict=True)]
    whole = max(sum(widths), 0.8 * line)
    group = builder.COLGROUP(*(builder.COL(style=f"width: {100 * width / whole:.1f}%") for width in widths))
    table.insert(len(table.findall("caption")), group)


def _link(trees: dict[str, Element]) -> None:
    """Give each target a short name that is unique in the article, and point the links there."""
    targets: dict[tuple[str, str], Element] = {}
    for page, tree in trees.items():
        targets[page, ""] = next(tree.iter(*_HEADINGS), tree)
        for element in tree.xpath(".//*[@id]"):
            targets.setdefault((page, element.attrib.pop("id")), _holder(element))
    names: dict[Element, str] = {}
    for page, tree in trees.items():
        for element in tree.xpath(".//h1|.//figure|.//table|.//div[script]|.//div[@class='csl-entry']"):
            names.setdefault(element, f"x{len(names)}")
        for link in tree.xpath(".//a"):
            address = urlsplit(link.get("href", "#?"))
            if address.scheme:
                continue
            path = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(address.path)))
            target = targets.get((path.removesuffix(".html") if address.path else page, unquote(address.fragment)))
            if target is None or "href" not in link.attrib:
                link.tag = "span"
                continue
            link.set("href", "#" + names.setdefault(target, f"x{len(names)}"))
    for element, name in names.items():
        if element.tag in (*_HEADINGS, "figure", "table", "div", "aside"):
            element.set("id", name)
        elif element.tag in ("p", "span", "dt", "li", "td", "th"):
            element.insert(0, builder.SPAN(id=name))
        else:
            element.addprevious(builder.SPAN(id=name))


def _holder(element: Element) -> Element:
    """What an id names. Sphinx puts a section's ids on the section, and second ids on empty spans within."""
    parent = element.getparent()
    if element.tag == "span" and not element.text and (parent.tag in ("section", "figure", "table", "div")):
        element = parent
    return next(element.iter(*_HEADINGS), element) if element.tag == "section" else element
