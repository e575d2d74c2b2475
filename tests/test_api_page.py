"""docs/api.md: its examples run, and its lists of names are those of the code."""

import re
import runpy

import pytest
from support import ROOT, examples

import sbt_cpue as sbt
from sbt_publish.workspace.create import create

SCRIPT = runpy.run_path(str(ROOT / ".ci" / "list_names.py"))
PAGE = SCRIPT["PAGES"][0].read_text("utf-8")


@pytest.mark.slow
def test_the_examples_run_in_a_working_copy(tmp_path, monkeypatch, capsys):
    create(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples("docs/api.md", "python")), {})
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("w0.8 index of the mixed model", "8+", "cpue", "area:year"))
    assert (tmp_path / "index.png").is_file()


@pytest.mark.parametrize("file", SCRIPT["PAGES"], ids=lambda file: file.name)
def test_the_lists_are_up_to_date(file):
    page = file.read_text("utf-8")
    assert "writes this table" in page
    assert SCRIPT["renewed"](page) == page, "Run: python .ci/list_names.py"


def test_every_name_that_a_notebook_uses_is_listed_as_current():
    current = PAGE.partition("## Public names")[2]
    notebooks = "".join(path.read_text("utf-8") for path in (ROOT / "notebooks").glob("*.md"))
    used = set(re.findall(r"\bsbt\.(?:plots\.|words\.)?(\w+)", notebooks))
    assert {"Chapter", "lines", "percent"} <= used
    assert {*used, *sbt.__all__, *sbt.plots.__all__} - set(re.findall(r"`(\w+)`", current)) == set()
