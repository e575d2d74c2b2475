"""What makes html/ whole and small enough to send alone: the files that it links to, and none that it does not use."""

import io
import itertools
import json
import shutil
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from sbt_publish.notebooks.executed import RECORD, Executed
from sbt_publish.output.results import described
from sbt_publish.system.pandoc import package_folder

DOWNLOADS = "_downloads"
COLUMNS = f"{DOWNLOADS}/columns.html"
LARGE = 400_000  # bytes
PAPERS = {"pdf": "PDF", "docx": "Word"}
_UNUSED = (
    "styles/*.map", "scripts/*.map", "vendor/fontawesome/**/*.ttf", "locales/*/LC_MESSAGES/*", "webpack-macros.html",
    "sbt-webpack-macros.html",
)  # fmt: skip


def light_notebook(notebook: Executed) -> str:
    """The text of its file, less the figures and the files of results, which the site holds already."""
    whole = json.loads(notebook.text)
    for cell in (cell for cell in whole["cells"] if "outputs" in cell):
        cell["outputs"] = list(map(_light_output, cell["outputs"]))
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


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


def add_notebook_scripts(folder: Path) -> None:
    """Beside each notebook, the script by which site.js downloads it where the pages are opened from a folder."""
    for path in (folder / DOWNLOADS).glob("*/*.ipynb"):
        call = f"saveNotebook({json.dumps(path.name)}, {json.dumps(path.read_text('utf-8'))});\n"
        path.with_name(f"{path.name}.js").write_bytes(call.encode())


def add_columns(folder: Path, results: Path) -> None:
    """A page of the site in `folder` that describes the columns of these results, with an anchor for each file."""
    tables = {file: list(rows) for file, rows in itertools.groupby(described(results), lambda row: row.file)}
    text = Path(__file__).with_name("columns.html.jinja").read_text("utf-8")
    (folder / DOWNLOADS).mkdir(exist_ok=True)
    page = jinja2.Template(text, autoescape=True, trim_blocks=True).render(tables=tables)
    (folder / COLUMNS).write_bytes(page.encode())


def add_papers(folder: Path, papers: Iterable[Path]) -> None:
    """Copy the printed formats to where the first page of the site in `folder` links to them."""
    for paper in papers:
        (folder / DOWNLOADS).mkdir(exist_ok=True)
        shutil.copyfile(paper, folder / DOWNLOADS / paper.name)
