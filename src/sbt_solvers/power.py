"""Rates compared within groups: log μ = log exposure + group + Xβ, with variance φμ^1.5.

The effects of the groups are profiled out, so the equations are only as many as the columns of X. Blocks of columns may
be normal random effects. The fit is by penalised quasi-likelihood with REML (Breslow and Clayton 1993).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg

from sbt_errors import FitError
from sbt_solvers.design import Array

FIXED = -1
"""The block of a column that is not penalised."""
_LOG_PENALTY = (-6.0, 14.0)  # bounds of log(φ / the variance of a block)
_FIRST_LOG_PENALTY = 3.0
_LONGEST_STEP = 4.0  # of an effect, or of a log penalty
_ITERATIONS = 100
_EFFECTS_CONVERGED = 1e-8
_PENALTY_CONVERGED = (1e-6, 0.05)  # the second is for many columns, whose inverse is slow but moves little
_MANY_COLUMNS = 1_000
_ALIASED = 1e-9  # of a column's sum of squares
_FEWEST_DEGREES = 10  # for a dispersion between units
_FAILURE = "The comparison within groups does not converge."


@dataclass(frozen=True)
class WithinGroups:
    """A converged fit, with an effect for each column."""

    effects: Array
    penalties: Array
    """For each column, φ over the variance of its block; zero for a fixed effect."""
    inverse: Array
    """The inverse of the penalised information, in the shape (columns, columns)."""
    dispersion: float
    """φ, as the rows give it."""
    excess: float
    """How much larger φ is between units than between rows; zero if it is not larger."""

    def covariance_of(self, slopes: Array) -> Array:
        """Return the covariance of `slopes @ effects`, where `slopes` has the shape (values, columns).

        The excess dispersion adds to the part that is sampling error, and not to the part that is shrinkage.
        """
        solved = slopes @ self.inverse
        whole = solved @ slopes.T
        shrinkage = (solved * self.penalties) @ solved.T
        return np.asarray(self.dispersion * whole + self.excess * (whole - shrinkage))


def indicators(codes: Array, levels: int) -> sparse.csr_array:
    """Return a column for each level, in the shape (rows, levels)."""
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)), shape=(len(codes), levels))


def informative(group: Array, response: Array) -> Array:
    """Return which rows share their group with another row, and lie in a group with some positive response."""
    return np.asarray(((np.bincount(group) > 1) & (np.bincount(group, response) > 0))[group])


def estimable(fixed: sparse.csr_array, group: Array, response: Array) -> Array:
    """Return which columns vary within groups in a way that no earlier column does.

    Only positive rows count. An effect that rests on zeros alone has no finite estimate (Santos Silva and Tenreyro
    2010, Economics Letters 107:310).
    """
    fixed = fixed[response > 0]
    left = _cross_products(fixed, _renumbered(group[response > 0]), np.ones(fixed.shape[0]))
    sizes = fixed.power(2).sum(axis=0)
    kept = np.zeros(len(left), dtype=bool)
    for at in range(len(left)):
        if left[at, at] > _ALIASED * max(sizes[at], 1):
            kept[at] = True
            left -= np.outer(left[at], left[at]) / left[at, at]
    return kept


def residual_degrees(rows: int, group: Array, block: Array) -> int:
    """Return the degrees of freedom that are left after the groups and the fixed effects. A fit needs two."""
    return rows - len(np.unique(group)) - int((block == FIXED).sum())


def fit_within_groups(
    matrix: sparse.csr_array, block: Array, group: Array, exposure: Array, response: Array, unit: Array
) -> WithinGroups:
    """Fit the model to rows that are all `informative`.

    `block` numbers the columns of `matrix` that share a variance, from 0, and is `FIXED` for the others. The columns of
    a block lie side by side. `unit` numbers the parts of groups whose rows may be correlated. It changes no estimate,
    but splitting a unit into more rows then cannot make the estimates seem more certain.

    >>> treated = sparse.csr_array([[0.0], [1], [0], [1], [0], [1]])
    >>> group, counts = np.array([0, 0, 1, 1, 2, 2]), np.array([1.0, 2, 5, 10, 20, 40])
    >>> fit = fit_within_groups(treated, np.array([FIXED]), group, np.ones(6), counts, np.arange(6))
    >>> np.exp(fit.effects).round(3).tolist()
    [2.0]
    """
    rows = _Rows(matrix, _renumbered(group), exposure, response)
    degrees = residual_degrees(len(group), group, block)
    blocks = [slice(*np.flatnonzero(block == at)[[0, -1]] + [0, 1]) for at in range(block.max() + 1)]
    log_penalties = np.full(len(blocks), _FIRST_LOG_PENALTY)
    longest = np.full(len(blocks), _LONGEST_STEP)
    steps = np.zeros(len(blocks))
    effects = np.zeros(matrix.shape[1])
    inverse = None
    for _ in range(_ITERATIONS):
        penalties = np.append(np.exp(log_penalties), 0)[block]
        effects = rows.best_effects(effects, penalties, inverse)
        mean = rows.mean(effects)
        weight = np.sqrt(mean)
        score = (response - mean) / weight
        del inverse  # it may be large
        inverse = _penalised_inverse(_cross_products(matrix, rows.group, weight), penalties)
        dispersion = ((score**2 / weight).sum() + penalties @ effects**2) / degrees

        wanted = np.array(
            [_reml_step(effects[at], inverse[at, at], penalties[at][0], dispersion, degrees) for at in blocks]
        )
        longest = np.where(wanted * steps < 0, np.abs(steps) / 2, longest)  # the root lies within the last step
        steps = np.clip(log_penalties + np.clip(wanted, -longest, longest), *_LOG_PENALTY) - log_penalties
        log_penalties += steps
        if (np.abs(steps) < _PENALTY_CONVERGED[len(block) > _MANY_COLUMNS]).all():
            unit = _renumbered(unit)
            squares = (np.bincount(unit, score) ** 2 / np.bincount(unit, weight)).sum() + penalties @ effects**2
            between = residual_degrees(unit.max() + 1, group, block)
            excess = max(squares / between - dispersion, 0) if between >= _FEWEST_DEGREES else 0
            penalties = np.append(np.exp(log_penalties), 0)[block]
            effects = rows.best_effects(effects, penalties, inverse)
            return WithinGroups(effects, penalties, inverse, float(dispersion), float(excess))
    raise FitError(_FAILURE)


@dataclass(frozen=True)
class _Rows:
    """The data. With the groups profiled out, their quasi-likelihood is concave in the effects."""

    matrix: sparse.csr_array
    group: Array
    exposure: Array
    response: Array

    def mean(self, effects: Array) -> Array:
        """The expected response, with each group's effect at its best value for these effects."""
        effective = self.exposure * np.exp(self.matrix @ effects)
        root = np.sqrt(effective)
        rate = np.bincount(self.group, self.response / root) / np.bincount(self.group, root)
        return np.asarray(effective * rate[self.group])

    def best_effects(self, effects: Array, penalties: Array, inverse: Array | None) -> Array:
        """Newton's method from `effects`. The `inverse` of a nearby fit only makes the steps quicker to find."""
        for _ in range(_ITERATIONS):
            step = self._newton_step(effects, penalties, inverse)
            size = np.abs(step).max()
            effects = effects + step / max(size / _LONGEST_STEP, 1)
            if size < _EFFECTS_CONVERGED:
                return effects
        raise FitError(_FAILURE)

    def _newton_step(self, effects: Array, penalties: Array, inverse: Array | None) -> Array:
        """By conjugate gradients, which need no dense matrix."""
        root = np.sqrt(self.mean(effects))
        gradient = self.matrix.T @ (self.response / root - root) - penalties * effects
        curvature = (self.response / root + root) / 2
        totals = np.bincount(self.group, curvature)

        def times_hessian(vector: Array) -> Array:
            values = self.matrix @ vector
            values -= (np.bincount(self.group, curvature * values) / totals)[self.group]
            return np.asarray(self.matrix.T @ (curvature * values) + penalties * vector)

        hessian = LinearOperator((len(effects),) * 2, times_hessian, dtype=float)
        guide = sparse.diags_array(1 / (curvature @ self.matrix.power(2) + penalties)) if inverse is None else inverse
        return np.asarray(cg(hessian, gradient, rtol=1e-3, M=guide)[0])


def _renumbered(codes: Array) -> Array:
    return np.unique(codes, return_inverse=True)[1]


def _cross_products(matrix: sparse.csr_array, group: Array, weight: Array) -> Array:
    """X'WX, after each group's weighted mean is taken from every column."""
    totals = np.bincount(group, weight)
    weighted = sparse.diags_array(weight) @ matrix
    sums = indicators(group, len(totals)).T @ weighted
    products = (sums.T.tocsr() @ (sparse.diags_array(-1 / totals) @ sums).tocsr()).toarray()
    plain = (matrix.T @ weighted).tocoo()
    products[plain.row, plain.col] += plain.data
    return np.asarray(products.T)  # the order in which LAPACK needs no copy


def _penalised_inverse(normal: Array, penalties: Array) -> Array:
    """It takes the place of `normal`, since thousands of columns leave no room for copies."""
    normal[np.diag_indices_from(normal)] += penalties
    factor, failed = lapack.dpotrf(normal, lower=True, overwrite_a=True)
    if failed:
        raise FitError(_FAILURE)
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    for at in range(len(inverse)):
        inverse[at, at:] = inverse[at:, at]
    return np.asarray(inverse)


def _reml_step(effects: Array, inverse: Array, penalty: float, dispersion: float, degrees: int) -> float:
    """Newton's step in one block's log penalty λ.

    At the REML estimate, λβ'β / φ equals the block's effective degrees of freedom. The log of their ratio is nearly
    linear in log λ, so few steps are needed.
    """
    squares = effects @ effects
    shrunk = penalty * np.trace(inverse)
    freedom = len(effects) - shrunk
    if min(squares, freedom, dispersion) < 1e-14:
        return _LONGEST_STEP
    slope = 1 - 2 * penalty * (effects @ inverse @ effects) / squares - penalty * squares / dispersion / degrees
    slope += (shrunk - penalty**2 * np.einsum("ij,ij->", inverse, inverse)) / freedom
    return float(-np.log(penalty * squares / dispersion / freedom) / max(slope, 1e-6))
