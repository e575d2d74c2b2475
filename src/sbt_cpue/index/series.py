"""Yearly series: nominal CPUE, rescaling, and measures of how series differ."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd


def totals_by_year(records: pd.DataFrame) -> pd.DataFrame:
    """By year, the number of `records`, and their `hooks` and `catch`."""
    return records.assign(records=1).groupby("year")[["records", "hooks", "catch"]].sum()


def nominal(records: pd.DataFrame) -> pd.Series:
    """Each year's catch per 1,000 hooks."""
    totals = totals_by_year(records)
    return (1000 * totals["catch"] / totals["hooks"]).rename("nominal")


def by_year(table: pd.DataFrame, names: str = "series", values: str = "estimate") -> pd.DataFrame:
    """A tidy table as one column for each series, in the table's order."""
    return table.pivot(index="year", columns=names, values=values)[table[names].unique()].rename_axis(columns=None)


def split(table: pd.DataFrame, names: str = "series") -> dict[Any, pd.DataFrame]:
    """Split a tidy `table` by its column `names`, and return a frame indexed by year for each value of that column."""
    return {name: rows.set_index("year") for name, rows in table.groupby(names, sort=False)}


def tidy(series: pd.DataFrame, names: str = "series", values: str = "estimate") -> pd.DataFrame:
    """Turn `series`, a frame indexed by year with a column for each series, into a tidy table.

    The result has the column `year`, the column called `names` for the series, and that called `values` for the
    numbers. Missing values are left out.
    """
    long = series.rename_axis(index="year", columns=names).T.stack().dropna().rename(values).reset_index()
    return long[["year", names, values]]


def rescale(series: pd.DataFrame, years: Iterable[int] | None = None) -> pd.DataFrame:
    """Divide each column of `series`, a frame indexed by year, by its mean over `years`.

    By default these are the years in which all the columns have a value.
    """
    base = series.dropna() if years is None else series[series.index.isin(list(years))]
    return series / base.mean()


def roughness(series: pd.Series) -> float:
    """The root mean square of the changes from each year with a value to the next, for a series of mean 1."""
    steps = (series / series.mean()).dropna().diff()
    return float(np.sqrt((steps**2).mean()))


def last_change(series: pd.Series) -> float:
    """The relative change between the last two years with a value; NaN if the first of them is not positive."""
    values = series.dropna()
    return float(values.iloc[-1] / values.iloc[-2] - 1) if len(values) > 1 and values.iloc[-2] > 0 else np.nan


def peel_errors(full: pd.Series, peels: Sequence[pd.Series]) -> pd.Series:
    """Each peel's last value relative to the full series. Their mean is Mohn's (1999) rho.

    Both are first rescaled over the years they share; otherwise rho would measure the scaling.
    """
    errors = {}
    for peel in peels:
        last = rescale(pd.DataFrame({"peel": peel, "full": full})).dropna().iloc[-1]
        errors[last.name] = last["peel"] / last["full"] - 1
    return pd.Series(errors, dtype=float).rename_axis("year")
