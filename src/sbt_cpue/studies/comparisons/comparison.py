"""An index beside the supplied series."""

from collections.abc import Collection, Iterable

import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.comparisons import other_series
from sbt_cpue.studies.comparisons.other_series import Scaled
from sbt_cpue.studies.primary.index import Index

_LAST_YEARS = 10


class Comparison:
    """Puts an index and other series on one scale. `ours` names the series that a notebook will add."""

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

    def whole(self, names: list[str], **more: pd.Series) -> Scaled:
        """The named series of the index and all the others, with mean 1 over `comparison.base_period`."""
        return other_series.scaled(self._index, names, self.supplied.assign(**more), *self._options.base_period)

    def recent(self, names: list[str], **more: pd.Series) -> Scaled:
        """The same from `comparison.recent_from`, with mean 1 over those years."""
        return other_series.since(self._index, names, self.supplied.assign(**more), self._options.recent_from)

    def agreement(self, names: list[str]) -> pd.DataFrame:
        """How the mean of the named series agrees with each supplied `series`, over several periods.

        A long decline that two series share can hide how little they agree since, so later years are judged apart.
        """
        table = self.whole(names).table
        own = table[names].mean(axis=1)
        tables = [
            other_series.agreement(own, table[key], self._periods((own * table[key]).dropna().index)).assign(series=key)
            for key in self.supplied
        ]
        tables = [rows for rows in tables if len(rows)]
        columns = ["first", "last", "correlation", "gap", "year", "series"]
        rows = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
        return rows.assign(period=[words.period(years) for years in zip(rows["first"], rows["last"], strict=True)])

    def _periods(self, shared: pd.Index) -> Iterable[tuple[int, int]]:
        first, last = self._index.years[0], self._index.years[-1]
        recent = self._options.recent_from
        return (first, last), (recent, last), (recent, self._options.base_period[1]), (shared[-_LAST_YEARS:][0], last)
