"""The data that the settings name, read and selected once."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike

from sbt_cpue.common.methods import METHODS
from sbt_cpue.observations.hauls import HaulSet, read_hauls
from sbt_cpue.observations.inputs import digest_of, read, read_unchanged, reading_key
from sbt_cpue.observations.rules import seasons
from sbt_cpue.observations.selection import Selection, select
from sbt_cpue.observations.series import read_series
from sbt_cpue.observations.simulation import simulate
from sbt_cpue.observations.table import BYCATCH, Observations
from sbt_cpue.observations.weights import read_weights
from sbt_cpue.settings import Settings, loading
from sbt_cpue.settings.real import real_inputs, without_data_file
from sbt_errors import InputError, warn
from sbt_tables.files.frames import Frame
from sbt_tables.report import Report


class Fishery:
    """The observations and other inputs of one set of settings. Each is read when it is first used."""

    def __init__(
        self, settings: Settings | None = None, source: Observations | None = None, frame: Frame | None = None
    ) -> None:
        """A `frame` is read in place of `data.file`."""
        if not isinstance(settings, Settings | None):
            raise InputError("Analysis takes the settings that load_settings gives. For a dictionary, use standardise.")
        self.settings = settings or Settings()
        self._source, self._frame = source, frame
        self._simulates_sets = self._has("index") and METHODS[self.settings.index.method].rows == "sets"
        self._selected: Selection | None = None
        self._visible: pd.Index | None = None

    def changed(self, section: str, **values: Any) -> Self:
        """The same analysis with some settings of one section replaced."""
        return self._like(self.settings.changed(section, **values))

    def with_settings(self, case: Mapping[str, Any]) -> Self:
        """The same analysis with some dotted keys changed, as in `{"data.areas": [4, 7, 8, 9]}`."""
        return self._like(loading.with_case(self.settings, case))

    under = with_settings  # its name in 0.4.0

    def within(self, years: tuple[int, int] | None) -> Self:
        """The analysis of other years, or this one if none are given."""
        return self.changed("data", years=years) if years else self

    def only(self, visible: ArrayLike) -> Self:
        """Return the analysis as if only some rows had been fished. The others stay hidden under any settings.

        `visible` is true or false for each row of `selection.sets`.
        """
        hidden = self.with_selection(self.selection.only(visible))
        hidden._visible = hidden.selection.rows.index
        return hidden

    def with_selection(self, selection: Selection) -> Self:
        """Return the analysis of this selection, as from `Selection.with_hooks`. Changed settings select again."""
        other = self._like(self.settings)
        other.selection = selection
        return other

    def of_single_sets(self) -> Self:
        """Return the analysis of the simulated fishery's single sets if there is no data file, and else this one."""
        if self.settings.data.file or self.source.are_sets:
            return self
        other = type(self)(self.settings)
        other._simulates_sets = True
        return other

    @property
    def has_catch_and_effort(self) -> bool:
        """False if the settings name real hauls or weights, but no `data.file`. No simulation then stands in for it."""
        return bool(self._source or self.settings.data.file or not real_inputs(self.settings))

    @property
    def source(self) -> Observations:
        """Every row of the file or of the simulated fishery, in years that start in `data.first_month`."""
        if not self.has_catch_and_effort:
            raise InputError(without_data_file(self.settings))
        if self._source is None:
            self._source = read(self.settings.data, self._frame, self._simulates_sets)
        return self._source

    @cached_property
    def selection(self) -> Selection:
        """The chosen rows, with their cells and records, and the account of all the other rows."""
        if self._selected is None:
            self._selected = select(self.source, self.settings.data, self._by_fleet)
        whole = self._selected
        return whole if self._visible is None else whole.only(whole.rows.index.isin(self._visible))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that any fit may read, but for its method's own settings.

        It covers the rows that are not selected too, since a refit may take other years.
        """
        settings = self.settings.model_dump(mode="json", include={"data"}, warnings=False)
        files = list(self._weight_digests.values())
        settings["data"].pop("file")
        frames = [self.source.rows, self.selection.rows[["hooks"]]]
        described = (settings, files, self._by_fleet, list(self.source.rows), self.source.columns.digest)
        digest = hashlib.sha256(repr(described).encode())
        for frame in frames:
            digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
        return digest.hexdigest()

    @property
    def records(self) -> pd.DataFrame:
        """One row for each square and month that the model sees, and for each fleet if that is a term."""
        return self.selection.records

    @property
    def years(self) -> list[int]:
        """The years with records."""
        return sorted(self.records["year"].unique().tolist())

    @property
    def bycatch(self) -> tuple[str, ...]:
        """The columns of other species' CPUE that the records have."""
        return tuple(name for name in BYCATCH if name in self.records)

    @cached_property
    def weight_files(self) -> list[tuple[pd.DataFrame, Report]]:
        """The constant and the variable weights as read; empty if the weights are derived."""
        files = self.settings.weights
        paths = [(files.constant, False), (files.variable, True)]
        weights = partial(read_weights, data=self.settings.data, selection=self.selection)
        digests = self._weight_digests
        return [read_unchanged(path, digests[kind], partial(weights, path, kind)) for path, kind in paths if path]

    @cached_property
    def _weight_digests(self) -> dict[bool, str]:
        """By whether the weights are the variable ones. A chapter need not name that section."""
        files = self.settings.model_dump(include={"weights"}, warnings=False).get("weights", {})
        return {name == "variable": digest_of(Path(file)) for name, file in files.items() if file}

    @property
    def truth(self) -> pd.Series | None:
        """The true abundance, which only the simulated fishery has."""
        data = self.settings.data
        has_other_ages = not (data.is_default("youngest_age") and data.is_default("oldest_age"))
        if data.file or has_other_ages or self.records["month"].min() < data.first_month:
            return None
        return simulate(data.seed).truth.reindex(self.years)

    def supplied_series(self) -> tuple[pd.DataFrame, list[Report]]:
        """The series of `comparison.series`, a column each, and each file's report."""
        if self.settings.comparison.series and not self.settings.data.file:
            warn("comparison.series is compared with the simulated fishery, since data.file is not set.")
        return read_series(self.settings.comparison.series)

    def haul_sets(self, simulated_years: int | None = None) -> list[HaulSet]:
        """The data sets under `hauls`; with none and no data file, the simulated sets, or those of the last years."""
        data = self.settings.data
        if self.settings.hauls or data.file:
            return [read_hauls(name, entry, data.first_month) for name, entry in self.settings.hauls.items()]
        fishery = simulate(data.seed)
        fishery = replace(fishery, sets=seasons.in_seasons(fishery.sets, data.first_month))
        return [fishery.hauls(self.years[-simulated_years:] if simulated_years else self.years)]

    @property
    def _by_fleet(self) -> bool | None:
        return self.settings.model.by_fleet if self._has("model") else None

    def _has(self, section: str) -> bool:
        """A chapter has only the sections of the settings that it names."""
        return bool(self.settings.model_dump(include={section}, warnings=False).get(section))

    def _like(self, settings: Settings) -> Self:
        other = type(self)(settings, None, self._frame)
        other._simulates_sets |= self._simulates_sets
        other._visible = self._visible
        has_same_rows = settings.data.file or other._simulates_sets == self._simulates_sets
        if has_same_rows and reading_key(settings.data) == reading_key(self.settings.data):
            other._source = self.source
            if settings.data == self.settings.data and other._by_fleet == self._by_fleet:
                other._selected = self._selected
        return other
