"""The numbers of sections, figures, tables and equations. Those of the supplement start with S."""

import itertools
import posixpath
import string
from collections import Counter
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from sbt_publish.html.directives import book_of
from sbt_publish.html.layout import PAGE_LABEL, Layout
from sbt_publish.sources import documents

_UNNUMBERED = ("summary", "references", "supplement_cover", "supplement_references")


def number_sections(app: Sphinx, doctree: nodes.document) -> None:
    """Chapters count 1, 2, 3 and appendices A, B, C. A reference reads `Section 3.1`."""
    page, labels = app.env.docname, app.env.domaindata["std"]["labels"]
    number = _chapter_numbers(book_of(app.env).layout).get(page, "")
    kind = "Appendix" if number.isalpha() else "Section"
    labels[PAGE_LABEL + page] = (page, "", f"{kind} {number}" if number else "the " + _title(doctree).lower())
    for chapter in _sections(doctree)[:1] if number else ():
        parts = [(f"{number}.{at}", section) for at, section in enumerate(_sections(chapter), start=1)]
        for text, section in [(number, chapter), *parts]:
            for name in (name for name in section["names"] if labels.get(name, [""])[0] == page):
                labels[name] = (*labels[name][:2], f"{kind} {text}")
            section.next_node(nodes.title).insert(0, nodes.inline(text=f"{text}\u2002", classes=["section-number"]))


def number_supplement(_: Sphinx, env: BuildEnvironment) -> list[str]:
    """Sphinx has counted through the whole book. Count again from S1 where the supplement starts."""
    numbers: dict[str, Any] = env.toc_fignumbers
    counts: Counter[str] = Counter()
    for page in (page for document in book_of(env).layout.documents[1:] for page in document.pages):
        for kind, by_id in numbers.get(page, {}).items():
            for name in by_id:
                counts[kind] += 1
                by_id[name] = (f"S{counts[kind]}",)
    return []  # no further page need be written


def exhibits(env: BuildEnvironment) -> Iterator[tuple[str, str, str]]:
    """Yield the name of each numbered figure and table, such as `Figure S2`, with its page and its anchor."""
    for page, kinds in env.toc_fignumbers.items():
        for kind in ("figure", "table"):
            for anchor, number in kinds.get(kind, {}).items():
                yield f"{kind.capitalize()} {'.'.join(map(str, number))}", page, anchor


def _chapter_numbers(layout: Layout) -> dict[str, str]:
    appendices = documents.appendices(layout.toc)
    letters, count = iter(string.ascii_uppercase), map(str, itertools.count(1))
    supplementary = (f"S{number}" for number in itertools.count(1))
    return {
        page: next(supplementary if document.name == documents.SUPPLEMENT else letters if page in appendices else count)
        for document in layout.documents
        for page in document.pages
        if posixpath.basename(page) not in _UNNUMBERED
    }


def _title(doctree: nodes.document) -> str:
    title = doctree.next_node(nodes.title)
    return title.astext() if title else "text"


def _sections(parent: nodes.Element) -> list[Any]:
    return [child for child in parent.children if isinstance(child, nodes.section)]
