"""From the rows of a file to the records that the model sees, with every dropped row counted."""

import copy
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import areas, checks, fleets, logbooks, odd_years, pipeline, positions, seasons
from sbt_cpue.observations.layouts import BYCATCH, WORKBOOK, CatchEffort
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN

FIRST_YEAR = 1969
_POLAR = 60  # degrees south, beyond all of the grounds


@dataclass(frozen=True)
class Selection:
    """The rows that the settings choose, summed into cells."""

    cells: pd.DataFrame
    """Squares and months with any hooks. Without longitude, the selected rows."""
    records: pd.DataFrame
    """The cells that reach the minimum effort, with `cpue` and any bycatch per 1,000 hooks. By `fleet`, if a term."""
    years: range
    fleets: list[str]
    report: Report
    fleet_cells: pd.DataFrame
    """As `cells`, but with a row for each `fleet`: one of `fleets`, or `all` where none are chosen."""
    sets: pd.DataFrame
    """The selected rows before they are summed, with the index that they have in the source."""


def select(source: CatchEffort, data: Data, by_fleet: bool | None = None) -> Selection:
    """`by_fleet` says whether the mixed model has a term for fleet. It is None where there is no such model."""
    report = copy.deepcopy(source.report)
    rows, chosen = fleets.of_fleets(source, data, report)
    rows = report.lose(rows, {"No date": rows[["year", "month"]].isna().any(axis=1)}, f"Fill in the dates. {FILL_DOWN}")
    rows, years = _in_period_and_areas(rows.astype({"year": int, "month": int}), data, report)
    if by_fleet and "fleet" not in rows:
        raise InputError(
            f"{report.name} has no column of fleets, so fleet cannot be a term of the model. "
            "Remove it from model.fixed and model.random, or name the column in data.columns.fleet."
        )
    rows = _usable(rows, data, report, needs_fleet=bool(chosen or by_fleet))
    if "fleet" in rows and not chosen:
        present = fleets.name_unchosen(rows, data, report)
        chosen = present if by_fleet else []
    _warn_of_idle_values(rows, chosen, data, report)
    seasons.warn_of_split_season(rows["month"].unique(), data.first_month, "data.first_month", report)
    if by_fleet is False:
        fleets.warn_of_pooling(rows, report)

    rows = rows.assign(area=areas.as_strata(rows["area"], data, report))
    rows = rows.assign(area=areas.one_for_each_square(rows, report))
    keys = [name for name in ("year", "month", "area", "lat", "lon") if name in rows]
    cells = _summed(rows, keys)
    fleet_cells = _by_fleet(rows, keys) if len(chosen) > 1 else cells.assign(fleet=chosen[0] if chosen else "all")
    records = _records(fleet_cells if by_fleet else cells, data, report)
    if by_fleet and not (records["fleet"] == chosen[0]).any():
        raise InputError(
            f"{report.name}: the mixed model predicts for {chosen[0]}, which has no record in the selection. "
            "Put another fleet first in data.fleets, or lower data.min_hooks."
        )
    odd_years.warn_of_thin_years(cells, records, years, report)
    seasons.warn_of_incomplete_years(cells, records, data.first_month, report)
    is_pooled = "fleet" in rows and not chosen and rows["fleet"].nunique() > 1
    odd_years.warn_of_reporting(_by_fleet(rows, keys) if is_pooled else fleet_cells, chosen, report)
    return Selection(cells, records, years, chosen, report, fleet_cells, rows)


def _in_period_and_areas(rows: pd.DataFrame, data: Data, report: Report) -> tuple[pd.DataFrame, range]:
    """A row without an area stays, to be counted under that name."""

    def keep(kept: pd.Series, step: str, column: str) -> pd.DataFrame:
        found = words.spans(rows[column].dropna().unique())
        return report.keep(rows, kept, step, f"Those rows have {column} {found}. Check data.{column}s.")

    earliest, latest = int(rows["year"].min()), int(rows["year"].max())
    first, last = data.years or (min(max(FIRST_YEAR, earliest), latest), latest)
    years = range(first, last + 1)
    rows = keep(rows["year"].isin(years), f"Year outside {words.period(years)}", "year")
    rows = keep(rows["month"].isin(data.months), f"Month outside {words.months(data.months)}", "month")
    rows = areas.within_any(rows, rows["area"], report)
    known = rows["area"].isin([*positions.STATISTICAL_AREAS, spelling.NORTHERN]) | rows["area"].isna()
    if set(data.areas) <= positions.STATISTICAL_AREAS and not known.all():
        note = "the area of {rows} is none of CCSBT’s, and so is not selected."
        report.warn(note, f"It is {words.spans(rows['area'][~known])}.", rows.index[~known])
    selected = areas.selected(rows["area"], data, report) | rows["area"].isna()
    return keep(selected, f"Area outside {words.spans(data.areas)}", "area"), years


def _usable(rows: pd.DataFrame, data: Data, report: Report, needs_fleet: bool) -> pd.DataFrame:
    """The rows that lack nothing and lie north of the limit, once they have been judged."""
    before = rows["year"][~(rows["lat"] >= data.southern_limit)]
    unplaced = {f"No {name}": rows[name] == "" for name in ("code", "fleet") if name in rows}
    if not needs_fleet:
        unplaced.pop("No fleet", None)
    position = [name for name in ("lat", "lon") if name in rows]
    if "area" in report.columns:  # else it was found from the position, and is lacking only with that
        unplaced["No area"] = rows["area"].isna()
    unplaced["No position"] = rows[position].isna().any(axis=1)
    rows = report.lose(rows, unplaced, f"Fill in what is known. {FILL_DOWN}")
    _count_if_absent("No position", rows, report)
    _check_hemisphere(rows, report)

    northern = rows["lat"] < data.southern_limit
    if (far := rows["lat"] > max(_POLAR, data.southern_limit)).any():
        report.warn(f"the latitude of {{rows}} is beyond {_POLAR}°S.", "Check their positions.", rows.index[far])
    remedy = f"Those rows have lat {words.spans(rows['lat'].unique())}. Check data.southern_limit."
    rows = report.keep(rows, northern, f"At or south of {data.southern_limit}°S", remedy)

    # The public workbook lists squares without either hooks or catch. They lose nothing.
    idle = ((rows["hooks"] == 0) | (rows["hooks"].isna() & (report.layout == WORKBOOK))) & ~(rows["catch"] > 0)
    lacking = ~(rows["hooks"] > 0) & ~idle
    if lacking.any():
        report.warn("the selection leaves out {rows} without a number of hooks.", "", rows.index[lacking])
    rows = report.keep(rows, rows["hooks"] > 0, "No hooks", "Check the column of hooks.")
    rows = report.lose(rows, {"An unknown catch": rows["catch"].isna()}, "Write 0 where nothing was caught.")
    report.name_depleted_years(before, rows["year"])
    pipeline.judge(_used(rows, data, report))
    return rows


def _count_if_absent(step: str, rows: pd.DataFrame, report: Report) -> None:
    if report.steps[-1][0] != step:
        report.count(step, len(rows))


def _used(rows: pd.DataFrame, data: Data, report: Report) -> checks.Used:
    view = rows.rename(columns={"hooks": "effort", "lon": "longitude"}).assign(latitude=-rows["lat"])
    if data.duplicates == "drop" and not ("part" in rows and rows["part"].is_unique):
        keys = [name for name in ("fleet", "year", "month", "area", "lat", "lon", "part") if name in rows]
        view["event"] = rows.groupby(keys).ngroup()
    amounts = {
        words.term(name).removesuffix(" CPUE"): rows[name] for name in ("hooks", "catch", *BYCATCH) if name in rows
    }
    hooks = checks.IN_A_HAUL if report.layout == logbooks.LAYOUT else checks.IN_A_CELL
    return checks.Used(view, report, amounts, hooks=hooks, gridded=True)


def _check_hemisphere(rows: pd.DataFrame, report: Report) -> None:
    northern = rows[rows["lat"] < 0]
    if len(northern):
        raise InputError(
            f"{report.name}, row {northern.index[0]}: latitude {-northern['lat'].iloc[0]:g} has the opposite sign to "
            f"the rest of the selected areas ({words.count(len(northern), 'row')}). Give all latitudes one sign."
        )


def _summed(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sorted first, so that the order of the file's rows cannot reach even the last digit of a sum."""
    amounts = [name for name in ("hooks", "catch", "all_ages", *BYCATCH) if name in rows]
    table = rows[keys + amounts].astype(dict.fromkeys(keys, int))
    if "lon" not in keys or not table[amounts].equals(table[amounts].round()):  # sums of whole numbers are exact
        table = table.sort_values(keys + amounts, ignore_index=True)
    return table.groupby(keys, as_index=False).sum() if "lon" in keys else table


def _by_fleet(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    parts = [_summed(own, keys).assign(fleet=fleet) for fleet, own in rows.groupby("fleet")]
    return pd.concat(parts, ignore_index=True)


def _records(cells: pd.DataFrame, data: Data, report: Report) -> pd.DataFrame:
    if "lon" in cells:
        same = "fleet, square and month" if "fleet" in cells else "square and month"
        report.count(f"Summed into another row of the same {same}", len(cells))
    largest = cells["hooks"].max()
    remedy = f"The largest has {largest:,.0f} hooks. If that is right, lower data.min_hooks."
    if cells["hooks"].median() < 5 * checks.IN_A_CELL.fewest:
        remedy += " If the hooks are in thousands, multiply them by 1,000."
    records = report.keep(cells, cells["hooks"] >= data.min_hooks, f"Fewer than {data.min_hooks:,.0f} hooks", remedy)
    rates = {name: 1000 * records[name] / records["hooks"] for name in ("catch", *BYCATCH) if name in records}
    return records.assign(cpue=rates.pop("catch"), **rates).reset_index(drop=True)


def _warn_of_idle_values(rows: pd.DataFrame, chosen: list[str], data: Data, report: Report) -> None:
    """A value that the author lists selects nothing."""
    fished = set(rows["area"].unique())
    if areas.JOINT in fished:
        fished |= areas.PARTS
    elif fished & areas.PARTS:
        fished.add(areas.JOINT)
    idle: dict[str, set[Any]] = {
        "months": set(data.months) - set(rows["month"].unique()),
        "areas": set(data.areas) - fished,
        "fleets": set(chosen) - set(rows["fleet"].unique() if chosen else ()),
    }
    for setting, values in idle.items():
        if values and not data.is_default(setting):
            report.tell(f"data.{setting} lists {words.listing(sorted(values))}, but no such row is selected.")
    if data.separate_5_and_6 and not fished & areas.PARTS:
        report.tell("no row of area 5 or 6 is selected, so data.separate_5_and_6 has no effect.")
