"""The commands `init` and `check`: a working copy, and an account of its inputs."""

from collections.abc import Iterator
from pathlib import Path

from sbt_cpue import loading, words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.report import Report
from sbt_cpue.data.simulation import AGES, simulate
from sbt_cpue.errors import InputError
from sbt_cpue.publish.sources import PACKAGED, Sources
from sbt_cpue.settings import SIMULATION_MARK
from sbt_cpue.studies.revision import previous_index


def init(folder: Path) -> None:
    """Nothing is written if any file would be overwritten."""
    copied = [
        PACKAGED / loading.DEFAULT_FILE,
        *sorted((PACKAGED / "data" / "settings").glob("*.yml")),
        *Sources().files.values(),
    ]
    files = {path.relative_to(PACKAGED): path.read_bytes() for path in copied} | _examples()
    taken = [
        place for place, content in files.items() if (folder / place).exists() and not _holds(folder / place, content)
    ]
    taken += sorted({parent for place in files for parent in place.parents if (folder / parent).is_file()})
    if taken:
        names = words.listing((place.as_posix() for place in taken), most=4)
        raise InputError(f"{folder} already holds {names}, which init will not overwrite. Choose an empty folder.")
    for place, content in files.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(content)


def reports(analysis: Analysis) -> Iterator[Report]:
    """Each input's report, as it is read."""
    try:
        yield analysis.selection.report
    except InputError:
        yield analysis.source.report  # how the columns were understood often explains the error
        raise
    yield from (report for _, report in analysis.weight_files)
    analysis.strata  # noqa: B018 (fails if weights can be neither read nor derived)
    yield from analysis.supplied_series()[1]
    yield from (data.report for data in analysis.haul_sets() if not data.simulated)
    if previous := analysis.settings.comparison.previous:
        years = previous_index(previous, analysis.settings.index.series).index
        yield Report(previous.name, f"an earlier build, of {words.spans(years)}")


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _examples() -> dict[Path, bytes]:
    """The simulated fishery's last years, laid out as real inputs are."""
    fishery = simulate()
    first = fishery.truth.index[-15]
    names = {"area": "STAT_AREA_CODE", "lon": "LONG", "hooks": "N_HOOKS", "bet": "N_BET", "yft": "N_YFT"}
    cells = fishery.cells[fishery.cells["year"] >= first]
    cells = cells.assign(lat=-cells["lat"]).rename(columns=lambda name: names.get(name, name.upper()))
    cells = cells.rename(columns={f"AGE_{AGES[-1]}": f"AGE_{AGES[-1]}_PLUS"})
    cells.insert(0, "DATA_CODE", "COMBINED")
    tables = {
        "catch_effort": cells,
        "series": fishery.truth.loc[first:].rename("True abundance").round(4).reset_index(),
    }
    return {
        Path(
            "data", f"example_{name}.csv"
        ): f"{SIMULATION_MARK}\n{table.to_csv(index=False, lineterminator=chr(10))}".encode()
        for name, table in tables.items()
    }
