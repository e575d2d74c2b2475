"""Citations and the list of references, set once by pandoc's citeproc and so the same in every format.

The styles of sphinxcontrib-bibtex are not used, because they lose the dates of BibLaTeX.
"""

import re
import shutil
import unicodedata
from pathlib import Path
from typing import Any, ClassVar

import lxml.html
from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole

from sbt_errors import BuildError
from sbt_publish.html.directives import BookDomain, book_of
from sbt_publish.project import project
from sbt_publish.settings.values import did_you_mean
from sbt_publish.system import console, pandoc

_STYLE = "book/references.csl"
_ENTRY = re.compile(r"(@(?!comment|string|preamble)\w+\s*[{(]\s*([^,\s]+)\s*,)", re.I)
_LOG = logging.getLogger(__name__)


class Cite(SphinxRole):
    """{cite:p}`{see}a,b{p. 3}` and its kin, as a citation in pandoc's Markdown that waits for `format_all`."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        """Note the citation, and hold its place."""
        kind = self.name.partition(":")[2]
        parts = re.findall(r"(?:\{([^{}]*)\})?\s*([^{},\s]+)\s*(?:\{([^{}]*)\})?", self.text)
        if kind.removeprefix("c").startswith(("t", "author")):
            text = "; ".join(f"{before} @{{{key}}}" + (f" [{after}]" if after else "") for before, key, after in parts)
        else:
            sign = "-" if kind.startswith("year") else ""
            cited = (f"{before} {sign}@{{{key}}}" + (f", {after}" if after else "") for before, key, after in parts)
            text = f"[{'; '.join(cited)}]"
        book = book_of(self.env)
        book.citations.setdefault(f"{kind} {text}", self.get_location())
        book.cited.setdefault(book.layout.document_of(self.env.docname), set()).update(_keys(text))
        return [nodes.inline(text=self.text, citation=f"{kind} {text}")], []


class Bibliography(SphinxDirective):
    """The list of the works that its document cites or, with `:all:`, of all."""

    optional_arguments, has_content = 1, True
    option_spec: ClassVar[dict[str, Any]] = dict.fromkeys(
        ("all", "cited", "filter", "style", "list", "labelprefix", "keyprefix"), directives.unchanged
    )

    def run(self) -> list[nodes.Node]:
        """Hold the list's place."""
        book = book_of(self.env)
        document = book.layout.document_of(self.env.docname)
        if self.name != "bibliography" or document in book.references_pages:
            return []
        book.references_pages[document] = self.env.docname
        if "all" in self.options:
            book.cites_all.add(document)
        return [nodes.container(citation=f"list {document}")]


def setup(app: Sphinx) -> None:
    """Take over the markup of sphinxcontrib-bibtex, which Jupyter Book loads for any book with a bibliography."""
    app.setup_extension("sphinxcontrib.bibtex")
    app.add_config_value("cpue_bibliographies", [], "env")
    for name in ("cite", "footcite"):
        app.add_role(name, Cite(), override=True)
        for kind in list(app.registry.domains[name].roles):
            app.add_role_to_domain(name, kind, Cite(), override=True)
    for name in ("bibliography", "footbibliography"):
        app.add_directive(name, Bibliography, override=True)
    app.set_html_assets_policy("always")  # MathJax, since Sphinx cannot see the maths in a title
    app.connect("config-inited", _take_files)
    app.connect("env-updated", lambda app, _: format_all(app))
    app.connect("doctree-resolved", _fill)


def format_all(app: Sphinx) -> None:
    """Run citeproc over the whole book, since 2020a and 2020b depend on all that is cited."""
    book, root = book_of(app.env), Path(app.srcdir)
    # An export that replaces the author's file need not hold the works that the chapters cite.
    files = {"sbt-cpue.bib": _text(project().packaged / "book" / "references.bib")}
    files |= {name: _text(root / name) for name in app.config.cpue_bibliographies}
    titles = {key: title for name, text in files.items() for key, title in _titles(name, text).items()}
    cited = {key: place for citation, place in book.citations.items() for key in _keys(citation)}
    if unknown := [key for key in cited if key not in titles]:
        for key in unknown:
            hint = did_you_mean(key, titles) or " Add it to book/references.bib."
            _LOG.warning(f"The bibliography has no entry '{key}'.{hint}", location=cited[key])
        return
    blocks = [f"::: cited\n{citation.partition(' ')[2].strip()}\n:::" for citation in book.citations]
    own = [match[2] for text in list(files.values())[1:] for match in _ENTRY.finditer(text)]
    if book.cites_all:
        blocks += [f"::: uncited\n@{{{key}}}\n:::" for key in own]
    page = _citeproc("\n\n".join(blocks), files, root / _STYLE, Path(app.config.cpue_results).with_name("references"))
    for citation, block in zip(book.citations, page.find_class("cited"), strict=True):
        book.formatted[citation] = _trimmed(citation.partition(" ")[0], _html(block[0])[len("<p>") : -len("</p>")])
    for document, listing in book.references_pages.items():
        keys = {key for name, keys in book.cited.items() if _listing(book, name) == listing for key in keys}
        book.formatted[f"list {document}"] = _list(page, keys.union(own if document in book.cites_all else ()))
    for entry in page.find_class("csl-entry"):
        key = entry.get("id").removeprefix("ref-")
        printed = unicodedata.normalize("NFKD", entry.text_content().lower()).encode("ascii", "ignore").decode()
        if lost := [word for word in titles.get(key, ()) if word.lower() not in printed]:
            console.warning(f"In the bibliography, '{lost[0]}' in the title of '{key}' is not printed. Remove its TeX.")


def _keys(citation: str) -> list[str]:
    return re.findall(r"@\{(.*?)\}", citation)


def _listing(book: BookDomain, document: str) -> str:
    """The page that lists a document's references: its own or, if it has none, that of the other."""
    return book.references_pages.get(document) or next(iter(book.references_pages.values()), "")


def _list(page: Any, keys: set[str]) -> str:
    """Citeproc's list with these works alone."""
    entries = [entry for entry in page.find_class("csl-entry") if entry.get("id").removeprefix("ref-") in keys]
    if not entries:
        return "<p>No work is cited.</p>"
    return f'<div class="references csl-bib-body" role="list">{"".join(map(_html, entries))}</div>'


def _citeproc(markdown: str, files: dict[str, str], style: Path, folder: Path) -> Any:
    """The citations and their list of references, as HTML. Pandoc reads copies of the files, put in `folder`."""
    folder.mkdir(exist_ok=True)
    arguments = [
        "--citeproc",
        "--csl=style.csl",
        "--mathjax",
        "--metadata=link-citations",
        "--from=markdown-latex_macros",
    ]
    for name, text in files.items():
        (folder / Path(name).name).write_text(_as_written(text), "utf-8", newline="\n")
        arguments.append(f"--bibliography={Path(name).name}")
    shutil.copyfile(style if style.is_file() else project().packaged / _STYLE, folder / "style.csl")
    try:
        return lxml.html.fragment_fromstring(pandoc.run(markdown, folder, *arguments).decode(), "div")
    except BuildError as error:
        if place := re.search(r"bibliography file (.*):\s*\(line (\d+)", str(error)):
            raise BuildError(f"{place[1]}:{place[2]}: check this entry's commas and braces.") from None
        raise


def _take_files(_: Sphinx, config: Config) -> None:
    config.cpue_bibliographies, config.bibtex_bibfiles = config.bibtex_bibfiles or [], []
    config.bibtex_reference_style = "label"  # _config.yml of 0.1.0 names styles that are gone


def _fill(app: Sphinx, doctree: nodes.document, page: str) -> None:
    book = book_of(app.env)
    address = app.builder.get_relative_uri(page, _listing(book, book.layout.document_of(page)) or page)
    for node in [node for node in doctree.findall(nodes.Element) if "citation" in node]:
        html = book.formatted.get(node["citation"], "").replace('href="#ref-', f'href="{address}#ref-')
        node[:] = [nodes.raw("", html, format="html")]


def _text(path: Path) -> str:
    if not path.is_file():
        raise BuildError(f"_config.yml names the bibliography {path.name}, which does not exist. Put it in book/.")
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        return path.read_text("cp1252", errors="replace")


def _titles(name: str, text: str) -> dict[str, list[str]]:
    """By key, the plain words of the title."""
    pieces = _ENTRY.split(text)
    titles: dict[str, list[str]] = {}
    for key, fields in zip(pieces[2::3], pieces[3::3], strict=True):
        title = re.search(r'(?i)\btitle\s*=\s*[{"](.*?)[}"]\s*(?:,\s*[\w-]+\s*=|,?\s*[})]\s*$)', fields, re.M | re.S)
        words = re.findall(r"(?<![\\\w])[A-Za-z]{4,}", re.sub(r"\$.*?\$", "", title[1])) if title else []
        if titles.setdefault(key, words) != words:
            _LOG.warning(f"{name} has two different entries called '{key}'. Rename one.")
    return titles


def _as_written(text: str) -> str:
    """Keep pandoc from changing the case of titles, as it does for English, and from taking `50%` for a comment."""

    def escaped(match: re.Match[str]) -> str:
        return match[1] or f"\\{match[0]}".replace("\\^", "\\^{}")

    kept = r"^\s*%.*|@\w+\s*\{[^,\n]*,|\b(?:url|doi|file)\s*=\s*[{\"][^}\"]*|\\url\{[^}]*|\\.|\$[^$\s][^$\n]*\$(?!\d)"
    text = re.sub(rf"({kept})|[%$^&]|#(?=\d)|(?<=[^\W_])_(?=[^=,\n]*[ }}])", escaped, text, flags=re.M | re.I)
    text = re.sub(r"(?i)\b(langid|hyphenation)(?=\s*=)", r"old\1", text)
    return _ENTRY.sub(r"\1 langid={latin}, options={useprefix=true},", text)


def _trimmed(kind: str, html: str) -> str:
    """The roles that give only a part of a citation."""
    if "author" in kind:
        html = re.sub(r"\s\(<a .*?</a>\)", "", html)
        return f"({html})" if "par" in kind else html
    if kind in ("alp", "alps", "year", "label"):
        return re.sub(r"(?<=>)\(|\)(?=</span>$)", "", html)
    return "" if kind == "empty" else html


def _html(element: Any) -> str:
    return lxml.html.tostring(element, encoding="unicode", with_tail=False)
