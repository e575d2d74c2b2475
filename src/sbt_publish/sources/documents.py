"""The printed documents, and the pages of a table of contents that each holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from sbt_publish.notebooks.executed import APPENDIX
from sbt_publish.sources import LISTS, pages

PAPER, SUPPLEMENT = "paper", "supplement"
SUPPLEMENT_COVER = "book/supplement_cover"
"""The page at which the supplement starts. A table of contents without it gives one whole document."""
Toc = dict[str, Any]


@dataclass(frozen=True)
class Document:
    """What one PDF or Word file holds."""

    name: str = PAPER
    pages: tuple[str, ...] = ()
    is_whole: bool = True
    """Whether the table of contents provides for no supplement."""

    @property
    def has_cover_page(self) -> bool:
        """With lists of figures and tables after it. Otherwise the text starts under the title."""
        return self.is_whole or self.name == SUPPLEMENT


def divide(toc: Toc, is_whole: bool) -> list[Document]:
    """The paper, and the supplement if there is one."""
    listed = tuple(pages(toc))
    start = listed.index(SUPPLEMENT_COVER) if SUPPLEMENT_COVER in listed else len(listed)
    held = {PAPER: listed[:start], SUPPLEMENT: listed[start:]}
    return [Document(name, own, is_whole) for name, own in held.items() if own]


def appendices(toc: Toc) -> set[str]:
    """The pages that are named as appendices, stand in a part with such a caption, or are listed with these last."""
    listed = pages(toc)
    found = {page for page in listed if PurePosixPath(page).name.startswith(APPENDIX)}
    last = listed[listed.index("book/references") + 1 :] if "book/references" in listed else []
    for part in toc.get("parts", [toc]):
        if re.search("(?i)appendi|annex", str(part.get("caption", ""))):
            found.update(pages(part))
        elif found.intersection(pages(part)):
            found.update(page for page in pages(part) if page in last)
    return found


def insert_after(toc: Toc, page: str, entry: Toc) -> None:
    """Put an entry after that of a page; after the root, it is the first."""
    entries, position = _find(toc, page) or (next(_lists(toc)), -1)
    entries.insert(position + 1, entry)


def take_out(toc: Toc, page: str) -> Toc:
    """Remove a page's entry, and any list or part that this leaves empty. Returns the entry."""
    found = _find(toc, page)
    assert found
    entry = found[0].pop(found[1])
    _tidy(toc)
    return entry


def _lists(entry: Toc) -> Iterator[list[Toc]]:
    for key in (key for key in LISTS if key in entry):
        if key != "parts":
            yield entry[key]
        for item in entry[key]:
            yield from _lists(item)


def _find(toc: Toc, page: str) -> tuple[list[Toc], int] | None:
    places = ((entries, at) for entries in _lists(toc) for at, item in enumerate(entries) if "file" in item)
    return next(((entries, at) for entries, at in places if pages(entries[at])[0] == page), None)


def _tidy(entry: Toc) -> None:
    for key in [key for key in LISTS if key in entry]:
        for item in entry[key]:
            _tidy(item)
        entry[key][:] = [item for item in entry[key] if key != "parts" or "chapters" in item]
        if not entry[key]:
            del entry[key]
