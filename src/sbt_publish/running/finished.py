"""A chapter that has run: what may be published of it, and how it is kept for reuse.

A warning may quote a vessel's name, a path tells of the author's machine, and people send the whole output folder.
So a chapter's warnings, and the list of what it read, are kept apart from its notebook, in the user's own cache.
"""

import contextlib
import datetime
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from sbt_errors import BuildError
from sbt_publish import locations
from sbt_publish.inputs import Inputs, digest_of
from sbt_publish.notebook import RECORD, STOP, Executed
from sbt_publish.running.given import Given
from sbt_publish.running.reads import Reads
from sbt_publish.script import Script
from sbt_publish.system import cache, keeping, software

_QUIET, _WARNED = "quiet", "warned"  # whether there is a part in the user's cache


@dataclass(frozen=True)
class Finished:
    """A notebook that is fit to publish, and the warnings that were taken out of it."""

    notebook: Executed
    warnings: list[str]
    reads: Reads | None = None
    """None for a notebook whose code is the package's, which reads only its settings and the files that they name."""

    @classmethod
    def of(cls, script: Script, executed: dict[str, Any], reads: Reads | None) -> Self:
        """From papermill's notebook, less the times, paths and standard error that tell of this run and machine."""
        name, warnings, cells = script.path.stem, script.warnings, []
        for number, cell in enumerate(executed["cells"]):
            tags = cell["metadata"].get("tags", [])
            cells.append({**cell, "id": f"cell-{number}", "metadata": {"tags": tags} if tags else {}})
            if "outputs" not in cell:
                continue
            outputs: list[dict[str, Any]] = []
            cells[-1]["outputs"] = outputs
            for output in cell["outputs"]:
                record = output.get("data", {}).get(RECORD, {})
                if record.get("kind") == "warning":
                    warnings.append(record["text"])
                elif output["output_type"] == "error":  # SystemExit, at which papermill stops without a complaint
                    if not any(kept.get("data", {}).get(RECORD, {}).get("kind") == STOP for kept in outputs):
                        raise BuildError(
                            f"Chapter {name} exits before its last cell, so the rest would be lost. To end a chapter "
                            "early, use chapter.stop_if(condition, reason)."
                        )
                elif output.get("name") != "stderr":
                    outputs.append(output)
        return cls(Executed.of(name, cells), warnings, reads)


class Store:
    """The last run of each notebook, in `folder`.

    A file's name holds a seal: a digest of its content and of all that it depends on. It is reused only if the seal
    comes out the same, so damage has the same effect as a change to the settings.
    """

    def __init__(self, folder: Path, inputs: Inputs) -> None:
        self.folder, self.inputs = folder, inputs
        for path in folder.glob("*.ipynb"):
            if not path.stem.endswith((_QUIET, _WARNED)):  # 0.1.0 kept warnings inside its notebooks
                _discard(path)

    def recall(self, script: Script) -> Finished | None:
        """None if the notebook must run, as it must if its part in the user's cache is lost."""
        for path in self._runs_of(script):
            with contextlib.suppress(Exception):  # a damaged file may fail in any way
                notebook = Executed.parse(script.path.stem, path.read_bytes().decode())
                private = json.loads(_warnings_of(path).read_bytes()) if path.stem.endswith(_WARNED) else {}
                reads = Reads(**private["reads"]) if private.get("reads") else None
                finished = Finished(notebook, private.get("warnings", []), reads)
                if path == self._file(script, finished) and (reads is None or reads.hold()):
                    return finished
        return None

    def remember(self, script: Script, finished: Finished) -> None:
        """Keep this run in place of the notebook's last, unless what it read is unknown or has changed already."""
        for old in self._runs_of(script):
            _discard(old)
        if finished.reads and not finished.reads.hold():
            return
        path = self._file(script, finished)
        with contextlib.suppress(OSError):  # the chapter then runs again next time
            self.folder.mkdir(exist_ok=True)
            if private := _private_part(finished):
                cache.make_private(locations.private_folder())
                cache.make_private(_warnings_of(path).parent)
                keeping.write_privately(_warnings_of(path), private.encode())
            path.write_bytes(finished.notebook.text.encode())

    def _runs_of(self, script: Script) -> list[Path]:
        return [path for path in self.folder.glob("*.ipynb") if path.stem.rpartition("-")[0] == script.path.stem]

    def _file(self, script: Script, finished: Finished) -> Path:
        given, private = Given.once(finished.notebook, self.inputs), _private_part(finished)
        parts = [script.place, script.digest, json.dumps(given.sections), given.files, finished.notebook.text, private]
        if finished.reads:  # its paths start from its folder, and a library may have told it the date
            parts += [ascii(script.path.absolute()), datetime.date.today().isoformat()]
        seal = digest_of(software.code_digest(), software.libraries(), *parts)[:24]
        return self.folder / f"{script.path.stem}-{seal}.{_WARNED if private else _QUIET}.ipynb"


def _private_part(finished: Finished) -> str:
    if not (finished.warnings or finished.reads):
        return ""
    return json.dumps({"warnings": finished.warnings, "reads": finished.reads and asdict(finished.reads)})


def _warnings_of(kept: Path) -> Path:
    return locations.private_folder() / cache.WARNINGS / f"{kept.stem}.json"


def _discard(kept: Path) -> None:
    for path in (kept, _warnings_of(kept)):
        with contextlib.suppress(OSError):
            path.unlink()
