"""Files of yearly series to compare with: a year column and any named series."""

import re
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
from sbt_tables.table import Array, Table

_YEAR = ("year", "yr", "年", "연도")
_UNCERTAINTY = {"cv", "se", "sd", "lower", "upper"}
# A word of a heading that shows a measure of error, a limit or a sample size.
_NO_SERIES = re.compile(
    r"(log|ln)?(cv|se|sd|sem|stdev|stddev|sterr|stderr|err|error|var|variance|sigma)(log|ln)?|deviation"
    r"|lower|upper|lwr|upr|lo|hi|low|high|[lu](ci|cl|b)|ci[lu]?|conf|limit|bound|quantile"
    r"|n|nobs|records|sets|hooks|effort|標準誤差|標準偏差|変動係数|下限|上限"
)
_A_QUANTILE = re.compile(r"(?<![\d.])(2[._]5|97[._]5|025|975)(?!\d)|\d ?%|^[lupq]_?(05|95|5)$", re.IGNORECASE)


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
        if _is_no_series(heading):
            advice = "If it is a series, give it a heading without such a word."
            report.tell(f"the column {heading} seems to hold errors, limits or counts, and was left out.", advice)
            continue
        name = heading or f"{Path(report.name).stem}, column {column + 1}"
        table.find([name])  # refuses a heading that comes twice
        table.use("series", column)
        series[name] = table.amounts(column)
    if not series:
        raise InputError(f"{report.name} has no column of numbers beside the year. Add a named column for each series.")
    _check_limits(series, report)
    return series | {"year": table.years(at)}


def _is_no_series(heading: str) -> bool:
    parts = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\dA-Za-z_]+", heading)
    keys = [*map(spelling.key, parts), re.sub(r"^(cpue|index)|(cpue|index)$", "", spelling.key(heading))]
    return any(map(_NO_SERIES.fullmatch, keys)) or bool(_A_QUANTILE.search(heading))


def _check_limits(series: dict[str, Array], report: Report) -> None:
    """Under any headings, the two columns after a series may be its interval."""
    names = list(series)
    for name, below, above in zip(names, names[1:], names[2:], strict=False):
        table = pd.DataFrame(series)[[below, name, above]].dropna()
        if len(table) > 2 and (table.diff(axis=1).iloc[:, 1:] > 0).all(axis=None):
            finding = f"{below} is below {name} in every year, and {above} is above it. All three were read as series."
            report.tell(finding, "If the two are its limits, call them lower and upper.")
