"""Raw cells, held by column as distinct values, so that the work on a long table is done once for each value."""

import itertools
import re
import string
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbt_tables import spelling as cells

Array = NDArray[Any]
Row = list[Any]
_BETWEEN = "\0"
_AS_KEY = {code: chr(code).lower() if chr(code).isalnum() else None for code in range(1, 128)}
_AS_SHAPE = str.maketrans(string.digits, "0111111111")
_UNTIDY = ("  ", f"{_BETWEEN} ", f" {_BETWEEN}", *"\t\n\r\v\f\x1c\x1d\x1e\x1f")
_PLAIN_SHAPE = re.compile(r"-?[01.,]{1,30}")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct values in their order of appearance, and each row's position among them."""

    distinct: Array
    codes: Array

    @classmethod
    def of(cls, values: Sequence[Any] | Array) -> "Column":
        """From a cell for each row."""
        codes, distinct = pd.factorize(np.asarray(values, object))
        if (codes < 0).any():  # None, which databases give for an empty cell
            return cls(np.append(distinct, np.array([None])), codes % (len(distinct) + 1)).take(slice(None))
        return cls(distinct, codes.astype(np.int32))

    def __getitem__(self, rows: Any) -> Any:
        return self.distinct[self.codes[rows]]

    def take(self, rows: Any) -> "Column":
        """Some of the rows."""
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.distinct[used], codes.astype(np.int32))

    def recoded(self, values: Sequence[Any]) -> "Column":
        """With these in place of the distinct values."""
        merged = Column.of(values)
        return Column(merged.distinct, merged.codes[self.codes])

    def each(self, read: Callable[[Any], Any], dtype: type | None = None) -> Array:
        """`read` of every cell."""
        return np.array([read(cell) for cell in self.distinct], dtype)[self.codes]

    def may_have(self, letters: str) -> bool:
        """False only if no cell has any of these letters, nor any outside ASCII."""
        return self._ascii is None or any(letter in self._ascii for letter in letters)

    @property
    def keys(self) -> list[str]:
        """`cells.key` of each distinct value."""
        if self._ascii is None:
            return list(map(cells.key, self.distinct))
        return self._ascii.translate(_AS_KEY).split(_BETWEEN)

    @cached_property
    def tidied(self) -> "Column":
        """The cells as `cells.tidy` gives them."""
        text = self._ascii
        if text is None or text.startswith(" ") or text.endswith(" ") or any(gap in text for gap in _UNTIDY):
            return self.recoded(list(map(cells.tidy, self.distinct)))
        return Column(self.distinct, self.codes)

    @cached_property
    def caseless(self) -> "Column":
        """The cells as text in which case and spacing do not count. It is in one case, upper or lower."""
        tidied = self.tidied
        text = tidied._ascii
        if text is not None and text in (text.lower(), text.upper()):
            return tidied
        return tidied.recoded([cell.casefold() for cell in tidied.distinct])

    @property
    def names(self) -> "Column":
        """The cells as names, each in its first spelling. Case and spacing do not count, and 7, 07 and 7.0 are one."""
        texts = [unicodedata.normalize("NFKC", text) for text in self.tidied.distinct]
        texts = [str(int(text.split(".")[0])) if re.fullmatch(r"-?\d+(\.0)?", text) else text for text in texts]
        first = {text.casefold(): text for text in reversed(texts)}
        return self.tidied.recoded([first[text.casefold()] for text in texts])

    def packed(self) -> "Column":
        """The same column in little memory, for one that may never be read again."""
        codes = self.codes.astype(np.min_scalar_type(-len(self.distinct)))
        return Column(self.distinct, codes) if self._ascii is None else _Packed(self._ascii, codes)

    def as_bytes(self) -> bytes:
        """The whole content, for a digest."""
        return (self._ascii or repr(self.distinct.tolist())).encode(errors="replace") + self.codes.tobytes()

    @property
    def shapes(self) -> "Column":
        """For each distinct value, its text with 1 for every digit but 0. Numbers and times have few shapes."""
        if self._ascii is None:
            return Column.of([cell.translate(_AS_SHAPE) if isinstance(cell, str) else "" for cell in self.distinct])
        return Column.of(self._ascii.translate(_AS_SHAPE).split(_BETWEEN))

    def readings(self) -> Array:
        """`cells.readings` of every cell, of shape (rows, 2)."""
        return self.distinct_readings()[self.codes]

    def distinct_readings(self, spelling: Callable[[Any], Any] = lambda cell: cell) -> Array:
        """The same for each distinct value. `spelling` first rewrites any that is no plain number."""
        shapes = self.shapes
        is_plain = shapes.each(lambda shape: bool(_PLAIN_SHAPE.fullmatch(shape)), bool)
        values = shapes.each(cells.readings).reshape(-1, 2)  # NaN under a decimal mark that the shape cannot have
        for way, thousands in enumerate(",."):
            valid = is_plain & ~np.isnan(values[:, way])
            digits = _BETWEEN.join(self.distinct[valid]).replace(thousands, "").replace(",", ".")
            values[valid, way] = list(map(float, digits.split(_BETWEEN))) if digits else []
        for at in np.flatnonzero(~is_plain):
            values[at] = cells.readings(spelling(self.distinct[at]))
        return values

    @cached_property
    def _ascii(self) -> str | None:
        """The distinct values as one text, which is quicker to work on; None unless they are all ASCII text."""
        try:
            text = _BETWEEN.join(self.distinct.tolist())
        except TypeError:
            return None
        return text if text.isascii() and text.count(_BETWEEN) == len(self.distinct) - 1 else None


class _Packed(Column):
    """A column whose distinct values stay one text until they are needed."""

    def __init__(self, text: str, codes: Array) -> None:
        vars(self).update(_ascii=text, codes=codes)

    @cached_property
    def distinct(self) -> Array:
        return np.array(str(self._ascii).split(_BETWEEN), object)


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows under a header. A short row has empty cells in the columns that it does not reach."""

    columns: list[Column]
    lengths: Array
    """How many cells each row has in the file."""

    @classmethod
    def of(cls, rows: Sequence[Row], most: int) -> "Grid":
        """Any cells beyond `most` columns are joined into one more."""
        lengths = np.fromiter(map(len, rows), int, len(rows))
        cut = (row if len(row) <= most else [*row[:most], "".join(map(cells.tidy, row[most:]))] for row in rows)
        return cls([Column.of(values) for values in itertools.zip_longest(*cut, fillvalue="")], lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def row(self, at: int) -> Row:
        """The cells that one row has in the file."""
        return [column[at] for column in self.columns[: self.lengths[at]]]

    def take(self, rows: Array) -> "Grid":
        """The rows at these increasing positions."""
        return self if len(rows) == len(self) else Grid([one.take(rows) for one in self.columns], self.lengths[rows])
