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
from sbt_cpue.observations import privacy, sums
from sbt_cpue.observations.areas import JOINT, PARTS
from sbt_cpue.observations.checks import odd_years
from sbt_cpue.observations.checks.rows import FEWEST_IN_A_CELL, Used, check_rows, credible_hooks
from sbt_cpue.observations.rules import areas, complete, fleets, keep, scope, seasons
from sbt_cpue.observations.table import BYCATCH, Observations, cell_keys
from sbt_cpue.settings import Data
from sbt_cpue.settings.values import plain
from sbt_errors import InputError
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN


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
        step, _, left = self.report.steps[-1]
        if not left:  # only now an error, since a model of cells or of sets needs no records
            remedy = f"The largest has {cells['hooks'].max():,.0f} hooks. If that is right, lower data.min_hooks."
            if cells["hooks"].median() < 5 * FEWEST_IN_A_CELL:
                remedy += " If the hooks are in thousands, multiply them by 1,000."
            self.report.keep(cells, np.zeros(len(cells)), step, remedy)
        return sums.with_rates(cells[cells["hooks"] >= self.data.min_hooks]).reset_index(drop=True)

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
        vessels = None if vessels is None else vessels.loc[levels.index]
        is_listed = plain(str(levels.name)) in map(plain, self.data.publish)
        return privacy.published_levels(levels, vessels, is_listed, self.vessel_names)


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
    if by_fleet and "fleet" not in rows:
        raise InputError(
            f"{report.name} has no column of fleets, so fleet cannot be a term of the model. "
            "Remove it from model.fixed and model.random, or name the column in data.columns.fleet."
        )
    rows = report.lose(rows, {"No date": rows[["year", "month"]].isna().any(axis=1)}, f"Fill in the dates. {FILL_DOWN}")
    rows = rows.astype({"year": int, "month": int})
    years = scope.period(rows, data)
    rows = scope.Scope(report, "data").years(rows, years)
    if data.is_southern_bluefin or not data.has_all_months:
        rows = scope.Scope(report, "data").months(rows, data.months)
        scope.warn_of_default("months", "set it to all", data, report)
    rows = areas.of_areas(rows, data, report)
    rows = complete.usable(rows, data, report, needs_fleet=bool(chosen or by_fleet))
    for name, rule in data.keep.items():
        rows = keep.by_column(replace(observations, rows=rows, report=report), name, rule)
    if data.core_vessels:
        rows = keep.of_core_vessels(replace(observations, rows=rows, report=report), data.core_vessels)
    for name in data.publish:
        observations.heading(name, "data.publish")

    check_rows(_used(rows, data, report))
    if "fleet" in rows and not chosen:
        present = fleets.name_unchosen(rows, data, report)
        chosen = present if by_fleet else []
    _warn_of_idle_values(rows, chosen, data, report)
    seasons.warn_of_split_season(rows["month"].unique(), data.first_month, "data.first_month", report)
    if by_fleet is False:
        fleets.warn_of_pooling(rows, data, report)

    rows = rows.assign(area=areas.as_strata(rows["area"], data, report))
    rows = rows.assign(area=areas.one_for_each_square(rows, report))
    read = {one.name: getattr(observations, one.name) for one in fields(Observations)}
    read.update(rows=rows, report=report)
    selection = Selection(**read, years=years, fleets=chosen, data=data, by_fleet=bool(by_fleet))
    _check_sums(selection)
    return selection


def _used(rows: pd.DataFrame, data: Data, report: Report) -> Used:
    view = rows.rename(columns={"hooks": "effort"}).assign(latitude=-rows["lat"])
    if "lon" in rows:
        view["longitude"] = rows["lon"]
    if data.duplicates == "drop" and not ("part" in rows and rows["part"].is_unique):
        keys = [*cell_keys(rows), *(name for name in ("fleet", "part") if name in rows)]
        view["event"] = rows.groupby(keys).ngroup()
    names = [name for name in ("hooks", "catch", *BYCATCH) if name in rows]
    amounts = {words.term(name).removesuffix(" CPUE"): rows[name] for name in names}
    return Used(view, report, amounts, hooks=credible_hooks(data, report.unit == "set"), gridded=True)


def _check_sums(selection: Selection) -> None:
    """Count the cells and the records, and say which of their years are odd."""
    rows, cells = selection.rows, selection.cells
    report, chosen = selection.report, selection.fleets
    if "lon" in cells:
        same = "fleet, square and month" if selection.by_fleet else "square and month"
        summed = selection.fleet_cells if selection.by_fleet else cells
        report.count(f"Summed into another row of the same {same}", len(summed))
    has_records = _count_records(selection) > 0
    records = selection.records if has_records else cells
    if has_records and selection.by_fleet and not (records["fleet"] == chosen[0]).any():
        raise InputError(
            f"{report.name}: the mixed model predicts for {chosen[0]}, which has no record in the selection. "
            "Put another fleet first in data.fleets, or lower data.min_hooks."
        )
    odd_years.warn_of_thin_years(cells, records, selection.years, report)
    seasons.warn_of_incomplete_years(cells, records, selection.data.first_month, report)
    is_pooled = "fleet" in rows and not chosen and rows["fleet"].nunique() > 1
    reported = sums.totals(rows, by_fleet=True) if is_pooled else selection.fleet_cells
    odd_years.warn_of_reporting(reported, chosen, report)


def _count_records(selection: Selection) -> int:
    """Add the minimum effort to the report, and return the number of cells that reach it."""
    cells = selection.fleet_cells if selection.by_fleet else selection.cells
    left = int((cells["hooks"] >= selection.data.min_hooks).sum())
    selection.report.count(f"Fewer than {selection.data.min_hooks:,.0f} hooks", left)
    return left


def _warn_of_idle_values(rows: pd.DataFrame, chosen: list[str], data: Data, report: Report) -> None:
    """A value that the author lists selects nothing."""
    idle: dict[str, set[Any]] = {
        "months": set() if data.has_all_months else set(data.months) - set(rows["month"].unique()),
        "areas": areas.idle(rows["area"], data),
        "fleets": set(chosen) - set(rows["fleet"].unique() if chosen else ()),
    }
    for setting, values in idle.items():
        if values and not data.is_default(setting):
            listed = words.listing(sorted(values, key=lambda value: (isinstance(value, str), value)))
            report.tell(f"data.{setting} lists {listed}, but no such row is selected.")
    if data.separate_5_and_6 and not rows["area"].isin([*PARTS, JOINT]).any():
        report.tell("no row of area 5 or 6 is selected, so data.separate_5_and_6 has no effect.")
