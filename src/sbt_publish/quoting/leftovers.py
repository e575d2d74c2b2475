"""Warnings of what was probably left over from the paper that `comparison.previous` names."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sbt_cpue import words
from sbt_cpue.settings import Paper, Settings
from sbt_errors import BuildError, InputError
from sbt_publish.quoting import typed
from sbt_publish.quoting.results import Quote
from sbt_publish.quoting.values import YEAR, Values
from sbt_publish.script import Script
from sbt_publish.sources import Sources
from sbt_publish.system import console
from sbt_publish.system.software import PACKAGED

_OF_THE_PRIMARY_INDEX = re.compile(r"(index|change) [\d ]+( lower| upper)?|last_\w+|trend\w*|change_since\w+")
_MINOR = re.compile(r".* (lower|upper|interval|se)")
_CODE_CELLS = re.compile(r"^# %%(?![^\n]*\[(markdown|md)\]).*?(?=^# %%|\Z)", re.M | re.S)


def warn(settings: Settings, sources: Sources, folder: Path) -> None:
    """Compare the cover and the prose of the build in `folder` with the previous paper, if there is one."""
    if settings.comparison.previous is None:
        return
    try:
        then = Values.read(settings.comparison.previous)
    except InputError as error:
        console.warning(f"The text was not compared with that of the previous paper. {error}")
        return
    now = Values.read(folder)
    for message in (*of_the_cover(settings.paper, then, now), *of_the_prose(_prose(sources, now.settings), then, now)):
        console.warning(message)


def of_the_cover(paper: Paper, then: Values, now: Values) -> Iterator[str]:
    """A default is of no year, and so cannot be left over."""
    before = then.settings.get("paper", {})
    for key in ("document_number", "meeting", "date"):
        text = getattr(paper, key)
        if text and not paper.is_default(key) and _plain(text) == _plain(before.get(key)):
            yield f"paper.{key} is '{text}', as it was in the previous paper. Change it if this is a new paper."
    if not (then.years and now.years) or then.years[-1] == now.years[-1]:
        return
    old, last = then.years[-1], now.years[-1]
    ends = [end for _, end in typed.periods(paper.title)]
    years = [*map(int, YEAR.findall(paper.title)), *ends]
    is_unchanged = _plain(paper.title) == _plain(before.get("title"))
    if years and (max(years) == old or (is_unchanged and max(years) > old) or last > max(years) in ends):
        same = ", as it did in the previous paper" if is_unchanged else ""
        yield (
            f"paper.title has the year {max(years)}{same}, but the last year of the results is now {last} and was "
            f"{old}. Check the title."
        )


def of_the_prose(texts: Mapping[str, str], then: Values, now: Values) -> Iterator[str]:
    """`texts` holds Markdown, by the file or the setting that it comes from. Packaged sentences are passed over."""
    pairs = _Pairs(then, now)
    for place, text in texts.items():
        packaged = {sentence.text for sentence in typed.sentences(_packaged(place))}
        for sentence in (sentence for sentence in typed.sentences(text) if sentence.text not in packaged):
            for written, pair in (*pairs.stale_numbers(sentence), *pairs.stale_periods(sentence)):
                line = f":{sentence.line_of(written)}" if "/" in place and not place.startswith("exhibits.") else ""
                state = f"'{pair.new_name}' is now {pair.new.text}" if pair.new else "this paper has no such value"
                remedy = f"Check it, or write {{value}}`{pair.new_name}`." if pair.new else "Check it."
                yield (
                    f"{place}{line}: {' '.join(written.split())} matches '{pair.name}' of the previous paper "
                    f"({pair.old.text}), but {state}. {remedy}"
                )


@dataclass(frozen=True)
class _Pair:
    """A value of the previous paper, and the one that has taken its place."""

    name: str
    old: Quote
    new_name: str
    new: Quote | None

    @property
    def is_primary(self) -> bool:
        return bool(_OF_THE_PRIMARY_INDEX.fullmatch(self.name))


class _Pairs:
    """A build has so many values that almost any number matches one. So a sentence is compared only with those of the
    years that it names and of the last year, and with the primary index before any other."""

    def __init__(self, then: Values, now: Values) -> None:
        self.then, self.now = _with_changes(then), _with_changes(now)
        self.years = {name: tuple(map(int, YEAR.findall(name))) for name in (*self.then, *self.now)}
        self.old_ends, self.new_ends = tuple(then.years[-2:]), tuple(now.years[-2:])
        self.periods = {"period": (then.years, now.years)} if then.years and now.years else {}

    def stale_numbers(self, sentence: typed.Sentence) -> Iterator[tuple[str, _Pair]]:
        if not (numbers := list(dict.fromkeys(typed.numbers(sentence.text)))):
            return
        pairs = list(self._within_reach(sentence.years))
        current = [
            quote
            for name, quote in self.now.items()
            if _OF_THE_PRIMARY_INDEX.fullmatch(name) and sentence.years.issuperset(self.years[name])
        ]
        current += [pair.new for pair in pairs if pair.is_primary and pair.new]
        for number in numbers:
            hits = [pair for pair in pairs if _is_telling(number, pair) and _matches(number, pair.old)]
            hits = [pair for pair in hits if pair.is_primary] or [pair for pair in hits if pair.new]
            if hits and not any(_matches(number, quote) for quote in (*current, *(pair.new for pair in hits))):
                yield number.text, hits[0]

    def stale_periods(self, sentence: typed.Sentence) -> Iterator[tuple[str, _Pair]]:
        for name, (old, new) in self.periods.items():
            if old[-1] != new[-1] and (old[0], old[-1]) in typed.periods(sentence.text):
                yield words.period(old), _Pair(name, Quote(words.period(old)), name, Quote(words.period(new)))

    def _within_reach(self, named: frozenset[int]) -> Iterator[_Pair]:
        for name, old in self.then.items():
            years = self.years[name]
            if named.issuperset(years):
                yield _Pair(name, old, name, self.now.get(name))
            elif self.new_ends and years == self.old_ends[-len(years) :]:
                start = name.partition(str(years[0]))[0]
                moved = f"{start}{' '.join(map(str, self.new_ends[-len(years) :]))}{name.rpartition(str(years[-1]))[2]}"
                yield _Pair(name, old, moved, self.now.get(moved))


def _with_changes(values: Values) -> dict[str, Quote]:
    """A build before 0.4.0 has no file of changes, though its author could calculate any of them."""
    quotes = dict(values.quotes)
    index = {year: quotes.get(f"index {year}", Quote("")).number for year in values.years}
    for (start, before), (end, after) in itertools.combinations(index.items(), 2):
        if before and after and (name := f"change {start} {end}") not in quotes:
            quotes[name] = Quote(words.change(after / before - 1), after / before - 1)
    return quotes


def _is_telling(number: typed.Number, pair: _Pair) -> bool:
    """Whether a number has enough digits that a match is unlikely to be chance."""
    if pair.is_primary:
        return number.is_percentage or (number.decimals > 0 and number.digits > 1)
    if _MINOR.fullmatch(pair.name):
        return False
    return number.digits > (1 if number.is_percentage or number.decimals > 1 else 2)


def _matches(number: typed.Number, quote: Quote | None) -> bool:
    if quote is None or number.is_percentage != ("%" in quote.text):
        return False
    if quote.number is not None and number.rounds(abs(quote.number) * (100 if number.is_percentage else 1)):
        return True
    return any(number.size == printed.size for printed in typed.numbers(quote.text))


def _prose(sources: Sources, settings: Mapping[str, Any]) -> dict[str, str]:
    """All that the author has written: pages, comments, the words of changed notebooks, the abstract and captions."""
    texts = {}
    for place, path in sources.files.items():
        if path.suffix == ".ipynb" and place.startswith("notebooks/"):
            with contextlib.suppress(BuildError):  # a notebook that is not built may be damaged
                for number, cell in enumerate(Script.read(path).notebook.cells, start=1):
                    texts[f"{place}, cell {number}"] = cell.source if cell.cell_type == "markdown" else ""
        elif path.suffix == ".md" or place.startswith("notebooks/"):
            text = path.read_text("utf-8-sig", errors="replace")
            if path.suffix == ".py":
                text = re.sub(r"^# ?", "", _CODE_CELLS.sub(lambda code: "\n" * code[0].count("\n"), text), flags=re.M)
            if text != _packaged(place):
                texts[place] = text
    texts["paper.abstract"] = settings["paper"].get("abstract") or ""
    for label, exhibit in settings.get("exhibits", {}).items():
        texts[f"exhibits.{label}.caption"] = exhibit.get("caption") or ""
    return texts


def _packaged(place: str) -> str:
    """The package's own text of a file, whose numbers are of no year."""
    return (PACKAGED / place).read_text("utf-8") if (PACKAGED / place).is_file() else ""


def _plain(text: object) -> str:
    return " ".join(str(text or "").casefold().split())
