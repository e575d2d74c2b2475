"""The Sphinx extension that _config.yml names. Under plain `jupyter-book build` it runs the chapters itself."""

import html
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.project import Project as SphinxProject
from sphinx.util import logging

from sbt_publish.html import choices, citations, directives, numbering, pictures, prose, site
from sbt_publish.html.cover import Title
from sbt_publish.html.directives import book_of
from sbt_publish.html.layout import Layout
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import SUMMARY, owner
from sbt_publish.notebooks.script import SUFFIXES
from sbt_publish.output.folder import STATE, Output
from sbt_publish.project import project
from sbt_publish.running.recording import run_into
from sbt_publish.settings.inputs import Inputs
from sbt_publish.settings.values import DEFAULT_FILE
from sbt_publish.sources import Sources, pages, write_toc
from sbt_publish.system import cache, console

_STYLES = Path(__file__).parents[1] / "html" / "site.css"
_SCRIPT = _STYLES.with_suffix(".js")
_LOG = logging.getLogger(__name__)
# Sphinx warns of these, and every warning stops a build, but nothing is lost by them.
_HARMLESS = ["myst.header", "myst.strikethrough", "misc.highlighting_failure", "design.card_legacy"]


def setup(app: Sphinx) -> dict[str, Any]:
    """Add the book's parser, markup and steps to Sphinx."""
    app.add_config_value("cpue_results", "", "env")
    app.add_config_value("cpue_folder", "", "env")  # the working copy, where the sources are a copy of it
    app.add_config_value("cpue_printed", [], "env")  # the formats that will be made from the HTML
    app.add_domain(directives.BookDomain)
    app.add_source_parser(prose.Parser)
    for suffix in SUFFIXES:
        app.add_source_suffix(suffix, prose.Parser.supported[0], override=True)
    app.add_role("value", directives.Value())
    app.add_directive("if-chapter", directives.IfChapter)
    app.add_directive("folded-code", directives.FoldedCode)
    app.add_directive("exhibit", directives.Exhibit)
    citations.setup(app)
    app.connect("config-inited", _configure, priority=100)
    app.connect("builder-inited", _add_pages)
    app.connect("env-get-outdated", lambda _, env, *__: list(env.found_docs))
    app.connect("source-read", _fill)
    app.connect("doctree-read", pictures.prepare, priority=400)
    app.connect("doctree-read", numbering.number_sections, priority=400)
    app.connect("doctree-read", directives.offer_files, priority=400)
    app.connect("doctree-read", choices.reword_references, priority=400)
    app.connect("env-updated", choices.name_unmoved)
    app.connect("env-updated", _account_for_comments)
    app.connect("env-get-updated", numbering.number_supplement, priority=900)
    app.connect("html-page-context", _escape_title)
    app.connect("build-finished", _finish_static, priority=900)
    return {"parallel_read_safe": False}


def _configure(app: Sphinx, config: Config) -> None:
    config.cpue_results = config.cpue_results or str(_run_chapters(app))
    contents = Contents(Path(config.cpue_results), Path(app.srcdir))
    sources = Sources(contents.root)
    layout = Layout(contents, sources.toc(set(map(owner, contents.provenance["notebooks"])) - {SUMMARY}))
    vars(app)[directives.LAYOUT] = layout
    write_toc(layout.toc, toc_path := contents.folder.with_name("_toc.yml"))
    config.external_toc_path = str(toc_path)
    config.include_patterns = [sources.source_of(page) for page in pages(layout.toc) if page not in layout.origins]

    # Set here, and not in _config.yml, so that they hold for the working copies of every release.
    config.myst_enable_extensions = {*config.myst_enable_extensions, *prose.EXTENSIONS}
    config.myst_linkify_fuzzy_links = config.html_scaled_image_link = False
    config.myst_dmath_double_inline = True
    config.myst_heading_anchors = config.myst_heading_anchors or 3
    config.suppress_warnings = [*config.suppress_warnings, *_HARMLESS]

    config.html_static_path = [*config.html_static_path, str(_STYLES), str(_SCRIPT)]
    app.add_css_file(_STYLES.name)
    app.add_js_file(_SCRIPT.name)
    title = Title.parse(contents.paper["title"])
    config.html_title = config.project = title.plain
    config.author = html.escape(", ".join(contents.paper["authors"]))
    config.mathjax_path = "mathjax/tex-chtml-full.js"
    logo = {"text": title.html, **config.html_theme_options.get("logo", {})}  # printed unescaped
    config.html_theme_options = {**config.html_theme_options, "announcement": contents.notice, "logo": logo}


def _run_chapters(app: Sphinx) -> Path:
    file = Path(app.srcdir) / DEFAULT_FILE
    settings = project().load_settings(file if file.is_file() else None)
    with cache.in_use(False, Path(app.outdir).parent), Output(Path(app.outdir).parent) as output:
        folder = output.folder / STATE / "preview"
        shutil.rmtree(folder, ignore_errors=True)
        sources = Sources(Path(app.srcdir))
        settings = settings.model_copy(update={"chapters": sources.chapters(settings)})
        run_into(output, folder, settings, Inputs(settings), sources, sources.with_summary(settings.chapters))
    app.connect("build-finished", partial(_adopt, _written(app)), priority=950)
    return folder


class _Project(SphinxProject):
    """Adds the pages that have no file, since no build writes among the sources. Sphinx opens their origin's."""

    origins: dict[str, str]

    def discover(self, *patterns: Any, **named: Any) -> set[str]:
        super().discover(*patterns, **named).update(self.origins)
        return self.docnames

    def doc2path(self, docname: str, absolute: bool) -> str:
        return super().doc2path(self.origins.get(docname, docname), absolute)


def _add_pages(app: Sphinx) -> None:
    with_pages = _Project(app.project.srcdir, app.project.source_suffix)
    with_pages.restore(app.project)
    with_pages.origins = book_of(app.env).layout.origins
    app.project = app.env.project = with_pages


def _fill(app: Sphinx, docname: str, source: list[str]) -> None:
    book = book_of(app.env)
    source[0] = book.layout.texts.get(docname, source[0])
    if docname == app.config.root_doc and book.contents.paper.get("abstract") and "insert: cover" not in source[0]:
        console.warning(f"The abstract is not printed. Start {docname}.md with the line: % insert: cover")


def _escape_title(_: Sphinx, page: str, __: str, context: dict[str, Any], ___: Any) -> None:
    if page == "search":  # the one template that prints it as it is
        context["docstitle"] = html.escape(context["docstitle"])


def _account_for_comments(_: Sphinx, env: BuildEnvironment) -> None:
    book = book_of(env)
    for fault in book.comments.account(book.contents.notebooks, book.contents.withheld):
        _LOG.warning(fault)


def _finish_static(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        site.finish_static(Path(app.outdir) / "_static")
        contents = book_of(app.env).contents
        site.add_notebooks(Path(app.outdir), contents.notebooks, contents.notice)
        site.extend_search(Path(app.outdir), numbering.exhibits(app.env))
        site.add_columns(Path(app.outdir), Path(app.config.cpue_results) / "results")


def _adopt(before: dict[Path, int], app: Sphinx, error: Exception | None) -> None:
    """Let a later `sbt-cpue build` replace what `jupyter-book build` wrote."""
    if not error and app.builder.format == "html":
        with Output(Path(app.outdir).parent) as output:
            output.adopt((path for path, time in _written(app).items() if before.get(path) != time), "html")


def _written(app: Sphinx) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in Path(app.outdir).rglob("*") if path.is_file()}
