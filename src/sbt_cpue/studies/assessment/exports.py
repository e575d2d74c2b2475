"""The primary index in the forms that an assessment reads.

The mixed model's files keep the form that assessments already read. Those of any other method name it.
"""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.book import NOTES
from sbt_cpue.common import continuous
from sbt_cpue.studies.assessment.notes import notes
from sbt_cpue.studies.primary.index import Index, as_index
from sbt_errors import warn

_NO_ERROR = 1e-9  # a CV below this is rounding


def assessment_files(index: Index) -> dict[str, pd.DataFrame | str]:
    """Return the files that a stock assessment reads, and their notes, by file name.

    Parameters
    ----------
    index
        The primary index. The files have its series, its base years, and any correction and inflation.

    Returns
    -------
    dict
        A frame for each CSV file, and text for each other file. Each is ready for `Chapter.result`.
    """
    rows = operating_model(index)
    return {
        "headline.csv": index.indices.assign(method=index.method),
        "operating_model_cpue.csv": rows,
        "stock_synthesis_index.txt": stock_synthesis(index),
        "log_index_covariance.csv": _covariance(index),
        "index_changes.csv": _changes(index),
        NOTES: notes(index, rows["Year"].tolist()),
    }


def operating_model(analysis: Index | Analysis) -> pd.DataFrame:
    """Year, CPUE and CV of the chosen series, less any year in which either is zero or less."""
    index = as_index(analysis)
    rows = index.chosen[_usable(index, "left out of the operating model’s file")]
    table = rows.reset_index()[["year", "estimate", "cv"]].set_axis(["Year", "CPUE", "CV"], axis=1)
    return table if index.method == "mixed" else table.assign(Method=index.method)


def stock_synthesis(analysis: Index | Analysis) -> str:
    """Index rows for a data file, dated by the calendar at the middle of the season.

    A row whose index or error is zero or less is commented out.
    """
    index = as_index(analysis)
    data, title = index.settings.data, [index.series]
    years_on, month = divmod(_middle(data.season, data.first_month) - 1, 12)
    if index.method != "mixed":
        title.append(f"method {index.method}")
    if index.correction:
        title.append(f"corrected for {index.correction.description}".replace("−", "-"))
    if index.analysis.base_period:
        title.append(f"mean of 1 over {words.period(index.base_years)}".replace("–", "-"))
    if data.simulated:
        title.append("SIMULATED data")
    if years_on:
        title.append(f"calendar years: each season started in month {data.first_month} of the year before")
    elif data.first_month > 1:
        title.append(f"years start in month {data.first_month}")
    lines = [f"#_{', '.join(title)}", "#_year month fleet obs se_log"]
    usable = _usable(index, "commented out in the file for Stock Synthesis")
    for year, value, cv in index.chosen[["estimate", "cv"]].itertuples():
        when = f"{year + int(years_on)} {month + 1:g}"
        row = f"{when} {index.settings.index.fleet_number} {value:.6g} {np.sqrt(np.log1p(cv**2)):.6g}"
        lines.append(row if usable[year] else f"#_{row}")
    return "\n".join(lines) + "\n"


def _usable(index: Index, fate: str) -> pd.Series:
    """Whether an assessment can take the logarithm of each year's index, and divide by its error. It warns if not."""
    rows = index.chosen
    positive = rows["estimate"] > 0
    has_error = (rows["cv"] > _NO_ERROR) & np.isfinite(rows["cv"])
    if not positive.all():
        warn(
            f"The index of {words.spans(rows.index[~positive])} is zero or less and has no logarithm, so it is {fate}."
        )
    if (exact := positive & ~has_error).any():
        cause = ""
        if len(rows) == 1:
            cause = " An index of one year is scaled to exactly 1, and says nothing of the stock."
        elif len(index.base_years) == 1:
            cause = " A single base year is scaled to exactly 1. To keep it, give index.base_years two years or more."
        warn(f"The index of {words.spans(rows.index[exact])} has no CV above zero, so it is {fate}.{cause}")
    return positive & has_error


def _covariance(index: Index) -> pd.DataFrame:
    table = index.draws.log_covariance(index.series)
    if len(lacking := table.index[~(np.diag(table) > _NO_ERROR**2)]):
        warn(
            f"The log index has no variance above zero in {words.spans(lacking)}. "
            "Drop those rows and columns of log_index_covariance.csv before an assessment uses it."
        )
    return table


def _changes(index: Index) -> pd.DataFrame:
    """The relative change from each year to each later one. No ratio is taken to a year without catch."""
    years = sorted(set(index.years) - set(index.empty_years))
    changes = (index.draws.changes(index.series, start, years[at:]) for at, start in enumerate(years[:-1], start=1))
    rows = [vars(change) for from_one_year in changes for change in from_one_year]
    return pd.DataFrame(rows, columns=["start", "end", "estimate", "lower", "upper"])


def _middle(season: list[int], first_month: int) -> float:
    """The mean of the months' midpoints; or the nearest one, if that mean is out of season.

    1.0 is 1 January of the year in which the season starts, and 13.0 that of the next.
    """
    midpoints = continuous.months(np.array(season), first_month) + 0.5
    middle = midpoints.mean()
    if np.floor(middle) + 0.5 not in midpoints:
        middle = midpoints[np.abs(midpoints - middle).argmin()]
    return float(middle)
