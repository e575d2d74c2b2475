import io
import sys

import pandas as pd
import pytest
from support import analyse, sbt_cpue, sets

from sbt_cpue.studies.primary.index import index_of


def test_help_imports_nothing_heavy():
    imported = sbt_cpue("--help", command=[sys.executable, "-X", "importtime", "-m", "sbt_cpue"]).stderr
    assert "typer" in imported
    assert not [name for name in ("numpy", "pandas", "pydantic", "sphinx") if name in imported]


def test_index_writes_rows_to_standard_output_and_warnings_to_standard_error(rows, save, tmp_path):
    file = save(rows[rows["year"] != 2013])
    save("data: {file: input.csv}\n", "paper.yml")
    done = sbt_cpue("index", *sets("index.draws=200"), "--fresh", cwd=tmp_path)
    assert done.stdout.startswith("year,series,estimate,lower,upper,cv\n")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.stdout)), analyse(file).indices, rtol=1e-8)
    assert done.stderr.splitlines() == [
        "Warning: input.csv: there are no records in 2013, so the series have no value there.",
        "These are the indices of the mixed model.",
    ]


@pytest.mark.slow
def test_index_follows_the_headline_method(rows, save, tmp_path):
    file = save(rows)
    done = sbt_cpue("index", *sets("data.file=input.csv", "index.draws=100", "index.method=field"), cwd=tmp_path)
    field = index_of("field", analyse(file, {"index": {"draws": 100}})).indices
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.stdout)), field, rtol=1e-8)
    assert done.stderr.splitlines()[-1] == "These are the indices of the spatio-temporal model."


@pytest.mark.parametrize("command", ["build", "index", "check"])
def test_a_missing_file_is_one_message_and_status_2(tmp_path, command):
    done = sbt_cpue(command, *sets("data.file=absent.xlsx"), cwd=tmp_path, status=2)
    assert "absent.xlsx does not exist" in done.stderr and done.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_check_accounts_for_each_of_the_members_files(shared):
    files = sets("data.file=CPUEInputs.accdb", "weights.constant=aridx_cs.prn", "weights.variable=aridx_vs.prn")
    report = " ".join(sbt_cpue("check", *files, cwd=shared / "data" / "layouts").stdout.split())
    for words in ("layout: the CPUE_INPUTS table", "hooks <- N_HOOKS", "catch <- AGE_4, AGE_5", "Variable Squares"):
        assert words in report
    assert "Code other than COMBINED" in report and " 728 " in report


@pytest.mark.slow
def test_init_gives_examples_that_work_and_never_overwrites(tmp_path):
    sbt_cpue("init", tmp_path)
    examples = sets("data.file=data/example_catch_effort.csv", "comparison.series=[data/example_series.csv]")
    assert "series by year" in sbt_cpue("check", *examples, cwd=tmp_path).stdout
    assert "simulated" in sbt_cpue("index", *examples, cwd=tmp_path).stderr

    (tmp_path / "book" / "discussion.md").write_text("Mine")
    (tmp_path / "paper.yml").unlink()
    assert "book/discussion.md" in sbt_cpue("init", tmp_path, status=2).stderr
    assert (tmp_path / "book" / "discussion.md").read_text() == "Mine"
    assert not (tmp_path / "paper.yml").exists()
