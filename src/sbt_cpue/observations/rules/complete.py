"""Leaving out the rows that lack a value or lie south of the limit, with each kind counted."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import areas
from sbt_cpue.observations.reading.headings import WORKBOOK
from sbt_cpue.observations.rules.scope import warn_of_default
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables.report import Report
from sbt_tables.table import FILL_DOWN

_POLAR = 60  # degrees south, beyond all the grounds of southern bluefin tuna


def usable(rows: pd.DataFrame, data: Data, report: Report, needs_fleet: bool) -> pd.DataFrame:
    """Return the rows that have a place, hooks and a catch, and that lie north of `data.southern_limit`."""
    before = rows["year"][~(rows["lat"] >= data.southern_limit)]
    rows = _placed(rows, report, needs_fleet)
    if data.is_southern_bluefin:
        _check_latitudes(rows, data, report)
    northern = rows["lat"] < data.southern_limit
    if data.is_southern_bluefin or not northern.all():
        remedy = f"Those rows have lat {words.spans(rows['lat'].unique())}. Check data.southern_limit."
        rows = report.keep(rows, northern, f"At or south of {data.southern_limit}°S", remedy)
        warn_of_default("southern_limit", "set it to 90", data, report)

    # The public workbook lists squares without either hooks or catch. They lose nothing.
    idle = ((rows["hooks"] == 0) | (rows["hooks"].isna() & (report.layout == WORKBOOK))) & ~(rows["catch"] > 0)
    lacking = ~(rows["hooks"] > 0) & ~idle
    if lacking.any():
        report.warn("the selection leaves out {rows} without a number of hooks.", "", rows.index[lacking])
    rows = report.keep(rows, rows["hooks"] > 0, "No hooks", "Check the column of hooks.")
    rows = report.lose(rows, {"An unknown catch": rows["catch"].isna()}, "Write 0 where nothing was caught.")
    report.name_depleted_years(before, rows["year"])
    return rows


def _placed(rows: pd.DataFrame, report: Report, needs_fleet: bool) -> pd.DataFrame:
    unplaced = {f"No {name}": rows[name] == "" for name in ("code", "fleet") if name in rows}
    if not needs_fleet:
        unplaced.pop("No fleet", None)
    if "area" in report.columns:  # else it was found from the position, and is lacking only with that
        unplaced["No area"] = rows["area"].isna()
    unplaced["No position"] = rows[[name for name in ("lat", "lon") if name in rows]].isna().any(axis=1)
    rows = report.lose(rows, unplaced, f"Fill in what is known. {FILL_DOWN}")
    if report.steps[-1][0] != "No position":
        report.count("No position", len(rows))
    return rows


def _check_latitudes(rows: pd.DataFrame, data: Data, report: Report) -> None:
    """A northern row in one of CCSBT's areas has lost or gained its sign."""
    if (far := rows["lat"] > max(_POLAR, data.southern_limit)).any():
        report.warn(f"the latitude of {{rows}} is beyond {_POLAR}°S.", "Check their positions.", rows.index[far])
    northern = rows[rows["lat"] < 0]
    if northern.empty:
        return
    east = northern["lon"].to_numpy() if "lon" in rows else None
    mirrored = northern[areas.are_within(northern["area"].to_numpy(), -northern["lat"].to_numpy(), east)]
    if len(mirrored):
        raise InputError(
            f"{report.name}, row {mirrored.index[0]}: the latitude is north of the equator, but CCSBT's area "
            f"{mirrored['area'].iloc[0]:g} is in the southern hemisphere ({words.count(len(mirrored), 'row')}). "
            "Correct the sign. For another fishery, set data.species."
        )
    note = "the selection has {rows} north of the equator, where there are no southern bluefin tuna."
    report.tell(note.format(rows=words.count(len(northern), report.unit)), "For another fishery, set data.species.")
