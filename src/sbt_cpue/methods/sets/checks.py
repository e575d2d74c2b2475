"""Checks of the model of single sets, above all for a term that is made from the catch itself."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.methods.model import Check
from sbt_solvers.penalised.fitter import PRIOR_SD
from sbt_solvers.penalised.model import PenalisedFit

FEWEST_SQUARES = 10
FROM_THE_CATCH = "Terms made from the catch"
_FEW_LEVELS = 20
_ALL = 0.99  # a share that counts as all, so that a few faulty rows cannot hide a rule
_SURPRISING = 20  # zero catches that are expected where there are none
_LARGE_LEVEL = 0.1  # of the sets
_RANK_CORRELATION, _SORTED = 0.9, 0.97
_NEAR_LIMIT = 0.9  # of a smooth's coefficients


def sign_of_the_catch(sets: pd.DataFrame, column: str, is_factor: bool) -> str:
    """Return the evidence that a column was calculated from the catch, as it follows "because"; or "" if none.

    No gear or condition makes a catch certain, or sorts the sets by their catch almost without exception.
    """
    levels = sets[column] if is_factor else sets[column].rank() * 4 // (len(sets) + 1)
    is_zero = sets["catch"] == 0
    zeros = pd.DataFrame({"observed": is_zero, "expected": is_zero.groupby(sets["year"]).transform("mean"), "sets": 1})
    zeros = zeros.groupby(levels, observed=True).sum()
    others = zeros.drop(zeros["observed"].idxmax()).sum()
    if is_factor and others["expected"] >= _SURPRISING / 2 and others["observed"] <= (1 - _ALL) * others["expected"]:
        return f"one of its levels holds {'almost ' if others['observed'] else ''}every set without catch"
    if not is_factor and is_zero.sum() >= _SURPRISING:
        of_zeros = sets[column][is_zero]
        if max((sets[column] > of_zeros.max()).mean(), (sets[column] < of_zeros.min()).mean()) > 0.5:
            return "the sets without catch all lie at one end of its range"
    if len(zeros) <= _FEW_LEVELS:
        is_large = (zeros["sets"] >= _LARGE_LEVEL * len(sets)) & (zeros["expected"] >= _SURPRISING)
        if (is_large & (zeros["observed"] == 0)).any():
            where = "in one of its main levels" if is_factor else "in a quarter of its range"
            return f"every set {where} has a catch, although many other sets have none"
    for amount in ("catch", "cpue"):
        ranks = sets[amount].rank()
        if ranks.nunique() == 1:
            continue
        if not is_factor and abs(correlation := ranks.corr(sets[column].rank())) > _RANK_CORRELATION:
            return f"its rank correlation with the catch is {words.number(correlation, '.2f')}"
        if is_factor and len(zeros) <= _FEW_LEVELS:
            means = ranks.groupby(levels, observed=True).transform("mean")
            # What the levels would explain if they were classes of the catch.
            most = pd.Series(np.sort(ranks)).groupby(np.sort(means)).transform("mean").var()
            if means.var() > _SORTED * most > 0.3 * ranks.var():
                return "its levels are almost exactly classes of the size of the catch"
    return ""


def from_the_catch(suspects: Mapping[str, str], index: pd.Series, without: pd.Series | None) -> Check:
    """Check the `suspects`, each with its evidence, given Constant Squares with their terms and `without` them."""
    if not suspects:
        return Check(FROM_THE_CATCH, True, "No term separates the sets almost exactly by their catch.")
    finding = " ".join(f"The term {name} may be made from the catch, because {why}." for name, why in suspects.items())
    size = 1.0
    if without is not None:
        size = float((index - without).abs().max())
        it = "it" if len(suspects) == 1 else "them"
        if (index > 0).sum() > 1:
            trends = [words.change(trend(series)) for series in (index, without)]
            finding += f" The trend of the index is {trends[0]} per year with {it}, and {trends[1]} without {it}."
    consequence = "Such a term can remove a real change in abundance from the index."
    return Check(FROM_THE_CATCH, False, finding, consequence, size=size, facts={"terms": list(suspects)})


def trend(index: pd.Series) -> float:
    """Return the yearly rate of change, by least squares on the logs of the values above zero."""
    index = index[index > 0]
    return float(np.expm1(np.polyfit(index.index, np.log(index), 1)[0]))


def few_squares(squares: int) -> Check:
    """Flag intervals that could not be inflated."""
    return Check(
        "Inflated intervals",
        False,
        f"The sets lie in only {words.count(squares, 'square')}, and the jackknife needs {FEWEST_SQUARES}.",
        "The intervals treat the sets as independent, so they are likely to be too narrow.",
        limit=f"{FEWEST_SQUARES} squares",
        size=0.05,
    )


def separation(fits: Mapping[str, PenalisedFit]) -> Check:
    """Check that the coefficients have finite estimates of their own."""
    if not any(fit.solution.separated for fit in fits.values()):
        return Check("Separation", True, "The coefficients have finite estimates.")
    finding = "The model of single sets has no finite estimate, because its terms separate zeros from catches."
    consequence = f"Its coefficients are constrained by a normal prior with an SD of {PRIOR_SD:g}."
    return Check("Separation", False, finding, consequence)


def basis_size(fits: Mapping[str, PenalisedFit], sets: pd.DataFrame) -> list[Check]:
    """Flag a smooth that uses nearly all its coefficients. There is no check unless some smooth could have more."""
    near, is_possible = [], False
    for fit in fits.values():
        for term in (term for term in fit.design.formula.terms if term.is_smooth):
            smooth = fit.design[str(term)]
            columns = [term.columns] if term.kind == "s" else [(column,) for column in term.columns]
            distinct = [len(sets[list(names)].drop_duplicates()) for names in columns]
            can_grow = any(margin.size + 2 < count for margin, count in zip(smooth.margins, distinct, strict=True))
            is_possible |= can_grow
            if can_grow and fit.term_edf(term) > _NEAR_LIMIT * smooth.size:
                near.append(term.label)
    if not near:
        return [Check("Basis size", True, "No smooth is near its maximum degrees of freedom.")] if is_possible else []
    finding = f"The degrees of freedom of {words.listing(dict.fromkeys(near))} are near their maximum."
    consequence = "The model may be too smooth. Try a larger k."
    return [Check("Basis size", False, finding, consequence, limit=f"{_NEAR_LIMIT:.0%}")]
