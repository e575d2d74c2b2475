import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.errors import FitError, InputError
from sbt_cpue.estimators import estimator
from sbt_cpue.estimators.gam import SMALL
from sbt_cpue.studies.backtest import contraction, extent, prediction
from sbt_cpue.studies.backtest.hiding import among
from sbt_cpue.studies.backtest.trials import MEASURES, METHODS, Backtest
from sbt_cpue.studies.backtest.verdict import Verdict

pytestmark = pytest.mark.filterwarnings("ignore::sbt_cpue.errors.CpueWarning")
QUICK = {"trees": {"bags": 5}, "gam": SMALL.model_dump(), "backtest": {"folds": 2}}


def tampered(rows, hidden):
    """The rows with other catches in the hidden cells."""
    cells = rows.assign(area=rows["area"].replace({5: 56, 6: 56}))
    return rows.assign(catch=rows["catch"].mask(among(cells, hidden), 3 * rows["catch"][::-1].to_numpy() + 7))


@pytest.mark.parametrize(
    ("method", "error", "within"),
    [("nominal", 8.9, 0.2), ("mixed", 13.2, 0.2), ("mixed_weighted", 8.7, 0.2), ("field", 4.5, 0.4), ("gam", 8.3, 2.5)],
)
def test_the_default_contraction_against_r(workbook, method, error, within):
    thinned = contraction.contract(workbook)
    assert thinned.truth.index.tolist() == list(range(1969, 1989))
    assert 100 * thinned.scores(thinned.estimate(estimator(method)))["error"] == pytest.approx(error, abs=within)


@pytest.mark.parametrize("method", METHODS)
def test_held_out_catches_change_no_prediction(rows, save, method):
    analysis = analyse(save(rows), QUICK)
    fold, cells = prediction.folds(analysis)[0], analysis.selection.cells
    other = analyse(save(tampered(rows, cells[~among(cells, fold.analysis.selection.cells)]), "other.csv"), QUICK)
    full, other_full = estimator(method)(analysis), estimator(method)(other)
    if method == "field":  # the one method that keeps anything of its full fit
        other_full.fit.parameters.values[:] = full.fit.parameters.values
    first, second = prediction.predict(full, fold), prediction.predict(other_full, prediction.folds(other)[0])
    assert (first["observed"] != second["observed"]).mean() > 0.9
    assert first["predicted"].tolist() == second["predicted"].tolist()


@pytest.mark.parametrize("method", METHODS)
def test_removed_cells_change_no_fit_in_the_contraction(rows, save, method):
    one = contraction.contract(analyse(save(rows), QUICK))
    other = contraction.contract(analyse(save(tampered(rows, one.cells[~one.cells["kept"]]), "other.csv"), QUICK))
    assert not np.allclose(one.truth, other.truth)
    assert one.estimate(estimator(method)).tolist() == other.estimate(estimator(method)).tolist()


def test_folds_hold_out_whole_square_years_and_score_each_record_once(rows, save):
    analysis = analyse(save(rows))
    folds, keys = prediction.folds(analysis), ["year", "lat", "lon"]
    assert sum(len(fold.records) for fold in folds) == len(analysis.records)
    assert all(fold.records[keys].merge(fold.analysis.selection.cells).empty for fold in folds)
    assert not prediction.folds(analysis.changed("backtest", seed=2))[0].records.equals(folds[0].records)


def test_prediction_scores_by_hand():
    scores = prediction.scores(pd.DataFrame({"observed": [0.0, 4.0], "predicted": [-1.0, 1.0]}))
    assert scores.tolist() == pytest.approx([(4 * 0.02**0.5 + 4) / 2, 1.02 / 4])


def test_every_method_is_scored_and_mixed_is_unweighted_whatever_the_headline(rows, save):
    tests = Backtest(analyse(save(rows), QUICK | {"model": {"weight_by_hooks": True}}))
    assert list(zip(tests.table["method"], tests.table["measure"], strict=True)) == [
        (method, measure) for method in METHODS for measure in MEASURES
    ]
    assert tests.headline == "mixed_weighted"
    assert tests.scores["deviance"]["mixed"] != tests.scores["deviance"]["mixed_weighted"]


def test_without_longitude_the_models_of_squares_are_named_and_left_out(rows, save):
    tests = Backtest(analyse(save(rows.drop(columns="lon")), QUICK))
    assert tests.scores.dropna().index.tolist() == ["nominal", "mixed", "mixed_weighted", "tweedie"]
    assert len(tests.notes) == 3
    assert all("needs longitude" in note for note in tests.notes)


def test_a_method_that_fails_in_a_fold_is_named_and_keeps_its_other_test(rows, save, monkeypatch):
    def fail(*_):
        raise FitError("no")

    monkeypatch.setattr("sbt_cpue.studies.backtest.trials.METHODS", ("nominal", "mixed"))
    monkeypatch.setattr(estimator("mixed"), "for_fold", fail)
    tests = Backtest(analyse(save(rows)))
    assert tests.notes == ["The mixed model is left out of the prediction test, where a fit fails."]
    assert tests.scores.loc["mixed"].dropna().index.tolist() == ["trend", "error", "drift"]


def test_few_years_use_what_there_is_down_to_six(rows, save):
    kept = contraction.contract(analyse(save(rows), years=[2010, 2015])).cells.groupby("year")["kept"].mean()
    assert kept.to_numpy() == pytest.approx(np.linspace(1, 0.2, 6), abs=0.01)
    assert contraction.contract(analyse(save(rows), years=[2010, 2014])) is None
    with pytest.raises(InputError, match=r"backtest\.years has 3 years"):
        contraction.contract(analyse(save(rows), {"backtest": {"years": [2015, 2030]}}))


def test_a_fishery_that_has_not_contracted_is_not_said_to_have():
    def cells(*counts):
        return pd.DataFrame([{"year": 2000 + at, "lon": lon} for at, n in enumerate(counts) for lon in range(n)])

    assert "has not contracted" in extent.describe(cells(2, 3, 4, 5))
    said = extent.describe(cells(9, 7, 2, 2))
    assert "2 cells a year, which is 25% of the 8 that it fished at its peak, in 2000–2001" in said


def verdict(deviances, errors, headline="mixed"):
    folds = pd.DataFrame(deviances)
    return Verdict(pd.DataFrame({"deviance": folds.mean(), "error": pd.Series(errors, dtype=float)}), folds, headline)


def test_a_clear_winner():
    found = verdict({"mixed": [2, 3], "field": [1, 2]}, {"mixed": 0.1, "field": 0.05})
    assert found.overall() == "The space-time field did best in both tests."
    assert "40% lower than that of the next, the mixed model; the gap is beyond" in found.margins()[0]
    assert "is not among the best: it came second of two in the prediction test and" in found.of_headline()


def test_tests_that_disagree_and_a_gap_within_the_spread_of_the_folds():
    found = verdict({"mixed": [1.0, 3.0], "field": [1.5, 2.0]}, {"mixed": 0.05, "field": 0.1})
    assert found.overall().startswith("The two tests disagree: the space-time field did best at predicting")
    assert found.overall().endswith("Only the mixed model is among the best in both.")
    assert "within the spread of the folds" in found.margins()[0]
    assert found.of_headline().endswith("is among the best in both tests.")


def test_a_tie_and_a_missing_test():
    found = verdict({"mixed": [1, 2], "field": [1, 2]}, {}, "field")
    assert "in the prediction test, though not by a clear margin" in found.overall()
    assert "is level with" in found.margins()[0]
    assert found.of_headline().endswith("is among the best in the prediction test.")
    assert verdict({"mixed": [1, 2]}, {}).overall().startswith("Too few")
