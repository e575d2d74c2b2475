"""From the rows of a file to the records that the model sees, with every dropped row counted."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sbt_cpue import words
from sbt_cpue.observations import (
    areas,
    checks,
    fleets,
    odd_years,
    pipeline,
    positions,
    privacy,
    seasons,
    sums,
)
from sbt_cpue.observations.layouts import WORKBOOK
from sbt_cpue.observations.table import BYCATCH, Observations, cell_keys
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN

FIRST_YEAR = 1969
_POLAR = 60  # degrees south, beyond all of the grounds


@dataclass(frozen=True, kw_only=True)
class Selection(Observations):
    """The observations that the settings choose. Its cells and records are sums of its rows."""

    years: range
    fleets: list[str]
    """The chosen fleets, if any are chosen. Indices are for the first."""
    data: Data
    by_fleet: bool = False
    """Whether each fleet has records of its own."""

    @property
    def sets(self) -> pd.DataFrame:
        """The selected rows before they are summed, with the index that they have in the source."""
        return self.rows

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Squares and months with any hooks. Without longitude, the selected rows."""
        return sums.totals(self.rows)

    @cached_property
    def fleet_cells(self) -> pd.DataFrame:
        """As `cells`, but with a row for each `fleet`: one of `fleets`, or `all` where none are chosen."""
        if len(self.fleets) > 1:
            return sums.totals(self.rows, by_fleet=True)
        return self.cells.assign(fleet=self.fleets[0] if self.fleets else sums.ALL_FLEETS)

    @cached_property
    def records(self) -> pd.DataFrame:
        """The cells that reach the minimum effort, with `cpue` and any bycatch per 1,000 hooks."""
        cells = self.fleet_cells if self.by_fleet else self.cells
        return sums.with_rates(cells[cells["hooks"] >= self.data.min_hooks]).reset_index(drop=True)

    @property
    def vessels(self) -> pd.Series | None:
        """A number for each row's vessel, NaN where it is unknown. Each fleet may number its own vessels from 1."""
        if "vessel" not in self.rows:
            return None
        keys = [name for name in ("fleet", "vessel") if name in self.rows]
        return self.rows.groupby(keys).ngroup().where(self.rows["vessel"] >= 0).rename("vessel")

    def only(self, visible: ArrayLike) -> "Selection":
        """Return the selection as if only some rows had been fished. `visible` is true or false for each row."""
        return replace(self, rows=self.rows[np.asarray(visible, bool)])

    def with_hooks(self, hooks: ArrayLike) -> "Selection":
        """Return the selection with another number of hooks for each row, such as its effective hooks."""
        report = replace(self.report, steps=self.report.steps[:-1])
        changed = replace(self, rows=self.rows.assign(hooks=hooks), report=report)
        _count_records(changed)
        return changed

    def published_levels(self, levels: pd.Series) -> dict[Hashable, str]:
        """Return the label under which each level of a factor of these rows may be published."""
        vessels = self.vessels
        return privacy.published_levels(levels, None if vessels is None else vessels.loc[levels.index])


def select(observations: Observations, data: Data, by_fleet: bool | None = None) -> Selection:
    """Keep the rows that the settings choose and that lack nothing, and check them.

    Parameters
    ----------
    observations
        The table that `read` gives.
    data
        The section `data` of the settings.
    by_fleet
        Whether the mixed model has a term for fleet. Then every row needs a fleet. If it is false, fleets that differ
        give a warning.

    Returns
    -------
    The selected observations. Their `report` counts the rows that each step dropped.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> data = sbt.Analysis().with_settings({"data.years": [2011, 2020]}).settings.data
    >>> observations = sbt.select(sbt.read(data), data)
    >>> int(observations.rows["year"].min())
    2011
    """
    report = copy.deepcopy(observations.report)
    rows, chosen = fleets.of_fleets(observations, data, report)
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
    read = {one.name: getattr(observations, one.name) for one in fields(Observations)}
    read.update(rows=rows, report=report)
    selection = Selection(**read, years=years, fleets=chosen, data=data, by_fleet=bool(by_fleet))
    cells, records = selection.cells, selection.records
    if "lon" in cells:
        same = "fleet, square and month" if by_fleet else "square and month"
        report.count(f"Summed into another row of the same {same}", len(selection.fleet_cells if by_fleet else cells))
    _count_records(selection)
    if by_fleet and not (records["fleet"] == chosen[0]).any():
        raise InputError(
            f"{report.name}: the mixed model predicts for {chosen[0]}, which has no record in the selection. "
            "Put another fleet first in data.fleets, or lower data.min_hooks."
        )
    odd_years.warn_of_thin_years(cells, records, years, report)
    seasons.warn_of_incomplete_years(cells, records, data.first_month, report)
    is_pooled = "fleet" in rows and not chosen and rows["fleet"].nunique() > 1
    reported = sums.totals(rows, by_fleet=True) if is_pooled else selection.fleet_cells
    odd_years.warn_of_reporting(reported, chosen, report)
    return selection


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
    view = rows.rename(columns={"hooks": "effort"}).assign(latitude=-rows["lat"])
    if "lon" in rows:
        view["longitude"] = rows["lon"]
    if data.duplicates == "drop" and not ("part" in rows and rows["part"].is_unique):
        keys = [*cell_keys(rows), *(name for name in ("fleet", "part") if name in rows)]
        view["event"] = rows.groupby(keys).ngroup()
    amounts = {
        words.term(name).removesuffix(" CPUE"): rows[name] for name in ("hooks", "catch", *BYCATCH) if name in rows
    }
    hooks = checks.IN_A_HAUL if report.unit == "set" else checks.IN_A_CELL
    return checks.Used(view, report, amounts, hooks=hooks, gridded=True)


def _check_hemisphere(rows: pd.DataFrame, report: Report) -> None:
    northern = rows[rows["lat"] < 0]
    if len(northern):
        raise InputError(
            f"{report.name}, row {northern.index[0]}: latitude {-northern['lat'].iloc[0]:g} has the opposite sign to "
            f"the rest of the selected areas ({words.count(len(northern), 'row')}). Give all latitudes one sign."
        )


def _count_records(selection: Selection) -> None:
    """Add the minimum effort to the report. It is an error if no cell reaches it."""
    cells, least = selection.fleet_cells if selection.by_fleet else selection.cells, selection.data.min_hooks
    largest = cells["hooks"].max()
    remedy = f"The largest has {largest:,.0f} hooks. If that is right, lower data.min_hooks."
    if cells["hooks"].median() < 5 * checks.IN_A_CELL.fewest:
        remedy += " If the hooks are in thousands, multiply them by 1,000."
    selection.report.keep(cells, cells["hooks"] >= least, f"Fewer than {least:,.0f} hooks", remedy)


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
