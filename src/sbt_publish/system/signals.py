"""Requests to stop: Ctrl-C, a closed terminal, and the signals of the system."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)]


def stop_tidily() -> None:
    """Take a request to stop, or a closed terminal, as Ctrl-C, so that temporary files are deleted."""

    def stop(*_: object) -> None:
        for number in STOPS:  # a closing terminal and its shell each send one
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C, a request to stop and a closed terminal wait until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    stops = (signal.SIGINT, *STOPS)
    handlers: list[Any] = [signal.signal(stop, lambda number, _: caught.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
    if caught:
        signal.raise_signal(caught[0])
