"""The columns of `catchability.gear` for the selected sets, in a form that may be published."""

import re
from collections.abc import Sequence

import pandas as pd

from sbt_cpue.observations.checks.rows import spelt_in_two_ways
from sbt_cpue.observations.selection import Selection
from sbt_cpue.observations.vessels import identifies_vessels
from sbt_errors import InputError, warn
from sbt_tables import spelling

_SETTING = "catchability.gear"
_CURVE = re.compile(r"s\s*\(\s*(.+?)\s*\)", re.IGNORECASE)
_MOST_LEVELS = 1_000


def gear_columns(selection: Selection, entries: Sequence[str]) -> pd.DataFrame:
    """Return a column for each entry, under its heading in the file. A value that is unknown is NaN.

    An entry `s(column)` gives numbers. Any other gives categories, under the labels that may be published.
    """
    columns: dict[str, pd.Series] = {}
    for entry in entries:
        curve = None if entry in selection.headings else _CURVE.fullmatch(entry.strip())
        if entry not in selection.headings and re.match(r"s\s*\(([^)]*$|.*[,=])", entry.strip()):
            raise InputError(f"{_SETTING} lists '{entry}'. Write a curve as s(column), with one column and no options.")
        heading = selection.heading(curve[1] if curve else entry, _SETTING)
        if identifies_vessels(heading, selection.report):
            raise InputError(
                f"{_SETTING} lists '{heading}', which identifies the vessel. Remove it from the list: "
                "the vessel is a term of the model already, and its column is chosen by data.columns.vessel."
            )
        if heading in selection.report.columns.get("catch", []):
            raise InputError(f"{_SETTING} lists '{heading}', which is the catch itself. Remove it from the list.")
        column = selection.numbers(heading, _SETTING) if curve else _factor(selection, heading)
        if columns.setdefault(heading, column).dtype.name != column.dtype.name:
            raise InputError(f"{_SETTING} lists {heading} both as a factor and as a curve. Remove one of them.")
    return pd.DataFrame(columns, index=selection.sets.index)


def _factor(selection: Selection, heading: str) -> pd.Series:
    levels, file = selection.levels(heading, _SETTING), selection.report.name
    texts = [level for level in levels.cat.categories if not spelling.is_number(level)]
    if len(levels.cat.categories) > min(max(levels.count() / 2, 2), _MOST_LEVELS):
        remedy = "Group its values into a few classes" if texts else f"Write s({heading}) for a curve of its numbers"
        raise InputError(
            f"{file}: the column {heading} has {len(levels.cat.categories):,} different values, which is too many "
            f"for a factor of {len(levels):,} sets. {remedy}, or remove it from {_SETTING}."
        )
    if alike := spelt_in_two_ways(heading, texts):
        warn(f"{file}: {' '.join(alike)}")
    return levels.cat.rename_categories(selection.published_levels(levels))
