"""Results may differ only in their last digits when the arithmetic does."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT, WITHOUT_AVX

from sbt_cpue.analysis import Analysis
from sbt_cpue.methods.tree_chain import fishery, run_chain
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_solvers import laplace
from sbt_solvers.bagging import tree_pool
from sbt_solvers.design import Terms
from sbt_solvers.linear import fit_linear
from sbt_solvers.rates import Amounts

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
        "tweedie": laplace.fit_laplace(Amounts(records, "catch", "effort"), analysis.terms),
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
