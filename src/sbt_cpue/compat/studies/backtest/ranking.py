"""The ranking of 0.2.0 to 0.4.0, in which each pair of methods has its own margin. Their captions describe it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.withheld.run import TESTS, WithheldTests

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


def rankings(tests: WithheldTests) -> dict[str, Ranking]:
    """By test, of those in which at least two methods ran."""
    scores, found = tests.scores, {}
    if scores["deviance"].count() > 1:
        found["prediction"] = by_spread(scores["deviance"], tests.fold_deviances)
    if scores["error"].count() > 1:
        found["contraction"] = by_margin(scores["error"])
    if scores["replay_error"].count() > 1:
        found["replay"] = by_spread(scores["replay_error"], tests.trial_scores["replay_error"].unstack("method"))
    return found


def best(tests: WithheldTests) -> str | None:
    """The method that is among the best in most tests, if any two were compared."""
    return best_of(list(rankings(tests).values()))


def standing(tests: WithheldTests) -> pd.DataFrame:
    """A row for each test that compared methods: its `name`, its `best` method, and `among` how many.

    `rank` is that of the primary model, and `leads` whether it cannot be told from the best. `nominal` says whether
    nominal CPUE is better than it, similar or worse. `equals` lists the methods that cannot be told from the best.
    `place` is the rank as it stands in a sentence, with any tie, and `others` has the scores of the other methods.
    """
    rows = {}
    for test, ranking in rankings(tests).items():
        order = ranking.scores.index.tolist()
        rows[test] = {
            "name": TESTS["reduction" if test == "replay" else test],
            "best": ranking.best,
            "among": len(order),
            "rank": order.index(tests.primary) + 1 if tests.primary in order else 0,
            "place": ranking.place(tests.primary),
            "score": ranking.scores.get(tests.primary),
            "others": ranking.scores.drop(tests.primary, errors="ignore").tolist(),
            "leads": tests.primary in ranking.leaders,
            "nominal": ranking.compare("nominal", tests.primary),
            "equals": ranking.leaders[1:],
        }
    kinds = {"among": int, "rank": int, "score": float, "leads": bool}
    columns = ["name", "best", *kinds, "place", "others", "nominal", "equals"]
    return pd.DataFrame(rows.values(), list(rows), columns).astype(kinds)
