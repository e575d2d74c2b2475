"""The contraction test: the fleet is made to shrink to its busiest cells, and a method must recover what it left."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.index import truth
from sbt_cpue.index.weights import square_area
from sbt_cpue.studies.withheld.hiding import among, fished_by_year, keys, only_cells, places, scored_records
from sbt_errors import InputError
from sbt_solvers.design import Array

YEARS, FEWEST_YEARS, END_YEARS = 20, 6, 5
LAST_SHARE = 0.2


@dataclass(frozen=True)
class Contraction:
    """A run of years with its fishery thinned."""

    cells: pd.DataFrame
    """The keys of every cell of those years, and whether it is `kept`."""
    analysis: Analysis
    records: pd.DataFrame
    """All those of these years, kept or not."""

    @property
    def truth(self) -> pd.Series:
        """By year, the observed CPUE of all the records, summed by area. It has mean 1."""
        return self._index(self.records["cpue"].to_numpy())

    @property
    def hidden_share(self) -> float:
        """Of the records."""
        return float(1 - among(self.records, self.cells[self.cells["kept"]]).mean())

    @property
    def end_years(self) -> int:
        """The number of years at each end of the test, between which the drift is measured."""
        return min(END_YEARS, int((self.truth > 0).sum()) // 2)

    def estimate(self, method: str) -> pd.Series:
        """The same sum of a method's predictions, when it is fitted from nothing to the kept cells."""
        return self._index(Estimator(method, self.analysis).predict(places(self.records)))

    def scores(self, estimate: pd.Series) -> pd.Series:
        """With m = log(estimate / truth): its yearly `trend`, its root mean square `error`, and its `drift`.

        Drift is exp(mean m of the last five years − that of the first five) − 1. Years without catch do not count.
        """
        miss = truth.log_miss(estimate, self.truth)
        ends = self.end_years
        return pd.Series(
            {
                "trend": truth.trend(miss),
                "error": truth.error(miss),
                "drift": np.expm1(miss.iloc[-ends:].mean() - miss.iloc[:ends].mean()),
            }
        )

    def _index(self, cpue: Array) -> pd.Series:
        sums = pd.Series(square_area(self.records["lat"]) * cpue).groupby(self.records["year"]).sum(skipna=False)
        return sums / sums.mean()


def contract(analysis: Analysis, scored: Callable[[Analysis], pd.DataFrame] = scored_records) -> Contraction | None:
    """Keep each year's cells with most hooks, a share that falls evenly from all to a fifth. None if years are few."""
    given = analysis.settings.backtest.years
    whole = analysis.within(given or _busiest_years(analysis.selection.cells))
    records = scored(whole)
    years = records["year"][records["catch"] > 0].unique()
    if len(years) < FEWEST_YEARS:
        if given:
            raise InputError(
                f"backtest.years has {words.count(len(years), 'year')} with records and catch, and the contraction "
                f"test needs {FEWEST_YEARS}. Give a longer period, or remove the setting."
            )
        return None

    order = keys(whole.selection.cells)
    cells = whole.selection.cells.groupby(order, as_index=False)["hooks"].sum()
    by_year = cells.groupby("year")["hooks"]
    share = np.interp(cells["year"], [cells["year"].min(), cells["year"].max()], [1, LAST_SHARE])
    places_kept = np.maximum(np.round(share * by_year.transform("size")), 1)
    cells = cells[order].assign(kept=by_year.rank(method="first", ascending=False) <= places_kept)
    return Contraction(cells, only_cells(whole, cells[cells["kept"]]), records)


def _busiest_years(cells: pd.DataFrame) -> tuple[int, int]:
    """The first run of consecutive years that has most cells."""
    counts = cells["year"].value_counts().reindex(fished_by_year(cells).index, fill_value=0)
    length = min(YEARS, len(counts))
    last = int(counts.rolling(length).sum().idxmax())
    return last - length + 1, last
