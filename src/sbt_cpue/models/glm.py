"""Candy's (2004) generalised linear models, through statsmodels, and the profiles of their two powers."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize, minimize_scalar
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from sbt_cpue.errors import FitError
from sbt_cpue.models import tweedie
from sbt_cpue.models.basis import FixedBasis, fixed_basis
from sbt_cpue.models.design import Array, Design, Terms, cross_product
from sbt_cpue.models.pql import CatchFit, fit_pql

_CHI_SQUARED_95 = 3.841459


@dataclass(frozen=True)
class LinkProfile:
    """Deviance against the link's power θ. An end of the interval is NaN if the profile does not reach it."""

    deviance: pd.Series
    best: float
    lower: float
    upper: float
    threshold: float

    def supports(self, theta: float) -> bool:
        return bool(self.deviance.get(theta, np.inf) <= self.threshold)


def fit_sqrt(hauls: pd.DataFrame, terms: Terms) -> CatchFit:
    """Model 1: catch over effort, with a square-root link and constant variance."""
    design, basis, columns = _columns(hauls, terms)
    rate = (hauls["catch"] / hauls["effort"]).to_numpy()
    family = families.Gaussian(families.links.Sqrt(), check_link=False)
    start = _least_squares_of_square(rate / rate.mean(), columns) * np.sqrt(rate.mean())
    # statsmodels takes every root to be positive. A row's sign does not change its square.
    sign = np.where(start < 0, -1, 1)
    result = _fit("square-root", rate, columns * sign[:, None], family, start * sign)
    fit = _catch_fit(result, design, basis, mean=result.mu * hauls["effort"].to_numpy(), power=0, link="sqrt")
    return replace(fit, fitted=fit.fitted * sign)


def fit_log(hauls: pd.DataFrame, terms: Terms, power: float) -> CatchFit:
    """Model 2: Tweedie catch, with a log link and log effort as offset."""
    design, basis, columns = _columns(hauls, terms)
    offset = np.log(hauls["effort"].to_numpy(float))
    # statsmodels takes full steps, which swing about on long tails unless they start near the answer.
    start = fit_pql(hauls, design.terms, power).fitted
    family = families.Tweedie(var_power=power)
    result = _fit("Tweedie", hauls["catch"].to_numpy(float), columns, family, start, offset=offset)
    return _catch_fit(result, design, basis, mean=result.mu, power=power)


def power_profile(hauls: pd.DataFrame, terms: Terms, powers: Array) -> pd.Series:
    """The GLM's extended quasi-deviance at each variance power λ."""
    fit, values = None, []
    for power in powers:
        fit = fit_pql(hauls, Terms(terms.fixed, (), terms.covariates), power, fit)
        values.append(tweedie.extended_deviance(hauls["catch"].to_numpy(float), fit.mean, power, fit.degrees))
    return pd.Series(values, index=pd.Index(powers, name="power"))


def best_power(hauls: pd.DataFrame, terms: Terms) -> float:
    def profile(power: float) -> float:
        return float(power_profile(hauls, terms, np.array([power])).iloc[0])

    return float(minimize_scalar(profile, bounds=tweedie.POWER_RANGE, options={"xatol": 1e-5}).x)


def link_profile(hauls: pd.DataFrame, log_fit: CatchFit) -> LinkProfile:
    """Model 4, in which (catch / effort) ** θ is linear, outwards from the log link for as long as it can be fitted."""
    catch, effort, power = hauls["catch"].to_numpy(float), hauls["effort"].to_numpy(float), log_fit.power
    columns = _columns(hauls, log_fit.terms)[2]
    effort = effort * catch.sum() / effort.sum()  # rates near 1 suit every θ
    deviances = {0.0: tweedie.unit_deviance(catch, log_fit.mean, power).sum()}
    for side in (np.arange(1, 11) / 10, -np.arange(1, 11) / 10):
        rate = log_fit.mean / effort
        for theta in side:
            family = families.Tweedie(families.links.Power(theta), var_power=power, check_link=False)
            weights = effort ** (2 - power)
            try:
                result = _fit("power-link", catch / effort, columns, family, rate**theta, 1e-4, 40, var_weights=weights)
            except FitError:
                break
            if (columns @ result.params).min() <= 0:
                break
            rate = result.mu
            deviances[theta] = tweedie.unit_deviance(catch, rate * effort, power).sum()
    profile = pd.Series(deviances).sort_index().rename_axis("theta")
    fine = np.linspace(profile.index[0], profile.index[-1], 2001)
    curve = CubicSpline(profile.index, profile)(fine) if len(profile) > 1 else np.full(len(fine), profile.iloc[0])
    threshold = curve.min() * (1 + _CHI_SQUARED_95 / log_fit.degrees)
    inside = fine[curve <= threshold]
    lower, upper = (end if end != edge else np.nan for end, edge in ((inside[0], fine[0]), (inside[-1], fine[-1])))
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


def _columns(hauls: pd.DataFrame, terms: Terms) -> tuple[Design, FixedBasis, Array]:
    """Independent columns of mean square 1 that span the fixed terms."""
    design = Design.learn(hauls, Terms(terms.fixed, (), terms.covariates))
    matrix = design.matrix(hauls)
    basis = fixed_basis(design, cross_product(matrix, np.full(len(hauls), 1 / len(hauls))))
    return design, basis, matrix @ basis.transform


def _fit(
    name: str,
    y: Array,
    columns: Array,
    family: Any,
    predictor: Array,
    tolerance: float = 1e-8,
    steps: int = 500,
    **more: Array,
) -> Any:
    start = columns.T @ predictor / len(predictor)
    failure = FitError(f"The {name} GLM did not converge. Merge sparse levels or drop a term.")
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = GLM(y, columns, family, **more)
            tolerance *= np.abs(start).max()
            result = model.fit(start, maxiter=steps, tol_criterion="params", atol=tolerance, wls_method="qr")
        except (ValueError, np.linalg.LinAlgError):
            raise failure from None
    if not (result.converged and np.isfinite(result.mu).all()):
        raise failure
    return result


def _catch_fit(result: Any, design: Design, basis: FixedBasis, **more: Any) -> CatchFit:
    return CatchFit(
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
