"""A chapter that has run: what may be published of it, and how it is kept for reuse.

A warning may quote confidential data, so the warnings are taken out of the notebook.
"""

import json
import re
from dataclasses import dataclass
from typing import Any, Self

from sbt_errors import BuildError
from sbt_publish.notebooks.cell_options import REMOVE_CELL, REMOVE_OUTPUT, REMOVE_STDOUT
from sbt_publish.notebooks.executed import RECORD, STOP, Executed, joined
from sbt_publish.notebooks.script import Script
from sbt_publish.running.given import Given
from sbt_publish.settings.inputs import Inputs, digest_of
from sbt_publish.system import keeping

_CUT_SHORT = re.compile(r"\[\d+ rows x \d+ columns\]|\bLength: \d+, dtype|(?<=[\d.,]) +\.\.\.,? +-?\d")


@dataclass(frozen=True)
class Finished:
    """A notebook that is fit to publish, and the warnings that were taken out of it."""

    notebook: Executed
    warnings: list[str]
    is_packaged: bool = True
    """Whether its code is the package's, which reads only its settings and the files that they name."""
    simulates: bool = False
    """Whether the author's own code used simulated data."""

    @classmethod
    def of(cls, script: Script, executed: dict[str, Any]) -> Self:
        """From papermill's notebook, less its hidden outputs, and the times and paths of this run and machine."""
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
                elif not _is_hidden(output, tags):
                    outputs.append(output)
                    if not record and _CUT_SHORT.search(
                        joined(output.get("text") or output.get("data", {}).get("text/plain", ""))
                    ):
                        warnings.append(
                            f"Chapter {name} shows a frame or an array that is too long, so some of it is left out. "
                            "To publish all of it, use chapter.result or chapter.table."
                        )
        return cls(Executed.of(name, cells), warnings)


def _is_hidden(output: dict[str, Any], tags: list[str]) -> bool:
    """A hidden cell still gives its results and values. Its figures and tables are withheld later, with their files."""
    if REMOVE_CELL in tags or REMOVE_OUTPUT in tags:
        return output.get("data", {}).get(RECORD, {"kind": "text"})["kind"] == "text"
    return output.get("name") == "stderr" or (output.get("name") == "stdout" and REMOVE_STDOUT in tags)


def recall(script: Script, inputs: Inputs) -> Finished | None:
    """Return the kept run of a notebook with these settings and inputs, or None if it must run."""
    # The sections that it names are kept too, since parsing the notebook would take longer than reusing it.
    named = keeping.recall(f"sections {script.place} {script.digest}")
    return None if named is None else keeping.recall(_key(script, Given(named, inputs)))


def remember(script: Script, given: Given, finished: Finished) -> None:
    """Keep a run for reuse, unless the notebook has the author's own code, which may read anything."""
    if finished.is_packaged:
        keeping.remember(f"sections {script.place} {script.digest}", given.named)
        keeping.remember(_key(script, given), finished)


def _key(script: Script, given: Given) -> str:
    return digest_of("chapter", script.place, script.digest, json.dumps(given.sections), given.files)
