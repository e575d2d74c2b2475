"""The numbers that an author has typed by hand, each with its place and the years that its sentence names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sbt_publish.quoting.values import YEAR

_NOT_PROSE = re.compile(
    r"""
    ^[ ]*(?P<fence>`{3,}|~{3,})[ ]*(?:\{(?:code|math|raw)[^}]*\}|\w*$).*?^[ ]*(?P=fence)  # code
    | \A---$.*?^---$ | ^[ ]*:[\w-]+:[^\n]* | ^%[^\n]* | <!--.*?-->                       # options and comments
    | (?:\{[\w:]+\})?`[^`]*` | \{\{.*?\}\} | \{%.*?%\}                                   # roles and templates
    | \]\([^)]*\) | </?[a-z][^<>\n]*> | https?://\S+                                     # links and tags
    | \b(?:Section|Figure|Fig\.|Table|Equation|Appendix|[Vv]ersion|[Pp]aragraph)s?\s+[\d.]*\d
    | \b95\s?\\?%(?=\s+(?:confidence|credible|interval|band|CI\b))
    """,
    re.M | re.S | re.X,
)
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[^a-z\d])|\n\s*\n|\n(?= *(?:[|#]|[-*+] |\d+\. ))")
_NUMBER = re.compile(
    r"(?<![\w.,/])(?P<digits>\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?)(?P<percent>\s?(?:\\?%|per\s?cent\b))?(?![\w°/]|[.,]\d)"
)
_PERIOD = re.compile(r"\b(\d{4})(?:\s?(?:[-–—/]|--)\s?|\s(?:to|through)\s)(\d{4}|\d\d)\b")


@dataclass(frozen=True)
class Number:
    """As it is written, without its sign."""

    text: str
    size: float
    decimals: int
    is_percentage: bool

    @property
    def digits(self) -> int:
        """The significant ones."""
        return len(f"{self.size:.{self.decimals}f}".replace(".", "").lstrip("0"))

    def rounds(self, size: float) -> bool:
        """Whether it is this size, rounded."""
        return abs(self.size - size) <= 0.5000001 * 10**-self.decimals


@dataclass(frozen=True)
class Sentence:
    """One sentence, an item of a list or a row of a table."""

    text: str
    line: int

    @property
    def years(self) -> frozenset[int]:
        """Those that it names."""
        return frozenset({*map(int, YEAR.findall(self.text)), *(last for _, last in periods(self.text))})

    def line_of(self, part: str) -> int:
        """The line on which a part of its text stands."""
        return self.line + self.text.count("\n", 0, max(self.text.find(part), 0))


def sentences(markdown: str) -> Iterator[Sentence]:
    """Those of a page, without its code, comments, links and computed values."""
    text = _NOT_PROSE.sub(lambda match: "…" + "\n" * match[0].count("\n"), markdown)
    start = 0
    for end in (*(match.end() for match in _SENTENCE_END.finditer(text)), len(text)):
        yield Sentence(text[start:end], text.count("\n", 0, start) + 1)
        start = end


def numbers(text: str) -> Iterator[Number]:
    """Those of a text, other than its years."""
    for match in _NUMBER.finditer(text):
        digits = match["digits"].replace(",", "")
        if not YEAR.fullmatch(match[0]):
            yield Number(match[0], float(digits), len(digits.partition(".")[2]), bool(match["percent"]))


def periods(text: str) -> list[tuple[int, int]]:
    """The first and last years of `1969–2020`, `1969 to 2020` and `2019/20`."""
    found = [(int(first), int(last)) for first, last in _PERIOD.findall(text) if YEAR.fullmatch(first)]
    return [(first, last if last > 99 else first + (last - first) % 100) for first, last in found]
