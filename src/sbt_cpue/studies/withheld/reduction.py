"""The data-reduction test: well-covered years are reduced to the coverage of the last ten."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.common import continuous
from sbt_cpue.estimator import Estimator
from sbt_cpue.index import truth
from sbt_cpue.index.weights import square_area
from sbt_cpue.observations.table import SQUARE
from sbt_cpue.studies.withheld.hiding import among, fished_by_year, only_cells, places, scored_records
from sbt_errors import quietly
from sbt_publish.system.keeping import uncached

RECENT_YEARS, WINDOW, FEWEST_YEARS = 10, 20, 8
WELL_FISHED = 0.6  # of the mean cells of the busiest years
CONTRACTED = 0.75  # of the well-covered years' mean cells, which the recent years may have at most
_PLACE = ["month", *SQUARE]


@dataclass(frozen=True)
class Trial:
    """A window of well-covered years, half of them reduced."""

    whole: Analysis
    copies: dict[int, int]
    """For each reduced year, the recent year whose coverage it copies."""
    kept: pd.DataFrame
    """The cells that a method sees."""
    records: pd.DataFrame
    """Those that are scored, seen or hidden."""

    def misses(self, fitted: Estimator) -> pd.Series:
        """By reduced year, log(predicted / observed total), less its mean over the other years."""
        records = self.records
        values = pd.DataFrame({"truth": records["cpue"], "total": fitted.predict(places(records))})
        totals = values.mul(square_area(records["lat"]), axis=0).groupby(records["year"]).sum(skipna=False)
        totals /= totals["truth"].mean()
        miss = truth.log_miss(totals["total"], totals["truth"])
        is_thinned = miss.index.isin(self.copies)
        return miss[is_thinned] - miss[~is_thinned].mean()


class DataReduction:
    """The trials that these cells allow: none without longitude, or unless a well-covered fishery has contracted."""

    def __init__(self, analysis: Analysis) -> None:
        self.cells = analysis.selection.cells
        counts = fished_by_year(self.cells)
        self.recent = counts.index[counts > 0][-RECENT_YEARS:].tolist()
        peak = counts.rolling(min(WINDOW, len(counts))).mean().max()
        is_well = (counts >= WELL_FISHED * peak) & (counts.index < self.recent[0])
        runs = [run.index[run].tolist() for _, run in is_well.groupby((~is_well).cumsum())]
        self.well_fished: list[int] = max(runs, key=len)
        self.is_long_enough = len(self.well_fished) >= FEWEST_YEARS
        self.share_left = counts[self.recent].mean() / counts[self.well_fished].mean()
        """The recent years' mean cells over the well-covered years'."""
        possible = "lon" in self.cells and self.is_long_enough and self.share_left <= CONTRACTED
        with quietly():
            self.trials = list(self._trials(analysis)) if possible else []

    @property
    def obstacle(self) -> str:
        """Why these data allow no trial, as it stands after "because"; empty if they do allow one."""
        if self.trials:
            return ""
        if "lon" not in self.cells:
            return "the data have no longitude"
        if not self.is_long_enough:
            return f"there is no run of {FEWEST_YEARS} well-covered years before the last {RECENT_YEARS}"
        if self.share_left > CONTRACTED:
            return "the fishery has not contracted"
        return "the reduced years would keep no record with catch"

    @property
    def hidden_share(self) -> float:
        """Of the scored records of the reduced years, as a mean over the trials."""
        thinned = [(one.records[one.records["year"].isin(one.copies)], one.kept) for one in self.trials]
        return float(1 - np.mean([among(records, kept).mean() for records, kept in thinned]))

    def run(self, full: Estimator) -> pd.DataFrame:
        """A row for each `trial` and reduced `year`, with the `miss` of this estimator's method.

        For a method with draws, `move` is log(thinned / whole) of Constant Squares, and `foreseen` the variance that
        the reduction adds to its logarithm. Every fit is from the method's fixed start.
        """
        options = full.analysis.settings.index

        def work() -> pd.DataFrame:
            tables, wholes = [], {}
            for number, trial in enumerate(self.trials, start=1):
                # The estimator's own settings may differ from those that the trials were laid out with.
                whole = full.analysis.within(trial.whole.settings.data.years)
                thinned = full.fit_to(only_cells(whole, trial.kept))
                rows = trial.misses(thinned).to_frame("miss").assign(move=np.nan, foreseen=np.nan)
                if full.has_draws:
                    if trial.whole not in wholes:
                        wholes[trial.whole] = full.fit_to(whole).index_draws()
                    base = np.setdiff1d(trial.records["year"], list(trial.copies))
                    few, all_ = (
                        draws.summary(base).query("series == 'cs' and estimate > 0").set_index("year")
                        for draws in (thinned.index_draws(), wholes[trial.whole])
                    )
                    rows["move"] = np.log(few["estimate"] / all_["estimate"])
                    rows["foreseen"] = np.log1p(few["cv"] ** 2) - np.log1p(all_["cv"] ** 2)
                tables.append(rows.assign(trial=number))
            return pd.concat(tables).reset_index()

        draws = f"{options.draws} {options.seed}" if full.has_draws else ""
        return full.cached(f"reduction {draws}", quietly()(uncached()(work)))

    def _trials(self, analysis: Analysis) -> Iterator[Trial]:
        run, first_month = self.well_fished, analysis.settings.data.first_month
        for window in dict.fromkeys([tuple(run[:WINDOW]), tuple(run[-WINDOW:])]):
            whole = analysis.within((window[0], window[-1]))
            cells, records = whole.selection.cells, scored_records(whole)
            latest = self.recent[::-1][: len(window) // 2]
            for years in (window[::-1], window):  # forwards, then backwards
                copies = dict(zip(years, latest, strict=False))
                thinned = [
                    _thinned(cells[cells["year"] == year], self.cells[self.cells["year"] == recent], first_month)
                    for year, recent in copies.items()
                ]
                kept = pd.concat([cells[~cells["year"].isin(copies)], *thinned])
                # A year that keeps no record has no value in some methods, so it counts for none.
                scored = among(records, kept[_PLACE]) & records["year"].isin(only_cells(whole, kept).years)
                if records["year"][scored & (records["catch"] > 0)].isin(copies).nunique() == 2:
                    yield Trial(whole, copies, kept, records[scored].reset_index(drop=True))


def scores(rows: pd.DataFrame) -> pd.Series:
    """Of some rows of `DataReduction.run`. There is no `interval_ratio` unless the reduction widened the intervals."""
    foreseen = rows["foreseen"].mean()
    return pd.Series(
        {
            "replay_error": truth.error(rows["miss"]),
            "replay_bias": rows["miss"].mean(),
            "interval_ratio": truth.error(rows["move"]) / np.sqrt(foreseen) if foreseen > 0 else np.nan,
        }
    )


def _thinned(own: pd.DataFrame, footprint: pd.DataFrame, first_month: int) -> pd.DataFrame:
    """Each cell of the footprint, from the most hooks down, claims the nearest cell that is still unclaimed."""
    order, ascending = ["hooks", *_PLACE], [False, True, True, True]
    own, footprint = (cells.sort_values(order, ascending=ascending) for cells in (own, footprint))
    months, lats, lons = own[_PLACE].to_numpy(float).T
    free = np.ones(len(own), dtype=bool)
    for month, lat, lon in footprint[_PLACE].to_numpy(float)[: len(own)]:
        along = continuous.months(months, first_month) - continuous.months(month, first_month)
        east = (lons - lon + 180) % 360 - 180
        distance = along**2 + ((lats - lat) / 5) ** 2 + (east / 5) ** 2
        free[np.argmin(np.where(free, distance, np.inf))] = False
    return own[~free]
