import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse

from sbt_cpue.estimator import Estimator
from sbt_cpue.studies.withheld import contraction, prediction
from sbt_cpue.studies.withheld.hiding import among
from sbt_cpue.studies.withheld.ranking import by_margin, by_spread
from sbt_cpue.studies.withheld.run import MEASURES, WithheldTests
from sbt_errors import FitError, InputError

METHODS = ("nominal", "mixed", "mixed_weighted", "tweedie", "trees", "gam", "field")
QUICK = {"trees": {"bags": 5}, "gam": SMALL_GAM, "backtest": {"folds": 2}}


def tampered(rows, hidden):
    """The rows with other catches in the hidden cells."""
    cells = rows.assign(area=rows["area"].replace({5: 56, 6: 56}))
    return rows.assign(catch=rows["catch"].mask(among(cells, hidden), 3 * rows["catch"][::-1].to_numpy() + 7))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "error", "within"),
    [("nominal", 8.9, 0.2), ("mixed", 13.2, 0.2), ("mixed_weighted", 8.7, 0.2), ("field", 4.5, 0.4), ("gam", 8.3, 2.5)],
)
def test_the_default_contraction_against_r(workbook, method, error, within):
    thinned = contraction.contract(workbook)
    assert thinned.truth.index.tolist() == list(range(1969, 1989))
    assert 100 * thinned.scores(thinned.estimate(method))["error"] == pytest.approx(error, abs=within)


@pytest.mark.parametrize("method", METHODS)
def test_held_out_catches_change_no_prediction(rows, save, method):
    analysis = analyse(save(rows), QUICK)
    fold, cells = prediction.folds(analysis)[0], analysis.selection.cells
    other = analyse(save(tampered(rows, cells[~among(cells, fold.analysis.selection.cells)]), "other.csv"), QUICK)
    full, other_full = Estimator(method, analysis), Estimator(method, other)
    if method == "field":  # the one method whose search starts from its full fit
        other_full.fit.parameters.values[:] = full.fit.parameters.values
    first, second = (
        prediction.predict(full.refit, fold),
        prediction.predict(other_full.refit, prediction.folds(other)[0]),
    )
    assert (first["observed"] != second["observed"]).mean() > 0.9
    assert first["predicted"].tolist() == second["predicted"].tolist()


@pytest.mark.parametrize("method", METHODS)
def test_removed_cells_change_no_fit_in_the_contraction(rows, save, method):
    one = contraction.contract(analyse(save(rows), QUICK))
    other = contraction.contract(analyse(save(tampered(rows, one.cells[~one.cells["kept"]]), "other.csv"), QUICK))
    assert not np.allclose(one.truth, other.truth)
    assert one.estimate(method).tolist() == other.estimate(method).tolist()


def test_folds_hold_out_whole_square_years_and_score_each_record_once(rows, save):
    analysis = analyse(save(rows))
    folds, keys = prediction.folds(analysis), ["year", "lat", "lon"]
    assert sum(len(fold.records) for fold in folds) == len(analysis.records)
    assert all(fold.records[keys].merge(fold.analysis.selection.cells).empty for fold in folds)
    assert not prediction.folds(analysis.changed("backtest", seed=2))[0].records.equals(folds[0].records)


def test_prediction_scores_by_hand():
    scores = prediction.scores(pd.DataFrame({"observed": [0.0, 4.0], "predicted": [-1.0, 1.0]}))
    assert scores.tolist() == pytest.approx([(4 * 0.02**0.5 + 4) / 2, 1.02 / 4])


@pytest.mark.slow
def test_every_method_is_scored_and_mixed_is_unweighted_whatever_the_headline(rows, save):
    tests = WithheldTests(analyse(save(rows), QUICK | {"model": {"weight_by_hooks": True}}))
    assert tests.scores.dropna(axis=1).shape == (len(METHODS), 5)
    assert (tuple(tests.scores.index), tuple(tests.scores)) == (METHODS, MEASURES)
    assert tests.headline == "mixed_weighted"
    assert tests.scores["deviance"]["mixed"] != tests.scores["deviance"]["mixed_weighted"]


def test_the_table_by_year_has_each_methods_index_with_any_interval(rows, save):
    tests = {"folds": 2, "methods": ["nominal", "mixed"]}
    page = notebook.run("backtest", save(rows), until="tab-methods-by-year", backtest=tests)
    estimate, lower, upper = page["primary"].chosen.loc[2017, ["estimate", "lower", "upper"]]
    nominal = page["indices"]["nominal"][2017]
    printed = [f"{nominal:.2f}", f"{estimate:.2f} ({lower:.2f},\N{NO-BREAK SPACE}{upper:.2f})"]
    assert page.rows("tab-methods-by-year")["2017"] == printed
    assert page.result("methods_by_year.csv").startswith("year,method,estimate,lower,upper\n")


def test_without_longitude_the_models_of_squares_are_named_and_left_out(rows, save):
    tests = WithheldTests(analyse(save(rows.drop(columns="lon")), QUICK))
    assert tests.scores.dropna(subset="error").index.tolist() == ["nominal", "mixed", "mixed_weighted", "tweedie"]
    assert len(tests.notes) == 3
    assert all("needs longitude" in note for note in tests.notes)


def test_a_method_that_fails_in_a_fold_is_named_and_keeps_its_other_test(rows, save, monkeypatch):
    def fail(*_):
        raise FitError("no")

    refit = Estimator.refit
    monkeypatch.setattr(Estimator, "refit", lambda self, seen: (fail if self.method == "mixed" else refit)(self, seen))
    tests = WithheldTests(analyse(save(rows), {"backtest": {"methods": ["nominal", "mixed"]}}))
    assert tests.notes == ["The mixed model is left out of cross-validation, where a fit failed."]
    assert tests.scores.loc["mixed"].dropna().index.tolist() == ["trend", "error", "drift"]


def test_few_years_use_what_there_is_down_to_six(rows, save):
    kept = contraction.contract(analyse(save(rows), years=[2010, 2015])).cells.groupby("year")["kept"].mean()
    assert kept.to_numpy() == pytest.approx(np.linspace(1, 0.2, 6), abs=0.01)
    assert contraction.contract(analyse(save(rows), years=[2010, 2014])) is None
    with pytest.raises(InputError, match=r"backtest\.years has 3 years"):
        contraction.contract(analyse(save(rows), {"backtest": {"years": [2015, 2030]}}))


def test_the_field_estimates_its_parameters_again_in_a_fold(rows, save):
    analysis = analyse(save(rows))
    full, seen = Estimator("field", analysis), prediction.folds(analysis)[0].analysis
    again, afresh = full.refit(seen).fit.parameters.values, Estimator("field", seen).fit.parameters.values
    assert again == pytest.approx(afresh, rel=1e-3) and again != pytest.approx(full.fit.parameters.values, rel=1e-2)


def test_only_the_first_fleet_is_scored(rows, save):
    file = save(pd.concat([rows.assign(fleet="JP"), rows.iloc[::2].assign(fleet="KR")]))
    analysis = analyse(file, fleets=["KR", "JP"])
    scored = [*(fold.records for fold in prediction.folds(analysis)), contraction.contract(analysis).records]
    assert set(pd.concat(scored)["fleet"]) == {"KR"}


def test_the_mixed_model_predicts_for_the_first_fleet_in_cells_without_one(rows, save):
    file = save(pd.concat([rows.assign(fleet="JP"), rows.assign(fleet="KR", catch=2 * rows["catch"])]))
    fitted = Estimator("mixed", analyse(file, {"model": {"fixed": ["year", "month", "fleet"]}}, fleets=["KR", "JP"]))
    cells = fitted.analysis.records.drop(columns="fleet")
    assert fitted.predict(cells).tolist() == fitted.predict(cells.assign(fleet="KR")).tolist()
    assert (fitted.predict(cells) > fitted.predict(cells.assign(fleet="JP"))).all()


def verdict(deviances, errors=None, replays=None, primary="mixed"):
    folds, trials = pd.DataFrame(deviances), pd.DataFrame(replays)
    found = {"prediction": by_spread(folds.mean(), folds)} if len(deviances) > 1 else {}
    if errors:
        found["contraction"] = by_margin(pd.Series(errors))
    if replays:
        found["replay"] = by_spread(trials.mean(), trials)

    class Made(WithheldTests):
        rankings, headline, replay_misses = found, primary, ()

    tests = object.__new__(Made)
    return notebook.run_cell("backtest", "standing", "verdict", "tab-test-ranks", tests=tests, own={}, scores=None)


def test_a_clear_winner():
    page = verdict({"mixed": [2, 3], "field": [1, 2]}, {"mixed": 0.1, "field": 0.05})
    assert "the spatio-temporal model performed best" in page.text
    assert "In cross-validation, the primary model ranked last of two. Its deviance was 2.50, compared" in page.text
    assert "Its error was 10%, compared with 5.0% for the other methods." in page.text
    assert "clearly worse than the best method in cross-validation and the contraction test." in page.text
    assert page.rows("tab-test-ranks")["Cross-validation"] == ["Last of two", "–", "Spatio-temporal model", "None"]


def test_tests_that_disagree_and_a_gap_within_the_spread_of_the_folds():
    page = verdict({"mixed": [1.0, 3.0], "field": [1.5, 2.0]}, {"mixed": 0.05, "field": 0.1})
    assert "the mixed model performed best" in page.text and "clearly worse" not in page.text
    assert "ranked last of two (similar to the best)" in page.text
    assert page.rows("tab-test-ranks") == {
        "Cross-validation": ["Last of two", "–", "Spatio-temporal model", "Mixed model"],
        "Contraction test": ["First of two", "–", "Mixed model", "None"],
    }


def test_the_data_reduction_test_settles_a_tie():
    alike = {"mixed": [1, 2], "field": [1.1, 1.9]}
    said = verdict(alike, {"mixed": 0.1, "field": 0.105}, {"mixed": [0.1, 0.2], "field": [0.12, 0.17]}).text
    assert "the spatio-temporal model performed best" in said
    assert "clearly worse" not in said


def test_nominal_cpue_is_said_to_be_better_where_it_is():
    trials = {"mixed": [0.1, 0.2], "nominal": [0.12, 0.17]}
    said = verdict({"mixed": [1, 2], "nominal": [3, 4]}, {"mixed": 0.13, "nominal": 0.09}, trials).text
    assert "was worse in cross-validation, better in the contraction test and similar in the data-reduction" in said
    assert "nominal CPUE was" not in verdict({"mixed": [1, 2], "field": [3, 4]}).text


def test_a_primary_model_that_was_not_tested_is_not_said_to_have_lost():
    page = verdict({"mixed": [1, 2], "field": [1, 2]}, primary="gam")
    assert page.rows("tab-test-ranks")["Cross-validation"][0] == "Not tested"
    assert "The primary model was not tested." in page.text and "clearly worse" not in page.text
    assert verdict({"mixed": [1, 2]}).text.startswith("Too few")
