"""The manual's steps for a new method, taken in a copy of the project."""

import os
import shutil

import pandas as pd
import pytest
from support import ROOT, SMALL, examples, pdf_pages, sbt_cpue, sets

pytestmark = pytest.mark.slow


def insert(path, before, text):
    content = path.read_text("utf-8")
    assert before in content
    path.write_text(content.replace(before, text + before, 1), "utf-8")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    for name in ("src", "notebooks", "book", "data/published"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(ROOT / name, root / name)
    module, row, section, field = examples("docs/architecture.md", "python")
    _, notebook = examples("docs/architecture.md", "markdown", "````")
    package = root / "src" / "sbt_cpue"
    (package / "methods" / "capped.py").write_text(module, "utf-8")
    with (package / "common" / "methods.py").open("a", encoding="utf-8") as table:
        table.write(f"METHODS |= {{{row}}}")
    insert(package / "settings" / "__init__.py", "class Settings(", section + "\n\n")
    insert(package / "settings" / "__init__.py", "    validation: Validation", f"    {field}")
    (root / "notebooks" / "capped.md").write_text(notebook, "utf-8")
    insert(root / "_toc.yml", "      - file: notebooks/backtest", "      - file: notebooks/capped\n")
    return {"env": os.environ | {"PYTHONPATH": str(root / "src")}}


def test_it_reaches_the_backtest_and_can_be_the_headline(project, rows, save, tmp_path):
    options = [f"data.file={save(rows)}", "backtest.folds=2", "gam={presence: [lat], positive: [lat]}", *SMALL]
    options += ["index.method=capped", "capped.share=0.2", "chapters=[indices, capped, backtest]"]
    options += ["sensitivity={No cap: {capped.share: 0}}"]
    sbt_cpue("build", "--format", "pdf", *sets(*options), cwd=tmp_path, **project)

    results = tmp_path / "_build" / "results"
    assert list(pd.read_csv(results / "backtest.csv")["method"].unique()[-1:]) == ["capped"]
    assert set(pd.read_csv(results / "headline.csv")["method"]) == {"capped"}
    assert pd.read_csv(results / "sensitivity.csv")["largest_difference"].iloc[-1] > 0.01
    text = " ".join(pdf_pages(tmp_path / "_build"))
    assert "primary model is the capped mean" in text and "highest 20% of the catch rates" in text


def test_a_released_notebook_is_not_broken_by_it(project, shared, tmp_path):
    shutil.unpack_archive(shared / "released" / "0fbd122.tar.gz", tmp_path)
    copy = tmp_path / "0fbd122"
    options = sets("index.method=capped", "chapters=[indices]")
    sbt_cpue("run", "indices", "summary", "--out", "new", *options, cwd=copy, **project)
    assert "index of the capped mean" in (copy / "new" / "notebooks" / "summary.ipynb").read_text("utf-8")
