"""Which areas are used, and which strata they form."""

from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations import areas as ccsbt
from sbt_cpue.observations.areas import JOINT, PARTS
from sbt_cpue.observations.reading.headings import LAYOUT_BY_HEADING
from sbt_cpue.observations.rules.scope import Scope, warn_of_default
from sbt_cpue.observations.table import SQUARE
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report

JOINED = "statistical areas 5 and 6 are treated as one."


def of_areas(rows: pd.DataFrame, data: Data, report: Report) -> pd.DataFrame:
    """Return the rows of `data.areas`, with any whose area is unknown."""
    areas = rows["area"]
    if not pd.api.types.is_numeric_dtype(areas):  # the names may all be in other years or fleets
        keys = {area: _key(area) for area in areas.dropna().unique()}
        if data.is_southern_bluefin and not any(isinstance(key, str) for key in keys.values()):
            areas = areas.map(keys).astype(float)
            rows = rows.assign(area=areas)
    if data.has_all_areas:
        if (outside := areas == ccsbt.OUTSIDE).any():
            note = f"the positions outside every statistical area, in {{rows}}, form area {ccsbt.NORTHERN}."
            report.warn(note, "For another fishery, set data.species.", rows.index[outside])
        return rows.assign(area=areas.mask(outside, ccsbt.NORTHERN))
    if "area" not in report.columns and not data.has_numbered_areas:
        raise InputError(
            f"{report.name} has no column of areas. Name it in data.columns.area, or set data.areas to all."
        )
    rows = within_any(rows, areas, report, " To use every position, set data.areas to all.")
    if data.is_southern_bluefin and data.has_numbered_areas:
        _check_numbers(rows["area"], data, report)
    rows = Scope(report, "data").areas(rows, rows["area"], chosen_among(rows["area"], data, report), data.areas)
    warn_of_default("areas", "set it to all", data, report)
    return rows


def is_chosen(area: object, data: Data) -> bool:
    """Return whether the settings choose an area. In CCSBT's areas, 56 stands for 5 and 6 on either side."""
    return data.has_all_areas or _key(area) in _listed(data)


def chosen_among(areas: pd.Series, data: Data, report: Report) -> set[Any]:
    """Return those of these areas that the settings choose. It is an error if they would divide area 56."""
    present = set(areas.dropna().unique())
    if data.is_southern_bluefin and JOINT in present:
        found = f"{report.name} has areas 5 and 6 together, as {JOINT}"
        if is_chosen(5, data) != is_chosen(6, data):
            raise InputError(f"{found}. Put both in data.areas, or neither.")
        if data.separate_5_and_6 and is_chosen(JOINT, data):
            raise InputError(f"{found}, so data.separate_5_and_6 cannot apply. Remove it.")
    return {area for area in present if is_chosen(area, data)}


def idle(areas: pd.Series, data: Data) -> set[Any]:
    """Return the values of `data.areas` that none of these areas has."""
    fished = set(map(_key, areas.unique()))
    if data.is_southern_bluefin:
        fished |= PARTS if JOINT in fished else {JOINT} if fished & PARTS else set()
    return set() if data.has_all_areas else {area for area in data.areas if _key(area) not in fished}


def as_strata(areas: pd.Series, data: Data, report: Report) -> pd.Series:
    """The selected rows' areas, with 5 and 6 as 56. One that is there without the other keeps its own number.

    In CCSBT's own tables 56 is a stratum by definition, so there it is used whenever both are chosen.
    """
    present = {area for area in (*PARTS, JOINT) if (areas == area).any()}
    if not (data.joins_5_and_6 and present):
        return areas
    if len(present) > 1 or present == {JOINT}:
        report.note(JOINED)
    elif report.layout in LAYOUT_BY_HEADING.values() and is_chosen(JOINT, data):
        report.note(
            f"CCSBT treats areas 5 and 6 as one, and the name is kept, but here only area {min(present)} has data."
        )
    else:
        return areas
    return areas.mask(areas.isin(PARTS), JOINT)


def as_in(areas: pd.Series, strata: pd.Series, data: Data) -> pd.Series:
    """The areas of a weight file, with 5 and 6 called what the `strata` of the cells call them."""
    if not data.joins_5_and_6:
        return areas
    name = next((area for area in PARTS if (strata == area).any()), JOINT)
    return areas.mask(areas.isin([*PARTS, JOINT]), name)


def within_any(rows: pd.DataFrame, areas: pd.Series, report: Report, otherwise: str = "") -> pd.DataFrame:
    """The rows, less those whose position was found to be in no area."""
    advice = f"CCSBT's areas lie between the equator and 60°S. Check the positions and their signs.{otherwise}"
    return report.lose(rows, {"A position outside every statistical area": areas == ccsbt.OUTSIDE}, advice)


def one_for_each_square(rows: pd.DataFrame, report: Report) -> pd.Series:
    """The rows' areas. A square that lies in several goes to the one with most of its hooks, and so counts once."""
    if "lon" not in rows:
        return rows["area"]
    parts = rows.groupby([*SQUARE, "area"], as_index=False)["hooks"].sum()
    divided = parts[parts.duplicated(SQUARE, keep=False)]
    if divided.empty:
        return rows["area"]
    by_definition = divided["area"] == ccsbt.area_of(divided["lat"].to_numpy(), divided["lon"].to_numpy())
    ranked = divided.assign(by_definition=by_definition).sort_values(["hooks", "by_definition", "area"])
    chosen = ranked.groupby(SQUARE)["area"].last()
    areas = rows[SQUARE].join(chosen, on=SQUARE)["area"].fillna(rows["area"])
    report.warn(
        f"the rows of {words.count(len(chosen), 'square')} name more than one area. A square is counted once, in the "
        "area with most of its hooks, which moves {rows}.",
        f"The first square is at {words.latitude(-chosen.index[0][0])}, {words.longitude(chosen.index[0][1])}. "
        "Check the areas and the positions.",
        rows.index[areas != rows["area"]],
    )
    return areas


def _check_numbers(areas: pd.Series, data: Data, report: Report) -> None:
    """The settings list numbers, so a name is a mistake. So may be a number that CCSBT does not use."""
    first = areas[areas.isin([area for area in areas.dropna().unique() if isinstance(_key(area), str)])]
    if len(first):
        raise InputError(
            f"{report.name}, row {first.index[0]}, column {report.columns['area'][0]}: '{first.iloc[0][:40]}' is not "
            "a statistical area. Correct it, or list the file's own areas in data.areas, or set that to all. To find "
            "CCSBT's areas from the positions, set data.columns.area to []."
        )
    known = areas.isin([*ccsbt.STATISTICAL_AREAS, ccsbt.NORTHERN]) | areas.isna()
    if set(data.areas) <= ccsbt.STATISTICAL_AREAS and not known.all():
        note = "the area of {rows} is none of CCSBT’s, and so is not selected."
        report.warn(note, f"It is {words.spans(areas[~known])}.", areas.index[~known])


def _listed(data: Data) -> set[Any]:
    listed = set(map(_key, data.areas))
    return ccsbt.with_synonyms(listed) if data.is_southern_bluefin else listed


def _key(area: object) -> float | str:
    """An area's number, or else its name without letter case."""
    number = ccsbt.number_of(area)
    return spelling.tidy(area).casefold() if pd.isna(number) else number
