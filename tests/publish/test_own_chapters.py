"""An author's own chapter: what it can read, when it is reused, and what it says when it fails or stops."""

import itertools
import json
import os
import random
import re
import subprocess
import sys
from contextlib import nullcontext

import nbformat
import papermill
import pytest

from sbt_cpue.settings import Settings, loading
from sbt_errors import BuildError
from sbt_publish import chapter, parameters
from sbt_publish.inputs import Inputs
from sbt_publish.running import machine, sharing
from sbt_publish.running.reads import Reads, refuse_passing, refuse_stale, state_of_variable
from sbt_publish.running.runner import run_notebooks
from sbt_publish.system import cache, keeping

# By the file or variable whose change must be noticed, or by what the console must say.
FOLLOWED = {
    "data/a.csv": "open('../data/a.csv').read()",
    "data/b.csv": "import pandas as pd; pd.read_csv('../data/b.csv')",
    "data/absent.csv": "from pathlib import Path; Path('../data/absent.csv').exists()",
    "data/more/new.csv": "import glob; glob.glob('../data/more/*.csv')",
    "helpers.py": "import helpers",
    "notebooks/helpers.py": "import helpers",
    "lib/deep.py": "from lib import deep",
    "data/c.csv": "import reader",
    "QUOTA": "import os; os.getenv('QUOTA')",
}
UNKNOWN = {
    "starts another program": "import os; os.system('exit')",
    "imports sqlite3": "import sqlite3",
    "imports time": "import time",
    "imports absent": "try:\n    import absent\nexcept ImportError:\n    pass",
    "lists the environment": "import os; dict(os.environ)",
    "writes out.txt": "open('out.txt', 'w').close()",
}
# One process serves for all the cases, since it must import pandas.
WATCHER = """
import json, sys
from pathlib import Path
from sbt_cpue.publish.running.reads import Reads
from sbt_cpue.publish.running.watching import Watch

root, cases = Path.cwd(), json.loads(sys.argv[1])
Watch.start(str(root / "notebooks"), str(root / "reports"))
for number, code in enumerate(cases):
    Watch.current.reads, Watch.current._thread.is_busy = Reads(), False
    sys.modules.pop("helpers", None)
    exec(compile(code, str(root / "cell.py"), "exec"), {})
    Watch.finish(root / "reports" / str(number))
"""


@pytest.mark.slow
def test_each_way_of_reading_is_followed_or_is_known_to_be_unseen(save, tmp_path, monkeypatch):
    for name in ("data/a.csv", "data/b.csv", "data/c.csv", "data/more/old.csv", "helpers.py", "lib/deep.py"):
        save("a = 1\n", name)
    save("open('../data/c.csv').read()", "notebooks/reader.py")
    (tmp_path / "reports").mkdir()
    cases = FOLLOWED | UNKNOWN
    subprocess.run([sys.executable, "-c", WATCHER, json.dumps(list(cases.values()))], cwd=tmp_path, check=True)

    found = {case: Reads(**json.loads((tmp_path / f"reports/{at}").read_text())) for at, case in enumerate(cases)}
    assert {case: reads.unknown for case, reads in found.items()} == dict.fromkeys(FOLLOWED, "") | {
        c: c for c in UNKNOWN
    }
    for case in FOLLOWED:
        reads, path = found[case], tmp_path / case
        reads.variables = {name: state_of_variable(name) for name in reads.variables}
        assert reads.hold(), case
        before = path.stat() if path.exists() else None
        monkeypatch.setenv(case, "1") if case.isupper() else save("a = 2\n", case)
        if before:  # so that only the content tells
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert not reads.hold(), case
        if before:
            os.utime(save("a = 1\n", case), ns=(before.st_atime_ns, before.st_mtime_ns))


def test_no_chapter_may_read_what_another_writes(tmp_path):
    writer = Reads(files={str(tmp_path / "x.csv"): ""}, written=[str(tmp_path / "x.csv")])
    refuse_passing({"one": writer, "two": Reads(files={str(tmp_path / "y.csv"): ""})})
    with pytest.raises(BuildError, match=r"two reads x\.csv, which chapter one writes"):
        refuse_passing({"one": writer, "two": Reads(files={str(tmp_path / "notebooks" / ".." / "x.csv"): ""})})


def test_no_chapter_may_read_the_results_of_the_previous_build(tmp_path):
    chapters = {"mine": Reads(files={str(tmp_path / "notebooks/../_build/results/indices.csv"): ""})}
    refuse_stale(chapters, [tmp_path / "this_year/results/indices.csv"])
    with pytest.raises(BuildError, match=r"mine reads .*indices\.csv, which is from the previous build"):
        refuse_stale(chapters, [tmp_path / "_build/results/indices.csv"])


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
    monkeypatch.setattr(sharing, "PACKAGED", save(notebook(*START, *END), "package/notebooks/indices.md").parents[1])
    notebooks["mine"] = save(notebook(*START, ALTERS, *END), "notebooks/mine.md")
    save(f"data: {{file: {save(rows.sort_values('hooks')).name}}}\nindex: {{draws: 20, seed: 1}}\n", "paper.yml")
    save("2", "data/quota.txt")
    save("EXTRA = 0", "helpers.py")
    edits = {  # a file, the number in it that is changed, and the chapters that must then run
        "settings": ("paper.yml", r"(?<=seed: )\d+", ["indices", "mine"]),
        "data": ("input.csv", r"\d+(?=\n\Z)", ["indices", "mine"]),
        "prose": ("notebooks/indices.md", r"(?<=Version )\d+", ["indices"]),
        "code": ("notebooks/mine.md", r"(?<=EXTRA \+ )\d+", ["mine"]),
        "file": ("data/quota.txt", r"\d+", ["mine"]),
        "module": ("helpers.py", r"\d+", ["mine"]),
    }

    def run(fresh):
        with nullcontext() if fresh else cache.in_use():
            inputs = Inputs(loading.load_settings(tmp_path / "paper.yml"))
            return [each.text for each in run_notebooks(notebooks, inputs, None if fresh else tmp_path / "kept")]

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
