"""The Sphinx extension that _config.yml names. Under plain `jupyter-book build` it runs the chapters itself."""

import html
import os
import re
import shutil
import string
from dataclasses import dataclass, field
from importlib import util
from pathlib import Path, PurePosixPath
from typing import Any

from docutils import nodes
from pybtex.plugin import register_plugin as register_format
from pybtex.style.formatting.plain import Style
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from sbt_cpue import loading
from sbt_cpue.publish import directives
from sbt_cpue.publish.build import run_chapters
from sbt_cpue.publish.directives import contents_of
from sbt_cpue.publish.inputs import Inputs
from sbt_cpue.publish.notebook import APPENDIX, SUMMARY, owner
from sbt_cpue.publish.output import STATE, Output
from sbt_cpue.publish.pages import SIMULATED, Contents
from sbt_cpue.publish.sources import Sources, pages, write_toc

_UNNUMBERED = ("summary", "references")


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class _Citations(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


class _References(Style):
    default_name_style = "lastfirst"


def setup(app: Sphinx) -> dict[str, Any]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "sbt_cpue", _Citations, force=True)
    register_format("pybtex.style.formatting", "sbt_cpue", _References, force=True)
    app.add_config_value("cpue_results", "", "env")
    app.add_source_suffix(".py", "markdown" if "myst_parser" in app.config.extensions else "myst-nb")
    app.add_role("value", directives.Value())
    app.add_directive("if-chapter", directives.IfChapter)
    app.add_directive("folded-code", directives.FoldedCode)
    app.add_directive("exhibit", directives.Exhibit)
    app.connect("config-inited", _configure, priority=100)
    app.connect("env-get-outdated", lambda _, env, *__: list(env.found_docs))
    app.connect("source-read", _fill)
    app.connect("doctree-read", _number_sections, priority=400)
    app.connect("html-page-context", _escape_title)
    app.connect("build-finished", _finish, priority=900)
    return {"parallel_read_safe": False}


def _configure(app: Sphinx, config: Config) -> None:
    root = Path(app.srcdir)
    sources, folder = Sources(root), Path(config.cpue_results or _run_chapters(app))
    contents = Contents(folder, "/" + Path(os.path.relpath(folder, root)).as_posix())
    toc = sources.toc({owner(name) for name in contents.notebooks} - {SUMMARY})
    write_toc(toc, toc_path := folder.with_name("_toc.yml"))
    letters, count, numbers = iter(string.ascii_uppercase), iter(range(1, 1000)), {}
    for page in pages(toc):
        if (name := PurePosixPath(page).name) not in _UNNUMBERED:
            numbers[page] = next(letters) if name.startswith(APPENDIX) else str(next(count))
    vars(app).update(cpue_contents=contents, cpue_toc=toc, cpue_numbers=numbers)

    config.external_toc_path = str(toc_path)
    config.include_patterns = [f"{page}.{'py' if page.startswith('notebooks/') else 'md'}" for page in pages(toc)]
    config.html_title = config.project = contents.paper["title"]
    config.author = html.escape(", ".join(contents.paper["authors"]))
    config.mathjax_path = "mathjax/tex-chtml-full.js"
    banner = SIMULATED if contents.provenance["simulated"] else ""
    logo = {"text": html.escape(config.project), **config.html_theme_options.get("logo", {})}  # printed unescaped
    config.html_theme_options = {**config.html_theme_options, "announcement": banner, "logo": logo}


def _run_chapters(app: Sphinx) -> Path:
    file = Path(app.srcdir) / loading.DEFAULT_FILE
    settings = loading.load_settings(file if file.is_file() else None)
    with Output(Path(app.outdir).parent) as output:
        folder = output.folder / STATE / "preview"
        shutil.rmtree(folder, ignore_errors=True)
        sources = Sources(Path(app.srcdir))
        settings = settings.model_copy(update={"chapters": sources.chapters(settings)})
        run_chapters(settings, Inputs(settings), sources, sources.with_summary(settings.chapters), folder, output.cache)
    vars(app)["cpue_before"] = _written(app)
    return folder


def _fill(app: Sphinx, docname: str, source: list[str]) -> None:
    contents = contents_of(app)
    if docname.startswith("notebooks/"):
        source[0] = contents.page(PurePosixPath(docname).name)
    else:
        source[0] = re.sub(r"^% insert: *(\w+)\s*?$", lambda match: contents.insert(match[1]), source[0], flags=re.M)


def _number_sections(app: Sphinx, doctree: nodes.document) -> None:
    """Chapters count 1, 2, 3 and appendices A, B, C, alike in every format. A reference reads `Section 3.1`."""
    labels = app.env.domaindata["std"]["labels"]
    number = vars(app)["cpue_numbers"].get(app.env.docname)
    for chapter in _sections(doctree)[:1] if number else ():
        parts = [(f"{number}.{at}", section) for at, section in enumerate(_sections(chapter), start=1)]
        for text, section in [(number, chapter), *parts]:
            for name in (name for name in section["names"] if labels.get(name, [""])[0] == app.env.docname):
                labels[name] = (*labels[name][:2], f"{'Section' if text[0].isdigit() else 'Appendix'} {text}")
            section.next_node(nodes.title).insert(0, nodes.inline(text=f"{text}\u2002", classes=["section-number"]))


def _sections(parent: nodes.Element) -> list[Any]:
    return [child for child in parent.children if isinstance(child, nodes.section)]


def _escape_title(_: Sphinx, page: str, __: str, context: dict[str, Any], ___: Any) -> None:
    if page == "search":  # the one template that prints it as it is
        context["docstitle"] = html.escape(context["docstitle"])


def _finish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    # The package copies all 24 MB of MathJax; the book needs one script and its fonts.
    spec = util.find_spec("sphinx-mathjax-offline")
    assert spec and spec.origin
    mathjax, target = Path(spec.origin).parent / "static" / "mathjax", Path(app.outdir) / "_static" / "mathjax"
    shutil.copytree(mathjax / "output/chtml/fonts/woff-v2", target / "output/chtml/fonts/woff-v2", dirs_exist_ok=True)
    shutil.copyfile(mathjax / "tex-chtml-full.js", target / "tex-chtml-full.js")
    if (before := vars(app).get("cpue_before")) is not None:
        with Output(Path(app.outdir).parent) as output:
            output.adopt((path for path, time in _written(app).items() if before.get(path) != time), "html")


def _written(app: Sphinx) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in Path(app.outdir).rglob("*") if path.is_file()}
