"""The headline in the forms that an assessment reads.

The mixed model's files keep the form that assessments already read. Those of any other method name it.
"""

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.studies.headline import Index, as_index


def files(index: Index) -> dict[str, pd.DataFrame | str]:
    """Every file, by name."""
    return {
        "headline.csv": index.indices.assign(method=index.method),
        "operating_model_cpue.csv": operating_model(index),
        "stock_synthesis_index.txt": stock_synthesis(index),
        "log_index_covariance.csv": index.draws.log_covariance(index.series),
    }


def operating_model(analysis: Index | Analysis) -> pd.DataFrame:
    """Year, CPUE and CV of the chosen series."""
    index = as_index(analysis)
    table = index.chosen.reset_index()[["year", "estimate", "cv"]].set_axis(["Year", "CPUE", "CV"], axis=1)
    return table if index.method == "mixed" else table.assign(Method=index.method)


def stock_synthesis(analysis: Index | Analysis) -> str:
    """Index rows for a data file, in the middle of the season. An index of zero or less is commented out."""
    index = as_index(analysis)
    data, title = index.settings.data, [index.series]
    if index.method != "mixed":
        title.append(f"method {index.method}")
    if data.simulated:
        title.append("SIMULATED data")
    if data.first_month > 1:
        title.append(f"years start in month {data.first_month}")
    lines = [f"#_{', '.join(title)}", "#_year month fleet obs se_log"]
    month = _middle(data.season, data.first_month)
    for year, value, cv in index.chosen[["estimate", "cv"]].itertuples():
        row = f"{year} {month:g} {index.settings.index.fleet_number} {value:.6g} {np.sqrt(np.log1p(cv**2)):.6g}"
        lines.append(row if value > 0 else f"#_{row}")
    return "\n".join(lines) + "\n"


def _middle(season: list[int], first_month: int) -> float:
    """The mean of the months' midpoints, 1.0 being 1 January; or the nearest one, if that mean is out of season."""
    midpoints = (np.array(season) - first_month) % 12 + first_month + 0.5
    middle = midpoints.mean()
    if np.floor(middle) + 0.5 not in midpoints:
        middle = midpoints[np.abs(midpoints - middle).argmin()]
    return float((middle - 1) % 12 + 1)
