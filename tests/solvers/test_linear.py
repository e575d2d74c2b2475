import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import near

from sbt_errors import FitError, InputError
from sbt_solvers import limits, reml
from sbt_solvers.design import Terms
from sbt_solvers.linear import cross_validate, fit_linear

CROSSED = Terms(("a",), ("b", "c"), ("x",))
OTHER_OPTIMISER = {"rel": 2e-3, "abs": 1e-4}


def design(seed, n=150):
    generator = np.random.default_rng(seed)
    a, b, c = (generator.integers(levels, size=n) for levels in (4, 9, 7))
    x = generator.normal(size=n)
    y = 0.3 * a + 0.5 * x + generator.normal(0, 0.9, 9)[b] + generator.normal(0, 0.7, 7)[c] + generator.normal(size=n)
    return pd.DataFrame({"a": a, "b": b, "c": c, "x": x, "y": y, "w": generator.uniform(0.5, 3, n)})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("restricted", [True, False])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_crossed_effects_agree_with_statsmodels(seed, restricted):
    frame = design(seed)
    parts = {"b": "0 + C(b)", "c": "0 + C(c)"}
    peer = smf.mixedlm("y ~ C(a) + x", frame, groups=np.ones(len(frame)), vc_formula=parts)
    peer = peer.fit(reml=restricted, method="bfgs", gtol=1e-9)
    fit = fit_linear(frame, frame["y"], CROSSED, restricted=restricted)
    assert [*fit.variances.values(), fit.dispersion] == near([*peer.vcomp, peer.scale], OTHER_OPTIMISER)
    assert fit.slope("x") == near(peer.params["x"], OTHER_OPTIMISER)
    assert fit.criterion == near(-2 * peer.llf)
    assert fit.fitted == near(peer.fittedvalues, OTHER_OPTIMISER)


def test_weighted_fixed_effects_agree_with_statsmodels():
    frame = design(4)
    peer = smf.wls("y ~ C(a) + C(b) + x", frame, weights=frame["w"]).fit()
    fit = fit_linear(frame, frame["y"], Terms(("a", "b"), (), ("x",)), frame["w"])
    assert (fit.dispersion, fit.degrees) == near((peer.scale, peer.df_resid))
    assert fit.standard_error(frame) == near(peer.get_prediction().se_mean)


@pytest.mark.parametrize("terms", [CROSSED, Terms(("a", "b", "a:b")), Terms(("a",), ("a:c", "b"))])
def test_predicting_the_records_returns_the_fitted_values(terms):
    frame = design(5)
    fit = fit_linear(frame, frame["y"], terms, frame["w"])
    assert fit.predict(frame[::-1])[::-1] == pytest.approx(fit.fitted)
    assert fit.estimable(frame).all()


def test_draws_have_the_covariance_of_the_mixed_model_equations():
    frame = design(6)
    fit = fit_linear(frame, frame["y"], CROSSED, frame["w"])
    dummies = [pd.get_dummies(frame[name], dtype=float) for name in "abc"]
    columns = np.column_stack([frame["x"], *dummies])
    penalty = np.repeat([0, *(fit.dispersion / variance for variance in fit.variances.values())], [5, 9, 7])
    inverse = np.linalg.inv(columns.T @ (frame[["w"]].to_numpy() * columns) + np.diag(penalty))
    expected = fit.dispersion * columns[:6] @ inverse @ columns[:6].T
    draws = np.hstack(list(fit.draw(frame[:6], 100_000, seed=1)))
    assert np.cov(draws) == pytest.approx(expected, abs=0.02 * expected.max())
    assert draws.mean(axis=1) == pytest.approx(fit.fitted[:6], abs=0.01)


def test_a_level_without_records_is_drawn_once_a_draw_from_its_variance():
    frame = design(7)
    fit = fit_linear(frame, frame["y"], CROSSED)
    grid = pd.DataFrame({"a": 0, "b": [50, 50, 51], "c": 0, "x": 0.0})
    draws = np.hstack(list(fit.draw(grid, 50_000, seed=1)))
    assert draws[0] == pytest.approx(draws[1])
    assert np.var(draws[0] - draws[2]) == pytest.approx(2 * fit.variances["b"], rel=0.03)


def test_an_empty_stratum_is_not_estimable_and_the_order_of_levels_does_not_move_it():
    frame = design(8).query("not (a == 1 and c == 2)")
    terms, empty = Terms(("a", "c", "a:c")), pd.DataFrame({"a": [1], "c": [2]})
    fit, flipped = (fit_linear(sign * frame[["a", "c"]], frame["y"], terms) for sign in (1, -1))
    assert not fit.estimable(empty).any()
    assert fit.predict(empty) == pytest.approx(flipped.predict(-empty))


def test_standard_errors_of_variances_follow_the_balanced_formula():
    group = np.repeat(np.arange(12), 5)
    generator = np.random.default_rng(1)
    y = generator.normal(size=12)[group] + generator.normal(size=60)
    fit = fit_linear(pd.DataFrame({"group": group}), y, Terms((), ("group",)))
    between, within = 5 * fit.variances["group"] + fit.dispersion, fit.dispersion
    expected = {"group": np.sqrt(2 * between**2 / 11 + 2 * within**2 / 48) / 5, "residual": within * np.sqrt(2 / 48)}
    assert fit.variance_errors == near(expected)


def test_a_variance_at_zero_finishes_and_is_named():
    frame = design(9)
    y = frame["y"] - frame.groupby("c")["y"].transform("mean")
    fit = fit_linear(frame, y, Terms((), ("c",)))
    assert fit.at_zero == ["c"]
    assert fit.dispersion == pytest.approx(y.var())


def test_a_fit_that_does_not_converge_is_never_passed_off(monkeypatch):
    monkeypatch.setattr(reml, "MAX_STEPS", 1)
    with pytest.raises(FitError, match="did not converge"):
        fit_linear(frame := design(1), frame["y"], CROSSED)


def test_cross_validation_shows_an_overfitted_model():
    frame = design(2)
    right, overfitted = (cross_validate(frame, frame["y"], t, 5, 1) for t in (CROSSED, Terms(("a", "b:c"), (), ("x",))))
    assert fit_linear(frame, frame["y"], CROSSED).dispersion ** 0.5 < right < overfitted


def test_too_many_levels_are_refused():
    frame = pd.DataFrame({"depth": np.arange(limits.MODEL_LEVELS + 1)})
    with pytest.raises(InputError, match=r"in 'depth'.*covariates"):
        fit_linear(frame, frame["depth"], Terms(("depth",)))
