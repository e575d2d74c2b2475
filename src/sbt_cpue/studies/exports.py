"""The chosen series in the forms that an assessment reads."""

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis


def operating_model(analysis: Analysis) -> pd.DataFrame:
    chosen = analysis.indices[analysis.indices["series"] == analysis.settings.index.series]
    return chosen[["year", "estimate", "cv"]].set_axis(["Year", "CPUE", "CV"], axis=1)


def stock_synthesis(analysis: Analysis) -> str:
    """Index rows for a data file, at the middle of the selected months. An index of zero or less is commented out."""
    settings, table = analysis.settings, operating_model(analysis)
    month = np.mean(settings.data.months) + 0.5
    lines = [
        f"#_{settings.index.series}{', SIMULATED data' * settings.data.simulated}",
        "#_year month fleet obs se_log",
    ]
    for year, index, cv in table.itertuples(index=False):
        row = f"{year} {month:g} {settings.index.fleet_number} {index:.6g} {np.sqrt(np.log1p(cv**2)):.6g}"
        lines.append(row if index > 0 else f"#_{row}")
    return "\n".join(lines) + "\n"
