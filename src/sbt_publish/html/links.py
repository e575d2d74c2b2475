"""The links from an exhibit to its notebook and its numbers."""

from docutils import nodes
from sphinx import addnodes

from sbt_publish.html import site
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import DRAWN, Record

_NO_NUMBERS = "No numbers are published with this figure. Those of single records are confidential."
_PARTIAL = "Points that may be single records are not listed."


def under(record: Record, contents: Contents, page: str) -> list[nodes.Element]:
    """For a figure, `Numbers` is every series that is drawn, and `Source table` is the result that they come from."""
    links = [download("Notebook", contents.notebook_links[record["notebook"]], page)]
    files = [name for name in (record.get("drawn"), record["numbers"]) if name]
    for text, name in zip(("Numbers", "Source table"), files, strict=False):
        target = contents.numbers_link(name)
        links.append(download(f"{text} (zipped)" if target.endswith(".zip") else text, target, page))
    if files:
        links.append(columns(page, record["numbers"] or f"{DRAWN}*.csv"))
    if not files or record.get("partial"):
        links.append(nodes.inline(text=_PARTIAL if files else _NO_NUMBERS, classes=["no-numbers"]))
    return links


def columns(page: str, file: str = "") -> nodes.Element:
    """A link from a page to the descriptions of the columns, at those of one file."""
    return nodes.reference(
        "", "Columns and units", refuri=f"{'../' * page.count('/')}{site.COLUMNS}#{file}", internal=True
    )


def exhibit(text: str, label: str, page: str) -> nodes.Element:
    """A link from a page to a figure or table, wherever that is placed."""
    target = {"refdomain": "std", "reftype": "ref", "reftarget": label, "refexplicit": True}
    return addnodes.pending_xref("", nodes.inline(text=text), refdoc=page, **target)


def download(text: str, target: str, page: str) -> nodes.Element:
    """A link from a page to a file, which Sphinx copies into the site."""
    return addnodes.download_reference("", "", nodes.inline(text=text), reftarget=target, refdoc=page)
