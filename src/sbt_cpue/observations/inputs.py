"""From the settings to the table of observations: of a file, of a frame or of the simulated fishery."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.observations.rules import seasons
from sbt_cpue.observations.simulation import simulate
from sbt_cpue.observations.table import Observations
from sbt_cpue.settings import Data
from sbt_errors import CpueError, warn
from sbt_publish.system.keeping import cached
from sbt_tables.files.frames import Frame

_OF_SELECTING = {
    "fleets", "years", "months", "areas", "separate_5_and_6", "southern_limit", "min_hooks", "keep", "core_vessels",
    "publish", "public",
}  # fmt: skip
T = TypeVar("T")


def read(data: Data, frame: Frame | None = None, single_sets: bool = False) -> Observations:
    """Read every row of `data.file`, or those of the simulated fishery if there is no file.

    Parameters
    ----------
    data
        The section `data` of the settings.
    frame
        A table that is read in place of the file, as by `standardise`.
    single_sets
        Whether the simulated fishery gives its single sets, and not its cells. It has no effect on a file.

    Returns
    -------
    The observations, with a row for each set or cell as the file has it. Each year starts in `data.first_month`.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> observations = sbt.read(sbt.Analysis().settings.data)
    >>> observations.report.name
    'Simulated fishery'
    >>> observations.rows.columns[:6].tolist()
    ['year', 'month', 'area', 'lat', 'lon', 'hooks']
    """
    of_files = ["sheet", "columns", "duplicates", "positive_latitudes", "latitude_edge"]
    idle, cause = (["seed"], "is given") if data.file else (of_files, "is not given")
    for key in (key for key in idle if not data.is_default(key)):
        warn(f"data.{key} has no effect, since data.file {cause}.")
    if frame:
        observations = read_catch_effort(data, frame)
    elif data.file:  # reading a workbook takes longer than fitting the mixed model, so the chapters share it
        digest = digest_of(data.file)
        work = partial(read_unchanged, data.file, digest, partial(read_catch_effort, data))
        observations = cached(f"source {data.model_dump_json()} {digest}", work)
    else:
        sys.audit("sbt_cpue.simulate")  # a build of real data refuses a chapter that comes here by mistake
        fishery = simulate(data.seed)
        as_read = fishery.single_sets if single_sets or data.selects_sets else fishery.catch_effort
        observations = as_read(data.youngest_age, data.oldest_age)
    return replace(observations, rows=seasons.in_seasons(observations.rows, data.first_month))


def reading_key(data: Data) -> str:
    """Return a text that is the same for all settings that read the same table, whatever they then select."""
    simulates_sets = data.selects_sets and not data.file
    read_as = (data.has_own_areas, simulates_sets)
    return f"{data.model_dump_json(exclude=_OF_SELECTING)} {read_as}"


def read_unchanged(file: Path, digest: str, work: Callable[[], T]) -> T:
    """Return what `work` reads from a file, unless the file was saved meanwhile and so no longer has this digest."""
    content = work()
    if digest_of(file) != digest:
        raise CpueError(f"{file.name} changed while it was being read. Run the command again.")
    return content


def digest_of(file: Path) -> str:
    """Return a digest of a file's content. For a file that cannot be opened, the reader will name the cause."""
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        return repr(error)
