"""A table's columns, kept compactly after it has been read, so that any of them can be asked for later."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from sbt_errors import InputError
from sbt_tables import spelling, words
from sbt_tables.files.grid import Column, Grid
from sbt_tables.report import Report
from sbt_tables.table import Table


class Columns:
    """Columns by heading. Each comes as a series whose index holds the rows' numbers in the file."""

    def __init__(self, table: Table | None = None, replaced: Mapping[int, Column] | None = None) -> None:
        """Keep the columns of a table, except that those at the positions in `replaced` take other cells."""
        table = table or Table([], [], Grid([], np.empty(0, int)), np.empty(0, int), Report(""), None, [])
        columns = [(replaced or {}).get(at, own).packed() for at, own in enumerate(table.grid.columns)]
        self._table = replace(table, grid=Grid(columns, table.grid.lengths), report=Report(table.report.name))
        self.headings = [heading for heading in table.header if heading]

    def heading(self, name: str, asker: str) -> str:
        """Return the heading that `name` means, whatever its case and punctuation. An error names the `asker`."""
        position = self._table.find([name])
        if position is not None:
            return self._table.header[position]
        by_key = {spelling.key(heading): heading for heading in self.headings}
        nearest = get_close_matches(spelling.key(name), by_key, n=1)
        hint = f"The nearest is '{by_key[nearest[0]]}'. " if nearest else ""
        raise InputError(
            f"{self._table.report.name} has no column '{name}', which {asker} names. "
            f"{hint}Its columns are {words.listing(self.headings, most=14)}."
        )

    def is_numeric(self, heading: str) -> bool:
        """Return whether a column has a number, and no text except marks for an unknown value."""
        own = self._table.column_at(self._position(heading))
        if not any(map(spelling.is_number, own.distinct[:20])):  # a column of text, quickly
            return False
        others = own.distinct[np.isnan(own.distinct_readings()).all(axis=1)]
        return all(spelling.is_blank(cell) or spelling.is_unknown(cell) for cell in others)

    def numbers(self, heading: str) -> pd.Series:
        """Return a column's numbers, NaN where blank. Any other text is an error that points at its cell."""
        return pd.Series(self._table.numbers(self._position(heading)), self._table.lines, name=heading)

    def levels(self, heading: str, is_unknown: Callable[[str], bool]) -> pd.Series:
        """Return a column as categories of text, NaN where a value `is_unknown`."""
        own = self._table.column_at(self._position(heading)).names
        known = pd.Categorical([None if is_unknown(name) else name for name in own.distinct])
        return pd.Series(known.take(own.codes), self._table.lines, name=heading)

    @cached_property
    def digest(self) -> str:
        """A digest of every heading and cell."""
        digest = hashlib.sha256(repr(self._table.header).encode())
        for own in self._table.grid.columns:
            digest.update(own.as_bytes())
        return digest.hexdigest()

    def _position(self, heading: str) -> int:
        return self._table.header.index(heading)
