"""Costly results, each calculated once: fits, pictures, finished chapters and printed documents.

A command says where they are kept: in the user's cache (see `cache`), or in a temporary folder that goes with the
build. A program that only imports the package keeps nothing.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock

from sbt_errors import CpueError, CpueWarning, FitError, InputError
from sbt_publish.system import software

ENVIRONMENT = "SBT_CPUE_KEPT"  # the folder, which a command sets for itself and its kernels
READ_ONLY = "SBT_CPUE_READ_ONLY"  # the same folder, in the kernel of an author's own notebook
_LONGEST_WAIT = 1800  # seconds: the build that is at the work may have been suspended
_COSTLY = 0.5  # seconds of work
_SEAL_BYTES = 32
T = TypeVar("T")


def cached(key: str, work: Callable[[], T], by_contents: bool = False) -> T:
    """Return the result of `work`, which must depend on nothing but `key`, the package's code and the libraries.

    It waits if another chapter or build is at that work. Each caller gets the work's warnings and any `FitError` or
    `InputError`, whichever of them did it, and a copy of the result that is its own to change.

    `by_contents` says that the key holds the contents of all that the work is given. Only then does an author's own
    notebook read a kept result, since it may have changed a frame without changing a setting. It never writes one.
    """
    if ENVIRONMENT not in os.environ:
        kept = _read(_path(key, READ_ONLY)) if by_contents and READ_ONLY in os.environ else None
        return (kept or _Outcome.of(work).through_pickle()[0]).deliver()
    path = _path(key)
    if (outcome := _read(path)) is None:
        with _alone_at(path):
            if (outcome := _read(path)) is None:
                outcome, content = _Outcome.of(work).through_pickle()
                if content:
                    _write(path, content)
    return outcome.deliver()


def recall(key: str) -> Any:
    """Return what `remember` kept under this key with the same code and libraries, or None."""
    outcome = _read(_path(key)) if ENVIRONMENT in os.environ else None
    return outcome.result if outcome else None


def remember(key: str, result: object) -> None:
    """Keep a result of work that `cached` cannot wrap, because it runs in another thread or process."""
    if ENVIRONMENT in os.environ:
        _write(_path(key), pickle.dumps(_Outcome(result), protocol=5))


@contextlib.contextmanager
def uncached() -> Iterator[None]:
    """Keep nothing meanwhile: for many small fits that no other chapter will ask for."""
    folder = os.environ.pop(ENVIRONMENT, None)
    try:
        yield
    finally:
        if folder is not None:
            os.environ[ENVIRONMENT] = folder


def is_owners_alone(status: os.stat_result) -> bool:
    """Whether only this user can change a file or a folder. Windows keeps that elsewhere, and its profiles private."""
    return os.name != "posix" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def write_privately(path: Path, *parts: bytes) -> None:
    """Write a file for its owner alone, whole or not at all."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            stream.writelines(parts)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@dataclass
class _Outcome:
    """What a piece of work gave, raised and warned of."""

    result: Any = None
    error: Exception | None = None
    warned: list[tuple[str, type[Warning], str, int]] = field(default_factory=list)
    seconds: float = 0

    @classmethod
    def of(cls, work: Callable[[], Any]) -> "_Outcome":
        outcome, start = cls(), time.process_time()
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            try:
                outcome.result = work()
            except Exception as error:
                outcome.error = error
        outcome.seconds = time.process_time() - start
        outcome.warned = [(str(one.message), one.category, one.filename, one.lineno) for one in caught]
        return outcome

    def through_pickle(self) -> tuple["_Outcome", bytes]:
        """As it will be read back, and its bytes; or as it is, and none, if it is not to be kept.

        Pickling may lay an array out anew, which can move the last digit of a sum. So no caller gets the original.
        """
        is_quick_refusal = isinstance(self.error, InputError) and self.seconds < _COSTLY  # as of a missing file
        if self.error and (is_quick_refusal or not _will_recur(self.error)):
            return self, b""
        try:
            content = pickle.dumps(self, protocol=5)
            return (self if self.error else pickle.loads(content)), content
        except Exception:  # an open file, say, or a class that a notebook defines
            return self, b""

    def deliver(self) -> Any:
        for warning in self.warned:
            warnings.warn_explicit(*warning)
        if self.error:
            raise self.error
        return self.result


def _will_recur(error: BaseException) -> bool:
    """A fault of the data will. A file that was held open, or a lack of memory, may be gone next time."""
    cause = error.__cause__ or error.__context__
    if isinstance(cause, OSError | MemoryError) or (isinstance(cause, CpueError) and not _will_recur(cause)):
        return False
    return isinstance(error, FitError | InputError)


@contextlib.contextmanager
def _alone_at(path: Path) -> Iterator[None]:
    """Without the lock, the work may be done twice, and nothing worse."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):
            if path.parent.is_dir():  # or filelock would make it, open to all
                stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LONGEST_WAIT, mode=0o600))
        yield


def _path(key: str, variable: str = ENVIRONMENT) -> Path:
    name = hashlib.sha256(f"{software.identity()}\0{key}".encode(errors="replace")).hexdigest()[:32]
    return Path(os.environ[variable], f"{name}.fit")


def _seal(path: Path, content: bytes) -> bytes:
    seal = hashlib.sha256(path.name.encode())
    seal.update(content)
    return seal.digest()


def _read(path: Path) -> _Outcome | None:
    """None if the file is missing or damaged, or if another user could have written it."""
    try:
        with path.open("rb") as stream:
            if not is_owners_alone(os.fstat(stream.fileno())):
                return None
            seal, content = stream.read(_SEAL_BYTES), stream.read()
        outcome = pickle.loads(content) if seal == _seal(path, content) else None
    except Exception:  # unpickling can raise anything
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # the cache drops what has gone longest unused
    return outcome


def _write(path: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):
        write_privately(path, _seal(path, content), content)
