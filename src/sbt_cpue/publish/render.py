"""One pass of Jupyter Book's Sphinx over the sources, for the HTML and for the printed formats."""

import io
import re
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.builders.dummy import DummyBuilder
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from sbt_cpue import loading
from sbt_cpue.errors import BuildError, CpueError
from sbt_cpue.publish.directives import contents_of
from sbt_cpue.publish.pdf import Pdf
from sbt_cpue.publish.printing import Printed
from sbt_cpue.publish.sources import Sources, pages
from sbt_cpue.publish.word import Word

_PRINTED: dict[str, type[Printed]] = {"pdf": Pdf, "docx": Word}
# The pages are plain MyST by the time Sphinx reads them, and these are slow to import or reach for the network.
_UNUSED = {"myst_nb", "sphinx_thebe", "sphinx_comments", "sphinx.ext.intersphinx", "sphinx_jupyterbook_latex"}


class _Resolver(DummyBuilder):
    """Resolves references to addresses such as `notebooks/data#fig-map`."""

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return docname

    def get_relative_uri(self, from_: str, to: str, typ: str | None = None) -> str:
        return to


def render(sources: Sources, folder: Path, work: Path, formats: Collection[str]) -> None:
    """Publish the results in `folder` into it. Any warning of Sphinx is an error."""
    root, log = work / "source", io.StringIO()
    sources.stage(root)
    printing: list[Future[None]] = []

    def start_printing(app: Sphinx, *_: Any) -> None:
        """As soon as the pages are read, so that pandoc and Typst work while Sphinx writes the HTML."""
        builder, toc = app.builder, vars(app)["cpue_toc"]
        app.builder = _Resolver(app, app.env)  # Sphinx asks the application's builder for addresses
        trees = {page: app.env.get_and_resolve_doctree(page, app.builder) for page in pages(toc)}
        app.builder = builder
        _stop_at_warnings(log, work)
        for name in (name for name in formats if name in _PRINTED):
            printed = _PRINTED[name](contents_of(app), app.env, root)
            printing.append(pool.submit(printed.write, printed.translate(toc, trees), folder / f"paper.{name}"))

    with ThreadPoolExecutor() as pool, patch_docutils(str(root)), docutils_namespace():
        try:
            app = Sphinx(
                root, None, (folder if "html" in formats else work) / "html", work / "doctrees",
                "html" if "html" in formats else "dummy", _configuration(root, folder), None, log, freshenv=True,
            )  # fmt: skip
            app.connect("env-check-consistency", start_printing, priority=900)
            app.build()
        except SphinxError as error:
            cause = getattr(error, "orig_exc", None)
            raise cause if isinstance(cause, CpueError) else BuildError(f"The book cannot be built: {error}") from None
        _stop_at_warnings(log, work)
        for future in printing:
            future.result()


def _configuration(root: Path, folder: Path) -> dict[str, Any]:
    config, _ = get_final_config(
        user_yaml=loading.read_values(root / "_config.yml"),
        cli_config={"latex_individualpages": False, "cpue_results": str(folder)},
        sourcedir=root,
        validate=False,
    )
    config["extensions"] = ["myst_parser", *(name for name in config["extensions"] if name not in _UNUSED)]
    return {key: value for key, value in config.items() if not key.startswith(("nb_", "comments_", "thebe_"))}


def _stop_at_warnings(log: io.StringIO, work: Path) -> None:
    text = re.sub(r"\x1b\[[\d;]*m|WARNING: ", "", log.getvalue()).replace(str(work / "source" / "_")[:-1], "")
    if lines := list(dict.fromkeys(filter(None, text.splitlines()))):
        raise BuildError("\n  ".join(["The book cannot be published:", *lines[:20]]))
