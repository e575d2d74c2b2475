"""The lognormal mixed model of Chambers (2014), and its variants."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sbt_cpue.analysis import Analysis
from sbt_cpue.methods import mixed_checks
from sbt_cpue.methods.base import Check, Estimator
from sbt_solvers.design import Array
from sbt_solvers.linear import LinearFit


class Mixed(Estimator):
    """log(CPUE + c) of the records, with the terms of the `model` settings."""

    method = "mixed"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.fit = self._fit()

    @property
    def reads(self) -> tuple[str, ...]:
        """Those of the terms."""
        return tuple(self.analysis.terms.variables)

    def predict(self, cells: pd.DataFrame) -> Array:
        """exp(η + σ²/2) − c, with the effects of levels without records at zero."""
        cells = self.analysis.with_fleet(self.as_cells(cells))
        return self.analysis.back_transform(self.fit, cells)(self.fit.predict(cells))

    def draw(self, draws: int, seed: int) -> Iterator[Array]:
        """From the normal distribution that the mixed-model equations give."""
        self.analysis.inestimable_note  # noqa: B018 (it warns)
        return map(self.analysis.back_transform(self.fit, self.strata), self.fit.draw(self.strata, draws, seed))

    def checks(self) -> list[Check]:
        """Of the optimum, the variances and the empty strata."""
        return [
            mixed_checks.convergence(self.analysis, self.fit),
            mixed_checks.variances(self.fit),
            mixed_checks.empty_strata(self.analysis, self.fit),
        ]

    def residuals(self) -> pd.DataFrame:
        """Of log(CPUE + c), scaled to a record of average weight."""
        return self.analysis.records[["hooks"]].assign(residual=self.fit.scaled_residuals)

    def zeros(self) -> pd.DataFrame:
        """The lognormal has no zeros, so a catch of under half a fish counts as one."""
        records, fit = self.analysis.records, self.fit
        half_a_fish = np.log(500 / records["hooks"] + self.analysis.settings.model.constant)
        expected = ndtr((half_a_fish - fit.fitted) * np.sqrt(fit.weights / fit.dispersion))
        return records[["year"]].assign(observed=records["catch"] < 0.5, expected=expected)

    def _fit(self) -> LinearFit:
        return self.analysis.fit


class MixedWeighted(Mixed):
    """The mixed model with its records weighted by hooks, whatever the settings say."""

    method = "mixed_weighted"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis.changed("model", weight_by_hooks=True))


class Fixed(Mixed):
    """The mixed model's twin, with every term fixed."""

    method = "fixed"

    def _fit(self) -> LinearFit:
        return self.analysis.fixed_fit
