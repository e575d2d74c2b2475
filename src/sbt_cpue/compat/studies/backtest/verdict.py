"""What the two tests come to, in words."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.compat.studies.backtest.ranking import Ranking, by_margin, by_spread


class Verdict:
    """From `Backtest.scores` and `Backtest.fold_deviances`, and the key of the headline among them."""

    def __init__(self, scores: pd.DataFrame, fold_deviances: pd.DataFrame, headline: str) -> None:
        self.headline = headline
        self.rankings: dict[str, Ranking] = {}
        """By test, of those in which at least two methods ran."""
        if scores["deviance"].count() > 1:
            self.rankings["prediction"] = by_spread(scores["deviance"], fold_deviances)
        if scores["error"].count() > 1:
            self.rankings["contraction"] = by_margin(scores["error"])

    @property
    def best(self) -> list[str]:
        """The method that came first in each test, once each."""
        return list(dict.fromkeys(ranking.best for ranking in self.rankings.values()))

    def overall(self) -> str:
        """Which method did best, and whether the tests agree on it."""
        if not self.rankings:
            return "Too few methods or records could be tested for a verdict."
        first = words.capital(words.method(self.best[0]))
        if len(self.best) > 1:
            return self._disagreement()
        where = "both tests" if len(self.rankings) > 1 else f"the {words.listing(self.rankings)} test"
        close = [test for test, ranking in self.rankings.items() if len(ranking.leaders) > 1]
        if not close:
            return f"{first} did best in {where}."
        which = "" if len(close) == len(self.rankings) else f" in the {close[0]} test"
        return f"{first} did best in {where}, though not by a clear margin{which}."

    def margins(self) -> list[str]:
        """For each test, by how much the best beat the next."""
        sentences = []
        if ranking := self.rankings.get("prediction"):
            (best, low), (second, high) = ranking.scores.iloc[:2].items()
            sentences.append(
                f"The held-out deviance of {words.method(best)} is {words.higher_or_lower(low / high - 1)} that of "
                f"the next, {words.method(second)}; the gap is {'within' if second in ranking.leaders else 'beyond'} "
                "the spread of the folds."
            )
        if ranking := self.rankings.get("contraction"):
            (best, low), (second, high) = ranking.scores.iloc[:2].items()
            sentences.append(
                f"In the contraction {words.method(best)} has an error of {words.percent(low)}, and the next, "
                f"{words.method(second)}, of {words.percent(high)}"
                + (": too close to tell apart in one trial." if second in ranking.leaders else ".")
            )
        return sentences

    def of_headline(self) -> str:
        """Whether the headline is among the best."""
        name = f"The headline’s method, {words.method(self.headline)},"
        tested = {test: one for test, one in self.rankings.items() if self.headline in one.scores}
        if not tested:
            return f"{name} could not be compared with another." if self.rankings else ""
        behind = [
            f"{_place(one, self.headline)} in the {test} test"
            for test, one in tested.items()
            if self.headline not in one.leaders
        ]
        leading = [test for test, one in tested.items() if self.headline in one.leaders]
        if not leading:
            return f"{name} is not among the best: it came {words.listing(behind)}."
        where = "both tests" if len(leading) > 1 else f"the {leading[0]} test"
        return f"{name} is among the best in {where}{f', but came {behind[0]}' if behind else ''}."

    def _disagreement(self) -> str:
        prediction, contraction = self.rankings.values()
        sentence = (
            f"The two tests disagree: {words.method(prediction.best)} did best at predicting hidden records, and "
            f"{words.method(contraction.best)} when the fleet was made to contract."
        )
        if not (both := [words.method(method) for method in prediction.leaders if method in contraction.leaders]):
            return sentence
        return f"{sentence} Only {words.listing(both)} {'is' if len(both) == 1 else 'are'} among the best in both."


def _place(ranking: Ranking, method: str) -> str:
    return f"{words.ordinal(list(ranking.scores.index).index(method) + 1)} of {words.spelt(len(ranking.scores))}"
