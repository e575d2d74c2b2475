"""The prediction test: whole square-years are held out, a fold at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.studies.withheld.hiding import among, only_cells, places, scored_records
from sbt_solvers.tweedie import unit_deviance

POWER, FLOOR = 1.5, 0.02


@dataclass(frozen=True)
class Fold:
    """What a method sees, and the records that it must predict."""

    analysis: Analysis
    records: pd.DataFrame


def folds(analysis: Analysis, scored: Callable[[Analysis], pd.DataFrame] = scored_records) -> list[Fold]:
    """Square-years dealt at random into folds of even size. A record is scored only if its year keeps another."""
    cells, records, options = analysis.selection.cells, scored(analysis), analysis.settings.backtest
    square_year = cells.groupby(["year", "lat", "lon" if "lon" in cells else "area"]).ngroup().to_numpy()
    dealt = np.random.default_rng(options.seed).permutation(square_year.max() + 1) % options.folds

    def each() -> Iterator[Fold]:
        for number in range(options.folds):
            held_out = dealt[square_year] == number
            seen = only_cells(analysis, cells[~held_out])
            yield Fold(seen, records[among(records, cells[held_out]) & records["year"].isin(seen.years)])

    return [fold for fold in each() if len(fold.records)]


def predict(fit: Callable[[Analysis], Estimator], fold: Fold) -> pd.DataFrame:
    """The `observed` and the `predicted` CPUE of a fold's records."""
    predicted = fit(fold.analysis).predict(places(fold.records))
    return pd.DataFrame({"observed": fold.records["cpue"], "predicted": predicted})


def scores(predictions: pd.DataFrame) -> pd.Series:
    """The mean Tweedie `deviance` of CPUE, and the `ratio` of mean predicted to mean observed CPUE."""
    observed, predicted = predictions["observed"].to_numpy(), predictions["predicted"].clip(lower=FLOOR).to_numpy()
    ratio = predicted.mean() / observed.mean() if observed.any() else np.nan
    return pd.Series({"deviance": unit_deviance(observed, predicted, POWER).mean(), "ratio": ratio})
