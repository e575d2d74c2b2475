"""The book's HTML pages as one plain HTML article, which pandoc reads for both printed formats."""

import posixpath
import re
from typing import Any
from urllib.parse import unquote, urlsplit

import lxml.html
from lxml.html import HtmlElement, builder

from sbt_publish.html.directives import WEB_ONLY
from sbt_publish.html.pictures import WIDTH
from sbt_publish.print import grids
from sbt_publish.sources import documents, pages
from sbt_publish.sources.documents import Document
from sbt_publish.system import console

NEW_PAGE = '<div class="new-page"></div>'
LISTS = '<div class="front-lists"></div>'
_FOR_THE_WEB = (WEB_ONLY, "headerlink", "toctree-wrapper", "linenos", "footnotes", "backrefs")
_UNSEEN = ".//script|.//style|.//svg|.//iframe|.//noscript|.//comment()|.//*[@hidden]|.//*[@style='display:none']"
_TITLES = ("admonition-title", "sidebar-title", "topic-title", "rubric", "sd-card-title", "sd-summary-title")
_STYLES = {
    "sup": "vertical-align: *super",
    "sub": "vertical-align: *sub",
    "del": "line-through",
    "em": "font-style: *italic",
    "strong": "font-weight: *(bold|[6-9]00)",
}
# Pandoc leaves out what some of these hold, or, for `main`, all that lies outside.
_PLAIN_BLOCKS = ("article", "center", "details", "fieldset", "footer", "header", "legend", "main", "nav", "summary")
_OPENING = 500  # characters. To wait after a shorter opening would leave much of a page empty
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")


def assemble(bodies: dict[str, str], toc: dict[str, Any], document: Document | None = None) -> str:
    """Join the bodies of a document's pages, or of all. Pictures are named from the folder that holds html/."""
    document = document or Document(pages=tuple(pages(toc)))
    parts = {pages(part)[0]: str(part["caption"]) for part in toc.get("parts", ()) if "caption" in part}
    trees = {page: lxml.html.fragment_fromstring(bodies[page], "div") for page in document.pages}
    article = builder.DIV()
    for position, (page, tree) in enumerate(trees.items()):
        _simplify(tree)
        _mark_maths(tree)
        _mark_exhibits(page, tree)
        if document.is_whole and (position == 1 or page in documents.appendices(toc)):
            article.append(lxml.html.fragment_fromstring(NEW_PAGE))
        elif position > 0 and not document.is_whole:
            if document.name == documents.SUPPLEMENT:  # its text is short, and would leave the figures pages behind
                article.append(builder.DIV({"class": "after-figures"}))
            _float_figures(tree, position)
        if parts.get(page, document.name).lower() != document.name:  # that caption is for the HTML's navigation
            article.append(builder.DIV({"class": "part", "title": parts[page]}, parts[page]))
        article.append(tree)
    if not document.has_cover_page:
        next(iter(article.xpath(".//section")), article[0]).addprevious(lxml.html.fragment_fromstring(LISTS))
    _link(trees)
    for span in article.xpath("//span[not(@id|node())]"):  # each would be an empty paragraph
        span.drop_tree()
    notes = builder.OL()  # pandoc knows footnotes only as one list at the end
    for note in article.xpath("//aside[@role='doc-footnote']"):
        note.tag = "li"
        note.remove(note.find_class("label")[0])
        notes.append(note)
    article.append(builder.E.section({"role": "doc-endnotes"}, notes))
    return lxml.html.tostring(article, encoding="unicode")


def pictures(article: str) -> list[str]:
    """The files of an article's pictures, from the folder that holds html/."""
    return lxml.html.fromstring(article).xpath("//img/@src")


def lost_words(article: str, printed: str) -> list[str]:
    """The article's words and numbers that are nowhere in what pandoc made of it."""
    texts = lxml.html.fromstring(article).xpath("//text()[not(ancestor::script|ancestor::math)]")
    word = re.compile(r"[^\W_]{2,}")
    kept = set(word.findall(printed))
    return [text for text in dict.fromkeys(word.findall(" ".join(texts))) if text not in kept and text not in printed]


def _having(tree: HtmlElement, *classes: str) -> list[HtmlElement]:
    wanted, classed = set(classes), tree.xpath("descendant-or-self::*[@class]")
    return [element for element in classed if wanted.intersection(element.get("class").split())]


def _simplify(tree: HtmlElement) -> None:
    """Say in plain HTML what Sphinx and pasted text say in classes and styles."""
    for element in _having(tree, *_FOR_THE_WEB) + tree.xpath(_UNSEEN):
        element.drop_tree()
    for element in _having(tree, "toc-backref"):
        element.drop_tag()
    for element in tree.xpath(".//span[@style]"):
        for tag in (tag for tag, style in _STYLES.items() if re.search(style, element.get("style"))):
            _wrap_content(element, tag)
    for element in _having(tree, *_TITLES) + tree.xpath(".//summary|.//label|.//th[not(p)]|.//th/p"):
        _wrap_content(element, "strong")
    for element in _having(tree, "admonition", "sidebar", "topic"):
        element.tag = "blockquote"
    for element in [*tree.iter(*_PLAIN_BLOCKS), *tree.xpath(".//aside[not(@role)]")]:
        element.tag = "div"
    for box in tree.xpath(".//input[@type='checkbox']"):
        box.tag, box.text = "span", "☒" if box.checked else "☐"
    for element in tree.xpath(".//ol[@class]"):
        element.set("class", re.sub(r"(lower|upper)(alpha|roman).*", r"\1-\2", element.get("class")))
        if "arabic" in element.classes:
            element.set("class", "decimal")


def _wrap_content(element: HtmlElement, tag: str) -> None:
    element[:], element.text = [builder.E(tag, element.text or "", *element)], None


def _mark_maths(tree: HtmlElement) -> None:
    """As scripts, so that pandoc need search no other text for maths."""
    for element in _having(tree, "math"):
        for number in element.find_class("eqno"):
            element.set("data-number", number.text.strip("()"))
            number.drop_tree()
        tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", element.text_content().strip())
        kind = "math/tex; mode=display" if element.tag == "div" else "math/tex"
        element[:], element.text = [*element.findall("span[@id]"), builder.SCRIPT(tex, type=kind)], None


def _mark_exhibits(page: str, tree: HtmlElement) -> None:
    """Give figures and tables their numbers and short titles as attributes, and pictures their widths."""
    for legend in _having(tree, "legend"):
        next(legend.iterancestors("figure"), legend.getparent()).addnext(legend)
    for number in tree.xpath(".//*[self::caption or self::figcaption]//*[@class='caption-number']"):
        exhibit, caption = next(number.iterancestors("figure", "table")), number.getparent()
        exhibit.set("data-number", "".join(re.findall(r"S?\d+", number.text)))
        number.drop_tree()
        exhibit.set("title", _first_sentence(caption))
    for table in list(tree.iter("table")):
        if not grids.arrange(table):
            start = " ".join(" ".join(table.itertext()).split())[:40]
            console.warning(f"{page}: the table “{start}…” is too wide to print. Split it into narrower tables.")
    for image in tree.iter("img"):
        image.set("src", posixpath.normpath(f"html/{posixpath.dirname(page)}/{unquote(image.get('src'))}"))
        image.set("data-text", image.get("alt", ""))
        asked = re.search(r"width: ([\d.]+)cm", image.attrib.pop("style", ""))
        width = float(asked[1]) if asked else WIDTH
        if cells := image.xpath("ancestor::tr[1]/*"):
            width = min(width, 0.9 * WIDTH / len(cells))
        image.set("width", "100%" if width > 0.95 * WIDTH else f"{width:.2f}cm")


def _float_figures(tree: HtmlElement, position: int) -> None:
    """Bind each figure to its legend and comment, so that text can pass them all to fill a page.

    The text waits at a chapter's first figure for those of the chapter before, or each would fall further behind.
    """
    figures = tree.xpath(".//section/figure")
    if figures and len("".join(figures[0].xpath("preceding::text()[ancestor::section]"))) > _OPENING:
        figures[0].addprevious(builder.DIV({"class": "after-figures"}))
    for number, figure in enumerate(figures):
        holder = builder.DIV({"class": "floating", "data-float": f"float-{position}-{number}"})
        figure.addprevious(holder)
        holder.append(figure)
        while (after := holder.getnext()) is not None and {"legend", "exhibit-comment"} & set(after.classes):
            holder.append(after)


def _first_sentence(caption: HtmlElement) -> str:
    """For the lists of figures and tables, which hold plain text."""
    text = ""
    for piece in caption.xpath(".//text()[not(ancestor::a[@role='doc-noteref'])]"):
        is_tex = piece.is_text and piece.getparent().tag == "script"
        text += re.sub(r"\\(math|text)\w*|[\\{}]", "", piece) if is_tex else piece
    return re.split(r"(?<! [A-Z])\. (?=[A-Z(])", " ".join(text.split()))[0].rstrip(".")


def _link(trees: dict[str, HtmlElement]) -> None:
    """Give each target a short name that is unique in the article, and point the links there."""
    targets: dict[tuple[str, str], HtmlElement] = {}
    for page, tree in trees.items():
        targets[page, ""] = next(tree.iter(*_HEADINGS), tree)
        for element in tree.xpath(".//*[@id]"):
            targets.setdefault((page, element.attrib.pop("id")), _holder(element))
    names: dict[HtmlElement, str] = {}
    for page, tree in trees.items():
        for element in tree.xpath(".//h1|.//figure|.//table|.//div[script]|.//div[@class='csl-entry']"):
            names.setdefault(element, f"x{len(names)}")
        for link in tree.xpath(".//a"):
            address = urlsplit(link.get("href", ""))
            if address.scheme:
                continue
            path = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(address.path)))
            target = targets.get((path.removesuffix(".html") if address.path else page, unquote(address.fragment)))
            if target is None or "href" not in link.attrib:
                link.tag = "span"
            else:
                link.set("href", "#" + names.setdefault(target, f"x{len(names)}"))
    for element, name in names.items():
        if element.tag in (*_HEADINGS, "figure", "table", "div", "aside"):
            element.set("id", name)
        elif element.tag in ("p", "span", "dt", "li", "td", "th"):  # pandoc keeps no id on these
            element.insert(0, builder.SPAN(id=name))
        else:
            element.addprevious(builder.SPAN(id=name))


def _holder(element: HtmlElement) -> HtmlElement:
    """What an id names. Sphinx puts a section's ids on the section, and second ids on empty spans within."""
    parent = element.getparent()
    if element.tag == "span" and not element.text and (parent.tag in ("section", "figure", "table", "div")):
        element = parent
    return next(element.iter(*_HEADINGS), element) if element.tag == "section" else element
