"""The three tests, run on every method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any, ClassVar

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.estimator import Estimator
from sbt_cpue.studies.primary.index import Index, index_or_note
from sbt_cpue.studies.withheld import contraction, prediction, reduction
from sbt_cpue.studies.withheld.ranking import Ranking, best_of, rank
from sbt_errors import attempt, quietly, warn
from sbt_publish.system.keeping import uncached

MEASURES = ("deviance", "ratio", "trend", "error", "drift", "replay_error", "replay_bias", "interval_ratio")
TESTS = {
    "prediction": "cross-validation",
    "contraction": "the contraction test",
    "reduction": "the data-reduction test",
}
COMPARISONS = TESTS | {"drift": "the drift in the contraction test", "contraction": "the error in the contraction test"}
DRIFT_MARGIN = 0.02  # a share of the best score would mean nothing for a drift near zero
_RELEASED_RULE = "sbt_cpue.compat.studies.backtest.ranking"


@dataclass(frozen=True)
class Inflation:
    """The evidence from the data-reduction test that the standard errors of one method are too small."""

    factor: float
    """By which they were too small, over all the trials."""
    by_trial: pd.Series
    """The same in each trial that gives one."""
    limit: ClassVar[float] = 1.25
    """A trial supports the claim if its factor is above this. With ten years, chance alone often gives 1.2."""

    @property
    def trials(self) -> int:
        """The number of trials that give a factor."""
        return len(self.by_trial)

    @property
    def supporting(self) -> int:
        """The number of trials whose factor is above the `limit`."""
        return int((self.by_trial > self.limit).sum())

    @property
    def is_firm(self) -> bool:
        """Whether there are several trials, and all of them support the claim."""
        return self.supporting == self.trials > 1


class WithheldTests:
    """Cross-validation, the contraction test and the data-reduction test, of each method in `backtest.methods`.

    The tests run when this is made. A method that fails a fit is left out of that test, and `notes` say so.

    Parameters
    ----------
    analysis
        The data and the settings. The tests use the hooks as reported, without any correction for catchability.
    progress
        A function that is given the number of methods done, and their total.
    single_sets
        Whether the default methods include the model of single sets, if the data are a logbook. It is tested in any
        case if it is the primary model.

    Examples
    --------
    >>> analysis = Analysis().with_settings({"data.years": [2011, 2020], "backtest.methods": ["nominal", "mixed"]})
    >>> WithheldTests(analysis).verdicts.loc["prediction", ["best", "nominal"]].tolist()
    ['mixed', 'worse']
    """

    deviance_power, least_prediction = prediction.POWER, prediction.FLOOR
    last_share, fewest_years = contraction.LAST_SHARE, contraction.FEWEST_YEARS

    def __init__(
        self, analysis: Analysis, progress: Callable[[int, int], None] = lambda *_: None, single_sets: bool = False
    ) -> None:
        self.primary = tested_as(analysis)
        """Which of the methods the primary model is."""
        self.analysis = analysis.changed("model", weight_by_hooks=False)
        with quietly():
            self.folds = prediction.folds(self.analysis)
        self.contraction = contraction.contract(self.analysis)
        self.reduction = reduction.DataReduction(self.analysis)
        self.indices: dict[str, Index] = {}
        """Of the methods that can be fitted to all the cells."""
        self.notes: list[str] = []
        self._outcomes: dict[str, dict[str, Any]] = {"prediction": {}, "contraction": {}, "reduction": {}}

        methods = analysis.settings.backtest.tested
        if not (analysis.settings.backtest.methods or (single_sets and analysis.selection.are_sets)):
            methods = [method for method in methods if METHODS[method].rows != "sets" or method == self.primary]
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
        found += [(method, reduction.scores(rows)) for method, rows in self._outcomes["reduction"].items()]
        if self.contraction:
            found += [(method, self.contraction.scores(series)) for method, series in self.contraction_series.items()]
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
    def contraction_series(self) -> pd.DataFrame:
        """By year, a column for each method's series in the contraction test."""
        return pd.DataFrame(self._outcomes["contraction"])

    @property
    def reduction_errors(self) -> pd.DataFrame:
        """The error of each `method` in each `trial` and reduced `year` of the data-reduction test."""
        columns = ["method", "trial", "year", "miss", "move", "foreseen"]
        tables = [rows.assign(method=method) for method, rows in self._outcomes["reduction"].items()]
        return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)

    @property
    def trial_scores(self) -> pd.DataFrame:
        """The measures of the data-reduction test, by method and trial."""
        return self.reduction_errors.groupby(["method", "trial"], sort=False).apply(reduction.scores)

    @property
    def comparisons(self) -> dict[str, Ranking]:
        """The ranking of the methods under each key of `COMPARISONS`, where at least two methods have a score."""
        scores, found = self.scores, {}
        if scores["deviance"].count() > 1:
            found["prediction"] = rank(scores["deviance"], self.fold_deviances)
        if scores["error"].count() > 1:
            found["drift"] = rank(scores["drift"].abs(), margin=DRIFT_MARGIN)
            found["contraction"] = rank(scores["error"])
        if scores["replay_error"].count() > 1:
            found["reduction"] = rank(scores["replay_error"], self.trial_scores["replay_error"].unstack("method"))
        return found

    @property
    def best_overall(self) -> str | None:
        """The method that is the best, or similar to it, in the most `comparisons`. The ranks settle a tie."""
        return best_of(list(self.comparisons.values()))

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each of `comparisons`, with its `name`, its `margin`, and its number of `runs` (folds or trials).

        It gives the `best` method, those `similar` to it, and the `rank` of the primary model `among` all, which is 0
        if it was not tested. `leads` says whether the primary model is the best or similar, and `nominal` whether
        nominal CPUE is better than it, similar or worse. `behind_runs` and `nominal_runs` count the runs in which it
        is in the same order with the best method, and with nominal CPUE, as in the whole test.
        """
        rows = {
            test: {
                "name": COMPARISONS[test],
                "margin": ranking.margin,
                "runs": len(ranking.by_run),
                "best": ranking.best,
                "similar": ranking.leaders[1:],
                "rank": ranking.place(self.primary),
                "among": len(ranking.scores),
                "leads": self.primary in ranking.leaders,
                "behind_runs": ranking.agreeing(self.primary, ranking.best),
                "nominal": ranking.compare("nominal", self.primary),
                "nominal_runs": ranking.agreeing("nominal", self.primary),
            }
            for test, ranking in self.comparisons.items()
        }
        if not rows:
            return pd.DataFrame({"name": [], "rank": [], "leads": [], "nominal": []})
        return pd.DataFrame(rows.values(), list(rows))

    @property
    def inflation(self) -> Inflation | None:
        """The evidence on the standard errors of the primary model, if the data-reduction test gives any."""
        factor = self.primary_scores.get("interval_ratio")
        return None if factor is None else Inflation(factor, self.ranges("interval_ratio")[self.primary])

    @property
    def primary_scores(self) -> dict[str, float]:
        """Those of `scores` that the primary model has."""
        return self.scores.loc[self.primary].dropna().to_dict() if self.primary in self.indices else {}

    def ranges(self, measure: str) -> dict[str, pd.Series]:
        """Return, by method, one `measure` of the data-reduction test in each trial."""
        return dict(list(self.trial_scores[measure].dropna().groupby("method"))) if len(self.reduction_errors) else {}

    def _test(self, full: Estimator) -> None:
        options = self.analysis.settings.backtest

        def cached(what: str, work: Callable[[], Any]) -> Callable[[], Any]:
            return partial(full.cached, what, quietly()(uncached()(work)))

        tests = {}
        if self.folds:
            what = f"prediction {options.folds} {options.seed}"
            tests["prediction"] = cached(what, lambda: [prediction.predict(full.refit, fold) for fold in self.folds])
        if self.contraction:
            tests["contraction"] = cached(
                f"contraction {options.years}", partial(self.contraction.estimate, full.method)
            )
        if self.reduction.trials:
            tests["reduction"] = partial(self.reduction.run, full)
        for test, work in tests.items():
            outcome, error = attempt(work)
            if error:
                note = f"{words.capital(words.method(full.method))} is left out of {TESTS[test]}, where a fit failed."
                self.notes.append(note)
                warn(f"{note} {error}")
            else:
                self._outcomes[test][full.method] = outcome

    # The notebooks of 0.3.0 and 0.4.0 use these names. The last three keep the rule that their captions describe.
    headline = property(lambda self: self.primary)
    replay = property(lambda self: self.reduction)
    replay_misses = reduction_errors
    thinned_series = contraction_series
    rankings = property(lambda self: resolve_name(_RELEASED_RULE).rankings(self))
    standing = property(lambda self: resolve_name(_RELEASED_RULE).standing(self))
    best = property(lambda self: resolve_name(_RELEASED_RULE).best(self))


def tested_as(analysis: Analysis) -> str:
    """Which of the methods the primary model is."""
    method = analysis.settings.index.method
    return "mixed_weighted" if method == "mixed" and analysis.settings.model.weight_by_hooks else method
