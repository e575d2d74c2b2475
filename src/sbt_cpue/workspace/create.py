"""The command `init`: a new working copy."""

from pathlib import Path

import pandas as pd

from sbt_cpue import __version__, words
from sbt_cpue.observations.example_logbook import example_logbook
from sbt_cpue.observations.simulation import AGES, simulate
from sbt_cpue.settings import SIMULATION_MARK
from sbt_cpue.workspace import origin
from sbt_errors import InputError

LOGBOOK_SETTINGS = "data/settings/example_logbook.yml"
_EXAMPLE_YEARS = 15


def create(folder: Path) -> None:
    """Nothing is written if any file would be overwritten."""
    files = origin.packaged()
    record = origin.Origin(__version__, {place: origin.fingerprint(content) for place, content in files.items()})
    files |= _examples() | logbook_example()
    taken = [place for place in files if (folder / place).exists() and not _holds(folder / place, files[place])]
    parents = {parent for place in files for parent in Path(place).parents}
    taken += sorted(parent.as_posix() for parent in parents if (folder / parent).is_file())
    if taken:
        raise InputError(
            f"{folder} already contains {words.listing(taken, most=4)}, which init will not overwrite. Choose an empty "
            f'folder or, if this is a working copy, renew it with: sbt-cpue init "{folder}" --update'
        )
    for place, content in (files | {origin.FILE: record.text()}).items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(content)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _examples() -> dict[str, bytes]:
    """The simulated fishery's last years, laid out as real inputs are."""
    fishery = simulate()
    first = fishery.truth.index[-_EXAMPLE_YEARS]
    names = {"area": "STAT_AREA_CODE", "lon": "LONG", "hooks": "N_HOOKS", "bet": "N_BET", "yft": "N_YFT"}
    cells = fishery.cells[fishery.cells["year"] >= first]
    cells = cells.assign(lat=-cells["lat"]).rename(columns=lambda name: names.get(name, name.upper()))
    cells = cells.rename(columns={f"AGE_{AGES[-1]}": f"AGE_{AGES[-1]}_PLUS"})
    cells.insert(0, "DATA_CODE", "COMBINED")
    series = fishery.truth.loc[first:].rename("True abundance").round(4).reset_index()
    return _as_files(catch_effort=cells, series=series)


def logbook_example() -> dict[str, bytes]:
    """The inputs of `LOGBOOK_SETTINGS`, by their place in a working copy."""
    logbook, truth = example_logbook()
    return _as_files(logbook=logbook, logbook_truth=truth.rename("True abundance").round(4).reset_index())


def _as_files(**tables: pd.DataFrame) -> dict[str, bytes]:
    return {
        f"data/example_{name}.csv": (SIMULATION_MARK + "\n" + table.to_csv(index=False, lineterminator="\n")).encode()
        for name, table in tables.items()
    }
