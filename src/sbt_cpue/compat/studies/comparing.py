"""The indices beside other series, with the sentence that states their scale."""

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.compat.studies import structures
from sbt_cpue.studies.comparisons import other_series as others_of
from sbt_cpue.studies.comparisons.other_series import not_estimable as not_estimable

FIXED, BASE = "Fixed-effects model", "Base model with bycatch"


class Scaled(others_of.Scaled):
    """With a caption."""

    @property
    def caption(self) -> str:
        """The sentence that states the scale."""
        text = f"Each series has mean 1 over {words.spans(self.years)}"
        if self.years == list(self.wanted):
            return f"{text}."
        return f"{text}, since the series do not all cover the base period {words.period(self.wanted)}."


def other_series(analysis: Analysis) -> pd.DataFrame:
    """The supplied series, and the truth if there is one."""
    return others_of.supplied(analysis, (FIXED, BASE))


def scaled(analysis: Analysis, names: list[str], others: pd.DataFrame, first: int, last: int) -> Scaled:
    """Over a base period."""
    return Scaled(**vars(others_of.scaled(analysis, names, others, first, last)))


def since(analysis: Analysis, names: list[str], others: pd.DataFrame, first: int) -> Scaled:
    """From a year on."""
    return Scaled(**vars(others_of.since(analysis, names, others, first)))


def base_model(analysis: Analysis) -> pd.DataFrame:
    """The indices of CCSBT's Base model with its bycatch terms."""
    models = structures.on_cells(analysis)
    return models.series_of(models.fit("current"))
