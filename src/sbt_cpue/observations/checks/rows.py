"""What can be implausible in the rows of any table. To add a check, write a function and list it in `CHECKS`.

A check changes no row. It warns, or stops the run where no index could be right.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd
from scipy import special

from sbt_cpue import words
from sbt_cpue.observations.checks import positions
from sbt_cpue.observations.checks.zeros import warn_of_missing_zeros
from sbt_cpue.settings import Data
from sbt_errors import InputError
from sbt_tables import spelling
from sbt_tables.report import Report

_CODES = (99, 999, 9_999, 99_999, 999_999, 9_999_999, 99_999_999, 99.9, 999.9, 9_999.9, 99.99, 999.99, 9_999.99)
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>|&nbsp;|\x1b\[[\d;]*m")  # left in a name that was pasted
_CHANCE = 0.002  # below which a code is not put down to chance
_GAP = 20  # the ratio between neighbouring values that sets some apart from all the others
_FEWEST = 12  # values among which such a gap means something
IF_CODE = f"If so, write {spelling.UNKNOWN} in its place."
_IF_WEIGHT = "If the catch is a weight, set data.catch_unit. For another species, set data.species."
_IF_THOUSANDS = "If they are in thousands, multiply them by 1,000."


@dataclass(frozen=True)
class Hooks:
    """What is credible of a row whose effort is hooks."""

    fewest: float
    most_fish: float
    """For each hook."""
    most_in_a_year: float = math.inf
    """Fish for each hook, beyond which no index is given."""


FEWEST_IN_A_CELL = 200  # hooks. The smallest cell of the public workbook has 203
FEWEST_IN_A_SET = 10


def credible_hooks(data: Data, are_sets: bool) -> Hooks:
    """Return the limits for the species and the unit of catch of these settings."""
    fewest = FEWEST_IN_A_SET if are_sets else FEWEST_IN_A_CELL
    if not data.counts_fish:
        return Hooks(fewest, math.inf)
    if not data.is_southern_bluefin:
        return Hooks(fewest, 1, 1)
    # In the public workbook the best cell has 0.1 fish a hook, and the best year under 0.03.
    return Hooks(fewest, 1 if are_sets else 0.15, 0.25)


@dataclass(frozen=True)
class Used:
    """The selected rows of a table, indexed by row number. A check passes over a table without its columns.

    They are `year`, `effort`, `catch`, `area`, signed `latitude` and `longitude`, and `event`, which is equal on rows
    that describe the same fishing.
    """

    rows: pd.DataFrame
    report: Report
    amounts: Mapping[str, pd.Series] = field(default_factory=dict)
    """Columns of measurements, under the names that a reader knows."""
    labels: Mapping[str, pd.Series] = field(default_factory=dict)
    """Columns of names, likewise."""
    hooks: Hooks | None = None
    gridded: bool = False
    """Whether the rows are 5° squares."""

    @property
    def rates(self) -> pd.Series:
        """Catch over effort, where anything was caught."""
        return (self.rows["catch"] / self.rows["effort"])[self.rows["catch"] > 0]

    @property
    def effort(self) -> str:
        """What the effort is called."""
        return "hooks" if self.hooks else "effort"


def years_in_another_unit(used: Used) -> None:
    """A whole year of a fleet at an impossible catch rate."""
    if not used.hooks:
        return
    totals = used.rows.groupby("year")[["catch", "effort"]].sum()
    rates = totals["catch"] / totals["effort"]
    if len(high := rates[rates > used.hooks.most_in_a_year]):
        own = used.rates[used.rows["year"].isin(high.index)]
        if own.median() > used.hooks.most_in_a_year:
            cause = f"Check the hooks. {_IF_THOUSANDS} {_IF_WEIGHT}"
        else:
            cause = f"Row {own.idxmax()} has the most: correct it, or write {spelling.UNKNOWN} for its catch."
        found = f"the catch is up to {high.max():,.1f} fish a hook in {words.spans(high.index)}"
        raise InputError(f"{used.report.name}: {found}. {cause}")


def more_fish_than_hooks_allow(used: Used) -> None:
    """Also finds hooks in thousands, and a catch by weight, wherever the catch is large."""
    if used.hooks and "catch" in used.rows and len(high := used.rates[used.rates > used.hooks.most_fish]):
        note = f"the catch is implausible in {{rows}}, at up to {words.significant(high.max())} fish a hook."
        used.report.warn(note, "Check the catch, the hooks and their units.", high.index)


def hooks_in_thousands(used: Used) -> None:
    """Too few hooks for any longline: in the whole file, or in rows far below the rest."""
    if not used.hooks:
        return
    hooks, fewest = used.rows["effort"], used.hooks.fewest
    few = hooks < fewest
    if hooks.median() >= fewest:
        few &= (hooks < hooks.quantile(0.9) / 100) | (hooks % 1 != 0)
    if few.any():
        note = f"the hooks of {{rows}} number fewer than {fewest:,.0f}, in {words.spans(used.rows['year'][few])}."
        used.report.warn(note, _IF_THOUSANDS, hooks.index[few])


def values_apart_from_the_rest(used: Used) -> None:
    """A gap in the sorted values, as where some rows have another unit or a slipped decimal mark."""
    columns = {name: values for name, values in used.amounts.items() if name in (used.effort, "weight")}
    if "catch" in used.rows:
        columns["catch rate"] = used.rates
    for name, values in columns.items():
        ordered = values[values > 0].sort_values()
        if len(ordered) < _FEWEST:
            continue
        ratios = ordered.to_numpy()[1:] / ordered.to_numpy()[:-1]
        if name == "catch rate":  # a trace of catch is ordinary
            ratios[: len(ratios) // 10] = 1
        if ratios.max() >= _GAP:
            split = int(ratios.argmax()) + 1
            side, apart = (
                ("below", ordered.iloc[:split]) if split < len(ordered) / 2 else ("above", ordered.iloc[split:])
            )
            note = (
                f"the {name} of {{rows}} is {side} that of all the others by a factor of {ratios.max():,.0f} or more."
            )
            used.report.warn(note, "Check the values and their unit.", apart.index)


def codes_for_missing_values(used: Used) -> None:
    """A number such as 9999 among the measurements."""
    for name, values in used.amounts.items():
        for finding, lines in find_codes(name, values, used.report.unit):
            used.report.warn(finding, IF_CODE if "catch" in used.rows else "If so, correct it.", lines)


def find_codes(name: str, values: pd.Series, unit: str) -> Iterator[tuple[str, pd.Index]]:
    """Yield a sentence on each value that may be a code for a missing one, and the rows that have it."""
    found = values[coded(values)]
    for code, own in found.groupby(found):
        rows = words.count(len(own), unit)
        yield f"the value {code:,.10g} for {name} in {rows} may be a code for a missing value.", own.index


def coded(values: pd.Series) -> pd.Series:
    """Whether each value is all nines, and comes more often than the values round it can explain."""
    size = values.abs()
    codes = []
    for code in set(size[size.isin(_CODES)]):
        times = (size == code).sum()
        around = size.between(code / 1.25, code * 1.25).sum() - times
        # So many numbers with as many digits lie in that range.
        possible = 0.45 * float(str(code).removesuffix(".0").replace(".", ""))
        expected = (around + 0.05) / possible
        stands_out = times > 3 * expected and special.pdtrc(times - 1, expected) < _CHANCE
        if code >= 99_999 or (stands_out and (code > 99 or times > 2)):
            codes.append(code)
    return size.isin(codes)


def zeros_missing(used: Used) -> None:
    """Too few rows without catch, as when a table with a row for each species was filtered to one."""
    if "catch" in used.rows and (used.report.unit != "row" or (used.rows["catch"] % 1 == 0).all()):
        warn_of_missing_zeros(used.rows, used.report)


def effort_repeated(used: Used) -> None:
    """The same effort on several rows of the same fishing, as on a row for each age."""
    if "event" not in used.rows:
        return
    again = used.rows.duplicated(["event", "effort"])
    if used.gridded and "longitude" not in used.rows:  # two squares of one stratum may have equal hooks by chance
        is_systematic = again.groupby(used.rows["year"]).mean().max() > 0.2 or again.mean() > 0.05
    else:  # where most rows of the same fishing differ in effort, the others agree by chance
        has_twin = used.rows.duplicated(["event", "effort"], keep=False)[used.rows["event"].duplicated(keep=False)]
        is_systematic = (has_twin.groupby(used.rows["year"]).mean() > 0.5).any()
    if is_systematic:
        used.report.warn(
            f"the {used.effort} of an earlier row of the same time and place recur in {{rows}}, and are added again.",
            "That is correct if they are separate operations. If each age, size or species has a row that repeats "
            "the effort, give the effort one row, with a column for each catch.",
            again.index[again],
        )


def stray_positions(used: Used) -> None:
    """A position at 0°, 0°, or far from the other rows of its area."""
    if "latitude" not in used.rows:
        return
    stray = positions.strays(used.rows, used.gridded)
    if stray.any():
        others = "the others of its area" if "area" in used.rows else "the others"
        note = f"in {{rows}}, a position far from {others} was used without change."
        advice = "Check the latitude, the longitude and their signs. Write NA for a position that is unknown."
        used.report.warn(note, advice, stray.index[stray])


def names_spelt_in_two_ways(used: Used) -> None:
    """They are not joined, since `Maru 1-1` and `Maru 11` may be two vessels."""
    for column, values in used.labels.items():
        if found := spelt_in_two_ways(column, values.unique()):
            used.report.warn(*found)


def spelt_in_two_ways(column: str, names: Iterable[object]) -> tuple[str, str] | None:
    """The finding, and the advice that alone quotes the names; or none."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(name for name in names if isinstance(name, str)):
        bare = _MARKUP.sub("", name)
        signs = re.sub(r"[^<>+≤≥]", "", bare)  # which distinguish classes
        spellings.setdefault(spelling.key(bare) + signs, []).append(name)
    if not (alike := [names for names in spellings.values() if len(names) > 1]):
        return None
    listed = words.listing((" / ".join(names) for names in alike), most=4)
    return (
        f"some values of {column} differ only in spacing or punctuation, and are treated as different.",
        f"They are {listed}. If they mean the same, spell them in the same way.",
    )


CHECKS: tuple[Callable[[Used], None], ...] = (
    codes_for_missing_values,
    years_in_another_unit,
    more_fish_than_hooks_allow,
    hooks_in_thousands,
    values_apart_from_the_rest,
    zeros_missing,
    effort_repeated,
    stray_positions,
    names_spelt_in_two_ways,
)


def check_rows(used: Used) -> None:
    """Say all that is doubtful about the rows that will be used. The others cannot move a result."""
    used.report.settle(used.rows.index)
    for check in CHECKS:
        check(used)
