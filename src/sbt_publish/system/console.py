"""Progress and warnings, on standard error."""

import sys
import time
from collections.abc import Iterable
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

WARNINGS: list[str] = []
"""Those that this process has given."""


def say(message: str) -> None:
    """Write a line in one piece, so that those of two threads do not mix."""
    sys.stderr.write(f"{message}\n")
    sys.stderr.flush()


def warning(message: str) -> None:
    """Say something that the author should know, though the work goes on."""
    WARNINGS.append(message)
    say(f"Warning: {message}")


class Board:
    """A bar for each chapter in a terminal; in a log, a line now and then."""

    def __init__(self, names: Iterable[str]) -> None:
        terminal = Console(stderr=True)
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        self.bars = Progress(*columns, console=terminal, disable=not terminal.is_terminal, refresh_per_second=4)
        self.tasks = {name: self.bars.add_task(name, start=False, total=None) for name in names}
        self.started: dict[str, float] = {}
        self.quarters: dict[str, int] = {}

    def __enter__(self) -> Self:
        if not self.bars.disable:
            self.bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self.bars.disable:
            self.bars.stop()

    def start(self, name: str) -> None:
        """The chapter has begun."""
        self.started[name] = time.monotonic()
        self.bars.start_task(self.tasks[name])
        self._log(f"{name}: running")

    def advance(self, name: str, done: int, total: int) -> None:
        """The chapter has made `done` of its `total` runs. A log hears of each quarter but the last."""
        self.bars.update(self.tasks[name], completed=done, total=total + 1)
        quarter = 4 * done // max(total, 1)
        if self.quarters.get(name, 0) < quarter < 4:
            self.quarters[name] = quarter
            self._log(f"{name}: {done} of {total} runs")

    def finish(self, name: str) -> None:
        """The chapter is done."""
        self.bars.update(self.tasks[name], completed=1, total=1)
        self._log(f"{name}: done in {time.monotonic() - self.started[name]:.1f} s")

    def _log(self, message: str) -> None:
        if self.bars.disable:
            say(message)
