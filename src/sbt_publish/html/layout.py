"""Where each section and exhibit is printed: the table of contents as it is built, and the text of its pages."""

import copy
import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, replace

from sbt_publish.html.pages import Contents
from sbt_publish.notebooks import blocks
from sbt_publish.notebooks.blocks import Block
from sbt_publish.project import project
from sbt_publish.sources import documents, pages
from sbt_publish.sources.documents import PAPER, SUPPLEMENT, SUPPLEMENT_COVER, Toc
from sbt_publish.system import console
from sbt_tables import words

PAGE_LABEL = "cpue-page:"  # before a page's name, the label of its chapter
_FURTHER = "book/appendix_from_supplement"
_FRAME = (SUPPLEMENT_COVER, "book/supplement_references")
_PLACING = re.compile(r"supplement|method-.+|in-.+")


@dataclass(frozen=True)
class _Section:
    """Where the blocks under a heading go."""

    level: int
    document: str
    host: str = ""
    """The page that prints it, if that is another chapter's."""
    rise: int = 0
    """The levels by which its headings rise there, or in the supplement."""


class Layout:
    """Made from the results, and from a table of contents that lists only the chapters that were built."""

    def __init__(self, contents: Contents, toc: Toc) -> None:
        self.toc = copy.deepcopy(toc)
        self.texts: dict[str, str] = {}
        """By page, the text that Sphinx reads in place of its file."""
        self.origins: dict[str, str] = {}
        """For each page that has no file, the page whose blocks it gathers."""
        self.contents = contents
        self._inserts: dict[str, str] = {}
        self._is_whole = SUPPLEMENT_COVER not in pages(toc)
        self._gathered: dict[str, list[Block]] = defaultdict(list)
        self._hosted: dict[str, list[Block]] = defaultdict(list)
        self._further: list[Block] = []

        own = {page: self._blocks(page) for page in pages(toc)}
        listed = documents.divide(toc, self._is_whole)[0].pages
        self._in_paper = [page for page in listed if page == listed[0] or not self._chapter_leaves(own[page])]
        kept = {page: self._route(page, held) for page, held in own.items()}
        for page in (page for page in own if not page.startswith("notebooks/")):
            for name in filter(contents.can_insert, re.findall(r"(?m)^ *% *insert: *(\w+)\s*$", self._source(page))):
                self._inserts[name] = blocks.join(self._route(page, contents.insert(name)))
        for name in (name for name in contents.notebooks if contents.has_appendix(name) and name not in self._inserts):
            console.warning(
                f"Chapter {name} is not printed from its cell with the tag `appendix` onwards. To print that part, "
                f"put the line '% insert: {name}' on a page of _toc.yml."
            )
        for page, held in kept.items():
            self._write(page, held)
        if not self._is_whole:
            self._gather(listed, own)
        self.documents = documents.divide(self.toc, self._is_whole)

    def document_of(self, page: str) -> str:
        """The name of the document that prints a page."""
        return next((document.name for document in self.documents if page in document.pages), PAPER)

    def insert(self, name: str) -> str:
        """What a line `% insert: NAME` stands for, less what has moved elsewhere."""
        return self._inserts[name] if name in self._inserts else blocks.join(self.contents.insert(name))

    def _blocks(self, page: str) -> list[Block]:
        if not page.startswith("notebooks/"):
            return blocks.split(self._source(page))
        held = self.contents.page(posixpath.basename(page))
        tag = project().old_tags.get(page)
        if tag and not any(_PLACING.fullmatch(own) for block in held for own in block.tags):
            return [replace(block, tags=(tag,)) if block.level == 1 else block for block in held]
        return held

    def _source(self, page: str) -> str:
        path = self.contents.root / f"{page}.md"
        return path.read_text("utf-8-sig", errors="replace") if path.is_file() else ""

    def _leaves(self, heading: Block) -> bool:
        methods = [tag.removeprefix("method-") for tag in heading.tags if tag.startswith("method-")]
        return SUPPLEMENT in heading.tags or bool(methods and self.contents.method not in methods)

    def _chapter_leaves(self, held: list[Block]) -> bool:
        return any(self._leaves(title) for title in [block for block in held if block.level == 1][:1])

    def _route(self, page: str, held: list[Block]) -> list[Block]:
        """Send away what the page does not print, and return the rest. A block that has left is blank."""
        home = PAPER if page in self._in_paper else SUPPLEMENT
        sections, kept = [_Section(0, home)], []
        for block in held:
            if block.level:
                sections = [section for section in sections if section.level < block.level]
                sections.append(self._section(page, block, sections[-1]))
            section = sections[-1]
            document = self.contents.place_of(block.label) or section.document
            if document == PAPER and section.host:
                self._hosted[section.host].append(block.raised(section.rise))
            elif document == home or self._is_whole:
                kept.append(block)
                continue
            elif document == PAPER:
                self._further.append(block)
            elif section.document == SUPPLEMENT:
                self._gathered[page].append(block.raised(section.rise))
            else:  # an exhibit alone stands before the sections, since it belongs to none of them
                self._gathered[page].insert(_first_section(self._gathered[page]), block)
            kept.append(Block("\n" * block.text.count("\n")))
        return kept

    def _section(self, page: str, heading: Block, parent: _Section) -> _Section:
        if parent.document == PAPER and self._leaves(heading):
            return _Section(heading.level, SUPPLEMENT, rise=heading.level - 2)
        hosts = (f"notebooks/{tag.removeprefix('in-')}" for tag in heading.tags if tag.startswith("in-"))
        host = next((host for host in hosts if host != page and host in self._in_paper), "")
        if parent.document == PAPER and host and heading.level > 1:
            return _Section(heading.level, PAPER, host, heading.level - 2)
        return replace(parent, level=heading.level)

    def _write(self, page: str, held: list[Block]) -> None:
        if page.startswith("notebooks/"):
            at = _first_section(held, otherwise=len(held) - 1)  # the last block is the link to the notebook
            self.texts[page] = blocks.join([*held[:at], *self._hosted[page], *held[at:]])
        elif (text := "\n".join(block.text for block in held)) != self._source(page):
            self.texts[page] = text  # with every line where it was

    def _gather(self, listed: tuple[str, ...], own: dict[str, list[Block]]) -> None:
        """What left the paper starts the supplement, in the paper's order."""
        last = SUPPLEMENT_COVER
        for page in listed:
            if page not in self._in_paper:
                documents.insert_after(self.toc, last, documents.take_out(self.toc, page))
                last = page
            elif self._gathered[page]:
                title = next((block.title for block in own[page] if block.level == 1), posixpath.basename(page))
                opening = f"# {title}\n\nThis section supplements {{ref}}`{PAGE_LABEL}{page}` of the paper."
                if alone := self._gathered[page][: _first_section(self._gathered[page])]:
                    opening += f" It adds {words.listing(f'{{numref}}`{block.label}`' for block in alone)}."
                self._add(last, f"{page}-supplement", page, [Block(opening), *self._gathered[page]])
                last = f"{page}-supplement"
        if self._further:
            last = documents.divide(self.toc, self._is_whole)[0].pages[-1]
            self._add(last, _FURTHER, listed[0], [Block("# Further figures and tables"), *self._further])
        held = documents.divide(self.toc, self._is_whole)[-1].pages
        if all(
            page in _FRAME and self._source(page) == (project().packaged / f"{page}.md").read_text("utf-8")
            for page in held
        ):
            for page in reversed(held):
                documents.take_out(self.toc, page)

    def _add(self, after: str, page: str, origin: str, held: list[Block]) -> None:
        documents.insert_after(self.toc, after, {"file": page})
        self.texts[page] = blocks.join(held)
        self.origins[page] = origin


def _first_section(held: list[Block], otherwise: int | None = None) -> int:
    end = len(held) if otherwise is None else otherwise
    return next((at for at, block in enumerate(held) if block.level > 1), end)
