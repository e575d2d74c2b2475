"""A pandas frame in place of a file. It is read as the CSV text that it would be saved as, and so in the same way."""

import re
from dataclasses import dataclass
from typing import Self

import pandas as pd

from sbt_errors import InputError
from sbt_tables.files import encodings

_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")


@dataclass(frozen=True)
class Frame:
    """The text, which stays in memory. Rows are numbered as in a file, so the first row of data is row 2."""

    name: str
    content: bytes

    @classmethod
    def of(cls, frame: pd.DataFrame, name: str = "The data frame") -> Self:
        """A copy, which later changes to the frame do not reach."""
        if frame.empty:
            raise InputError(f"{name} is empty. Give a frame with at least one row.")
        text = flat(frame).to_csv(index=False, lineterminator="\r\n")
        return cls(name, text.replace("\0", "").encode(errors="replace"))  # databases may pad text with that character


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its named index levels as columns, its bytes as text, and its times as the clock showed them."""
    headings = set(frame.columns.get_level_values(0))
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    levels = [name for name in dict.fromkeys(frame.index.names) if name is not None and name not in headings]
    table = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    for at in range(table.shape[1]):
        column = table.iloc[:, at]
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            table.isetitem(at, column.dt.tz_localize(None))
        elif pd.api.types.infer_dtype(column) in ("bytes", "mixed"):  # as SAS and HDF5 files give text
            table.isetitem(at, _decoded(column))
    return table


def _decoded(column: pd.Series) -> pd.Series:
    """In the encoding that a file of these cells would have. Bytes that are no text stay distinct."""
    distinct = dict.fromkeys(cell for cell in column if isinstance(cell, bytes))
    if any(_CONTROL.search(cell.rstrip(b"\0")) for cell in distinct):  # such as a row's version, or a geometry
        labels = {cell: f"binary {number}" for number, cell in enumerate(distinct)}
        return column.map(lambda cell: labels[cell] if isinstance(cell, bytes) else cell)
    encoding = encodings.guess(b"\n".join(distinct).replace(b"\0", b""))
    encoding = "utf-8" if encoding.startswith("utf") else encoding
    return column.map(lambda cell: cell.decode(encoding, "backslashreplace") if isinstance(cell, bytes) else cell)
