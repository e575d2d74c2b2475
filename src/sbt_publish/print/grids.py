"""An HTML table, from Sphinx, pandas, Excel or Word, put in the one form that pandoc's reader takes whole."""

import re
import unicodedata
from collections import defaultdict

from lxml.html import HtmlElement, builder

_LINE, _SMALL_LINE = 100, 150  # the characters that fit across a table, in its usual type and in its small one
_SENTENCE = 40  # characters
_MARGIN = 3  # characters, between two columns
# The widths of Arial's signs in ems, by class. Any other capital is 0.72, and anything else 0.56.
_EMS = dict.fromkeys("ijl'’|", 0.23) | dict.fromkeys("ftrI.,:;!/-()[]\u00a0", 0.32) | dict.fromkeys("mwMW%@—…", 0.9)
_BOLD = 1.09
_PER_EM = 1.8  # characters of a line, in the narrower type of the paper


def arrange(table: HtmlElement) -> bool:
    """Order the table's parts, align its cells and size its columns. False if it is too wide to print."""
    for stray in table.xpath("(.|thead|tbody|tfoot|tr|*/tr)/text()[normalize-space()]"):
        table.addprevious(builder.P(str(stray)))  # where a browser shows it
    for part in table.xpath(".|thead|tbody|tfoot|tr|*/tr"):
        part.text = None
        for child in part:
            child.tail = None
    columns = _columns(table)
    for cell in table.xpath("(tr|*/tr)/*"):
        if not cell.xpath("normalize-space() or .//img"):
            cell.text = "\u00a0"  # an empty cell would be in larger type than the rest
        if side := re.search(r"text-(left|right|center)", cell.get("class", "")):
            cell.set("align", side[1])
        elif "dataframe" in table.classes:
            cell.set("align", "right")

    ems = [max(longest_word(texts[0], True), longest_word(" ".join(texts), False), 1) for texts in columns]
    least = [_PER_EM * word + _MARGIN for word in ems]
    line = _LINE
    if sum(least) > _LINE:
        line = _SMALL_LINE
        table.classes.add("small")
    styles = table.xpath("colgroup/col/@style[contains(., '%')]")
    if styles and len(styles) == len(columns):
        table.classes.add("sized")
        shares = [float(re.findall(r"(\d*\.?\d*)\s*%", style)[0].rstrip(".") or 0) / 100 for style in styles]
    elif table.xpath(".//img|.//li|.//table|ancestor::table"):
        shares = [1 / len(columns) for _ in columns]
    else:
        shares = _shares(columns, least, line)
        longest = [max(map(len, texts)) for texts in columns]
        if max(longest, default=0) > _SENTENCE and sum(longest) > line:
            table.classes.add("sized")  # Typst would give all long columns the same width, however long their cells
    styles = [f"width: {100 * share:.1f}%" for share in with_minimum_widths(shares, [need / line for need in least], 1)]
    group = builder.COLGROUP(*(builder.COL(style=style) for style in styles))
    table[:] = [*table.findall("caption"), group, *table.xpath("*[not(self::caption|self::col|self::colgroup)]")]
    return sum(least) <= _SMALL_LINE


def with_minimum_widths(asked: list[float], least: list[float], whole: float) -> list[float]:
    """Each column as asked but no less than its least. What goes beyond `whole` comes from those with room to spare."""
    widths = list(map(max, asked, least))
    spare = [width - need for width, need in zip(widths, least, strict=True)]
    taken = min(max(sum(widths) - whole, 0) / (sum(spare) or 1), 1)
    widths = [width - taken * room for width, room in zip(widths, spare, strict=True)]
    return [width * whole / max(sum(widths), whole) for width in widths]


def longest_word(text: str, is_bold: bool) -> float:
    """Its width in ems, in Arial. Japanese and Chinese may break anywhere, and so may a web address."""

    def width(sign: str) -> float:
        return _EMS.get(sign) or (0.72 if sign.isupper() else 0.56)

    if not text.isascii():
        text = "".join(" mm " if unicodedata.east_asian_width(sign) in "WF" else sign for sign in text)
    found = (word for word in re.split(r"[ \t\n]+", text) if "://" not in word)
    return max((sum(map(width, word)) for word in found), default=0) * (_BOLD if is_bold else 1)


def _columns(table: HtmlElement) -> list[list[str]]:
    """Fill out the short rows, and give the text of each column's cells. A cell that spans columns counts as empty."""
    columns: dict[int, dict[int, str]] = defaultdict(dict)
    for top, row in enumerate(table.xpath("tr|*/tr")):
        left = 0
        for cell in row.xpath("td|th"):
            while top in columns[left]:
                left += 1
            across, down = _span(cell, "colspan"), _span(cell, "rowspan")
            text = cell.text_content().strip() if across == 1 else ""
            for column in range(left, left + across):
                columns[column] |= dict.fromkeys(range(top, top + down), text)
    for top, row in enumerate(table.xpath("tr|*/tr")):  # pandoc would cut the longer rows short
        row.extend(builder.TD() for column in columns.values() if top not in column)
    return [list(columns[column].values()) for column in sorted(columns) if columns[column]]


def _span(cell: HtmlElement, name: str) -> int:
    given = cell.get(name, "")
    return max(int(given), 1) if given.isdecimal() else 1


def _shares(columns: list[list[str]], least: list[float], line: int) -> list[float]:
    """Of the page's width. Each column has room for its longest word, and what is left goes to those of long cells."""
    longest = [max(map(len, texts[1:]), default=0) + _MARGIN for texts in columns]
    wanted = [max(most - need, 0) for most, need in zip(longest, least, strict=True)]
    granted = min(max(line - sum(least), 0) / max(sum(wanted), 1), 1)
    widths = [need + granted * more for need, more in zip(least, wanted, strict=True)]
    return [width / max(sum(widths), 0.8 * line) for width in widths]
