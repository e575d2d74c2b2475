"""Running chapters into a folder, with the record of what they were made from."""

from collections.abc import Collection
from pathlib import Path

from sbt_cpue.settings import Settings
from sbt_publish import withholding
from sbt_publish.inputs import Inputs
from sbt_publish.labels import Labels
from sbt_publish.review import provenance
from sbt_publish.running import results
from sbt_publish.running.output import Output
from sbt_publish.running.runner import run_notebooks
from sbt_publish.sources import Sources
from sbt_publish.system import console


def run_chapters(
    settings: Settings,
    inputs: Inputs,
    sources: Sources,
    chapters: Collection[str],
    folder: Path,
    cache: Path | None,
    whole: bool = True,
    outputs: Collection[Path] = (),
) -> dict[str, str]:
    """Write the chapters' files and, for a `whole`, those that cover them all. Returns each file's notebook."""
    notebooks = sources.notebooks(chapters)
    sources.refuse_unshown(settings, chapters)
    if settings.data.simulated:
        console.simulated(settings.data.file)
    executed = withholding.apply(run_notebooks(notebooks, inputs, cache, outputs=outputs), settings)
    owners = results.write_chapters(executed, folder)
    if whole:
        exhibits = results.exhibit_map(executed)
        results.write_collections(exhibits, folder, settings.data.simulated, cache)
        digests = {notebook.name: notebook.source for notebook in executed}
        provenance.write(folder, inputs, settings.data.simulated, digests, exhibits)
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
    """As `run_chapters`, for the author: it checks the setting `exhibits`, and leaves nothing withheld in `output`."""
    if withholding.chosen(settings):
        output.move_cache_away()
    outputs = [output.folder / place for place in output.files]
    owners = run_chapters(settings, inputs, sources, chapters, folder, output.cache, whole, outputs)
    if withholding.is_applied(folder):  # by the tag of a cell, too
        output.move_cache_away()
    Labels(sources.files).refuse_unknown(settings.exhibits, folder)
    return owners
