"""Which methods do best in each test, and which cannot be told from those."""

from dataclasses import dataclass

import pandas as pd

ALIKE = 0.1  # the contraction is one trial with no spread of its own, so errors within this share count as alike


@dataclass(frozen=True)
class Ranking:
    """The methods of one test."""

    scores: pd.Series
    """From the best, which is the lowest."""
    leaders: list[str]
    """The best, and those that the test cannot tell from it."""

    @property
    def best(self) -> str:
        """The method with the lowest score."""
        return self.scores.index[0]


def rankings(scores: pd.DataFrame, fold_deviances: pd.DataFrame) -> dict[str, Ranking]:
    """By test, of those in which at least two methods ran."""
    found = {}
    deviance, error = (scores[name].dropna().sort_values(kind="stable") for name in ("deviance", "error"))
    if len(deviance) > 1:
        gaps = fold_deviances[deviance.index].sub(fold_deviances[deviance.index[0]], axis=0)
        found["prediction"] = Ranking(deviance, gaps.columns[~(gaps.mean() > gaps.std())].tolist())
    if len(error) > 1:
        found["contraction"] = Ranking(error, error.index[error <= (1 + ALIKE) * error.iloc[0]].tolist())
    return found
