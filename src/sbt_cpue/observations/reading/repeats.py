"""Telling rows that repeat the same fishing from rows of separate fishing that only look alike."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from sbt_cpue.observations.reading import pipeline
from sbt_tables import spelling
from sbt_tables.table import Array, Table

_A_CLASS = re.compile(r"(fish|catch)?(age|size|length|species|sex|stage|grade)(class|group|code|name|bin|cm)?")
_A_CATCH = re.compile(r"catch|cpue|weight|kg$|count|number$|^n$")
_LONG = 100_000  # rows
_NUMBERED = r"(name|id|no|num|number|code|key|type)?"
A_SET = re.compile(rf"(set|haul|shot|operation){_NUMBERED}")
"""Matches the key of a heading that numbers sets."""
_SEPARATES = re.compile(
    rf"{A_SET.pattern}|((fishing)?(vessel|ship|boat)|trip|cruise|gear|station){_NUMBERED}"
    r"|callsign|船名|漁船|선명|선박|day|week|(set|haul|start|shot)?(date|time|datetime)|target(species)?"
)


def of_hauls(table: Table, advice: str = "") -> pipeline.Repeats:
    """Two hauls can be alike in every column. Only a column that tells hauls apart shows a repeat to be a copy."""
    alike = table.used("year", "catch")
    distinct = table.codes[~table.repeats()].drop(columns=alike, errors="ignore")
    if (distinct.nunique() == len(distinct)).any():
        return pipeline.Repeats(advice=advice)
    unit = table.report.unit
    return pipeline.Repeats(
        counted=True, advice=f"No column identifies each {unit}. Add one, such as the {unit}'s number."
    )


def parts_of_cells(table: Table, position: Collection[int]) -> Array:
    """A number for each row, which differs between rows of another exact `position`, vessel, day, gear or the like."""
    columns = [at for at, heading in enumerate(table.header) if _SEPARATES.fullmatch(spelling.key(heading))]
    return _mixed(table.codes[list({*columns, *position})]).sum(axis=1)


def events_of_hauls(table: Table, years: pd.Series, catches: Collection[int | None]) -> pd.Series:
    """The same number for rows that differ only in their catch and in one column, such as age, that divides it.

    `years` has the year of each row in question, by its line.
    """
    keys = dict(enumerate(map(spelling.key, table.header)))
    others = [at for at, key in keys.items() if at not in catches and not _A_CATCH.search(key)]
    codes = table.codes[others] if len(years) == len(table.grid) else table.codes.loc[years.index, others]
    codes = codes[[at for at in others if np.bincount(codes[at]).max() > 1]]  # a row number tells nothing
    used = table.used(*table.report.columns)
    fixed = [at for at in codes if at in used or _SEPARATES.fullmatch(keys[at])]
    if fixed and len(codes) > _LONG:  # rows of the same fishing agree in a fixed column, and so in this sample
        sample = (codes[max(fixed, key=table.distinct)] % 16 == 0).to_numpy()
        if _events(codes[sample], years[sample], keys, fixed) is None:
            return pd.Series(years.index, years.index)
    events = _events(codes, years, keys, fixed)
    return pd.Series(years.index, years.index) if events is None else events


def _events(codes: pd.DataFrame, years: pd.Series, keys: dict[int, str], fixed: list[int]) -> pd.Series | None:
    """None if no column divides the catch of the same fishing."""
    mixed = _mixed(codes)
    whole = pd.Series(mixed.sum(axis=1), years.index)
    # The least share of rows that stay alone, whichever other column is set aside.
    alone = max(((np.bincount(codes[at]) == 1).sum() / len(codes) for at in fixed), default=0)
    for place, at in enumerate(codes.columns if codes.shape[1] > 1 else ()):
        if at in fixed:
            continue
        if not _A_CLASS.fullmatch(keys[at]) and alone > 0.2:
            continue
        events = whole - mixed[:, place]
        shared = events.duplicated(keep=False)
        is_class = _A_CLASS.fullmatch(keys[at]) and codes[at].nunique() > 1
        if (shared.mean() > 0.8 and whole.is_unique) or (is_class and shared.groupby(years).mean().max() > 0.5):
            return events
    return None


def _mixed(codes: pd.DataFrame) -> Array:
    """Each code as a 64-bit hash, so that a row's sum stands for the row."""
    mixed = np.empty(codes.shape, np.uint64, order="F")
    for place, column in enumerate(codes):
        mixed[:, place] = pd.util.hash_array(codes[column].to_numpy(np.int64) * codes.shape[1] + place)
    return mixed
