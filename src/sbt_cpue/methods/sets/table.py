"""From the selected observations to the table that the model of single sets is fitted to."""

import pandas as pd

from sbt_cpue.catchability.fleet import VesselsAndGear
from sbt_cpue.methods.sets import names
from sbt_cpue.observations.privacy import letters
from sbt_cpue.observations.selection import Selection
from sbt_errors import InputError, warn
from sbt_tables import spelling

_ALWAYS = ["year", "month", "area", "lat", "lon", "latitude", "longitude", "hooks", "catch", "fleet"]
_EXACT = {"lat": "latitude", "lon": "longitude"}


def roles_of(selection: Selection) -> dict[str, str]:
    """Return the standard name of each heading that has one."""
    roles = {heading: selection.role(heading) for heading in selection.headings}
    return {heading: role for heading, role in roles.items() if role and role in names.STANDARD}


def formula_columns(selection: Selection, fishing: VesselsAndGear, formula: str | None) -> set[str]:
    """Return the standard names and the headings that a formula, or else the default one, has among its terms."""
    if formula is None:
        return {"vessel", "vessel_year", "targeting", "fleet", *fishing.gear}
    return set(names.read_formula(formula, "sets.formula", selection.headings, roles_of(selection)).columns)


def sets_table(
    selection: Selection, fishing: VesselsAndGear, formula: str | None, presence: str | None
) -> pd.DataFrame:
    """Return a row for each selected set, with the standard columns and any others that the two formulas name."""
    if not selection.are_sets:
        raise InputError(
            f"The model of single sets needs a logbook with a row for each set, and the rows of "
            f"{selection.report.name} are not single sets. Give such a file as data.file, or choose another "
            "method."
        )
    table = selection.sets[[name for name in _ALWAYS if name in selection.sets]]
    if "fleet" in table:
        table = table.assign(fleet=table["fleet"].where(table["fleet"] != "").astype("category"))
    if fishing.has_vessels:
        table = table.assign(vessel=selection.vessels, vessel_year=fishing.vessel_year)
    if formula is None:
        for heading, gear in fishing.gear.items():
            read = selection.numbers if gear.dtype.kind == "f" else selection.levels
            table[heading] = _without_names(read(str(heading), "catchability.gear"), selection)

    roles = roles_of(selection)
    wanted = {"targeting": "sets.formula"} if formula is None and fishing.targeting else {}
    for setting, text in {"sets.formula": formula, "sets.presence": presence}.items():
        if text is not None:
            wanted |= dict.fromkeys(names.read_formula(text, setting, selection.headings, roles).columns, setting)
    for column, setting in wanted.items():
        if column == "targeting" and fishing.targeting:
            table[column] = fishing.targeting.cluster
        elif column not in table and column != "square" and column in selection.headings:
            table[column] = _without_names(selection.column(column, setting), selection)
        elif column in _EXACT and column in roles and table[_EXACT[column]].nunique() > table[column].nunique():
            warn(
                f"In {setting}, {column} is the centre of the set’s 5° square, and not the column of that name in the "
                f"file. For the set’s own position, write {_EXACT[column]}."
            )
    return table


def _without_names(column: pd.Series, selection: Selection) -> pd.Series:
    """The column with a neutral name for each level that holds a vessel's name, which the model cannot recognise."""
    if column.dtype != "category":
        return column
    texts = (level for level in column.cat.categories if not spelling.is_number(level))
    named = filter(selection.vessel_names.found_in, texts)
    return column.cat.rename_categories({level: f"Unnamed {letters(at)}" for at, level in enumerate(named)})
