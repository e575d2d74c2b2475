"""Frames as CSV text, and as the cells of a printed table."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd

from sbt_publish.notebooks.executed import DRAWN
from sbt_publish.project import project
from sbt_tables import words

Format = str | Callable[[Any], str]
Columns = Mapping[Any, str | tuple[str, Format]]
"""For each column to show, its heading, or its heading and its format: a spec such as `.2f`, or a function.
The function `format` marks a column of numbers that are already text."""

# Excel garbles whatever is not ASCII, so the signs of the paper are spelt out, except in columns of a user's names.
_SIGNS = {
    "–": "-", "−": "-", "—": "-", "×": "x", "÷": "/", "±": "+/-", "≥": ">=", "≤": "<=", "°": " deg", "²": "^2",
    "‘": "'", "’": "'", "“": '"', "”": '"', "…": "...", "→": "->", "\u00a0": " ", "\u202f": " ",
    "ρ": "rho", "σ": "sigma", "φ": "phi", "κ": "kappa", "λ": "lambda", "γ": "gamma", "Δ": "delta ",
    "⁴": "fourth ", "√": "root of ", "₁": "1", "₀": "0", "θ": "theta", "μ": "mu", "η": "eta",
}  # fmt: skip
_SPELT_OUT = str.maketrans(_SIGNS)


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With a named index as its first columns."""
    return frame.reset_index() if any(frame.index.names) else frame


def drawn_name(label: str) -> str:
    """The result that holds the series of a figure. It starts with `fig-`, whatever the label does."""
    return f"{DRAWN}{label.removeprefix(DRAWN)}.csv"


def csv_text(frame: pd.DataFrame, as_typed: Collection[str] = ()) -> str:
    """Ten significant digits. Text that a spreadsheet would take for a formula gets an apostrophe."""

    def safe(cell: Any) -> Any:
        if isinstance(cell, float) and pd.notna(cell):  # in a column that also holds words
            return f"{cell:.10g}"
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    table = flat(frame).copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        is_typed = column in (*project().users_columns, *as_typed)
        table[column] = table[column].map(safe if is_typed else lambda cell: safe(spelt_out(cell)))
    return table.rename(columns=safe).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def spelt_out(cell: Any) -> Any:
    """Text with the signs of the paper in ASCII."""
    if not isinstance(cell, str) or cell.isascii():
        return cell
    return re.sub(r"°(?=[NSEW]\b)", "", cell).translate(_SPELT_OUT)


def printed(frame: pd.DataFrame, columns: Columns) -> dict[str, Any]:
    """Headings, rows of text, and which columns are numbers and so stand to the right."""
    table = flat(frame)
    specs = {name: (spec, str) if isinstance(spec, str) else spec for name, spec in columns.items()}

    def text(cell: Any, form: Format) -> str:
        return "–" if pd.isna(cell) else words.number(cell, form) if isinstance(form, str) else form(cell)

    def is_number(name: Any, form: Format) -> bool:
        return form is format or (form is not str and pd.api.types.is_numeric_dtype(table[name]))

    cells = [[text(cell, form) for cell in table[name]] for name, (_, form) in specs.items()]
    return {
        "headings": [heading for heading, _ in specs.values()],
        "rows": [list(row) for row in zip(*cells, strict=True)],
        "right": [is_number(name, form) for name, (_, form) in specs.items()],
    }
