"""Latitudes and longitudes as people write them: in decimals or minutes, with a sign or a compass point."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbt_tables import spelling
from sbt_tables.table import Array, Table
from sbt_tables.values import hemispheres

_IN_DEGREES = re.compile("deg(rees?)?|d$")
_HAS_POINT = re.compile(r"\d\W*[NW]\s*$|^\s*[NW] ?\d", re.IGNORECASE)
_PART = r"(\d\d?(?:[.,]\d+)?)"
_WRITTEN = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<sign>[-−+]?)(?P<degrees>\d+(?:[.,]\d+)?)"
    rf"(?:(?: ?[°º˚D:-] ?| ){_PART}(?:(?: ?['′’M:-] ?| ){_PART})?)? ?(?:[°º˚'′’\"″”M]|'')? ?(?P<after>[NSEW]?)"
)


@dataclass(frozen=True)
class Axis:
    """Latitude or longitude."""

    points: str
    """The compass points of the positive and the negative side."""
    limits: tuple[float, float]
    stem: str
    """Matches the start of a heading."""
    digits: int
    """Of degrees and minutes run together, as in 4253S."""

    def signed(self, cell: Any) -> Any:
        """`35°S` as `-35`, and `35°30'S` as -35.5. Any other cell is left as it is."""
        if not isinstance(cell, str) or not cell.strip("-.0123456789"):
            return cell
        match = _WRITTEN.fullmatch(spelling.tidy(cell).upper())
        if not match:
            return cell
        point, degrees, parts = match["before"] + match["after"], match["degrees"], list(match.group(4, 5))
        minus = match["sign"] in ("-", "−")
        if point not in ("", *self.points) or (minus and point == self.points[0]):
            return cell
        if point and len(degrees) == self.digits and degrees.isdigit() and not parts[0]:
            degrees, parts = degrees[:-2], [degrees[-2:], None]
        sign = "-" if minus or point == self.points[1] else ""
        if not parts[0]:
            return sign + degrees  # its decimal mark is for the whole column to decide
        minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
        if max(minutes, seconds) >= 60 or not degrees.isdigit():
            return cell
        return float(f"{sign}1") * (int(degrees) + minutes / 60 + seconds / 3600)


LATITUDE = Axis("NS", (-90, 90), "lat|latitude", 4)
LONGITUDE = Axis("EW", (-180, 360), "lon|long|longitude", 5)


def read_degrees(table: Table, column: int, axis: Axis, role: str) -> Array:
    """Degrees north or east, NaN where blank. Minutes and the compass point may have columns of their own."""
    degrees = table.numbers(column, axis.limits, spelling=axis.signed)
    own = spelling.key(table.header[column])
    before, _, after = _IN_DEGREES.sub("|", own, count=1).partition("|")
    keys = {at: spelling.key(heading) for at, heading in enumerate(table.header) if at != column}
    stems = f"{before}{after}|{axis.stem}"
    named = re.compile(f"{before}(m|mins?|minutes?){after}|({stems})(mins?|minutes?)")
    minutes = min((at for at in keys if named.fullmatch(keys[at])), key=lambda at: abs(at - column), default=None)
    if minutes is not None and keys[minutes].replace("min", "max") in set(keys.values()) - {keys[minutes]}:
        minutes = None  # it is a minimum
    if minutes is not None and not (degrees % 1 > 0).any():
        table.use(role, minutes)
        degrees = degrees + np.copysign(np.nan_to_num(table.numbers(minutes, (0, 60))) / 60, degrees)
    cells = table.column_at(column)
    if cells.may_have("NnWw") and any(_HAS_POINT.search(str(cell)) for cell in cells.distinct):
        hemispheres.check_whole_degrees(table, role, degrees, axis.points)
    return hemispheres.with_sides(table, column, degrees, axis.points, stems, role)
