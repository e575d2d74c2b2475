"""What the headline says of the stock."""

import math

from sbt_cpue import words
from sbt_cpue.index.area import CS_SHARE, Change
from sbt_cpue.index.series import split
from sbt_cpue.studies.primary import recent

_IN_BRIEF = {
    "mixed": ", a regression that separates the years from other influences on the catch rate",
    "gam": ", a pair of smooth regressions, for whether and how much a square yields",
    "field": ", in which each square borrows from its neighbours in space and time",
}


class Stock(recent.RecentChanges):
    """The last year's index, against the year before, the lowest year and the last ten."""

    def level(self, name: str) -> tuple[str, str]:
        """A series in the last year, and its interval."""
        return words.with_interval(*split(self.index.indices)[name].loc[self.last, ["estimate", "lower", "upper"]])

    def answer(self) -> list[str]:
        """The level, and each change that can be worked out."""
        level, interval = self.level(self.index.series)
        sentences = [
            f"**The index of abundance for {self.last} is {level}** (95% interval {interval}), where 1 is its mean "
            f"over {words.period(self.index.years)} ({{numref}}`fig-headline-index`)."
        ]
        if change := self.latest:
            sentences.append(
                f"That is {words.higher_or_lower(change.estimate)} its value in {change.start} ({_interval(change)}), "
                f"a change {'beyond' if _is_clear(change) else 'within'} the uncertainty."
            )
        empty = f"Nothing was caught in {words.spans(self.empty)}." if self.empty else ""
        return [*sentences, self._against_lowest(), self._trend(), empty]

    def terms(self) -> list[str]:
        """What the index is, for a reader who knows none of the words."""
        index, share = self.index, CS_SHARE[self.index.series]
        blend = f"The {index.series} index blends them, with {words.percent(share)} on the first."
        return [
            "**The index** is the longline catch per hook (CPUE), adjusted for where and when the fleet fished and "
            "summed over the grounds.",
            f"The headline is the {index.name}{_IN_BRIEF.get(index.method, '')}.",
            "Constant Squares counts fish in all the waters that were ever fished, and Variable Squares only in those "
            f"fished that year; in {self.last} they stand at {self.level('cs')[0]} and {self.level('vs')[0]}.",
            blend if 0 < share < 1 else "",
        ]

    def values(self) -> dict[str, object]:
        """By the names under which the author may quote them."""
        values: dict[str, object] = {
            "method": words.method(self.index.method),
            "series": words.name(self.index.series),
            "last_year": self.last,
            "last_cs": self.level("cs")[0],
            "last_vs": self.level("vs")[0],
            "lowest_year": self.lowest,
            "trend_period": words.period(self.recent),
        }
        if math.isfinite(share := self.index.unfished_share().iloc[-1]):
            values["unfished_share"] = words.percent(share)
        values["last_index"], values["last_interval"] = self.level(self.index.series)
        changes = {"last_change": self.latest, "change_since_lowest": self.since_lowest, "trend": self.trend}
        for name, change in changes.items():
            if change:
                values |= {name: words.change(change.estimate), f"{name}_interval": _interval(change)}
        return values

    def _against_lowest(self) -> str:
        if len(self.index.years) == 1:
            return "With one year, there is nothing to compare it with."
        if self.lowest == self.last:
            return "No earlier year is lower."
        if self.lowest == self.index.years[-2] or not (change := self.since_lowest):
            return f"The lowest year was {self.lowest}."
        if change.estimate < 1:
            size = f"{words.higher_or_lower(change.estimate)} that of the lowest year, {self.lowest}"
            return f"It is {size} ({_interval(change)})."
        times, interval = words.with_interval(1 + change.estimate, 1 + change.lower, 1 + change.upper)
        return f"It is {times} times that of the lowest year, {self.lowest} ({interval})."

    def _trend(self) -> str:
        if not (trend := self.trend):
            return ""
        period, interval = words.period(self.recent), _interval(trend)
        if not _is_clear(trend):
            return f"Over {period} it shows no clear trend: {words.change(trend.estimate)} a year ({interval})."
        way = "rose" if trend.estimate > 0 else "fell"
        return f"Over {period} it {way} by {words.percent(abs(trend.estimate))} a year ({interval})."


def _interval(change: Change) -> str:
    return f"{words.change(change.lower)} to {words.change(change.upper)}"


def _is_clear(change: Change) -> bool:
    return change.lower > 0 or change.upper < 0
