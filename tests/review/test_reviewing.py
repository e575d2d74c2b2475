"""docs/reviewing.md, followed from a folder that holds only an output folder and its input."""

import json
import os
import shutil
import sys
import tarfile

import pandas as pd
import pytest
from support import analyse, commands, sbt_cpue, sets

from sbt_cpue import words
from sbt_publish.system import cache


def shown(notebook):
    outputs = [one for cell in json.loads(notebook.read_text("utf-8"))["cells"] for one in cell.get("outputs", ())]
    return " ".join("".join(one.get("data", {}).get("text/markdown", "")) for one in outputs).replace("\\", "")


@pytest.mark.slow
def test_every_command_gives_what_the_page_says(rows, save, tmp_path):
    file, desk = save(rows, "author/cells.csv"), tmp_path / "desk"
    own = sets("data.file=cells.csv", "index.draws=100", "model.weight_by_hooks=true")
    assert "simulated" not in sbt_cpue("run", "model", "indices", *own, cwd=file.parent).stderr
    right = analyse(file, {"model": {"constant": 0.1, "weight_by_hooks": True}, "index": {"draws": 100}})
    indices, residual = right.indices, right.fit.dispersion
    shutil.copytree(file.parent / "_build", desk / "2021", ignore=shutil.ignore_patterns(".sbt-cpue"))
    shutil.move(file, desk)

    reviewer = os.environ | {cache.ENVIRONMENT: str(tmp_path / "cache")}
    verify, constant, headline, _ = (
        sbt_cpue(*rest, command=[sys.executable, "-m", program.replace("-", "_")], cwd=desk, env=reviewer).stdout
        for program, *rest in commands("docs/reviewing.md")
    )
    assert "Verified: all" in verify

    rerun, published = (pd.read_csv(desk / name / "results" / "indices.csv") for name in ("_rerun", "2021"))
    pd.testing.assert_frame_equal(rerun, indices, rtol=1e-8)
    largest = max(rerun["estimate"] / published["estimate"] - 1, key=abs)
    assert f"(results/indices.csv). The index differs by up to {words.change(largest)}" in constant
    old, new = (table.query("series == 'w0.8'")["estimate"].iloc[-1] for table in (published, rerun))
    assert constant.startswith("The primary index for 2017 changes from")
    assert f"({words.change(new / old - 1)})" in constant.splitlines()[0]
    assert "Ran the packaged notebooks" in constant and "Note" not in constant

    assert "index.series was changed from w0.8 to cs (Constant Squares)" in headline
    assert "results/headline.csv" in headline and "results/indices.csv" not in headline
    page = (desk / "field" / "changes.html").read_text("utf-8")
    assert "Published: the w0.8 index of the mixed model. Rerun: the Constant Squares index of the" in page

    assert f"| Residual | {words.significant(residual)} |" in shown(desk / "model-run.ipynb")


@pytest.mark.parametrize("release", ["6976e38", "0fbd122", "e241dc5"])
@pytest.mark.slow
def test_rerun_works_on_the_output_of_every_release(release, shared, tmp_path):
    with tarfile.open(shared / "released" / f"{release}.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    done = sbt_cpue("rerun", f"{release}/_build", "model", *sets("model.constant=0.1"), cwd=tmp_path)
    assert "The data are simulated" in done.stderr
    assert "(results/variance_components.csv). The variance differs" in done.stdout
    assert done.stdout.startswith("The primary index for 2020 changes from")
    assert "The published settings reproduce the published results." in done.stdout
    assert (tmp_path / "_rerun" / "changes.html").read_text("utf-8").count('alt="Published: ') >= 1


@pytest.mark.slow
def test_the_console_and_the_notebook_say_when_the_data_are_simulated(tmp_path):
    few = sets("data.years=[2015, 2020]")
    for command in (["check"], ["run", "model"]):
        assert "The data are simulated, since data.file is not set." in sbt_cpue(*command, *few, cwd=tmp_path).stderr
    assert "simulated" in shown(tmp_path / "_build" / "notebooks" / "model.ipynb")
