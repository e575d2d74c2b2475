"""The account of one input: what it was taken for, and what became of every row."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sbt_cpue.errors import InputError, warn


@dataclass
class Report:
    name: str
    layout: str = ""
    form: str = ""
    columns: dict[str, list[str]] = field(default_factory=dict)
    steps: list[tuple[str, int, int]] = field(default_factory=list)
    """What each step did, the rows that it removed and the rows that it left."""
    notes: list[str] = field(default_factory=list)

    def start(self, rows: int) -> None:
        self.steps.append(("Rows read", 0, rows))

    def count(self, step: str, left: int) -> None:
        self.steps.append((step, self.steps[-1][2] - left, left))

    def keep(self, frame: pd.DataFrame, kept: ArrayLike, step: str, remedy: str = "") -> pd.DataFrame:
        """The kept rows, the others being counted under `step`. It is an error to keep none."""
        left = frame[np.asarray(kept, dtype=bool)]
        if left.empty:
            raise InputError(f"{self.name}: no row is left after dropping '{step}' ({len(frame):,} rows). {remedy}")
        self.count(step, len(left))
        return left

    def warn(self, message: str) -> None:
        self.notes.append(message)
        warn(f"{self.name}: {message}")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.steps, columns=["step", "dropped", "kept"])

    def __str__(self) -> str:
        width = max((len(step) for step, _, _ in self.steps), default=0)
        lines = [f"layout: {self.layout}", *([f"read as: {self.form}"] if self.form else [])]
        lines += [f"{role:>12} <- {', '.join(names)}" for role, names in self.columns.items()]
        if self.steps:
            lines.append(f"{'':{width}}  {'dropped':>9}  {'kept':>9}")
        lines += [f"{step:{width}}  {dropped:9,}  {kept:9,}" for step, dropped, kept in self.steps]
        lines += [f"note: {note}" for note in self.notes]
        return "\n  ".join([self.name, *lines])
