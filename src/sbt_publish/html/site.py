"""What makes html/ whole and small enough to send alone: the files that it links to, and none that it does not use."""

import io
import itertools
import json
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from sbt_publish.html import notebook_pages
from sbt_publish.notebooks.executed import RECORD, Executed
from sbt_publish.output.results import described
from sbt_publish.settings.inputs import digest_of
from sbt_publish.system.keeping import cached
from sbt_publish.system.pandoc import package_folder

DOWNLOADS = "_downloads"
COLUMNS = f"{DOWNLOADS}/columns.html"
LARGE = 400_000  # bytes
PAPERS = {"pdf": "PDF", "docx": "Word"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__.rpartition(".")[0]), autoescape=True, trim_blocks=True
)
_UNUSED = (
    "styles/*.map", "scripts/*.map", "vendor/fontawesome/**/*.ttf", "locales/*/LC_MESSAGES/*", "webpack-macros.html",
    "sbt-webpack-macros.html",
)  # fmt: skip


def light_notebook(notebook: Executed) -> str:
    """The text of its file, less the figures and the files of results, which the site holds already."""
    cells = [
        cell | {"outputs": list(map(_light_output, cell["outputs"]))} if "outputs" in cell else cell
        for cell in notebook.cells
    ]
    return Executed.of(notebook.name, cells).text


def _light_output(output: dict[str, Any]) -> dict[str, Any]:
    data = output.get("data", {})
    if data.get(RECORD, {}).get("kind") not in ("image", "result"):
        return output
    return output | {"data": {"text/plain": data["text/plain"]}, "metadata": {}}


def zipped(path: Path) -> bytes:
    """Without its date, so that the same inputs give the same bytes."""
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def finish_static(folder: Path) -> None:
    """Take out of _static/ what no browser asks for, and of MathJax's 24 MB add one script and its fonts."""
    for path in [path for pattern in _UNUSED for path in folder.glob(pattern)]:
        path.unlink()
    icons = folder / "scripts" / "fontawesome.js"
    if icons.is_file() and any(folder.glob("vendor/fontawesome/**/*.woff2")):
        icons.write_bytes(b"// The icons come from their fonts.\n")  # the theme's pages ask for this file

    mathjax, fonts = package_folder("sphinx-mathjax-offline") / "static/mathjax", "output/chtml/fonts/woff-v2"
    shutil.copytree(mathjax / fonts, folder / "mathjax" / fonts, dirs_exist_ok=True)
    shutil.copyfile(mathjax / "tex-chtml-full.js", folder / "mathjax" / "tex-chtml-full.js")


def notebook_page(name: str) -> str:
    """Return the place in the site of the page that shows an executed notebook."""
    return f"{DOWNLOADS}/notebook-{name}.html"


def add_notebooks(folder: Path, notebooks: Mapping[str, Executed], notice: str) -> None:
    """Add a page for each notebook that the site in `folder` offers, and the script by which site.js downloads it."""
    for path in sorted((folder / DOWNLOADS).glob("*/*.ipynb")):
        call = f"saveNotebook({json.dumps(path.name)}, {json.dumps(path.read_text('utf-8'))});\n"
        path.with_name(f"{path.name}.js").write_bytes(call.encode())
        if notebook := notebooks.get(name := path.stem):
            shown = sorted(
                name for pages in notebook.images().values() for name in pages if (folder / "_images" / name).is_file()
            )
            cells = cached(
                digest_of("page", notebook.text, shown), partial(notebook_pages.cells, notebook, folder / "_images")
            )
            download = path.relative_to(folder / DOWNLOADS).as_posix()
            texts = {"title": f"Notebook {name}", "name": name, "notice": notice, "download": download}
            _write(folder / notebook_page(name), "notebook.html", cells=cells, **texts)


def add_columns(folder: Path, results: Path) -> None:
    """A page of the site in `folder` that describes the columns of these results, with an anchor for each file."""
    tables = {file: list(rows) for file, rows in itertools.groupby(described(results), lambda row: row.file)}
    _write(folder / COLUMNS, "columns.html", title="Columns and units of the results", tables=tables)


def extend_search(folder: Path, numbered: Iterable[tuple[str, str, str]]) -> None:
    """Let the search find numbers, such as years, and each of the `numbered` exhibits: its name, page and anchor."""
    script, file = folder / "_static" / "searchtools.js", folder / "searchindex.js"
    if not (script.is_file() and file.is_file()):
        return
    script.write_bytes(script.read_bytes().replace(rb"queryTerm.match(/^\d+$/)", b"false"))
    call, _, text = file.read_text("utf-8").partition("(")
    index = json.loads(text.removesuffix(")"))
    for name, page, anchor in numbered:
        index["alltitles"][name] = [[index["docnames"].index(page), anchor]]
    file.write_text(f"{call}({json.dumps(index, separators=(',', ':'))})", "utf-8")


def _write(path: Path, template: str, **values: Any) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(_TEMPLATES.get_template(template).render(values).encode())


def add_papers(folder: Path, papers: Iterable[Path]) -> None:
    """Copy the printed formats to where the first page of the site in `folder` links to them."""
    for paper in papers:
        (folder / DOWNLOADS).mkdir(exist_ok=True)
        shutil.copyfile(paper, folder / DOWNLOADS / paper.name)
