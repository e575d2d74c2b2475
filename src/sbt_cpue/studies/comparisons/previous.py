"""What has changed since an earlier build."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.common.methods import METHODS
from sbt_cpue.index import base, series
from sbt_cpue.settings import Catchability, Settings
from sbt_cpue.studies.primary.index import Index, as_index
from sbt_errors import InputError, warn
from sbt_publish.output import provenance
from sbt_publish.settings.inputs import Inputs
from sbt_tables.reader import read_table

_TOTALS = ["records", "hooks", "catch"]


@dataclass(frozen=True)
class Revision:
    """This build against an earlier one."""

    index: pd.DataFrame
    """The `previous` and `current` index, both of mean 1 over their common years, and the relative `revision`."""
    data: pd.DataFrame | None
    """Records, hooks and catch, then and now, in the years where any differ; none if the earlier build lacks them."""
    settings: pd.DataFrame | None
    """The settings and inputs that differ; none if the earlier build has no provenance."""
    compared: Index
    """The primary index; or the mixed model's index, if the earlier build has none of the primary method."""
    earlier_headline: str
    """The method of the earlier build's primary model."""
    correction_differs: bool = field(default=False, kw_only=True)
    """Whether the two builds differ in their correction for fishing power, so that it is a part of the revision."""


class Previous:
    """An earlier output folder. Each file that is read is first checked against that build's provenance."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.recorded = provenance.read(folder) if (folder / provenance.FILE).is_file() else None
        if not (folder / "results" / "indices.csv").is_file():
            raise InputError(
                f"comparison.previous: {folder} holds no results/indices.csv. Point it at an earlier output folder."
            )
        if self.recorded is None:
            warn(f"comparison.previous: {folder.name} has no {provenance.FILE}, so its results cannot be checked.")

    def file(self, name: str) -> Path | None:
        """A result of that build, if it is there."""
        path = self.folder / "results" / name
        if self.recorded is None:
            return path if path.is_file() else None
        digest = self.recorded["results"].get(name)
        if path.is_file() != bool(digest) and name != "indices.csv":
            how = "is missing, though recorded in" if digest else "is not recorded in"
            warn(f"comparison.previous: results/{name} {how} that build's {provenance.FILE}, and is not used.")
            return None
        if not path.is_file():
            return None
        # Git or a mail program may have changed the ends of its lines.
        content = path.read_bytes()
        if digest not in (hashlib.sha256(one).hexdigest() for one in (content, content.replace(b"\r\n", b"\n"))):
            raise InputError(
                f"comparison.previous: results/{name} in {self.folder.name} is not the file that its {provenance.FILE} "
                "records. It was edited, or a later run replaced it. Restore the output of the previous paper."
            )
        return path

    @cached_property
    def primary_method(self) -> str:
        """The method of that paper's primary model."""
        if path := self.file("headline.csv"):
            table = read_table(path, [["year"], ["method"]])
            return table.labels(table.column("method", ["method"], "Give an unedited output folder.")).iloc[0]
        return self.recorded["settings"]["index"].get("method", "mixed") if self.recorded else "mixed"

    @property
    def catchability(self) -> Catchability:
        """That build's settings. Before 0.4.0 no index was corrected."""
        return Catchability(**self.recorded["settings"].get("catchability", {})) if self.recorded else Catchability()

    def index(self, method: str, name: str) -> tuple[str, pd.Series]:
        """One series of a method by year, or of the mixed model if the build has none of that; and which method."""
        path = None
        if method != "mixed":
            path = self.file(f"{method}_indices.csv") or (
                self.file("headline.csv") if self.primary_method == method else None
            )
        if path is None:
            method, path = "mixed", self.file("indices.csv")
        assert path
        return method, _read(path, ["estimate"], name)["estimate"]


def revision(analysis: Index | Analysis, folder: Path) -> Revision:
    """Compare the index of an `analysis` with that of the earlier build whose output is in `folder`.

    The index is that of the same method if the earlier build has it, and otherwise that of the mixed model.
    """
    stated = as_index(analysis)
    analysis, previous = stated.analysis, Previous(folder)
    recorded = previous.recorded
    method, before = previous.index(stated.method, stated.series)
    compared = stated if method == stated.method else as_index(analysis)
    both = pd.DataFrame({"previous": before, "current": compared.estimate}).sort_index()
    if both.dropna().empty:
        raise InputError(f"comparison.previous covers {words.spans(before.index)}, and shares no year with this run.")
    both = series.rescale(both, base.base_years(both.dropna().index, analysis.base_period))
    both["revision"] = both["current"] / both["previous"].where(both["previous"] > 0) - 1
    both.loc[compared.empty_years, "revision"] = np.nan

    data = None
    if path := previous.file("records_by_year.csv"):
        then, now = _read(path, _TOTALS).align(series.totals_by_year(analysis.records), fill_value=0)
        differs = ~np.isclose(then, now, rtol=2e-9, atol=0).all(axis=1)
        data = then.add_suffix("_previous").join(now.add_suffix("_current"))[differs].reset_index()
    if recorded and recorded["simulated"] != analysis.settings.data.simulated:
        raise InputError(
            "comparison.previous: one build is of simulated data and the other of real data. Remove the setting."
        )
    settings = _differences(recorded, Inputs(analysis.settings)) if recorded else None
    differs = bool(recorded) and _in_effect(previous.catchability) != _in_effect(analysis.catchability)
    return Revision(both, data, settings, compared, previous.primary_method, correction_differs=differs)


def _in_effect(options: Catchability) -> tuple[object, float]:
    gear, species = (set(map(str.casefold, names)) for names in (options.gear, options.other_species))
    return options.correct and (gear, species, species and options.clusters), options.creep


def _read(path: Path, columns: list[str], name: str | None = None) -> pd.DataFrame:
    table = read_table(path, [[column] for column in ("year", *columns)])
    at = {column: table.column(column, [column], "Give an unedited output folder.") for column in ("year", *columns)}
    frame = pd.DataFrame({column: table.numbers(at[column], whole=column == "year") for column in at})
    if name:
        frame = frame[table.labels(table.column("series", ["series"], "Give an unedited output folder.")) == name]
    return frame.set_index("year")


def _differences(recorded: dict[str, Any], inputs: Inputs) -> pd.DataFrame:
    method = METHODS[inputs.settings["index"]["method"]]
    names = ("data", "catchability", "weights", "model", "index", *method.sections)
    defaults = Inputs(Settings()).settings  # for the keys that an earlier release did not have

    def flat(settings: dict[str, Any], files: list[dict[str, str]]) -> dict[str, str]:
        settings = {"catchability": {}} | settings
        sections = {part: defaults[part] | settings[part] for part in names if part in settings}
        values = {f"{part}.{key}": _text(value) for part in sections for key, value in sections[part].items()}
        return values | {f["setting"]: f"{f['name']} ({f['sha256'][:8]})" for f in files if f["setting"] in values}

    then, now = flat(recorded["settings"], recorded["inputs"]), flat(inputs.settings, inputs.described())
    rows = [(key, then[key], now[key]) for key in now if key in then and then[key] != now[key]]
    return pd.DataFrame(rows, columns=["setting", "previous", "current"])


def _text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else "not set" if value in (None, {}) else str(value)
