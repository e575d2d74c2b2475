"""What the cover says, for every format."""

import html
import re
from dataclasses import dataclass
from typing import Any, Self

from sbt_tables import words

_ITALIC = re.compile(r"(?<![\w*\\])([*_])(?![\s*_])(.+?)(?<![\s\\])\1(?![\w*])")
_RUNNING = 80  # characters of the title that fit in the running head


@dataclass(frozen=True)
class Title:
    """Plain text, but for italics between stars or underscores."""

    pieces: tuple[tuple[str, bool], ...]
    """Each text, and whether it is italic."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """A backslash before a star or an underscore keeps that sign."""
        parts = _ITALIC.split(text)
        del parts[1::3]
        return cls(tuple((re.sub(r"\\([*_])", r"\1", part), at % 2 == 1) for at, part in enumerate(parts) if part))

    @property
    def plain(self) -> str:
        """Without the italics."""
        return "".join(text for text, _ in self.pieces)

    @property
    def html(self) -> str:
        """Escaped."""
        return "".join(f"<em>{html.escape(text)}</em>" if italic else html.escape(text) for text, italic in self.pieces)

    @property
    def running(self) -> "Title":
        """Cut to the width of the running head."""
        if len(self.plain) <= _RUNNING:
            return self
        pieces, room = [], _RUNNING - 2
        for text, is_italic in self.pieces:
            pieces.append((text[: max(room, 0)], is_italic))
            room -= len(text)
        return Title((*(piece for piece in pieces if piece[0]), ("…", False)))


@dataclass(frozen=True)
class Cover:
    """The texts as they are printed."""

    title: Title
    authors: str
    affiliations: tuple[str, ...]
    document_number: str
    meeting: str
    date: str
    notice: str

    @classmethod
    def of(cls, paper: dict[str, Any], notice: str, is_supplement: bool = False) -> Self:
        """From the settings `paper`."""
        given = paper["affiliation"]
        return cls(
            Title.parse(f"Supplement to: {paper['title']}" if is_supplement else paper["title"]),
            words.listing(paper["authors"]),
            tuple(filter(None, [given] if isinstance(given, str) else given)),
            paper["document_number"],
            paper["meeting"],
            paper["date"],
            notice,
        )
