"""The links from an exhibit to its notebook and its numbers."""

from docutils import nodes
from sphinx import addnodes

from sbt_publish.html import site
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import DRAWN, Record

_NO_NUMBERS = "No numbers are published with this figure. Those of single records are confidential."
_COLUMNS = "Columns and units"
_PARTIAL = "Points or squares that may show single records are confidential, and are not in the numbers."


def below_exhibit(record: Record, contents: Contents, page: str) -> list[nodes.Element]:
    """For a figure, `Numbers` is every series that is drawn, and `Source table` is the result that they come from."""
    name = record["notebook"]
    links = [
        _to_site(page, "Notebook", f"{site.notebook_page(name)}#{record['label']}"),
        download("Download notebook", contents.notebook_links[name], page),
    ]
    files = [name for name in (record.get("drawn"), record["numbers"]) if name]
    for text, described, file in zip(("Numbers", "Source table"), (_COLUMNS, "Its columns"), files, strict=False):
        target = contents.numbers_link(file)
        links.append(download(f"{text} (zipped)" if target.endswith(".zip") else text, target, page))
        links.append(columns(page, f"{DRAWN}*.csv" if file == record.get("drawn") else file, described))
    if not files or record.get("partial"):
        links.append(nodes.inline(text=_PARTIAL if files else _NO_NUMBERS, classes=["no-numbers"]))
    return links


def columns(page: str, file: str = "", text: str = _COLUMNS) -> nodes.Element:
    """A link from a page to the descriptions of the columns, at those of one file."""
    return _to_site(page, text, f"{site.COLUMNS}#{file}")


def _to_site(page: str, text: str, address: str) -> nodes.Element:
    return nodes.reference("", text, refuri="../" * page.count("/") + address, internal=True)


def exhibit(text: str, label: str, page: str) -> nodes.Element:
    """A link from a page to a figure or table, wherever that is placed."""
    target = {"refdomain": "std", "reftype": "ref", "reftarget": label, "refexplicit": True}
    return addnodes.pending_xref("", nodes.inline(text=text), refdoc=page, **target)


def download(text: str, target: str, page: str) -> nodes.Element:
    """A link from a page to a file, which Sphinx copies into the site."""
    return addnodes.download_reference("", "", nodes.inline(text=text), reftarget=target, refdoc=page)
