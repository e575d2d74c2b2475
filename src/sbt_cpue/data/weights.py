"""The `aridx` files of area weights, under the same selection as the records."""

from pathlib import Path

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.data import cells
from sbt_cpue.data.reader import read_table
from sbt_cpue.data.report import Report
from sbt_cpue.data.selection import in_areas, merged_areas
from sbt_cpue.errors import InputError
from sbt_cpue.settings import Data

_NAMES = {
    "month": ("MO", "month"),
    "area": ("A", "area"),
    "lat": ("LAT", "latitude"),
    "weight": ("AI", "weight"),
    "year": ("YR", "year", "X.YR", "X.year", "YY"),  # R turns a leading symbol into "X."
}
_REMEDY = "A weight file has the columns MO, A, LAT and AI, and the variable one has YR too."


def read_weights(path: Path, variable: bool, data: Data, records: pd.DataFrame) -> tuple[pd.DataFrame, Report]:
    """Weights by month, area and lat, and by year too if they are `variable`."""
    table = read_table(path, list(_NAMES.values()))
    report = table.report
    report.layout = f"aridx weights for {'Variable' if variable else 'Constant'} Squares"
    if variable != (table.find(_NAMES["year"]) is not None):
        raise InputError(
            f"{path.name} has {'no' if variable else 'a'} year column, but is given as "
            f"weights.{'variable' if variable else 'constant'}. The two files may be swapped. {_REMEDY}"
        )
    at = {role: table.column(role, names, _REMEDY) for role, names in _NAMES.items() if variable or role != "year"}
    rows = pd.DataFrame(
        {
            **({"year": table.numbers(at["year"], (1900, 2200), whole=True)} if variable else {}),
            "month": table.numbers(at["month"], (1, 12), whole=True, spelling=cells.month_number),
            "area": table.each(at["area"], cells.area_number),
            "lat": np.abs(table.numbers(at["lat"], (-90, 90), spelling=cells.signed_degrees)) // 5 * 5,
            "weight": table.numbers(at["weight"], (0, np.inf)),
        },
        index=table.lines,
    )
    for role in ("area", "lat", "weight"):
        table.refuse(at[role], rows[role].isna().to_numpy(), "must be a number. Fill it in, or remove the row.")
    keys = list(rows.columns[:-1])
    rows = _distinct(rows.astype(dict.fromkeys(keys, int)), keys, report)

    remedy = "Give weights that cover the selection."
    if variable:
        _check_years(rows, records, report)
        rows = report.keep(rows, rows["year"].isin(records["year"]), "Year without records", remedy)
    rows = report.keep(rows, rows["month"].isin(data.months), "Month not selected", remedy)
    rows = report.keep(rows, in_areas(rows["area"], data, report), "Area not selected", remedy)
    rows = report.keep(rows, rows["lat"] < data.southern_limit, f"At or south of {data.southern_limit}°S", remedy)
    rows = report.keep(rows, rows["weight"] > 0, "Weight of zero", remedy)
    if variable:
        _check_years(rows, records, report)
    rows = rows.assign(area=merged_areas(rows["area"]))
    _check_levels(rows, records, report)
    return rows.groupby(keys, as_index=False)["weight"].sum(), report


def _distinct(rows: pd.DataFrame, keys: list[str], report: Report) -> pd.DataFrame:
    if (repeats := rows.duplicated()).any():
        report.warn(f"row {words.listing(rows.index[repeats], most=5)}: identical to an earlier row, and counted once.")
        rows = report.keep(rows, ~repeats, "Identical to an earlier row")
    if len(clashes := rows[rows.duplicated(keys)]):
        stratum = ", ".join(f"{key} {clashes[key].iloc[0]}" for key in keys)
        raise InputError(f"{report.name}, row {clashes.index[0]}: a second weight for {stratum}. Keep one of them.")
    return rows


def _check_years(rows: pd.DataFrame, records: pd.DataFrame, report: Report) -> None:
    if missing := set(records["year"]) - set(rows["year"]):
        raise InputError(
            f"{report.name} has no weights for {words.spans(missing)}, which would give an index of zero. "
            f"It covers {words.spans(rows['year'])}. Give this year's file, or set data.years to match."
        )


def _check_levels(rows: pd.DataFrame, records: pd.DataFrame, report: Report) -> None:
    for factor, setting in (("month", "months"), ("area", "areas"), ("lat", "southern_limit")):
        unfished = rows[~rows[factor].isin(records[factor])]
        if len(unfished):
            level = unfished[factor].iloc[0]
            raise InputError(
                f"{report.name}, row {unfished.index[0]}: {words.term(factor)} {level} has a weight but no record in "
                f"any year, so its CPUE cannot be predicted. Leave it out with data.{setting}, or remove its weights."
            )
        if unweighted := set(records[factor]) - set(rows[factor]):
            report.warn(f"{words.term(factor)} {words.listing(sorted(unweighted))} has records but no weight.")
