"""Linear models with any crossed random intercepts, or none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import lapack

from sbt_errors import InputError
from sbt_solvers import reml
from sbt_solvers.basis import fixed_basis
from sbt_solvers.design import Array, Design, Terms, cross_product
from sbt_solvers.fit import Fit


class ExactFitError(InputError):
    """The fixed effects leave no residual, as when the response is constant."""


@dataclass(frozen=True, kw_only=True)
class LinearFit(Fit):
    """The model y = Xβ + Zb + e, in which e has variance σ² / w and each random term's b has its own variance."""

    residuals: Array
    """(records,), in the units of the response."""
    weights: Array
    """(records,): the prior weights w."""
    criterion: float
    """Minus twice the restricted log-likelihood, or the plain one if the fit was by maximum likelihood."""
    confounded: tuple[str, ...]
    """Random terms that the fixed terms already describe in full. Their variances are held at zero."""

    @property
    def scaled_residuals(self) -> Array:
        """Residuals brought to the variance of a record of weight 1."""
        return self.residuals * np.sqrt(self.weights)

    @property
    def parameters(self) -> int:
        """The number that AIC counts: independent fixed effects, and variances."""
        return self.rank + len(self.variances) - len(self.confounded) + 1


def fit_linear(
    frame: pd.DataFrame,
    response: ArrayLike,
    terms: Terms,
    weights: ArrayLike | None = None,
    restricted: bool = True,
    repeatable: bool = True,
) -> LinearFit:
    """Fit a linear model with crossed random intercepts. Raises `FitError` if the variances do not converge.

    Parameters
    ----------
    frame
        A row for each record, with the columns that `terms` name.
    response, weights
        One value for each record. The residual variance of a record is σ² over its weight, which is 1 by default.
    restricted
        Whether the variances are estimated by REML. Otherwise they are estimated by maximum likelihood.
    repeatable
        Whether a seed must give the same draws on every machine. A fit is quicker without this.

    Examples
    --------
    >>> frame = pd.DataFrame({"batch": list("aabbcc"), "y": [1, 3, 4, 6, 7, 9]})
    >>> fit = fit_linear(frame, frame["y"], Terms(fixed=(), random=("batch",)))
    >>> round(fit.variances["batch"], 3), round(float(fit.dispersion), 3)
    (8.0, 2.0)
    """
    design = Design.learn(frame, terms)
    prior = np.ones(len(frame)) if weights is None else np.asarray(weights, dtype=float)
    observed = np.asarray(response, dtype=float)
    return solve(design, design.matrix(frame), observed, prior, restricted, repeatable=repeatable)


def solve(
    design: Design,
    matrix: sparse.csr_array,
    response: Array,
    weights: Array,
    restricted: bool = True,
    start: LinearFit | None = None,
    repeatable: bool = False,
) -> LinearFit:
    """Do as `fit_linear` on a ready matrix, for models that refit with new weights.

    The variances start from those of `start`. Only a `repeatable` fit gives the same draws on every machine.
    """
    n, p = len(response), design.n_fixed
    products = cross_product(matrix, weights)
    basis = fixed_basis(design, products[:p, :p], repeatable)

    coefficients = np.zeros(design.size)
    coefficients[:p] = basis.transform @ (basis.transform.T @ (matrix.T @ (weights * response))[:p])
    residuals = response - matrix @ coefficients
    rss = float(weights @ residuals**2)
    _check_size(design, n, basis.rank, exact=rss <= 1e-20 * (weights @ response**2))
    degrees = n - basis.rank if restricted else n

    root, confounded = basis.transform, np.zeros(0, dtype=bool)
    ratios, errors = np.zeros(0), np.array([rss / degrees * np.sqrt(2 / degrees)])
    criterion = degrees * (1 + np.log(2 * np.pi * rss / degrees))
    if design.terms.random:
        overlap = basis.transform.T @ products[:p, p:]
        scores = (matrix.T @ (weights * residuals))[p:]
        problem, confounded = _absorb(design, products[p:, p:], overlap, scores, rss, degrees, restricted)
        guess = np.full(len(confounded), 0.1 / weights.mean())
        if start:
            guess = np.array(list(start.variances.values())) / start.dispersion
        point, slopes = reml.minimise(problem, np.where(confounded, 0, guess))
        ratios, rss, criterion = point.ratios, point.rss, point.criterion
        errors = reml.standard_errors(problem, point, slopes)

        shift = basis.transform @ overlap
        coefficients += np.concatenate([-shift @ point.effects, point.effects])
        random_root = point.scale[:, None] * lapack.dtrtri(point.factor, lower=True)[0].T
        root = np.block([[root, -shift @ random_root], [np.zeros((len(random_root), basis.rank)), random_root]])

    dispersion = rss / degrees
    fitted = matrix @ coefficients
    return LinearFit(
        design=design,
        coefficients=coefficients,
        root=root * np.sqrt(dispersion),
        null_space=basis.null_space,
        fitted=fitted,
        dispersion=dispersion,
        variances=dict(zip(design.terms.random, (ratios * dispersion).tolist(), strict=True)),
        variance_errors=dict(zip((*design.terms.random, "residual"), errors.tolist(), strict=True)),
        residuals=response - fitted,
        weights=weights,
        criterion=float(criterion - np.log(weights).sum() + (basis.log_determinant if restricted else 0)),
        confounded=tuple(term for term, lost in zip(design.terms.random, confounded, strict=True) if lost),
    )


def cross_validate(frame: pd.DataFrame, response: ArrayLike, terms: Terms, folds: int, seed: int) -> float:
    """Return the root mean squared error of predicting each record from the other folds."""
    observed = np.asarray(response, dtype=float)
    fold = np.random.default_rng(seed).permutation(len(frame)) % folds
    errors = np.empty(len(frame))
    for number in range(folds):
        held = fold == number
        fit = fit_linear(frame[~held], observed[~held], terms, repeatable=False)
        errors[held] = observed[held] - fit.predict(frame[held])
    return float(np.sqrt(np.mean(errors**2)))


def _absorb(
    design: Design, zz: Array, overlap: Array, scores: Array, rss: float, degrees: int, restricted: bool
) -> tuple[reml.Absorbed, Array]:
    """The REML problem, and which random terms lie wholly within the fixed ones."""
    blocks = design.random_blocks
    absorbed, whole = zz - overlap.T @ overlap, zz.copy()
    confounded = np.array([np.trace(absorbed[b, b]) < 1e-9 * np.trace(zz[b, b]) for b in blocks])
    for block in (block for block, lost in zip(blocks, confounded, strict=True) if lost):
        absorbed[block] = absorbed[:, block] = whole[block] = whole[:, block] = scores[block] = 0
    return reml.Absorbed(absorbed, scores, rss, degrees, blocks, None if restricted else whole), confounded


def _check_size(design: Design, n: int, rank: int, exact: bool) -> None:
    if n <= rank:
        raise InputError(
            f"{n:,} records are too few to estimate {rank:,} fixed effects and a residual variance. "
            "Select more records, or remove a term from the model."
        )
    if exact:
        raise ExactFitError("The fixed effects fit every record exactly, so no variance can be estimated.")
    for term in design.terms.random:
        if len(design.keys[term]) >= n:
            raise InputError(
                f"The random term '{term}' has one record for each of its {n:,} levels, so it cannot be separated "
                "from the residual. Remove the term, or select more records."
            )
