"""`rerun` on a chapter of a few lines, whose numbers are known: the constant times each value of the input."""

import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import cells
import pandas as pd
import pytest

import sbt_cpue
from sbt_cpue.settings import loading
from sbt_errors import InputError
from sbt_publish.building import build
from sbt_publish.notebooks.executed import RECORD, Executed
from sbt_publish.review import request
from sbt_publish.review.page import DRIFT
from sbt_publish.review.rerun import rerun
from sbt_publish.settings.inputs import digest
from sbt_publish.sources import Sources

NOTEBOOK = """
# %% tags=["parameters"]
data = None
model = None

# %%
import pandas as pd
from sbt_cpue.publish.chapter import Chapter

chapter = Chapter(data=data, model=model)
table = pd.read_csv(chapter.settings.data.file)
table["value"] *= chapter.settings.model.constant
if chapter.settings.model.random:
    index = table.assign(series="w0.8", estimate=table["value"], lower=1, upper=9)
    chapter.result("headline.csv", index.drop(columns="value"))
chapter.table("tab-values", table, "The <script>values</script>.", {"year": "Year", "value": ("Value", ".1f")})
"""
SETTINGS = "chapters: [one]\ndata: {file: cells.csv}\ncomparison: {series: [other.csv]}\n"


@pytest.fixture(scope="module", autouse=True)
def runs():
    """Notebooks run in this process, and each run is noted. test_reviewing.py runs the command with real kernels."""
    noted = []

    def run(notebooks, inputs, *_, **__):
        settings = loading.validate(loading.map_paths(inputs.settings, lambda _, name: str(inputs.paths[name])))
        noted.append(settings)
        records = cells.execute([notebooks["one"].read_text()], settings, {}).records
        outputs = [{"output_type": "display_data", "data": {RECORD: record}} for record in records]
        executed = Executed.of("one", [{"cell_type": "code", "metadata": {}, "source": "", "outputs": outputs}])
        return [replace(executed, source=digest(notebooks["one"]))]

    with pytest.MonkeyPatch.context() as patch:
        for module in ("running.recording", "review.rerun"):
            patch.setattr(f"sbt_publish.{module}.run_notebooks", run)
        yield noted


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    author = tmp_path_factory.mktemp("author")
    (author / "notebooks").mkdir()
    files = {"paper.yml": SETTINGS, "notebooks/one.py": NOTEBOOK, "cells.csv": "year,value\n2001,10\n", "other.csv": ""}
    for name, text in files.items():
        (author / name).write_text(text)
    build.run(loading.load_settings(author / "paper.yml"), Sources(author), author / "sent", ["one"])
    return author


@pytest.fixture
def desk(built, tmp_path, monkeypatch):
    """A copy of the working copy and its output, less an input that the chapter does not read."""
    shutil.copytree(built, tmp_path / "desk", ignore=shutil.ignore_patterns("other.csv"))
    monkeypatch.chdir(tmp_path / "desk")
    return tmp_path / "desk"


@pytest.fixture
def report(desk):
    return lambda *sets: "\n".join(rerun(desk / "sent", ["one"], sets, desk / "paper.yml", desk / "_rerun"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_change_is_measured_against_the_published_result_and_an_idle_key_is_named(report, desk, runs, monkeypatch):
    monkeypatch.setattr("sbt_publish.review.findings.is_packaged", lambda _: True)  # or a control is run too
    runs.clear()
    before = contents(desk / "sent")
    text = report("model.constant=0.3", "trees.bags=7")
    lead = "The primary index for 2001 changes from 2.00 to 3.00 (+50%). It is the w0.8 index of the mixed model."
    assert text.startswith(lead)
    assert "model.constant was changed from 0.2 to 0.3" in text and "Ran the author's notebooks" in text
    assert "Table (results/values.csv). The column value differs by up to +50% (year 2001: 2 to 3)." in text
    assert "No chosen chapter uses trees.bags." in text
    assert len(runs) == 1
    page = (desk / "_rerun" / "changes.html").read_text("utf-8")
    assert page.index(lead) < page.index("2 results changed")
    assert '<td class="number">2.0</td>' in page and '<td class="number moved">3.0</td>' in page
    assert "<script" not in page and "http" not in page.replace("http-equiv", "") and str(desk) not in page
    assert contents(desk / "sent") == before


def test_nothing_moves_without_a_change_or_for_a_key_that_the_chapter_is_given_but_does_not_read(report):
    assert "Nothing moved" in (text := report()) and "Note" not in text
    assert "Nothing moved" in (text := report("model.weight_by_hooks=true"))
    assert "No chosen chapter uses model.weight_by_hooks" in text


def test_the_primary_index_is_calculated_where_the_chapters_do_not_give_it(desk, monkeypatch):
    def calculate(settings):
        return pd.Series({2000: 1.0, 2001: 2.0, 2002: 6.0} if settings.model.random else {2000: 1.0, 2001: 3.0})

    def lead():
        return rerun(desk / "sent", ["one"], ["model.random=[]"], desk / "paper.yml", desk / "_rerun")[0]

    assert "is not known" in lead()
    monkeypatch.setattr(sbt_cpue, "PrimaryIndex", lambda one: SimpleNamespace(estimate=calculate(one.settings)))
    text = lead()
    assert text.startswith("The primary index for 2001 changes from 2.00 to 3.00 (+50%).")
    assert "Its last year is now 2001" in text and "the change for 2001 is +12%" in text


def other_release(desk):
    record = json.loads((desk / "sent" / "provenance.json").read_text("utf-8"))
    record["package"]["version"] = "0.0.1"
    (desk / "sent" / "provenance.json").write_text(json.dumps(record), "utf-8")


def replace_in(file, old, new):
    return lambda desk: (desk / file).write_text((desk / file).read_text().replace(old, new))


OTHER_CAUSES = {
    "The input cells.csv differs": (replace_in("cells.csv", ",10", ",20"), "4 to 6", "2 to 4"),
    "The notebook one differs": (replace_in("notebooks/one.py", "*= ", "*= 2 * "), "4 to 6", "2 to 4"),
    "results/values.csv was changed after": (replace_in("sent/results/values.csv", ",2\n", ",1\n"), "2 to 3", "1 to 2"),
    "another release, sbt-cpue 0.0.1": (other_release, "2 to 3", None),
}


@pytest.mark.parametrize("note", OTHER_CAUSES)
def test_another_cause_is_named_and_what_it_did_is_kept_apart(note, report, desk):
    spoil, by_the_change, otherwise = OTHER_CAUSES[note]
    spoil(desk)
    moved, _, drifted = report("model.constant=0.3").partition(DRIFT)
    assert moved.startswith("The primary index for 2001 changes from {}.00 to {}.00 (+50%)".format(*by_the_change[::5]))
    assert ("The paper gives" in moved) == (by_the_change != "2 to 3")
    assert note in moved and f"+50% (year 2001: {by_the_change})" in moved
    assert f"+100% (year 2001: {otherwise})" in drifted if otherwise else not drifted
    assert note in (desk / "_rerun" / "changes.html").read_text("utf-8")


def test_no_notebook_in_the_folder_or_beside_it_is_run_unasked(desk, monkeypatch):
    for name in ("paper.yml", "notebooks/one.py"):
        shutil.copyfile(desk / name, desk / "sent" / name)
    for folder in (desk, desk / "sent"):
        (folder / "notebooks" / "model.py").write_text(NOTEBOOK)
    for current in (desk, desk / "sent"):
        monkeypatch.chdir(current)
        asked = request.Request.of(desk / "sent", ["model"], (), None)
        assert asked.notebooks == {"model": Sources().available["model"]}
        with pytest.raises(InputError, match="is the author's own"):
            request.Request.of(desk / "sent", ["one"], (), None)
    with pytest.raises(InputError, match="no code is run from there"):
        request.Request.of(desk / "sent", ["one"], (), desk / "sent" / "paper.yml")


def test_it_writes_neither_into_the_folder_nor_over_another_build(desk):
    shutil.copytree(desk / "sent", desk / "mine")
    for out, cause in (("sent", "never written to"), ("sent/_rerun", "never written to"), ("mine", "holds a build")):
        with pytest.raises(InputError, match=cause):
            rerun(desk / "sent", ["one"], (), desk / "paper.yml", desk / out)


def test_a_path_is_a_change_only_if_it_leads_to_other_contents(desk, save):
    def changed(*sets):
        return request.Request.of(desk / "sent", ["model"], sets, None).changed

    (desk / "cells.csv").rename(desk / "renamed.csv")
    with pytest.raises(InputError, match=r"Cannot find the input cells\.csv \(data\.file\)"):
        changed()
    assert changed("data.file=renamed.csv") == []
    assert changed(f"data.file={save('other', 'new/cells.csv')}") == [("data.file", "cells.csv", "another cells.csv")]


def test_the_series_follows_the_method_unless_it_is_given(desk):
    def series(*sets):
        return request.Request.of(desk / "sent", ["indices"], sets, None).after.index.series

    assert [series(), series("index.method=gam"), series("index.series=w0.8", "index.method=gam")] == [
        "w0.8",
        "cs",
        "w0.8",
    ]
