"""The two tests of 0.2.0: every fleet is scored, and in the folds the field keeps its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.compat.studies import headline
from sbt_cpue.compat.studies.headline import Index
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.cells import by_fleet
from sbt_cpue.methods.field import FieldFit, FieldModel
from sbt_cpue.studies.withheld import contraction, prediction
from sbt_cpue.studies.withheld.hiding import all_records
from sbt_cpue.studies.withheld.run import tested_as as tested_as
from sbt_errors import FitError, InputError, quietly, warn
from sbt_publish.system.keeping import uncached as unshared

METHODS = ("nominal", "mixed", "mixed_weighted", "tweedie", "trees", "gam", "field")
MEASURES = ("deviance", "ratio", "trend", "error", "drift")


class Backtest:
    """Runs on construction. A method that fails a fit is left out of that test, and `notes` say so."""

    def __init__(self, analysis: Analysis, progress: Callable[[int, int], None] = lambda *_: None) -> None:
        self.headline = tested_as(analysis)
        self.analysis = analysis.changed("model", weight_by_hooks=False)
        self.folds = prediction.folds(self.analysis, all_records)
        self.contraction = contraction.contract(self.analysis, all_records)
        self.indices: dict[str, Index] = {}
        """Of the methods that can be fitted to all the cells."""
        self.notes: list[str] = []
        self._trials: dict[str, _Trial] = {}
        for done, method in enumerate(METHODS):
            progress(done, len(METHODS))
            index, why_not = headline.attempt(method, self.analysis, quiet=True)
            if index is None:
                self.notes.append(f"{why_not} It is left out.")
                continue
            trial = index.estimator.cached(f"trial of 0.2.0 {analysis.settings.backtest}", partial(self._try, index))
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
        full = index.estimator
        refit = partial(_with_parameters_held, full) if full.method == "field" else full.refit
        with quietly(), unshared():
            try:
                predictions = [prediction.predict(refit, fold) for fold in self.folds]
            except (FitError, InputError) as error:
                failures["prediction"] = str(error)
            try:
                series = self.contraction.estimate(index.method) if self.contraction else None
            except (FitError, InputError) as error:
                failures["contraction"] = str(error)
        return _Trial(predictions, series, failures)


def _with_parameters_held(full: Estimator, analysis: Analysis) -> Estimator:
    assert isinstance(full.model, FieldFit)
    model = FieldModel(**analysis.arguments_for("field"), start=f"held at {full.model.key}")
    return Estimator(
        "field", analysis, FieldFit(by_fleet(analysis.rows_for("field"), model.fleets), model, full.model, hold=True)
    )


@dataclass(frozen=True)
class _Trial:
    predictions: list[pd.DataFrame]
    series: pd.Series | None
    failures: dict[str, str]
