"""An author's own chapter: what it can read, when it is reused, and what it says when it fails or stops."""

import itertools
import json
import os
import random
import re
import shutil
from contextlib import nullcontext
from pathlib import Path

import nbformat
import papermill
import pytest
from support import ROOT

from sbt_cpue.settings import Settings, loading
from sbt_errors import BuildError
from sbt_publish.notebooks import chapter
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.running import machine, sharing
from sbt_publish.running.runner import run_notebooks
from sbt_publish.settings import parameters
from sbt_publish.settings.inputs import Inputs
from sbt_publish.system import cache, keeping


def notebook(*cells):
    """MyST, from pieces of code, and pieces of prose that start with a capital."""
    cells = [cell if cell[0].isupper() else f"```{{code-cell}}\n{cell}\n```" for cell in cells]
    return "\n\n".join(["# Mine", *cells]) + "\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["a = 1\n\nb = a / 0"], r"mine\.md:11: ZeroDivisionError"),
        (["There are {{ n }}."], r"mine\.md:8: this text is a template, so it must come after"),
    ],
)
def test_an_error_names_the_line_of_the_file(cells, said, save):
    path = save(notebook(":tags: [parameters]\ndata = None", *cells), "notebooks/mine.md")
    with pytest.raises(BuildError, match=said):
        run_notebooks({"mine": path}, Inputs(Settings()))


@pytest.mark.slow
def test_no_chapter_may_read_the_results_of_the_previous_build(save):
    path = save(notebook("open('../_build/results/indices.csv')"), "notebooks/mine.md")
    with pytest.raises(BuildError, match=r"mine\.md:4: .*indices\.csv is from the previous build"):
        run_notebooks({"mine": path}, Inputs(Settings()), outputs=[save("", "_build/results/indices.csv")])


@pytest.mark.slow
def test_a_chapter_without_settings_may_not_take_the_simulated_fishery_for_real_data(rows, save):
    path = save(notebook("import sbt_cpue as sbt\nsbt.Analysis().source"), "notebooks/mine.md")
    with pytest.raises(BuildError, match=r"simulated fishery instead of input\.csv"):
        run_notebooks({"mine": path}, Inputs(loading.validate({"data": {"file": save(rows)}})))


@pytest.mark.slow
def test_a_chapter_that_stops_leaves_its_kernel_usable_and_goes_on_when_rerun_with_other_settings(save, monkeypatch):
    monkeypatch.setattr(sharing, "is_packaged", lambda _: True)
    monkeypatch.setattr(machine, "kernel_count", lambda: 1)
    start = "import sbt_cpue as sbt\nchapter = sbt.Chapter(model=model)\nc = chapter.settings.model.constant"
    text = notebook(
        ":tags: [parameters]\nmodel = None", start, "chapter.stop_if(c < 1, 'Only {{ c }}.')", "It is {{ c }}."
    )
    executed = run_notebooks({name: save(text, f"notebooks/{name}.md") for name in "ab"}, Inputs(Settings()))
    assert [[record["text"] for record in each.records("text")] for each in executed] == [["Only 0.2."]] * 2
    assert '"error"' not in executed[0].text

    published = nbformat.reads(executed[0].text, 4)
    nbformat.validate(published)
    again = papermill.execute_notebook(published, None, {"model": {"constant": 2}}, progress_bar=False)
    assert again.cells[-1].outputs[0]["data"]["text/markdown"] == "It is 2.0."


START = [
    ":tags: [parameters]\ndata = None\nweights = None\nmodel = None\nindex = None",
    "import sbt_cpue as sbt\nchapter = sbt.Chapter(data=data, weights=weights, model=model, index=index)\n"
    "analysis = sbt.Analysis(chapter.settings)",
]
END = [
    "from matplotlib.figure import Figure\nlast = sbt.PrimaryIndex(analysis).estimate.iloc[-1]\n"
    "for n in (1, 2):\n    (figure := Figure((2, 0.3))).text(0, 0, str(n * last))\n"
    "    chapter.figure(f'fig-{n}', figure, 'A number.', alt='A number.')",
    "Version 0 of the prose gives {{ last }}.",
]
ALTERS = (
    "import helpers\nquota = int(open('../data/quota.txt').read())\n"
    "analysis.strata.loc[analysis.strata['area'] == 9, ['cs', 'vs']] *= quota + helpers.EXTRA + 0"
)


@pytest.mark.slow
def test_after_any_sequence_of_edits_a_run_with_reuse_equals_a_fresh_one(rows, save, tmp_path, monkeypatch, capsys):
    """For more sequences, set SBT_CPUE_TEST_SEED."""
    generator = random.Random(os.environ.get("SBT_CPUE_TEST_SEED", "1"))
    notebooks = {"indices": save(notebook(*START, *END), "notebooks/indices.md")}
    monkeypatch.setattr(project(), "packaged", save(notebook(*START, *END), "package/notebooks/indices.md").parents[1])
    notebooks["mine"] = save(notebook(*START, ALTERS, *END), "notebooks/mine.md")
    save(f"data: {{file: {save(rows.sort_values('hooks')).name}}}\nindex: {{draws: 20, seed: 1}}\n", "paper.yml")
    save("2", "data/quota.txt")
    save("EXTRA = 0", "helpers.py")
    edits = {  # a file, the number in it that is changed, and the chapters that must then run
        "settings": ("paper.yml", r"(?<=seed: )\d+", ["indices", "mine"]),
        "data": ("input.csv", r"\d+(?=\n\Z)", ["indices", "mine"]),
        "prose": ("notebooks/indices.md", r"(?<=Version )\d+", ["indices", "mine"]),
        "code": ("notebooks/mine.md", r"(?<=EXTRA \+ )\d+", ["mine"]),
        "file": ("data/quota.txt", r"\d+", ["mine"]),
        "module": ("helpers.py", r"\d+", ["mine"]),
    }

    def run(fresh):
        with nullcontext() if fresh else cache.in_use():
            inputs = Inputs(loading.load_settings(tmp_path / "paper.yml"))
            return [each.text for each in run_notebooks(notebooks, inputs)]

    def stated(texts):
        return [re.search(r"Version \d+ of the prose gives \d[\d.]+", text)[0] for text in texts]

    before = stated(run(fresh=False))
    for kind in generator.sample(list(edits), len(edits)):
        file, number, affected = edits[kind]
        text = (tmp_path / file).read_text()
        save(re.sub(number, lambda old: str(int(old[0]) + generator.randint(1, 3)), text), file)
        capsys.readouterr()
        reused = run(fresh=False)
        assert sorted(re.findall(r"(\w+): running", capsys.readouterr().err)) == affected, kind
        assert reused == run(fresh=True), kind
        assert stated(reused) != before, f"the edit of the {kind} changed nothing"
        before = stated(reused)


def test_a_picture_is_drawn_again_only_for_another_calculation(save, tmp_path, monkeypatch):
    drawings = itertools.count()
    monkeypatch.setenv(keeping.ENVIRONMENT, str(tmp_path))
    monkeypatch.setattr("sbt_publish.figures.style.to_png", lambda *_: next(drawings))

    def pictures(calculation):
        build = {"sections": {}, "paths": {}, "calculation": calculation}
        monkeypatch.setenv(parameters.ENVIRONMENT, str(save(json.dumps(build))))
        return [chapter._picture(name, None, False) for name in ("one", "two")]

    assert [pictures("a"), pictures("a"), pictures("b")] == [[0, 1], [0, 1], [2, 3]]


@pytest.mark.parametrize(("release", "is_named"), [("0.4.0", True), ("0.5.0", False)])
@pytest.mark.parametrize(("method", "name", "section"), [("mixed", "model", "model"), ("gam", "indices", "gam")])
def test_an_old_chapter_on_the_primary_model_with_other_code_is_named(
    release, is_named, method, name, section, save, capsys
):
    header = f"---\nsbt_cpue:\n  release: {release}\n---\n"
    notebooks = {one: save(header + notebook("fit = 1"), f"notebooks/{one}.md") for one in (name, "field")}
    project().check_notebooks(loading.validate({"index": {"method": method}}), notebooks, Path())
    said = re.findall(r"The code of notebooks/(\w+).*in the section (\w+)", capsys.readouterr().err)
    assert said == [(name, section)] * is_named


@pytest.mark.parametrize(
    ("injected", "passed"),
    [({}, {"data": None}), ({}, {"model": {"constant": 1}}), ({"model": {}}, {"data": {"years": [2001, 2005]}})],
)
def test_a_notebook_that_was_not_given_its_settings_is_refused(injected, passed, save, monkeypatch):
    monkeypatch.setenv(parameters.ENVIRONMENT, str(save(json.dumps({"sections": injected, "paths": {}}))))
    with pytest.raises(BuildError, match=r"cannot be given the settings.*`parameters`"):
        parameters.settings_of(passed)


def test_a_section_that_a_later_cell_sets_to_none_is_still_the_builds(save, monkeypatch):
    build = {"sections": {"data": {"file": "cells.csv"}}, "paths": {}}
    monkeypatch.setenv(parameters.ENVIRONMENT, str(save(json.dumps(build))))
    assert parameters.settings_of({"data": None}).data.file.name == "cells.csv"


def test_every_packaged_notebook_is_recognised_when_it_is_reworded(tmp_path, monkeypatch):
    monkeypatch.setattr(project(), "packaged", tmp_path)  # where git does not look
    for path in shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks").glob("*.md"):
        assert sharing.is_packaged(Script(path, path.read_bytes() + b"\nIt is {{ 1 | number }}.\n")), path.name
