"""Which methods do best in a test, and which cannot be told from those."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sbt_cpue import words

ALIKE = 0.1  # a single trial has no spread of its own, so scores within this share count as alike


@dataclass(frozen=True)
class Ranking:
    """The methods of one test."""

    scores: pd.Series
    """From the best, which is the lowest."""
    leaders: list[str]
    """The best, and those that the test cannot tell from it."""
    by_run: pd.DataFrame | None = None
    """The score in each fold or trial, if there are several."""

    @property
    def best(self) -> str:
        """The method with the lowest score."""
        return self.scores.index[0]

    def place(self, method: str) -> str:
        """`fourth of seven (similar to the best)`; empty if the method was not tested."""
        if method not in self.scores.index:
            return ""
        place = words.rank(self.scores.index.tolist().index(method) + 1, len(self.scores))
        if method not in self.leaders or len(self.leaders) == 1:
            return place
        others = len(self.leaders) - 1
        tie = f"{words.spelt(others)} other{'s' * (others > 1)}" if method == self.best else "the best"
        return f"{place} (similar to {tie})"

    def compare(self, method: str, other: str) -> str:
        """`better`, `similar` or `worse`, by the rule that decides the `leaders`; empty if either was not tested."""
        if not {method, other} <= set(self.scores.index):
            return ""
        pair = self.scores[[method, other]]
        leaders = (by_margin(pair) if self.by_run is None else by_spread(pair, self.by_run)).leaders
        return "worse" if method not in leaders else "similar" if other in leaders else "better"


def by_spread(scores: pd.Series, by_run: pd.DataFrame) -> Ranking:
    """A method is among the best if its mean gap to the best is within the SD of that gap over the folds or trials."""
    scores = scores.dropna().sort_values(kind="stable")
    gaps = by_run[scores.index].sub(by_run[scores.index[0]], axis=0)
    return Ranking(scores, gaps.columns[~(gaps.mean() > gaps.std())].tolist(), by_run)


def by_margin(scores: pd.Series) -> Ranking:
    """For a test of one trial."""
    scores = scores.dropna().sort_values(kind="stable")
    return Ranking(scores, scores.index[scores <= (1 + ALIKE) * scores.iloc[0]].tolist())


def best_of(rankings: Sequence[Ranking]) -> str | None:
    """Of the methods in the last test, the one that is among the best in most. That last test settles a tie."""
    if not rankings:
        return None
    return max(rankings[-1].scores.index, key=lambda method: sum(method in one.leaders for one in rankings))
