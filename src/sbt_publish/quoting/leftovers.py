"""Warnings of what was probably left over from the previous paper: its cover, and numbers that were typed by hand.

A typed number is named if it is a result of the previous paper, rounded, and is not that result in this paper.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sbt_errors import BuildError, InputError
from sbt_publish.notebooks.script import Script
from sbt_publish.project import Quote, Settings, project
from sbt_publish.quoting.values import YEAR, Values
from sbt_publish.sources import Sources
from sbt_publish.system import console
from sbt_tables import words

_NOT_PROSE = re.compile(
    r"""
    ^[ ]*(?P<fence>`{3,}|~{3,})[ ]*(?:\{(?:code|math|raw)[^}]*\}|\w*$).*?^[ ]*(?P=fence)  # code
    | ^[ ]*:[\w-]+:[^\n]* | ^%[^\n]* | <!--.*?--> | \A---$.*?^---$                       # options and comments
    | (?:\{[\w:]+\})?`[^`]*` | \{\{.*?\}\} | \{%.*?%\}                                   # roles and templates
    | \]\([^)]*\) | </?[a-z][^<>\n]*> | https?://\S+                                     # links and tags
    | \b(?:Section|Figure|Fig\.|Table|Equation|Appendix|[Vv]ersion|[Pp]aragraph)s?\s+[\d.]*\d
    | \b95\s?\\?%(?=\s+(?:confidence|credible|interval|band|CI\b))
    """,
    re.M | re.S | re.X,
)
_CODE_CELLS = re.compile(r"^# %%(?![^\n]*\[(markdown|md)\]).*?(?=^# %%|\Z)", re.M | re.S)
_SENTENCE = re.compile(r"\S.*?(?:[.!?](?=\s+[^a-z\d\s])|(?=\n\s*\n|\n *(?:[|#]|[-*+] |\d+\. )|\s*\Z))", re.S)
_NUMBER = re.compile(
    r"(?<![\w.,/])(?P<digits>\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?)(?P<percent>\s?(?:\\?%|per\s?cent\b))?(?![\w°/]|[.,]\d)"
)


def warn(settings: Settings, sources: Sources, folder: Path) -> None:
    """Compare the cover and the prose of the build in `folder` with the previous paper, if there is one."""
    if not (previous := project().previous(settings)):
        return
    try:
        then = Values.read(previous[1])
    except InputError as error:
        console.warning(f"The text was not compared with that of the previous paper. {error}")
        return
    now = Values.read(folder)
    for message in (*of_the_cover(settings.paper, then, now), *of_the_prose(_prose(sources, now.settings), then, now)):
        console.warning(message)


def of_the_cover(paper: Any, then: Values, now: Values) -> Iterator[str]:
    """Yield a warning for each setting of the cover that seems to be the previous paper's. A default is of no year."""
    before = then.settings.get("paper", {})

    def is_unchanged(key: str) -> bool:
        return getattr(paper, key).casefold().split() == str(before.get(key) or "").casefold().split()

    for key in ("document_number", "meeting", "date"):
        if getattr(paper, key) not in ("", type(paper).model_fields[key].default) and is_unchanged(key):
            yield (
                f"paper.{key} is '{getattr(paper, key)}', as it was in the previous paper. "
                "Change it if this is a new paper."
            )
    years = [*map(int, YEAR.findall(paper.title)), *(last for _, last in _periods(paper.title))]
    if not (years and then.years and now.years) or (old := then.years[-1]) == (last := now.years[-1]):
        return
    year, ends = max(years), [end for _, end in _periods(paper.title)]
    if year == old or (is_unchanged("title") and year > old) or (year < last and year in ends):
        yield (
            f"paper.title has the year {year}, but the last year of the results is now {last} and was {old}. "
            "Check the title."
        )


def of_the_prose(texts: Mapping[str, str], then: Values, now: Values) -> Iterator[str]:
    """Yield a warning for each stale number. `texts` holds Markdown, by the file or the setting that it comes from."""
    for place, text in texts.items():
        packaged = {sentence for _, sentence in _sentences(_packaged(place))}
        for line, sentence in _sentences(text):
            for written, name, successor in () if sentence in packaged else _stale(sentence, then, now):
                own_line = line + sentence.count("\n", 0, max(sentence.find(written), 0))
                at = f"{place}:{own_line}" if "/" in place and not place.startswith("exhibits.") else place
                new = now.text(successor) or (words.period(now.years) if name == "period" else None)
                advice = f"'{successor}' is now {new}. Check it, or write {{value}}`{successor}`."
                advice = advice if new else "this paper has no such value. Check it."
                yield (
                    f"{at}: {' '.join(written.split())} matches '{name}' of the previous paper "
                    f"({then.text(name) or written}), but {advice}"
                )


def _stale(sentence: str, then: Values, now: Values) -> Iterator[tuple[str, str, str]]:
    """Each stale number as it is written, its name in the previous paper, and its name in this one."""
    periods = _periods(sentence)
    if then.years and now.years and then.years[-1] != now.years[-1] and (then.years[0], then.years[-1]) in periods:
        yield words.period(then.years), "period", "period"
    numbers = {number[0]: number for number in _NUMBER.finditer(sentence) if not YEAR.fullmatch(number[0])}
    if not numbers:
        return
    # Almost any number matches one of a build's many values. So only those of the last years and of the years that the
    # sentence names are compared, and the main result comes before any other.
    years = {*YEAR.findall(sentence), *(str(last) for _, last in periods)}
    successors = dict(_successors(years, then, now))
    current = [quote for name, quote in now.quotes.items() if years.issuperset(YEAR.findall(name))]
    current += [now.quotes[name] for name in successors.values() if name in now.quotes]
    for written, number in numbers.items():
        hits = [name for name in successors if _matches(number, then.quotes[name]) and _is_telling(number, name, then)]
        hits = [name for name in hits if then.quotes[name].is_main] or [n for n in hits if successors[n] in now.quotes]
        still = [quote for quote in current if quote.is_main] + [now.quotes.get(successors[name]) for name in hits]
        if hits and not any(_matches(number, quote) for quote in still if quote):
            yield written, hits[0], successors[hits[0]]


def _successors(named: set[str], then: Values, now: Values) -> Iterator[tuple[str, str]]:
    """A value of a named year keeps its name, and one of the previous last years moves to the present last years."""
    old, new = ([str(year) for year in one.years[-2:]] for one in (then, now))
    later = dict(zip(old[::-1], new[::-1], strict=False))
    for name in then.quotes:
        years = YEAR.findall(name)
        if named.issuperset(years):
            yield name, name
        elif years == old[-len(years) :]:
            yield name, YEAR.sub(lambda year: later.get(year[0], year[0]), name)


def _is_telling(number: re.Match[str], name: str, then: Values) -> bool:
    """Whether a number has enough digits that a match is unlikely to be chance."""
    digits, decimals = len(re.sub(r"\D", "", number["digits"]).lstrip("0")), len(number["digits"].partition(".")[2])
    if then.quotes[name].is_main:
        return bool(number["percent"] or (decimals and digits > 1))
    is_minor = name.endswith((" lower", " upper", " interval", " se"))
    return not is_minor and digits > (1 if number["percent"] or decimals > 1 else 2)


def _matches(number: re.Match[str], quote: Quote) -> bool:
    if bool(number["percent"]) != ("%" in quote.text):
        return False
    size, decimals = float(number["digits"].replace(",", "")), len(number["digits"].partition(".")[2])
    exact = None if quote.number is None else abs(quote.number) * (100 if number["percent"] else 1)
    if exact is not None and abs(size - exact) <= 0.5000001 * 10**-decimals:
        return True
    return any(size == float(printed["digits"].replace(",", "")) for printed in _NUMBER.finditer(quote.text))


def _sentences(markdown: str) -> Iterator[tuple[int, str]]:
    """The line and the text of each sentence, without code, comments, links and computed values."""
    text = _NOT_PROSE.sub(lambda match: "…" + "\n" * match[0].count("\n"), markdown)
    return ((text.count("\n", 0, match.start()) + 1, match[0]) for match in _SENTENCE.finditer(text))


def _periods(text: str) -> list[tuple[int, int]]:
    """The first and last years of `1969–2020`, `1969 to 2020` and `2019/20`."""
    pairs = re.findall(r"\b(\d{4})(?:\s?(?:[-–—/]|--)\s?|\s(?:to|through)\s)(\d{4}|\d\d)\b", text)
    found = [(int(first), int(last)) for first, last in pairs if YEAR.fullmatch(first)]
    return [(first, last if last > 99 else first + (last - first) % 100) for first, last in found]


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
    return (project().packaged / place).read_text("utf-8") if (project().packaged / place).is_file() else ""
