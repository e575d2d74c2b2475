"""What the names in a formula mean for a logbook, and the formula that is used if the author gives none."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from sbt_solvers.formula.parser import parse
from sbt_solvers.formula.syntax import fault
from sbt_solvers.formula.terms import Formula, FormulaTerm, Variable, suggestion
from sbt_tables import spelling

PLACE_AND_TIME = ("year", "month", "area", "square", "lat", "lon", "latitude", "longitude")
FACTORS = ("area", "square", "fleet", "vessel", "targeting")
RESPONSES = ("catch", "cpue")
STANDARD = (*PLACE_AND_TIME, "fleet", "vessel", "vessel_year", "targeting", "hooks", *RESPONSES)
"""The names that mean the same for every file."""
_GEAR_KNOTS = 5

Roles = Mapping[str, str]
"""For each heading of the file that was read as one of `STANDARD`, that name."""


def column_for(name: str, headings: Iterable[str], roles: Roles) -> str | None:
    """Return the standard name or the heading that `name` means, in any letter case, if there is one."""
    if name in STANDARD:
        return name
    known = [*roles, *headings, *STANDARD]
    found = name if name in known else next((one for one in known if spelling.key(one) == spelling.key(name)), None)
    return found and roles.get(found, found)


def read_formula(text: str, setting: str, headings: Collection[str], roles: Roles) -> Formula:
    """Parse the formula of a `setting`, and give each variable the name of its column and its kind."""

    def named(variable: Variable) -> Variable:
        column = column_for(variable.column, headings, roles)
        if column is None:
            nearest = suggestion(variable.column, [*STANDARD, *roles, *headings])
            raise fault(variable.place, f"The data have no column '{variable.column}'.{nearest}")
        return replace(variable, column=column)

    def in_term(variable: Variable, term: FormulaTerm) -> Variable:
        variable = named(variable)
        if variable.column in RESPONSES:
            raise fault(variable.place, "The catch cannot be a term of its own model. Remove it.")
        if variable.column in FACTORS and variable.function == "log":
            raise fault(variable.place, f"'{variable.column}' is a factor, so it has no logarithm.")
        is_factor = variable.column in FACTORS or (variable.column in ("year", "month") and not term.is_smooth)
        return replace(variable, function="factor") if is_factor and not variable.function else variable

    formula = parse(text, setting)
    for offset in map(named, formula.offsets):
        if (offset.column, offset.function, offset.shift) != ("hooks", "log", 0):
            raise fault(
                offset.place,
                "The only offset is log(hooks), which the model has in any case. To use another measure of effort, "
                "name its column in data.columns.hooks.",
            )
    response = formula.response and named(formula.response)
    if response and (response.column not in RESPONSES or response.function):
        raise fault(
            response.place,
            "The response must be catch or cpue. The column of the catch is chosen by data.columns.catch, and a model "
            "of log CPUE by sets.family: delta_lognormal.",
        )
    return replace(formula.with_variables(in_term), response=response, offsets=())


def default_formula(sets: pd.DataFrame, gear: Sequence[str]) -> str:
    """Return the formula of year, month, square and vessel, with any targeting, fleet and gear that `sets` have."""
    terms = ["year", "month", 's(square, bs="re")', 's(square, month, bs="re")']
    if "vessel" in sets:
        terms += ['s(vessel, bs="re")', "vessel_year"]
    terms += [name for name in ("targeting", "fleet") if name in sets]
    for heading in gear:
        knots = min(sets[heading].nunique(), _GEAR_KNOTS)
        is_curve = sets[heading].dtype.kind == "f" and knots > 2
        terms.append(f's(`{heading}`, bs="cr", k={knots})' if is_curve else f"`{heading}`")
    return f"catch ~ {' + '.join(terms)}"


def is_averaged_out(term: FormulaTerm) -> bool:
    """Say whether a term is a random effect that is not of place and time, and so is zero in the index."""
    return term.kind == "random" and not set(term.columns) <= set(PLACE_AND_TIME)


def as_text(formula: Formula) -> str:
    """Return a formula as an author would type it, without `factor()` around what is always a factor."""
    always = ("year", "month", *FACTORS)

    def plain(variable: Variable, _: FormulaTerm) -> Variable:
        is_needless = variable.function == "factor" and variable.column in always
        return replace(variable, function="") if is_needless else variable

    return str(formula.with_variables(plain))
