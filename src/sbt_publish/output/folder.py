"""The output folder. Work is done aside and then swapped in, and only files made here are ever replaced."""

import contextlib
import itertools
import json
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from sbt_errors import InputError
from sbt_publish.output.swap import Swap, is_inside, move
from sbt_publish.settings.inputs import digest
from sbt_publish.system import console, folders
from sbt_publish.system.signals import uninterrupted
from sbt_tables import words

STATE = ".sbt-cpue"
_MANIFEST = f"{STATE}/manifest.json"
_FORMAT_VERSION = 1


class Output:
    """A locked output folder. Write new files under `staged`, then `commit`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self._swap = Swap(self.folder, self.folder / STATE / "work")
        self._lock = FileLock(self.folder / STATE / "lock")
        self.files: dict[str, dict[str, str]] = {}
        """For each file made here, its digest and its owner: a notebook, a format, or `book`."""
        self.fingerprint = ""
        """Of the results and the sources from which the paper here was made."""

    @property
    def work(self) -> Path:
        """An empty folder for this build's scratch files."""
        return self._swap.work

    @property
    def staged(self) -> Path:
        """Where this build writes what it is to publish."""
        return self._swap.new

    def __enter__(self) -> Self:
        try:
            (self.folder / STATE).mkdir(parents=True, exist_ok=True)
            folders.try_writing(self.folder / STATE)  # or on Windows the lock would seem to be another build's
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.folder}: {error.strerror}. Choose another folder with --out."
            ) from None
        folders.refuse_too_deep(self.folder)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            console.say(f"Waiting for another build in {self.folder} to finish.")
            self._lock.acquire()
        try:
            self._start_work()
        except BaseException:
            self._lock.release()
            raise
        with contextlib.suppress(OSError, ValueError, KeyError):  # without a manifest, no file counts as ours
            manifest = json.loads((self.folder / _MANIFEST).read_text("utf-8"))
            self.files, self.fingerprint = manifest["files"], manifest["fingerprint"]
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            try:
                self._swap.tidy()
            finally:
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
                f"{self.folder} contains {words.listing(sorted(foreign), most=4)}, which sbt-cpue did not make and "
                "will not overwrite. Move it, or choose another folder with --out."
            )

    def commit(self, owner_of: Callable[[str], str], keep: Callable[[str], bool], fingerprint: str = "") -> None:
        """Swap in the staged files, and remove the earlier ones unless `keep(owner)`."""
        new = [path.relative_to(self.staged).as_posix() for path in sorted(self.staged.rglob("*")) if path.is_file()]
        self.refuse_foreign(new)
        kept = {place: entry for place, entry in self.files.items() if keep(entry["owner"])}
        made = {place: {"sha256": digest(self.staged / place), "owner": owner_of(place)} for place in new}
        self._write_manifest(self.staged, kept | made, fingerprint)
        # A file that would not change is left alone, so it may stay open in Excel.
        same = {place for place in new if place in self.files and self._digest_now(place) == made[place]["sha256"]}
        incoming = [place for place in new if place not in same]
        dropped = [place for place in self.files if place not in made and place not in kept and is_inside(place)]
        outgoing = [place for place in (*incoming, *dropped) if (self.folder / place).is_file()]
        for place in outgoing:
            if place in self.files and self._digest_now(place) != self.files[place]["sha256"]:
                self._save_edited(place)
        self._swap.make([*outgoing, _MANIFEST], [*incoming, _MANIFEST])
        for parent in sorted({parent for place in outgoing for parent in Path(place).parents[:-1]}, reverse=True):
            with contextlib.suppress(OSError):
                (self.folder / parent).rmdir()

    def adopt(self, paths: Iterable[Path], owner: str) -> None:
        """Count as ours the files that `jupyter-book build` wrote here."""
        made = {path.relative_to(self.folder).as_posix(): {"sha256": digest(path), "owner": owner} for path in paths}
        self._write_manifest(self.folder, self.files | made, "")

    def _start_work(self) -> None:
        """OneDrive or an antivirus may hold on to an earlier work folder. A later build clears it away."""
        state = self.folder / STATE
        folders.delete(state / "cache")  # earlier releases kept chapters here, with their hidden outputs
        for earlier in sorted(state.glob("work*")):
            Swap(self.folder, earlier).tidy()
        names = itertools.chain(["work"], (f"work{number}" for number in itertools.count(2)))
        self._swap = Swap(self.folder, next(state / name for name in names if not (state / name).exists()))
        self.staged.mkdir(parents=True)

    def _digest_now(self, place: str) -> str | None:
        """Of the file that is there. One of ours that another program has locked is taken to be as it was made."""
        if not (self.folder / place).is_file():
            return None
        try:
            return digest(self.folder / place)
        except InputError:
            if place not in self.files:
                raise
            return self.files[place]["sha256"]

    def _write_manifest(self, root: Path, files: dict[str, dict[str, str]], fingerprint: str) -> None:
        draft = self.work / "manifest.json"
        draft.write_text(
            json.dumps({"format_version": _FORMAT_VERSION, "fingerprint": fingerprint, "files": files}), "utf-8"
        )
        move(draft, root / _MANIFEST)

    def _save_edited(self, place: str) -> None:
        path = self.folder / place
        copies = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
        copy = next(copy for copy in copies if not copy.exists())
        shutil.copyfile(path, copy)
        console.warning(f"{place} was changed after it was built. Your version is kept as {copy.name}.")
