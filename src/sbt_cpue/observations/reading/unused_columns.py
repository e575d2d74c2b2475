"""Columns that are not used, but that may change the meaning of the effort or the catch. Each gives a warning.

Their headings are those of the logbook, observer and public formats of the tuna commissions.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sbt_cpue.settings import Data
from sbt_tables import spelling
from sbt_tables.table import Array, Table

SCALED = re.compile(
    r"thousand|hundred|million|(?<![\d,.])'?000|(?<!\d)1[, .]?000?|10\^[236]|10[²³]|\b[hk]_?hooks", re.IGNORECASE
)
"""Finds, in a heading, a unit that is many hooks."""
BY_WEIGHT = re.compile(r"(?<![a-z])(kgs?|kilo\w*|t|mt|tons?|tonnes?|lbs?|wt|weight|biomass)(?![a-z])", re.IGNORECASE)
"""Finds, in a heading, a unit of weight."""
_COUNT = "(?:n|no|nr|nb|num|number|count|total|tot|of)*"
_SEEN = "(?:obs|obsv|observed|monitored|sampled|examined|checked|reviewed|watched|seen)"
_HAULED = f"(?:{_SEEN}|hauled|retrieved|recovered|effective)"
_BASKETS = "(?:bask|baskets?|floats?)"
_SHARE = "(?:pct|perc|percent|percentage|prop|proportion|fraction|share)"
SBT = "sbt|sbf|southernbluefin(?:tuna)?|thunnusmaccoyii|ミナミマグロ|남방참다랑어|南方黑鮪"
_OF_THE_FISH = "n|no|nr|num|number|count|total|of|catch|fish|alive|live|dead|or|and|kg|weight"
_HOOKS_SEEN = (
    f"{_COUNT}(?:(?:hooks?|effort){_COUNT}{_HAULED}|{_HAULED}{_COUNT}(?:hooks?|effort)){_COUNT}"
    f"|(?!.*(?:{_SHARE}|{_BASKETS}|observer|type|size|lost|bait))(?=.*(?:hook|hks|[鈎鉤钩針]|낚시))"
    f"(?=.*(?:{_SEEN}|[観觀观][察測测]|관찰)).*"
)
_OTHER_GEAR = r"ps|purseseine|bb|baitboat|pl|poleandline|gill|gillnet|gn|trol|troll|trap|hand|handline|trawl|rr"
_KEEP_ONLY = "Remove such rows from the file, or correct them."
_ONE_ROW = (
    "Give each set or cell one row, with a column for each species and 0 where none was caught. To keep only the rows "
    "of one species would lose the effort that did not catch it."
)


@dataclass(frozen=True)
class _Uses:
    table: Table
    effort: int
    catches: list[int]
    setting: str
    data: Data | None
    """The settings of a table of longline catch and effort. Hauls may be of any gear and species."""

    @property
    def species(self) -> str:
        """Matches the key of a name of the species."""
        return SBT if not self.data or self.data.is_southern_bluefin else re.escape(spelling.key(self.data.species))

    def unused(self, pattern: str) -> list[int]:
        used = self.table.used(*self.table.report.columns)
        return [at for at in range(len(self.table.header)) if at not in used and re.fullmatch(pattern, self.key(at))]

    def key(self, at: int) -> str:
        return spelling.key(self.table.header[at])

    def numbers(self, at: int) -> Array:
        """NaN where there is none: a column that is not used cannot be an error."""
        column = self.table.column_at(at)
        point, comma = column.distinct_readings().T
        return np.where(np.isnan(point), comma, point)[column.codes]

    def where(self, at: int, test: Callable[[str], object]) -> Array:
        """Whether each cell has a value that passes the test."""
        return self.table.each(at, lambda cell: not spelling.is_blank(cell) and bool(test(spelling.tidy(cell))), bool)

    def unlike_most(self, at: int) -> Array:
        codes, filled = self.table.column_at(at).caseless.codes, self.where(at, bool)
        return np.asarray(filled & (codes != np.bincount(codes[filled], minlength=1).argmax()))


Finding = tuple[int, Array, str, str]
"""A column, the rows concerned, what the column says of them, and the advice."""


def warn_of_unused_columns(
    table: Table, effort: int, catches: list[int], setting: str, data: Data | None = None
) -> None:
    """Call it once every used column is noted in the report. `setting` names the column of effort."""
    uses = _Uses(table, effort, catches, setting, data)
    for find in (_hooks_observed, _closer_names, _baskets, _units, _discards, _other_rows, _larger_cells):
        for at, rows, finding, advice in find(uses):
            note = f"the column {table.header[at]}, which is not used, {finding}."
            table.report.warn_if_used(note, advice, table.lines[rows])


def _hooks_observed(uses: _Uses) -> Iterator[Finding]:
    """An observer counts the catch on a part of the line."""
    if re.fullmatch(_HOOKS_SEEN, uses.key(uses.effort)) or not (uses.data or "hook" in uses.key(uses.effort)):
        return
    hooks = uses.numbers(uses.effort)
    advice = f"If the catch was counted on those hooks alone, name a column of their number in {uses.setting}."
    for at in uses.unused(_HOOKS_SEEN):
        differs = np.abs(uses.numbers(at) - hooks) > 0
        yield at, differs, f"differs from {uses.table.header[uses.effort]} in {{rows}}", advice
    partly = "shows that only a part of the line was observed in {rows}"
    for at in uses.unused(f"{_COUNT}(?:{_BASKETS}{_SEEN}|{_SEEN}{_BASKETS}){_COUNT}"):
        every = uses.unused(f"{_COUNT}{_BASKETS}(?:set)?{_COUNT}")
        yield at, uses.numbers(at) < (uses.numbers(every[0]) if every else np.inf), partly, advice
    part = f"(?:hooks?|haul|line|{_BASKETS})"
    coverage = f"|(?:{part}|{_SEEN}|observer)?coverage{_SHARE}?" if uses.table.report.unit == "set" else ""
    for at in uses.unused(f"{part}?{_SHARE}(?:of)?{part}?{_SEEN}{part}?|{part}?{_SEEN}{part}?{_SHARE}{coverage}"):
        shares = uses.numbers(at)
        yield at, shares < (100 if (shares > 1).any() else 1), partly, advice


def _closer_names(uses: _Uses) -> Iterator[Finding]:
    """A plain `hooks` or `catch` is taken first, although `hooks set` or `SBT` may be the one that is meant."""
    of_species = f"{_COUNT}(?:{uses.species})(?:catch|retained)?{_COUNT}"
    closer = {"hooks": f"{_COUNT}hooks?(?:set|deployed)", "catch": of_species}
    for column in (uses.effort, *uses.catches) if uses.data and len(uses.catches) == 1 else ():
        role = uses.key(column)
        for at in uses.unused(closer[role]) if role in closer else ():
            differs = np.abs(uses.numbers(at) - uses.numbers(column)) > 0
            finding = f"differs from {uses.table.header[column]} in {{rows}}"
            yield at, differs, finding, f"To use it, name it in data.columns.{role}."


def _baskets(uses: _Uses) -> Iterator[Finding]:
    """The hooks are far from the number of baskets times the hooks in each, as when they are one of the two."""
    each = uses.unused(f"hbf|hpb|nhbf|hkbtflt(?:n)?|{_COUNT}hooks?(?:per|between|btw){_BASKETS}")
    baskets = uses.unused(f"{_COUNT}{_BASKETS}(?:set)?{_COUNT}")
    if each and baskets and uses.data and not re.fullmatch(_HOOKS_SEEN, uses.key(uses.effort)):
        product, hooks = uses.numbers(each[0]) * uses.numbers(baskets[0]), uses.numbers(uses.effort)
        is_far = (product > 0) & ((hooks > 2 * product) | (product > 2 * hooks))
        finding = f"gives with {uses.table.header[each[0]]} a very different number of hooks in {{rows}}"
        yield baskets[0], is_far, finding, f"Check that {uses.setting} names the number of all the hooks."


def _units(uses: _Uses) -> Iterator[Finding]:
    def is_not_hooks(unit: str) -> bool:
        return bool(SCALED.search(unit)) or not re.search(r"hook|^(hks?|h|n|no|nr|number|1)$", spelling.key(unit))

    unit, own = "(?:units?|uom)(?:code|id|type)?", uses.key(uses.effort)
    kind = f"|{own}type(?:code)?" if own.startswith("eff") else ""  # a hook's type is its shape
    for at in uses.unused(f"(?:effort|eff|hooks?|{own}){unit}|{unit}(?:of)?effort|efforttype(?:code)?{kind}"):
        if uses.data or "hook" in own:
            yield at, uses.where(at, is_not_hooks), "gives another unit than single hooks for {rows}", _KEEP_ONLY
        else:
            yield at, uses.unlike_most(at), "gives another unit of effort for {rows} than for the rest", _KEEP_ONLY
    owns = "|".join(map(uses.key, uses.catches))
    for at in uses.unused(f"(?:catch|{uses.species}|{owns})?{unit}|{unit}(?:of)?catch"):
        if uses.data and uses.data.counts_fish:
            advice = f"If all of the catch is a weight, set data.catch_unit. Otherwise: {_KEEP_ONLY}"
            yield at, uses.where(at, BY_WEIGHT.search), "gives the catch of {rows} as a weight", advice
        else:
            yield at, uses.unlike_most(at), "gives another unit of catch for {rows} than for the rest", _KEEP_ONLY


def _discards(uses: _Uses) -> Iterator[Finding]:
    """A rise in discards would pass for a decline in abundance."""
    fish = f"(?:{uses.species}|{_OF_THE_FISH})*"
    retained = uses.unused(f"{fish}(?:retained|ret|kept){fish}")
    if not uses.data or any((uses.numbers(at) < uses.numbers(uses.catches[0])).any() for at in retained):
        return  # a catch above the number retained includes the others
    advice = "If they are not part of the catch already, list both columns in data.columns.catch to count them."
    for at in uses.unused(f"{fish}(?:discard(?:s|ed)?|disc|release[sd]?|rel|no[nt]retained){fish}"):
        yield at, uses.numbers(at) > 0, "has fish that were discarded or released in {rows}", advice


def _other_rows(uses: _Uses) -> Iterator[Finding]:
    """Rows of another species or gear, and rows that their own database marks as void."""
    for at in uses.unused("(?:species|sp|spp)(?:code|name|id)?"):
        has_names = uses.where(at, lambda name: not spelling.is_number(name)).any()
        if not (uses.data and uses.data.is_southern_bluefin and has_names):
            yield at, uses.unlike_most(at), "gives another species for {rows} than for the rest", _ONE_ROW
        elif not any(re.search(SBT, uses.key(catch)) for catch in uses.catches):
            is_other = uses.where(at, lambda name: not re.search(SBT, spelling.key(name)))
            yield at, is_other, "gives another species than SBT for {rows}", _ONE_ROW
    for at in uses.unused("(?:fishing)?(?:gear|method)(?:grp|group|type)?(?:code|name)?") if uses.data else ():
        is_other = uses.where(at, lambda name: re.fullmatch(_OTHER_GEAR, spelling.key(name)))
        yield at, is_other, "gives another gear than longline for {rows}", _KEEP_ONLY
    marks = {"deleted|invalid|void|excluded?|cancell?ed|aborted": "1|y|yes|t|true", "valid|usable": "0|n|no|f|false"}
    for heading, mark in marks.items():
        for at in uses.unused(f"(?:is|set)?(?:{heading})(?:set|flag|yn)?"):
            is_void = uses.where(at, re.compile(f"-?(?:{mark})", re.IGNORECASE).fullmatch)
            yield at, is_void, "marks {rows} as not valid", _KEEP_ONLY


def _larger_cells(uses: _Uses) -> Iterator[Finding]:
    """The public files of ICCAT and IOTC mix sizes of square, and lengths of period."""

    def is_large(size: str) -> bool:
        sides = re.fullmatch(r"(\d+) ?°? ?(?:[x×*] ?(\d+))? ?(?:°|deg\w*)?", size.lower())
        return bool(sides) and max(int(side) for side in re.findall(r"\d+", size)) > 5

    for at in uses.unused("(?:square|grid|cell)(?:size|type|res|resolution)(?:code)?|(?:spatial)?resolution"):
        yield at, uses.where(at, is_large), "gives a square larger than 5° for {rows}", _KEEP_ONLY
    months = uses.table.used("month")
    for at in uses.unused("monthend|endmonth|monthto|lastmonth") if uses.data and months else ():
        is_long = np.abs(uses.numbers(at) - uses.numbers(months[0])) > 0
        yield at, is_long, "gives a period of several months for {rows}", _KEEP_ONLY
