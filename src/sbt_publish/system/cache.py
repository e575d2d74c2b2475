"""The user's own cache, and temporary folders: the two places for what is confidential. docs/cache.md has the rules."""

import contextlib
import os
import re
import stat
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from sbt_publish.system import console, folders, keeping

ENVIRONMENT = "SBT_CPUE_CACHE"
FITS = "kept-fits"
_WARNINGS, _RUNS = "warnings", "chapters"  # earlier releases kept finished chapters in these
MOST_BYTES, MOST_DAYS = 2 * 10**9, 60
_DAYS_OF_LOCATIONS = 365  # a paper may be verified until the next one is written
_DAY = 24 * 3600
_TAG = "CACHEDIR.TAG"  # backup programs skip a folder that has it. It is written once the user has been told
_TAG_TEXT = b"Signature: 8a477f597d28d172789f06886806bc55\n# Fits kept by sbt-cpue. To delete them: sbt-cpue clean\n"
_DRAFT = r"(\.[0-9a-f]{8}\.part)?"
# The folder may hold other things. Only files of these names, in these subfolders, are ever deleted.
_OURS = {
    FITS: re.compile(rf"([0-9a-f]{{32}}\.(fit|lock)|{_TAG}){_DRAFT}"),
    _WARNINGS: re.compile(rf".+-[0-9a-f]{{24}}\.warned\.json{_DRAFT}"),
    _RUNS: re.compile(rf"(.+-[0-9a-f]{{24}}\.(quiet\.ipynb|warned\.ipynb|xlsx)|printed\.json){_DRAFT}"),
    ".": re.compile(rf"[0-9a-f]{{24}}\.json{_DRAFT}"),
}
_SCRATCH, _IN_USE = "cpue-", "sbt-cpue-in-use.lock"


def folder() -> Path:
    """Where the cache is, whether or not it exists."""
    named = Path(os.environ.get(ENVIRONMENT) or user_cache_path("sbt-cpue", appauthor=False)).expanduser()
    return Path(os.path.realpath(named))  # Python from the Microsoft Store redirects %LOCALAPPDATA%


@contextlib.contextmanager
def in_use(fresh: bool = False, *outputs: Path) -> Iterator[bool]:
    """Meanwhile this process and its kernels keep their fits in the cache, unless `fresh` or it cannot be trusted.

    Gives whether the work must be fresh, as it must be too if the cache lies in one of these output folders.
    """
    if not fresh and any(folder().is_relative_to(out.resolve()) for out in outputs):
        _refuse("it lies in the output folder, which may be sent to others")
        fresh = True
    with keeping.uncached():
        fits = None if fresh else _opened()
        if fits is None:
            yield fresh
            return
        _prune()
        os.environ[keeping.ENVIRONMENT] = str(fits)
        try:
            yield False
        finally:
            os.environ.pop(keeping.ENVIRONMENT, None)
            with contextlib.suppress(OSError):
                _prune()
                _tell_once(fits)


def make_private(place: Path) -> None:
    """Make a folder for its owner alone. Raises `PermissionError` if it is there and others can write to it."""
    place.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not keeping.is_owners_alone(place.stat()):
        raise PermissionError(0, "it belongs to another user, or others can write to it")


def clean() -> tuple[int, int, list[Path]]:
    """Empty the cache. Returns how many files and bytes went, and what could not be deleted."""
    files = _files()
    left = [path for path in files if not _delete(path)]
    for place in (*sorted(folder().glob(f"{_RUNS}/**"), reverse=True), folder() / FITS, folder() / _WARNINGS):
        with contextlib.suppress(OSError):
            place.rmdir()
    size = sum(status.st_size for path, status in files.items() if path not in left)
    return len(files) - len(left), size, left + _sweep_scratch()


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A private temporary folder. If the process is killed or a file is held open, a later command deletes it."""
    _sweep_scratch()
    place = Path(tempfile.mkdtemp(prefix=_SCRATCH))
    try:
        with FileLock(place / _IN_USE):
            yield place
    finally:
        if not _delete_scratch(place):
            console.warning(
                f"The temporary folder {place} may contain your data, and another program prevents its deletion. "
                "The next build, or sbt-cpue clean, will delete it."
            )


def _opened() -> Path | None:
    root = folder()
    fits = root / FITS
    try:
        if not os.environ.get(ENVIRONMENT) and root.is_dir():  # earlier releases left it open
            root.chmod(0o700)
        make_private(root)
        if fits.is_symlink():
            raise PermissionError(0, f"{FITS} in it is a link")
        make_private(fits)
        folders.try_writing(fits)
        is_ours = all(path.name in _OURS or _OURS["."].fullmatch(path.name) for path in root.iterdir())
        for place in (fits, root) if is_ours else (fits,):
            place.chmod(0o700)
    except OSError as error:
        _refuse(str(error.strerror))
        return None
    return fits


def _refuse(cause: str) -> None:
    console.warning(
        f"The cache {folder()} is not used, so every model is fitted again: {cause}. "
        f"Set {ENVIRONMENT} to another folder of your own."
    )


def _tell_once(fits: Path) -> None:
    if not (fits / _TAG).exists() and any(fits.glob("*.fit")):
        console.say(
            f"Fitted models are kept for the next build in {folder()}. They contain the data, so only you can read "
            "them. The command sbt-cpue clean deletes them. With --fresh, none are kept."
        )
        keeping.write_privately(fits / _TAG, _TAG_TEXT)


def _files() -> dict[Path, os.stat_result]:
    """Those that this package made. No link is followed."""
    found = {}
    for name, pattern in _OURS.items():
        place = folder() / name
        if name != "." and place.is_symlink():
            continue
        for path in place.glob("**/*" if name == _RUNS else "*"):
            with contextlib.suppress(OSError):  # another build may have just deleted it
                if pattern.fullmatch(path.name) and stat.S_ISREG((status := path.lstat()).st_mode):
                    is_location = name == "." and path.suffix == ".json"
                    if not is_location or b'"sources": ' in path.read_bytes():
                        found[path] = status
    return found


def _prune() -> None:
    """Delete what is too old, and then what has gone longest unused, until the rest is small enough."""
    root, total = folder(), 0
    for path, status in sorted(_files().items(), key=lambda item: -item[1].st_mtime):
        days = 1 if path.suffix in (".lock", ".part") else _DAYS_OF_LOCATIONS if path.parent == root else MOST_DAYS
        is_old = time.time() - status.st_mtime > days * _DAY
        is_surplus = path.suffix == ".fit" and total + status.st_size > MOST_BYTES
        if path.name != _TAG and (is_old or is_surplus):
            _delete(path)
        else:
            total += status.st_size


def _delete(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _sweep_scratch() -> list[Path]:
    """Delete the temporary folders of commands that have ended. Returns those that could not be deleted."""
    left = []
    for place in Path(tempfile.gettempdir()).glob(f"{_SCRATCH}*"):
        with contextlib.suppress(OSError):  # which a lock that is held raises too
            is_ours = not place.is_symlink() and keeping.is_owners_alone(place.stat())
            if is_ours and time.time() - (place / _IN_USE).stat().st_mtime > 10:  # or it may be about to be locked
                with FileLock(place / _IN_USE, timeout=0):
                    pass
                if not _delete_scratch(place):
                    left.append(place)
    return left


def _delete_scratch(place: Path) -> bool:
    """If any of it remains, so does the lock file by which a later command recognises it."""
    folders.delete(place)
    if not place.exists():
        return True
    with contextlib.suppress(OSError):
        (place / _IN_USE).touch()
        os.utime(place / _IN_USE, (time.time() - _DAY,) * 2)
    return False
