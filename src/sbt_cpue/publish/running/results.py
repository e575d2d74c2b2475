"""From executed notebooks to the folders notebooks/, figures/ and results/."""

import base64
import csv
import datetime
import io
import re
from pathlib import Path

import xlsxwriter

from sbt_cpue.errors import BuildError
from sbt_cpue.publish.notebook import APPENDIX, Executed

WORKBOOK = "all_tables.xlsx"
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")


def write_chapters(executed: list[Executed], folder: Path) -> dict[str, str]:
    """Write each notebook with its figures and results. Returns the notebook that each file came from."""
    owners: dict[str, str] = {}
    for name in ("notebooks", "figures", "results"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for notebook in executed:
        files = [(f"notebooks/{notebook.name}.ipynb", notebook.text.encode())]
        files += [(f"results/{record['name']}", record["text"].encode()) for record in notebook.records("result")]
        for pages in notebook.images().values():
            files += [(f"figures/{name}", base64.b64decode(png)) for name, png in pages.items()]
        for place, content in files:
            if place in owners or not re.fullmatch(r"\w+/\w[\w.-]*", place):
                raise BuildError(f"Chapter {notebook.name}: '{place}' is made twice, or is not a plain file name.")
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
    """exhibits.csv, and one workbook of every table in results/."""
    with (folder / "results" / "exhibits.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, ["source", "exhibit", "label", "chapter", "notebook"], lineterminator="\n")
        writer.writeheader()
        writer.writerows(exhibits)
    with xlsxwriter.Workbook(folder / "results" / WORKBOOK, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same inputs give the same bytes
        bold, contents = workbook.add_format({"bold": True}), workbook.add_worksheet("contents")
        contents.write_row(0, 0, ["sheet", "file"], bold)
        if simulated:
            contents.write_string(0, 2, "SIMULATED DATA", bold)
        contents.set_column(0, 2, 36)
        for number, path in enumerate(sorted((folder / "results").glob("*.csv")), start=1):
            fits = len(path.stem) <= 31 and path.stem != "contents"
            sheet = workbook.add_worksheet(path.stem if fits else f"{path.stem[:26]}~{number}")
            contents.write_row(number, 0, [sheet.name, path.name])
            sheet.freeze_panes(1, 0)
            for row, cells in enumerate(rows_of(path)):
                for column, cell in enumerate(cells):
                    if _NUMBER.fullmatch(cell):
                        sheet.write_number(row, column, float(cell))
                    elif cell:
                        sheet.write_string(row, column, re.sub(r"^'(?=[=+@-])", "", cell), None if row else bold)


def rows_of(path: Path) -> list[list[str]]:
    """The cells of a CSV file, as text, with the heading first."""
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig", errors="replace"))))
