"""Each executed notebook as a page, with its code and its outputs in their order."""

import base64
import html
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from sbt_publish.notebooks.cell_options import REMOVE_CELL, REMOVE_INPUT
from sbt_publish.notebooks.executed import RECORD, Executed, for_jupyter, joined
from sbt_publish.notebooks.script import TEMPLATE

_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_OF_MYST = re.compile(r"(?m)^(\(\S+\)=|%.*|:{3,}.*|:[\w-]+:.*)$|(?<=\$\$) *\(\S+\)$")  # labels, comments and fences


def cells(notebook: Executed, images: Path) -> list[tuple[list[str], list[str]]]:
    """Return, for each cell, the labels of its exhibits and its pieces of HTML.

    The pictures of figures are not copied into the page. They are taken from the folder `images` of the site.
    """
    files = {label: iter(pages.items()) for label, pages in notebook.images().items()}
    found = []
    for cell in (cell for cell in notebook.cells if REMOVE_CELL not in cell["metadata"].get("tags", ())):
        source, tags = joined(cell["source"]), cell["metadata"].get("tags", ())
        labels, parts = [], []
        if cell["cell_type"] == "markdown":
            parts.append(_markdown(for_jupyter(source)))
        elif cell["cell_type"] == "code" and not {TEMPLATE, REMOVE_INPUT}.intersection(tags):
            parts.append(highlight(source, PythonLexer(), HtmlFormatter()))
        for output in cell.get("outputs", ()):
            data = output.get("data", {"text/plain": output.get("text", "")})
            record = data.get(RECORD, {})
            if record.get("kind") == "image":
                parts.append(_figure(*next(files[record["label"]]), joined(data["text/plain"]), images))
                continue
            labels += [record["label"]] if "label" in record else []
            parts += _output(data)
        found.append((labels, parts))
    return found


def _figure(name: str, png: str, alt: str, images: Path) -> str:
    content = base64.b64decode(png)
    if (images / name).is_file() and (images / name).read_bytes() == content:
        return f'<p><img src="../{images.name}/{html.escape(name)}" alt="{html.escape(alt)}"></p>'
    return f'<p><img src="data:image/png;base64,{png}" alt="{html.escape(alt)}"></p>'


def _output(data: dict[str, Any]) -> Iterator[str]:
    """The richest form that needs no script."""
    if kind := next((kind for kind in _PICTURES if kind in data), None):
        content = joined(data[kind])
        encoded = base64.b64encode(content.encode()).decode() if "svg" in kind else content
        yield f'<p><img src="data:{kind};base64,{encoded}" alt="A plot"></p>'
    elif markup := data.get("text/markdown", data.get("text/latex")):
        yield _markdown(joined(markup))
    elif "text/html" in data and not re.search("<(script|iframe|video|audio)", joined(data["text/html"])):
        yield joined(data["text/html"])
    elif text := joined(data.get("text/plain", "")):
        yield f"<pre>{html.escape(text)}</pre>"


def _markdown(text: str) -> str:
    return _parser().render(_OF_MYST.sub("", text))


@cache
def _parser() -> MarkdownIt:
    """It leaves HTML as text, and shows no picture file, since the paths of those start from the book's own pages."""

    def maths(tex: str, options: dict[str, Any]) -> str:
        return html.escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)")

    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable(["image", "link"])
    return parser.use(dollarmath_plugin, renderer=maths, double_inline=True)
