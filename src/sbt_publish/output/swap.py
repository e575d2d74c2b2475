"""Replacing a set of files all together or not at all, though the process be killed or a file be held open."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

from sbt_errors import BuildError
from sbt_publish.system import folders
from sbt_publish.system.signals import uninterrupted

_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds: on Windows an antivirus holds each new file for a moment


@dataclass(frozen=True)
class Swap:
    """Brings files from `new` into `folder`. While it is under way, a journal in `work` says how to undo it."""

    folder: Path
    work: Path

    @property
    def new(self) -> Path:
        """Holds the files that are to come in."""
        return self.work / "new"

    @property
    def _old(self) -> Path:
        return self.work / "old"

    @property
    def _journal(self) -> Path:
        return self.work / "journal.json"

    def make(self, outgoing: list[str], incoming: list[str]) -> None:
        """Take out those of the outgoing files that exist, and bring in the others. If it fails, `tidy` undoes it."""
        with uninterrupted():
            self._journal.write_text(json.dumps(incoming), "utf-8")
            try:
                for place in outgoing:
                    if (self.folder / place).is_file():
                        move(self.folder / place, self._old / place)
                for place in incoming:
                    move(self.new / place, self.folder / place)
            except OSError as error:
                raise BuildError(
                    f"Cannot replace {place}: {error.strerror}. Close any program that has it open, and build again."
                ) from None
            self._close_journal()

    def tidy(self) -> None:
        """Undo a swap that did not finish, and clear away as much of the work as can be deleted."""
        try:
            incoming = json.loads(self._journal.read_text("utf-8"))
        except (FileNotFoundError, NotADirectoryError, ValueError):  # closed, or cut short before anything moved
            incoming = None
        if incoming is not None:
            for place in filter(is_inside, incoming):
                if not (self.new / place).exists() and (self.folder / place).is_file():
                    move(self.folder / place, self.new / place)
            for path in [path for path in self._old.rglob("*") if path.is_file()]:
                move(path, self.folder / path.relative_to(self._old))
            self._close_journal()
        folders.delete(self.work)

    def _close_journal(self) -> None:
        try:
            self._journal.unlink()
        except OSError:
            self._journal.write_text("", "utf-8")


def is_inside(place: str) -> bool:
    """Whether a path that was read from a file stays within the folder to which it is joined."""
    return not Path(place).anchor and ".." not in Path(place).parts


def move(source: Path, target: Path) -> None:
    """Rename a file over any that is there, waiting a little if it is held open."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)
