"""Both tests, run on every method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import FitError, InputError, quietly, warn
from sbt_cpue.studies.backtest import contraction, prediction
from sbt_cpue.studies.index import Index, index_or_note

MEASURES = ("deviance", "ratio", "trend", "error", "drift")


class Backtest:
    """Runs on construction. A method that fails a fit is left out of that test, and `notes` say so."""

    def __init__(self, analysis: Analysis, progress: Callable[[int, int], None] = lambda *_: None) -> None:
        self.headline = tested_as(analysis)
        self.analysis = analysis.changed("model", weight_by_hooks=False)
        self.folds, self.contraction = prediction.folds(self.analysis), contraction.contract(self.analysis)
        self.indices: dict[str, Index] = {}
        """Of the methods that can be fitted to all the cells."""
        self.notes: list[str] = []
        self._trials: dict[str, _Trial] = {}
        methods = analysis.settings.backtest.tested
        for done, method in enumerate(methods):
            progress(done, len(methods))
            index, why_not = index_or_note(method, self.analysis, quiet=True)
            if index is None:
                self.notes.append(f"{why_not} It is left out.")
                continue
            trial = index.estimator.kept(
                f"trial {analysis.settings.backtest.model_dump(exclude={'methods'})}", partial(self._try, index)
            )
            self.indices[method], self._trials[method] = index, trial
            for test, cause in trial.failures.items():
                note = f"{words.capital(words.method(method))} is left out of the {test} test, where a fit fails."
                self.notes.append(note)
                warn(f"{note} {cause}")

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method, and a column for each of `MEASURES`: NaN where it was not tested."""
        table = pd.DataFrame(index=pd.Index(self._trials, name="method"), columns=MEASURES, dtype=float)
        for method, trial in self._trials.items():
            if trial.predictions:
                table.loc[method, ["deviance", "ratio"]] = prediction.scores(pd.concat(trial.predictions))
            if self.contraction and trial.series is not None:
                table.loc[method, ["trend", "error", "drift"]] = self.contraction.scores(trial.series)
        return table

    @property
    def table(self) -> pd.DataFrame:
        """The rows of backtest.csv."""
        return self.scores.rename_axis(columns="measure").stack().dropna().rename("value").reset_index()

    @property
    def fold_deviances(self) -> pd.DataFrame:
        """A row for each fold, and a column for each method that was tested."""
        columns = {
            method: [prediction.scores(fold)["deviance"] for fold in trial.predictions]
            for method, trial in self._trials.items()
            if trial.predictions
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(self.folds) + 1, name="fold"))

    @property
    def thinned_series(self) -> pd.DataFrame:
        """By year, a column for each method's series in the contraction test."""
        return pd.DataFrame({method: one.series for method, one in self._trials.items() if one.series is not None})

    def _try(self, index: Index) -> "_Trial":
        predictions, series, failures = [], None, {}
        with quietly():
            try:
                predictions = [prediction.predict(index.estimator, fold) for fold in self.folds]
            except (FitError, InputError) as error:
                failures["prediction"] = str(error)
            try:
                series = self.contraction.estimate(type(index.estimator)) if self.contraction else None
            except (FitError, InputError) as error:
                failures["contraction"] = str(error)
        return _Trial(predictions, series, failures)


def tested_as(analysis: Analysis) -> str:
    """Which of the methods the headline is."""
    method = analysis.settings.index.method
    return "mixed_weighted" if method == "mixed" and analysis.settings.model.weight_by_hooks else method


@dataclass(frozen=True)
class _Trial:
    predictions: list[pd.DataFrame]
    series: pd.Series | None
    failures: dict[str, str]
