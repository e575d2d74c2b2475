"""Candy's (2004) generalised linear models, through statsmodels, and the profiles of their two powers."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from sbt_errors import FitError
from sbt_solvers import tweedie
from sbt_solvers.basis import FixedBasis, fixed_basis
from sbt_solvers.design import Array, Design, Terms, cross_product
from sbt_solvers.pql import fit_pql
from sbt_solvers.rates import Amounts, RateFit

_CHI_SQUARED_95 = 3.841459
_LINK_POWERS = np.arange(1, 11) / 10  # tried on each side of the log link
_TOLERANCE, _STEPS = 1e-8, 500  # the tolerance is relative to the largest coefficient
_LINK_TOLERANCE, _LINK_STEPS = 1e-4, 40  # a profile needs less precision than a fit


@dataclass(frozen=True)
class LinkProfile:
    """Deviance against the link's power θ. An end of the interval is NaN if the profile does not reach it."""

    deviance: pd.Series
    """Indexed by the values of θ that could be fitted, which include 0, the log link."""
    best: float
    lower: float
    upper: float
    threshold: float
    """The deviance that bounds the 95% support interval: the least, times 1 + χ² / degrees of freedom."""

    @property
    def flat(self) -> bool:
        """Whether every link gives the same fit, as when each combination of levels has a mean of its own."""
        return len(self.deviance) > 1 and self.deviance.nunique() == 1

    def assessed(self, theta: float) -> bool:
        """Say whether this power could be fitted, and any other to compare it with."""
        return theta in self.deviance.index and len(self.deviance) > 1

    def supports(self, theta: float) -> bool:
        """Say whether this power was fitted and lies in the support interval."""
        return bool(self.deviance.get(theta, np.inf) <= self.threshold)


def fit_sqrt(amounts: Amounts, terms: Terms) -> RateFit:
    """Fit model 1: E(y / exposure) = (Xβ)², with constant variance. Random terms are ignored."""
    design, basis, columns = _columns(amounts.frame, terms)
    rate = amounts.values / amounts.exposures
    family = families.Gaussian(families.links.Sqrt(), check_link=False)
    start = _least_squares_of_square(rate / rate.mean(), columns) * np.sqrt(rate.mean())
    # statsmodels takes every root to be positive. A row's sign does not change its square.
    sign = np.where(start < 0, -1, 1)
    result = _fit("square-root", rate, columns * sign[:, None], family, start * sign)
    fit = _rate_fit(result, design, basis, mean=result.mu * amounts.exposures, power=0, link="sqrt")
    return replace(fit, fitted=fit.fitted * sign)


def fit_log(amounts: Amounts, terms: Terms, power: float) -> RateFit:
    """Fit model 2: E(y) = μ = exposure × exp(Xβ), with variance φ μ^power and Pearson's φ. It has no random terms."""
    design, basis, columns = _columns(amounts.frame, terms)
    offset = np.log(amounts.exposures)
    # statsmodels takes full steps, which swing about on long tails unless they start near the answer.
    start = fit_pql(amounts, design.terms, power).fitted
    family = families.Tweedie(var_power=power)
    result = _fit("Tweedie", amounts.values, columns, family, start, offset=offset)
    return _rate_fit(result, design, basis, mean=result.mu, power=power)


def power_profile(amounts: Amounts, terms: Terms, powers: Array) -> pd.Series:
    """Return the GLM's extended quasi-deviance at each variance power λ, or NaN where the fit does not settle."""
    fit, profile = None, pd.Series(np.nan, index=pd.Index(powers, name="power"))
    for power in powers:
        with suppress(FitError):
            fit = fit_pql(amounts, terms.fixed_part, power, fit)
            profile[power] = tweedie.extended_deviance(amounts.values, fit.mean, power, fit.degrees)
    return profile


def link_profile(amounts: Amounts, log_fit: RateFit) -> LinkProfile:
    """Profile model 4, in which the rate to the power θ is linear, from the log link for as far as it can be fitted."""
    y, exposure, power = amounts.values, amounts.exposures, log_fit.power
    columns = _columns(amounts.frame, log_fit.terms)[2]
    exposure = exposure * y.sum() / exposure.sum()  # rates near 1 suit every θ
    deviances = {0.0: tweedie.unit_deviance(y, log_fit.mean, power).sum()}
    if len(amounts.frame[[*log_fit.terms.variables, *log_fit.terms.covariates]].drop_duplicates()) == log_fit.rank:
        thetas = pd.Index([*-_LINK_POWERS[::-1], 0.0, *_LINK_POWERS], name="theta")
        return replace(_with_interval(pd.Series(deviances[0], index=thetas), log_fit.degrees), best=0.0)
    for side in (_LINK_POWERS, -_LINK_POWERS):
        rate = log_fit.mean / exposure
        for theta in side:
            fitted = _with_power_link(y / exposure, exposure ** (2 - power), columns, power, theta, rate)
            if fitted is None:
                break
            rate = fitted
            deviances[theta] = tweedie.unit_deviance(y, rate * exposure, power).sum()
    return _with_interval(pd.Series(deviances).sort_index().rename_axis("theta"), log_fit.degrees)


def _with_power_link(y: Array, prior: Array, columns: Array, power: float, theta: float, mean: Array) -> Array | None:
    """Return the fitted means, by reweighting from `mean`; or none, unless they converge with a positive predictor.

    These are the steps of statsmodels. The columns are orthogonal, so they can be solved without its slower QR.
    """
    coefficients = columns.T @ mean**theta / len(y)
    tolerance = _LINK_TOLERANCE * np.abs(coefficients).max()
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(_LINK_STEPS):
            predictor = columns @ coefficients
            mean = predictor ** (1 / theta)
            slope = theta * mean ** (theta - 1)
            weighted = columns.T * (prior / (slope**2 * np.abs(mean) ** power))
            step = np.linalg.solve(weighted @ columns, weighted @ (slope * (y - mean)))
            coefficients = coefficients + step
            if not np.abs(step).max() > tolerance:
                predictor = columns @ coefficients
                return predictor ** (1 / theta) if predictor.min() > 0 else None
    return None


def _with_interval(profile: pd.Series, degrees: int) -> LinkProfile:
    fine = np.linspace(profile.index[0], profile.index[-1], 2001)
    curve = CubicSpline(profile.index, profile)(fine) if len(profile) > 1 else np.full(len(fine), profile.iloc[0])
    threshold = curve.min() * (1 + _CHI_SQUARED_95 / degrees)
    inside = fine[curve <= threshold]
    lower = inside[0] if inside[0] > fine[0] else np.nan
    upper = inside[-1] if inside[-1] < fine[-1] else np.nan
    return LinkProfile(profile, fine[curve.argmin()], lower, upper, threshold)


def _least_squares_of_square(y: Array, columns: Array) -> Array:
    """The predictor whose square is nearest to y, by Newton's method: reweighting swings about on long tails."""
    result = minimize(
        lambda b: np.mean((y - (columns @ b) ** 2) ** 2) / 4,
        columns.mean(axis=0),
        jac=lambda b: columns.T @ ((columns @ b) ** 3 - y * (columns @ b)) / len(y),
        hess=lambda b: (columns.T * (3 * (columns @ b) ** 2 - y)) @ columns / len(y),
        method="trust-exact",
        options={"gtol": 1e-11},
    )
    return columns @ result.x


def _columns(frame: pd.DataFrame, terms: Terms) -> tuple[Design, FixedBasis, Array]:
    """Independent columns of mean square 1 that span the fixed terms."""
    design = Design.learn(frame, terms.fixed_part)
    matrix = design.matrix(frame)
    basis = fixed_basis(design, cross_product(matrix, np.full(len(frame), 1 / len(frame))))
    return design, basis, matrix @ basis.transform


def _fit(name: str, y: Array, columns: Array, family: Any, predictor: Array, **more: Array) -> Any:
    """Return statsmodels' result, starting from a `predictor`."""
    start = columns.T @ predictor / len(predictor)
    failure = FitError(f"The {name} GLM did not converge. Merge levels that have few data, or remove a term.")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = GLM(y, columns, family, **more)
            tolerance = _TOLERANCE * np.abs(start).max()
            result = model.fit(start, maxiter=_STEPS, tol_criterion="params", atol=tolerance, wls_method="qr")
        except (ValueError, np.linalg.LinAlgError):
            raise failure from None
    if not (result.converged and np.isfinite(result.mu).all()):
        raise failure
    return result


def _rate_fit(result: Any, design: Design, basis: FixedBasis, **more: Any) -> RateFit:
    return RateFit(
        design=design,
        coefficients=basis.transform @ result.params,
        root=basis.transform @ np.linalg.cholesky(result.cov_params()),
        null_space=basis.null_space,
        fitted=result.model.exog @ result.params,
        dispersion=float(result.scale),
        variances={},
        variance_errors={"residual": np.nan},
        **more,
    )
