"""A table's columns as numbers and labels, with errors that point at the cell."""

import datetime
import itertools
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_tables import eras, words
from sbt_tables import spelling as cells
from sbt_tables.files.grid import Array as Array
from sbt_tables.files.grid import Column, Grid
from sbt_tables.limits import MONTHS, YEARS
from sbt_tables.report import Report

FILL_DOWN = "If a value is given only on the first row of its group, fill it down to the others."
CORRECT = "Correct the cell."
_CALCULATE = "It is a formula that was never calculated: open the file, recalculate it and save it."
_GROUPED = 0.15  # the share of empty cells at which a column may be giving each value once for a group
_MIXER = 1_000_003
_GLANCE = 5_000  # rows among which such a column must have an empty cell


@dataclass
class Table:
    """The rows of data of one sheet. Columns are given by position."""

    header: list[str]
    captions: list[str]
    """All the words over each column, with any unit."""
    grid: Grid
    """The raw cells, a row for each row of data."""
    lines: Array
    report: Report
    delimiter: str | None
    merged: list[list[int]]
    """For each column, the lines that took their value from a merged cell above."""
    day_zero: datetime.date | None = None
    """From which a workbook counts days. Other files do not say."""
    remedy: str = f"Correct it, or write {cells.UNKNOWN} if the value is not known."
    """For a bad cell. A kind of table that can do without no value has its own."""
    signed: set[str] = field(default_factory=set)
    """The roles of the degrees whose hemisphere another column gave."""

    def drop_first_column(self) -> None:
        """As if it had never been there."""
        self.header, self.captions, self.merged = self.header[1:], self.captions[1:], self.merged[1:]
        self.grid = Grid(self.grid.columns[1:], self.grid.lengths - 1)

    def add_column(self, heading: str, values: Array) -> None:
        """As if the file had it, on the right."""
        self.header, self.captions, self.merged = [*self.header, heading], [*self.captions, heading], [*self.merged, []]
        self.grid = Grid([*self.grid.columns, Column.of(values)], self.grid.lengths + 1)

    def column_at(self, position: int) -> Column:
        """The raw cells of one column."""
        return self.grid.columns[position]

    def find(self, names: Iterable[str]) -> int | None:
        """The position of the first of these names that heads a column."""
        for name in names:
            found = [at for at, heading in enumerate(self.header) if heading == name] or [
                at for at, heading in enumerate(self.header) if cells.key(heading) == cells.key(name) != ""
            ]
            if len(found) > 1:
                raise InputError(
                    f"{self.report.name}: columns {words.listing(at + 1 for at in found)} are all called "
                    f"'{self.header[found[0]]}'. Rename all but one."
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
        """Note in the report that a column takes a role."""
        used = self.report.columns.setdefault(role, [])
        if (name := self.header[position] or f"column {position + 1}") not in used:
            used.append(name)
            note = f"a merged cell gave its {name} to {{rows}} below it."
            advice = "If it is their sum, give each row its own part."
            self.report.warn_if_used(note, advice, self.merged[position])
            self.merged[position] = []

    def used(self, *roles: str) -> list[int]:
        """The positions of the columns that have taken these roles."""
        names = [name for role in roles for name in self.report.columns.get(role, [])]
        return [at for at, heading in enumerate(self.header) if (heading or f"column {at + 1}") in names]

    def refuse(self, column: int, bad: Array, problem: str) -> None:
        """Stop at the first bad cell, if there is one."""
        if bad.any():
            row, others = int(bad.argmax()), int(bad.sum()) - 1
            value = cells.tidy(self.column_at(column)[row])
            raise InputError(
                f"{self.report.name}, row {self.lines[row]}, column {self.header[column] or column + 1}: "
                f"{repr(value[:40]) if value else 'the empty cell'} {problem}"
                + (f" The column has {others:,} more like it." if others else "")
            )

    def refuse_groups(self, column: int) -> None:
        """Stop if the column seems to give each value once, on the first row of a group."""
        if all(map(cells.tidy, self.column_at(column)[:_GLANCE])):
            return
        texts = self.each(column, cells.tidy, object)
        empty = texts == ""
        repeated = (texts[1:] == texts[:-1]) & ~empty[1:]
        if not empty[0] and empty.sum() >= max(2, _GROUPED * len(empty)) and not repeated.any():
            self.refuse(
                column, empty, f"seems to mean the same as the value above. {FILL_DOWN} Write NA for any unknown."
            )

    def each(self, column: int, read: Callable[[Any], Any], dtype: type | None = None) -> Array:
        """`read` of every cell, calculated once for each distinct value."""
        return self.column_at(column).each(read, dtype)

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
        own = self.column_at(column)

        def refuse(bad_values: Array, problem: str) -> None:
            if bad_values.any():
                self.refuse(column, bad_values[own.codes], problem)

        point, comma = own.distinct_readings(spelling).T
        filled = ~(np.isnan(point) & np.isnan(comma))
        remedy = CORRECT if whole else self.remedy
        if not filled.all():
            self._refuse_text(column, ~filled[own.codes], remedy)
        values = point
        if (point != comma)[filled].any():
            counts = np.bincount(own.codes)[filled]
            if not self._uses_points(column, point[filled], comma[filled], counts, grouped or whole):
                values = comma
            refuse(filled & np.isnan(values), "has a different decimal mark from the other values. Use one mark.")
        low, high = within
        refuse((values < 0) & (low == 0), f"is negative. {remedy}")
        refuse((values < low) | (values > high), f"is not between {low:g} and {high:g}. {remedy}")
        if whole:
            refuse(~filled, f"needs a value. {FILL_DOWN}")
            refuse(values % 1 != 0, f"is not a whole number. {remedy}")
        return (values.astype(int) if whole else values)[own.codes]

    def amounts(self, column: int, grouped: bool = False) -> Array:
        """Numbers that cannot be negative, NaN where blank."""
        return self.numbers(column, (0, np.inf), grouped=grouped)

    def years(self, column: int) -> Array:
        """Whole years, on every row."""
        return self.numbers(column, YEARS, whole=True, spelling=eras.year_number)

    def months(self, column: int, whole: bool = True) -> Array:
        """Months from 1 to 12, given by number or by name."""
        return self.numbers(column, MONTHS, whole=whole, spelling=cells.month_number)

    def texts(self, column: int, caseless: bool = False) -> pd.Series:
        """The cells as text, empty where blank. An error cell or a bare formula is refused.

        If `caseless`, texts that differ only in letter case take their commonest spelling, and blanks are NaN.
        """

        def text(cell: Any) -> str:
            return "" if cells.is_blank(cell) else unicodedata.normalize("NFC", cells.tidy(cell))

        texts = pd.Series(self.each(column, text, object), dtype="str")
        self.refuse(column, self.each(column, cells.is_error), "is an error. Correct it, or write NA if it is unknown.")
        self.refuse(column, self.each(column, cells.is_formula), f"is not a value. {_CALCULATE}")
        return self._in_commonest_case(column, texts) if caseless else texts

    def labels(self, column: int) -> pd.Series:
        """The levels of a factor: numbers if all are numbers, else text in which case and spacing do not count."""
        self.refuse_groups(column)
        texts = self.texts(column)
        filled = texts != ""
        point, comma = self.column_at(column).readings().T
        if not (np.isnan(point) & np.isnan(comma))[filled].any():
            return pd.Series(self.numbers(column))
        texts = texts.mask(self.each(column, lambda cell: cells.key(cell) == "none"), "none")  # a level, like any word
        return self._in_commonest_case(column, texts)

    def _in_commonest_case(self, column: int, texts: pd.Series) -> pd.Series:
        spellings = texts[texts != ""].value_counts().sort_index().sort_values(ascending=False, kind="stable")
        commonest = {text.casefold(): text for text in reversed(spellings.index)}
        if len(commonest) < len(spellings):
            others = (text for text in spellings.index if commonest[text.casefold()] != text)
            pairs = words.listing((f"'{text}' as '{commonest[text.casefold()]}'" for text in others), most=3)
            self.report.tell(f"letter case is ignored in {self.header[column]}, so it was read with {pairs}.")
        return texts.map({text: commonest[text.casefold()] for text in spellings.index})

    def repeats(self) -> Array:
        """Whether each row is the same, in every column, as an earlier one."""
        if any(self.distinct(at) == len(self.grid) for at in range(len(self.header))):
            return np.zeros(len(self.grid), bool)
        hashes = np.zeros(len(self.grid), np.int64)
        for at in self.codes:
            hashes = hashes * _MIXER + self.codes[at].to_numpy()
        ordered = np.sort(hashes)  # much quicker than comparing the rows, which is then needed for only a few
        alike = pd.Index(hashes).isin(ordered[1:][ordered[1:] == ordered[:-1]])
        alike[alike] = self.codes[alike].duplicated().to_numpy()
        return alike

    def distinct(self, column: int) -> int:
        """How many different values a column has, whatever their case and spacing."""
        return len(self.column_at(column).caseless.distinct)

    @cached_property
    def codes(self) -> pd.DataFrame:
        """The cells as whole numbers, which are equal within a column where the cells are. Indexed by line."""
        codes = {at: own.caseless.codes for at, own in enumerate(self.grid.columns)}
        return pd.DataFrame(codes, index=self.lines, copy=False)

    def _refuse_text(self, column: int, unread: Array, remedy: str) -> None:
        own, bad = self.column_at(column), np.zeros(len(unread), dtype=bool)
        bad[unread] = own.take(unread).each(lambda cell: not (cells.is_blank(cell) or cells.is_unknown(cell)), bool)
        if bad.any():
            remedy = _CALCULATE if cells.is_formula(own[bad.argmax()]) else remedy
            self.refuse(column, bad, f"is not a number. {remedy}")

    def _uses_points(self, column: int, point: Array, comma: Array, counts: Array, grouped: bool) -> bool:
        """Decide the decimal mark: by the column's own values, then by the file's, then by what is plausible.

        `point` and `comma` are the readings of the distinct values, and `counts` the number of rows with each.
        """
        if balance := counts @ np.isnan(comma) - counts @ np.isnan(point) or self._marks[0] - self._marks[1]:
            return bool(balance > 0)
        if grouped:
            return bool(counts @ np.abs(point) > counts @ np.abs(comma))
        if self.delimiter == ",":
            return True
        if (point != comma).all():  # every value has three decimals
            note = f"the three digits after the mark in {self.header[column]} were read as decimals."
            self.report.warn(note, "If the mark separates thousands, save the numbers without it.")
            return bool(counts @ np.abs(point) < counts @ np.abs(comma))
        problem = "could have a decimal mark or a thousands separator. Save the numbers without thousands separators."
        self.refuse(column, self.each(column, lambda cell: np.ptp(cells.readings(cell)) > 0), problem)
        return True

    @cached_property
    def _marks(self) -> list[int]:
        """How many of the file's values can only be read with a decimal point, and only with a decimal comma."""
        texts = {
            cell for cell in itertools.chain(*(own[:20_000] for own in self.grid.columns)) if isinstance(cell, str)
        }
        point, comma = np.isnan(np.array([cells.readings(cell) for cell in texts]).reshape(-1, 2)).T
        return [int((comma & ~point).sum()), int((point & ~comma).sum())]
