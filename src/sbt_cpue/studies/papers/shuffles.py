"""The bagged trees on the observed and the shuffled cells, on all data and on test halves."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.index import cells as cell_series
from sbt_cpue.index import series
from sbt_cpue.methods.tree_chain import FEWEST as FEWEST
from sbt_cpue.methods.tree_chain import Chain, fishery, run_chain, shuffle
from sbt_cpue.settings import Trees
from sbt_errors import attempt, warn
from sbt_publish.system.keeping import cached
from sbt_solvers.bagging import tree_pool

SCHEMES = ("observed", "1", "2", "3", "4")
NULL_SCHEMES = ("1", "2")  # effort is placed at random, so fished and unfished cells are alike in truth
_SAME_EFFORT = (3, 4)  # these shuffles leave the fished cells where they are
MANY_HALVES = 80  # from this many shuffled halves, the null band is their central 95% and not their range


@dataclass(frozen=True)
class TreeStudy:
    """The bagged trees on the observed and the shuffled cells (Venables and others 2003). Make one with `of`.

    `whole` and `half` are the fits to all the data and to the first test half. The tables `errors`, `series` and
    `ratios` have the scheme, the sample (`all` or `test`) and the replicate (0 for all the data). CPUE is per 1,000
    hooks.
    """

    whole: Chain
    """All the observed data."""
    half: Chain
    """The first test half of the observed data."""
    errors: pd.DataFrame
    series: pd.DataFrame
    ratios: pd.DataFrame
    fewest_cells: ClassVar[int] = FEWEST
    """How many cells with catch each fit needs."""

    @staticmethod
    def of(analysis: Analysis, progress: Callable[[int, int], None] = lambda *_: None) -> "TreeStudy | None":
        """The trees of an analysis's cells; none without longitude, or if too few cells have catch."""
        return study_or_none(analysis, progress)

    def mean_errors(self) -> pd.DataFrame:
        """The rows of tree_errors.csv."""
        return self.errors.groupby(["scheme", "sample", "stage"], sort=False, as_index=False)["error"].mean()

    def yearly(self, scheme: str, replicate: int = 0, weighted: bool = True) -> pd.DataFrame:
        """The series of one run, a column each."""
        return _one_run(self.series, scheme, replicate, weighted)

    def yearly_ratios(self, scheme: str, replicate: int = 0, weighted: bool = True) -> pd.DataFrame:
        """The ratios between the series of one run, a column each."""
        return _one_run(self.ratios, scheme, replicate, weighted)

    def index(self) -> pd.Series:
        """The area-weighted mean CPUE of all cells at expected hooks, by year, scaled to mean 1."""
        index = self.yearly("observed")["all"]
        return index / index.mean()

    def test_ratios(self, *schemes: str) -> pd.DataFrame:
        """Fished to unfished CPUE, both at expected hooks: a column for each test half of these schemes."""
        chosen = self.ratios.query("sample == 'test' and weighted and series == 'expected_to_unfished'")
        return chosen[chosen["scheme"].isin(schemes)].pivot(
            index="year", columns=["scheme", "replicate"], values="estimate"
        )

    def mean_ratios(self) -> pd.DataFrame:
        """By scheme, the geometric mean of fished to unfished CPUE over the `years` in which every run has a ratio.

        The columns are that of `all_data`, and the `mean`, `lowest` and `highest` of the test halves.
        """
        chosen = self.ratios.query("weighted and series == 'expected_to_unfished'")
        runs = pd.MultiIndex.from_frame(self.errors[["scheme", "replicate"]].drop_duplicates())
        yearly = chosen.pivot(index="year", columns=runs.names, values="estimate").reindex(columns=runs).dropna()
        means = np.exp(np.log(yearly.astype(float)).mean()).unstack("replicate").loc[list(SCHEMES)]
        halves = means.drop(columns=0)
        columns = {"mean": halves.mean(axis=1), "lowest": halves.min(axis=1), "highest": halves.max(axis=1)}
        return pd.DataFrame({"all_data": means[0], **columns, "years": len(yearly)})

    @property
    def null_tail(self) -> float:
        """The share of the null ratios that `null_band` leaves out at each end."""
        return 0.025 if self.test_ratios(*NULL_SCHEMES).shape[1] >= MANY_HALVES else 0

    def null_band(self) -> pd.DataFrame:
        """The observed ratio in the first test half, and the range of the null ones, or their central 95% if many."""
        null = self.test_ratios(*NULL_SCHEMES)
        if null.empty:  # every cell was fished
            return pd.DataFrame(columns=["observed", "lower", "upper"], dtype=float)
        tail = self.null_tail
        observed = self.test_ratios("observed").iloc[:, :1].sum(axis=1, min_count=1)
        band = {"observed": observed, "lower": null.quantile(tail, axis=1), "upper": null.quantile(1 - tail, axis=1)}
        return pd.DataFrame(band).dropna()

    def residuals(self) -> pd.DataFrame:
        """The `hooks` of the cells with catch, and the `residual` of their log CPUE."""
        cells = self.whole.cells.query("cpue > 0 and p_catch > 0")
        residuals = np.log(cells["cpue"] * cells["p_catch"] / cells["cpue_observed"])
        return cells[["hooks"]].assign(residual=residuals - residuals.mean())

    def zeros(self) -> pd.DataFrame:
        """The `year` of the fished cells, whether no catch was `observed`, and the `expected` chance of that."""
        cells = self.whole.cells.query("hooks > 0")
        return cells[["year"]].assign(observed=cells["cpue"] == 0, expected=1 - cells["p_catch"])

    def deciles(self, stage: str) -> pd.DataFrame:
        """Deciles of the probability of `effort` or `catch` in the test half, by the trees' majority vote."""
        cells = self.half.cells.query("scored").dropna(subset=f"p_{stage}")
        levels, chance, vote = np.linspace(0, 1, 11), cells[f"p_{stage}"], cells[f"vote_{stage}"]
        deciles = {name: chance[side].quantile(levels).to_numpy() for name, side in (("no", ~vote), ("yes", vote))}
        return pd.DataFrame(deciles, index=range(0, 101, 10)).T.rename_axis("vote")


def _one_run(table: pd.DataFrame, scheme: str, replicate: int, weighted: bool) -> pd.DataFrame:
    rows = (table["scheme"] == scheme) & (table["replicate"] == replicate) & (table["weighted"] == weighted)
    return series.by_year(table[rows])


def study_or_none(analysis: Analysis, progress: Callable[[int, int], None]) -> TreeStudy | None:
    """The study of an analysis's cells; none without longitude, or if too few have catch. The console is told why."""
    cells, settings = analysis.selection.cells, analysis.settings
    if "lon" not in cells:
        return None

    def work() -> TreeStudy:
        return study_trees(cells, settings.trees, progress, first_month=settings.data.first_month)

    study, error = attempt(lambda: cached(f"shuffles {settings.trees} {analysis.fingerprint}", work))
    if error:
        warn(f"The tree model is left out. {error}")
    return study


def study_trees(
    cells: pd.DataFrame,
    settings: Trees,
    progress: Callable[[int, int], None] = lambda *_: None,
    threads: int | None = None,
    first_month: int = 1,
) -> TreeStudy:
    """Run the chain on the observed cells and under each shuffle: on all of them, and then on each test half."""
    grid = fishery(cells, first_month)
    runs = list(itertools.product(range(len(SCHEMES)), range(settings.replicates + 1)))
    observed: list[Chain] = []
    errors, yearly, ratios = [], [], []
    with tree_pool(threads) as pool:
        for done, (scheme, replicate) in enumerate(runs, start=1):
            seed = [settings.seed, scheme, replicate]
            generator = np.random.default_rng(seed)
            data = shuffle(grid, scheme, generator) if scheme else grid
            train, first_stage = generator.permutation(len(grid)) % 2 == 0, None
            if scheme in _SAME_EFFORT:  # so with the same halves they can share the costliest stage
                train, first_stage = ~observed[replicate].cells["scored"].to_numpy(), observed[replicate].first_stage
            in_bag = settings.chaining == "in_bag"
            chain = run_chain(data, settings.bags, seed, pool, train if replicate else None, in_bag, first_stage)
            run = {"scheme": SCHEMES[scheme], "sample": "test" if replicate else "all", "replicate": replicate}
            errors.append(pd.DataFrame({**run, "stage": [1, 2, 3, 4], "error": chain.errors}))
            for weighted in (True, False):
                table = cell_series.yearly(chain.cells.query("scored"), weighted)
                yearly.append(series.tidy(table).assign(**run, weighted=weighted))
                ratios.append(series.tidy(cell_series.ratios(table)).assign(**run, weighted=weighted))
            if not scheme:
                observed.append(chain)
            progress(done, len(runs))
    whole, half = observed[:2]
    return TreeStudy(whole, half, *(pd.concat(tables, ignore_index=True) for tables in (errors, yearly, ratios)))
