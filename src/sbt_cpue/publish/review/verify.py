"""The command `verify`: rerun a published build from its recorded settings, and compare table by table."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sbt_cpue import __version__, loading, software, words
from sbt_cpue.errors import InputError
from sbt_cpue.publish import locations
from sbt_cpue.publish.inputs import Inputs, digest
from sbt_cpue.publish.review import agreement, changes, provenance
from sbt_cpue.publish.review.agreement import Verdict
from sbt_cpue.publish.review.recording import run_chapters
from sbt_cpue.publish.running import results
from sbt_cpue.publish.sources import Sources

Report = Callable[[str], None]


def verify(folder: Path, settings_file: Path | None, report: Report) -> bool:
    """Whether the build in `folder` has its recorded inputs and follows from them. Each finding goes to `report`."""
    recorded = provenance.read(folder)
    paths, sources = _locate(folder, recorded, settings_file)
    settings = loading.validate(loading.map_paths(recorded["settings"], lambda key, _: str(paths[key].absolute())))
    changed = _changed_inputs(recorded, paths, report)
    if (version := recorded["package"]["version"]) != __version__:
        report(f"note: sbt-cpue {version} made the build and this is {__version__}, so only numbers are compared")
    for note in _other_differences(recorded, sources):
        report(f"note: {note}")
    with tempfile.TemporaryDirectory(prefix="cpue-", ignore_cleanup_errors=True) as scratch:
        run_chapters(settings, Inputs(settings), sources, list(recorded["notebooks"]), Path(scratch), cache=None)
        return judge(folder / "results", Path(scratch) / "results", recorded, changed, report)


def judge(published: Path, rerun: Path, recorded: dict[str, Any], changed_inputs: list[str], report: Report) -> bool:
    """Compare two folders of results, the first of which `recorded` describes, and end with the verdict."""
    version, digests = recorded["package"]["version"], recorded["results"]
    across = version != __version__
    made = {path.name for path in rerun.iterdir()}
    compared, differing, explained = 0, 0, 0
    for name in sorted({*digests, *made}):
        if across and name not in digests:
            report(f"note: results/{name} is new")
            continue
        if across and name not in made and _is_intact(published / name, digests[name]):
            report(f"note: results/{name} is no longer made, and so is not checked")
            continue
        verdict = _compare(published / name, rerun / name, digests.get(name), across)
        compared += 1
        if verdict.problem:
            differing += 1
            # A changed input or an edited file may be the cause, whatever the release did.
            honest = not changed_inputs and _is_intact(published / name, digests.get(name))
            causes = changes.causes(name, verdict.rows, version, __version__) if honest else []
            explained += bool(causes)
            because = f". Changed on purpose: {'; '.join(causes)}" if causes else ""
            report(f"results/{name}: DIFFERS: {verdict.problem}{because}")
        else:
            report(f"results/{name}: agrees")
        for note in verdict.notes:
            report(f"note: results/{name} {note}")

    between = f" between sbt-cpue {version} and {__version__}" if across else ""
    if not compared:
        report(f"Not verified: no result is shared{between}.")
        return False
    if not (differing or changed_inputs):
        report(f"Verified: all {compared} results agree{between}.")
        return True
    sentences = [f"Not verified: {differing} of {compared} results differ{between}."]
    if changed_inputs:
        sentences.append(f"Changed input: {words.listing(changed_inputs)}.")
    if explained:
        sentences.append(f"Changed on purpose: {explained} of those {differing}. Check them with sbt-cpue {version}.")
    report(" ".join(sentences))
    return False


def _changed_inputs(recorded: dict[str, Any], paths: dict[str, Path], report: Report) -> list[str]:
    changed = []
    for entry in recorded["inputs"]:
        name, path = entry["name"], paths[entry["setting"]]
        if digest(path) == entry["sha256"]:
            report(f"input {name}: same")
        else:
            report(f"input {name}: DIFFERS from the recorded SHA-256 (read from {path})")
            changed.append(name)
    return list(dict.fromkeys(changed))


def _locate(folder: Path, recorded: dict[str, Any], settings_file: Path | None) -> tuple[dict[str, Path], Sources]:
    """Inputs are sought by the given settings, where this user's build had them, by a paper.yml, then by name."""
    near = list(dict.fromkeys([folder.absolute().parent, Path.cwd()]))
    beside = (
        [settings_file] if settings_file else [f for place in near if (f := place / loading.DEFAULT_FILE).is_file()]
    )
    named = []
    for file in beside:
        inputs = Inputs(loading.load_settings(file))
        named.append(
            {key: inputs.paths[name] for key, name in inputs.names.items()}
            | {locations.SOURCES: file.absolute().parent}
        )
    own = named[0] if settings_file else None
    known = [*named, locations.recall(folder)] if settings_file else [locations.recall(folder), *named]
    folders = [place / sub for place in (*(file.parent for file in beside), *near, folder) for sub in (".", "data")]

    paths = {}
    for entry in recorded["inputs"]:
        setting, name = entry["setting"], entry["name"]
        # The user's own settings may rename a file; any other source must hold the recorded name.
        stated = [
            places[setting]
            for places in known
            if setting in places and (places is own or name.endswith(places[setting].name))
        ]
        nearby = [place / name for place in folders if (place / name).exists() and not (place / name).samefile(folder)]
        found = [path for path in stated if path.exists()] or sorted(nearby, key=lambda p: digest(p) != entry["sha256"])
        if not found:
            raise InputError(
                f"Cannot find the input {name} ({setting}). Put it in the current folder, "
                "or give a settings file that names it with --settings."
            )
        paths[setting] = found[0]
    homes = [places[locations.SOURCES] for places in known if locations.SOURCES in places]
    return paths, next((Sources(home) for home in homes if home.is_dir()), Sources())


def _other_differences(recorded: dict[str, Any], sources: Sources) -> list[str]:
    now, available = software.libraries(), sources.available
    notes = [
        f"{name} was {old} and is {now[name]}"
        for name, old in recorded["libraries"].items()
        if now.get(name, old) != old
    ]
    if recorded["package"]["version"] == __version__ and recorded["package"]["sha256"] != software.code_digest():
        notes.append(f"the build was made by other code (sbt-cpue {recorded['package']['version']})")
    edited = [
        name for name, old in recorded["notebooks"].items() if name in available and digest(available[name]) != old
    ]
    return notes + [f"the notebook {name} is not the one that the build used" for name in edited]


def _is_intact(path: Path, recorded_digest: str | None) -> bool:
    return path.is_file() and digest(path) == recorded_digest


def _compare(published: Path, rerun: Path, recorded_digest: str | None, across: bool) -> Verdict:
    edited = Verdict("it was changed after the build")
    if not published.is_file():
        return Verdict("it is missing from the build")
    if not rerun.is_file():
        return Verdict("the rerun does not make it")
    if published.name == results.WORKBOOK:  # it repeats the other files
        return Verdict() if _is_intact(published, recorded_digest) else edited
    if not across:
        return agreement.cell_by_cell(published, rerun)
    verdict = agreement.shared_numbers(published, rerun)
    if verdict.notes and not verdict.problem and not _is_intact(published, recorded_digest):
        return edited  # what looks like a rewording may be an edit
    return verdict
