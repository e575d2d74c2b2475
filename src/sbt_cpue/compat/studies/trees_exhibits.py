"""The numbers of the chapter on bagged trees, arranged for its tables and figures."""

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.compat.studies.trees import NULL_SCHEMES, SCHEMES, TreeStudy
from sbt_cpue.index.series import rescale

TITLES = {scheme: "Observed" if scheme == "observed" else f"Shuffle {scheme}" for scheme in SCHEMES}
# By stage, the heading of its row and the form of its error.
_STAGES = {
    1: ("1. Fished: cells misclassified", "{:.1%}"),
    2: ("2. Log hooks: RMSE", "{:.2f}"),
    3: ("3. Catch: fished cells misclassified", "{:.1%}"),
    4: ("4. Log CPUE: RMSE", "{:.2f}"),
}
_MOST_HALVES = 5  # that are drawn one by one
_SHUFFLES = SCHEMES[1:]


def beside_mixed(study: TreeStudy, analysis: Analysis) -> pd.DataFrame:
    """The mixed model's `cs` and `vs`, and the `trees`, each with mean 1 over the years that they share."""
    return rescale(analysis.plug_in()[["cs", "vs"]].assign(trees=study.index()))


def last_year(study: TreeStudy) -> tuple[int, dict[str, pd.Series]]:
    """The last year, and the mean estimated CPUE of each square in its fished and in its unfished months."""
    cells = study.whole.cells
    last = int(cells["year"].max())
    cells = cells[cells["year"] == last]
    sides = {"Fished cells": cells[cells["hooks"] > 0], "Unfished cells": cells[cells["hooks"] == 0]}
    means = {title: rows.groupby(["lat", "lon"])["cpue_expected"].mean() for title, rows in sides.items() if len(rows)}
    return last, means


def against_null(study: TreeStudy) -> pd.DataFrame:
    """By year, the observed ratio of fished to unfished CPUE, and then the median of the shuffled ones."""
    median = study.test_ratios(*NULL_SCHEMES).median(axis=1)
    return pd.DataFrame({"Observed": study.null_band()["observed"], "Shuffled: median and band": median})


def error_table(study: TreeStudy, sample: str, published: pd.DataFrame | None) -> pd.DataFrame:
    """As text: a row for each stage, followed by any `published` one, and a column for each scheme."""

    def row(table: pd.DataFrame, stage: int, heading: str) -> dict[str, str]:
        errors = table[(table["sample"] == sample) & (table["stage"] == stage)].set_index("scheme")["error"].dropna()
        return {"stage": heading, **errors.map(_STAGES[stage][1].format)}

    rows = []
    for stage, (heading, _) in _STAGES.items():
        rows.append(row(study.mean_errors(), stage, heading))
        if published is not None:
            roots = published["error"].mask(published["measure"] == "mse", np.sqrt(published["error"]))
            rows.append(row(published.assign(error=roots), stage, "\u2003Published"))
    return pd.DataFrame(rows, columns=["stage", *SCHEMES])


def halves(study: TreeStudy) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells of the first test half and of its training half, with `catch` and the estimate of it, `fitted`."""
    cells = study.half.cells
    cells = cells.assign(
        catch=cells["cpue"] * cells["hooks"] / 1000, fitted=cells["cpue_observed"] * cells["hooks"] / 1000
    )
    return cells[cells["scored"]], cells[~cells["scored"]]


def shuffled_series(study: TreeStudy) -> dict[str, pd.DataFrame]:
    """The series of each shuffle: of all data, of a test half, and of all data without area weights."""
    versions = {"all data": (0, True), "test half": (1, True), "no weights": (0, False)}
    return {f"{s}: {said}": study.yearly(s, *version) for said, version in versions.items() for s in _SHUFFLES}


def ratios(study: TreeStudy, weighted: bool) -> dict[str, pd.DataFrame]:
    """The ratios in all data, observed and under each shuffle."""
    return {title: study.yearly_ratios(scheme, 0, weighted) for scheme, title in TITLES.items()}


def by_half(study: TreeStudy) -> tuple[int, dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """How many test halves are drawn, the series of each shuffle in each, and the ratios of each scheme in each."""
    shown = range(1, min(study.errors["replicate"].max(), _MOST_HALVES) + 1)
    series = {f"{TITLES[s]}, half {half}": study.yearly(s, half) for half in shown for s in _SHUFFLES}
    return len(shown), series, {f"{TITLES[s]}, {half}": study.yearly_ratios(s, half) for half in shown for s in SCHEMES}
