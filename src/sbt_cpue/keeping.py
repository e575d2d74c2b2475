"""Costly results, shared by the chapters of one build so that each is worked out once.

They lie in the build's private temporary folder and go with it, so no fit of confidential data outlives the build.
"""

import hashlib
import os
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from sbt_cpue.errors import CpueWarning

ENVIRONMENT = "SBT_CPUE_KEPT"  # tells a chapter's kernel where the folder is
T = TypeVar("T")


def kept(key: str, work: Callable[[], T]) -> T:
    """The result of `work`, which must depend on nothing but `key`. Waits if another chapter is at that work.

    Each caller gets the work's warnings, whichever of them did it.
    """
    if ENVIRONMENT not in os.environ:
        return work()
    path = Path(os.environ[ENVIRONMENT], hashlib.sha256(key.encode()).hexdigest()[:32])
    caught: list[warnings.WarningMessage] = []
    try:
        with FileLock(path.with_suffix(".lock")):
            if path.is_file():
                result, caught = pickle.loads(path.read_bytes())
                return result
            with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
                result = work()
            path.write_bytes(pickle.dumps((result, caught)))
            return result
    finally:
        for warning in caught:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)


@contextmanager
def unshared() -> Iterator[None]:
    """Keep nothing meanwhile: for many small fits that no other chapter will ask for."""
    folder = os.environ.pop(ENVIRONMENT, None)
    try:
        yield
    finally:
        if folder is not None:
            os.environ[ENVIRONMENT] = folder
