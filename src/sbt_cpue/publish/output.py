"""The output folder. Work is done aside and then swapped in, and only files made here are ever replaced."""

import contextlib
import itertools
import json
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from sbt_cpue import console, words
from sbt_cpue.errors import BuildError, InputError
from sbt_cpue.publish.inputs import digest

STATE = ".sbt-cpue"
_MANIFEST = f"{STATE}/manifest.json"
_FORMAT_VERSION = 1


class Output:
    """A locked output folder. Write new files under `staged`, then `commit`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.cache, self.work = self.folder / STATE / "cache", self.folder / STATE / "work"
        self.staged, self._old, self._journal = self.work / "new", self.work / "old", self.work / "journal.json"
        self._lock = FileLock(self.folder / STATE / "lock")
        self.files: dict[str, dict[str, str]] = {}
        """For each file made here, its digest and its owner: a notebook, a format, or `book`."""
        self.fingerprint = ""

    def __enter__(self) -> Self:
        try:
            (self.folder / STATE).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.folder}: {error.strerror}. Choose another folder with --out."
            ) from None
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            console.say(f"Waiting for another build in {self.folder} to finish.")
            self._lock.acquire()
        self._tidy()
        self.staged.mkdir(parents=True)
        with contextlib.suppress(OSError, ValueError, KeyError):  # without a manifest, no file counts as ours
            manifest = json.loads((self.folder / _MANIFEST).read_text("utf-8"))
            self.files, self.fingerprint = manifest["files"], manifest["fingerprint"]
        return self

    def __exit__(self, *_: object) -> None:
        with _uninterrupted():
            self._tidy()
            self._lock.release()

    def refuse_foreign(self, places: Iterable[str]) -> None:
        """Stop if a file that is to be written exists and was not made here."""
        foreign = set()
        for place in places:
            path, new = self.folder / place, self.staged / place
            if path.is_dir() or (
                path.exists() and place not in self.files and not (new.is_file() and digest(new) == digest(path))
            ):
                foreign.add(place)
            foreign |= {parent.as_posix() for parent in Path(place).parents if (self.folder / parent).is_file()}
        if foreign:
            raise InputError(
                f"{self.folder} holds {words.listing(sorted(foreign), most=4)}, which sbt-cpue did not make and will "
                "not overwrite. Move it away, or choose another folder with --out."
            )

    def commit(self, owner_of: Callable[[str], str], keep: Callable[[str], bool], fingerprint: str = "") -> None:
        """Swap in the staged files, and remove the earlier ones unless `keep(owner)`."""
        new = [path.relative_to(self.staged).as_posix() for path in sorted(self.staged.rglob("*")) if path.is_file()]
        self.refuse_foreign(new)
        kept = {place: entry for place, entry in self.files.items() if keep(entry["owner"])}
        made = {place: {"sha256": digest(self.staged / place), "owner": owner_of(place)} for place in new}
        self._write_manifest(self.staged, kept | made, fingerprint)
        outgoing = [place for place in dict.fromkeys([*new, *self.files]) if place in made or place not in kept]
        outgoing = [place for place in outgoing if self._inside(place) and (self.folder / place).is_file()]
        for place in outgoing:
            if place in self.files and digest(self.folder / place) != self.files[place]["sha256"]:
                self._save_edited(place)
        with _uninterrupted():
            self._journal.write_text(json.dumps([*new, _MANIFEST]), "utf-8")
            try:
                for place in outgoing + [_MANIFEST] * (self.folder / _MANIFEST).is_file():
                    _move(self.folder / place, self._old / place)
                for place in (*new, _MANIFEST):
                    _move(self.staged / place, self.folder / place)
            except OSError as error:
                raise BuildError(
                    f"Cannot replace {place}: {error.strerror}. Close any program that has it open, and build again."
                ) from None
            self._journal.unlink()
        for parent in sorted({parent for place in outgoing for parent in Path(place).parents[:-1]}, reverse=True):
            with contextlib.suppress(OSError):
                (self.folder / parent).rmdir()

    def adopt(self, paths: Iterable[Path], owner: str) -> None:
        """Count as ours the files that `jupyter-book build` wrote here."""
        made = {path.relative_to(self.folder).as_posix(): {"sha256": digest(path), "owner": owner} for path in paths}
        self._write_manifest(self.folder, self.files | made, "")

    def _inside(self, place: str) -> bool:
        return not Path(place).is_absolute() and ".." not in Path(place).parts

    def _write_manifest(self, root: Path, files: dict[str, dict[str, str]], fingerprint: str) -> None:
        draft = self.work / "manifest.json"
        draft.write_text(
            json.dumps({"format_version": _FORMAT_VERSION, "fingerprint": fingerprint, "files": files}), "utf-8"
        )
        _move(draft, root / _MANIFEST)

    def _save_edited(self, place: str) -> None:
        path = self.folder / place
        copies = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
        copy = next(copy for copy in copies if not copy.exists())
        shutil.copyfile(path, copy)
        console.warning(f"{place} was changed after it was built. Your version is kept as {copy.name}.")

    def _tidy(self) -> None:
        """Undo a swap that did not finish, and clear the work away."""
        if self._journal.is_file():
            with contextlib.suppress(ValueError):  # a journal cut short: nothing had moved yet
                for place in filter(self._inside, json.loads(self._journal.read_text("utf-8"))):
                    if not (self.staged / place).exists() and (self.folder / place).is_file():
                        _move(self.folder / place, self.staged / place)
            for path in [path for path in self._old.rglob("*") if path.is_file()]:
                _move(path, self.folder / path.relative_to(self._old))
            self._journal.unlink()
        shutil.rmtree(self.work, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to stop wait until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers: list[Any] = [signal.signal(stop, lambda number, _: caught.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
    if caught:
        signal.raise_signal(caught[0])
