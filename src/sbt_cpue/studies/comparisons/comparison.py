"""An index beside the supplied series."""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from sbt_cpue import words
from sbt_cpue.index import area, series
from sbt_cpue.studies.comparisons import other_series
from sbt_cpue.studies.comparisons.other_series import Scaled
from sbt_cpue.studies.primary.index import Index

_LAST_YEARS = 10
_BLEND = re.compile(r"(?<![a-z\d])w[ _]?0[._]?([58])0?(?!\d)", re.I)
_SQUARES = {
    "cs": re.compile(r"(?i:constant[ _-]?squares?)|(?<![A-Za-z])CS(?![A-Za-z])|(^|_)cs($|_)"),
    "vs": re.compile(r"(?i:variable[ _-]?squares?)|(?<![A-Za-z])VS(?![A-Za-z])|(^|_)vs$"),
}
_MEAN = re.compile(r"\b(mean|average)\b(?! of 1| 1)", re.I)


def weighting_in(text: str) -> list[str]:
    """Return the series whose mean a text describes, such as `["w0.5", "w0.8"]`; or none, if that is not clear.

    A text that names a blend may go on to name its parts.
    """
    named = sorted({f"w0.{digit}" for digit in _BLEND.findall(text)})
    if not named and not re.search(r"(?i)weighted (mean|average)|blend", text):
        named = [key for key, pattern in _SQUARES.items() if pattern.search(text)]
    return named if len(named) == 1 or _MEAN.search(text) else []


class Comparison:
    """An index and other series, on one scale.

    Parameters
    ----------
    index
        The index. The section `comparison` of its settings names the other series, and the years of the scale.
    ours
        The names of any series that a notebook will add. A supplied series of the same name is marked as supplied.
    """

    def __init__(self, index: Index, ours: Collection[str] = ()) -> None:
        self._index = index
        self._options = index.settings.comparison
        self.supplied = other_series.supplied(index.analysis, ours)
        """A column for each supplied series, and for the true abundance of a simulated fishery."""

    @property
    def descriptions(self) -> dict[str, str]:
        """What the author says of each supplied series."""
        texts = {key: self._options.descriptions.get(key.removesuffix(" (supplied)"), "") for key in self.supplied}
        return {key: text.strip().rstrip(".") for key, text in texts.items() if text.strip()}

    @property
    def weightings(self) -> dict[str, list[str]]:
        """For each supplied series, the series of which it is the mean, if its description or its heading says so."""
        descriptions = self.descriptions
        found = {
            key: weighting_in(descriptions.get(key, "")) or weighting_in(key.removesuffix(" (supplied)"))
            for key in self.supplied
        }
        return {key: names for key, names in found.items() if names}

    def beside(self, other: pd.Series, years: list[int]) -> pd.DataFrame:
        """Return by year this model's `own` index as the paper states it, and an `other` series on the same scale.

        The own index has the weighting of the other series, if that is in `weightings`. The other series is scaled to
        have the same mean over `years`.
        """
        own = series.by_year(self._index.indices)[self._like(other.name)].mean(axis="columns")
        return pd.DataFrame({"own": own, "other": other * own[years].mean() / other[years].mean()})

    def whole(self, names: list[str], **more: pd.Series) -> Scaled:
        """Return the named series of the index and all the others, with a mean of 1 over `comparison.base_period`."""
        return other_series.scaled(self._index, names, self.supplied.assign(**more), *self._options.base_period)

    def recent(self, names: list[str], **more: pd.Series) -> Scaled:
        """Return the same from `comparison.recent_from`, with a mean of 1 over those years."""
        return other_series.since(self._index, names, self.supplied.assign(**more), self._options.recent_from)

    def agreement(self, names: list[str] | None = None) -> pd.DataFrame:
        """Return how the mean of the named series agrees with each supplied `series`, over several periods.

        Without `names`, each is compared with its own weighting if that is known, and else with the chosen series. A
        row has the `correlation`, the largest relative difference (`gap`) and the `year` of that difference. A long
        decline that two series share can hide how little they agree since, so later years are judged apart.
        """
        table, tables = self.whole(list(area.CS_SHARE)).table, []
        for key in self.supplied:
            own = table[names or self._like(key)].mean(axis=1)
            periods = self._periods((own * table[key]).dropna().index)
            tables.append(other_series.agreement(own, table[key], periods).assign(series=key))
        tables = [rows for rows in tables if len(rows)]
        columns = ["first", "last", "correlation", "gap", "year", "series"]
        rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
        return rows.assign(period=[words.period(years) for years in zip(rows["first"], rows["last"], strict=True)])

    def _like(self, key: object) -> list[str]:
        return self.weightings.get(str(key), [self._index.series])

    def _periods(self, shared: pd.Index) -> Iterable[tuple[int, int]]:
        first, last = self._index.years[0], self._index.years[-1]
        recent = self._options.recent_from
        return (first, last), (recent, last), (recent, self._options.base_period[1]), (shared[-_LAST_YEARS:][0], last)
