"""Small books in a copy made by `init`."""

import os
import re
import sys

import numpy as np
import pytest
from support import examples, pdf_pages, published, sbt_cpue

pytestmark = pytest.mark.slow


@pytest.fixture
def copy(tmp_path):
    sbt_cpue("init", tmp_path)
    (tmp_path / "paper.yml").write_text("chapters: [model, effort]\ndata: {file: data/example_catch_effort.csv}\n")
    (tmp_path / "notebooks" / "effort.md").write_text(examples("docs/architecture.md", "markdown", "````")[0])
    toc = tmp_path / "_toc.yml"
    toc.write_text(toc.read_text().replace("notebooks/model\n", "notebooks/model\n      - file: notebooks/effort\n"))
    return tmp_path


def rerun(copy, *arguments):
    return sorted(re.findall(r"(\w+): running", sbt_cpue("run", "model", "effort", *arguments, cwd=copy).stderr))


def test_the_same_inputs_give_the_same_bytes_even_where_the_locale_is_not_utf8(copy):
    summary = copy / "notebooks" / "summary.md"  # it can be reworded like any chapter
    mine = "```\n\n{{ 'Nobody' }} counted these fish in {{ 10 * 10 }} draws.\n\n```{code-cell}\nchapter.stop_if("
    summary.write_text(summary.read_text("utf-8").replace("chapter.stop_if(", mine, 1), "utf-8")
    sbt_cpue("build", "--out", "one", cwd=copy)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    sbt_cpue("build", "--out", "elsewhere/two", "--fresh", cwd=copy, env=os.environ | ascii_only)
    assert published(copy / "one") == published(copy / "elsewhere/two")
    text = " ".join(pdf_pages(copy / "one"))
    assert re.search(r"Effort was \w+ in 20\d\d \(Figure \d\)", text)
    assert "Nobody counted these fish in 100 draws." in text


def test_a_packaged_chapter_reruns_only_when_what_it_reads_has_changed(copy):
    sbt_cpue("clean")
    assert rerun(copy) == ["effort", "model"]
    assert rerun(copy, "--set", "index.seed=2") == ["effort"]  # the author's own chapter runs every time
    assert rerun(copy, "--set", "model.constant=0.1") == ["effort", "model"]
    file = copy / "data" / "example_catch_effort.csv"
    file.write_text(file.read_text().rstrip() + "1\n")
    assert rerun(copy, "--set", "model.constant=0.1") == ["effort", "model"]


def test_jupyter_book_builds_the_copy(copy):
    sbt_cpue(
        "build", ".", "-W", command=[sys.executable, "-c", "from jupyter_book.cli.main import main; main()"], cwd=copy
    )
    assert 'id="tab-variance-components"' in (copy / "_build" / "html" / "notebooks" / "model.html").read_text("utf-8")


def test_a_variance_at_zero_and_a_character_without_a_font_are_named(rows, save, tmp_path):
    # Each year repeats the first, so no area can go its own way.
    rows = rows[rows["year"] == 2010].drop(columns="year").merge(rows[["year"]].drop_duplicates(), how="cross")
    save(rows.assign(catch=np.maximum(rows["catch"], 1)))
    save("chapters: [model]\ndata: {file: input.csv}\npaper: {title: Tuna \U00050000}\n", "paper.yml")
    log = sbt_cpue("build", "--format", "pdf", cwd=tmp_path).stderr
    assert "(U+50000)" in log
    assert re.search("variance of .*area × year.* is estimated at zero", log)
    assert re.search(r"Area × year 0 ", " ".join(pdf_pages(tmp_path / "_build")))
