"""The example inputs of a working copy."""

from collections.abc import Collection

import pandas as pd

from sbt_cpue.observations.example_logbook import example_logbook
from sbt_cpue.observations.simulation import AGES, simulate
from sbt_cpue.settings import SIMULATION_MARK
from sbt_publish.settings.values import DEFAULT_FILE

LOGBOOK_SETTINGS = "data/settings/example_logbook.yml"
_EXAMPLE_YEARS = 15


def examples(added: Collection[str]) -> dict[str, bytes]:
    """Return the example inputs for a working copy to which these files are added, by their place in it."""
    return (_cells_example() if DEFAULT_FILE in added else {}) | (
        logbook_example() if LOGBOOK_SETTINGS in added else {}
    )


def _cells_example() -> dict[str, bytes]:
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
