"""The account of one input: what it was taken for, what became of every row, and what was said of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sbt_errors import InputError, warn
from sbt_tables import words

MUCH = 0.25  # of a year's data: a year that loses this share is named


@dataclass
class Report:
    """Frames that pass through a report have the rows' numbers in the file as their index."""

    name: str
    layout: str = ""
    form: str = ""
    unit: str = "row"
    """What the paper calls one row."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    steps: list[tuple[str, int, int]] = field(default_factory=list)
    """What each step did, the rows that it removed and the rows that it left."""
    notes: list[str] = field(default_factory=list)
    """Sentences fit for the paper, less their capital: no advice, no row number and no cell's text."""
    messages: list[str] = field(default_factory=list)
    """Everything that was said, as the author is told it."""
    held_warnings: list[tuple[pd.Index, str, str]] = field(default_factory=list)

    def start(self, rows: int) -> None:
        """Begin the count."""
        self.steps.append(("Rows read", 0, rows))

    def count(self, step: str, left: int) -> None:
        """Record a step by the number of rows that it left."""
        self.steps.append((step, self.steps[-1][2] - left, left))

    def keep(self, frame: pd.DataFrame, kept: ArrayLike, step: str, remedy: str = "") -> pd.DataFrame:
        """The kept rows, the others being counted under `step`. It is an error to keep none."""
        left = frame[np.asarray(kept, dtype=bool)]
        if left.empty:
            raise InputError(f"{self.name}: no row is left after dropping '{step}' ({len(frame):,} rows). {remedy}")
        self.count(step, len(left))
        return left

    def lose(self, frame: pd.DataFrame, losses: Mapping[str, ArrayLike], advice: str) -> pd.DataFrame:
        """The rows that lack nothing. Each kind of loss is counted under its step, and warned of."""
        left = frame
        for step, mask in losses.items():
            lost = left.index.isin(frame.index[np.asarray(mask, dtype=bool)])
            if lost.any():
                lines, left = left.index[lost], self.keep(left, ~lost, step, advice)
                verb = "was" if len(lines) == 1 else "were"
                self.warn(f"{{rows}} with {step[0].lower()}{step[1:]} {verb} left out.", advice, lines)
        return left

    def name_depleted_years(self, before: pd.Series, after: pd.Series) -> None:
        """Warn of the years that missing values have cost all or much of their rows, given each row's year."""
        had = before.value_counts()
        lost = 1 - after.value_counts().reindex(had.index, fill_value=0) / had
        if len(emptied := lost[lost == 1]):
            self.warn(
                f"no {self.unit} of {words.spans(emptied.index)} is left after those with missing values are removed."
            )
        if len(thinned := lost[(lost >= MUCH) & (lost < 1)]):
            share = words.span(thinned, words.percent)
            self.warn(f"in {words.spans(thinned.index)}, missing values removed {share} of the {self.unit}s.")

    def note(self, note: str) -> None:
        """Record, for the paper and for `check`, something that cannot move the index."""
        self.notes.append(note)
        self.messages.append(note)

    def mention(self, message: str) -> None:
        """Record something for the full account alone, without a warning."""
        self.messages.append(message)

    def warn(self, note: str, advice: str = "", lines: Collection[int] = ()) -> None:
        """Say something in the paper and on the console, which alone gets the advice and the rows' numbers.

        `{rows}` in the note becomes the count of `lines`.
        """
        note = note.replace("{rows}", words.count(len(lines), self.unit))
        self.notes.append(note)
        self.tell(note, advice, lines)

    def tell(self, finding: str, advice: str = "", lines: Collection[int] = ()) -> None:
        """Say something on the console alone, as for anything that quotes a cell."""
        if len(lines):
            where = f"{'row' if len(lines) == 1 else 'rows'} {words.listing(sorted(lines), most=5)}"
            finding = f"{finding.removesuffix('.')} ({where})."
        message = f"{finding} {advice}".strip()
        self.messages.append(message)
        warn(f"{self.name}: {message}")

    def warn_if_used(self, note: str, advice: str, lines: Collection[int]) -> None:
        """Hold a warning about some rows until it is known whether any of them is used."""
        if len(lines):
            self.held_warnings.append((pd.Index(lines), note, advice))

    def settle(self, used: pd.Index) -> None:
        """Give the warnings that were held, for the rows that are used."""
        for lines, note, advice in self.held_warnings:
            if len(concerned := lines.intersection(used)):
                self.warn(note, advice, concerned)
        self.held_warnings = []

    def table(self) -> pd.DataFrame:
        """The steps, with the rows that each dropped and kept."""
        return pd.DataFrame(self.steps, columns=["step", "dropped", "kept"])

    def __str__(self) -> str:
        lines = [self.name, f"layout: {self.layout}"]
        if self.form:
            lines.append(f"read as: {self.form}")
        lines += [f"{role:>12} <- {', '.join(names)}" for role, names in self.columns.items()]
        if self.steps:
            width = max(len(step) for step, _, _ in self.steps)
            lines.append(f"{'':{width}}  {'dropped':>9}  {'kept':>9}")
            lines += [f"{step:{width}}  {dropped:9,}  {kept:9,}" for step, dropped, kept in self.steps]
        lines += [f"note: {message}" for message in self.messages]
        return "\n  ".join(lines)
