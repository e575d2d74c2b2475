import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import SMALL_GAM, analyse

from sbt_cpue.estimator import Estimator
from sbt_cpue.studies.withheld import contraction, prediction
from sbt_cpue.studies.withheld.hiding import among
from sbt_cpue.studies.withheld.ranking import best_of, rank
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


@pytest.mark.parametrize("runs", [1, 2, 5])
def test_no_verdict_contradicts_the_order_of_the_scores(runs):
    generator, order = np.random.default_rng(runs), {"better": -1, "similar": 0, "worse": 1}
    seen = set()
    for _ in range(25):
        spreads = generator.lognormal(-3, 1.5, 6)  # some methods are far more erratic than others
        by_run = pd.DataFrame(abs(generator.normal(generator.uniform(0.1, 0.2, 6), spreads, (runs, 6))))
        by_run.columns = list("abcdef")
        rankings = [rank(by_run.mean(), by_run), rank(np.sqrt((by_run**2).mean()), by_run)]
        for ranking in rankings:
            methods = ranking.scores.index.tolist()
            verdicts = np.array([[order[ranking.compare(one, other)] for other in methods] for one in methods])
            assert (np.diff(verdicts, axis=0) >= 0).all() and (verdicts == -verdicts.T).all()
            assert ranking.leaders == methods[: len(ranking.leaders)]
            seen |= set(verdicts.flat)
        best = best_of(rankings)
        assert not any(all(one.scores[method] < one.scores[best] for one in rankings) for method in by_run)
    assert seen == {-1, 0, 1}


def test_an_erratic_method_is_not_excused():
    by_run = pd.DataFrame({"best": 8, "steady": 11, "erratic": [2, 22, 3, 21], "a": [9, 8] * 2, "b": [8, 9] * 2})
    ranking = rank(by_run.mean(), by_run)
    assert [ranking.compare(method, "best") for method in ("a", "steady", "erratic")] == ["similar", "worse", "worse"]
    assert [ranking.agreeing(method, "best") for method in ("steady", "erratic")] == [4, 2]


def made_up(deviances, errors=None, drifts=None, reductions=None, factors=None, primary="mixed"):
    """Tests with these scores, by method and then by fold or trial."""
    folds = pd.DataFrame(deviances)
    trials = pd.DataFrame(reductions or {primary: [np.nan]}).rename_axis(index="trial", columns="method").T.stack()
    trials = trials.to_frame("replay_error").assign(replay_bias=0.01, interval_ratio=np.nan)
    if factors:
        trials.loc[primary, "interval_ratio"] = factors
    table = pd.DataFrame({"deviance": folds.mean(), "error": errors, "drift": drifts or errors}, dtype=float)

    class Made(WithheldTests):
        scores = table.join(trials.groupby("method").mean())
        fold_deviances, trial_scores, reduction_errors = folds, trials, reductions or ()

    tests = object.__new__(Made)
    tests.primary, tests.indices = primary, dict.fromkeys(deviances)
    return tests


def verdict(*scores, **options):
    return notebook.run_cell("backtest", "standing", "verdict", "tab-test-ranks", tests=made_up(*scores, **options))


def test_a_clear_winner():
    page = verdict({"mixed": [2, 3.5], "field": [1, 2]}, {"mixed": 0.1, "field": 0.05})
    assert "The primary model was the best, or similar to the best, in 0 of 3 comparisons." in page.text
    assert "worse than the best method in cross-validation (2 of 2 folds), the drift in the contraction" in page.text
    assert "and the error in the contraction test (one trial)." in page.text
    assert "The best method overall was the spatio-temporal model" in page.text
    assert page.rows("tab-test-ranks")["Cross-validation"] == [
        "0.35",
        "Last of two",
        "Spatio-temporal model",
        "No other",
    ]


def test_the_contraction_test_is_judged_by_its_drift_as_well_as_its_error():
    errors, drifts = {"mixed": 0.05, "nominal": 0.09}, {"mixed": -0.06, "nominal": 0.01}
    page = verdict({"mixed": [1, 2], "nominal": [3, 4]}, errors, drifts)
    assert "Nominal CPUE was better than the primary model in the drift in the contraction test (one" in page.text
    nominal = [row[2] for row in page.rows("tab-test-ranks").values()]
    assert nominal == ["Worse (2 of 2 folds)", "Better (one trial)", "Worse (one trial)"]


@pytest.mark.parametrize(
    ("factors", "claim"),
    [
        ([1.13, 2.17, 1.07, 1.18], "not conclusive. The SE factor was 1.39 overall, and it was above 1.25 in 1 of 4"),
        ([1.3, 2.2, 1.5, 1.4], "Its standard errors were too small in all four trials, by a factor of 1.60"),
        ([1.0, 1.2, 1.1, 0.9], "There is no clear sign that its standard errors are too small."),
        ([1.9], "not conclusive. The SE factor was 1.90 overall, and it was above 1.25 in 1 of 1 trial"),
    ],
)
def test_the_claim_about_standard_errors_is_as_strong_as_its_trials(factors, claim):
    reductions = {"mixed": [0.1] * len(factors), "field": [0.2] * len(factors)}
    said = verdict({"mixed": [1, 2], "field": [1, 2]}, reductions=reductions, factors=factors).text
    assert claim in said
    assert ("were too small" in said) == ("were too small" in claim)


def test_a_primary_model_that_was_not_tested_is_not_said_to_have_lost():
    page = verdict({"mixed": [1, 2], "field": [1, 2]}, primary="gam")
    assert page.rows("tab-test-ranks")["Cross-validation"][1] == "Not tested"
    assert "The primary model was not tested" in page.text and "worse" not in page.text
    assert verdict({"mixed": [1, 2]}).text.startswith("Too few")


def test_released_notebooks_keep_the_rule_that_their_captions_describe():
    tests = made_up({"mixed": [1.0, 3.0], "field": [1.5, 2.0]}, {"mixed": 0.05, "field": 0.1})
    assert tests.standing["place"].tolist() == ["last of two (similar to the best)", "first of two"]
    assert (tests.best, tests.headline) == ("mixed", "mixed")
