"""The regressions of the model of single sets, and what they give together: CPUE, its draws and its variances."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, ndtr, ndtri

from sbt_cpue.methods.sets.names import is_averaged_out
from sbt_errors import FitError
from sbt_solvers import tweedie
from sbt_solvers.design import Array
from sbt_solvers.formula.terms import Formula, FormulaTerm
from sbt_solvers.penalised import jackknife
from sbt_solvers.penalised.design import Knots
from sbt_solvers.penalised.families import Binomial, Normal, Tweedie
from sbt_solvers.penalised.model import PenalisedFit, Predictor, fit_formula

TWEEDIE, PRESENCE, POSITIVE = "tweedie", "presence", "positive"
_VALUES_AT_ONCE = 1_000_000
_HIGHEST_LOG = 300  # of CPUE, lest sums of squares overflow
_UNDETERMINED = 1e-6  # a change of the log index, for a unit change of coefficients that the data cannot see


@dataclass(frozen=True)
class Parts:
    """One Tweedie regression, or the two of a delta-lognormal model."""

    fits: Mapping[str, PenalisedFit]

    @classmethod
    def fit(cls, formulas: Mapping[str, Formula], sets: pd.DataFrame, power: float | None, knots: Knots) -> Self:
        """Fit the formula of each part to `sets`, which have every variable and `cpue`."""
        fits = {}
        for name, formula in formulas.items():
            rows = rows_of(name, sets)
            try:
                if name == PRESENCE:
                    fits[name] = fit_formula(
                        formula, rows, 1.0 * (rows["catch"] > 0).to_numpy(), Binomial(), None, knots
                    )
                elif name == POSITIVE:
                    fits[name] = fit_formula(formula, rows, np.log(rows["cpue"].to_numpy()), Normal(), None, knots)
                else:
                    is_rate = formula.response is not None and formula.response.column == "cpue"
                    amounts = rows["cpue" if is_rate else "catch"].to_numpy(float)
                    offset = None if is_rate else np.log(rows["hooks"].to_numpy(float) / 1000)
                    family = Tweedie() if power is None else Tweedie(power, fixed_power=True)
                    fits[name] = fit_formula(formula, rows, amounts, family, offset, knots)
            except FitError as error:
                part = "" if name == TWEEDIE else f"{name} part of the "
                raise FitError(
                    f"The {part}model of single sets cannot be fitted: {error}. Remove a term from sets.formula, "
                    "reduce k, or select more sets."
                ) from None
        return cls(fits)

    @property
    def power(self) -> float | None:
        """The Tweedie power, if the model has one."""
        family = self.fits[TWEEDIE].family if TWEEDIE in self.fits else None
        return family.power if isinstance(family, Tweedie) else None

    def predictors(self, frame: pd.DataFrame, for_index: bool = True) -> dict[str, Predictor]:
        """Return each part's linear predictor in `frame`. That of an index has vessels and the like at zero."""
        return {
            name: fit.predictor(
                frame, [term for term in fit.design.formula.terms if for_index and is_averaged_out(term)]
            )
            for name, fit in self.fits.items()
        }

    def linear(self, predictors: Mapping[str, Predictor]) -> dict[str, Array]:
        """Return the values of the predictors at the estimates."""
        return {name: predictors[name](fit.solution.coefficients) for name, fit in self.fits.items()}

    def cpue(self, linear: Mapping[str, Array]) -> Array:
        """Return the catch per 1,000 hooks: exp(η), or P(catch) × exp(η + σ²/2)."""
        if TWEEDIE in linear:
            return np.exp(np.minimum(linear[TWEEDIE], _HIGHEST_LOG))
        log_mean = linear[POSITIVE] + self.fits[POSITIVE].family.scale / 2
        return expit(linear.get(PRESENCE, np.inf)) * np.exp(np.minimum(log_mean, _HIGHEST_LOG))

    def expected(self, frame: pd.DataFrame, for_index: bool = True) -> Array:
        """Return the point estimate of CPUE in the rows of `frame`."""
        return self.cpue(self.linear(self.predictors(frame, for_index)))

    def draw(self, frame: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Return joint draws of CPUE in batches (rows, draws), given the smoothing parameters and the scale."""
        predictors, batch = self.predictors(frame), max(_VALUES_AT_ONCE // len(frame), 1)
        generators = np.random.default_rng(seed).spawn(2 * len(self.fits))
        for done in range(0, draws, batch):
            count, linear = min(batch, draws - done), {}
            for (name, fit), own, other in zip(self.fits.items(), generators[::2], generators[1::2], strict=True):
                linear[name] = predictors[name](fit.solution.draw(count, own))
                if levels := predictors[name].unseen.shape[1]:
                    linear[name] += predictors[name].unseen @ other.standard_normal((count, levels)).T
            yield self.cpue(linear)

    def slopes(self, frame: pd.DataFrame, weights: Array) -> dict[str, tuple[Array, sparse.csr_array]]:
        """Return the slopes of the log index in each part's coefficients, and in its unseen random effects.

        The index sums CPUE over the rows of `frame` with these `weights`, and has a mean of 1. Each matrix has a row
        for each year whose index is above zero.
        """
        predictors = self.predictors(frame)
        linear = self.linear(predictors)
        amounts = weights * self.cpue(linear)
        years = pd.factorize(frame["year"], sort=True)[0]
        totals = np.bincount(years, amounts)
        # From the changes of the yearly totals to those of the logs of the scaled index.
        scaling = (np.eye(len(totals))[totals > 0] / totals[totals > 0, None]) - 1 / totals.sum()
        slopes = {}
        for name, predictor in predictors.items():
            changes = amounts * expit(-linear[name]) if name == PRESENCE else amounts
            adding = sparse.csr_array((changes, (years, np.arange(len(years)))))
            of_coefficients = predictor.matrix.sums_by(years, len(totals), changes)
            slopes[name] = scaling @ of_coefficients, scaling @ (adding @ predictor.unseen)
        return slopes

    def undetermined_term(self, frame: pd.DataFrame, weights: Array) -> FormulaTerm | None:
        """Return a term with a coefficient that the data do not determine, but on which the index depends."""
        if not any(fit.undetermined.size for fit in self.fits.values()):
            return None
        for name, (slopes, _) in self.slopes(frame, weights).items():
            fit = self.fits[name]
            moves = np.abs(slopes @ fit.undetermined).max(axis=0) / np.abs(fit.undetermined).max(axis=0, initial=0)
            if (moves > _UNDETERMINED).any():
                return fit.term_of(np.flatnonzero(fit.held)[np.argmax(moves > _UNDETERMINED)])
        return None

    def variances(self, frame: pd.DataFrame, weights: Array, sets: pd.DataFrame) -> tuple[Array, Array]:
        """Return the variance of each year's log index: under the model, and by deleting each square of `sets`."""
        squares = pd.Index(sets["square"].unique())
        model: Array = np.zeros(1)
        moves: Array = np.zeros(1)
        for name, (slopes, unseen) in self.slopes(frame, weights).items():
            fit = self.fits[name]
            groups = squares.get_indexer(rows_of(name, sets)["square"])[fit.used]
            model = model + fit.solution.standard_errors(slopes) ** 2 + np.sum(unseen**2, axis=1)
            moves = moves + slopes @ jackknife.deletion_moves(
                fit.matrix, fit.solution, fit.response, groups, len(squares)
            )
        return model, jackknife.variance(moves)

    def quantile_residuals(self, sets: pd.DataFrame, seed: int) -> pd.DataFrame:
        """Return the `fitted` CPUE, the chance of a `zero` and a randomised quantile `residual` of the fitted sets."""
        linear = self.linear(self.predictors(sets, for_index=False))
        found = pd.DataFrame({"fitted": self.cpue(linear), "zero": 1.0, "residual": np.nan}, sets.index)
        if self.power:
            fit = self.fits[TWEEDIE]
            mean, scale = np.exp(fit.solution.linear), fit.family.scale
            found.loc[fit.used, "zero"] = tweedie.zero_probability(mean, scale, self.power)
            found.loc[fit.used, "residual"] = tweedie.quantile_residuals(fit.response, mean, scale, self.power, seed)
            return found
        zero, caught = expit(-linear.get(PRESENCE, np.full(len(sets), np.inf))), sets["catch"].to_numpy() > 0
        below = zero * np.random.default_rng(seed).random(len(sets))
        positive = self.fits[POSITIVE]
        standard = (positive.response - positive.solution.linear) / np.sqrt(positive.family.scale)
        below[caught] = zero[caught] + (1 - zero[caught]) * ndtr(standard)
        return found.assign(zero=zero, residual=ndtri(below.clip(1e-12, 1 - 1e-12)))


def rows_of(part: str, sets: pd.DataFrame) -> pd.DataFrame:
    """Return the sets that a part is fitted to."""
    return sets[sets["catch"] > 0] if part == POSITIVE else sets
