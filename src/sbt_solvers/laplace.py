"""The Tweedie mixed model by maximum likelihood, with the random effects integrated out by Laplace's method.

There are n amounts, f fixed columns of rank r, q random levels and k random terms. Random effects are held as standard
normal values u times their term's SD, so that an SD of zero is an ordinary point. With S the diagonal of those SDs,

    η = log μ = log exposure + Xβ + ZSu,      a = μ^(2−p) / φ,      b = y μ^(1−p) / φ,
    g(u) = Σ a / (2−p) + Σ b / (p−1) + u'u / 2,
    −log L = g(û) + ½ log|H| − Σ log series(y, φ, p),      H = SZ'WZS + I,

where û minimises g, W = (2−p) a + (p−1) b is the curvature of g in η, and the series is the part of the density that is
free of the mean. The parameters are β, the k SDs, log φ and the power p.
"""

import itertools
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from sbt_errors import FitError
from sbt_solvers import pql, tweedie
from sbt_solvers.basis import aligned
from sbt_solvers.crossed import Inverse, Pattern
from sbt_solvers.design import Array, Terms
from sbt_solvers.rates import Amounts, RateFit

MAX_STEPS = 500
_BLOCK = 1000  # amounts, whose series then fit in the processor's cache
_START_POWER, _START_ROUNDS = 1.5, 5  # of the PQL fit that gives the starting point
_NO_SPREAD = 1e-3  # an SD on the log scale below which a variance is reported as zero
_LOG_DISPERSION_REACH = 6  # how far log φ may move from its start
# These three are in scaled parameters, and so roughly in standard errors.
_NEAR, _CONVERGED = 1e-3, 1e-8  # the largest slope after the search, and after the polish
_DIFFERENCE = 1e-4  # the step of the numerical Hessian
_FAILURE = "The Laplace fit of the Tweedie model did not converge. Merge levels with few data, or remove a random term."


@dataclass(frozen=True)
class _Mode:
    """The best random effects at given parameters, and the curvature there."""

    effects: Array  # û, (q,)
    log_mean: Array  # η, (n,)
    mean_part: Array  # a, (n,)
    amount_part: Array  # b, (n,)
    weights: Array  # W, (n,)
    inverse: Inverse  # H⁻¹
    value: float  # g(û) + ½ log|H|


class _Likelihood:
    """Minus the log-likelihood and its gradient, in parameters scaled so that their standard errors are near 1.

    A point has r + k + 2 entries: the fixed effects, the SDs, log φ at a typical amount, and the power. The start is 0.
    """

    def __init__(self, amounts: Amounts, start: RateFit) -> None:
        design, fixed, terms = start.design, start.design.n_fixed, len(start.variances)
        matrix = design.matrix(amounts.frame)
        self.x, self.z = matrix[:, :fixed], matrix[:, fixed:]
        self.x_transposed, self.z_transposed = self.x.T, self.z.T
        self.term = np.repeat(np.arange(terms), [block.stop - block.start for block in design.random_blocks])
        self.pattern = Pattern(self.z.indices.reshape(len(amounts.frame), terms).T, len(self.term))
        self.y, self.offset = amounts.values, np.log(amounts.exposures)
        self.effects = np.zeros(len(self.term))  # the last mode, from which the next search starts
        self.distinct, self.times = np.unique(self.y[self.y > 0], return_counts=True)
        self.series = lru_cache(maxsize=1)(self._series)

        self.origin, self.basis = start.coefficients[:fixed], aligned(start.root[:fixed], start.rank)
        spreads = np.sqrt(np.array(list(start.variances.values())) + 0.01)  # off zero, where the slope vanishes
        deviance = tweedie.unit_deviance(self.y, start.mean, start.power).mean()
        # φ has the units of y ** (2 - power). Taken at a typical amount, it is nearly independent of the power.
        self.log_size = np.log(self.y[self.y > 0]).mean()
        self.centre = np.append(spreads, [np.log(deviance) + start.power * self.log_size, start.power])
        # Rough standard errors of the SDs, log φ and the power.
        self.units = np.append(
            spreads / np.sqrt(np.bincount(self.term)), np.array([1.5, 0.4]) / np.sqrt(len(amounts.frame))
        )
        self.rank, self.size = start.rank, start.rank + len(self.centre)

    def unpack(self, point: Array) -> tuple[Array, Array, float, float]:
        """β (f,), the SDs (k,), φ and the power."""
        *spreads, level, power = self.centre + self.units * point[self.rank :]
        coefficients = self.origin + self.basis @ point[: self.rank]
        return coefficients, np.array(spreads), np.exp(level - power * self.log_size), power

    def with_positive_spreads(self, point: Array) -> Array:
        """The same model, for an SD and its negative are alike. Which of them a search ends at is chance."""
        turned = point.copy()
        turned[self.rank : -2] = (np.abs(self.unpack(point)[1]) - self.centre[:-2]) / self.units[:-2]
        return turned

    def _series(self, dispersion: float, power: float) -> Array:
        blocks = np.array_split(self.distinct, 1 + len(self.distinct) // _BLOCK)
        return np.hstack([tweedie.log_series(block, dispersion, power) for block in blocks]) @ self.times

    def mode(self, point: Array) -> _Mode:
        """Minimise g over u by Newton's method, halving any step that makes it rise."""
        coefficients, spreads, dispersion, p = self.unpack(point)
        scale, base = spreads[self.term], self.offset + self.x @ coefficients

        def parts(effects: Array) -> tuple[Array, Array, Array, float]:
            """η, a, b and g."""
            log_mean = np.clip(base + self.z @ (scale * effects), -200, 200)
            a, b = np.exp((2 - p) * log_mean) / dispersion, self.y * np.exp((1 - p) * log_mean) / dispersion
            return log_mean, a, b, a.sum() / (2 - p) + b.sum() / (p - 1) + effects @ effects / 2

        effects = self.effects
        log_mean, a, b, value = parts(effects)
        for _ in range(200):
            weights = (2 - p) * a + (p - 1) * b
            inverse = Inverse.of(self.pattern, weights, spreads)
            step = inverse.times(scale * (self.z_transposed @ (b - a)) - effects)
            while (trial := parts(effects + step))[3] > value + 1e-12 * abs(value):
                step /= 2
            effects, (log_mean, a, b, value) = effects + step, trial
            if np.abs(step).max(initial=0) < 1e-10:
                self.effects = effects
                return _Mode(effects, log_mean, a, b, weights, inverse, value + inverse.log_determinant / 2)
        raise FitError(_FAILURE)

    def __call__(self, point: Array) -> tuple[float, Array]:
        """−log L and its exact gradient.

        A parameter acts on g and on H directly. It also moves û, which leaves g still, since û is its minimum, but
        moves W and so log|H|. One solve with H, the adjoint, gives that second effect for all parameters at once.
        """
        _, spreads, dispersion, p = self.unpack(point)
        mode, scale = self.mode(point), spreads[self.term]
        a, b, weights, log_mean = mode.mean_part, mode.amount_part, mode.weights, mode.log_mean

        by_term = spreads @ mode.inverse.at_pairs()  # (k, n): H⁻¹ SZ' at each record's own levels
        # Each of these is (n,), but for the adjoint, (q,).
        score = a - b  # ∂g/∂η
        leverage = spreads @ by_term  # diag(ZS H⁻¹ SZ')
        determinant_slope = leverage * ((2 - p) ** 2 * a - (p - 1) ** 2 * b) / 2  # ∂(½ log|H|)/∂η = ½ leverage ∂W/∂η
        adjoint = mode.inverse.times(scale * (self.z_transposed @ determinant_slope))
        mode_response = self.z @ (scale * adjoint)  # the fall in ½ log|H|, through û, as a record's score rises by 1
        by_predictor = score + determinant_slope - weights * mode_response

        by_fixed = self.basis.T @ (self.x_transposed @ by_predictor)
        by_level = (self.z_transposed @ by_predictor) * mode.effects - adjoint * (self.z_transposed @ score)
        by_spread = np.bincount(self.term, by_level) + by_term @ weights

        # A rise in log φ shrinks every a and b alike; a rise in p does so by η times as much, and alters their factors.
        series, series_by_dispersion, series_by_power = self.series(dispersion, p)
        by_shrinking = mode_response * score - leverage * weights / 2 - a / (2 - p) - b / (p - 1)
        by_dispersion = by_shrinking.sum() - series_by_dispersion
        by_power = by_shrinking @ log_mean + a.sum() / (2 - p) ** 2 - b.sum() / (p - 1) ** 2 - leverage @ score / 2
        by_power -= series_by_power + self.log_size * by_dispersion
        return mode.value - series, np.append(by_fixed, self.units * np.append(by_spread, [by_dispersion, by_power]))


def fit_laplace(amounts: Amounts, terms: Terms) -> RateFit:
    """Fit the model, with the power and φ estimated too. Without random terms the likelihood is exact.

    A power that ends at the edge of `POWER_RANGE` has no standard error. Raises `FitError` rather than stop short.

    Parameters
    ----------
    amounts
        The records. Every level of a fixed factor must have a positive amount (see `without_empty_levels`).
    terms
        The terms of the log of the rate.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"cost": [0, 0, 1, 2, 4, 9, 0, 8], "years": 2})
    >>> fit = fit_laplace(Amounts(frame, "cost", "years"), Terms(fixed=()))
    >>> fit.rate(fit.predict(frame[:1])).round(3)
    array([1.5])
    """
    *_, (start, _) = itertools.islice(pql.rounds(amounts, terms, _START_POWER), _START_ROUNDS)
    likelihood = _Likelihood(amounts, start)
    lowest, highest = (np.array(tweedie.POWER_RANGE) - start.power) / likelihood.units[-1]
    try:
        point = _minimum(likelihood, (lowest, highest))
        value, gradient = likelihood(point)
        spreads = likelihood.unpack(point)[1]
        free = np.append(np.ones(start.rank, bool), [*(spreads > _NO_SPREAD), True, lowest < point[-1] < highest])
        steps = _DIFFERENCE * np.eye(likelihood.size)[free]
        hessian = np.array([likelihood(point + step)[1] - gradient for step in steps])[:, free] / _DIFFERENCE
        covariance = np.zeros((likelihood.size, likelihood.size))
        covariance[np.ix_(free, free)] = cho_solve(cho_factor((hessian + hessian.T) / 2), np.eye(free.sum()))
    except (np.linalg.LinAlgError, ValueError):
        raise FitError(_FAILURE) from None
    if not gradient @ covariance @ gradient < 1e-5:
        raise FitError(_FAILURE)
    return _result(likelihood, point, covariance, start, -value)


def _minimum(likelihood: _Likelihood, power_bounds: tuple[float, float]) -> Array:
    """Search, then polish, so that the answer does not depend on the path that one machine's rounding took."""
    reach = _LOG_DISPERSION_REACH / likelihood.units[-2]
    bounds = [*[(None, None)] * (likelihood.size - 2), (-reach, reach), power_bounds]
    options = {"maxiter": MAX_STEPS, "ftol": 0, "maxcor": 30}
    near = minimize(likelihood, np.zeros(likelihood.size), jac=True, bounds=bounds, options=options | {"gtol": _NEAR})

    def rise(point: Array) -> tuple[float, Array]:
        # So near the minimum, rounding hides the fall in −log L. The trapezium rule on its slopes still shows it.
        gradient = likelihood(point)[1]
        return (gradient + near.jac) @ (point - near.x) / 2, gradient

    polished = minimize(rise, near.x, jac=True, bounds=bounds, options=options | {"gtol": _CONVERGED, "maxls": 5})
    return likelihood.with_positive_spreads(polished.x)


def _result(likelihood: _Likelihood, point: Array, covariance: Array, start: RateFit, best: float) -> RateFit:
    """The fit in its natural units. Given β, the random effects are normal about û, which shifts as β does."""
    coefficients, spreads, dispersion, power = likelihood.unpack(point)
    mode, rank = likelihood.mode(point), start.rank
    spreads = np.where(spreads > _NO_SPREAD, spreads, 0)
    scale = spreads[likelihood.term]

    fixed_root = likelihood.basis @ np.linalg.cholesky(covariance[:rank, :rank])
    overlap = likelihood.z_transposed @ (mode.weights[:, None] * (likelihood.x @ fixed_root))
    shift = scale[:, None] * mode.inverse.times(scale[:, None] * overlap)
    random_root = scale[:, None] * np.linalg.cholesky(mode.inverse.times(np.eye(len(scale))))

    others = covariance[rank:, rank:] * likelihood.units * likelihood.units[:, None]
    errors = np.sqrt(np.where(np.diag(others) > 0, np.diag(others), np.nan))
    log_dispersion = np.array([1, -likelihood.log_size])
    dispersion_error = dispersion * np.sqrt(log_dispersion @ others[-2:, -2:] @ log_dispersion)
    return replace(
        start,
        coefficients=np.append(coefficients, scale * mode.effects),
        root=np.block([[fixed_root, np.zeros((len(fixed_root), len(scale)))], [-shift, random_root]]),
        fitted=mode.log_mean - likelihood.offset,
        mean=np.exp(mode.log_mean),
        dispersion=float(dispersion),
        variances=dict(zip(start.variances, (spreads**2).tolist(), strict=True)),
        variance_errors=dict(zip(start.variance_errors, [*(2 * spreads * errors[:-2]), dispersion_error], strict=True)),
        power=float(power),
        power_error=float(errors[-1]),
        log_likelihood=best,
    )
