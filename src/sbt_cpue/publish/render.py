"""From results to the three formats: Jupyter Book's Sphinx writes the HTML, and the other two are made from that."""

import io
import re
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from sbt_cpue import console, loading
from sbt_cpue.errors import BuildError, CpueError
from sbt_cpue.publish import article, habits, pdf, pictures, prose, word
from sbt_cpue.publish.directives import book_of
from sbt_cpue.publish.extension import source_of
from sbt_cpue.publish.pages import Contents
from sbt_cpue.publish.sources import Sources, pages

# The pages are plain MyST by the time Sphinx reads them, and these are slow to import or reach for the network.
_UNUSED = {"myst_nb", "sphinx_thebe", "sphinx_comments", "sphinx.ext.intersphinx", "sphinx_jupyterbook_latex"}
# What to do about the commonest of Sphinx's warnings.
_REMEDIES = {
    "code-cell|glue|'eval'": "Compute it in a notebook, and quote it with {value}`name`.",
    "Unknown (directive|interpreted)": "Check its spelling; for a block of code, drop the braces.",
    "undefined label|reference target not found|equation not found": "Check the label, and that its chapter is built.",
    "Failed to create a cross reference": "Give it a caption, or use {ref} for a section.",
    "(?i:file.*not (found|readable))|No such file": "Put the file in book/, and give its path from the page.",
    "No footnote definitions": "Add a line that starts [^name]: to the same page.",
    "undecodable": "Save the page as UTF-8.",
}


def render(
    sources: Sources, folder: Path, work: Path, formats: Collection[str], template: Path | None = None
) -> list[str]:
    """Publish the results in `folder` into it. Returns the digests of the author's pictures, which may lie anywhere."""
    root, log = work.resolve() / "source", io.StringIO()
    sources.stage(root)
    bodies: dict[str, str] = {}
    with patch_docutils(str(root)), docutils_namespace():
        try:
            config = _configuration(root, cpue_results=str(folder), cpue_folder=str(sources.folder.absolute()))
            app = Sphinx(root, None, work / "html", work / "doctrees", "html", config, None, log, freshenv=True)
            app.connect(
                "html-page-context", lambda _, page, __, context, ___: bodies.update({page: context.get("body")})
            )
            for place in map(source_of, pages(app.config.cpue_toc)):
                text = (root / place).read_text("utf-8-sig", errors="replace") if (root / place).is_file() else ""
                for message in habits.warnings(place, text):
                    console.warning(message)
            app.build()
        except SphinxError as error:
            cause = getattr(error, "orig_exc", None)
            raise cause if isinstance(cause, CpueError) else BuildError(f"The book cannot be built: {error}") from None
    contents = book_of(app.env).contents
    _stop_at(log.getvalue(), contents)

    with ThreadPoolExecutor() as pool:
        whole = article.assemble(bodies, app.config.cpue_toc) if {"pdf", "docx"} & set(formats) else ""
        printing = [pool.submit(pdf.write, whole, contents, work)] if "pdf" in formats else []
        printing += [pool.submit(word.write, whole, contents, work, template)] if "docx" in formats else []
    try:
        for future in printing:
            future.result()
    except BuildError as error:
        _stop_at(_unread_maths(app, str(error)), contents)
        raise
    if "html" in formats:
        (work / "html").rename(folder / "html")
    return sorted(path.name for path in folder.with_name(pictures.FOLDER).glob("*"))


def _configuration(root: Path, **own: str) -> dict[str, Any]:
    config, _ = get_final_config(
        user_yaml=loading.read_values(root / "_config.yml"),
        cli_config={"latex_individualpages": False, **own},
        sourcedir=root,
        validate=False,
    )
    config["extensions"] = ["myst_parser", *(name for name in config["extensions"] if name not in _UNUSED)]
    return {key: value for key, value in config.items() if not key.startswith(("nb_", "comments_", "thebe_"))}


def _unread_maths(app: Sphinx, complaint: str) -> str:
    """A warning in Sphinx's form for each formula that pandoc complains of."""
    refused = re.findall(r"convert TeX math (.*?), rendering as TeX", " ".join(complaint.split()))
    command = re.search(r"unexpected control sequence (\S+)", complaint)
    remedy = (
        rf"Check its braces{f', and replace {command[1]}' if command else ''}: standard LaTeX such as \mathrm prints."
    )
    lines = []
    for page in pages(app.config.cpue_toc):
        for node in prose.formulas(app.env.get_doctree(page)):
            tex = " ".join(node.astext().split())
            if any(tex == re.sub(r"^\\begin\{split\} ?| ?\\end\{split\}$", "", text.strip()) for text in refused):
                lines.append(f"{source_of(page)}:{node.line or node.parent.line}: {tex} cannot be printed. {remedy}")
    return "\n".join(lines)


def _stop_at(warnings: str, contents: Contents) -> None:
    """Any warning is an error, told by the page and line that its author knows."""

    def own_line(match: re.Match[str]) -> str:
        """Sphinx counts the lines of the page that was made from a notebook."""
        made = contents.page(match[1]).splitlines()
        written = (contents.root / "notebooks" / f"{match[1]}.py").read_text("utf-8-sig").splitlines()
        line = made[min(int(match[2]), len(made)) - 1]
        found = [number for number, text in enumerate(written, start=1) if line and text == f"# {line}"]
        return f"notebooks/{match[1]}.py" + (f":{found[0]}" if found else f", at “{line[:60]}”")

    text = re.sub(r"\x1b\[[\d;]*m|(WARNING|ERROR|CRITICAL): | \[\w+\.\w+\]", "", warnings)
    text = re.sub(r"notebooks[/\\](\w+)\.py:(\d+)", own_line, text.replace(str(contents.root / "_")[:-1], ""))
    lines = [
        " ".join([line, *[remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, line)][:1]])
        for line in dict.fromkeys(filter(None, text.splitlines()))
    ]
    if lines:
        raise BuildError("\n  ".join(["The book cannot be published:", *lines[:20]]))
