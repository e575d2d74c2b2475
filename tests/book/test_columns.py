"""The descriptions of the columns. tests/book/test_default_book.py checks them against a whole build."""

import ast

import openpyxl
import pandas as pd
import pytest
from support import ROOT

from sbt_publish.notebooks.chapter import _file_name
from sbt_publish.notebooks.script import Script
from sbt_publish.output import columns, results


def results_named_in(path):
    """Those that a notebook names outright, whether or not a given build reaches them."""
    code = [cell.source for cell in Script.read(path).notebook.cells if cell.cell_type == "code"]
    for call in (node for source in code for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        method = ast.unparse(call.func).removeprefix("chapter.")
        if method in ("result", "table", "figure") and isinstance(call.args[0], ast.Constant):
            numbers = next((one.value for one in call.keywords if one.arg == "numbers"), None)
            if method == "result":
                yield call.args[0].value
            elif not isinstance(numbers, ast.Constant) and (numbers or method == "table"):
                yield _file_name(call.args[0].value)


def test_every_result_that_a_packaged_notebook_names_is_described():
    names = {name for path in (ROOT / "notebooks").glob("*.md") for name in results_named_in(path)}
    assert {"indices.csv", "changed_data.csv", "tree_null.csv"} <= names
    assert sorted(name for name in names if not columns.title(name)) == []


def test_every_description_is_one_text_in_ascii():
    """A comma in a line of YAML in braces would cut a description short."""
    files = columns._described()["files"]
    assert all(set(table) <= {"title", "columns"} for table in files.values())
    texts = [text for table in files.values() for text in (table["title"], *table.get("columns", {}).values())]
    assert all(isinstance(text, str) and text.isascii() and text.count("|") < 2 for text in texts)


@pytest.fixture
def folder(save, tmp_path):
    save("year,unfished_share,mine\n2001,0.5,1\n", "results/weights.csv")
    save("year,unfished_share\n2001,0.5\n", "results/gam_index.csv")
    save("year,2001,2002\n2001,1,0\n", "results/log_index_covariance.csv")
    save("year,estimate\n2001,3\n", "results/my_checks.csv")
    for name in ("empty.csv", "remarks.txt", "stock_synthesis_index.txt"):
        save("", f"results/{name}")
    for name in ("one", "two"):
        save("series,y\nA,1\n", f"results/fig-{name}.csv")
    results.write_collections([], tmp_path, simulated=False)
    return tmp_path / "results"


def test_each_column_is_described_for_its_own_file_and_an_authors_is_not_guessed(folder):
    table = pd.read_csv(folder / columns.FILE).set_index(["file", "column"]).sort_index()
    said = table["description"]
    assert said["weights.csv", "unfished_share"].startswith("Share from unfished strata")
    assert said["gam_index.csv", "unfished_share"].startswith("Share from unfished cells")
    assert table["unit"]["weights.csv", "unfished_share"] == "fraction"
    assert list(said["log_index_covariance.csv"].index) == ["YEAR", "year"]
    assert list(said["fig-*.csv"].index) == ["series", "y"]
    assert len(said["stock_synthesis_index.txt"]) == 5
    undescribed = [("my_checks.csv", "estimate"), ("my_checks.csv", "year"), ("weights.csv", "mine")]
    assert list(said.index[said == columns.UNDESCRIBED]) == undescribed


def test_the_workbook_starts_with_its_contents_and_the_descriptions(folder):
    workbook = openpyxl.load_workbook(folder / results.WORKBOOK)
    assert workbook.sheetnames[:2] == ["contents", "columns"]
    assert ("weights", "weights.csv", "The fished area by year") in workbook["contents"].values
    assert len(list(workbook["columns"].values)) == len(results.rows_of(folder / columns.FILE))
