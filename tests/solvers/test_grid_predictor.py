import itertools

import numpy as np
import pytest

from sbt_solvers.penalised.grouped import predictor
from sbt_solvers.penalised.margins import Factor, Spline
from sbt_solvers.penalised.splines import NaturalCubic, place_knots
from sbt_solvers.penalised.terms import Term, as_dense

GRID = np.array(list(itertools.product(range(6), range(5), range(4))), dtype=float)


@pytest.mark.parametrize("smooths", [(), ("t", "x", "t:x", "x:z", "t:x:z")])
@pytest.mark.parametrize("rows", [GRID, GRID[1:], GRID[::-1], np.roll(GRID, 1, axis=0), GRID[:20]])
def test_the_predictor_is_that_of_the_whole_matrix_on_a_grid_and_off_it(rows, smooths):
    known, values = (dict(zip("txz", table.T, strict=True)) for table in (GRID, rows))
    margins = {name: Spline.learn((name,), NaturalCubic(place_knots(known[name], 4), True), known) for name in known}
    terms = [Term("level", (Factor("t", np.unique(known["t"])),))]
    terms += [Term(name, tuple(margins[part] for part in name.split(":"))) for name in smooths]
    whole = np.hstack([as_dense(term.basis(values)) for term in terms])
    coefficients = np.random.default_rng(1).normal(size=(whole.shape[1], 3))
    times = predictor(terms, values, by="t")
    assert times(coefficients) == pytest.approx(whole @ coefficients, abs=1e-10)
    assert times(coefficients[:, 0]) == pytest.approx(whole @ coefficients[:, 0], abs=1e-10)
