"""Results may differ only in their last digits when the arithmetic does."""

import itertools
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import ROOT, WITHOUT_AVX, made_up_hauls

from sbt_cpue.analysis import Analysis
from sbt_cpue.methods.tree_chain import fishery, run_chain
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_solvers import basis, laplace, pivoting, pql
from sbt_solvers.bagging import tree_pool
from sbt_solvers.design import Design, Terms, cross_product
from sbt_solvers.linear import fit_linear

MIXED = Terms(("year", "stratum"), ("vessel", "stratum:year"))
FACTORS = ("year", "month", "area", "lat")


def drawn(fit, frame):
    return np.hstack(list(fit.draw(frame, 5, 1))).ravel()


def results():
    analysis = Analysis(source=simulate(3, Scenario(years=(2010, 2017), visits=(170, 150), thinning=2)).catch_effort())
    records = analysis.records.assign(effort=analysis.records["hooks"] / 1000)
    fits = {
        "mixed": analysis.fit,
        "weighted": analysis.changed("model", weight_by_hooks=True).fit,
        "fixed": analysis.fixed_fit,
        "tweedie": laplace.fit_laplace(records, analysis.terms),
    }
    found = {name: drawn(fit, analysis.strata) for name, fit in fits.items()}
    for levels in itertools.product((4, 6, 10, 12), (3, 6), (2, 3), (2, 3)):  # equal counts tie for the pivot
        frame = pd.DataFrame(itertools.product(*map(range, levels)), columns=FACTORS)
        response = np.random.default_rng(1).normal(size=len(frame))
        found[f"balanced {levels}"] = drawn(fit_linear(frame, response, Terms(FACTORS, ("area:year",))), frame)
    with tree_pool(1) as pool:
        found["trees"] = run_chain(fishery(analysis.selection.cells), 10, [1], pool).cells["cpue_expected"].to_numpy()
    return found


@pytest.mark.slow
def test_fits_and_draws_hold_on_a_processor_without_avx(tmp_path):
    """The variables change the arithmetic on x86-64. Elsewhere this shows only that another process agrees."""
    script = "import runpy, sys, numpy; numpy.savez(sys.argv[2], **runpy.run_path(sys.argv[1])['results']())"
    command = [sys.executable, "-c", script, __file__, tmp_path / "other.npz"]
    subprocess.run(command, env=os.environ | WITHOUT_AVX, cwd=ROOT / "tests", check=True)
    with np.load(tmp_path / "other.npz") as other:
        for name, values in results().items():
            assert other[name] == pytest.approx(values, abs=1e-6), name


@pytest.mark.parametrize("fit", [laplace.fit_laplace, lambda *given: pql.fit_pql(*given, 1.5)], ids=["laplace", "pql"])
@pytest.mark.parametrize("vessel_sd", [0.3, 0.05, 0])
def test_tweedie_draws_hold_when_the_last_digits_of_effort_change(fit, vessel_sd):
    hauls = made_up_hauls(n=600, vessel_sd=vessel_sd)
    nudged = hauls.assign(effort=hauls["effort"] * np.random.default_rng(1).normal(1, 1e-14, len(hauls)))
    one, other = fit(hauls, MIXED), fit(nudged, MIXED)
    assert drawn(other, hauls) == pytest.approx(drawn(one, hauls), abs=1e-6)
    assert other.variance_errors == pytest.approx(one.variance_errors, rel=1e-6, nan_ok=True)


def test_without_ties_the_repeatable_basis_is_that_of_lapack(rows):
    design = Design.learn(rows, Terms(FACTORS))
    products = cross_product(design.matrix(rows), np.ones(len(rows)))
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
