"""The command `init --update`: renew what the author has not changed, and say what is left for them to do."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from sbt_errors import InputError
from sbt_publish.notebooks import notebook_files
from sbt_publish.output.swap import move
from sbt_publish.project import Values, project
from sbt_publish.settings.values import DEFAULT_FILE, read_values
from sbt_publish.sources import Sources, pages
from sbt_publish.workspace import origin

_SIGNS_OF_A_COPY = (DEFAULT_FILE, "_toc.yml", "_config.yml", "book", "notebooks")


@dataclass
class Plan:
    """What becomes of each packaged file, by its place in the copy."""

    renewed: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    behind: list[str] = field(default_factory=list)
    """The author's, and the package has changed its own since."""
    edited: list[str] = field(default_factory=list)
    """The author's, and the package's is as it was."""
    with_old_examples: list[str] = field(default_factory=list)
    """Settings whose example inputs in the copy are not the present ones. Earlier builds need those inputs."""
    replaced: dict[str, str] = field(default_factory=dict)
    """Each unchanged script of an earlier release, and the Markdown notebook that takes its place."""
    converted: dict[str, str] = field(default_factory=dict)
    """Each notebook of the author's that the package has in another format, and the package's, which is not added."""


def update(folder: Path) -> list[str]:
    """Bring a copy up to this release, and return the lines to tell its author. No edited file is written to."""
    if not any((folder / name).exists() for name in _SIGNS_OF_A_COPY):
        raise InputError(f"{folder} is not a working copy. To make one there, leave out --update.")
    before, files = origin.Origin.of(folder), origin.packaged()
    plan = _plan(folder, before, files)
    for place in (*plan.renewed, *plan.added):
        _write(folder / place, files[place])
    renewed_settings = [place for place in plan.renewed if place != DEFAULT_FILE]
    for place, content in project().examples([*plan.added, *renewed_settings]).items():
        if not (folder / place).exists():
            _write(folder / place, content)
    for place in plan.replaced:
        _delete(folder / place)
    # A file that is behind keeps its old fingerprint, so that it is renewed if the author undoes the change.
    waiting = {*plan.behind, *plan.with_old_examples, *plan.converted.values()}
    now = {place: origin.fingerprint(content) for place, content in files.items() if place not in waiting}
    earlier = {place: mark for place, mark in before.files.items() if place not in plan.replaced}
    _write(folder / origin.FILE, origin.Origin(project().version, earlier | now).text())
    unused = [place for place in earlier if place not in (*files, *plan.converted) and (folder / place).is_file()]
    return [*_account(plan, unused), *_advice(folder, before, plan), f"Updated to sbt-cpue {project().version}."]


def _plan(folder: Path, before: origin.Origin, files: dict[str, bytes]) -> Plan:
    plan, first = Plan(), origin.Origin.first_release()
    notebooks = notebook_files.by_name(folder / "notebooks")

    def is_as_given(place: str) -> bool:
        path, given = folder / place, (before.files.get(place), first.files.get(place))
        return path.is_file() and origin.fingerprint(path.read_bytes()) in given

    for place, content in files.items():
        path, given, new = folder / place, before.files.get(place), origin.fingerprint(content)
        if place.startswith("notebooks/"):
            others = [f"notebooks/{other.name}" for other in notebooks.get(path.stem, ()) if other != path]
            if all(map(is_as_given, others)):
                plan.replaced |= dict.fromkeys(others, place)
            elif not path.exists():
                plan.converted |= dict.fromkeys(others, place)
                continue
        if not path.exists():
            if given is None:  # else the author deleted it, in order to use the package's
                plan.added.append(place)
            continue
        if path.is_file() and origin.fingerprint(path.read_bytes()) == new:
            continue
        if is_as_given(place):
            (plan.with_old_examples if _has_old_examples(folder, place) else plan.renewed).append(place)
        elif given == new:
            plan.edited.append(place)
        else:
            plan.behind.append(place)
    return plan


def _has_old_examples(folder: Path, place: str) -> bool:
    examples = project().examples([place]) if place != DEFAULT_FILE else {}
    held = {name: (folder / name).read_bytes() for name in examples if (folder / name).is_file()}
    return any(origin.fingerprint(content) != origin.fingerprint(examples[name]) for name, content in held.items())


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, since half a file would pass for the author's work."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_bytes(content)
        move(draft, path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close any program that has it open, and update again."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def _delete(path: Path) -> None:
    try:
        path.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot delete {path}: {error.strerror}. Close any program that has it open, and update again."
        ) from None


def _account(plan: Plan, unused: list[str]) -> Iterator[str]:
    for heading, places in {
        "Renewed": plan.renewed,
        "Replaced": [f"{old} by {new}" for old, new in plan.replaced.items()],
        "Added": [place for place in plan.added if place not in plan.replaced.values()],
        "Kept with your changes (the package has no newer version)": plan.edited,
        f"Kept with your changes (compare them with the newer versions in {project().packaged})": plan.behind,
        "Kept with your changes, and still used instead of the new Markdown notebooks": list(plan.converted),
        "Kept for their example inputs (to renew both, move those away and update again)": plan.with_old_examples,
        "Kept, although the package no longer has them": unused,
    }.items():
        if places:
            yield f"{heading}:"
            yield from (f"  {place}" for place in places)


def _advice(folder: Path, before: origin.Origin, plan: Plan) -> Iterator[str]:
    """What the files that were left keep out of the paper."""
    sources = Sources(folder)
    for mine, new in list(plan.converted.items())[:1]:
        yield (
            f"To carry your changes over to the new notebook, move {mine} out of the working copy and run this command "
            f"again, which adds {new}. Then repeat your changes in that file. Its text is plain Markdown, with no # "
            "before each line and no chapter.write."
        )
    saved: Values = {}
    try:
        if "_toc.yml" in plan.behind:
            yield from _missing_pages(sources, before)
        if DEFAULT_FILE in plan.behind or (DEFAULT_FILE in plan.edited and plan.replaced):
            saved = read_values(folder / DEFAULT_FILE)
    except InputError as error:
        yield f"To correct before you build: {error}"
    yield from project().advice_on_update(sources.available, saved)


def _missing_pages(sources: Sources, before: origin.Origin) -> Iterator[str]:
    """Their order matters, since it decides which pages are in the supplement."""
    listed, packaged = pages(sources.toc()), pages(Sources().toc())
    old = {str(PurePosixPath(place).with_suffix("")) for place in before.files}
    wanted = [page for page in packaged if page in listed or page not in old]
    if missing := {page: previous for previous, page in itertools.pairwise(wanted) if page not in listed}:
        yield "To build the new pages, add these lines to your _toc.yml:"
        yield from (f"      - file: {page}  # after {previous}" for page, previous in missing.items())
