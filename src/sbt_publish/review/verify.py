"""The command `verify`: rerun a published build from its recorded settings, and compare table by table."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sbt_publish.output import provenance, results
from sbt_publish.project import project
from sbt_publish.review import agreement
from sbt_publish.review.agreement import Verdict
from sbt_publish.review.origins import Origins, other_notebooks, other_software
from sbt_publish.running.recording import run_chapters
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.system import cache, keeping
from sbt_tables import words

Report = Callable[[str], None]


def verify(folder: Path, settings_file: Path | None, report: Report) -> bool:
    """Whether the build in `folder` has its recorded inputs and follows from them. Each finding goes to `report`."""
    recorded = provenance.read(folder)
    origins = Origins.find(folder, recorded, settings_file)
    origins.require(origins.missing)
    settings, sources = project().schema.model_validate(origins.values), origins.sources
    changed = _changed_inputs(recorded, origins.paths, report)
    if (version := recorded["package"]["version"]) != (ours := project().version):
        report(f"note: the build was made by sbt-cpue {version} and this is {ours}, so wording is not compared")
    for note in [*other_software(recorded), *other_notebooks(recorded, sources.available)]:
        report(f"note: {note}")
    with keeping.uncached(), cache.scratch() as scratch:
        run_chapters(settings, Inputs(settings), sources, list(recorded["notebooks"]), scratch)
        return judge(folder / "results", scratch / "results", recorded, changed, report)


def judge(published: Path, rerun: Path, recorded: dict[str, Any], changed_inputs: list[str], report: Report) -> bool:
    """Compare two folders of results, the first of which `recorded` describes, and end with the verdict."""
    version, digests = recorded["package"]["version"], recorded["results"]
    across = version != project().version
    made = {path.name for path in rerun.iterdir()}
    compared, differing, explained = 0, 0, 0
    for name in sorted(digests if across else {*digests, *made}):
        if across and name not in made and _is_intact(published / name, digests[name]):
            report(f"note: results/{name} is no longer produced, and is not checked")
            continue
        verdict = _compare(published / name, rerun / name, digests.get(name), across)
        compared += 1
        if verdict.problem:
            differing += 1
            # A changed input or an edited file may be the cause, whatever the release did.
            honest = not changed_inputs and _is_intact(published / name, digests.get(name))
            causes = (
                project().changed_on_purpose(name, verdict.rows, version, recorded.get("settings", {}))
                if honest
                else []
            )
            explained += bool(causes)
            because = f". Changed on purpose: {'; '.join(causes)}" if causes else ""
            report(f"results/{name}: DIFFERS: {verdict.problem}{because}")
        else:
            report(f"results/{name}: agrees")
        for note in verdict.notes:
            report(f"note: results/{name} {note}")

    if across and (new := sorted(made - set(digests), key=lambda name: (agreement.repeats_others(name), name))):
        report(f"note: these results are new, and are not checked: {words.listing(new, most=12)}")

    between = f" between sbt-cpue {version} and {project().version}" if across else ""
    if not compared:
        report(f"Not verified: there is no result to compare{between}.")
        return False
    if not (differing or changed_inputs):
        report(f"Verified: all {compared} results agree{between}.")
        return True
    sentences = [f"Not verified: {differing} of {compared} results differ{between}."]
    if changed_inputs:
        sentences.append(f"These inputs have changed: {words.listing(changed_inputs)}.")
    if explained:
        sentences.append(
            f"A later release changed {explained} of them on purpose; check these with sbt-cpue {version}."
        )
    report(" ".join(sentences))
    return False


def _changed_inputs(recorded: dict[str, Any], paths: dict[str, Path], report: Report) -> list[str]:
    changed = []
    for entry in recorded["inputs"]:
        name, path = entry["name"], paths[entry["setting"]]
        if digest(path) == entry["sha256"]:
            report(f"input {name}: same as recorded")
        else:
            report(f"input {name}: DIFFERS from the recorded SHA-256 (read from {path})")
            changed.append(name)
    return list(dict.fromkeys(changed))


def _is_intact(path: Path, recorded_digest: str | None) -> bool:
    return path.is_file() and digest(path) == recorded_digest


def _compare(published: Path, rerun: Path, recorded_digest: str | None, across: bool) -> Verdict:
    edited = Verdict("it was changed after the build")
    if not published.is_file():
        return Verdict("it is missing from the build")
    if not rerun.is_file():
        return Verdict("the rerun does not produce it")
    if published.name == results.WORKBOOK or (across and agreement.repeats_others(published.name)):
        return Verdict() if _is_intact(published, recorded_digest) else edited
    if not across:
        return agreement.cell_by_cell(published, rerun)
    verdict = agreement.shared_numbers(published, rerun)
    if verdict.notes and not verdict.problem and not _is_intact(published, recorded_digest):
        return edited  # what looks like a rewording may be an edit
    return verdict
