"""The checks that are particular to the mixed model."""

from dataclasses import replace

import numpy as np

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.index.area import share_of_index
from sbt_cpue.methods.base import Check
from sbt_errors import attempt
from sbt_solvers.linear import LinearFit, solve

EMPTY_SHARE = 0.1


def convergence(analysis: Analysis, fit: LinearFit) -> Check:
    """Whether a search from elsewhere ends at the same place."""
    if not fit.variances:
        return Check("Convergence", None, "The model has no random terms, and is solved exactly.")
    afar = replace(fit, variances=dict.fromkeys(fit.variances, 3 * fit.dispersion))
    matrix = fit.design.matrix(analysis.records)
    again, _ = attempt(lambda: solve(fit.design, matrix, analysis.response, fit.weights, start=afar))
    same = again is not None and bool(abs(again.criterion - fit.criterion) < 1e-3)
    outcome = f"reached {'the same' if same else 'another'} optimum" if again else "did not converge"
    consequence = "The variances, and therefore the index, are not well determined."
    return Check("Convergence", same, f"A second fit from other starting values {outcome}.", consequence, size=1)


def variances(fit: LinearFit) -> Check:
    """Whether every random term adds something."""
    if not fit.variances:
        return Check("Variances at zero", None, "The model has no random terms.")
    if fit.at_zero:
        finding = f"The variance of {words.terms(fit.at_zero)} is zero."
        return Check("Variances at zero", False, finding, "Such a term adds nothing to the model.")
    return Check("Variances at zero", True, "Every variance is above zero.")


def empty_strata(analysis: Analysis, fit: LinearFit) -> Check:
    """How much of any year's index lies in levels of a term that have no record."""
    strata = analysis.strata
    unseen = {term: fit.design.codes(strata, term) < 0 for term in fit.terms.factors}
    terms = [words.term(term) for term, rows in unseen.items() if rows.any()]
    if not terms:
        return Check("Empty strata", True, "Every level of every term has records.")
    share = share_of_index(strata, np.maximum(analysis.predict(fit), 0), np.any(list(unseen.values()), axis=0))
    return Check(
        "Empty strata",
        bool(share.max() <= EMPTY_SHARE),
        f"Up to {words.percent(share.max())} of the Constant Squares index (in {share.idxmax()}) comes from "
        f"combinations of {words.listing(terms, joiner='or')} that have no records.",
        "The effect of such a combination is unknown, and is taken to be zero on average.",
        limit=f"{EMPTY_SHARE:.0%}",
        size=share.max(),
        facts={"year": share.idxmax()},
    )
