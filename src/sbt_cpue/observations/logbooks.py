"""What a table with a row for each set needs: its years and months from dates, and its areas from positions."""

import numpy as np
import pandas as pd

from sbt_cpue.observations import positions, repeats
from sbt_tables import spelling
from sbt_tables.table import Array, Table

LAYOUT = "a logbook of single sets"
_MOST_HOOKS = 10_000  # in one set
DATE_NAMES = (
    "date", "set date", "date set", "date of set", "shot date", "fishing date", "operation date", "start date",
    "log date", "date time", "set date time", "haul date",
)  # fmt: skip
NAMES: dict[str, tuple[str, ...]] = {
    "lat": ("set lat", "set latitude", "start lat", "start latitude", "lat deg", "lat degrees", "latitude degrees"),
    "lon": (
        "set lon", "set long", "set longitude", "start lon", "start long", "start longitude", "lon deg", "long deg",
        "lon degrees", "longitude degrees",
    ),
    "hooks": ("hooks set", "total hooks", "no hooks", "no of hooks", "hook set", "hooks n"),
    "catch": ("SBT", "N_SBT", "SBT catch", "SBT number", "number of SBT", "SBT n", "SBF", "SBF n", "SBF no"),
}  # fmt: skip
"""Further headings, for a table that has none of the usual ones."""


def has_sets(table: Table, dates: pd.Series | None, latitudes: Array, hooks: Array) -> bool:
    """Whether the rows are sets: they are dated to the day; or are small, and numbered as sets or on no grid."""
    keys = {spelling.key(heading): at for at, heading in enumerate(table.header)}
    if "day" in keys and table.distinct(keys["day"]) > 1:
        return True
    if dates is not None and dates.dropna().drop_duplicates().dt.to_period("M").duplicated().any():
        return True
    # A table of cells, too, may give the number of its sets or their mean position.
    is_small = (hooks > _MOST_HOOKS).mean() < 0.05
    is_exact = (latitudes % 0.5 > 0).sum() > np.isfinite(latitudes).sum() / 2
    return bool(is_small and (is_exact or any(map(repeats.A_SET.fullmatch, keys))))


def year_and_month(table: Table, given: dict[str, Array], dates: pd.Series, first_month: int) -> dict[str, Array]:
    """The calendar `year` and `month`. Where the table has `given` one in a column of its own, that stands."""
    dated = {"year": dates.dt.year.to_numpy(float), "month": dates.dt.month.to_numpy(float)}
    found = dated | given
    if first_month > 1:
        # A year that names the season would be moved a second time.
        names_season = found["year"] - dated["year"] == np.where(dated["month"] < first_month, -1, 1)
        note = "the year of {rows} seems to name the season, so the year of the date was used."
        table.report.warn_if_used(
            note, "A season is named after the year in which it starts.", table.lines[names_season]
        )
        found["year"] = np.where(names_season, dated["year"], found["year"])
    for name in given:
        differs = dates.notna().to_numpy() & (found[name] != dated[name])
        note = f"the {name} of {{rows}} is not that of the date, and was not changed."
        table.report.warn_if_used(note, f"To use the date, set data.columns.{name} to [].", table.lines[differs])
    return found


def locate(table: Table, south: Array, east: Array) -> tuple[Array, Array]:
    """CCSBT's area of each position; and `south` again, unknown at 0°, 0°, which is how logbooks write no position."""
    table.report.note("the statistical areas were found from the positions.")
    south = np.where((south == 0) & (east == 0), np.nan, south)
    return positions.area_of(south, east), south
