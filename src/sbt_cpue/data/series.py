"""Files of yearly series to compare with: a year column and any named series."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.reader import read_table
from sbt_cpue.data.report import Report
from sbt_cpue.errors import InputError

_YEAR = ("year", "yr", "年", "연도")
_UNCERTAINTY = {"cv", "se", "sd", "lower", "upper"}


def read_series(paths: Iterable[Path]) -> tuple[pd.DataFrame, list[Report]]:
    """The series of all the files, a column each, by year."""
    series: dict[str, pd.Series] = {}
    reports = []
    for path in paths:
        found, report = _read_file(path)
        reports.append(report)
        for name, values in found.items():
            label = f"{name} ({path.stem})" if name in series else name
            series[f"{label} {len(series) + 1}" if label in series else label] = values
    return pd.DataFrame(series).sort_index().rename_axis("year"), reports


def _read_file(path: Path) -> tuple[dict[str, pd.Series], Report]:
    table = read_table(path, [_YEAR])
    report = table.report
    report.layout = "series by year"
    at = table.column("year", _YEAR, "")
    years = table.numbers(at, (1900, 2200), whole=True)
    kept = ~table.repeats()
    if not kept.all():
        report.warn(f"row {words.listing(table.lines[~kept], most=5)}: identical to an earlier row, and counted once.")
        report.count("Identical to an earlier row", int(kept.sum()))
    table.refuse(at, pd.Series(years).duplicated().to_numpy() & kept, "comes twice. Give each series its own column.")
    series = {}
    for column, name in enumerate(table.header):
        if column == at:
            continue
        if cells.key(name) in _UNCERTAINTY or np.isnan(table.each(column, cells.readings)).all():
            report.notes += [f"the column {name} is not a series, and was left out."] if name else []
            continue
        name = name or f"{path.stem}, column {column + 1}"
        table.find([name])
        table.use("series", column)
        series[name] = pd.Series(table.numbers(column, (0, np.inf)), index=years)[kept].dropna()
    if not series:
        raise InputError(f"{path.name} has no column of numbers beside the year. Add a named column for each series.")
    return series, report
