"""How far several methods agree on what the stock has been doing lately."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.primary.recent import recent_years
from sbt_cpue.studies.primary.recent import stated_series as estimates

__all__ = ["describe", "estimates", "recent", "recent_years"]

LEVEL = 0.0005  # a smaller change prints as 0.0%, and so is neither a rise nor a fall


def recent(table: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """For each column of `estimates`: its `last` value, its `change` in the last of `years`, its recent yearly `trend`.

    A change or trend is NaN where the series has no positive value to start from.
    """
    table, run = table.reindex(years), recent_years(years)
    logs = np.log(table.loc[run].where(table.loc[run] > 0))
    time = np.array(run) - np.mean(run)
    before = table.shift().iloc[-1]
    columns = {
        "last": table.iloc[-1],
        "change": table.iloc[-1] / before.where(before > 0) - 1,
        "trend": np.expm1(logs.mul(time, axis=0).sum(skipna=False) / (time @ time or np.nan)),
    }
    return pd.DataFrame(columns).rename_axis("method")


def describe(changes: pd.DataFrame, years: list[int]) -> list[str]:
    """Whether the methods of `recent` agree on the direction of the trend, and of the latest change."""
    subjects = {"trend": (f"over {words.period(recent_years(years))}", " a year"), "change": (f"in {years[-1]}", "")}
    sentences = []
    for column, (when, rate) in subjects.items():
        values = changes[column].dropna().sort_values(kind="stable")
        if len(values) < 2 or (column == "trend" and len(recent_years(years)) < 3):
            continue
        every = "Both" if len(values) == 2 else f"All {words.spelt(len(values))}"
        if (values.abs() < LEVEL).all():
            sentences.append(f"{every} show no change {when}.")
        elif (values >= LEVEL).all() or (values <= -LEVEL).all():
            size = words.span(values.abs(), words.percent, "{} to {}")
            sentences.append(f"{every} show a {'rise' if values.iloc[0] > 0 else 'fall'} {when}, of {size}{rate}.")
        else:
            size = words.span(values, words.change, "from {} to {}")
            sentences.append(f"They do not agree on a rise or a fall {when}, where the change is {size}{rate}.")
    return sentences
