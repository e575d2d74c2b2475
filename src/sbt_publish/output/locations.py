"""Where a build's inputs were. Kept in the user's own cache, since nothing published may hold a path."""

import contextlib
import json
from pathlib import Path

from sbt_publish.settings.inputs import Inputs, digest_of
from sbt_publish.sources import Sources
from sbt_publish.system import cache, keeping

SOURCES = "sources"


def remember(out: Path, inputs: Inputs, sources: Sources) -> None:
    """Note where the build in `out` had its inputs and its notebooks."""
    paths = {setting: inputs.paths[name] for setting, name in inputs.names.items()} | {SOURCES: sources.folder}
    text = json.dumps({key: str(path.absolute()) for key, path in paths.items()})
    with contextlib.suppress(OSError):  # only a convenience for `verify`
        cache.make_private(cache.folder())
        keeping.write_privately(_file(out), text.encode())


def recall(out: Path) -> dict[str, Path]:
    """By dotted setting; and under `SOURCES`, the folder of the notebooks."""
    try:
        if not keeping.is_owners_alone(cache.folder().stat()):  # it says which code `verify` runs
            return {}
        return {key: Path(path) for key, path in json.loads(_file(out).read_text("utf-8")).items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _file(out: Path) -> Path:
    return cache.folder() / f"{digest_of(out.resolve())[:24]}.json"
