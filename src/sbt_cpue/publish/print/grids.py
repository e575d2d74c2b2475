"""An HTML table, from Sphinx, pandas, Excel or Word, put in the one form that pandoc's reader takes whole."""

import re
from collections import defaultdict

from lxml.html import HtmlElement, builder

_LINE, _SMALL_LINE = 100, 150  # the characters that fit across a table, in its usual type and in its small one
_MARGIN = 3  # characters, between two columns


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

    least = [max(map(len, " ".join(texts).split()), default=4) + _MARGIN for texts in columns]
    line = _LINE
    if sum(least) > _LINE:
        line = _SMALL_LINE
        table.classes.add("small")
    styles = table.xpath("colgroup/col/@style[contains(., '%')]")
    if styles and len(styles) == len(columns):
        table.classes.add("sized")
    elif table.xpath(".//img|.//li|.//table|ancestor::table"):
        styles = [f"width: {100 / len(columns):.1f}%" for _ in columns]
    else:
        styles = [f"width: {100 * share:.1f}%" for share in _shares(columns, least, line)]
    group = builder.COLGROUP(*(builder.COL(style=style) for style in styles))
    table[:] = [*table.findall("caption"), group, *table.xpath("*[not(self::caption|self::col|self::colgroup)]")]
    return sum(least) <= _SMALL_LINE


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
    return [list(columns[column].values()) for column in sorted(columns)]


def _span(cell: HtmlElement, name: str) -> int:
    given = cell.get(name, "")
    return max(int(given), 1) if given.isdecimal() else 1


def _shares(columns: list[list[str]], least: list[int], line: int) -> list[float]:
    """Of the page's width. Each column has room for its longest word, and what is left goes to those of long cells."""
    longest = [max(map(len, texts[1:]), default=0) + _MARGIN for texts in columns]
    wanted = [max(most - need, 0) for most, need in zip(longest, least, strict=True)]
    granted = min(max(line - sum(least), 0) / max(sum(wanted), 1), 1)
    widths = [need + granted * more for need, more in zip(least, wanted, strict=True)]
    return [width / max(sum(widths), 0.8 * line) for width in widths]
