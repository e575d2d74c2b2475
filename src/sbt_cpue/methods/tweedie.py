"""The mixed model's terms with Tweedie catch, by Laplace's method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.methods.model import FittedModel, with_cpue, with_fleet
from sbt_solvers import tweedie
from sbt_solvers.design import Array, Terms
from sbt_solvers.laplace import fit_laplace
from sbt_solvers.rates import Amounts, outside, without_empty_levels


@dataclass(frozen=True)
class TweedieModel:
    """The specification of the Tweedie model. Its fields are as in `fit_mixed`."""

    fixed: tuple[str, ...]
    random: tuple[str, ...]
    fleets: tuple[str, ...]


def fit_tweedie(
    records: pd.DataFrame, *, fixed: Sequence[str], random: Sequence[str], fleets: Sequence[str] = ()
) -> "TweedieFit":
    """Fit the catch of the records with a log link, and log hooks as an offset. The arguments are as in `fit_mixed`."""
    return TweedieFit(with_cpue(records), TweedieModel(tuple(fixed), tuple(random), tuple(fleets)))


class TweedieFit(FittedModel):
    """The fitted Tweedie model. A fixed level without any catch is left out, and is predicted as zero."""

    method = "tweedie"

    def __init__(self, records: pd.DataFrame, model: TweedieModel) -> None:
        self.terms = Terms(model.fixed, model.random)
        super().__init__(records, model)
        with_effort = records.assign(effort=records["hooks"] / 1000)
        self.records, self.empty = without_empty_levels(with_effort, "catch", self.terms)
        """Those fitted; and by term, the levels left out."""
        self.solution = self.cached("fit", lambda: fit_laplace(Amounts(self.records, "catch", "effort"), self.terms))
        if self.empty:
            self.note(describe_empty(self.empty, words.count(len(records) - len(self.records), "record"), _level))

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of the terms."""
        return tuple(self.terms.variables)

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return exp(η)."""
        cells = with_fleet(cells, self.rows, self.specification.fleets)
        return np.exp(self.solution.predict(cells)) * outside(cells, self.empty)

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Draw from the normal approximation at the estimated variances."""
        cells = with_fleet(cells, self.rows, self.specification.fleets)
        with_catch = outside(cells, self.empty)[:, None]
        return (np.exp(batch) * with_catch for batch in self.solution.draw(cells, draws, seed))

    def residuals(self, seed: int) -> pd.DataFrame:
        """Return randomised quantile residuals."""
        catch, fit = self.records["catch"].to_numpy(float), self.solution
        residuals = tweedie.quantile_residuals(catch, fit.mean, fit.dispersion, fit.power, seed)
        return self.records.assign(residual=residuals)

    def zeros(self) -> pd.DataFrame:
        """Return those of the fitted records."""
        expected = tweedie.zero_probability(self.solution.mean, self.solution.dispersion, self.solution.power)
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
