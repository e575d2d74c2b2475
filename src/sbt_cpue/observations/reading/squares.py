"""From the positions of a table to hemispheres, 5° squares and areas."""

import re
from typing import Any

import numpy as np

from sbt_cpue.observations import areas
from sbt_cpue.observations.reading.headings import LAYOUT_BY_HEADING
from sbt_cpue.settings import Data
from sbt_cpue.settings.values import ALL
from sbt_tables import spelling
from sbt_tables.table import Array, Table

LOCATED = "the statistical areas were found from the positions."
_SAYS_SOUTH = re.compile(r"south|(?<![a-z])s(?![a-z])|南緯|남위", re.IGNORECASE)
_FEW = 0.1  # of the rows: fewer negative latitudes than this do not show that the signs are the usual ones
_WITHIN = 1e-9  # degrees, which take a position on an edge into its square


def read_areas(table: Table, column: int, is_ccsbt: bool) -> Any:
    """Return each row's area, NaN where it is blank: as a number if all are numbers, and else as text."""

    def number(cell: Any) -> float:
        found = areas.number_of(cell)
        is_special = found in (areas.NORTHERN, areas.JOINT) and not spelling.is_number(cell)
        return np.nan if is_special and not is_ccsbt else found

    numbers = table.each(column, number, float)
    is_blank = table.each(column, lambda cell: spelling.is_blank(cell) or spelling.is_unknown(cell))
    if (is_blank | ~np.isnan(numbers)).all():
        return numbers
    return table.texts(column, caseless=True).mask(is_blank).array


def place(table: Table, rows: dict[str, Any], north: Array, east: Array | None, data: Data) -> dict[str, Any]:
    """Return the columns of each row's square and exact position, and of its area unless `rows` has an `area`."""
    named = rows.get("area")
    if not isinstance(named, np.ndarray | None):  # names, which are none of CCSBT's areas
        named = np.full(len(north), np.nan)
    south = degrees_south(table, "lat", north, east, named, data)
    inside = south - _WITHIN if data.latitude_edge == "southern" else south
    placed: dict[str, Any] = {}
    if named is None:
        assert east is not None
        south = without_origin(south, east)
        inside = np.where(np.isnan(south), np.nan, inside)
        placed["area"] = ALL if data.has_own_areas else areas.area_of(inside, east)
        table.report.note("the data name no areas, so all are in one area." if data.has_own_areas else LOCATED)
    placed["lat"] = _on_grid(south, inside, "latitudes", table)
    if east is not None:
        placed["lon"] = (_on_grid(east, east, "longitudes", table) + 180) % 360 - 180
        placed["longitude"] = np.where(east < 180, east, east - 360)
    if table.report.unit == "row" and data.latitude_edge is None:
        _check_edge(table, south, east, named)
    return placed | {"latitude": -south}


def without_origin(south: Array, east: Array) -> Array:
    """Return the latitudes, unknown at 0°, 0°, which is how logbooks write no position."""
    return np.where((south == 0) & (east == 0), np.nan, south)


def degrees_south(table: Table, role: str, north: Array, east: Array | None, named: Array | None, data: Data) -> Array:
    """Return the latitudes in degrees south. Tables of southern bluefin tuna often give those without a sign.

    `north` has the latitudes as they were read, and `named` the areas, if the table has a column of them.
    """
    report, positive = table.report, (north > 0).sum()
    if not positive or _has_compass_points(table, role):
        return -north
    if data.positive_latitudes:
        return north if data.positive_latitudes == "south" else -north
    is_unsigned = (north < 0).sum() < _FEW * positive
    if named is not None:
        as_south, as_north = (areas.are_within(named, way, east).mean() for way in (north, -north))
        if max(as_south, as_north) > 0.5 and (data.is_southern_bluefin or is_unsigned):
            return north if as_south > as_north else -north
    if not is_unsigned:
        return -north
    is_ccsbt = report.layout in LAYOUT_BY_HEADING.values()
    is_stated = is_ccsbt or _SAYS_SOUTH.search(table.captions[table.used(role)[0]])
    side, other = ("south", "north") if is_stated or data.is_southern_bluefin else ("north", "south")
    finding = f"positive latitudes were read as degrees {side}."
    advice = f"If they are {other} of the equator, set data.positive_latitudes to {other}."
    may_be_signed = report.unit == "set" and not (is_stated or table.signed)
    if side == "south" and ((north < 0).any() or may_be_signed):
        report.tell(finding, advice)
    else:
        report.mention(f"{finding} {advice}")
    return north if side == "south" else -north


def _has_compass_points(table: Table, role: str) -> bool:
    """Whether the table says of some rows that they are north, in the cell or in a column beside it."""
    north = re.compile(r"N(ORTH| ?\d.*)?|\d.*N", re.IGNORECASE)
    columns = (column for column in map(table.column_at, table.used(role)) if column.may_have("Nn"))
    has_letters = any(north.fullmatch(spelling.tidy(cell)) for column in columns for cell in column.distinct)
    return has_letters or role in table.signed


def _on_grid(exact: Array, inside: Array, what: str, table: Table) -> Array:
    corners = np.floor(inside / 5) * 5
    if table.report.unit == "set":
        return corners
    offsets = exact % 5
    if set(offsets[~np.isnan(offsets)]) == {2.5}:
        table.report.note(f"the {what} are the centres of squares, and were moved to their corners.")
    else:
        note = f"{what} that are not on the 5° grid were assigned to the squares that contain them, in {{rows}}."
        table.report.warn_if_used(note, "", table.lines[offsets > 0])
    return corners


def _check_edge(table: Table, south: Array, east: Array | None, named: Array | None) -> None:
    """The squares may be named by their southern edges: their areas fit better so, or they are north of the equator."""
    if (south % 5 > 0).any():
        return
    finding = "each latitude was read as the northern edge of its square"
    advice = "If it is the southern edge, set data.latitude_edge to southern. Otherwise set that to northern."
    if named is not None:
        centre = None if east is None else east // 5 * 5 + 2.5
        as_read, moved = (areas.are_within(named, south + half, centre).mean() for half in (2.5, -2.5))
        if moved > max(as_read, 0.9) and as_read < 0.98:
            table.report.warn(f"{finding}, although the areas fit better if it is the southern edge.", advice)
        if max(as_read, moved) > 0.5:
            return
    if (south < 0).any() and table.report.layout not in LAYOUT_BY_HEADING.values():
        note = f"{finding}, including {{rows}} north of the equator."
        table.report.warn_if_used(note, advice, table.lines[south < 0])
