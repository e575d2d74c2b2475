"""What can go wrong, and the exit status that goes with it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


class CpueError(Exception):
    """The root of every error that this package raises on purpose."""

    exit_status = 1


class InputError(CpueError):
    """An input file or a setting is at fault. The message names the cause and the remedy."""

    exit_status = 2


class FitError(CpueError):
    """A model did not converge."""


class BuildError(CpueError):
    """A chapter failed, or the book could not be published."""


class CpueWarning(UserWarning):
    """Something that the author should know, though the work can go on."""


def warn(message: str) -> None:
    """Tell the author, on the console. No warning reaches the paper."""
    warnings.warn(message, CpueWarning, stacklevel=2)


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the package's warnings within a `with` block, as for a refit that would repeat those of the main fit."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CpueWarning)
        yield


@contextmanager
def advising(kind: type[CpueError], advice: str) -> Iterator[None]:
    """Add `advice` to the message of any error of this `kind`, where a library knows the cause but not the remedy."""
    try:
        yield
    except kind as error:
        raise type(error)(f"{error} {advice}") from None


def attempt(fit: Callable[[], T]) -> tuple[T | None, InputError | FitError | None]:
    """Call `fit`, a function without arguments, and return its result and None.

    If the data cannot carry the model, or it does not converge, return None and the error instead.
    """
    try:
        return fit(), None
    except (InputError, FitError) as error:
        return None, error
