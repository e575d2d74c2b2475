"""CCSBT's statistical areas, of which 5 and 6 are usually one stratum."""

import pandas as pd

from sbt_cpue.data.layouts import CORE, INPUTS, WORKBOOK
from sbt_cpue.data.report import Report
from sbt_cpue.errors import InputError
from sbt_cpue.settings import Data

JOINT, PARTS = 56, frozenset({5, 6})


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
        report.note("statistical areas 5 and 6 are treated as one.")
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


def _chosen(data: Data) -> set[int]:
    return {*data.areas, *PARTS} if JOINT in data.areas else set(data.areas)
