"""The columns of a logbook that hold the catch of other species: those that are named, or that look like it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, partial
from importlib.resources import files

import numpy as np
import pandas as pd

from sbt_cpue.observations.selection import Selection
from sbt_cpue.observations.vessels import identifies_vessels
from sbt_errors import InputError, attempt, quietly
from sbt_tables import spelling

SETTING = "catchability.other_species"
_WEIGHT = "kgs?|kilos?|t|mt|tons?|tonnes?|lbs?|w|wt|wgt|weight|重量"
_NUMBER = "n|nb|nr|no|nos|num|numbers?|c|cnt|count|pcs|pieces|qty|尾数"
_OTHER_WORDS = "catch|caught|kept|keep|ret|retained|landed|total|tot|whole|round|green|tuna|fish|of|in"
_AROUND = re.compile(f"(?:{_WEIGHT}|{_NUMBER}|{_OTHER_WORDS})*")
_NUMBERED = re.compile(r"(?:species|spp?)\d+")
_LONGEST_HEADING = 60
_ALIKE = 0.9999  # the cosine between a column and the catch


def species_of(heading: str) -> str | None:
    """Return the code of the species whose catch a heading names, if it names one.

    >>> [species_of(heading) for heading in ("bet_n", "N_YFT", "Albacore (kg)", "bet_length", "hooks")]
    ['BET', 'YFT', 'ALB', None, None]
    """
    key = spelling.key(heading)
    if len(key) > _LONGEST_HEADING:
        return None
    starts = {0, *np.cumsum([len(word) for word in _words(heading)]).tolist()}
    for name, code in [*_names().items(), *((name, name) for name in _NUMBERED.findall(key))]:
        before, found, after = key.partition(name)
        is_apart = {len(before), len(before + found)} <= starts
        # Single letters are too common to count as words inside a word: `cling` is not the catch of ling.
        is_joined = all(len(part) != 1 or part == "n" for part in (before, after))
        if found and (is_apart or is_joined) and all(map(_AROUND.fullmatch, (before, after))):
            return code
    return None


def named_catches(selection: Selection, names: Sequence[str]) -> pd.DataFrame:
    """Return the columns that `names` mean, for the selected sets. One that cannot be another species is an error."""
    columns = {}
    for heading in dict.fromkeys(selection.heading(name, SETTING) for name in names):
        if cause := _other_use(selection, heading):
            raise InputError(f"{SETTING} lists {heading}, which {cause}. Remove it from the list.")
        columns[heading] = selection.numbers(heading, SETTING)
        if cause := _fault(selection, columns[heading]):
            raise InputError(
                f"{selection.report.name}: the column {heading} {cause}. Correct it, or remove it from {SETTING}."
            )
    return pd.DataFrame(columns, selection.sets.index, copy=False)


def likely_catches(selection: Selection) -> pd.DataFrame:
    """Return one usable column for each other species that a heading names. Numbers go before weights."""
    columns: dict[str, pd.Series] = {}
    for heading in sorted(selection.headings, key=_is_weight):
        code = species_of(heading)
        if code and code not in columns and not _other_use(selection, heading):
            with quietly():
                values, _ = attempt(partial(selection.numbers, heading, SETTING))
            if values is not None and not _fault(selection, values):
                columns[code] = values
    in_order = sorted(columns.values(), key=lambda values: selection.headings.index(str(values.name)))
    return pd.DataFrame({values.name: values for values in in_order}, selection.sets.index, copy=False)


@cache
def _names() -> dict[str, str]:
    """From each name to its code, the longest first. A line of species.txt has a code, and then other names."""
    lines = [line.split(", ") for line in files(__package__).joinpath("species.txt").read_text("utf-8").splitlines()]
    names = {spelling.key(name): line[0] for line in lines for name in line}
    return dict(sorted(names.items(), key=lambda item: -len(item[0])))


def _words(heading: str) -> list[str]:
    """A capital after a small letter starts a word too."""
    return re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]", unicodedata.normalize("NFKC", heading))


def _is_weight(heading: str) -> bool:
    return any(re.fullmatch(_WEIGHT, word.lower()) for word in _words(heading))


def _other_use(selection: Selection, heading: str) -> str:
    """Why a column cannot be the catch of another species, by its heading; or ""."""
    of_catch = selection.report.columns.get("catch", [])
    own = next(filter(None, map(species_of, [*of_catch, selection.data.species])), "")
    if heading in of_catch or species_of(heading) == own:
        return "is the catch of the index’s own species, and that is always used"
    if identifies_vessels(heading, selection.report):
        return "identifies the vessel"
    role = selection.role(heading)
    return f"is read as the {role}" if role and not species_of(role) else ""


def _fault(selection: Selection, values: pd.Series) -> str:
    """Why a column cannot be the catch of another species, by its values; or ""."""
    if (values < 0).any():
        return f"has a negative catch in row {(values < 0).idxmax()}"
    if not (values > 0).any():
        return "has no catch in the selected sets"
    catch, values = selection.sets["catch"].to_numpy(), values.fillna(0).to_numpy()
    if catch @ values > _ALIKE * np.linalg.norm(catch) * np.linalg.norm(values):
        return "repeats the catch of the index’s own species"
    return ""
