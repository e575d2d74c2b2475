"""Results may differ only in their last digits when the arithmetic does."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from solvers.made_up import MIXED, made_up_amounts

from sbt_solvers import basis, laplace, pivoting, pql
from sbt_solvers.design import Design, Terms, cross_product


def drawn(fit, frame):
    return np.hstack(list(fit.draw(frame, 5, 1))).ravel()


@pytest.mark.parametrize("fit", [laplace.fit_laplace, lambda *given: pql.fit_pql(*given, 1.5)], ids=["laplace", "pql"])
@pytest.mark.parametrize("g_sd", [0.3, 0.05, 0])
def test_tweedie_draws_hold_when_the_last_digits_of_the_exposures_change(fit, g_sd):
    amounts = made_up_amounts(n=600, g_sd=g_sd)
    frame = amounts.frame
    nudged = frame.assign(exposure=frame["exposure"] * np.random.default_rng(1).normal(1, 1e-14, len(frame)))
    one, other = fit(amounts, MIXED), fit(replace(amounts, frame=nudged), MIXED)
    assert drawn(other, frame) == pytest.approx(drawn(one, frame), abs=1e-6)
    assert other.variance_errors == pytest.approx(one.variance_errors, rel=1e-6, nan_ok=True)


def test_without_ties_the_repeatable_basis_is_that_of_lapack():
    amounts = made_up_amounts()
    design = Design.learn(amounts.frame, Terms(("a", "b", "g")))
    products = cross_product(design.matrix(amounts.frame), amounts.exposures)
    fast, repeatable = (basis.fixed_basis(design, products, choice).transform for choice in (False, True))
    assert repeatable == pytest.approx(fast, abs=1e-12)


def test_an_aligned_root_keeps_the_covariance_and_forgets_the_rotation():
    generator = np.random.default_rng(5)
    root, rotation = generator.normal(size=(6, 4)), np.linalg.qr(generator.normal(size=(4, 4))).Q
    found = basis.aligned(root, 4)
    assert found @ found.T == pytest.approx(root @ root.T)
    assert basis.aligned(root @ rotation, 4) == pytest.approx(found)


def test_a_fused_sum_is_the_exact_one_rounded_once():
    total, a, b = np.random.default_rng(1).normal(size=(3, 500))
    exact = [float(Fraction(t) + Fraction(x) * Fraction(y)) for t, x, y in zip(total, a, b, strict=True)]
    assert pivoting._fused_add(total, *pivoting._exact_products(a, b)).tolist() == exact
    assert (total + a * b).tolist() != exact
