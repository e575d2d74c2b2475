"""The values at which the index predicts: each square's position, and one value of every other variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.methods.sets.names import PLACE_AND_TIME, Roles, column_for, is_averaged_out
from sbt_errors import InputError, warn
from sbt_solvers.formula.terms import Formula
from sbt_solvers.penalised.design import is_factor
from sbt_tables import spelling

_HALF_SQUARE = 2.5  # degrees
_YES_AND_NO = {"true": ("yes", "on"), "false": ("no", "off")}  # what YAML reads as each boolean


@dataclass(frozen=True)
class Coordinates:
    """How places and months become the variables of a formula."""

    western_edge: float
    first_month: int

    def __call__(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the rows with `square`, `lat` and `lon` at its centre, and unbroken longitudes and months."""
        west = continuous.longitudes(rows["lon"], self.western_edge)
        lat, lon = -(rows["lat"] + _HALF_SQUARE), west + _HALF_SQUARE
        return rows.assign(
            square=(1000 * rows["lat"] + rows["lon"] % 360).astype(int),
            lat=lat,
            lon=lon,
            latitude=rows.get("latitude", lat),
            longitude=continuous.longitudes(rows["longitude"], self.western_edge) if "longitude" in rows else lon,
            month=continuous.months(rows["month"], self.first_month),
        )


@dataclass(frozen=True)
class Reference:
    """What is needed, besides a cell, to predict its CPUE."""

    coordinates: Coordinates
    squares: pd.DataFrame
    """By square: the mean `latitude` and `longitude` of its sets, and any `area`."""
    values: dict[str, Any]
    """The value of each variable that is not of place or time."""
    factors: frozenset[str]
    """Which of those are factors."""
    in_effect: tuple[str, ...]
    """Which of those matter. The others are only in random effects that the index sets to zero."""

    @classmethod
    def learn(
        cls,
        sets: pd.DataFrame,
        coordinates: Coordinates,
        formulas: Sequence[Formula],
        chosen: Mapping[str, object],
        roles: Roles,
        fleets: Sequence[str],
    ) -> Self:
        """Take each number at its median and each factor at its commonest level, unless a value is `chosen`."""
        terms = [term for formula in formulas for term in formula.terms]
        variables = [one for term in terms for one in term.variables if one.column not in PLACE_AND_TIME]
        factors = frozenset(one.column for one in variables if is_factor(one, sets))
        used = {column for term in terms if not is_averaged_out(term) for column in term.columns}
        values = {
            column: _commonest(sets, column) if column in factors else float(sets[column].median())
            for column in dict.fromkeys(one.column for one in variables)
        }
        if "fleet" in values and fleets and sets["catch"][sets["fleet"] == fleets[0]].any():
            values["fleet"] = fleets[0]
        in_effect = tuple(column for column in values if column in used)
        for name, value in chosen.items():
            column = column_for(name, sets.columns, roles)
            if column not in in_effect or column == "vessel":
                able = words.listing([column for column in in_effect if column != "vessel"], joiner="or")
                remedy = f"It can be given for {able}" if able else "This formula has no variable that takes one"
                raise InputError(f"sets.reference gives a value for '{name}', which cannot apply. {remedy}.")
            values[column] = _chosen(sets, column, str(value), column in factors)
        how = {"latitude": "mean", "longitude": "mean", "area": "first"}
        squares = sets.groupby("square").agg({name: how[name] for name in how if name in sets})
        return cls(coordinates, squares, values, factors, in_effect)

    def at(self, cells: pd.DataFrame, fleets: Sequence[str] = ()) -> pd.DataFrame:
        """Return every variable for these cells. A cell keeps its own fleet, if that is among `fleets`."""
        frame = self.coordinates(cells[["year", "month", "lat", "lon"]])
        known = self.squares.reindex(frame["square"]).set_axis(frame.index)
        frame = frame.assign(**self.values)
        for name in known:  # a square without sets is predicted at its centre
            frame[name] = known[name].fillna((cells if name == "area" else frame).get(name, -1))
        if "fleet" in self.values and "fleet" in cells:
            frame["fleet"] = np.where(cells["fleet"].isin(fleets), cells["fleet"], self.values["fleet"])
        return frame


def _commonest(sets: pd.DataFrame, column: str) -> Any:
    """Of the levels with some catch, since any other would give an index of zero."""
    levels = sets.groupby(column, observed=True)["catch"].agg(["size", "any"])
    return levels["size"][levels["any"]].idxmax()


def _chosen(sets: pd.DataFrame, column: str, text: str, as_factor: bool) -> Any:
    setting, number = f"sets.reference.{column}", pd.to_numeric(text, errors="coerce")
    if not as_factor:
        low, high = sets[column].min(), sets[column].max()
        if not np.isfinite(number):
            raise InputError(f"{setting} is '{text}', but that column holds numbers. Give a number.")
        if not low <= number <= high:
            warn(f"{setting} is {number:g}, which is outside the range of the data ({low:g} to {high:g}).")
        return float(number)
    catches = sets.groupby(column, observed=True)["catch"].sum()
    spellings = (text.strip().casefold(), *_YES_AND_NO.get(text.casefold(), ()))
    for level, catch in catches.items():
        if spelling.tidy(level).casefold() in spellings or pd.to_numeric(level, errors="coerce") == number:
            if not catch:
                raise InputError(f"{setting} is '{text}', and nothing was caught at that level. Choose another.")
            return level
    levels = words.listing([spelling.tidy(level) for level in catches.index], most=12)
    raise InputError(f"{setting} is '{text}', but no fitted set has that level. The levels are {levels}.")
