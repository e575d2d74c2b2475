"""From the rows of a file to the records that the model sees, with every dropped row counted."""

import copy
from dataclasses import dataclass

import pandas as pd

from sbt_cpue import words
from sbt_cpue.data.layouts import BYCATCH, INPUTS, CatchEffort
from sbt_cpue.data.report import Report
from sbt_cpue.errors import InputError
from sbt_cpue.settings import Data

FIRST_YEAR = 1969
_MOST_PER_HOOK = 0.25  # a whole year's catch rate; the best years on record are below 0.03


@dataclass(frozen=True)
class Selection:
    cells: pd.DataFrame
    """Squares and months with any hooks. Without longitude, the selected rows."""
    records: pd.DataFrame
    """The cells that reach the hook floor, with `cpue` and any bycatch per 1,000 hooks."""
    years: range
    fleets: list[str]
    report: Report
    fleet_cells: pd.DataFrame
    """As `cells`, but with a row for each `fleet`: one of `fleets`, or `all` where the table names none."""


def select(source: CatchEffort, data: Data) -> Selection:
    rows, report = source.rows, copy.deepcopy(source.report)

    def keep(kept: pd.Series, step: str, setting: str, column: str) -> pd.DataFrame:
        found = rows[column].dropna().unique()
        listed = words.listing(sorted(found), most=12) if column == "fleet" else words.spans(found)
        return report.keep(rows, kept, step, f"Those rows have {column} {listed or 'blank'}. Check {setting}.")

    fleets: list[str] = []
    if report.layout == INPUTS:
        rows = keep(rows["fleet"] == "COMBINED", "Code other than COMBINED", "the column DATA_CODE", "fleet")
    elif "fleet" in rows:
        fleets = [fleet.strip().upper() for fleet in data.fleets]
        present = set(rows["fleet"].unique())
        rows = keep(rows["fleet"].isin(fleets), f"Fleet other than {words.listing(fleets)}", "data.fleets", "fleet")
        if absent := [fleet for fleet in fleets if fleet not in present]:
            raise InputError(
                f"{report.name} has no rows of the fleet {words.listing(absent)}. "
                f"It has {words.listing(sorted(present), most=12)}. Check data.fleets."
            )
    last = int(rows["year"].max())
    first, last = data.years or (min(max(FIRST_YEAR, int(rows["year"].min())), last), last)
    years = range(first, last + 1)
    rows = keep(rows["year"].isin(years), f"Year outside {words.period(years)}", "data.years", "year")
    rows = keep(rows["month"].isin(data.months), f"Month outside {words.months(data.months)}", "data.months", "month")
    rows = keep(in_areas(rows["area"], data, report), f"Area outside {words.spans(data.areas)}", "data.areas", "area")

    position = [name for name in ("lat", "lon") if name in rows]
    rows = report.keep(rows, rows[position].notna().all(axis=1), "No position", "Fill in the positions.")
    _check_hemisphere(rows, report)
    step = f"At or south of {data.southern_limit}°S"
    rows = keep(rows["lat"] < data.southern_limit, step, "data.southern_limit", "lat")
    rows = report.keep(rows, rows["hooks"] > 0, "No hooks", "Check the column of hooks.")
    _check_unit(rows, report)

    rows, keys = rows.assign(area=merged_areas(rows["area"])), ["year", "month", "area", *position]
    cells = _summed(rows, keys)
    by_fleet = rows.groupby("fleet") if fleets else [("all", rows)]
    fleet_cells = pd.concat([_summed(own, keys).assign(fleet=fleet) for fleet, own in by_fleet], ignore_index=True)
    if "lon" in cells:
        report.count("Summed into another row of the same square and month", len(cells))
    largest = cells["hooks"].max()
    hint = "The hooks may be in thousands: if so, multiply them by 1,000." if largest < data.min_hooks / 2 else ""
    remedy = f"The largest has {largest:,.0f} hooks. {hint or 'Lower data.min_hooks.'}"
    records = report.keep(cells, cells["hooks"] >= data.min_hooks, f"Fewer than {data.min_hooks:,.0f} hooks", remedy)
    rates = {name: 1000 * records[name] / records["hooks"] for name in ("catch", *BYCATCH) if name in records}
    records = records.assign(cpue=rates.pop("catch"), **rates).reset_index(drop=True)
    _warn_of_thin_years(records, years, report)
    return Selection(cells, records, years, fleets, report, fleet_cells)


def in_areas(areas: pd.Series, data: Data, report: Report) -> pd.Series:
    chosen = set(data.areas) | ({5, 6} if 56 in data.areas else set())
    if (areas == 56).any() and len(chosen & {5, 6}) == 1:
        raise InputError(f"{report.name} has areas 5 and 6 together, as 56. Put both in data.areas, or neither.")
    return areas.isin(chosen | ({56} if 5 in chosen else set()))


def merged_areas(areas: pd.Series) -> pd.Series:
    return areas.mask(areas.isin([5, 6]), 56)


def _summed(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sorted first, so that the order of the file's rows cannot reach even the last digit of a sum."""
    amounts = [name for name in ("hooks", "catch", "all_ages", *BYCATCH) if name in rows]
    ordered = rows[keys + amounts].astype(dict.fromkeys(keys, int)).sort_values(keys + amounts, ignore_index=True)
    return ordered.groupby(keys, as_index=False).sum() if "lon" in keys else ordered


def _check_hemisphere(rows: pd.DataFrame, report: Report) -> None:
    northern = rows[rows["lat"] < 0]
    if len(northern):
        raise InputError(
            f"{report.name}, row {northern.index[0]}: latitude {-northern['lat'].iloc[0]:g} has the opposite sign to "
            f"the rest of the selected areas ({words.count(len(northern), 'row')}). Give all latitudes one sign."
        )


def _check_unit(rows: pd.DataFrame, report: Report) -> None:
    totals = rows.groupby("year")[["catch", "hooks"]].sum()
    rates = totals["catch"] / totals["hooks"]
    if len(high := rates[rates > _MOST_PER_HOOK]):
        raise InputError(
            f"{report.name}: the catch is up to {high.max():,.1f} fish a hook in {words.spans(high.index)}. The hooks "
            "are probably in thousands: multiply them by 1,000. Otherwise check that the catch is in fish."
        )


def _warn_of_thin_years(records: pd.DataFrame, years: range, report: Report) -> None:
    catch = records.groupby("year")["catch"].sum()
    if gaps := set(years) - set(catch.index):
        report.warn(f"no records in {words.spans(gaps)}, so the series have a gap there.")
    if len(empty := catch[catch == 0]):
        report.warn(f"nothing was caught in {words.spans(empty.index)}, so the index there rests on zeros alone.")
    last = records["year"] == catch.index[-1]
    if (reached := records["month"][last].max()) < records["month"].max():
        report.warn(f"the records of {catch.index[-1]} stop in {words.months([reached])}. The year may be incomplete.")
