"""Which terms and which sets a model can have: missing values, and terms that the year already determines."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import pandas as pd

from sbt_cpue import words
from sbt_cpue.methods.sets.names import default_formula, is_averaged_out, read_formula
from sbt_cpue.methods.sets.parts import POSITIVE, PRESENCE, TWEEDIE
from sbt_cpue.methods.sets.specification import SetsModel
from sbt_cpue.settings.sets import bases_for
from sbt_errors import InputError
from sbt_solvers.formula.syntax import FormulaError, fault
from sbt_solvers.formula.terms import Formula, FormulaTerm

_MOST_YEARS_LISTED = 8
_REMEDIES = {
    "vessel": "Name the column of vessels in data.columns.vessel",
    "vessel_year": "Name the column of vessels in data.columns.vessel",
    "fleet": "Name the column of fleets in data.columns.fleet",
    "targeting": "Name the columns of the other species’ catches in catchability.other_species",
}


def formulas_of(model: SetsModel, sets: pd.DataFrame) -> tuple[dict[str, Formula], list[str]]:
    """Return the formula of each part of the model for these sets, and the notes on anything that is left out."""
    read = partial(read_formula, headings=list(sets), roles=model.roles)
    formula = read(default_formula(sets, model.gear) if model.formula is None else model.formula, "sets.formula")
    _require_year(formula)
    formula, notes = _usable(formula, sets, is_default=model.formula is None)
    if model.family == "tweedie":
        return {TWEEDIE: formula}, notes
    if (sets["catch"] > 0).all():
        notes.append("Every set has some catch, so the model has no presence part: the probability of a catch is 1.")
        return {POSITIVE: formula}, notes
    presence = formula
    if model.presence is not None:
        presence, more = _usable(read(model.presence, "sets.presence"), sets, is_default=False)
        notes += more
    # Where hooks depend only on the year, as in a survey, the year's effect already allows for them.
    if (sets.groupby("year")["hooks"].nunique() > 1).any():
        presence = presence.with_terms([*presence.terms, *read("log(hooks)", "sets.presence").terms])
    return {PRESENCE: presence, POSITIVE: formula}, notes


def _usable(formula: Formula, sets: pd.DataFrame, is_default: bool) -> tuple[Formula, list[str]]:
    """Return the formula less any term that cannot vary, and the notes that say so.

    A term that cannot be fitted is an error. From the default formula it is left out instead, with a note.
    """
    for variable in formula.variables:
        if variable.column not in sets:
            remedy = _REMEDIES.get(variable.column, "Add that column")
            raise fault(variable.place, f"The data have no {variable.column}. {remedy}, or remove the term.")
    by_year = sets.groupby("year")[list(formula.columns)]
    known, distinct = by_year.count(), by_year.nunique()
    is_constant = {column: sets[column].nunique() == 1 for column in formula.columns}
    has_year_factor = any(is_year_factor(term) for term in formula.terms)
    kept, notes = [], []
    for term in formula.terms:
        lacking = known.index[(known[list(term.columns)] == 0).any(axis=1)]
        if is_year_factor(term):
            kept.append(term)
        elif len(lacking):
            if not is_default:
                raise fault(
                    term.place,
                    f"This term is unknown in every set of {words.spans(lacking)}, so the index would have no value "
                    "there. Remove the term, or choose other data.years.",
                )
            notes.append(f"The term {term.label} is left out, because it is unknown in {words.spans(lacking)}.")
        elif all(is_constant[column] for column in term.columns):
            notes += [] if is_default else [f"The term {term.label} is left out, because it has only one value."]
        elif has_year_factor and (distinct[list(term.columns)] <= 1).all(axis=None):
            if not is_default:
                raise confounded(term, "it has only one value in each year")
            notes.append(left_out(term))
        else:
            kept.append(term)
    return formula.with_terms(kept), notes


def _require_year(formula: Formula) -> None:
    """Raise an error unless some term gives the index a trend."""
    if not any("year" in term.columns and not is_averaged_out(term) for term in formula.terms):
        raise fault(formula.place, "The formula has no term in year, so the index would have no trend. Add year.")


def complete_sets(sets: pd.DataFrame, formulas: Iterable[Formula]) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """Return the sets that have every variable, the number of the others by year, and any note on those."""
    variables = [variable for formula in formulas for variable in formula.variables]
    missing = sets[list(dict.fromkeys(variable.column for variable in variables))].isna()
    is_lost = missing.any(axis=1)
    counts = is_lost.groupby(sets["year"]).sum()
    if not is_lost.any():
        return sets, counts, []
    columns = missing.columns[missing.any()]
    shares = is_lost.groupby(sets["year"]).mean()
    if len(emptied := shares.index[shares == 1]):
        raise fault(
            next(variable.place for variable in variables if variable.column in columns),
            f"Every set of {words.spans(emptied)} lacks {words.listing(columns, joiner='or')}, so the index would have "
            "no value there. Remove a term, or choose other data.years.",
        )
    by_year = words.listing(f"{count:,} in {year}" for year, count in counts[counts > 0].items())
    if (counts > 0).sum() > _MOST_YEARS_LISTED:
        by_year = f"the most is {words.percent(shares.max())} of the sets of {shares.idxmax()}"
        by_year += ", and sets_missing.csv gives each year"
    lacking = dict.fromkeys("vessel" if column == "vessel_year" else column for column in columns)
    note = (
        f"The model of single sets leaves out {words.count(is_lost.sum(), 'set')} ({words.percent(is_lost.mean())}) "
        f"with a missing value of {words.listing(lacking, joiner='or')}: {by_year}."
    )
    return sets[~is_lost], counts, [note]


def is_year_factor(term: FormulaTerm) -> bool:
    """Say whether a term is the factor year alone."""
    return term.kind == "fixed" and term.columns == ("year",) and term.variables[0].function == "factor"


def confounded(term: FormulaTerm, because: str) -> FormulaError:
    """Make the error for a term whose effect cannot be told apart from that of year."""
    return fault(
        term.place,
        f"The effect of {term.label} cannot be told apart from that of year, because {because}. Any index would be "
        "arbitrary. Remove the term.",
    )


def left_out(term: FormulaTerm) -> str:
    """Return the note for such a term of the default formula."""
    return f"The term {term.label} is left out, because its effect cannot be told apart from that of year."


def check_knots(knots: Mapping[str, Sequence[float]], formulas: Iterable[Formula]) -> None:
    """Raise an error if the knots of some variable apply to no smooth."""
    margins = {
        (column, basis)
        for formula in formulas
        for term in formula.terms
        for column, basis in zip(term.columns, term.bases, strict=False)
    }
    for column, given in knots.items():
        bases = bases_for(given)
        if not any((column, basis) in margins for basis in bases):
            raise InputError(
                f"sets.knots gives {len(given)} knots for '{column}', but the formula has no smooth of it with "
                f"the basis {words.listing(bases, joiner='or')}. Two knots are the ends of a cyclic smooth. Remove the "
                "setting, or change the smooth."
            )
