"""Single cells as people spell them: names, numbers, months and compass points."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Any

from sbt_tables.words import MONTHS

UNKNOWN = "unknown"
"""Written in place of a number, this word means so in every layout."""
_NOTHING = {"", "none", "-", "–", "—"}
_MISSING = {"na", "n/a", "nan", "null", "(null)", "\\n", "<na>", "."}  # \N is the NULL of database dumps
_ERROR = re.compile(r"#(N/A|NV|ERROR|[A-Z/0]+[!?])|Err:\d+")
_PUNCTUATION = re.compile(r"[\W_]+")
_DECIMAL = re.compile(r"-?\d{1,15}\.(\d\d?|\d{4,})", re.ASCII)  # its point cannot separate thousands
_EXPONENT = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+")
_NUMBER = {
    mark: re.compile(rf"[+-]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d*)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_MONTHS = {name[:end].lower(): at for at, name in enumerate(MONTHS, start=1) for end in range(3, len(name) + 1)}


def tidy(cell: Any) -> str:
    """A cell as text, with single spaces. A whole number has no decimals, however it was stored."""
    if isinstance(cell, str) and cell.isascii():  # the usual case, quickly
        return " ".join(cell.split())
    if isinstance(cell, float | Decimal) and math.isfinite(cell) and cell == int(cell):
        return str(int(cell))
    return "" if cell is None else " ".join(re.sub("[\u200b-\u200d\ufeff]", "", str(cell)).split())


def key(cell: Any) -> str:
    """A name without its case, spacing and punctuation."""
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():
        return cell.lower()
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", tidy(cell)).casefold())


def is_blank(cell: Any) -> bool:
    """Whether a cell holds no value: it is empty, or has a dash or a mark such as `NA`."""
    return tidy(cell).casefold() in _NOTHING or is_missing(cell)


def is_missing(cell: Any) -> bool:
    """Whether a cell has one of the marks that programs write for a missing value."""
    return tidy(cell).casefold() in _MISSING


def is_unknown(cell: Any) -> bool:
    """Whether a cell has the word `UNKNOWN`."""
    return tidy(cell).casefold() == UNKNOWN


def is_error(cell: Any) -> bool:
    """Whether a cell holds a spreadsheet's error, such as `#REF!`."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell.strip()) is not None


def is_formula(cell: Any) -> bool:
    """Whether a cell holds a formula in place of its result. `="007"` is only text."""
    return isinstance(cell, str) and cell.startswith("=") and not cell.startswith('="')


def is_number(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return not all(map(math.isnan, readings(cell)))


def readings(cell: Any) -> tuple[float, float]:
    """The cell's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be read so."""
    if isinstance(cell, str) and _DECIMAL.fullmatch(cell):
        return float(cell), math.nan
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return (float(cell),) * 2 if math.isfinite(cell) else (math.nan, math.nan)
    text = tidy(cell)
    if not (text.isascii() and text.isdigit()):
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").lstrip("'")
        text = re.sub(r'^="(.*)"$', r"\1", text)
        if _EXPONENT.fullmatch(text):  # its mark is a decimal one in any locale
            return readings(float(text.replace(",", ".")))
    return _reading(text, "."), _reading(text, ",")


def _reading(text: str, mark: str) -> float:
    if not _NUMBER[mark].fullmatch(text):
        return math.nan
    value = float(re.sub(rf"[^\d+\-{mark}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else math.nan


def month_number(cell: Any) -> Any:
    """A month's name as its number. Any other cell is left as it is."""
    return _MONTHS.get(key(cell), re.sub("[月월]$", "", cell.strip())) if isinstance(cell, str) else cell
