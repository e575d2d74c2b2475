"""From results to the three formats: Jupyter Book's Sphinx writes the HTML, and the other two are made from that."""

import gc
import io
import shutil
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.search.en import SearchEnglish
from sphinx.util.docutils import docutils_namespace, patch_docutils

from sbt_errors import BuildError, CpueError
from sbt_publish.html import faults, pictures, prose_checks, site
from sbt_publish.html.directives import book_of
from sbt_publish.print import article, pdf, word
from sbt_publish.settings.inputs import digest, digest_of
from sbt_publish.settings.values import read_values
from sbt_publish.sources import Sources, pages
from sbt_publish.sources.documents import Document
from sbt_publish.system import console, keeping

# The pages are plain MyST by the time Sphinx reads them, and these are slow to import or reach for the network.
# MyST-NB could not place the outputs either, because it makes one page of one notebook.
_UNUSED = {"myst_nb", "sphinx_thebe", "sphinx_comments", "sphinx.ext.intersphinx", "sphinx_jupyterbook_latex"}


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Sphinx makes millions of objects that it keeps, and Python would spend a sixth of the time looking them over."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_seldom()
def render(
    sources: Sources,
    folder: Path,
    work: Path,
    formats: Collection[str],
    template: Path | None = None,
) -> list[str]:
    """Publish the results in `folder` into it. Returns the digests of the author's pictures, which may lie anywhere."""
    printed = [name for name in site.PAPERS if name in formats]
    app, texts, bodies = _write_html(sources, folder, work, printed)
    files = _print(app, texts, bodies, work, template) if printed else []
    if "html" in formats:
        site.add_papers(work / "html", files)
        try:
            (work / "html").rename(folder / "html")
        except OSError:  # on Windows, while a virus scanner reads a file in it
            shutil.copytree(work / "html", folder / "html")
    return sorted(path.name for path in folder.with_name(pictures.FOLDER).glob("*"))


def _print(app: Sphinx, texts: dict[str, str], bodies: dict[str, str], work: Path, template: Path | None) -> list[Path]:
    """Write each document in each printed format, side by side, unless the cache has one of the same content."""
    layout = book_of(app.env).layout
    contents = layout.contents
    writers: dict[str, Callable[..., str]] = {"pdf": pdf.write, "docx": partial(word.write, template=template)}
    styles = [path for path in sorted(contents.root.glob("book/**/*")) if path.is_file() and path.suffix != ".md"]
    look = [contents.paper, contents.notice, *map(digest, [*styles, *filter(None, [template])])]
    articles = {one: article.assemble(bodies, layout.toc, one) for one in layout.documents}
    keys: dict[Path, str] = {}
    running: dict[Path, tuple[Document, Future[str]]] = {}
    warnings = len(console.WARNINGS)
    # python-docx has one XML parser for all documents, and can crash the process if two threads use it.
    with ThreadPoolExecutor() as pdf_threads, ThreadPoolExecutor(1) as word_thread:
        for document, text in reversed(articles.items()):  # the supplement takes longer
            key = digest_of(text, document, *look, *(digest(work / place) for place in article.pictures(text)))
            for name in app.config.cpue_printed:
                file = contents.folder / f"{document.name}.{name}"
                keys[file] = f"printed {name} {key}"
                if content := keeping.recall(keys[file]):
                    file.write_bytes(content)
                else:
                    pool = word_thread if name == "docx" else pdf_threads
                    running[file] = document, pool.submit(writers[name], text, contents, work, document=document)
    for file, (document, future) in sorted(running.items(), key=lambda item: item[0].stem):
        if isinstance(future.exception(), BuildError):
            unprintable = faults.unprintable_maths(app.env, document.pages, partial(pdf.fault_of, work))
            faults.stop_at("\n".join(unprintable), layout)
        for message in faults.left_out(article.lost_words(articles[document], future.result()), texts, file.name):
            console.warning(message)
    if len(console.WARNINGS) == warnings:  # or the next build must give them again
        for file in running:
            keeping.remember(keys[file], file.read_bytes())
    return list(keys)


def _write_html(
    sources: Sources, folder: Path, work: Path, printed: list[str]
) -> tuple[Sphinx, dict[str, str], dict[str, str]]:
    """Into work/html. Also returns the text of each file of prose, and each page's HTML without the theme's."""
    root, log = work.resolve() / "source", io.StringIO()
    sources.stage(root)
    texts: dict[str, str] = {}
    bodies: dict[str, str] = {}

    def keep_body(_: Sphinx, page: str, __: str, context: dict[str, Any], ___: Any) -> None:
        bodies[page] = context.get("body", "")

    with patch_docutils(str(root)), docutils_namespace():
        try:
            config = _configuration(
                root, cpue_results=str(folder), cpue_folder=str(sources.folder.absolute()), cpue_printed=printed
            )
            app = Sphinx(root, None, work / "html", work / "doctrees", "html", config, None, log, freshenv=True)
            app.connect("html-page-context", keep_body)
            app.connect("write-started", _load_pages_once)
            app.add_search_language(_English)
            layout = book_of(app.env).layout
            for place in (sources.source_of(page) for page in pages(layout.toc) if page not in layout.origins):
                if not (root / place).is_file():
                    raise BuildError(f"_toc.yml lists {place}, which does not exist. Add the file, or remove the line.")
                texts[place] = (root / place).read_text("utf-8-sig", errors="replace")
            comments = book_of(app.env).comments
            texts |= {comments.place(path): comments.text(path) for path in comments.files.values()}
            for place, text in texts.items():
                for message in prose_checks.warnings(place, text):
                    console.warning(message)
            app.build()
        except SphinxError as error:
            cause = getattr(error, "orig_exc", None)
            raise cause if isinstance(cause, CpueError) else BuildError(f"The book cannot be built: {error}") from None
    faults.stop_at(log.getvalue(), layout)
    return app, texts, bodies


def _load_pages_once(app: Sphinx, _: Any) -> None:
    """For each {numref} Sphinx would unpickle the whole page that it points to."""
    vars(app.env)["get_doctree"] = cache(app.env.get_doctree)


class _English(SearchEnglish):
    """For the search index, Sphinx would find the stem of each word again on every page."""

    def init(self, options: dict[str, str]) -> None:
        super().init(options)
        vars(self)["stem"] = cache(self.stem)


def _configuration(root: Path, **own: Any) -> dict[str, Any]:
    given = read_values(root / "_config.yml")
    for key in (key for key in (given.get("sphinx") or {}).get("config") or () if key.startswith("nb_")):
        console.warning(f"_config.yml: {key} is not followed. To hide a cell or its output, give the cell a tag.")
    config, _ = get_final_config(
        user_yaml=given,
        cli_config={"latex_individualpages": False, **own},
        sourcedir=root,
        validate=False,
    )
    config["extensions"] = ["myst_parser", *(name for name in config["extensions"] if name not in _UNUSED)]
    return {key: value for key, value in config.items() if not key.startswith(("nb_", "comments_", "thebe_"))}
