"""Gives each notebook of a build its settings, and reuses those whose last run still holds."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from sbt_cpue import words
from sbt_errors import BuildError, InputError
from sbt_publish import notebook_files
from sbt_publish.inputs import Inputs, digest
from sbt_publish.notebook import Executed
from sbt_publish.running.finished import Finished, Store
from sbt_publish.running.given import Given
from sbt_publish.running.reads import refuse_passing, refuse_stale
from sbt_publish.script import Script
from sbt_publish.system import console


def run_notebooks(
    notebooks: dict[str, Path],
    inputs: Inputs,
    cache: Path | None = None,
    quiet: bool = False,
    outputs: Collection[Path] = (),
) -> list[Executed]:
    """Execute the notebooks, or take them from the folder `cache`, and show their warnings unless `quiet`.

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
    store = Store(cache, inputs) if cache else None
    done: dict[str, Finished] = {}
    for name, script in scripts.items():
        if store and (kept := store.recall(script)):
            done[name] = kept
            console.say(f"{name}: unchanged, reused")

    def finish(name: str, finished: Finished) -> None:
        done[name] = finished
        # An input that was saved during the run would be remembered under the wrong digest.
        if changed := [file for file, path in inputs.paths.items() if digest(path) != inputs.digests[file]]:
            raise InputError(f"{changed[0]} changed while the chapters were running. Run the command again.")
        if store:
            store.remember(scripts[name], finished)
            if finished.reads and finished.reads.unknown:
                console.say(f"{name}: will run in every build, because it {finished.reads.unknown}")

    if waiting := {name: script for name, script in scripts.items() if name not in done}:
        from sbt_publish.running.schedule import run_side_by_side  # slow to import

        given = {name: Given.of(name, script.parameters_cell, inputs) for name, script in waiting.items()}
        run_side_by_side(waiting, given, finish)
        for script in scripts.values():
            if not script.path.is_file() or Script.read(script.path) != script:
                console.warning(f"{script.place} changed while the chapters were running. The earlier text was used.")
    own = {name: reads for name in notebooks if (reads := done[name].reads)}
    refuse_passing(own)
    refuse_stale(own, outputs)
    for name in (name for name, reads in own.items() if reads.simulates):
        _refuse_simulating(name, Given.once(done[name].notebook, inputs))
    if not quiet:
        for text in dict.fromkeys(text for name in notebooks for text in done[name].warnings):
            console.warning(text)
    published = [Given.once(done[name].notebook, inputs).carried_by(done[name].notebook) for name in notebooks]
    return [replace(notebook, source=scripts[notebook.name].digest) for notebook in published]


def _refuse_simulating(name: str, given: Given) -> None:
    """Only a chapter that was given the real data can have chosen the simulated fishery on purpose."""
    if not (file := given.inputs.settings["data"]["file"]):
        return
    if "data" not in given.named:
        raise BuildError(
            f"Chapter {name} analyses the simulated fishery instead of {file}. Give it a code cell with the tag "
            "`parameters` and the line data = None, and use sbt.Analysis(sbt.Chapter(data=data).settings)."
        )
    console.warning(f"Chapter {name} analyses the simulated fishery. For {file}, use sbt.Analysis(chapter.settings).")
