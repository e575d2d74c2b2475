"""Years of the Japanese eras and of the Republic of China, as years of the Western calendar."""

import re
import unicodedata
from typing import Any

FISCAL_START = 4
"""The first month of Japan's fiscal year."""
_MINGUO = 1911
_YEAR_BEFORE = {  # the year before each era's first
    **dict.fromkeys(("昭和", "昭", "showa", "s"), 1925),
    **dict.fromkeys(("平成", "平", "heisei", "h"), 1988),
    **dict.fromkeys(("令和", "令", "reiwa", "r"), 2018),
    **dict.fromkeys(("中華民國", "民國", "民国", "minguo", "roc"), _MINGUO),
    **dict.fromkeys(("西暦", "西元", "公元", "서기"), 0),
}
_NAMED = re.compile(rf"({'|'.join(_YEAR_BEFORE)})\.? ?(?:(\d{{2,3}})(\d\d)(\d\d)$|(元|\d{{1,4}})(?!\d))", re.IGNORECASE)
UNNAMED_MINGUO = re.compile(
    r"(?:1[0-3]|0[4-9])\d(?:[-/.]\d\d?[-/.]\d\d?(?!\d)| ?年)|1[0-3]\d(?:0[1-9]|1[012])(?!19|20)[0-3]\d$"
)
"""Matches a date that starts with a year of three digits, such as 100/04/05."""


def in_western_year(text: str) -> str:
    """`平成23年4月5日` as `2011年4月5日`, and `H230405` as `2011-04-05`. A text that names no era is left as it is."""
    match = _NAMED.match(text)
    if not match:
        return text
    era, packed_year, month, day, own = match.groups()
    year = _YEAR_BEFORE[era.lower()] + (1 if own == "元" else int(own or packed_year))
    return f"{year}{text[match.end() :]}" if own else f"{year}-{month}-{day}"


def as_minguo(text: str) -> str:
    """A date that starts with a year of two or three digits, with the name of the era before it."""
    return f"民國{text}" if re.match(r"\d{2,3}(?:\D|\d{4}$)", text) else text


def is_fiscal(text: str) -> bool:
    """Return whether a text names Japan's fiscal year. In the Republic of China the same word means a calendar year."""
    return "年度" in text and not re.search("民[國国]", text)


def year_number(cell: Any) -> Any:
    """`平成23年`, `H23` and `2011年` as `2011`. Any other cell is left as it is."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r" ?(年度?|년)$", "", in_western_year(unicodedata.normalize("NFKC", cell).strip()))
