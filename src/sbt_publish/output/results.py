"""From executed notebooks to the folders notebooks/, figures/ and results/."""

import base64
import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sbt_errors import BuildError
from sbt_publish.notebooks.executed import APPENDIX, DRAWN, Executed
from sbt_publish.output import columns, workbook
from sbt_publish.settings.inputs import digest, digest_of
from sbt_publish.system.keeping import cached

WORKBOOK = "all_tables.xlsx"
_PORTABLE = re.compile(r"(?i)\w+/(?!(aux|con|nul|prn|com\d|lpt\d)(\.|$))\w[\w.-]*(?<!\.)")  # Windows reserves those


def write_chapters(executed: list[Executed], folder: Path) -> dict[str, str]:
    """Write each notebook with its figures and results. Returns the notebook that each file came from."""
    owners: dict[str, str] = {}
    # Windows and macOS take two names that differ only in case for one file, and Excel for one sheet.
    made = {f"results/{name}": "the build itself" for name in ("exhibits.csv", columns.FILE, WORKBOOK)}
    for name in ("notebooks", "figures", "results"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for notebook in executed:
        files = [(f"notebooks/{notebook.name}.ipynb", notebook.text.encode())]
        files += [(f"results/{record['name']}", record["text"].encode()) for record in notebook.records("result")]
        for pages in notebook.images().values():
            files += [(f"figures/{name}", base64.b64decode(png)) for name, png in pages.items()]
        for place, content in files:
            if not _PORTABLE.fullmatch(place):
                raise BuildError(
                    f"Chapter {notebook.name}: '{place}' is not a valid file name on every system. Choose another."
                )
            if maker := made.get(place.casefold()):
                raise BuildError(
                    f"Chapter {notebook.name}: '{place}' is made twice, the first time by {maker}. Choose a name "
                    "that differs by more than capital letters."
                )
            made[place.casefold()] = f"chapter {notebook.name}"
            owners[place] = notebook.name
            (folder / place).write_bytes(content)
    return owners


def exhibit_map(executed: list[Executed]) -> list[dict[str, str]]:
    """A row for each published exhibit that the book reproduces, pointing to its first reproduction."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for notebook in executed:
        chapter = "appendix" if notebook.name.startswith(APPENDIX) else notebook.name
        for record in notebook.records("figure", "table"):
            for source, exhibit in record["reproduces"]:
                row = {"source": source, "exhibit": exhibit, "label": record["label"], "chapter": chapter}
                rows.setdefault((source, exhibit), row | {"notebook": notebook.name})
    sources = list(dict.fromkeys(source for source, _ in rows))
    return [
        rows[key] for key in sorted(rows, key=lambda key: (sources.index(key[0]), key[1][0], int(key[1].split()[1])))
    ]


def write_collections(exhibits: list[dict[str, str]], folder: Path, simulated: bool) -> None:
    """exhibits.csv, columns.csv, and one workbook of every table."""
    keys = ["source", "exhibit", "label", "chapter", "notebook"]
    _write_csv(folder / "results" / "exhibits.csv", [keys, *([row[key] for key in keys] for row in exhibits)])
    _write_csv(folder / "results" / columns.FILE, [columns.Column._fields, *described(folder / "results")])
    tables, target = sorted((folder / "results").glob("*.csv")), folder / "results" / WORKBOOK
    key = digest_of("workbook", simulated, *(f"{path.name} {digest(path)}" for path in tables))
    target.write_bytes(cached(key, lambda: workbook.content({path.name: rows_of(path) for path in tables}, simulated)))


def described(folder: Path) -> list[columns.Column]:
    """Every column of the results in `folder`. The files of the figures' series are alike, and are described once."""
    headings: dict[str, list[str]] = {}
    for path in sorted(path for path in folder.iterdir() if path.name != columns.FILE):
        name = f"{DRAWN}*.csv" if path.match(f"{DRAWN}*.csv") else path.name
        headings[name] = []
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
                headings[name] = next(csv.reader(stream), [])
    return list(columns.describe(headings))


def _write_csv(path: Path, rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


def rows_of(path: Path) -> list[list[str]]:
    """The cells of a CSV file, as text, with the heading first."""
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig", errors="replace"))))
