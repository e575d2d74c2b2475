"""A meeting's template, from any program and in any language, given the styles and numbering that the paper needs.

A style is known by its kind and its name in lower case. Its id depends on the language, and the case on the program.
"""

import copy
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import qn
from lxml import etree

from sbt_errors import InputError
from sbt_publish.system import console

Key = tuple[str, str]
VALUE = qn("w:val")
_NUMBERED = {
    ("heading 1", "heading 2"): [("decimal", "%1"), ("decimal", "%1.%2")],
    ("heading appendix 1", "heading appendix 2"): [("upperLetter", "%1"), ("decimal", "%1.%2")],
}
_CAPTIONS = ("image caption", "table caption")
_USES = {qn("w:pStyle"): "paragraph", qn("w:rStyle"): "character", qn("w:tblStyle"): "table"}
_LENGTHS = {
    "w", "h", "top", "bottom", "left", "right", "start", "end", "header", "footer", "gutter", "pos", "before", "after",
    "line", "hanging", "firstLine", "sz", "szCs", "space", "spacing", "position", "trHeight", "defaultTabStop",
}  # fmt: skip


def keys_in(template: Path) -> set[Key]:
    """The styles that a .docx or .dotx file defines."""
    try:
        with zipfile.ZipFile(template) as archive:
            return set(by_key(parse_xml(archive.read("word/styles.xml"))))
    except (OSError, KeyError, zipfile.BadZipFile, etree.XMLSyntaxError):
        raise InputError(f"{template.name} is not a Word template. Save it from Word as .docx or .dotx.") from None


def copy_with_whole_lengths(template: Path, target: Path) -> None:
    """Google Docs writes a margin of 2 cm as 1133.8582677165355. Word accepts that; pandoc and python-docx do not."""
    with zipfile.ZipFile(template) as source, zipfile.ZipFile(target, "w") as copied:
        for name in source.namelist():
            content = source.read(name)
            if re.fullmatch(r"word/[^/]+\.xml", name) and re.search(rb"=[\"']-?\d+\.\d", content):
                root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
                for element in root.iter(qn("w:*")):
                    _round_lengths(element)
                content = etree.tostring(root, encoding="UTF-8", standalone=True)
            copied.writestr(name, content)


def _round_lengths(element: Any) -> None:
    for attribute, value in element.items():
        meaning = etree.QName(element if attribute == VALUE else attribute).localname
        if meaning in _LENGTHS and re.fullmatch(r"-?\d+\.\d+([eE]-?\d+)?", value):
            element.set(attribute, str(round(float(value))))


def by_key(styles: Any) -> dict[Key, Any]:
    """The named styles of a styles.xml; of two with one name, the first."""
    named = (style for style in reversed(styles.findall(qn("w:style"))) if style.name_val)
    return dict(reversed({_key(style): style for style in named}.items()))


def _key(style: Any) -> Key:
    return style.get(qn("w:type"), "paragraph"), style.name_val.lower()


def inherited(style: Any, path: str) -> Any:
    """The first match of an XPath in a style, or in those on which it is based; None without one."""
    for _ in range(20):  # a damaged file may hold a circle
        if style is None:
            break
        if found := style.xpath(path):
            return found[0]
        style = style.base_style
    return None


def lend(own: Any, document: Any, present: set[Key], texts: Iterable[Any]) -> None:
    """Give the document, whose template had the styles `present`, the rest of `own`'s. `texts` are its parts' XML."""
    styles, ours = document.styles.element, by_key(own.styles.element)
    theirs = by_key(styles)
    for style in styles.findall(qn("w:style")):
        if style.name_val and style is not theirs[_key(style)]:  # pandoc repeats one whose base it cannot find
            styles.remove(style)
    ids = _ids(ours, theirs)
    numbering = _Numbering(own.part.numbering_part.element, document.part.numbering_part.element, ids)
    section = document.sections[-1]
    for key, style in ours.items():
        if key in present:
            continue
        lent = copy.deepcopy(style)
        lent.styleId = ids[style.styleId]
        if key in theirs:  # pandoc's stand-in
            styles.remove(theirs[key])
        elif key[1] in {name for _, name in theirs}:  # LibreOffice has a style of paragraphs called Table
            lent.name_val = f"{style.name_val} of the paper"
        for link in lent.xpath("w:basedOn|w:next|w:link"):
            link.set(VALUE, ids.get(link.get(VALUE), link.get(VALUE)))
        for number in lent.xpath(".//w:numId[@w:val != '0']"):
            number.val = numbering.lent(number.val)
        for tab in lent.xpath(".//w:tab[@w:val='right']") if section.page_width else ():
            tab.pos = section.page_width - (section.left_margin or 0) - (section.right_margin or 0)
        styles.append(lent)

    defined = {(kind, style.styleId) for (kind, _), style in by_key(styles).items()}
    for use in (use for text in texts for use in text.iter(*_USES)):
        if (_USES[use.tag], use.get(VALUE)) not in defined:
            use.set(VALUE, ids.get(use.get(VALUE), use.get(VALUE)))
    _number_headings(ours, by_key(styles), numbering)


def _ids(ours: dict[Key, Any], theirs: dict[Key, Any]) -> dict[str, str]:
    """For the id of each of our styles, the one that it has or will have among theirs."""
    taken = {style.styleId for style in theirs.values()}
    ids = {}
    for key, style in ours.items():
        candidates = (style.styleId + "X" * count for count in itertools.count())
        ids[style.styleId] = theirs[key].styleId if key in theirs else next(c for c in candidates if c not in taken)
        taken.add(ids[style.styleId])
    return ids


class _Numbering:
    """The document's lists, to which ours are added under ids that it does not use."""

    def __init__(self, ours: Any, theirs: Any, style_ids: dict[str, str]) -> None:
        self.ours, self.theirs, self.style_ids = ours, theirs, style_ids
        self.numbers: dict[int, int] = {}

    def lent(self, number: int) -> int:
        """The id of the copy of one of our lists."""
        if number not in self.numbers:
            (definition,) = map(copy.deepcopy, _definitions(self.ours, number))
            fresh = 1 + max(map(int, self.theirs.xpath("w:abstractNum/@w:abstractNumId")), default=0)
            definition.set(qn("w:abstractNumId"), str(fresh))
            etree.strip_elements(definition, qn("w:nsid"))  # Word merges lists that share one
            for link in definition.iter(qn("w:pStyle")):
                link.set(VALUE, self.style_ids.get(link.get(VALUE), link.get(VALUE)))
            self.theirs.insert(len(self.theirs.xpath("w:numPicBullet|w:abstractNum")), definition)
            self.numbers[number] = self.theirs.add_num(fresh).numId
        return self.numbers[number]

    def form(self, style: Any) -> tuple[str, str] | None:
        """How a style's number is printed: its kind of numeral, and its pattern. None if it shows no number."""
        at = inherited(style, "w:pPr/w:numPr/w:ilvl/@w:val") or "0"
        levels = self.theirs.xpath(f"w:num[@w:numId='{_list_of(style)}']/w:lvlOverride/w:lvl")
        levels += [level for found in _definitions(self.theirs, _list_of(style)) for level in found.iter(qn("w:lvl"))]
        for level in (level for level in levels if level.get(qn("w:ilvl")) == at):
            given = {etree.QName(child).localname: child.get(VALUE, "") for child in level}
            if given.get("numFmt") != "none" and (pattern := re.sub(r"[.\s]+$", "", given.get("lvlText", ""))):
                return (given.get("numFmt", "decimal") if given.get("start") == "1" else "", pattern)
            break
        return None

    def tie(self, style: Any, number: int, level: int = 0) -> None:
        """Number a style by this list alone, or with 0 by none."""
        for link in self.theirs.xpath(f"*[@w:abstractNumId]//w:pStyle[@w:val='{style.styleId}']"):
            if not any(holder in link.iterancestors() for holder in _definitions(self.theirs, number)):
                link.getparent().remove(link)
        properties = style.get_or_add_pPr().get_or_add_numPr()
        properties.get_or_add_ilvl().val = level
        properties.get_or_add_numId().val = number


def _definitions(numbering: Any, number: int) -> list[Any]:
    return numbering.xpath(f"w:abstractNum[@w:abstractNumId = ../w:num[@w:numId='{number}']/w:abstractNumId/@w:val]")


def _list_of(style: Any) -> int:
    return int(inherited(style, "w:pPr/w:numPr/w:numId/@w:val") or 0)


def _number_headings(ours: dict[Key, Any], theirs: dict[Key, Any], numbering: _Numbering) -> None:
    """The text refers to Section 3.1, so a template's own numbering stays only if it counts in that way."""
    lists, headings = set(), []
    for names, forms in _NUMBERED.items():
        pair = list(_paragraph_styles(theirs, names))
        headings += pair
        lists |= set(map(_list_of, pair))
        found = [numbering.form(style) for style in pair]
        numbers = [_list_of(style) for style in _paragraph_styles(ours, names)]
        if (found == forms and _list_of(pair[0]) == _list_of(pair[1])) or len(numbers) < 2 or not all(numbers):
            continue
        if any(form and form != wanted for form, wanted in zip(found, forms, strict=True)):
            console.warning("The numbering of headings in the Word template differs from the paper's, and is not used.")
        for level, style in enumerate(pair):
            numbering.tie(style, numbering.lent(numbers[level]), level)
        lists |= set(map(_list_of, pair))
    # A style that is based on a heading would take a chapter's number, and a caption has its number already.
    strays = [style for style in theirs.values() if _list_of(style) in lists - {0} and style not in headings]
    for style in (*strays, *filter(_list_of, _paragraph_styles(theirs, _CAPTIONS))):
        numbering.tie(style, 0)


def prefix_headings(document: Any, prefix: str) -> None:
    """Put a letter before the numbers of the chapters and sections."""
    numbering, styles = document.part.numbering_part.element, by_key(document.styles.element)
    for number in set(map(_list_of, _paragraph_styles(styles, ("heading 1", "heading 2")))):
        for holder in (*_definitions(numbering, number), *numbering.xpath(f"w:num[@w:numId='{number}']")):
            for pattern in holder.iter(qn("w:lvlText")):
                pattern.set(VALUE, re.sub("^%1", f"{prefix}%1", pattern.get(VALUE, "")))


def _paragraph_styles(styles: dict[Key, Any], names: Iterable[str]) -> Iterator[Any]:
    return (styles["paragraph", name] for name in names if ("paragraph", name) in styles)
