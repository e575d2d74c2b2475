"""Gives each notebook of a build its settings, and reuses those whose last run still holds."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from sbt_errors import InputError
from sbt_publish.notebooks import notebook_files
from sbt_publish.notebooks.executed import Executed
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.running.finished import Finished, recall, remember
from sbt_publish.running.given import Given
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.system import console
from sbt_tables import words


def run_notebooks(
    notebooks: dict[str, Path],
    inputs: Inputs,
    quiet: bool = False,
    outputs: Collection[Path] = (),
) -> list[Executed]:
    """Execute the notebooks, or take them from the cache, and show their warnings unless `quiet`.

    `outputs` are the files of the last build, which no notebook may read.
    """
    scripts = {name: Script.read(path) for name, path in notebooks.items()}
    for script in scripts.values():
        others = [
            path.name for path in notebook_files.by_name(script.path.parent)[script.path.stem] if path != script.path
        ]
        if others and not quiet:
            console.say(f"{script.place} is used, and not {words.listing(others, joiner='or')}.")
    inputs.described()  # the digests are of the files as they are before any chapter reads them
    done: dict[str, Finished] = {}
    for name, script in scripts.items():
        if kept := recall(script, inputs):
            done[name] = kept
            console.say(f"{name}: unchanged, reused")

    def finish(name: str, finished: Finished) -> None:
        done[name] = finished
        # An input that was saved during the run would be remembered under the wrong digest.
        if changed := [file for file, path in inputs.paths.items() if digest(path) != inputs.digests[file]]:
            raise InputError(f"{changed[0]} changed while the chapters were running. Run the command again.")
        remember(scripts[name], given[name], finished)

    if waiting := {name: script for name, script in scripts.items() if name not in done}:
        from sbt_publish.running.schedule import run_side_by_side  # slow to import

        given = {name: Given.of(name, script.parameters_cell, inputs) for name, script in waiting.items()}
        run_side_by_side(waiting, given, finish, outputs)
        for script in scripts.values():
            if not script.path.is_file() or Script.read(script.path) != script:
                console.warning(f"{script.place} changed while the chapters were running. The earlier text was used.")
    for name in (name for name in notebooks if done[name].simulates):
        project().on_simulating(name, inputs.validated, given[name].named)
    if not quiet:
        for text in dict.fromkeys(text for name in notebooks for text in done[name].warnings):
            console.warning(text)
    published = [Given.once(done[name].notebook, inputs).carried_by(done[name].notebook) for name in notebooks]
    return [replace(notebook, source=scripts[notebook.name].digest) for notebook in published]
