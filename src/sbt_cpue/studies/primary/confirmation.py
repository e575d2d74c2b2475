"""The check that the fit which a chapter describes is the one behind the paper's index."""

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.estimator import Estimator
from sbt_cpue.methods.model import FittedModel
from sbt_cpue.observations.table import cell_keys
from sbt_cpue.settings import Settings
from sbt_cpue.studies.primary.index import Index
from sbt_errors import quietly, warn


def confirm_fit(fit: FittedModel, analysis: Analysis, settings: Settings, series: pd.DataFrame | None = None) -> None:
    """Warn if a chapter's fit, or the index that it calculates, is not the one that the paper's settings give.

    The other chapters and the exported files follow the settings, so an edit of one chapter does not reach them.

    Parameters
    ----------
    fit
        The model that the chapter fitted and describes.
    analysis
        The chapter's analysis. It is used if it has the paper's settings, to avoid reading the data again.
    settings
        The paper's settings, which are `chapter.settings`.
    series
        Any point estimates that the chapter calculated, by year, with a column for each series such as `cs`.
    """
    with quietly():
        paper = analysis if analysis.settings is settings else Analysis(settings)
        difference = _difference(fit, paper.effective(fit.method), series)
    if difference:
        what, sections = difference
        warn(
            f"This chapter does not describe the paper’s index of {words.method(fit.method)}, because it {what}. The "
            f"other chapters follow the settings. To change the index, change {words.listing(sections)} in the "
            "settings file, and undo the change to the notebook."
        )


def _difference(fit: FittedModel, paper: Analysis, series: pd.DataFrame | None) -> tuple[str, list[str]] | None:
    """What the chapter does otherwise, and the settings that would do it for the whole paper."""
    arguments = paper.arguments_for(fit.method)
    changed = [name for name, value in arguments.items() if getattr(fit.specification, name, value) != value]
    if changed:
        return "fits another model", [_setting(name, fit.method, paper.settings) for name in changed]
    rows = paper.rows_for(fit.method)
    columns = [name for name in (*cell_keys(rows), "hooks", "catch") if name in fit.rows]
    if not np.array_equal(rows[columns].to_numpy(), fit.rows[columns].to_numpy()):
        return "fits the model to other data", ["the section data"]
    if series is not None:
        stated = Index(Estimator(fit.method, paper, fit)).plug_in[list(series)]
        if not (stated.index.equals(series.index) and np.allclose(stated, series, rtol=1e-9, equal_nan=True)):
            return "weights or scales the predictions in another way", ["the section weights or index"]
    return None


def _setting(name: str, method: str, settings: Settings) -> str:
    sections = (section for section in METHODS[method].sections if name in dict(getattr(settings, section)))
    return f"{next(sections, 'data')}.{name}"
