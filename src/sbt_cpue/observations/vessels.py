"""The vessel of each row of a catch and effort file. A vessel's name goes no further than this module."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sbt_cpue.observations.checks.rows import spelt_in_two_ways
from sbt_cpue.settings.values import is_vessel_heading, may_name_vessels
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.columns import Columns
from sbt_tables.files.grid import Column
from sbt_tables.report import Report
from sbt_tables.table import Array, Table

UNKNOWN = -1
"""The code of a vessel that is not known."""
_NOT_KNOWN = re.compile(
    r"|na|nd|nk|nil|x{3,}|unk|unkn|missing|blank|noname|nodata|confidential|withheld"
    r"|not(known|recorded|given|available|reported|specified|stated|provided|applicable)"
    r"|.*(unknown|unspecified|unidentified|unnamed|不明|不詳|不详|未知|미상|불명|알수없음).*"
)
_AN_IDENTIFIER = re.compile(
    r"(regist(ration|er|ry)?|reg|licen[cs]e|permit|hull|ccsbt|iotc|iccat|wcpfc|iattc|lloyds?|lr)(no|nr|num|number|id)$"
    r"|^(uvi|vrn|cfr|registration|callsign.+)$|登録番号|등록번호"
)
_NINES = re.compile(r"9{3,}")
_LONGEST = 12  # parts of a name
_NEAR = 10  # identifiers this close belong to one sequence
_BUSY, _FLEET = 2, 5  # in a fleet of this many, a vessel with so many times the rows of any other is doubtful


def are_placeholders(names: Sequence[str]) -> Array:
    """Which of the distinct values of a column of vessels stand for a vessel that is not known.

    They are blanks, words such as `unknown`, negative numbers, and 0 or all nines far from any other vessel's number.
    """
    numbers = np.array([spelling.readings(name)[0] for name in names])

    def is_placeholder(name: str, number: float) -> bool:
        if number == 0 or _NINES.fullmatch(f"{number:.0f}") or number == 99 == np.nanmax(numbers):
            before = number - numbers if number else numbers  # a sequence leads up to 999, but on from 0
            return not ((before > 0) & (before <= _NEAR)).any()
        return number < 0 or spelling.is_blank(name) or _says_unknown(name)

    return np.array([is_placeholder(name, number) for name, number in zip(names, numbers, strict=True)], dtype=bool)


def read_vessels(table: Table, named: Sequence[str] | None) -> Array | None:
    """A code for each row's vessel, or `UNKNOWN`; none if the table has no such column.

    `named` is `data.columns.vessel`. Without it, the column is found from the headings.
    """
    if named is None:
        columns = [at for at, heading in enumerate(table.header) if is_vessel_heading(heading)]
    else:
        columns = [table.column("vessel", named, "Name the column in data.columns.vessel.")] if named else []
    if not columns:
        if named is None and table.report.unit == "set":
            _name_unused(table)
        return None
    codes = {column: vessel_codes(table, column) for column in columns}
    chosen = min(columns, key=lambda column: (codes[column] == UNKNOWN).sum())
    roles = table.report.columns
    if role := next((role for role in roles if role != "vessel" and chosen in table.used(role)), None):
        raise InputError(
            f"{table.report.name}: the column {table.header[chosen]} cannot be both the vessel and the {role}, whose "
            f"values are published. Name another column in data.columns.{role}, or set it to []."
        )
    table.use("vessel", chosen)
    names = (name for name in table.column_at(chosen).names.distinct if not _says_unknown(name))
    if alike := spelt_in_two_ways(table.header[chosen], names):
        table.report.tell(*alike)
    candidates = [at for at, heading in enumerate(table.header) if _AN_IDENTIFIER.search(spelling.key(heading))]
    for other in dict.fromkeys(columns + candidates if named is None else []):
        if other != chosen and (pd.factorize(vessel_codes(table, other))[0] != pd.factorize(codes[chosen])[0]).any():
            found = f"{table.header[chosen]} was used for the vessel, and not {table.header[other]}, which differs."
            table.report.tell(
                found, "Two vessels may have had one name. To choose, name one column in data.columns.vessel."
            )
    _check_busiest_vessel(table, chosen, codes[chosen])
    return codes[chosen]


def _name_unused(table: Table) -> None:
    for at, heading in enumerate(table.header):
        if (may_name_vessels(heading) or _AN_IDENTIFIER.search(spelling.key(heading))) and table.distinct(at) > 1:
            advice = "If it identifies the vessel, name it in data.columns.vessel. Otherwise set that to []."
            table.report.tell(f"no column of vessels was found, and {heading} was not used.", advice)


def _check_busiest_vessel(table: Table, column: int, codes: Array) -> None:
    """No list has every way to write that a vessel is unknown, but such a value often has more rows than a vessel."""
    rows = np.bincount(codes[codes != UNKNOWN])
    if len(rows) >= _FLEET and rows.max() > _BUSY * np.sort(rows)[-2] and table.report.unit == "set":
        table.report.tell(
            f"one value of {table.header[column]} has {rows.max():,} sets, more than twice as many as any other. It "
            f"is first in row {table.lines[(codes == rows.argmax()).argmax()]}, and was read as one vessel.",
            f"If it stands for unknown or several vessels, write {spelling.UNKNOWN} in its place.",
        )


@dataclass(frozen=True)
class Names:
    """The names of a table's vessels. They can be searched for in a text, but not shown."""

    _keys: frozenset[str] = field(default=frozenset(), repr=False)

    @classmethod
    def of(cls, table: Table) -> "Names":
        """From every column that may name vessels. A short number is a name only after the word `vessel`."""
        columns = {*table.used("vessel"), *(at for at, one in enumerate(table.header) if may_name_vessels(one))}
        keys = set()
        for names in (table.column_at(column).names.distinct.tolist() for column in columns):
            own = (
                spelling.key(name) for name, is_code in zip(names, are_placeholders(names), strict=True) if not is_code
            )
            keys |= {f"vessel{key}" if len(key) < (5 if key.isdigit() else 3) else key for key in own}
        return cls(frozenset(keys))

    def __bool__(self) -> bool:
        return bool(self._keys)

    def found_in(self, text: str) -> str:
        """The longest run of whole words in the text that is a name, whatever its case and punctuation; or ""."""
        parts = re.findall(r"[A-Za-z]+|\d+|[^\W_]", text)  # East Asian text has no spaces, so each letter is a part
        runs = (parts[at : at + size] for size in range(_LONGEST, 0, -1) for at in range(len(parts) - size + 1))
        return next((" ".join(run) for run in runs if spelling.key("".join(run)) in self._keys), "")


def identifies_vessels(heading: str, report: Report) -> bool:
    """Return whether a column is that of the vessels, or has the heading of one."""
    return heading in report.columns.get("vessel", []) or is_vessel_heading(heading)


def without_names(table: Table) -> Columns:
    """Return the table's columns, with numbers in place of the names of vessels. Call it after `read_vessels`."""
    numbered = {}
    for at, heading in enumerate(table.header):
        if identifies_vessels(heading, table.report):
            own = Column.of(vessel_codes(table, at))
            numbered[at] = own.recoded(["NA" if code == UNKNOWN else str(code) for code in own.distinct])
    return Columns(table, numbered)


def vessel_codes(table: Table, column: int) -> Array:
    """Return each row's vessel or `UNKNOWN`, numbered by name so that the order of the rows does not matter."""
    own = table.column_at(column).names
    known = pd.Series(own.distinct, dtype=object).str.casefold().mask(are_placeholders(own.distinct.tolist()))
    return pd.factorize(known, sort=True)[0].astype(np.int32)[own.codes]


def is_unknown_level(name: str) -> bool:
    """Return whether a level of a factor is unknown. `none`, `nil` and 0 are kinds of gear, as of light sticks."""
    number = spelling.readings(name)[0]
    if math.isnan(number):
        return spelling.is_missing(name) or (_says_unknown(name) and spelling.key(name) != "nil")
    return bool(re.fullmatch(r"-9+|9{4,}", name))


def _says_unknown(name: str) -> bool:
    return bool(_NOT_KNOWN.fullmatch(spelling.key(name))) or spelling.is_error(name) or spelling.is_formula(name)
