"""The field's marginal likelihood by Laplace's method, with its exact gradient.

With u the effects, η = X u the log means and f(u) minus the log of the joint density, the objective is
f(û) + ½ log |H| at the mode û, where H = Xᵀ W X + Q. The fixed effects are integrated out with the others.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_solvers import tweedie
from sbt_solvers.design import Array
from sbt_solvers.field import prior as priors
from sbt_solvers.field.arrow import Factor
from sbt_solvers.field.layout import Layout
from sbt_solvers.field.parameters import Parameters
from sbt_solvers.field.prior import Geometry, Prior

TIGHT = 1e-8  # the largest change of any log mean at which the mode counts as found
_NEWTON_STEPS, _INNER_STEPS = 100, 20
_LARGEST_MOVE = 4.0  # of a log mean in one Newton step


@dataclass(frozen=True)
class Value:
    """The objective, with its gradient and a guess at its Hessian on the scale of the search."""

    objective: float
    gradient: Array
    information: Array


class _Terms:
    """Each cell's minus log density, less the part that is free of the mean, and its first three slopes in η."""

    def __init__(self, y: Array, log_mean: Array, dispersion: Array, power: float) -> None:
        p = power
        ratio = np.exp((1 - p) * log_mean) / dispersion
        self.expected, self.observed = ratio * np.exp(log_mean), ratio * y
        """μ^(2−p) / φ and y μ^(1−p) / φ."""
        self.value = self.expected / (2 - p) + self.observed / (p - 1)
        self.score = self.expected - self.observed
        self.weight = (2 - p) * self.expected + (p - 1) * self.observed
        self.skew = (2 - p) ** 2 * self.expected - (p - 1) ** 2 * self.observed


class Likelihood:
    """Remembers the last mode and factorisation, as the start and the preconditioner of the next search."""

    def __init__(self, cells: pd.DataFrame, layout: Layout, effects: Array | None = None) -> None:
        self.layout, self.geometry = layout, Geometry(layout)
        self.y = cells["response"].to_numpy(float)
        self.log_exposure = np.log(cells["exposure"].to_numpy(float))
        self.group = layout.groups.get_indexer(cells["group"])
        self.matrix = layout.matrix(cells)
        self.transposed = self.matrix.T.tocsr()
        in_blocks, self._in_border = self.matrix[:, : layout.border_start], self.matrix[:, layout.border_start :]
        self._local = in_blocks.indices.reshape(len(cells), -1)
        self._in_block = sparse.csr_array(
            (in_blocks.data, in_blocks.indices % layout.block, in_blocks.indptr), (len(cells), layout.block)
        )
        self._halves = in_blocks.T.tocsr(), self._in_border.T.tocsr()
        self._factor: Factor | None = None
        if effects is None:
            effects = np.zeros(layout.size)
            layout.by_year(effects)[:] = np.log(cells.groupby("year")["response"].mean())
        self.effects = effects

    def dispersion(self, parameters: Parameters) -> Array:
        """Return each cell's φ, which is its group's times exposure^−κ."""
        return parameters.dispersions[self.group] * np.exp(-parameters["kappa"] * self.log_exposure)

    def factor_at(self, parameters: Parameters) -> Factor:
        """Factorise the Hessian at the present effects."""
        terms = _Terms(self.y, self.matrix @ self.effects, self.dispersion(parameters), parameters["power"])
        return self._factorise(Prior(self.geometry, parameters), terms.weight)

    def __call__(self, parameters: Parameters, tolerance: float = TIGHT) -> Value:
        """Return the objective and its slopes. Raises `LinAlgError` where the mode cannot be found."""
        layout, p = self.layout, parameters["power"]
        prior, dispersion = Prior(self.geometry, parameters), self.dispersion(parameters)
        terms, joint = self._find_mode(prior, dispersion, p, tolerance)
        self._factor = factor = self._factorise(prior, terms.weight)
        covariance = factor.covariance(self.matrix, self._local)
        series = np.zeros((3, len(self.y)))
        series[:, self.y > 0] = tweedie.log_series(self.y[self.y > 0], dispersion[self.y > 0], p)
        flat = (len(layout.years) + len(layout.fixed)) * np.log(2 * np.pi)
        objective = joint - series[0].sum() + (factor.log_determinant + prior.log_determinant - flat) / 2

        # log |H| moves with the mode, and the mode with every parameter. One solve accounts for that.
        variance, log_mean = covariance.of_rows, self.matrix @ self.effects
        adjoint = factor.solve(self.transposed @ (variance * terms.skew / 2))
        by_prior = prior.gradient(self.effects, self.effects - 2 * adjoint, covariance)
        common = (self.matrix @ adjoint) * terms.score - variance * terms.weight / 2 - terms.value
        by_log_dispersion = common - series[1]
        by_power = common * log_mean - series[2] - variance * terms.score / 2
        by_power += terms.expected / (2 - p) ** 2 - terms.observed / (p - 1) ** 2
        in_group = self.group[:, None] == np.arange(len(layout.groups))
        by_cell = np.column_stack(
            [by_power, -self.log_exposure * by_log_dispersion, in_group * by_log_dispersion[:, None]]
        )

        slopes = parameters.slopes[: priors.SIZE]
        moves = self.matrix @ prior.moves(self.transposed @ -terms.score) * slopes
        noise = np.column_stack([log_mean, -self.log_exposure, in_group]) * (-terms.score / terms.weight)[:, None]
        information = self._average_information(factor, terms.weight, np.hstack([moves, noise]))
        information[priors.SIZE :, priors.SIZE :] = by_cell.T @ by_cell
        return Value(float(objective), np.append(by_prior * slopes, by_cell.sum(axis=0)), information)

    def _average_information(self, factor: Factor, weight: Array, moves: Array) -> Array:
        """Of the working linear model (Gilmour, Thompson and Cullis 1995): ½ movesᵀ (W − W X H⁻¹ Xᵀ W) moves."""
        weighted = weight[:, None] * moves
        on_effects = self.transposed @ weighted
        return (moves.T @ weighted - on_effects.T @ factor.solve(on_effects)) / 2

    def _factorise(self, prior: Prior, weight: Array) -> Factor:
        self._factor = None  # frees its memory
        top, bottom = (
            sparse.csr_array((weight[half.indices], half.indices, half.indptr), half.shape) for half in self._halves
        )
        blocks = (top @ self._in_block).toarray().reshape(-1, self.layout.block, self.layout.block)
        border = (bottom @ self._in_border).toarray()
        prior.add_to(blocks, border)
        return Factor(blocks, np.diag(prior.year_precision, 1), prior.space_precision, top @ self._in_border, border)

    def _find_mode(self, prior: Prior, dispersion: Array, power: float, tolerance: float) -> tuple[_Terms, float]:
        """Newton's method on f, which is convex. Returns the cells' terms and f at the mode."""

        def at(effects: Array) -> tuple[_Terms, Array, float]:
            terms, shrinkage = _Terms(self.y, self.matrix @ effects, dispersion, power), prior.times(effects)
            return terms, self.transposed @ terms.score + shrinkage, terms.value.sum() + effects @ shrinkage / 2

        effects = self.effects
        terms, gradient, value = at(effects)
        accuracy = 0.03
        for _ in range(_NEWTON_STEPS):
            step = self._newton_step(prior, terms.weight, gradient, accuracy)
            move = np.abs(self.matrix @ step).max()
            step *= min(1, _LARGEST_MOVE / max(move, TIGHT))
            # Near the mode a full step is safe, and f is too flat to judge it.
            while (trial := at(effects + step))[2] > value and np.abs(self.matrix @ step).max() > 0.01:
                step /= 2
            effects, (terms, gradient, value) = effects + step, trial
            left = move * max(move, accuracy)  # what the curvature and the inexact solve may have left
            if left < tolerance:
                self.effects = effects
                return terms, value
            accuracy = min(0.03, max(left / 10, tolerance / left / 2))
        raise np.linalg.LinAlgError("no mode")

    def _newton_step(self, prior: Prior, weight: Array, gradient: Array, accuracy: float) -> Array:
        """−H⁻¹ gradient, by conjugate gradients on the last factorisation, or by a new one if that is too stale."""
        if self._factor:
            step, residual = np.zeros(len(gradient)), -gradient
            direction = self._factor.solve(residual)
            first = size = residual @ direction
            for _ in range(_INNER_STEPS):
                if size <= accuracy**2 * first:
                    return step
                image = self.transposed @ (weight * (self.matrix @ direction)) + prior.times(direction)
                length = size / (direction @ image)
                step, residual = step + length * direction, residual - length * image
                solved, last = self._factor.solve(residual), size
                size = residual @ solved
                direction = solved + size / last * direction
        self._factor = self._factorise(prior, weight)
        return -self._factor.solve(gradient)
