"""CCSBT's statistical areas, of which 5 and 6 are usually one stratum."""

from collections.abc import Iterable

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import positions
from sbt_cpue.observations.layouts import CORE, INPUTS, WORKBOOK
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables.report import Report

JOINT, PARTS = 56, frozenset({5, 6})
JOINED = "statistical areas 5 and 6 are treated as one."


def selected(areas: pd.Series, data: Data, report: Report) -> pd.Series:
    """Whether each area is chosen, 56 standing for 5 and 6 both in the file and in the settings."""
    chosen = _chosen(data)
    if (areas == JOINT).any() and chosen & PARTS:
        found = f"{report.name} has areas 5 and 6 together, as {JOINT}"
        if not chosen >= PARTS:
            raise InputError(f"{found}. Put both in data.areas, or neither.")
        if data.separate_5_and_6:
            raise InputError(f"{found}, so data.separate_5_and_6 cannot apply. Remove it.")
        chosen.add(JOINT)
    return areas.isin(chosen)


def as_strata(areas: pd.Series, data: Data, report: Report) -> pd.Series:
    """The selected rows' areas, with 5 and 6 as 56. One that is there without the other keeps its own number.

    In CCSBT's own tables 56 is a stratum by definition, so there it is used whenever both are chosen.
    """
    present = {area for area in (*PARTS, JOINT) if (areas == area).any()}
    if data.separate_5_and_6 or not present:
        return areas
    if len(present) > 1 or present == {JOINT}:
        report.note(JOINED)
    elif report.layout in (WORKBOOK, INPUTS, CORE) and _chosen(data) >= PARTS:
        report.note(
            f"CCSBT treats areas 5 and 6 as one, and the name is kept, but here only area {min(present)} has data."
        )
    else:
        return areas
    return areas.mask(areas.isin(PARTS), JOINT)


def as_in(areas: pd.Series, strata: pd.Series, data: Data) -> pd.Series:
    """The areas of a weight file, with 5 and 6 called what the `strata` of the cells call them."""
    if data.separate_5_and_6:
        return areas
    name = next((area for area in PARTS if (strata == area).any()), JOINT)
    return areas.mask(areas.isin([*PARTS, JOINT]), name)


def with_synonyms(chosen: Iterable[int]) -> set[int]:
    """The areas, and 5 and 6 by both their names if they are chosen by either."""
    areas = set(chosen)
    return areas | PARTS | {JOINT} if JOINT in areas or areas >= PARTS else areas


def within_any(rows: pd.DataFrame, areas: pd.Series, report: Report) -> pd.DataFrame:
    """The rows, less those whose position was found to be in no area."""
    advice = "The areas lie between the equator and 60°S. Check the positions and their signs."
    return report.lose(rows, {"A position outside every statistical area": areas == positions.OUTSIDE}, advice)


def one_for_each_square(rows: pd.DataFrame, report: Report) -> pd.Series:
    """The rows' areas. A square that lies in several goes to the one with most of its hooks, and so counts once."""
    if "lon" not in rows:
        return rows["area"]
    square = ["lat", "lon"]
    parts = rows.groupby([*square, "area"], as_index=False)["hooks"].sum()
    divided = parts[parts.duplicated(square, keep=False)]
    if divided.empty:
        return rows["area"]
    by_definition = divided["area"] == positions.area_of(divided["lat"].to_numpy(), divided["lon"].to_numpy())
    ranked = divided.assign(by_definition=by_definition).sort_values(["hooks", "by_definition", "area"])
    chosen = ranked.groupby(square)["area"].last()
    areas = rows[square].join(chosen, on=square)["area"].fillna(rows["area"])
    report.warn(
        f"the rows of {words.count(len(chosen), 'square')} name more than one area. A square is counted once, in the "
        "area with most of its hooks, which moves {rows}.",
        f"The first square is at {chosen.index[0][0]:g}°S, {words.longitude(chosen.index[0][1])}. "
        "Check the areas and the positions.",
        rows.index[areas != rows["area"]],
    )
    return areas


def _chosen(data: Data) -> set[int]:
    return {*data.areas, *PARTS} if JOINT in data.areas else set(data.areas)
