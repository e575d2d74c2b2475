"""The effects of the mixed model over time, and the influence of its factors."""

from dataclasses import dataclass

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index import influence
from sbt_solvers.linear import LinearFit


@dataclass(frozen=True)
class Influence:
    """How one factor separates the standardised from the unstandardised CPUE (Bentley and others 2012)."""

    coefficients: pd.DataFrame
    """The `effect` of each level on log CPUE, and its `se`."""
    shares: pd.DataFrame
    """The `share` of each year's records at each level."""
    annual: pd.Series

    @property
    def overall(self) -> float:
        """The share by which the factor moves a typical year."""
        return influence.overall_influence(self.annual)


class MixedEffects:
    """The effects of the mixed model over time, and the influence of its fixed factors.

    Parameters
    ----------
    analysis
        The data and the settings, whose mixed model is described.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._fit = analysis.fit
        self._records = analysis.records

    def over_time(self, factor: str) -> pd.DataFrame | None:
        """Return the effects of a `factor` × year on log CPUE, or None if the model lacks them or all are zero."""
        term = varying_term(self._fit, factor, "year")
        return self._fit.effects(term) if term else None

    def influences(self) -> dict[str, Influence]:
        """Return the influence of each fixed factor other than year."""
        return {
            factor: Influence(
                self._fit.effects(factor),
                influence.distribution(self._records, factor),
                influence.annual_influence(self._fit, self._records, factor),
            )
            for factor in with_influence(self._fit)
        }


def varying_term(fit: LinearFit, *parts: str) -> str | None:
    """Return the name of an interaction, or None if the model lacks it or it has no effects to show.

    Parameters
    ----------
    fit
        The effects and variances of a mixed model, such as `analysis.fit`.
    parts
        The factors of the interaction, in any order.
    """
    term = fit.terms.find(*parts)
    if term is None or term in fit.at_zero or any(len(fit.design.values[part]) < 2 for part in parts):
        return None
    return term


def with_influence(fit: LinearFit) -> list[str]:
    """The fixed main effects that can set one year apart from another."""
    main = [term for term in fit.terms.fixed if term != "year" and ":" not in term]
    return [term for term in main if min(len(fit.design.values[name]) for name in (term, "year")) > 1]
