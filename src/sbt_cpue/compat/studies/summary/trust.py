"""How far the headline can be trusted, from those chapters that the paper has."""

from functools import cached_property

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.compat.studies import agreement, checks, headline, revision, robustness
from sbt_cpue.compat.studies.backtest.trials import Backtest, tested_as
from sbt_cpue.compat.studies.backtest.verdict import Verdict
from sbt_cpue.compat.studies.headline import Index
from sbt_errors import quietly

MOST_FLAGS = 3
_SHOW_AN_INDEX = {"diagnostics", "indices", "comparison", "gam", "field", "backtest"}


def stated_index(analysis: Analysis) -> Index | None:
    """The headline; or none, if no chapter of this paper works out an index of these data."""
    settings = analysis.settings
    if _SHOW_AN_INDEX.isdisjoint(settings.chapters):
        return None
    if settings.index.method == "mixed" and "lon" not in analysis.records and not analysis.weight_files:
        return None
    return headline.Headline(analysis)


class Trust:
    """Each method returns sentences. The chapters have given their own warnings, so these give none."""

    def __init__(self, index: Index) -> None:
        self.index, self.analysis, self.chapters = index, index.analysis, index.settings.chapters

    @cached_property
    def changes(self) -> pd.DataFrame:
        """`agreement.recent` of the mixed model under both weightings, and of each other model in the paper."""
        methods = ["mixed", "mixed_weighted", *(name for name in ("gam", "field") if name in self.chapters)]
        plain = self.analysis.changed("model", weight_by_hooks=False)
        with quietly():
            if self._backtest:
                found = {method: one for method, one in self._backtest.indices.items() if method != "nominal"}
            else:
                found = {method: one for method in methods if (one := headline.attempt(method, plain)[0])}
            table = agreement.estimates(found | {tested_as(self.analysis): self.index})
        table.loc[self.index.empty_years] = 0  # so that no trend runs through them
        return agreement.recent(table, self.index.years)

    def agreement(self) -> list[str]:
        """Whether the methods agree, and whether weighting by hooks turns the latest change round."""
        if not (sentences := agreement.describe(self.changes, self.index.years)):
            return []
        plain, weighted = self.changes["change"].reindex(["mixed", "mixed_weighted"])
        if plain * weighted < 0 and min(abs(plain), abs(weighted)) >= agreement.LEVEL:
            sentences.append(
                f"Merely weighting the mixed model’s records by their hooks turns its {_movement(plain)} into a "
                f"{_movement(weighted)}."
            )
        return [
            f"**Do other methods agree?** The index was worked out from {words.spelt(len(self.changes))} models.",
            *sentences,
        ]

    def backtest(self) -> list[str]:
        """The verdict, if the paper has one."""
        if not self._verdict:
            return []
        opening = (
            "**Which to trust?** The models and the plain catch rate were tested by hiding part of these data from "
            "them ({ref}`sec-backtest`)."
        )
        return [opening, self._verdict.overall(), self._verdict.of_headline()]

    def flags(self) -> list[str]:
        """The flagged checks of the headline that matter most."""
        with quietly():
            own = checks.of_method(self.index.estimator)
            general = [checks.unfished(self.index, self.index.series)]
            if "diagnostics" in self.chapters:
                general.append(checks.retrospective_bias(robustness.peel_errors(robustness.retrospective(self.index))))
        flagged = [check for check in (*own[:1], *general, *own[1:]) if check.passed is False]
        if not flagged:
            return ["**Cautions.** No check of the headline’s model raises a flag."]
        opening = f"**Cautions.** The headline’s model is flagged by {words.spelt(len(flagged))} of its checks"
        opening += f"; these {words.spelt(MOST_FLAGS)} matter most." if len(flagged) > MOST_FLAGS else "."
        return [opening, *(words.literal(f"{one.finding} {one.consequence}") for one in flagged[:MOST_FLAGS])]

    def revision(self) -> list[str]:
        """The largest revision of the previous paper's index, if this paper has that comparison."""
        if "comparison" not in self.chapters or not (previous := self.index.settings.comparison.previous):
            return []
        with quietly():
            revised = revision.revise(self.index, previous)
        sizes = revised.index["revision"].abs()
        return [
            f"Since the previous paper, the {revised.name} is revised by at most {words.percent(sizes.max())} in any "
            "year ({numref}`fig-revision`)."
        ]

    def data(self) -> list[str]:
        """What the data are, and what they are not."""
        analysis, ages, fleets = self.analysis, self.analysis.source.ages, self.analysis.selection.fleets
        whose = f", from the {'fleet' if len(fleets) == 1 else 'fleets'} {words.listing(fleets)}" if fleets else ""
        months = words.months(analysis.records["month"])
        sentences = [f"**The data** are monthly totals of longline catch and effort in {months}{words.literal(whose)}."]
        if analysis.settings.data.simulated:
            sentences = ["**The data are simulated**, and say nothing about the real stock."]
        elif ages == "all ages":
            sentences.append("They count fish of all ages, whereas CCSBT’s own indices count those of age 4 and older.")
        elif ages:
            sentences.append(f"They count fish of {ages}.")
        if not analysis.weight_files:
            sentences.append("The area weights are derived from them, and are not CCSBT’s.")
        return [
            *sentences,
            "Catch rates are not a survey: any change in gear, targeting or reporting would pass for a change in "
            "abundance, and the intervals do not allow for it.",
        ]

    def values(self) -> dict[str, object]:
        """By the names under which the author may quote them."""
        plain, weighted = self.changes["change"].reindex(["mixed", "mixed_weighted"])
        best = self._verdict.best if self._verdict else []
        return {
            "last_change_unweighted": words.change(plain) if pd.notna(plain) else None,
            "last_change_weighted": words.change(weighted) if pd.notna(weighted) else None,
            "best_method": words.listing(map(words.method, best)) or None,
        }

    @cached_property
    def _backtest(self) -> Backtest | None:
        with quietly():
            return Backtest(self.analysis) if "backtest" in self.chapters else None

    @cached_property
    def _verdict(self) -> Verdict | None:
        tests = self._backtest
        return Verdict(tests.scores, tests.fold_deviances, tests.headline) if tests else None


def _movement(change: float) -> str:
    return f"{'rise' if change > 0 else 'fall'} of {words.percent(abs(change))}"
