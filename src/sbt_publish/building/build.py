"""The commands `build` and `run`."""

from collections.abc import Collection, Sequence
from pathlib import Path

from sbt_errors import BuildError, InputError
from sbt_publish.notebooks.executed import is_packaged_name
from sbt_publish.output import locations, provenance, withholding
from sbt_publish.output.folder import Output
from sbt_publish.project import Settings, project
from sbt_publish.quoting import leftovers
from sbt_publish.running.recording import run_into
from sbt_publish.settings.inputs import Inputs, digest, digest_of
from sbt_publish.sources import Sources
from sbt_publish.sources.documents import PAPER, SUPPLEMENT
from sbt_publish.system import console
from sbt_tables import words

FORMATS = {"html": "html/index.html", "pdf": "paper.pdf", "docx": "paper.docx"}


def build(
    settings: Settings, sources: Sources, out: Path, formats: Collection[str] = tuple(FORMATS), fresh: bool = False
) -> None:
    """Run the chapters and publish them. `out` changes only once all of it has succeeded.

    A `fresh` build leaves nothing in the user's cache.
    """
    settings = settings.model_copy(update={"chapters": sources.chapters(settings)})
    sources.notebooks(settings.chapters)
    for message in sources.left_out(settings.chapters):
        console.warning(message)
    project().check_prose(settings, sources.files)
    inputs = _inputs(settings, out)
    with Output(out) as output:
        output.refuse_foreign([provenance.FILE, *(FORMATS[name] for name in formats)])
        owners = run_into(output, output.staged, settings, inputs, sources, sources.with_summary(settings.chapters))
        leftovers.warn(settings, sources, output.staged)

        from sbt_publish.building.render import render  # Sphinx is slow to import

        console.say(f"Publishing {words.listing(formats)}")
        pictures = render(sources, output.staged, output.work, formats, settings.paper.word_template)
        written = [path.name for path in output.staged.iterdir()]
        fingerprint = digest_of(
            digest(output.staged / provenance.FILE), *map(digest, sources.files.values()), *pictures
        )
        others = {entry["owner"] for entry in output.files.values()} & set(FORMATS) - set(formats)
        if others and fingerprint != output.fingerprint:
            stale = words.listing(sorted(others))
            console.warning(f"The earlier {stale} output would no longer match the results, and was removed.")
            others = set()
        output.commit(lambda place: owners.get(place) or _format_of(place), others.__contains__, fingerprint)
    if not fresh:
        locations.remember(out, inputs, sources)
    for name in formats:
        console.say(f"Wrote {out / FORMATS[name]}")
        if (supplement := f"{SUPPLEMENT}.{name}") in written:
            console.say(f"Wrote {out / supplement}")


def run(settings: Settings, sources: Sources, out: Path, chapters: Sequence[str], fresh: bool = False) -> None:
    """Run some chapters without publishing, and leave the rest of `out` as it is."""
    notebooks = sources.notebooks(chapters)
    inputs = _inputs(settings, out)
    with Output(out) as output:
        # What shows an exhibit that is now withheld cannot stay, and neither can the documents that were made from it.
        exposing = withholding.showing(out, withholding.chosen(settings))
        outdated = {*notebooks, *((*exposing, *FORMATS, "book") if exposing else ())}
        earlier = {entry["owner"] for entry in output.files.values()}
        has_paper = bool(earlier.intersection(FORMATS) - outdated)
        owners = run_into(output, output.staged, settings, inputs, sources, chapters, whole=not has_paper)
        _refuse_taking_over(output, owners, outdated)
        changed = [p for p in owners if output.files.get(p, {}).get("sha256") != digest(output.staged / p)]
        output.commit(lambda place: owners.get(place, "book"), lambda owner: owner not in outdated)
    if removed := sorted(earlier & outdated - {*notebooks, "book"}):
        console.warning(
            f"The earlier output of {words.listing(removed)} showed an exhibit that is now withheld, and was removed. "
            "Build again to replace it."
        )
    if not (has_paper or fresh):
        locations.remember(out, inputs, sources)
    if has_paper and changed:
        console.warning(f"The paper in {out} is now older than its results. Build again, or use another --out.")
    console.say(f"Wrote notebooks, figures and results to {out}")


def _refuse_taking_over(output: Output, owners: dict[str, str], outdated: Collection[str]) -> None:
    """A build refuses a file that two chapters make. After `run`, the other chapter's is in the folder already."""
    for place, chapter in owners.items():
        earlier = output.files.get(place, {}).get("owner", chapter)
        if earlier not in (*outdated, chapter) and not is_packaged_name(chapter):
            raise BuildError(
                f"Chapter {chapter} would replace {place}, which chapter {earlier} made. Give it another name, or "
                "choose another folder with --out."
            )


def _inputs(settings: Settings, out: Path) -> Inputs:
    previous = project().previous(settings)
    if previous and previous[1].resolve() == out.resolve():
        raise InputError(
            f"{previous[0]} is the output folder {out}, which this build would replace. "
            "Rename the earlier output, or choose another folder with --out."
        )
    inputs = Inputs(settings)
    inputs.described()  # a missing file stops the build before any folder is made
    return inputs


def _format_of(place: str) -> str:
    stem, _, suffix = place.partition(".")
    return "html" if place.startswith("html/") else suffix if stem in (PAPER, SUPPLEMENT) else "book"
