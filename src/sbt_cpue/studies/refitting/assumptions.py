"""Every assumption that the paper varies, and how far each moves the primary index."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index import area, series
from sbt_cpue.settings.cases import OWN_ROW
from sbt_cpue.studies.primary.index import Index, index_of, index_or_note
from sbt_cpue.studies.primary.recent import RecentChanges
from sbt_cpue.studies.refitting import sensitivity
from sbt_cpue.studies.refitting.cases import built_in_cases
from sbt_cpue.studies.withheld.run import tested_as
from sbt_errors import attempt, quietly

CREEP = (0.005, 0.01)  # per year
# The paper also states the indices of these settings elsewhere, each by its own estimator.
_STATED_ELSEWHERE = {"index.series", "catchability.correct", "catchability.creep", "model.weight_by_hooks"}
_Variant = tuple[str, str, pd.Series]
"""The kind of an assumption, its name, and the index under it."""


class Assumptions:
    """The primary index with one assumption changed at a time. Each step is calculated when first used.

    Parameters
    ----------
    primary
        The primary index. The cases need the section `sensitivity` of its settings, and the other models need
        `chapters` and `backtest`.

    Examples
    --------
    >>> from sbt_cpue import Analysis, PrimaryIndex
    >>> analysis = Analysis().with_settings({"data.years": [2011, 2020], "index.draws": 100, "chapters": ["indices"]})
    >>> effects = Assumptions(PrimaryIndex(analysis)).effects
    >>> round(float(effects.loc["Creep of 1% per year", "last_difference"]), 2)
    -0.04
    """

    def __init__(self, primary: Index) -> None:
        self._primary = primary
        self._authors = primary.settings.sensitivity
        built_in = {name: case for name, case in built_in_cases(primary).items() if name not in self._authors}
        self.cases = {OWN_ROW: {}, **built_in, **self._authors}
        """By name, the settings that each sensitivity case changes. The paper is first, and the author's are last."""

    @property
    def point_estimates(self) -> pd.DataFrame:
        """By year, a column of point estimates for each case. It is empty if the case cannot be fitted."""
        return self._fits["point"]

    @cached_property
    def of_cases(self) -> pd.DataFrame:
        """The same on the scale of the primary index, so that the first column is that index as the paper states it.

        Where the index is a mean of draws, a case multiplies it by the ratio of the two point estimates, which has no
        error from random draws. Another model, weighting or correction has the value that the paper gives elsewhere.
        """
        table = self.point_estimates.mul(self._to_stated, axis="index")
        table.update(self._fits["stated"])
        return table

    @cached_property
    def models(self) -> dict[str, Index]:
        """By method, the index of each model in this paper that can be fitted. The primary model is one of them."""
        analysis = self._primary.analysis
        chapters = analysis.settings.chapters
        with_chapter = [name for name in chapters if name in METHODS and METHODS[name].primary_series]
        tested = analysis.settings.backtest.tested if "backtest" in chapters else []
        own = tested_as(analysis)
        unweighted = analysis.changed("model", weight_by_hooks=False)
        names = dict.fromkeys(["mixed", "mixed_weighted", *with_chapter, *tested])
        with quietly():
            fitted = {name: index_or_note(name, unweighted)[0] for name in names if name not in (own, "nominal")}
        return {name: index for name, index in fitted.items() if index} | {own: self._primary}

    @cached_property
    def effects(self) -> pd.DataFrame:
        """A row for each `assumption`, from the largest effect on the last year to the smallest.

        `kind` is weighting, correction, creep, model or case. `last_difference` is the relative difference from the
        primary index in its last year. `trend` is the trend per year over the last ten years, and `trend_difference`
        is that less the trend of the primary index. `size` is the larger of the effect on the last year and the effect
        of the trend over its years. All are fractions, and are NaN where they cannot be measured.
        """
        with quietly():
            variants = [*self._weightings(), *self._corrections(), *self._creeps(), *self._other_models()]
            variants += self._other_cases(variants)
        recent = RecentChanges(self._primary)
        kinds = {name: kind for kind, name, _ in variants}
        table = pd.DataFrame({OWN_ROW: self._primary.estimate} | {name: values for _, name, values in variants})
        trends = recent.courses(table)["trend"]
        rows = sensitivity.sensitivity_table(table, recent.empty).set_index("case")[["last_difference"]]
        rows = rows.assign(trend=trends, trend_difference=trends - trends[OWN_ROW]).drop(OWN_ROW)
        over_the_years = (1 + rows["trend_difference"]) ** (recent.last - recent.recent[0]) - 1
        rows["size"] = np.fmax(rows["last_difference"].abs(), over_the_years.abs())
        rows.insert(0, "kind", pd.Series(kinds))
        return rows.rename_axis("assumption").sort_values("last_difference", key=abs, ascending=False, kind="stable")

    @property
    def _to_stated(self) -> pd.Series:
        """The factor by year that turns the point estimate of the primary index into its stated value."""
        point = self._primary.plug_in[self._primary.series]
        return self._primary.estimate / point.where(point > 0)

    @cached_property
    def _fits(self) -> dict[str, pd.DataFrame]:
        in_full = [
            name for name, case in self.cases.items() if "index.method" in case or set(case) <= _STATED_ELSEWHERE
        ]
        return sensitivity.fit_cases(self._primary, self.cases, self._authors, in_full)

    def _weightings(self) -> Iterator[_Variant]:
        for key, values in series.by_year(self._primary.indices).items():
            if key != self._primary.series:
                is_blend = 0 < area.CS_SHARE[str(key)] < 1
                yield "weighting", f"Weighted mean {key}" if is_blend else words.name(key), values

    def _corrections(self) -> list[_Variant]:
        """The index with or without the correction, with other numbers of clusters, and without any remaining trend."""
        primary, analysis = self._primary, self._primary.analysis
        options, fishing = analysis.catchability, analysis.fishing
        unremoved = {trend.cause: trend.by_year for trend in analysis.unremoved}
        refits: dict[str, Callable[[], Index]] = {}
        is_of_sets = METHODS[primary.method].rows == "sets"
        if fishing.power and not is_of_sets:
            causes = ["fishing power"] * bool(fishing.power.source) + ["targeting"] * bool(fishing.targeting)
            name = f"{'Not corrected' if options.correct else 'Corrected'} for {words.listing(causes)}"
            refits[name] = partial(primary.corrected, correct=not options.correct, creep=options.creep)
            unremoved.pop("fishing power", None)
        counts = [options.clusters] if unremoved.pop("targeting", None) is not None else []
        without = "Not corrected for targeting" if is_of_sets else "Corrected, but not for targeting"
        for count in (0, options.clusters, options.clusters + 2) if fishing.targeting else counts:
            name = f"Corrected with {count} clusters of targeting" if count else without
            refits[name] = partial(index_of, primary.method, analysis.with_clusters(count))

        found: list[_Variant] = []
        for name, refit in refits.items():
            values, _ = attempt(lambda: refit().estimate)  # noqa: B023 (it is called at once)
            if values is not None and not _is_among(values, [("", "", primary.estimate), *found]):
                found.append(("correction", name, values))
        for cause, effect in unremoved.items():
            divided = (primary.estimate / effect).reindex(primary.years)
            found.append(("correction", f"Divided by the {cause}", divided / divided[primary.base_years].mean()))
        return found

    def _creeps(self) -> Iterator[_Variant]:
        options = self._primary.analysis.catchability
        for creep in sorted({0, *CREEP} - {options.creep}):
            name = f"Creep of {100 * creep:g}% per year" if creep else "No creep"
            yield "creep", name, self._primary.corrected(correct=options.correct, creep=creep).estimate

    def _other_models(self) -> Iterator[_Variant]:
        for name, index in self.models.items():
            if index is not self._primary:
                yield "model", words.name(name), index.estimate
        if self._primary.method == "mixed":
            fitted = self._primary.estimator.analysis
            points, _ = attempt(lambda: fitted.plug_in(fitted.fixed_fit)[self._primary.series])
            if points is not None:
                yield "model", words.name("fixed"), points * self._to_stated

    def _other_cases(self, others: list[_Variant]) -> list[_Variant]:
        """The cases that were fitted, less any built-in one that is among the `others`."""
        names, found = {name for _, name, _ in others}, []
        for name, values in self.of_cases.dropna(axis="columns", how="all").drop(columns=OWN_ROW).items():
            if name in self._authors or not _is_among(values, others):
                found.append(("case", f"{name} (case)" if name in names else str(name), values))
        return found


def _is_among(values: pd.Series, variants: list[_Variant]) -> bool:
    return any((values - other).abs().max() < 1e-9 for _, _, other in variants)
