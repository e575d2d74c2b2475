"""Folders as laptops have them: denied, held open, too deep for Windows, or on a full disk."""

import contextlib
import errno
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sbt_errors import CpueError, InputError
from sbt_tables import words

_WINDOWS_LIMIT = 259  # characters in a path, unless an administrator has enabled long paths
_DEEPEST = 105  # characters that a build adds to the output folder: a font of the HTML, in the work folder
_FULL = (errno.ENOSPC, errno.EDQUOT)


def try_writing(folder: Path, name_length: int = 0) -> None:
    """Make and delete an empty file. `tempfile` cannot serve: on Windows it retries a denied folder without end."""
    probe = folder / f"{secrets.token_hex(16)}.lock".rjust(name_length, "0")
    probe.touch(mode=0o600, exist_ok=False)
    with contextlib.suppress(OSError):  # an antivirus may hold it
        probe.unlink()


def refuse_too_deep(out: Path) -> None:
    """Stop before the work if the system cannot make the longest paths of a build in this writable folder."""
    if len(str(out)) + _DEEPEST <= _WINDOWS_LIMIT:
        return
    try:
        try_writing(out, _DEEPEST - 1)
    except OSError:
        raise InputError(
            f"The path of the output folder {out} has {len(str(out))} characters, which is too long for this system. "
            f"Choose a folder with --out whose path has at most {_WINDOWS_LIMIT - _DEEPEST} characters."
        ) from None


def delete(folder: Path) -> None:
    """Delete as much of a folder as can be deleted."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # OneDrive marks folders read-only, and Windows will not delete those
        for path in (folder, *folder.rglob("*")):
            with contextlib.suppress(OSError):
                if not path.is_symlink():
                    path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def naming_a_full_disk(*outputs: Path) -> Iterator[None]:
    """The system's own error for a full disk names no file, so say where the command writes."""
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL:
            raise
        places = [str(out.absolute()) for out in outputs] + [f"the temporary folder {tempfile.gettempdir()}"]
        place = Path(error.filename).absolute().parent if error.filename else words.listing(places, joiner="or")
        raise CpueError(f"No space is left on the disk that holds {place}. Free some space, and try again.") from None
