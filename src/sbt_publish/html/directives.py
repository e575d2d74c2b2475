"""The markup that the book adds to MyST."""

import html
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, cast

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.domains import Domain
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole

from sbt_publish.html import folds, links, site
from sbt_publish.html.comments import Comments
from sbt_publish.html.layout import Layout
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import Record
from sbt_publish.output import columns, provenance
from sbt_publish.output.results import WORKBOOK
from sbt_publish.project import project
from sbt_publish.quoting.values import Values
from sbt_publish.settings.values import did_you_mean
from sbt_publish.sources import Sources
from sbt_publish.sources.documents import SUPPLEMENT, SUPPLEMENT_COVER
from sbt_publish.system import console

WEB_ONLY = "web-only"
LAYOUT = "cpue_layout"  # an attribute of the application, since the layout is needed before there is a domain
_EVERY_TABLE = "Every table"
_SENTENCE = 30  # characters; a longer cell is given room on a narrow screen
_LOG = logging.getLogger(__name__)


class BookDomain(Domain):
    """What the pages share during one build. A domain is Sphinx's place for an extension's state."""

    name = label = "cpue"

    def __init__(self, env: BuildEnvironment) -> None:
        super().__init__(env)
        self.citations: dict[str, str] = {}
        """Each citation, and where it first stands."""
        self.formatted: dict[str, str] = {}
        """The HTML of each citation, and of each document's list of references."""
        self.cited: dict[str, set[str]] = {}
        """By document, the keys of the works that it cites."""
        self.references_pages: dict[str, str] = {}
        """By document, the page that lists its references."""
        self.cites_all: set[str] = set()
        """The documents that list every work."""
        self.comments = Comments(Path(env.srcdir))

    @property
    def layout(self) -> Layout:
        """Where everything is printed."""
        return vars(self.env.app)[LAYOUT]

    @property
    def contents(self) -> Contents:
        """What the chapters left."""
        return self.layout.contents

    @cached_property
    def values(self) -> Values:
        """What prose can quote."""
        return Values(self.contents.folder, self.contents.provenance["settings"], self.contents.values)

    def resolve_any_xref(self, *_: Any) -> list[Any]:
        """It holds nothing that a link could name."""
        return []


def book_of(env: BuildEnvironment) -> BookDomain:
    """The build's one `Book`."""
    return cast(BookDomain, env.get_domain(BookDomain.name))


class Value(SphinxRole):
    """{value}`last_year` or {value}`index 2012`: a result, by its name."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        """The value as text."""
        values = book_of(self.env).values
        if (text := values.text(self.text)) is None:
            fault = f"No chapter of this build calculates the value '{' '.join(self.text.split())}'."
            _LOG.warning(f"{fault} {values.advice(self.text)}", location=self.get_location())
        return [nodes.Text("??" if text is None else text)], []


class IfChapter(SphinxDirective):
    """Prose that stands only if the build has all the named chapters, among which may be `supplement`.

    A name may also be one of the project's conditions, which must then hold.

    With `:run-on:` it ends the last paragraph.
    """

    required_arguments, final_argument_whitespace, has_content = 1, True, True
    option_spec: ClassVar[dict[str, Any]] = {"run-on": directives.flag}

    def run(self) -> list[nodes.Node]:
        """The prose, or nothing."""
        layout = book_of(self.env).layout
        conditions = project().conditions(layout.contents.provenance["settings"])
        built = {
            *layout.contents.notebooks,
            *(one.name for one in layout.documents),
            *filter(conditions.get, conditions),
        }
        if absent := set(self.arguments[0].split()) - built:
            known = [*Sources(layout.contents.root).available, SUPPLEMENT, *conditions]
            for name in sorted(absent.difference(known)):
                console.warning(
                    f"{self.env.docname}: the text under {{if-chapter}} {name} is not printed, because there is no "
                    f"chapter of that name.{did_you_mean(name, known)}"
                )
            return []
        before = (self.state_machine.node or nodes.section()).children[-1:]
        if "run-on" in self.options and before and isinstance(before[0], nodes.paragraph):
            before[0] += nodes.Text(" ")
            before[0] += self.parse_inline("\n".join(self.content))[0]
            return []
        return self.parse_content_to_nodes()


class FoldedCode(SphinxDirective):
    """A cell's code: folded in the HTML, and absent from print."""

    required_arguments, final_argument_whitespace, has_content = 1, True, True

    def run(self) -> list[nodes.Node]:
        """The fold, under its title."""
        return [_fold(self.arguments[0], "\n".join(self.content))]


class Exhibit(SphinxDirective):
    """A figure or a table that a chapter declared, by its label. Its content is the code that made it."""

    required_arguments, has_content = 1, True
    option_spec: ClassVar[dict[str, Any]] = {}

    def run(self) -> list[nodes.Node]:
        """The exhibit, links to its notebook and numbers, and its code."""
        contents = book_of(self.env).contents
        record = contents.exhibits[self.arguments[0]]
        is_replaced = contents.choices.get(record["label"].lower(), {}).get("caption")  # the parser then fills it
        caption = [] if is_replaced else self.parse_inline(record["caption"])[0]
        if record["kind"] == "figure":
            images = [
                nodes.image(uri=f"{contents.link}/figures/{name}", alt=record["alt"], classes=["exhibit"])
                for name in record["images"]
            ]
            node: nodes.Element = nodes.figure("", *images, nodes.caption("", "", *caption))
        else:
            node = nodes.table("", nodes.title("", "", *caption), _cells(record), classes=["colwidths-auto"])
        self.options["name"] = record["label"]
        self.add_name(node)
        self.set_source_info(node)

        below = nodes.paragraph("", "", *links.below_exhibit(record, contents, self.env.docname))
        below["classes"] = [WEB_ONLY, "exhibit-links"]
        for link in below.children:
            self.set_source_info(link)
        code = "\n".join(self.content)
        return [node, below, *([_fold(folds.EXHIBIT[record["kind"]], code, "exhibit-code")] if code else [])]


def offer_files(app: Sphinx, doctree: nodes.document) -> None:
    """On each document's first page, under its cover or heading, link to the other formats and to files of results."""
    if app.env.docname not in (app.config.root_doc, SUPPLEMENT_COVER):
        return
    contents = book_of(app.env).contents
    folder = "../" * app.env.docname.count("/") + site.DOWNLOADS
    groups: dict[str, Sequence[nodes.Element]] = {
        f"The {document.name}": [
            nodes.reference("", site.PAPERS[name], refuri=f"{folder}/{document.name}.{name}", internal=True)
            for name in app.config.cpue_printed
        ]
        for document in book_of(app.env).layout.documents
    }
    shown = {label: text for label, text in project().offered_tables.items() if label in contents.exhibits}
    groups["Tables by year"] = [links.exhibit(text, label, app.env.docname) for label, text in shown.items()]
    files = {_EVERY_TABLE: [f"results/{WORKBOOK}", f"results/{columns.FILE}"]}
    files |= {title: [f"results/{name}" for name in names] for title, names in project().offered_results.items()}
    files["What it was built from"] = [provenance.FILE]
    for title, places in files.items():
        built = (f"{contents.link}/{place}" for place in places if (contents.folder / place).is_file())
        groups[title] = [links.download(Path(target).name, target, app.env.docname) for target in built]
    groups[_EVERY_TABLE] = [*groups[_EVERY_TABLE], links.columns(app.env.docname)]
    box = nodes.container(classes=[WEB_ONLY, "paper-files"])
    for title, group in groups.items():
        if group:
            spaced = (part for link in group for part in (nodes.Text(" "), link))
            box += nodes.paragraph("", "", nodes.inline(text=f"{title}:"), *spaced)

    covers = (node for node in doctree.findall(nodes.container) if "cover" in node["classes"])
    if above := next(covers, None) or doctree.next_node(nodes.title):
        above.parent.insert(above.parent.index(above) + 1, box)
    else:
        doctree.insert(0, box)


def _fold(title: str, code: str, *classes: str) -> nodes.Element:
    opening = nodes.raw("", f'<details class="folded-code"><summary>{html.escape(title)}</summary>', format="html")
    block = nodes.literal_block(code, code, language="python")
    closing = nodes.raw("", "</details>", format="html")
    return nodes.container("", opening, block, closing, classes=[WEB_ONLY, *classes])


def _cells(record: Record) -> nodes.tgroup:
    sides = ["text-right" if right else "text-left" for right in record["right"]]

    def row(texts: list[str], is_marked: bool = False) -> nodes.row:
        node = nodes.row(classes=["marked"] if is_marked else [])
        for column, (text, side) in enumerate(zip(texts, sides, strict=True)):
            shown = nodes.strong(text=text) if is_marked and column < 2 else nodes.Text(text)
            classes = [side, "sentence"] if len(text) > _SENTENCE else [side]
            node += nodes.entry("", nodes.paragraph("", "", shown), classes=classes)
        return node

    marked = record.get("marked") or ()
    columns = [nodes.colspec(colwidth=1) for _ in sides]
    head = nodes.thead("", row(record["headings"]))
    body = nodes.tbody("", *(row(texts, number in marked) for number, texts in enumerate(record["rows"])))
    return nodes.tgroup("", *columns, head, body, cols=len(columns))
