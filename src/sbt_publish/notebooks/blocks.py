"""MyST text cut at its headings and exhibits, which are the units that can move to another page."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

EXHIBITS = ("exhibit", "figure", "figure-md", "table", "list-table", "csv-table")
"""The directives that make a numbered figure or table."""
_TARGET = re.compile(r"\((\S+)\)=\s*")
_HEADING = re.compile(r"^(#{1,6}) +(.*)", re.M)
_FENCE = re.compile(r" {0,3}(`{3,}|~{3,}|:{3,}) *(?:\{([\w-]+)\} *([^\n]*)|[^`]*)")


@dataclass(frozen=True)
class Block:
    """A heading with its labels, an exhibit, or the lines between those."""

    text: str
    level: int = 0
    """Of a heading."""
    tags: tuple[str, ...] = ()
    """Of the cell that starts with the heading."""
    label: str = ""
    """Of an exhibit, in lower case as Sphinx has it."""

    @property
    def title(self) -> str:
        """A heading's words."""
        return next(match[2] for match in _HEADING.finditer(self.text))

    def raised(self, levels: int) -> "Block":
        """The same, in a section that stands so many levels higher."""
        if not self.level:
            return self
        level = min(self.level - levels, 6)
        return replace(self, text=_HEADING.sub(rf"{'#' * level} \2", self.text), level=level)


def split(text: str, tags: Iterable[str] = ()) -> list[Block]:
    """The blocks of a text. Joined by line breaks, they are the text again."""
    lines = text.split("\n")
    blocks, done = [], 0
    for start, end, level, label in _units(lines):
        if start > done:
            blocks.append(Block("\n".join(lines[done:start])))
        is_first = not "".join(lines[:start]).strip()
        blocks.append(Block("\n".join(lines[start:end]), level, tuple(tags) if is_first else (), label))
        done = end
    return [*blocks, Block("\n".join(lines[done:]))] if done < len(lines) else blocks


def join(blocks: Iterable[Block]) -> str:
    """As the text of a page."""
    return "\n\n".join(block.text.strip("\n") for block in blocks) + "\n"


def label_of(directive: str, argument: str, content: str) -> str:
    """The label that an exhibit's directive gives it, if any."""
    if directive in ("exhibit", "figure-md") and argument.strip():
        return argument.strip().lower()
    named = re.search(r"^ *:?name: *(\S+) *$", content, re.M)
    return named[1].lower() if named and directive in EXHIBITS else ""


def _units(lines: list[str]) -> Iterator[tuple[int, int, int, str]]:
    """The first line, end, level and label of each heading and labelled exhibit."""
    at = 0
    while at < len(lines):
        start, target = _with_targets(lines, at)
        end = at + 1
        if heading := _HEADING.match(lines[at]):
            yield start, end, len(heading[1]), ""
        elif fence := _FENCE.fullmatch(lines[at]):
            closing = re.compile(rf" {{0,3}}{fence[1]}+\s*")
            end = next((to + 1 for to in range(at + 1, len(lines)) if closing.fullmatch(lines[to])), len(lines))
            if fence[2] in EXHIBITS and (label := label_of(fence[2], fence[3], "\n".join(lines[at:end])) or target):
                yield start, end, 0, label
        at = end


def _with_targets(lines: list[str], at: int) -> tuple[int, str]:
    """Where the lines `(label)=` above this one start, and the first one's label."""
    start, label = at, ""
    for above in range(at - 1, -1, -1):
        if target := _TARGET.fullmatch(lines[above]):
            start, label = above, target[1].lower()
        elif lines[above].strip():
            break
    return start, label
