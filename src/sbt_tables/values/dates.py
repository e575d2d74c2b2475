"""A column of dates as spreadsheets and people write them. One order of day, month and year must suit all of it."""

import contextlib
import datetime
import re
import unicodedata

import numpy as np
import pandas as pd

from sbt_tables import eras, spelling, words
from sbt_tables.files.grid import Column
from sbt_tables.files.workbooks import FROM_1900
from sbt_tables.limits import YEARS
from sbt_tables.table import Array, Table

_ORDERS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}
_REMEDY = "Write dates as 2019-08-31."
_CENTURY = 1950  # the first year of two digits, and of Excel's numbers
_SERIAL = re.compile(r"(\d{5})([.,]\d*)?")
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d", re.ASCII)
_HALF_DAY = "(?:午前|午後|上午|下午|오전|오후)"
_AM = r"[ap](?:\. ?)?m\b"
_CLOCK = (
    r"\d\d?(?:[:h]\d\d?(?::\d\d?(?:[.,:]\d+)?)?| ?[時时시點点](?: ?\d\d?[分분](?: ?\d\d?[秒초])?)?"
    rf"| ?(?={_AM}))"
)
_ZONE = (
    rf"(?: ?(?:{_AM}\.?|{_HALF_DAY}|(?:Z|UTC|GMT|[A-Z]{{1,3}}[SD]T|WIB|WITA?|hrs?)\b"
    r"|[+-]\d\d?(?::?\d\d)?(?![-/.\d])|\[?[A-Z]{3,}/[A-Z_]+\]?|\([A-Z ]+\)))*"
)
_TIME = re.compile(rf"(?:T|[\s:_,]+|^|(?<=[日일)]))(?:at )?(?:{_HALF_DAY} ?)?{_CLOCK}{_ZONE}", re.IGNORECASE)
# These could be parts of a date, so they count as a time only after a whole one: 0630, or Oracle's 06.30.00.000 AM.
_BARE_TIME = re.compile(rf"(?:[ t]|-(?=\d\d\.\d\d\.))\d\d?(?:\.?\d\d){{0,2}}(?:[.,]\d+)?{_ZONE}", re.IGNORECASE)
_SHORT_WITH_A_WORD = re.compile(r"\d\d\W?[A-Za-z]{3,}\W*\d\d")
_PART = re.compile(r"[0-9]+|[a-z]+")
_PACKED = re.compile(r"((?:19|20)\d\d)(0\d|1[012])(\d\d)(?:\d\d|\d{4}|\d{6}|\d{9})?")
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|t|z")
# A short year before a character for year, or after any other word, may be of an era.
_OF_AN_UNNAMED_ERA = re.compile(r"(?<!\d)\d{1,3} ?年|^[^\x00-\x7f]+ ?\d{1,3}(?!\d)")


def read_dates(table: Table, column: int, months: Array | None = None) -> pd.Series:
    """The dates without their times of day, NaT where blank. The rows' `months`, if known, can settle the order."""
    table.refuse_groups(column)
    days = _in_western_years(table, column, _without_times(table.column_at(column)))
    codes, texts, day_zero = days.codes, days.distinct, table.day_zero or FROM_1900
    filled = (texts != "")[codes]
    ways = {order: _as_days([_date(text, order, day_zero) for text in texts])[codes] for order in _ORDERS}
    read = {order: ~np.isnat(dates) for order, dates in ways.items()}
    table.refuse(column, filled & ~np.any(list(read.values()), axis=0), f"is not a date. {_REMEDY}")

    most = max(mask.sum() for mask in read.values())
    orders = [order for order in _ORDERS if read[order].sum() == most]
    problem = f"is not a date with {_ORDERS[orders[0]]}, as others are. {_REMEDY}"
    table.refuse(column, filled & ~read[orders[0]], problem)
    if months is not None:
        agreeing = {order: (pd.DatetimeIndex(ways[order]).month == months).sum() for order in orders}
        orders = [order for order in orders if agreeing[order] == max(agreeing.values())]
    dates = pd.Series(ways[orders[0]])
    for alternative in orders[1:]:
        _settle(table, column, dates, orders[0], alternative, filled & (ways[alternative] != ways[orders[0]]))
    if orders == ["ymd"]:  # no other reading is possible, so its years have two digits
        years = words.spans(dates.dt.year.dropna().unique())
        note = f"the dates start with a year of two digits, and were read as days of {years}."
        table.report.tell(note, f"If they are years of an era: {_REMEDY}")
    _check_short_years(table, texts[texts != ""], dates.dropna())
    _refuse_half_converted(table, column, dates, filled & (ways["dmy"] == ways["mdy"]))
    if any(_SERIAL.fullmatch(text) for text in texts):
        _tell_of_day_numbers(table, dates)
    return dates


def _as_days(dates: list[datetime.date | None]) -> Array:
    return pd.DatetimeIndex(dates, dtype="datetime64[s]").to_numpy()  # much quicker than NumPy's own conversion


def _tell_of_day_numbers(table: Table, dates: pd.Series) -> None:
    system = 1900 if table.day_zero in (None, FROM_1900) else table.day_zero.year
    note = f"dates given as numbers were read as days in the {system} date system of spreadsheets."
    if table.day_zero:
        table.report.note(note)
        return
    advice = f"That gives the years {words.spans(dates.dt.year.dropna().unique())}. In the 1904 system they would be"
    table.report.warn(note, f"{advice} four years later. If they are wrong: {_REMEDY}")


def _in_western_years(table: Table, column: int, days: Column) -> Column:
    """A year of three digits shows that the whole column counts the years of the Republic of China."""
    texts = [unicodedata.normalize("NFKC", text).strip("'=\"#") for text in days.distinct]
    if any(map(eras.UNNAMED_MINGUO.match, texts)):
        note = "the years of the dates were read as years of the Republic of China, in which 100 is 2011."
        table.report.warn(note, f"If that is wrong: {_REMEDY}")
        texts = [eras.as_minguo(text) for text in texts]
    days = days.recoded([eras.in_western_year(text) for text in texts])
    doubtful = days.each(lambda text: bool(_OF_AN_UNNAMED_ERA.search(text)))
    table.refuse(column, doubtful, f"has a year that may be of an era. {_REMEDY}")
    return days


def _settle(table: Table, column: int, dates: pd.Series, order: str, alternative: str, differs: Array) -> None:
    """Refuse a column that has a second reading, unless that is 25/06/11 as a day of 2025 and days vary the more."""
    if not differs.any():
        return
    if alternative != "ymd":
        table.refuse(column, differs, f"could have the day or the month first. {_REMEDY}")
    own = dates[differs].dt
    if own.day.nunique() <= own.year.nunique():
        table.refuse(column, differs, f"could have the year first or last. {_REMEDY}")
    years = words.spans(own.year.unique())
    table.report.tell(
        f"the dates have years of two digits, and were read with {_ORDERS[order]}, as days of {years}.",
        f"If the year comes first, or is of an era: {_REMEDY}",
    )


def _check_short_years(table: Table, texts: Array, dates: pd.Series) -> None:
    """`01-Aug-17` has the day first, unless that gives more different years than days."""
    if all(map(_SHORT_WITH_A_WORD.fullmatch, texts)):
        own = dates.dt
        if 1 < own.day.nunique() < own.year.nunique() and (own.year % 100).between(1, 31).all():
            note = f"the dates were read with the day first, as days of {words.spans(own.year.unique())}."
            table.report.warn(note, f"If the year comes first: {_REMEDY}")


def _refuse_half_converted(table: Table, column: int, dates: pd.Series, certain: Array) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
    as_text = dates.notna().to_numpy() & ~certain
    if not as_text.any():
        return
    days = dates.dt.day
    if (days[as_text] > 12).all() and (days[certain] <= 12).all():
        problem = "may have had its day and month swapped by a spreadsheet, which left all days after the 12th as text."
        swappable = certain & (days != dates.dt.month).to_numpy()
        table.refuse(column, swappable, f"{problem} Import the dates again, as text.")


def _without_times(column: Column) -> Column:
    """Nearly every set has a time of its own, so a time at the end is found once for each shape and cut off."""

    def end(shape: str) -> int:
        time = _TIME.search(shape)
        return time.start() if time and time.start() and time.end() == len(shape) else len(shape)

    texts = column.tidied
    ends = texts.shapes.each(end).tolist()
    days = texts.recoded([text[:at] for text, at in zip(texts.distinct.tolist(), ends, strict=True)])
    return days.recoded([_without_time(text) for text in days.distinct])


def _without_time(text: str) -> str:
    if len(text) < 8 and (spelling.is_blank(text) or spelling.is_unknown(text)):
        return ""
    if serial := _SERIAL.fullmatch(text):
        return serial[1]
    return _TIME.sub("", unicodedata.normalize("NFKC", text)) or text


def _date(text: str, order: str, day_zero: datetime.date) -> datetime.date | None:
    """The date if its parts have this order. One that shows its own order is the same under any."""
    if _ISO.fullmatch(text):  # the usual case, quickly
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(text)
    text = text.lower()
    if _SERIAL.fullmatch(text):
        date = day_zero + datetime.timedelta(int(text[:5]))
        return date if _CENTURY <= date.year < _CENTURY + 100 else None
    parts = _parts(text, order)
    if parts is None or len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        year = int(parts["y"]) if len(parts["y"]) == 4 else _CENTURY + (int(parts["y"]) - _CENTURY) % 100
        month = parts["m"] if parts["m"].isdigit() else spelling.month_number(parts["m"])
        date = datetime.date(year, int(month), int(parts["d"]))
    except (ValueError, OverflowError):
        return None
    return date if YEARS[0] <= year <= YEARS[1] else None


def _parts(text: str, order: str) -> dict[str, str] | None:
    """The texts of `y`, `m` and `d`."""
    found = [match for match in _PART.finditer(text) if match[0].isdigit() or not _FILLER.fullmatch(match[0])]
    parts = [match[0] for match in found]
    if parts and (packed := _PACKED.fullmatch(parts[0])):
        return dict(zip("ymd", packed.groups(), strict=True))
    if len(parts) == 1 and len(parts[0]) in (7, 8):  # as a number, it has lost any leading zero
        digits = parts[0].zfill(8)
        parts = [digits[:2], digits[2:4], digits[4:]]
    long = [part.isdigit() and len(part) == 4 for part in parts]
    if len(parts) == 2 and sum(long) == 1:  # a whole month
        return {"y": parts[long.index(True)], "m": parts[long.index(False)], "d": "1"}
    if len(parts) < 3 or (len(parts) > 3 and not _BARE_TIME.fullmatch(text[found[2].end() :])):
        return None
    if long[0] or "년" in text:
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha():
        order = "dmy"
    return dict(zip(order, parts, strict=False))
