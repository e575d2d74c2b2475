"""The column that says on which side of the equator, or of Greenwich, unsigned degrees lie."""

import re
import unicodedata
from typing import Any

import numpy as np

from sbt_tables import spelling
from sbt_tables.table import Array, Table

_POINTS = {
    **{word: word[0] for word in ("NORTH", "SOUTH", "EAST", "WEST")},
    **dict(zip("北南東东西북남동서", "NSEEWNSEW", strict=True)),
}
_IN_WORDS = {"NS": "ns|sn|northsouth|南北|남북", "EW": "ew|we|eastwest|東西|东西|동서"}
_AXES = {"NS": "緯度|纬度|위도", "EW": "経度|經度|经度|경도"}
_SIDE = "h|hem|hemi|hemis|hemisphere|dir|direction"
_CODE = "c|cd|code|id|ind|indicator|flag|sign"
_NAMES = {"N": "north", "S": "south", "E": "east", "W": "west"}
_SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1}
_QUADRANT = re.compile(r"quad(rant)?(id|code|no)?")
_CLOCKWISE = {"1": "NE", "2": "SE", "3": "SW", "4": "NW"}
_OF_THE_WMO = {"1": "NE", "3": "SE", "5": "SW", "7": "NW"}
_GIVE_SIGNS = "give signed degrees, with south and west negative, and remove the column."
_EITHER = {"0", "1", "2", "Y", "N", "YES", "NO", "T", "F", "TRUE", "FALSE"}
_CORNER = "the corner of its square that is nearest to 0°, 0°"
_MOSTLY = 0.8  # of the rows: with so many whole degrees, a column names squares
_FEW = 6  # distinct values in a column of codes, with its blanks and its other spellings


def with_sides(table: Table, column: int, degrees: Array, points: str, stems: str, role: str) -> Array:
    """The degrees, signed by any such column. `points` is NS or EW, and `stems` matches the start of its heading."""
    keys = {at: spelling.key(heading) for at, heading in enumerate(table.header) if at != column}
    codes = {at: _codes(table, at) for at in sorted(keys, key=lambda at: (at < column, abs(at - column)))}
    is_signed = bool(((degrees < 0) | (degrees > 180)).any())
    words = _IN_WORDS[points]
    certain = re.compile(rf"(({stems})?({words})|({stems})({_SIDE})|({words})({stems}))({_CODE})?")
    likely = re.compile(rf"({stems})({_CODE})")

    for at, found in codes.items():
        is_likely = bool(certain.fullmatch(keys[at]) or likely.fullmatch(keys[at]))
        is_named = bool(certain.fullmatch(keys[at])) and (len(keys[at].encode()) > 2 or abs(at - column) <= 2)
        is_lettered = bool(found) and found <= set(points)
        if is_likely and found and (found <= {"1", "2"} or found <= set(_SIGNS)):
            if not is_signed:
                return _by_numbers(table, at, degrees, points, role)
            _check_signs(table, column, at, degrees, np.isin(table.each(at, _code), ["2", "-", "-1"]))
            return degrees
        if is_named or (is_lettered and (is_likely or keys[at] in _SIDE.split("|"))):
            return _by_letters(table, at, degrees, points, role)
    if (found := codes.get(column + 1, set())) <= set(points) and found - {"N"}:  # N alone may be a no
        table.report.tell(f"column {column + 2} was read as the compass point of {table.header[column]}.")
        return _by_letters(table, column + 1, degrees, points, role)
    for at in (at for at in codes if _QUADRANT.fullmatch(keys[at]) or _has_quadrants(codes[at], keys[at])):
        if not is_signed:
            return _by_quadrant(table, at, degrees, points, role)
        _check_signs(table, column, at, degrees, np.char.find(_quadrants(table, at)[0], points[1]) >= 0)
    if is_signed:
        return degrees
    for at, found in codes.items():
        related = f"(set|start)?({stems}|{_AXES[points]})|hemi|(is)?{_NAMES[points[1]]}"
        is_related = re.match(related, keys[at]) and found <= _EITHER
        is_beside = at == column + 1 and found == {"1", "2"} and not (degrees % 1 > 0).any()
        is_free = at not in table.used(*table.report.columns)
        is_code = found == set(points) or (len(found) == 2 and (is_related or is_beside))
        if is_free and (is_code or (found and (likely.fullmatch(keys[at]) or certain.fullmatch(keys[at])))):
            table.report.tell(
                f"{table.header[column]} has no signs, and the column {table.header[at] or at + 1} was not used.",
                f"If it gives the hemisphere, {_GIVE_SIGNS}",
            )
    return degrees


def _check_signs(table: Table, column: int, at: int, degrees: Array, is_negative: Array) -> None:
    """Degrees that have signs keep them, though a few signs may have been typed among unsigned ones."""
    differs = is_negative & (degrees > 0) & (degrees < 180)
    note = (
        f"{table.header[column]} has signs, so the column {table.header[at]} was not used. As a code for the "
        "hemisphere, it disagrees with the sign in {rows}."
    )
    if differs.any():
        table.report.warn(note, f"If the code is right, {_GIVE_SIGNS}", table.lines[differs])


def _has_quadrants(found: set[str], key: str) -> bool:
    """A column of the wind or the current has the same letters, so the heading counts too."""
    return bool(found) and found <= set(_OF_THE_WMO.values()) and "hemi" in key


def _quadrants(table: Table, at: int) -> tuple[Array, dict[str, str]]:
    """Each row's quadrant in letters, and the numbering that the column uses."""
    numbers = _OF_THE_WMO if _codes(table, at) & {"5", "7"} else _CLOCKWISE
    return table.each(at, lambda cell: numbers.get(_code(cell), _code(cell))), numbers


def _by_letters(table: Table, at: int, degrees: Array, points: str, role: str) -> Array:
    table.use(role, at)
    table.signed.add(role)
    given = table.each(at, _code)
    bad = ~np.isin(given, list(points)) & ~np.isnan(degrees)
    table.refuse(at, bad, f"is not {points[0]} or {points[1]}. Correct it, or {_GIVE_SIGNS}")
    table.refuse(at, (given == points[0]) & (degrees < 0), "disagrees with the sign of the degrees.")
    signed = np.where(given == points[1], -np.abs(degrees), degrees)
    check_whole_degrees(table, role, signed, points)
    return signed


def _by_numbers(table: Table, at: int, degrees: Array, points: str, role: str) -> Array:
    """Some agencies have 1 for north or east, and 2 for south or west."""
    table.use(role, at)
    table.signed.add(role)
    signs = table.each(at, lambda cell: (_SIGNS | {"2": -1}).get(_code(cell), np.nan), float)
    positive, negative = (_NAMES[point] for point in points)
    meaning = f"1 for {positive} and {'-1' if _codes(table, at) - {'1', '2'} else '2'} for {negative}"
    note = f"the column {table.header[at]} was read as the hemisphere, with {meaning}"
    if "-1" not in meaning and (moved := _from_nearest_corner(degrees, signs < 0, points)) is not None:
        degrees = moved
        note += f", and each position as {_CORNER}"
    table.report.warn(f"{note}.", f"If that is wrong, {_GIVE_SIGNS}")
    return degrees * signs


def _from_nearest_corner(degrees: Array, is_negative: Array, points: str) -> Array | None:
    """Unsigned whole degrees as the northern or western edges of their squares; none if they are exact positions."""
    is_whole = degrees % 1 == 0
    if is_whole.sum() <= _MOSTLY * np.isfinite(degrees).sum():
        return None
    size = 5 if (degrees[is_whole] % 5 == 0).mean() > _MOSTLY else 1
    is_far_edge = is_negative if points == "EW" else ~is_negative
    return np.asarray(degrees + (is_whole & is_far_edge) * np.where(degrees % size == 0, size, 1))


def check_whole_degrees(table: Table, role: str, degrees: Array, points: str) -> None:
    """Whole degrees with a compass point may have been cut short, and then name the corner nearest to 0°, 0°."""
    is_whole = degrees % 1 == 0
    if is_whole.sum() > _MOSTLY * np.isfinite(degrees).sum():
        side, square = ("west", "east") if points == "EW" else ("north", "south")
        on_edge = (degrees % 5 == 0) & (np.signbit(degrees) == (side == "west"))
        heading = table.report.columns[role][0]
        note = f"{heading} has whole degrees {side} on a boundary in {{rows}}, which went to the square"
        advice = f"If each position is {_CORNER}, give the centres of the squares in signed degrees."
        table.report.warn_if_used(f"{note} to the {square}.", advice, table.lines[on_edge])


def _by_quadrant(table: Table, at: int, degrees: Array, points: str, role: str) -> Array:
    """With a quadrant, a square is named by its corner nearest to 0°, 0°. In the west that is its east."""
    table.use(role, at)
    table.signed.add(role)
    found = _codes(table, at)
    quadrants, numbers = _quadrants(table, at)
    bad = ~np.isin(quadrants, ["", *numbers.values()])
    table.refuse(at, bad, f"is not a quadrant. Correct it, or {_GIVE_SIGNS}")
    is_negative = np.char.find(quadrants, points[1]) >= 0
    moved = _from_nearest_corner(degrees, is_negative, points)
    degrees = degrees if moved is None else moved
    if points == "EW":
        meaning = ", ".join(f"{number} for {name}" for number, name in numbers.items())
        note = f"the column {table.header[at]} was read as the quadrant"
        note += f" ({meaning})" if found & set(numbers) else ""
        note += "" if moved is None else f", and each position as {_CORNER}"
        table.report.warn(f"{note}.", f"If that is wrong, {_GIVE_SIGNS}")
    return np.where(quadrants == "", np.nan, np.where(is_negative, -degrees, degrees))


def _codes(table: Table, at: int) -> set[str]:
    """A column's values; none if they are too many for codes."""
    distinct = table.column_at(at).distinct
    return set(map(_code, distinct)) - {""} if len(distinct) <= _FEW else set()


def _code(cell: Any) -> str:
    text = unicodedata.normalize("NFKC", spelling.tidy(cell)).upper()
    if text != "-" and (spelling.is_blank(text) or spelling.is_unknown(text)):
        return ""
    return _POINTS.get(text.rstrip("緯纬経經经위경"), text.removesuffix(".0"))
