"""Gives each notebook of a build its settings, and reuses those whose last run still holds."""

import ast
import json
import re
from pathlib import Path
from typing import Any

from sbt_cpue import console, software
from sbt_cpue.errors import BuildError, InputError
from sbt_cpue.publish.inputs import Inputs, digest, digest_of
from sbt_cpue.publish.notebook import Executed
from sbt_cpue.publish.running.finished import Finished, Store
from sbt_cpue.publish.running.schedule import run_side_by_side


def run_notebooks(notebooks: dict[str, Path], inputs: Inputs, cache: Path | None = None) -> list[Executed]:
    """Execute the notebooks, or take them from the folder `cache`, and show their warnings on the console."""
    parameters = {name: _parameters(path, inputs) for name, path in notebooks.items()}
    common = (software.code_digest(), software.libraries())
    keys = {
        name: digest_of(json.dumps(parameters[name]), inputs.described(parameters[name]), digest(path), common)[:24]
        for name, path in notebooks.items()
    }
    store = Store(cache) if cache else None
    done: dict[str, Finished] = {}
    for name, key in keys.items():
        if store and (kept := store.recall(name, key)):
            done[name] = kept
            console.say(f"{name}: unchanged, reused")

    def finish(name: str, notebook: dict[str, Any]) -> None:
        done[name] = Finished.of(name, notebook)
        # An input that was saved during the run would be remembered under the wrong digest.
        if changed := [file for file, path in inputs.paths.items() if digest(path) != inputs.digests[file]]:
            raise InputError(f"{changed[0]} changed while the chapters were running. Run the command again.")
        if store:
            store.remember(keys[name], done[name])

    if waiting := {name: path for name, path in notebooks.items() if name not in done}:
        run_side_by_side(waiting, parameters, inputs, finish)
    for text in dict.fromkeys(text for name in notebooks for text in done[name].warnings):
        console.warning(text)
    return [done[name].notebook for name in notebooks]


def _parameters(path: Path, inputs: Inputs) -> dict[str, Any]:
    """The sections of the settings that the notebook's `parameters` cell names."""
    cell = re.search(r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', path.read_text("utf-8-sig"), re.M | re.S)
    try:
        nodes = ast.walk(ast.parse(cell[1] if cell else ""))
    except SyntaxError as error:
        raise BuildError(f"Chapter {path.stem}: its parameters cell is not valid Python: {error.msg}.") from None
    names = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    if unknown := [name for name in names if name not in inputs.settings]:
        raise BuildError(
            f"Chapter {path.stem}: its parameters cell names '{unknown[0]}', which is no settings section."
        )
    return {name: inputs.settings[name] for name in names}
