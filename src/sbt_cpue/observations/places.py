"""The places and times at which a prediction is asked for, as the cells that a model knows."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.observations.areas import OUTSIDE, area_of
from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.observations.rules import areas, seasons
from sbt_cpue.observations.table import BYCATCH, CELL, SQUARE
from sbt_cpue.settings import Data
from sbt_cpue.settings.values import ALL
from sbt_errors import InputError, quietly
from sbt_tables import spelling
from sbt_tables.files.frames import Frame, flat
from sbt_tables.values import degrees

NAME = "The frame of places"
_KEYS = ("year", "month", "area", "lat", "lon", "fleet")
_OF_CELLS = {*_KEYS, *BYCATCH, "cs", "vs", "fished", "hooks", "catch", "cpue", "all_ages"}
_ROLES = {*_KEYS, "date"}
_REACH = 10  # degrees from a fished square, beyond which a model has no information


class Placed(pd.DataFrame):
    """Cells of the data that a fit has not seen, and must predict all the same. A frame made from them is plain."""


def as_cells(
    places: pd.DataFrame, needed: Collection[str], fitted: pd.DataFrame, data: Data, by_calendar: bool = False
) -> pd.DataFrame:
    """The `needed` columns, on the grid and with the codes of the `fitted` cells. `fleet` may be absent.

    A `year` is named as in the results, unless it is `by_calendar` or comes from a date.
    """
    if isinstance(places, Placed):
        return places
    if not isinstance(places, pd.DataFrame):
        raise InputError("predict takes a pandas frame, with a row for each place and month.")
    if places.empty:
        return fitted.iloc[:0]
    has_north = bool((fitted["lat"] < 0).any())
    rows, is_dated = (places, False) if _is_plain(places, needed) else _as_a_file(places, data, has_north)
    rows = pd.DataFrame({key: rows[key].array for key in _KEYS if key in rows})
    locates = "area" in needed and "area" not in rows and {"lat", "lon"} <= set(rows)
    for key in {*needed, *(("lat", "lon") if locates else ())} & set(rows) - {"fleet"}:
        _refuse(rows, key, rows[key].isna(), "is missing. Fill it in, or leave the row out.")
        if key == "area" and not pd.api.types.is_numeric_dtype(fitted["area"]):
            spelt = {area.casefold(): area for area in fitted["area"].unique()}
            rows[key] = [spelt.get(spelling.tidy(area).casefold(), area) for area in rows[key]]
        else:
            _refuse(rows, key, pd.to_numeric(rows[key], errors="coerce").isna(), "is not a number.")
            rows[key] = _on_grid(rows.astype({key: float}), key, has_north)
    if locates:
        rows["area"] = _area_of(rows, fitted)
    if absent := [key for key in needed if key not in rows and key != "fleet"]:
        raise InputError(f"{NAME} has no column {words.listing(absent)}, which this model needs.")
    if "area" in needed:
        rows["area"] = areas.as_in(rows["area"], fitted["area"], data)
    if "fleet" in needed and "fleet" in rows:
        rows["fleet"] = rows["fleet"].astype("str").str.strip().str.upper().replace("ALL", "all")
    if (is_dated or by_calendar) and "month" in rows:
        rows = seasons.in_seasons(rows, data.first_month)
    rows = rows[[key for key in _KEYS if key in needed and key in rows]]
    _refuse_unfitted(rows, fitted)
    return rows


def _is_plain(places: pd.DataFrame, needed: Collection[str]) -> bool:
    """Whether it has the package's own columns, and none that could change their meaning."""
    if not places.columns.is_unique or isinstance(places.columns, pd.MultiIndex):
        return False
    has_numbers = all(places[key].dtype.kind in "iuf" for key in CELL if key in places)
    is_whole = set(needed) - {"fleet"} <= set(places)
    if set(places) <= _OF_CELLS:
        return has_numbers and (is_whole or not any(places.index.names))
    return has_numbers and is_whole and not {"month", "lat"} <= set(places)


def _as_a_file(places: pd.DataFrame, data: Data, has_north: bool) -> tuple[pd.DataFrame, bool]:
    """Read as catch and effort are, with made-up amounts; and whether the year is that of a date."""
    table = flat(places)
    headings = {spelling.key(label) for label in table.columns.get_level_values(0)}
    named = {role: names for role, names in data.columns.items() if role in _ROLES}
    columns = {role: names for role, names in named.items() if headings & set(map(spelling.key, names))}
    made_up = {"hooks": ("unit effort",), "catch": ("unit catch",), "bet": (), "yft": (), "vessel": ()}
    table = table.assign(**{"unit effort": 3000, "unit catch": 1})
    shared = data.model_dump(include={"first_month", "species", "areas", "latitude_edge", "positive_latitudes"})
    if has_north and not data.positive_latitudes:
        shared["positive_latitudes"] = "north"
    settings = Data.model_validate({"columns": columns | made_up, "duplicates": "keep", **shared})
    with quietly():
        source = read_catch_effort(settings, Frame.of(table, NAME))
    if len(source.rows) != len(places):
        raise InputError(f"{NAME} has rows that are not places, such as totals or headings. Remove them.")
    if (source.rows["lat"] < 0).all() and not has_north:
        raise InputError(f"{NAME} has positions north of the equator, where the model cannot predict.")
    found = source.report.columns
    return source.rows if "area" in found else source.rows.drop(columns="area"), "year" not in found


def _on_grid(rows: pd.DataFrame, key: str, has_north: bool) -> pd.Series:
    values = rows[key]
    if key in ("lat", "lon"):
        low, high = (degrees.LATITUDE if key == "lat" else degrees.LONGITUDE).limits
        _refuse(rows, key, ~values.between(low, high), f"is not between {low} and {high}.")
    else:
        _refuse(rows, key, values % 1 != 0, "is not a whole number.")
    if key == "month":
        _refuse(rows, key, ~values.between(1, 12), "is not between 1 and 12.")
    if key == "lat" and has_north:  # as in the cells, where north is negative
        values = values // 5 * 5
    elif key == "lat":
        if (values < 0).any() and (values > 0).any():
            raise InputError(f"{NAME} has latitudes of both signs. Give them one sign, which is read as south.")
        values = values.abs() // 5 * 5
    if key == "lon":
        values = (values // 5 * 5 + 180) % 360 - 180
    return values.astype(int)


def _area_of(rows: pd.DataFrame, fitted: pd.DataFrame) -> pd.Series:
    """That which the data give to a square, or else CCSBT's."""
    if (fitted["area"] == ALL).all():
        return pd.Series(ALL, rows.index)
    is_numbered = pd.api.types.is_numeric_dtype(fitted["area"])
    defined = pd.Series(area_of(rows["lat"].to_numpy(), rows["lon"].to_numpy()) if is_numbered else None, rows.index)
    if "lon" in fitted:
        defined = rows[SQUARE].join(fitted.groupby(SQUARE)["area"].first(), on=SQUARE)["area"].fillna(defined)
    _refuse(rows, "lat", defined.isna() | (defined == OUTSIDE), "is outside every area. Give a column of areas.")
    return defined.astype(int) if is_numbered else defined


def _refuse_unfitted(rows: pd.DataFrame, fitted: pd.DataFrame) -> None:
    """A model of squares predicts near the fished ones. Any other level must be one that the model was fitted to."""
    for key in (key for key in rows if "lon" not in rows or key not in ("lat", "lon")):
        levels = fitted[key].unique()
        if (unknown := ~rows[key].isin(levels)).any():
            known = words.spans(levels) if key in ("year", "month") else words.listing(sorted(levels))
            _refuse(rows, key, unknown, f"is not among those that the model was fitted to: {known}.")
    if "lon" in rows:
        packed = 1000 * (rows["lon"].to_numpy() + 180) + rows["lat"].to_numpy() + 90
        squares, at = np.unique(packed, return_inverse=True)
        fished = fitted[SQUARE].drop_duplicates().to_numpy()
        south = np.abs(squares[:, None] % 1000 - 90 - fished[:, 0])
        east = np.abs((squares[:, None] // 1000 - fished[:, 1]) % 360 - 180)
        if (far := np.maximum(south, east).min(axis=1)[at] > _REACH).any():
            lat, lon = rows[SQUARE].to_numpy()[far.argmax()]
            raise InputError(
                f"{NAME}: the square at {words.latitude(-lat)}, {words.longitude(lon)} is more than {_REACH}° from "
                f"every square that the model was fitted to ({words.count(far.sum(), 'row')} in all). "
                "Check the positions."
            )


def _refuse(rows: pd.DataFrame, key: str, bad: pd.Series, problem: str) -> None:
    if bad.any():
        value = rows[key][bad].iloc[0]
        shown = "" if pd.isna(value) else f" {spelling.tidy(value)}"
        count = words.count(bad.sum(), "row")
        raise InputError(f"{NAME}: the {words.term(key)}{shown} {problem} This concerns {count} of {len(rows):,}.")
