"""Where a build's inputs were. Kept in the user's own cache, since nothing published may hold a path."""

import contextlib
import json
import os
from pathlib import Path

from platformdirs import user_cache_path

from sbt_cpue.publish.inputs import Inputs, digest_of
from sbt_cpue.publish.sources import Sources

SOURCES = "sources"
ENVIRONMENT = "SBT_CPUE_CACHE"  # another folder for that cache


def private_folder() -> Path:
    """The user's own cache, for what must not lie in an output folder."""
    return Path(os.environ.get(ENVIRONMENT) or user_cache_path("sbt-cpue", appauthor=False))


def remember(out: Path, inputs: Inputs, sources: Sources) -> None:
    """Note where the build in `out` had its inputs and its notebooks."""
    paths = {setting: inputs.paths[name] for setting, name in inputs.names.items()} | {SOURCES: sources.folder}
    with contextlib.suppress(OSError):  # only a convenience for `verify`
        _file(out).parent.mkdir(parents=True, exist_ok=True)
        _file(out).write_text(json.dumps({key: str(path.absolute()) for key, path in paths.items()}), "utf-8")


def recall(out: Path) -> dict[str, Path]:
    """By dotted setting; and under `SOURCES`, the folder of the notebooks."""
    try:
        return {key: Path(path) for key, path in json.loads(_file(out).read_text("utf-8")).items()}
    except (OSError, ValueError):
        return {}


def _file(out: Path) -> Path:
    return private_folder() / f"{digest_of(out.resolve())[:24]}.json"
