"""The kinds of value that settings take, and the ways in which each may be written."""

import datetime
import hashlib
import re
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from sbt_tables.limits import MONTHS, YEARS

AGES = (20, 99)  # the most that the youngest and the oldest age may be
_RANGE = re.compile(r"(\d{1,4}) ?[-–:] ?(\d{1,4})")
HIDDEN = "hidden-"
ALL = "all"
_A_VESSEL = re.compile(
    r"(fishing|ccsbt)?(vessel|ship|boat)(name|id|no|num|number|code|cd|key)?|nameof(the)?(vessel|ship|boat)"
    r"|(ccsbt|vessel)(vessel)?reg(istration)?(id|no|num|number)?"
    r"|(radio|vessel)?callsign|ircs|(imo|mmsi)(no|number)?|船名|漁船名?|船舶名|선명|(선박|어선)명?"
)
_OF_A_VESSEL = re.compile(r"vessel|^ship|boat|skipper|callsign|^hull(name|id|no|number)?$")
_A_TRAIT = re.compile(
    r"class|type|size|length|loa$|ton|grt|power|categ|group|flag|country|nation|gear|age$|speed|port|fleet|crew|year|built"
)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | Path) else value


def _with_ranges(value: Any) -> Any:
    """`[4, 7:9]` as `[4, 7, 8, 9]`."""
    items = _as_list(value)
    if not isinstance(items, list | tuple):
        return items
    numbers: list[Any] = []
    for item in items:
        if match := _RANGE.fullmatch(str(item)):
            if int(match[1]) > int(match[2]):
                raise ValueError(f"the range {item} is in decreasing order. List its values, such as [11, 12, 1]")
            numbers += range(int(match[1]), int(match[2]) + 1)
        else:
            numbers.append(item)
    return numbers


def _is_all(value: Any) -> bool:
    items = _as_list(value)
    return isinstance(items, list | tuple) and [str(item).strip().lower() for item in items] == [ALL]


def _as_months(value: Any) -> Any:
    return list(range(1, 13)) if _is_all(value) else _with_ranges(value)


def _as_area(value: Any) -> int | str:
    """A whole number, or else a name."""
    text = str(value).strip()
    if not isinstance(value, int | float | str) or isinstance(value, bool) or not text or re.fullmatch(r"-\d+", text):
        raise ValueError("an area is a whole number that is not negative, or a name")
    return int(float(text)) if re.fullmatch(r"\d+(\.0)?", text) else ALL if _is_all(text) else text


def _as_period(value: Any) -> Any:
    """`1969:2013`, bare or in brackets, as `[1969, 2013]`."""
    only = value[0] if isinstance(value, list) and len(value) == 1 else value
    match = _RANGE.fullmatch(only) if isinstance(only, str) else None
    return match.groups() if match else value


def _ungrouped(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", value):
        raise ValueError("write the number without a thousands separator")
    return value


def _as_text(value: Any) -> Any:
    return f"{value.day} {value:%B %Y}" if isinstance(value, datetime.date) else value


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("the first year must not come after the last")
    return years


def _tidy_term(term: str) -> str:
    parts = [part.strip() for part in term.split(":")]
    if not all(parts) or len(set(parts)) < len(parts):
        raise ValueError("a term is a column name, or different names joined by ':'")
    return ":".join(parts)


def age_limits(group: str) -> tuple[int, int | None]:
    """The youngest and the oldest age of `4`, `6-7` or `12+`."""
    if match := _RANGE.fullmatch(group):
        return int(match[1]), int(match[2])
    if not re.fullmatch(r"\d\d? ?\+?", group):
        raise ValueError("a group is one age, a range such as 6-7, or an age and all older ones, such as 12+")
    return int(group.rstrip(" +")), None if group.endswith("+") else int(group)


def _age_group(group: str) -> str:
    youngest, oldest = age_limits(group := group.strip())
    if oldest is not None and oldest < youngest:
        raise ValueError("the younger age must come first")
    if youngest > AGES[0] or (oldest or 0) > AGES[1]:
        raise ValueError(f"a group must start at age {AGES[0]} or below, and end at age {AGES[1]} or below")
    return group


def _each_once(groups: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(map(age_limits, groups))) < len(groups):
        raise ValueError("a group is given twice")
    return groups


def check_distinct(terms: tuple[str, ...]) -> None:
    """Refuse a term that comes twice, in any order of its parts."""
    seen = [frozenset(term.split(":")) for term in terms]
    for position, term in enumerate(terms):
        if seen[position] in seen[:position]:
            raise ValueError(f"the term '{term}' is given twice; a term is either fixed or random")


Listed = BeforeValidator(_as_list)
Names = Annotated[tuple[str, ...], Listed]
TermList = Annotated[tuple[Annotated[str, AfterValidator(_tidy_term)], ...], Listed]
ModelTerms = Annotated[TermList, AfterValidator(lambda terms: tuple(term.lower() for term in terms))]
Year = Annotated[int, Field(ge=YEARS[0], le=YEARS[1])]
Years = Annotated[tuple[Year, Year], AfterValidator(_in_order), BeforeValidator(_as_period)]
Month = Annotated[int, Field(ge=MONTHS[0], le=MONTHS[1])]
AgeGroups = Annotated[tuple[Annotated[str, AfterValidator(_age_group)], ...], Listed, AfterValidator(_each_once)]
Ranges = BeforeValidator(_with_ranges)
Months = Annotated[tuple[Month, ...], BeforeValidator(_as_months)]
Areas = Annotated[tuple[Annotated[int | str, BeforeValidator(_as_area)], ...], Ranges]
Folds = Annotated[int, Field(ge=2, le=20)]
Text = Annotated[str, BeforeValidator(_as_text)]
Count = Annotated[float, Field(ge=0), BeforeValidator(_ungrouped)]
Seed = Annotated[int, Field(ge=0)]
Role = Literal["year", "month", "date", "area", "lat", "lon", "hooks", "catch", "fleet", "vessel", "bet", "yft"]


def plain(name: str) -> str:
    """A column's name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def is_vessel_heading(name: str) -> bool:
    """Whether a heading is that of a column that identifies vessels."""
    return _A_VESSEL.fullmatch(plain(name)) is not None


def may_name_vessels(name: str) -> bool:
    """Whether a heading is that, or speaks of vessels and of no trait of theirs, as `vessel_name_en` does."""
    return is_vessel_heading(name) or bool(_OF_A_VESSEL.search(plain(name)) and not _A_TRAIT.search(plain(name)))


def hidden(level: str) -> str:
    """What stands for a private level in published settings: a short digest, or the level if it is a small number."""
    if level.startswith(HIDDEN) or re.fullmatch(r"\d{1,3}", level):
        return level
    return HIDDEN + hashlib.sha256(" ".join(level.casefold().split()).encode()).hexdigest()[:6]
