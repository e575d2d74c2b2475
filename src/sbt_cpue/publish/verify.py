"""The command `verify`: rerun a published build from its recorded settings, and compare table by table."""

import itertools
import math
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sbt_cpue import loading, words
from sbt_cpue.errors import InputError
from sbt_cpue.publish import locations, provenance, results
from sbt_cpue.publish.build import run_chapters
from sbt_cpue.publish.inputs import Inputs, digest
from sbt_cpue.publish.sources import Sources

RELATIVE, ABSOLUTE = 1e-5, 1e-8  # another machine's arithmetic differs in the last digits


def verify(folder: Path, settings_file: Path | None, report: Callable[[str], None]) -> bool:
    recorded = provenance.read(folder)
    paths, sources = _locate(folder, recorded, settings_file)
    settings = loading.validate(loading.map_paths(recorded["settings"], lambda key, _: str(paths[key].absolute())))
    inputs = Inputs(settings)
    changed = [entry for entry in recorded["inputs"] if digest(paths[entry["setting"]]) != entry["sha256"]]
    for entry in recorded["inputs"]:
        verdict = (
            f"DIFFERS from the recorded SHA-256 (read from {paths[entry['setting']]})" if entry in changed else "same"
        )
        report(f"input {entry['name']}: {verdict}")
    for note in _other_differences(recorded, sources):
        report(f"note: {note}")

    with tempfile.TemporaryDirectory(prefix="cpue-") as scratch:
        run_chapters(settings, inputs, sources, list(recorded["notebooks"]), Path(scratch), cache=None)
        rerun = Path(scratch) / "results"
        names = sorted({*recorded["results"], *(path.name for path in rerun.iterdir())})
        problems = {
            name: _compare(folder / "results" / name, rerun / name, recorded["results"].get(name)) for name in names
        }
    for name, problem in problems.items():
        report(f"results/{name}: {f'DIFFERS: {problem}' if problem else 'agrees'}")

    differing = sum(map(bool, problems.values()))
    if differing or changed:
        cause = (
            f" Changed input: {words.listing(dict.fromkeys(entry['name'] for entry in changed))}." if changed else ""
        )
        report(f"Not verified: {differing} of {len(problems)} results differ.{cause}")
    else:
        report(f"Verified: all {len(problems)} results agree.")
    return not (differing or changed)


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
    known = [*named, locations.recall(folder)] if settings_file else [locations.recall(folder), *named]
    folders = [place / sub for place in (*(file.parent for file in beside), *near, folder) for sub in (".", "data")]

    paths = {}
    for entry in recorded["inputs"]:
        setting, name = entry["setting"], entry["name"]
        # The user's own settings may rename a file; any other source must hold the recorded name.
        stated = [
            p[setting]
            for p in known
            if setting in p and (p in named[: bool(settings_file)] or name.endswith(p[setting].name))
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
    now, available = provenance.libraries(), sources.available
    notes = [
        f"{name} was {old} and is {now[name]}"
        for name, old in recorded["libraries"].items()
        if now.get(name, old) != old
    ]
    if recorded["package"]["sha256"] != provenance.code_digest():
        notes.append(f"the build was made by other code (sbt-cpue {recorded['package']['version']})")
    edited = [
        name for name, old in recorded["notebooks"].items() if name in available and digest(available[name]) != old
    ]
    return notes + [f"the notebook {name} is not the one that the build used" for name in edited]


def _compare(published: Path, rerun: Path, recorded_digest: str | None) -> str | None:
    if not published.is_file():
        return "it is missing from the build"
    if not rerun.is_file():
        return "the rerun does not make it"
    if published.name == results.WORKBOOK:  # it repeats the other files
        return None if digest(published) == recorded_digest else "it was changed after the build"
    old, new = (_cells(path) for path in (published, rerun))
    if len(old) != len(new):
        return f"{len(old):,} lines were published, and the rerun has {len(new):,}"
    misses = [
        (line, column, then, now)
        for line, rows in enumerate(zip(old, new, strict=True), start=1)
        for column, (then, now) in enumerate(itertools.zip_longest(*rows, fillvalue=""))
        if not _agree(then, now)
    ]
    if not misses:
        return None
    line, column, then, now = misses[0]
    heading = new[0][column] if published.suffix == ".csv" and column < len(new[0]) else column + 1
    return f"{words.count(len(misses), 'value')}, first in line {line}, column {heading}: published {then}, rerun {now}"


def _cells(path: Path) -> list[list[str]]:
    if path.suffix == ".csv":
        return results.rows_of(path)
    return [re.split(r"\s+", line) for line in path.read_text("utf-8", errors="replace").splitlines()]


def _agree(then: str, now: str) -> bool:
    try:
        # Whole numbers are counts, which must match exactly.
        counts = then.isdigit() and now.isdigit()
        return then == now or (not counts and math.isclose(float(then), float(now), rel_tol=RELATIVE, abs_tol=ABSOLUTE))
    except ValueError:
        return False
