"""What the paper says of the catch and effort that were selected."""

from functools import cached_property

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.index.series import totals_by_year
from sbt_cpue.observations.checks import breaks
from sbt_cpue.observations.fleets import full_name
from sbt_cpue.observations.reading.headings import WORKBOOK
from sbt_cpue.studies.withheld.hiding import fished_by_year


class Dataset:
    """What the paper says of the catch and effort that an `analysis` selected."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.fleets = [full_name(code) for code in analysis.selection.fleets]
        """By name. Indices are for the first."""
        self.is_public = analysis.source.report.layout == WORKBOOK
        """Whether the input is CCSBT's public workbook."""
        ages = analysis.source.ages
        self.counted = f"fish of {ages}" if ages else "fish, whose ages the file does not state"
        """What the catch counts, if it is a number of southern bluefin tuna."""
        data = analysis.settings.data
        fish = self.counted if data.is_southern_bluefin else " of ".join(filter(None, [data.species, ages]))
        self.measure = f"the number of {fish}" if data.counts_fish else f"the weight in {data.catch_unit} of {fish}"
        """What the catch is, such as `the weight in kg of swordfish`."""
        self.cpue_label = words.capital(data.cpue_unit) if data.counts_fish else f"CPUE ({data.cpue_unit})"
        """The label of an axis of CPUE."""
        self.unit = "cells" if "lon" in analysis.records else "strata"
        """The smallest units that can be called fished or unfished."""

    @property
    def by_year(self) -> pd.DataFrame:
        """The number of `records`, their `hooks` and `catch`, and their `nominal` CPUE."""
        return totals_by_year(self._analysis.records).assign(nominal=self._analysis.nominal)

    @property
    def fished_by_year(self) -> pd.Series:
        """The number of cells with any hooks."""
        return fished_by_year(self._analysis.selection.cells)

    @cached_property
    def breaks(self) -> pd.DataFrame:
        """The abrupt and lasting changes in the cells."""
        return breaks.find_breaks(self._analysis.selection.cells)

    @property
    def break_notes(self) -> list[str]:
        """Each of those changes, as `check` also reports it."""
        return [breaks.describe(row) for row in self.breaks.itertuples()]
