"""What has changed since an earlier build."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.reader import read_table
from sbt_cpue.errors import InputError
from sbt_cpue.indices import series
from sbt_cpue.publish.inputs import Inputs
from sbt_cpue.publish.review import provenance
from sbt_cpue.studies.index import Index, as_index

_SECTIONS = ("data", "weights", "model", "index", "gam")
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
    """The headline; or the mixed model's index, if the earlier build has none of the headline's method."""
    earlier_headline: str
    """Its method."""


def previous_index(folder: Path, name: str) -> pd.Series:
    """One series of an earlier build's mixed model, by year."""
    if not (folder / "results" / "indices.csv").is_file():
        raise InputError(
            f"comparison.previous: {folder} holds no results/indices.csv. Point it at an earlier output folder."
        )
    return _read(folder / "results" / "indices.csv", ["estimate"], name)["estimate"]


def revise(analysis: Index | Analysis, folder: Path) -> Revision:
    """Like with like: the same method's index where the earlier build has it, and otherwise the mixed models'."""
    stated = as_index(analysis)
    analysis = stated.analysis
    recorded = provenance.read(folder) if (folder / provenance.FILE).is_file() else None
    earlier = _earlier_method(folder, recorded)
    own_file = folder / "results" / f"{stated.method}_indices.csv"
    if earlier == stated.method and not own_file.is_file():
        own_file = folder / "results" / "headline.csv"
    if stated.method != "mixed" and own_file.is_file():
        compared, before = stated, _read(own_file, ["estimate"], stated.series)["estimate"]
    else:
        compared, before = as_index(analysis), previous_index(folder, stated.series)
    both = pd.DataFrame({"previous": before, "current": compared.estimate}).sort_index()
    if both.dropna().empty:
        raise InputError(f"comparison.previous covers {words.spans(before.index)}, and shares no year with this run.")
    both = series.rescale(both)
    both["revision"] = both["current"] / both["previous"].where(both["previous"] > 0) - 1

    data = None
    if (path := folder / "results" / "records_by_year.csv").is_file():
        then, now = _read(path, _TOTALS).align(series.totals_by_year(analysis.records), fill_value=0)
        differs = ~np.isclose(then, now, rtol=2e-9, atol=0).all(axis=1)
        data = then.add_suffix("_previous").join(now.add_suffix("_current"))[differs].reset_index()
    if recorded and recorded["simulated"] != analysis.settings.data.simulated:
        raise InputError(
            "comparison.previous: one build is of simulated data and the other of real data. Remove the setting."
        )
    settings = _differences(recorded, Inputs(analysis.settings)) if recorded else None
    return Revision(both, data, settings, compared, earlier)


def _earlier_method(folder: Path, recorded: dict[str, Any] | None) -> str:
    if (path := folder / "results" / "headline.csv").is_file():
        table = read_table(path, [["year"], ["method"]])
        return table.labels(table.column("method", ["method"], "Give an unedited output folder.")).iloc[0]
    return recorded["settings"]["index"].get("method", "mixed") if recorded else "mixed"


def _read(path: Path, columns: list[str], name: str | None = None) -> pd.DataFrame:
    table = read_table(path, [[column] for column in ("year", *columns)])
    at = {column: table.column(column, [column], "Give an unedited output folder.") for column in ("year", *columns)}
    frame = pd.DataFrame({column: table.numbers(at[column], whole=column == "year") for column in at})
    if name:
        frame = frame[table.labels(table.column("series", ["series"], "Give an unedited output folder.")) == name]
    return frame.set_index("year")


def _differences(recorded: dict[str, Any], inputs: Inputs) -> pd.DataFrame:
    def flat(settings: dict[str, Any], files: list[dict[str, str]]) -> dict[str, str]:
        sections = {part: settings[part] for part in _SECTIONS if part in settings}
        sections["index"] = {"method": "mixed"} | sections["index"]  # 0.1.0 knew no other
        values = {f"{part}.{key}": _text(value) for part in sections for key, value in sections[part].items()}
        return values | {f["setting"]: f"{f['name']} ({f['sha256'][:8]})" for f in files if f["setting"] in values}

    then, now = flat(recorded["settings"], recorded["inputs"]), flat(inputs.settings, inputs.described())
    rows = [(key, then[key], now[key]) for key in now if key in then and then[key] != now[key]]
    return pd.DataFrame(rows, columns=["setting", "previous", "current"])


def _text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else "not set" if value in (None, {}) else str(value)
