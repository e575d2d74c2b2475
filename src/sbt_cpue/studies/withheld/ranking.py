"""Which methods do best in a test. One margin applies to all methods, so a verdict always follows the scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

SIMILAR_SHARE = 0.1  # of the best score: the margin where one trial gives no spread


@dataclass(frozen=True)
class Ranking:
    """The methods of one test."""

    scores: pd.Series
    """By method, from the best, which is the lowest."""
    margin: float
    """Two methods are similar if their scores differ by no more than this."""
    by_run: pd.DataFrame
    """The score of each method (a column) in each fold, trial or replicate."""

    @property
    def best(self) -> str:
        """The method with the lowest score."""
        return self.scores.index[0]

    @property
    def leaders(self) -> list[str]:
        """The best method, and those that are similar to it."""
        return [method for method in self.scores.index if self.compare(method, self.best) == "similar"]

    def place(self, method: str) -> int:
        """Return a method's rank from 1, which equal scores share, or 0 if it was not tested."""
        return int((self.scores < self.scores[method]).sum()) + 1 if method in self.scores else 0

    def compare(self, method: str, other: str) -> str:
        """Return whether `method` is `better` than `other`, `similar` or `worse`; or "" if either was not tested."""
        if method not in self.scores or other not in self.scores:
            return ""
        gap = self.scores[method] - self.scores[other]
        return "similar" if abs(gap) <= self.margin else "worse" if gap > 0 else "better"

    def agreeing(self, method: str, other: str) -> int:
        """Return the number of runs in which two methods are in the same order as in the whole test."""
        if not self.compare(method, other):
            return 0
        gaps = self.by_run[method] - self.by_run[other]
        return int((gaps * (self.scores[method] - self.scores[other]) > 0).sum())


def rank(scores: pd.Series, by_run: pd.DataFrame | None = None, margin: float | None = None) -> Ranking:
    """Rank methods by their `scores`, of which lower is better.

    Parameters
    ----------
    scores
        By method. One without a score is left out.
    by_run
        The same in each fold or trial, with a column for each method. Without it, the test has one trial.
    margin
        In the units of the scores. The default is the `typical_spread`, or a tenth of the best score with one trial.
    """
    scores = scores.dropna().sort_values(kind="stable")
    by_run = scores.to_frame().T if by_run is None else by_run[scores.index]
    margin = typical_spread(by_run) if margin is None else margin
    return Ranking(scores, SIMILAR_SHARE * scores.iloc[0] if np.isnan(margin) else margin, by_run)


def typical_spread(by_run: pd.DataFrame) -> float:
    """Return the SD over the runs of the difference between two methods, as the median of all pairs of columns.

    The median keeps one erratic method from making all methods similar. The result is NaN with one run.
    """
    spreads = [(by_run[one] - by_run[other]).std() for one, other in combinations(by_run, 2)]
    return float(pd.Series(spreads, dtype=float).dropna().median())


def best_of(rankings: Sequence[Ranking]) -> str | None:
    """Return the method that leads in the most rankings. Of several, it is the one that is ahead of most others."""

    def merit(method: str) -> tuple[int, int]:
        leads = sum(method in one.leaders for one in rankings)
        return leads, sum(len(one.scores) - one.place(method) for one in rankings if one.place(method))

    return max((method for one in rankings for method in one.scores.index), key=merit, default=None)
