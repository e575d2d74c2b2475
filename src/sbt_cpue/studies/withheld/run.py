"""The three tests, run on every method."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.studies.primary.index import Index, index_or_note
from sbt_cpue.studies.withheld import contraction, prediction, replay
from sbt_cpue.studies.withheld.ranking import Ranking, best_of, by_margin, by_spread
from sbt_errors import attempt, quietly, warn
from sbt_publish.system.keeping import uncached

MEASURES = ("deviance", "ratio", "trend", "error", "drift", "replay_error", "replay_bias", "interval_ratio")
TESTS = {"prediction": "cross-validation", "contraction": "the contraction test", "replay": "the data-reduction test"}


class WithheldTests:
    """Runs on construction. A method that fails a fit is left out of that test, and `notes` say so."""

    deviance_power, least_prediction = prediction.POWER, prediction.FLOOR
    last_share, fewest_years = contraction.LAST_SHARE, contraction.FEWEST_YEARS

    def __init__(self, analysis: Analysis, progress: Callable[[int, int], None] = lambda *_: None) -> None:
        self.headline = tested_as(analysis)
        self.analysis = analysis.changed("model", weight_by_hooks=False)
        with quietly():
            self.folds = prediction.folds(self.analysis)
        self.contraction = contraction.contract(self.analysis)
        self.replay = replay.Replay(self.analysis)
        self.indices: dict[str, Index] = {}
        """Of the methods that can be fitted to all the cells."""
        self.notes: list[str] = []
        self._outcomes: dict[str, dict[str, Any]] = {"prediction": {}, "contraction": {}, "replay": {}}

        methods = analysis.settings.backtest.tested
        for done, method in enumerate(methods):
            progress(done, len(methods))
            index, why_not = index_or_note(method, self.analysis, quiet=True)
            if index:
                self.indices[method] = index
                self._test(index.uncorrected.estimator)
            else:
                self.notes.append(f"{why_not} It is left out.")

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method, and a column for each of `MEASURES`: NaN where it was not tested."""
        table = pd.DataFrame(index=pd.Index(self.indices, name="method"), columns=MEASURES, dtype=float)
        found = [
            (method, prediction.scores(pd.concat(folds))) for method, folds in self._outcomes["prediction"].items()
        ]
        found += [(method, replay.scores(rows)) for method, rows in self._outcomes["replay"].items()]
        if self.contraction:
            found += [(method, self.contraction.scores(series)) for method, series in self.thinned_series.items()]
        for method, measures in found:
            table.loc[method, measures.index] = measures
        return table

    @property
    def fold_deviances(self) -> pd.DataFrame:
        """A row for each fold, and a column for each method that was tested."""
        columns = {
            method: [prediction.scores(fold)["deviance"] for fold in folds]
            for method, folds in self._outcomes["prediction"].items()
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(self.folds) + 1, name="fold"))

    @property
    def thinned_series(self) -> pd.DataFrame:
        """By year, a column for each method's series in the contraction."""
        return pd.DataFrame(self._outcomes["contraction"])

    @property
    def replay_misses(self) -> pd.DataFrame:
        """The rows of `Replay.run`, with their `method`."""
        columns = ["method", "trial", "year", "miss", "move", "foreseen"]
        tables = [rows.assign(method=method) for method, rows in self._outcomes["replay"].items()]
        return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)

    @property
    def trial_scores(self) -> pd.DataFrame:
        """The replay's measures, by method and trial."""
        return self.replay_misses.groupby(["method", "trial"], sort=False).apply(replay.scores)

    @property
    def rankings(self) -> dict[str, Ranking]:
        """By test, of those in which at least two methods ran."""
        scores, found = self.scores, {}
        if scores["deviance"].count() > 1:
            found["prediction"] = by_spread(scores["deviance"], self.fold_deviances)
        if scores["error"].count() > 1:
            found["contraction"] = by_margin(scores["error"])
        if scores["replay_error"].count() > 1:
            found["replay"] = by_spread(scores["replay_error"], self.trial_scores["replay_error"].unstack("method"))
        return found

    @property
    def best(self) -> str | None:
        """The method that is among the best in most tests, if any two were compared."""
        return best_of(list(self.rankings.values()))

    @property
    def standing(self) -> pd.DataFrame:
        """A row for each test that compared methods: its `name`, its `best` method, and `among` how many.

        `rank` is that of the primary model, and `leads` whether it cannot be told from the best. `nominal` says whether
        nominal CPUE is better than it, similar or worse. `equals` lists the methods that cannot be told from the best.
        `place` is the rank as it stands in a sentence, with any tie, and `others` has the scores of the other methods.
        """
        rows = {}
        for test, ranking in self.rankings.items():
            order = ranking.scores.index.tolist()
            rows[test] = {
                "name": TESTS[test],
                "best": ranking.best,
                "among": len(order),
                "rank": order.index(self.headline) + 1 if self.headline in order else 0,
                "place": ranking.place(self.headline),
                "score": ranking.scores.get(self.headline),
                "others": ranking.scores.drop(self.headline, errors="ignore").tolist(),
                "leads": self.headline in ranking.leaders,
                "nominal": ranking.compare("nominal", self.headline),
                "equals": ranking.leaders[1:],
            }
        kinds = {"among": int, "rank": int, "score": float, "leads": bool}
        columns = ["name", "best", *kinds, "place", "others", "nominal", "equals"]
        return pd.DataFrame(rows.values(), list(rows), columns).astype(kinds)

    @property
    def primary_scores(self) -> dict[str, float]:
        """Those of `scores` that the primary model has."""
        return self.scores.loc[self.headline].dropna().to_dict() if self.headline in self.indices else {}

    def ranges(self, measure: str) -> dict[str, pd.Series]:
        """By method, a measure of the data-reduction test in each trial."""
        return dict(list(self.trial_scores[measure].dropna().groupby("method"))) if len(self.replay_misses) else {}

    def _test(self, full: Estimator) -> None:
        options = self.analysis.settings.backtest

        def kept(what: str, work: Callable[[], Any]) -> Callable[[], Any]:
            return partial(full.cached, what, quietly()(uncached()(work)))

        tests = {}
        if self.folds:
            what = f"prediction {options.folds} {options.seed}"
            tests["prediction"] = kept(what, lambda: [prediction.predict(full.refit, fold) for fold in self.folds])
        if self.contraction:
            tests["contraction"] = kept(f"contraction {options.years}", partial(self.contraction.estimate, full.method))
        if self.replay.trials:
            tests["replay"] = partial(self.replay.run, full)
        for test, work in tests.items():
            outcome, error = attempt(work)
            if error:
                note = f"{words.capital(words.method(full.method))} is left out of {TESTS[test]}, where a fit failed."
                self.notes.append(note)
                warn(f"{note} {error}")
            else:
                self._outcomes[test][full.method] = outcome


def tested_as(analysis: Analysis) -> str:
    """Which of the methods the primary model is."""
    method = analysis.settings.index.method
    return "mixed_weighted" if method == "mixed" and analysis.settings.model.weight_by_hooks else method
