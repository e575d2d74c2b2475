"""The `aridx` files of area weights, under the same selection as the records."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations.areas import JOINT, number_of
from sbt_cpue.observations.checks.rows import Used, check_rows
from sbt_cpue.observations.reading import pipeline
from sbt_cpue.observations.reading.squares import read_areas
from sbt_cpue.observations.rules import areas, seasons
from sbt_cpue.observations.selection import Selection
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables.report import Report
from sbt_tables.table import CORRECT, FILL_DOWN, Table
from sbt_tables.values import degrees

_NAMES = {
    "month": ("MO", "month"),
    "area": ("A", "area"),
    "lat": ("LAT", "latitude"),
    "weight": ("AI", "weight"),
    "year": ("YR", "year", "X.YR", "X.year", "YY"),  # R turns a leading symbol into "X."
}
_FACTORS = ("month", "area", "lat")
_REMEDY = "A weight file has the columns MO, A, LAT and AI, and the variable one has YR too."


def read_weights(path: Path, variable: bool, data: Data, selection: Selection) -> tuple[pd.DataFrame, Report]:
    """Weights by month, area and lat, and by year too if they are `variable`: for every year that has cells."""
    understand = partial(_understand, variable=variable, data=data, has_north=(selection.cells["lat"] < 0).any())
    rows, table = pipeline.load(path, list(_NAMES.values()), understand)
    report, cells, records = table.report, selection.cells, selection.records
    keys = list(rows.columns.drop("weight"))
    rows = _one_for_each_stratum(rows.astype({key: int for key in keys if rows[key].dtype.kind == "f"}), keys, report)

    remedy = "Give weights that cover the selection."
    if variable:
        rows = seasons.in_seasons(rows, data.first_month)
        _check_years(rows, records, report)
        rows = report.keep(rows, rows["year"].isin(cells["year"]), "Year without records", remedy)
    rows = report.keep(rows, rows["month"].isin(data.months), "Month not selected", remedy)
    rows = report.keep(
        rows, rows["area"].isin(areas.chosen_among(rows["area"], data, report)), "Area not selected", remedy
    )
    rows = report.keep(rows, rows["lat"] < data.southern_limit, f"At or south of {data.southern_limit}°S", remedy)
    rows = rows.assign(area=areas.as_in(rows["area"], cells["area"], data))
    rows = report.keep(rows, rows["weight"] > 0, "Weight of zero", remedy)
    if variable:
        _check_years(rows, records, report)
        if bare := set(cells["year"]) - set(rows["year"]):
            report.warn(
                f"there are no weights for {words.spans(bare)}, where all cells are below the minimum effort. "
                "A method that uses those cells has a Variable Squares of zero there."
            )
    check_rows(Used(rows, report, {"weight": rows["weight"]}))
    _warn_of_unweighted(rows, records, keys, report)
    return rows.groupby(keys, as_index=False)["weight"].sum(), report


def check_levels(weights: pd.DataFrame, report: Report, selection: Selection) -> None:
    """Stop if a month, area or latitude has a weight and no record, since the mixed model cannot predict there."""
    records = selection.records
    for factor in _FACTORS:
        if not (unfished := sorted(set(weights[factor]) - set(records[factor]))):
            continue
        level = unfished[0]
        remedies = []
        if (selection.cells[factor] == level).any():
            remedies.append("lower data.min_hooks until it has one")
        if factor == "area" and level == JOINT:
            remedies.append("leave 5 and 6 out of data.areas")
        elif factor != "lat":
            remedies.append(f"leave it out of data.{factor}s")
        elif level > records["lat"].max():
            remedies.append(f"set data.southern_limit to {level}")
        remedies.append("use copies of the weight files in which its weights are 0")
        raise InputError(
            f"{report.name}: {words.term(factor)} {level} has a weight but no record in any year, so the mixed model "
            f"cannot predict its CPUE. {words.capital(words.listing(remedies, joiner='or'))}."
        )


def _understand(table: Table, variable: bool, data: Data, has_north: bool) -> dict[str, Any]:
    kind = "variable" if variable else "constant"
    table.report.layout = f"aridx weights for {kind.capitalize()} Squares"
    table.remedy = CORRECT
    if variable != (table.find(_NAMES["year"]) is not None):
        raise InputError(
            f"{table.report.name} has {'no' if variable else 'a'} year column, but is given as weights.{kind}. "
            f"The two files may be swapped. {_REMEDY}"
        )
    at = {role: table.column(role, names, _REMEDY) for role, names in _NAMES.items() if variable or role != "year"}
    north = degrees.read_degrees(table, at["lat"], degrees.LATITUDE, "lat")
    south = -north if has_north else np.abs(north)  # signs count only for a fishery that has northern squares
    rows: dict[str, Any] = {"year": table.years(at["year"])} if variable else {}
    rows |= {
        "month": table.months(at["month"]),
        "area": read_areas(table, at["area"], data.is_southern_bluefin),
        "lat": south // 5 * 5,
        "weight": table.amounts(at["weight"]),
    }
    for role in ("area", "lat", "weight"):
        table.refuse(at[role], pd.isna(rows[role]), f"needs a value. {FILL_DOWN}")
    if data.is_southern_bluefin and data.has_numbered_areas:
        table.refuse(at["area"], np.isnan(table.each(at["area"], number_of)), f"is not a statistical area. {CORRECT}")
    return rows


def _one_for_each_stratum(rows: pd.DataFrame, keys: list[str], report: Report) -> pd.DataFrame:
    rows = report.lose(rows, {"The stratum and weight of an earlier row": rows.duplicated()}, "")
    if len(clashes := rows[rows.duplicated(keys)]):
        stratum = ", ".join(f"{key} {clashes[key].iloc[0]}" for key in keys)
        raise InputError(
            f"{report.name}, row {clashes.index[0]}: a second weight for {stratum}. "
            "Correct the row, or give the stratum one row with its whole weight."
        )
    return rows


def _check_years(rows: pd.DataFrame, records: pd.DataFrame, report: Report) -> None:
    if missing := set(records["year"]) - set(rows["year"]):
        raise InputError(
            f"{report.name} has no weights for {words.spans(missing)}, which would give an index of zero. "
            f"It covers {words.spans(rows['year'])}. Give this year's file, or set data.years to match."
        )


def _warn_of_unweighted(rows: pd.DataFrame, records: pd.DataFrame, keys: list[str], report: Report) -> None:
    """Whole levels, and then single strata, that have records and no weight."""
    for factor in _FACTORS:
        if unweighted := set(records[factor]) - set(rows[factor]):
            report.warn(f"{words.term(factor)} {words.listing(sorted(unweighted))} has records but no weight.")
            records = records[~records[factor].isin(unweighted)]
    weighted = pd.MultiIndex.from_frame(records[keys]).isin(pd.MultiIndex.from_frame(rows[keys]))
    if not weighted.all():
        strata = records[~weighted].drop_duplicates(keys)
        years = f", in {words.spans(strata['year'])}" if "year" in keys else ""
        first = ", ".join(f"{words.term(key)} {strata[key].iloc[0]}" for key in keys)
        report.warn(
            f"there are records in {words.count(len(strata), 'stratum', 'strata')} without a weight{years}.",
            f"The first is {first}. Check that the file is complete.",
        )
