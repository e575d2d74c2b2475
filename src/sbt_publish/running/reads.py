"""What an author's own chapter read besides its settings, and whether that is still as it was."""

import hashlib
import os
import stat
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sbt_errors import BuildError


@dataclass
class Reads:
    """Each thing, with its state when it was first read. Paths are absolute, so this is never published."""

    files: dict[str, str] = field(default_factory=dict)
    """Also those that were only sought, and were not there."""
    folders: dict[str, str] = field(default_factory=dict)
    """Those that were listed."""
    variables: dict[str, str] = field(default_factory=dict)
    """Of the environment."""
    written: list[str] = field(default_factory=list)
    unknown: str = ""
    """Why this may not be all. Follows the word "it"."""
    simulates: bool = False
    """Whether it analysed the simulated fishery."""

    def hold(self) -> bool:
        """Whether the chapter would read the same again."""
        return (
            not self.unknown
            and all(state_of_variable(name) == state for name, state in self.variables.items())
            and all(state_of_folder(path) == state for path, state in self.folders.items())
            and all(state_of_file(path) == state for path, state in self.files.items())
        )


def state_of_file(path: str) -> str:
    """Its content and the time of its last change, either of which a chapter may use."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            return "folder" if stat.S_ISDIR(status.st_mode) else os.urandom(8).hex()  # a pipe is never the same
        with Path(path).open("rb") as stream:
            return f"{status.st_mtime_ns} {hashlib.file_digest(stream, 'sha256').hexdigest()}"
    except (OSError, ValueError) as error:
        return type(error).__name__


def state_of_folder(path: str) -> str:
    """The names in it, with the size and time of each file."""
    try:
        entries = {entry.name: entry.stat() if entry.is_file() else None for entry in sorted(Path(path).iterdir())}
    except (OSError, ValueError) as error:
        return type(error).__name__
    return _digest([(name, status and (status.st_size, status.st_mtime_ns)) for name, status in entries.items()])


def state_of_variable(name: str) -> str:
    """A digest, since the value may be a password."""
    return _digest(os.environ.get(name))


def refuse_passing(chapters: Mapping[str, Reads]) -> None:
    """Stop if one chapter read a file that another wrote, since the result would depend on which came first."""
    for writer, reads in chapters.items():
        written = _real(reads.written)
        for reader in (name for name in chapters if written and name != writer):
            if passed := sorted(path for path in written & _real(chapters[reader].files) if not path.is_dir()):
                raise BuildError(
                    f"Chapter {reader} reads {passed[0].name}, which chapter {writer} writes. Chapters run at the "
                    "same time, so none can use the output of another. Put the calculation in a module that both "
                    "import."
                )


def refuse_stale(chapters: Mapping[str, Reads], outputs: Iterable[Path]) -> None:
    """Stop if a chapter read one of the files that the last build wrote, and that this one is to replace."""
    stale = _real(outputs) if chapters else set()
    for reader, reads in chapters.items():
        if read := sorted(stale & _real(reads.files)):
            raise BuildError(
                f"Chapter {reader} reads {read[0]}, which is from the previous build and may be out of date. "
                "Calculate those numbers in the chapter, for example with sbt.PrimaryIndex(analysis)."
            )


def _real(paths: Iterable[str | Path]) -> set[Path]:
    return {Path(path).resolve() for path in paths}


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
