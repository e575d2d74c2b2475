"""The mixed model's terms with Tweedie catch, by Laplace's method."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.methods.base import Estimator
from sbt_solvers import tweedie
from sbt_solvers.design import Array
from sbt_solvers.laplace import fit_laplace
from sbt_solvers.pql import outside, without_empty_levels


class Tweedie(Estimator):
    """Fitted to the records. A fixed level without any catch is left out, and predicted as zero."""

    method = "tweedie"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        records = analysis.records
        self.records, self.empty = without_empty_levels(records.assign(effort=records["hooks"] / 1000), analysis.terms)
        """Those fitted; and by term, the levels left out."""
        self.fit = self.cached("fit", lambda: fit_laplace(self.records, analysis.terms))
        if self.empty:
            self.note(describe_empty(self.empty, words.count(len(records) - len(self.records), "record"), _level))

    @property
    def reads(self) -> tuple[str, ...]:
        """Those of the terms."""
        return tuple(self.analysis.terms.variables)

    def predict(self, cells: pd.DataFrame) -> Array:
        """exp(η), with the effects of levels without records at zero."""
        cells = self.analysis.with_fleet(self.as_cells(cells))
        return np.exp(self.fit.predict(cells)) * outside(cells, self.empty)

    def draw(self, draws: int, seed: int) -> Iterator[Array]:
        """From the normal approximation at the estimated variances."""
        with_catch = outside(self.strata, self.empty)[:, None]
        return (np.exp(batch) * with_catch for batch in self.fit.draw(self.strata, draws, seed))

    def residuals(self) -> pd.DataFrame:
        """Randomised quantile residuals."""
        catch, fit, seed = self.records["catch"].to_numpy(float), self.fit, self.analysis.settings.index.seed
        residuals = tweedie.quantile_residuals(catch, fit.mean, fit.dispersion, fit.power, seed)
        return self.records[["hooks"]].assign(residual=residuals)

    def zeros(self) -> pd.DataFrame:
        """Of the fitted records."""
        expected = tweedie.zero_probability(self.fit.mean, self.fit.dispersion, self.fit.power)
        return self.records[["year"]].assign(observed=self.records["catch"] == 0, expected=expected)


def describe_empty(empty: dict[str, pd.DataFrame], rows: str, name: Callable[[str, object], str]) -> str:
    """A sentence on the levels that a Tweedie fit leaves out.

    `rows` counts what lies in them, as `12 hauls`, and `name` says one level of a factor.
    """
    places = []
    for levels in empty.values():
        wider = {term: other for term, other in empty.items() if set(other) < set(levels)}
        for level in levels[outside(levels, wider)].sort_values(list(levels)).to_dict("records"):
            places.append(" × ".join(name(str(factor), value) for factor, value in level.items()))
    return (
        f"Nothing was caught in {words.listing(places, most=12)}. A Tweedie model predicts a catch rate of zero "
        f"there, and is fitted without the {rows} concerned."
    )


def _level(factor: str, value: object) -> str:
    return str(value) if factor == "year" else words.level(factor, value)
