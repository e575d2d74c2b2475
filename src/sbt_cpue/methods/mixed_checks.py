"""The checks that are particular to the mixed model."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.index.area import share_of_index
from sbt_cpue.methods.model import Check, with_fleet
from sbt_errors import attempt, warn
from sbt_solvers.linear import LinearFit, solve

if TYPE_CHECKING:
    from sbt_cpue.methods.mixed import MixedFit

EMPTY_SHARE = 0.1


def convergence(model: "MixedFit") -> Check:
    """Whether a search from elsewhere ends at the same place."""
    fit = model.solution
    if not fit.variances:
        return Check("Convergence", None, "The model has no random terms, and is solved exactly.")
    afar = replace(fit, variances=dict.fromkeys(fit.variances, 3 * fit.dispersion))
    matrix = fit.design.matrix(model.rows)
    again, _ = attempt(lambda: solve(fit.design, matrix, model.response, fit.weights, start=afar))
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


def empty_strata(model: "MixedFit", strata: pd.DataFrame) -> Check:
    """How much of any year's index lies in levels of a term that have no record."""
    fit, strata = model.solution, with_fleet(strata, model.rows, model.specification.fleets)
    unseen = {term: fit.design.codes(strata, term) < 0 for term in fit.terms.factors}
    terms = [words.term(term) for term, rows in unseen.items() if rows.any()]
    if not terms:
        return Check("Empty strata", True, "Every level of every term has records.")
    share = share_of_index(strata, np.maximum(model.expected(strata), 0), np.any(list(unseen.values()), axis=0))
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


def inestimable_note(model: "MixedFit", strata: pd.DataFrame) -> str:
    """Warn of the strata to which the fixed terms give no unique prediction, and return the sentence, if any."""
    strata = with_fleet(strata, model.rows, model.specification.fleets)
    lost = ~model.solution.estimable(strata)
    if not lost.any():
        return ""
    fleets = sorted(model.rows["fleet"].unique()) if "fleet" in model.rows else []
    if unlinked := [fleet for fleet in fleets if model.solution.estimable(strata[lost].assign(fleet=fleet)).any()]:
        note = (
            f"The mixed model cannot separate the catchability of {words.listing(unlinked)} from abundance, "
            f"because the data overlap too little with those of {strata['fleet'].iloc[0]}. The index of "
            f"{words.spans(strata['year'][lost])} may therefore not be comparable with that of other years."
        )
        warn(f"{note} Select fleets that fished in the same years and areas, or one fleet.")
        return note
    shares = share_of_index(strata, np.maximum(model.expected(strata), 0), lost).fillna(0)
    note = (
        f"The fixed terms of the mixed model give no unique prediction for {lost.sum():,} of the {len(strata):,} "
        f"strata, in {words.spans(strata['year'][lost])}. The solution with the smallest interactions "
        f"is taken. They give up to {words.percent(shares.max())} of Constant Squares, in {shares.idxmax()}."
    )
    warn(f"{note} As a random term, an interaction has a prediction where there are no records.")
    return note
