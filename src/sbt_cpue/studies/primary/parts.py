"""The primary index by statistical area and by age group."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.primary import ages
from sbt_cpue.studies.primary.index import Index, PrimaryIndex
from sbt_cpue.studies.refitting.sensitivity import warning_under
from sbt_errors import FitError, InputError, quietly

_INTERVAL = ["estimate", "lower", "upper"]
_LEAST_CHANGE = 0.0005  # a smaller one is printed as zero


@dataclass(frozen=True)
class ChangeByArea:
    """One annual change of Constant Squares, and the fewest areas with over half of the change in its direction."""

    start: int
    end: int
    total: float
    """Relative to the index in `start`."""
    areas: list[Any]
    points: float
    """What those areas contribute to `total`, in percentage points."""
    each: pd.Series
    """The same for every area."""

    @property
    def other_points(self) -> float:
        """What all other areas contribute."""
        return 100 * self.total - self.points


def indices_by_area(index: Index) -> pd.DataFrame:
    """Return each area's part of Constant Squares by year, with its 95% interval and its `share` of that year.

    These are the rows of indices_by_area.csv. The parts add up to the whole index.

    Parameters
    ----------
    index
        The index, with any correction and inflation.
    """
    tables = []
    for number in index.draws.areas:
        rows = index.draws.of_areas([number]).summary().query("series == 'cs'")
        tables.append(rows.assign(area=number)[["year", "area", *_INTERVAL]])
    table = pd.concat(tables, ignore_index=True)
    total = table.groupby("year")["estimate"].transform("sum")
    return table.assign(share=table["estimate"] / total.where(total > 0))


def change_by_area(index: Index, year: int | None = None) -> ChangeByArea | None:
    """Divide an annual change of Constant Squares among the areas, in percentage points.

    The result is None if there is only one area, or no change that can be measured.

    Parameters
    ----------
    index
        The index.
    year
        The year that is compared with the one before it. By default it is the last.
    """
    draws, years = index.draws, [one for one in index.years if year is None or one <= year][-2:]
    if len(draws.areas) < 2 or len(years) < 2 or set(years) & set(index.empty_years):
        return None
    change = draws.change("cs", *years)
    if change is None or abs(change.estimate) < _LEAST_CHANGE:
        return None
    parts = pd.DataFrame({number: draws.of_areas([number]).estimate("cs") for number in draws.areas}, draws.years)
    parts = parts.loc[years]
    points = 100 * (parts.iloc[1] - parts.iloc[0]) / parts.iloc[0].sum()
    leading = points[points * change.estimate > 0].sort_values(key=abs, ascending=False)
    leading = leading.iloc[: (leading.cumsum() / leading.sum() > 0.5).argmax() + 1]
    return ChangeByArea(change.start, change.end, change.estimate, leading.index.tolist(), leading.sum(), points)


def indices_by_age(index: Index) -> pd.DataFrame:
    """Return the primary index of each group of `index.ages` alone, as the rows of indices_by_age.csv.

    Parameters
    ----------
    index
        The primary index. Its model is fitted again to the catch of each group.
    """
    columns = ["year", "ages", *_INTERVAL, "cv"]
    with quietly():
        groups = ages.groups(index.analysis)
    tables = []
    for group, analysis in groups.items():
        try:
            with warning_under(f"In the index of age {group}", index.analysis):
                tables.append(PrimaryIndex(analysis).chosen.reset_index().assign(ages=group)[columns])
        except (InputError, FitError) as error:
            raise type(error)(
                f"The group '{group}' of index.ages has no index of {words.method(index.method)}. {error} "
                "You can also combine this group with another."
            ) from None
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
