"""The turnover of the fleet, in counts from which no number of fewer than three vessels follows."""

from itertools import pairwise

import pandas as pd

from sbt_cpue.observations.privacy import FEWEST_VESSELS

_SHORTEST_PERIOD = 5  # years. A yearly count could show when one vessel fished


def turnover_of(sets: pd.DataFrame) -> pd.DataFrame | None:
    """Count, by period, the vessels that were `active`, that `joined` the fleet and that `left` it.

    `sets` has `year` and `vessel`, which is negative where it is unknown. A count below three is NaN. The periods are
    the shortest, of at least five years, for which no count of one or two vessels follows from the others. There is no
    table if no periods are safe.
    """
    fished = sets.loc[sets["vessel"] >= 0, ["vessel", "year"]].drop_duplicates()
    first, last = int(fished["year"].min()), int(fished["year"].max())
    span = last - first + 1
    for length in range(min(_SHORTEST_PERIOD, span), span + 1):
        ends = range(last, first + length - 2, -length)[::-1]
        table = pd.DataFrame([_counts(fished, before + 1, end) for before, end in pairwise([first - 1, *ends])])
        counts = table[["active", "joined", "left"]]
        if counts["active"].max() >= FEWEST_VESSELS and _is_safe(table):
            return table[["first_year", "last_year"]].join(counts.where(counts >= FEWEST_VESSELS).astype(float))
    return None


def _counts(fished: pd.DataFrame, start: int, end: int) -> dict[str, int]:
    """A vessel is `in_fleet` from its first year to its last, even in a period when it did not fish."""
    years = fished["year"]
    first, last = (years.groupby(fished["vessel"]).agg(which) for which in ("min", "max"))
    return {
        "first_year": start,
        "last_year": end,
        "active": fished["vessel"][years.between(start, end)].nunique(),
        "joined": (first.between(start, end) & (first > years.min())).sum(),
        "left": (last.between(start, end) & (last < years.max())).sum(),
        "in_fleet": ((first <= end) & (last >= start)).sum(),
    }


def _is_safe(table: pd.DataFrame) -> bool:
    """Whether each group of vessels that sums and differences can isolate is empty or has three vessels.

    The fleet of one period, less those that left, plus those that joined next, is the next fleet. So withholding a
    count does not hide it, except for those that joined in the first period or left in the last.
    """
    groups = [table["active"], table["joined"][1:], table["left"][:-1], table["in_fleet"] - table["active"]]
    groups += [table[whole] - table[part] for whole in ("active", "in_fleet") for part in ("joined", "left")]
    return not pd.concat(groups).between(1, FEWEST_VESSELS - 1).any()
