"""Files of yearly series to compare with: a year column and any named series."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue.observations.checks.rows import (
    Used,
    check_rows,
)
from sbt_cpue.observations.reading import pipeline
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import Table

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
    rows, table = pipeline.load(path, [_YEAR], _understand)
    twice = np.isin(table.lines, rows.index[rows["year"].duplicated()])
    table.refuse(table.column("year", _YEAR, ""), twice, "occurs twice. Give each series its own column.")
    series = rows.drop(columns="year")
    check_rows(Used(rows[["year"]], table.report, {name: series[name].dropna() for name in series}))
    return {name: series[name].set_axis(rows["year"]).dropna() for name in series}, table.report


def _understand(table: Table) -> dict[str, Any]:
    report = table.report
    report.layout = "series by year"
    at = table.column("year", _YEAR, "")
    series = {}
    for column, heading in enumerate(table.header):
        if column == at:
            continue
        if spelling.key(heading) in _UNCERTAINTY or not table.each(column, spelling.is_number).any():
            table.texts(column)  # refuses a series that is all errors
            if heading:
                report.note(f"the column {heading} is not a series, and was left out.")
            continue
        name = heading or f"{Path(report.name).stem}, column {column + 1}"
        table.find([name])  # refuses a heading that comes twice
        table.use("series", column)
        series[name] = table.amounts(column)
    if not series:
        raise InputError(f"{report.name} has no column of numbers beside the year. Add a named column for each series.")
    return series | {"year": table.years(at)}
