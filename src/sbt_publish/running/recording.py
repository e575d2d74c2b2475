"""Running chapters into a folder, with the record of what they were made from."""

from collections.abc import Collection
from pathlib import Path

from sbt_publish.output import provenance, results, withholding
from sbt_publish.output.folder import Output
from sbt_publish.output.labels import Labels
from sbt_publish.project import Settings, project
from sbt_publish.running.runner import run_notebooks
from sbt_publish.settings.inputs import Inputs
from sbt_publish.sources import Sources
from sbt_publish.system import console


def run_chapters(
    settings: Settings,
    inputs: Inputs,
    sources: Sources,
    chapters: Collection[str],
    folder: Path,
    whole: bool = True,
    outputs: Collection[Path] = (),
) -> dict[str, str]:
    """Write the chapters' files and, for a `whole`, those that cover them all. Returns each file's notebook."""
    notebooks = sources.notebooks(chapters)
    sources.refuse_unshown(settings, chapters)
    if simulation := project().simulation(settings):
        console.say(simulation)
    executed = withholding.apply(run_notebooks(notebooks, inputs, outputs=outputs), settings)
    owners = results.write_chapters(executed, folder)
    if whole:
        exhibits = results.exhibit_map(executed)
        results.write_collections(exhibits, folder, bool(simulation))
        digests = {notebook.name: notebook.source for notebook in executed}
        provenance.write(folder, inputs, bool(simulation), digests, exhibits)
    return owners


def run_into(
    output: Output,
    folder: Path,
    settings: Settings,
    inputs: Inputs,
    sources: Sources,
    chapters: Collection[str],
    whole: bool = True,
) -> dict[str, str]:
    """As `run_chapters`, for the author: it also checks the setting `exhibits`."""
    outputs = [output.folder / place for place in output.files]
    owners = run_chapters(settings, inputs, sources, chapters, folder, whole, outputs)
    Labels(sources.files).refuse_unknown(settings.exhibits, folder)
    return owners
