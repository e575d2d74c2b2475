import numpy as np
import pytest
from scipy import integrate, stats
from solvers.made_up import MIXED, made_up_amounts
from support import near

from sbt_errors import FitError
from sbt_solvers import glm, laplace, pql, tweedie
from sbt_solvers.design import Terms


@pytest.mark.parametrize(("mean", "dispersion", "power"), [(2, 1, 1.5), (0.3, 4, 1.2), (40, 0.5, 1.7), (900, 0.3, 1.3)])
def test_density_has_mass_one_and_the_tweedie_moments(mean, dispersion, power):
    variance = dispersion * mean**power
    y = np.linspace(1e-4, (mean + 30 * variance**0.5) ** 0.25, 20_000) ** 4
    density = np.exp(tweedie.log_density(y, np.full(len(y), mean), dispersion, power))
    zero = tweedie.zero_probability(np.array(mean), dispersion, power)
    moments = [integrate.trapezoid(density * y**order, y) for order in range(3)]
    assert moments == near([1 - zero, mean, variance + mean**2])


def test_quantile_residuals_are_normal_only_under_the_right_model():
    generator = np.random.default_rng(1)
    mean = generator.lognormal(0, 1, 5000)
    y = tweedie.simulate(mean, 2, 1.4, generator)
    right, wrong = (stats.kstest(tweedie.quantile_residuals(y, mean, 2, p, 1), "norm").pvalue for p in (1.4, 1.7))
    assert wrong < 1e-6 < 0.05 < right


@pytest.mark.slow
def test_known_power_dispersion_and_variances_are_recovered():
    amounts = made_up_amounts(n=20_000, power=1.4, dispersion=2.5, g_levels=40, a_levels=25)
    exact, approximate = laplace.fit_laplace(amounts, MIXED), pql.fit_pql(amounts, MIXED, 1.4)
    assert exact.power == pytest.approx(1.4, abs=0.01)
    for fit in (exact, approximate):
        assert fit.dispersion == pytest.approx(2.5, rel=0.04)
        assert fit.variances["g"] == pytest.approx(0.09, rel=0.2)
    assert approximate.variances["b:a"] == pytest.approx(0.16, rel=0.25)
    # Maximum likelihood takes no account of the 28 fixed effects among these 100 levels.
    assert exact.variances["b:a"] == pytest.approx(0.16 * 72 / 100, rel=0.25)


def test_without_random_terms_every_method_is_the_glm():
    amounts, terms = made_up_amounts(), Terms(("a", "b"))
    exact = laplace.fit_laplace(amounts, terms)
    plain, iterated = glm.fit_log(amounts, terms, exact.power), pql.fit_pql(amounts, terms, exact.power)
    assert iterated.mean == near(plain.mean)
    assert exact.mean == near(plain.mean)
    assert iterated.dispersion == near(plain.dispersion)
    density = tweedie.log_density(amounts.values, exact.mean, exact.dispersion, exact.power)
    assert exact.log_likelihood == near(density.sum())


@pytest.mark.parametrize(("theta", "other"), [(0.0, 0.5), (0.5, 0.0)])
def test_link_profile_finds_the_link_that_made_the_data(theta, other):
    amounts = made_up_amounts(n=3000)
    linear = 0.5 * amounts.frame["a"] + 0.7 * amounts.frame["b"]
    mean = amounts.exposures * (np.exp(linear) if theta == 0 else (1 + 2 * linear) ** 2)
    amounts.frame["y"] = tweedie.simulate(mean.to_numpy(), 1, 1.5, np.random.default_rng(1))
    profile = glm.link_profile(amounts, glm.fit_log(amounts, Terms(("a", "b")), 1.5))
    assert profile.lower < theta < profile.upper
    assert profile.supports(theta) and not profile.supports(other)


@pytest.mark.parametrize(
    ("module", "limit", "fit"),
    [
        (pql, "MAX_ROUNDS", lambda amounts, terms: pql.fit_pql(amounts, terms, 1.5)),
        (laplace, "MAX_STEPS", laplace.fit_laplace),
    ],
)
def test_a_fit_that_does_not_converge_is_never_passed_off(monkeypatch, module, limit, fit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(FitError):
        fit(made_up_amounts(), MIXED)
