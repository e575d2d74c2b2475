"""A table's columns as numbers, labels and dates, with errors that point at the cell."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.report import Report
from sbt_cpue.errors import InputError

Array = NDArray[Any]
_DATE_FORMATS = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_OR_MONTH_FIRST = ("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")


@dataclass
class Table:
    header: list[str]
    grid: Array
    """The raw cells, a row for each row of data."""
    lines: Array
    report: Report
    delimiter: str | None

    def find(self, names: Iterable[str]) -> int | None:
        """The position of the first of these names that heads a column."""
        for name in names:
            found = [at for at, heading in enumerate(self.header) if heading == name] or [
                at for at, heading in enumerate(self.header) if cells.key(heading) == cells.key(name) != ""
            ]
            if len(found) > 1:
                raise InputError(
                    f"{self.report.name}: columns {words.listing(at + 1 for at in found)} are all called "
                    f"'{self.header[found[0]]}'. Rename or remove all but one."
                )
            if found:
                return found[0]
        return None

    def column(self, role: str, names: Iterable[str], remedy: str) -> int:
        """The column that takes this role, noted in the report."""
        names = list(names)
        position = self.find(names)
        if position is None:
            raise InputError(
                f"{self.report.name} has no column for {role}: none is called "
                f"{words.listing(map(repr, names[:4]), joiner='or')}. "
                f"Its columns are {words.listing(filter(None, self.header), most=14)}. {remedy}"
            )
        self.use(role, position)
        return position

    def use(self, role: str, position: int) -> None:
        used = self.report.columns.setdefault(role, [])
        if (name := self.header[position] or f"column {position + 1}") not in used:
            used.append(name)

    def refuse(self, column: int, bad: Array, problem: str) -> None:
        """Stop at the first bad cell, if there is one."""
        if bad.any():
            row, others = int(bad.argmax()), int(bad.sum()) - 1
            value = cells.tidy(self.grid[row, column])
            raise InputError(
                f"{self.report.name}, row {self.lines[row]}, column {self.header[column] or column + 1}: "
                f"{repr(value[:40]) if value else 'the empty cell'} {problem}"
                + (f" The column has {others:,} more like it." if others else "")
            )

    def each(self, column: int, read: Callable[[Any], Any]) -> Array:
        """`read` of every cell, worked out once for each distinct value."""
        codes, distinct = pd.factorize(self.grid[:, column])
        return np.array([read(cell) for cell in (*distinct, None)])[codes]

    def numbers(
        self,
        column: int,
        within: tuple[float, float] = (-np.inf, np.inf),
        whole: bool = False,
        grouped: bool = False,
        spelling: Callable[[Any], Any] = lambda cell: cell,
    ) -> Array:
        """The column's numbers, NaN where blank. A `whole` column may have no blank and no fraction.

        A `grouped` column holds large counts, so `12.500` is read as thousands if nothing says otherwise.
        """
        point, comma, blank = self.each(column, lambda c: (*cells.readings(spelling(c)), cells.is_blank(c))).T
        filled = blank == 0
        self.refuse(column, filled & np.isnan(point) & np.isnan(comma), "is not a number. Correct the cell.")
        values = point
        if (point != comma)[filled].any():
            values = point if self._uses_points(column, point[filled], comma[filled], grouped or whole) else comma
            self.refuse(column, filled & np.isnan(values), "has another decimal mark than the rest. Use one mark.")
        low, high = within
        self.refuse(column, (values < 0) & (low == 0), "is negative. Correct it, or clear it if it means missing.")
        self.refuse(column, (values < low) | (values > high), f"is not between {low:g} and {high:g}. Correct the cell.")
        if whole:
            self.refuse(column, values % 1 != 0, "is not a whole number. Fill it in, or remove the row.")
        return values.astype(int) if whole else values

    def labels(self, column: int) -> pd.Series:
        """The levels of a factor: numbers if all are numbers, else text in which case and spacing do not count."""
        texts = pd.Series(self.each(column, lambda cell: "" if cells.is_blank(cell) else cells.tidy(cell)), dtype="str")
        filled = texts != ""
        point, comma = self.each(column, cells.readings).T
        if not (np.isnan(point) & np.isnan(comma))[filled].any():
            return pd.Series(self.numbers(column))
        spellings = texts[filled].value_counts().sort_index().sort_values(ascending=False, kind="stable")
        commonest = {text.casefold(): text for text in reversed(spellings.index)}
        return texts.str.casefold().map(commonest)

    def dates(self, column: int) -> pd.Series:
        """Dates in any usual form, NaT where blank. Day and month must be told apart by the values."""
        raw = pd.Series(self.each(column, lambda cell: "" if cells.is_blank(cell) else cells.tidy(cell)), dtype="str")
        texts = raw.str.replace(r"[T ]\d\d?:\d\d.*", "", regex=True).str.replace(r"[\W年月日]+", " ", regex=True)
        texts, filled = texts.str.strip(), (raw != "").to_numpy()
        serial = pd.to_numeric(raw.where(raw.str.fullmatch(r"\d{5}(\.\d+)?")))  # days, as Excel counts them
        ways = [pd.to_datetime(texts, format=way, errors="coerce") for way in _DATE_FORMATS + _DAY_OR_MONTH_FIRST]
        ways.append(pd.to_datetime(serial, unit="D", origin="1899-12-30"))
        best = max(ways, key=lambda dates: dates.count())
        self.refuse(column, filled & best.isna().to_numpy(), "is not a date like the rest. Write dates as 2019-08-31.")
        for other in (dates for dates in ways if dates.count() == best.count()):
            problem = "could have the day or the month first. Write dates as 2019-08-31."
            self.refuse(column, filled & (other != best).to_numpy(), problem)
        return best

    def repeats(self) -> Array:
        """Whether each row is the same, in every column, as an earlier one."""
        codes = {}
        for column in range(len(self.header)):
            raw, distinct = pd.factorize(self.grid[:, column])
            codes[column] = pd.factorize(np.array([cells.tidy(cell).casefold() for cell in (*distinct, None)]))[0][raw]
        return pd.DataFrame(codes).duplicated().to_numpy()

    def _uses_points(self, column: int, point: Array, comma: Array, grouped: bool) -> bool:
        """Decide the decimal mark: by the column's own values, then by the file's, then by what is plausible."""
        for only_point, only_comma in ([np.isnan(comma).sum(), np.isnan(point).sum()], self._marks):
            if only_point != only_comma:
                return bool(only_point > only_comma)
        if grouped:
            return bool(np.abs(point).sum() > np.abs(comma).sum())
        if self.delimiter == ",":
            return True
        if (point != comma).all():  # every value has three decimals
            return bool(np.abs(point).sum() < np.abs(comma).sum())
        problem = "could have a decimal mark or a thousands separator. Save the numbers without thousands separators."
        self.refuse(column, self.each(column, lambda cell: np.ptp(cells.readings(cell)) > 0), problem)
        return True

    @cached_property
    def _marks(self) -> list[int]:
        """How many of the file's values can only be read with a decimal point, and only with a decimal comma."""
        texts = {cell for cell in self.grid[:20_000].ravel() if isinstance(cell, str)}
        point, comma = np.isnan(np.array([cells.readings(cell) for cell in texts]).reshape(-1, 2)).T
        return [int((comma & ~point).sum()), int((point & ~comma).sum())]
