"""How notebooks are run and reused, on notebooks of a few lines."""

import asyncio
import io
import re
import threading
from dataclasses import replace
from types import SimpleNamespace

import jupyter_core.utils
import openpyxl
import pytest
from jupyter_client.channels import HBChannel

from sbt_errors import BuildError
from sbt_publish.notebooks.executed import RECORD, Executed
from sbt_publish.notebooks.script import Script
from sbt_publish.output import results, workbook
from sbt_publish.running import kernels, machine, sharing
from sbt_publish.running.finished import Finished, recall, remember
from sbt_publish.running.given import Given
from sbt_publish.running.runner import run_notebooks
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.system import cache, keeping

WARNS = """
import sys
from sbt_errors import warn
from sbt_publish.notebooks.chapter import Chapter

chapter = Chapter()
name = "uraM terceS"[::-1]
warn(f"{name} is spelt in two ways.")
print(name, file=sys.stderr)
chapter.say("Published.")
"""


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    monkeypatch.setenv(keeping.ENVIRONMENT, str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def inputs(diary):
    return Inputs(diary.schema())


@pytest.fixture
def run(save, inputs, tmp_path, monkeypatch):
    """Notebooks count as the package's own, unless their names start with `own`."""
    monkeypatch.setattr(sharing, "is_packaged", lambda script: not script.path.stem.startswith("own"))

    def run_cells(**cells):
        notebooks = {name: save(f"# %%\n{code}\n", f"notebooks/{name}.py") for name, code in cells.items()}
        return run_notebooks(notebooks, inputs)

    return run_cells


@pytest.mark.slow
def test_a_warning_reaches_the_console_alone_even_from_a_reused_chapter(run, capsys):
    for expected in ("one: running", "one: unchanged, reused"):
        (executed,) = run(one=WARNS)
        console = capsys.readouterr().err
        assert expected in console and "Warning: Secret Maru is spelt in two ways." in console
        assert [record["text"] for record in executed.records("text", "warning")] == ["Published."]
        assert "Secret" not in executed.text


PRINT_STATE = """
import os, sys
import pandas as pd
from sbt_publish.system import cache
print(os.getpid(), "left" in dir(), cache.MOST_DAYS, pd.get_option("display.precision"), os.getcwd(), sep="|")
left, cache.MOST_DAYS = 1, 1
pd.set_option("display.precision", 1)
os.chdir(os.pardir)
"""


def printed(executed):
    return "".join(output["text"] for cell in executed.cells for output in cell["outputs"]).strip()


KEEPS = """
from sbt_publish.system.keeping import cached
print("|", [cached(key, lambda: value, by_contents=key != "x") for key, value in {}])
"""


@pytest.mark.slow
def test_packaged_chapters_share_fits_and_a_process_but_no_state_and_an_authors_only_reads_fits_kept_by_contents(
    run, monkeypatch
):
    monkeypatch.setattr(machine, "kernel_count", lambda: 1)
    asked = {"a": [("x", 1)], "b": [("x", 2), ("y", 2)], "own": [("x", 3), ("y", 3), ("z", 3), ("z", 4)]}
    keeping.cached("y", lambda: 0)
    executed = run(**{name: PRINT_STATE + KEEPS.format(pairs) for name, pairs in asked.items()})
    (a, b, own), states = zip(*(printed(notebook).split("|", 1) for notebook in executed), strict=True)
    assert a == b != own
    assert all(state.startswith(f"False|{cache.MOST_DAYS}|6|") for state in states)
    assert states[0].splitlines()[0] == states[1].splitlines()[0]
    assert [state.rpartition("| ")[2] for state in states] == ["[1]", "[1, 0]", "[3, 0, 3, 4]"]
    assert [notebook.cells[0]["execution_count"] for notebook in executed] == [1, 1, 1]


def test_a_chapter_is_reused_only_with_its_settings_undamaged_and_with_the_packages_code(diary, inputs, kept, save):
    script, given = Script.read(save("# %%\n1\n", "one.py")), Given(["walks"], inputs)
    finished = Finished(Executed.of("one", [{"metadata": {}, "source": "144"}]), ["144 rows are dropped."])
    remember(script, given, replace(finished, is_packaged=False))
    assert not list(kept.iterdir())
    remember(script, given, finished)
    assert recall(script, Inputs(diary.schema(weather={"May": "wet"}))) == finished
    assert recall(script, Inputs(diary.schema(walks={"kilometres": 6}))) is None
    for path in kept.iterdir():
        path.write_bytes(path.read_bytes().replace(b"144", b"944"))
    assert recall(script, inputs) is None


def test_a_notebook_that_is_saved_during_the_run_is_kept_and_recorded_as_it_was_run(
    run, inputs, save, tmp_path, capsys
):
    file = tmp_path / "notebooks" / "one.py"
    saves = f"import pathlib\npathlib.Path({str(file)!r}).write_text('# %%\\nprint(999)\\n')\nprint(100)"
    (executed,) = run(one=saves)
    assert printed(executed) == "100" and "one.py changed while" in capsys.readouterr().err
    assert executed.source == digest(save(f"# %%\n{saves}\n", "original.py"))
    assert recall(Script.read(file), inputs) is None


@pytest.mark.parametrize(
    "names", [("a.csv", "A.csv"), ("a.csv", "a.csv"), ("Exhibits.csv",), ("../a.csv",), ("Aux.csv",)]
)
def test_a_result_is_refused_if_its_name_is_taken_on_any_system(names, tmp_path):
    outputs = [{"data": {RECORD: {"kind": "result", "name": name, "text": ""}}} for name in names]
    with pytest.raises(BuildError, match=re.escape(names[-1])):
        results.write_chapters([Executed("one", "", [{"outputs": outputs}])], tmp_path)


def test_the_workbook_holds_every_cell_as_its_csv_has_it(tmp_path):
    rows = [
        ["name", "2001", "note"],
        ["'=A1", "-1.5e-07", " <a> & b "],
        ["指数", "", "two\nlines"],
        ["x", "7", "bell\a"],
    ]
    (tmp_path / "all.xlsx").write_bytes(
        workbook.content({"empty.csv": [], "headings.csv": rows[:1], "table.csv": rows}, False)
    )
    expected = [("name", 2001, "note"), ("=A1", -1.5e-07, " <a> & b "), ("指数", None, "two\nlines")]
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.xlsx").read_bytes()), read_only=True)
    assert book.sheetnames == ["contents", "empty", "headings", "table"]
    assert list(book["table"].values) == [*expected, ("x", 7, "bell_x0007_")]
    assert list(book["headings"].values) == expected[:1] and book["table"]["A2"].data_type == "s"


def test_names_that_look_like_numbers_stay_text_in_the_workbook(tmp_path):
    rows = [["case", "code", "1.10"], ["1.1", "007", "1.10"], ["1.10", "12345678901234567890", "0.5"]]
    (tmp_path / "all.xlsx").write_bytes(workbook.content({"table.csv": rows}, False))
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.xlsx").read_bytes()))["table"]
    assert list(sheet.values) == [("case", "code", "1.10"), ("1.1", "007", 1.1), ("1.10", rows[2][1], 0.5)]


def test_the_workbook_is_reused_only_while_it_is_whole_and_of_the_same_tables(kept, save, tmp_path, monkeypatch):
    written, content = [], workbook.content
    monkeypatch.setattr(workbook, "content", lambda *given: written.append(1) or content(*given))

    def value_after(text):
        save(f"value\n{text}\n", "results/table.csv")
        results.write_collections([], tmp_path, False)
        return openpyxl.load_workbook(tmp_path / "results" / results.WORKBOOK)["table"]["A2"].value, len(written)

    assert [value_after(1), value_after(1), value_after(2)] == [(1, 1), (1, 1), (2, 2)]
    for path in kept.iterdir():
        path.write_bytes(b"cut short")
    assert value_after(2) == (2, 3)


def test_the_longest_chapters_start_first_and_the_summary_last(run, monkeypatch, capsys):
    monkeypatch.setattr(machine, "kernel_count", lambda: 1)
    monkeypatch.setattr(kernels.Kernel, "execute", lambda _, one, *__: Finished(Executed.of(one.path.stem, []), []))
    names = ["summary", "walks", "long"]
    assert [notebook.name for notebook in run(**dict.fromkeys(names, "1"))] == names
    assert re.findall(r"(\w+): running", capsys.readouterr().err) == ["long", "walks", "summary"]


SHARES_A_FIT = """
import os, pathlib, time
from sbt_publish.system.keeping import cached

pathlib.Path(f"{os.getpid()}.ready").touch()

def fit():
    while len(list(pathlib.Path().glob("*.ready"))) < 2:
        time.sleep(0.05)
    time.sleep(0.5)
    return os.getpid()

print(os.getpid(), cached("fit", fit))
"""


@pytest.mark.slow
def test_chapters_that_need_one_fit_at_the_same_time_work_it_out_once(run, monkeypatch):
    monkeypatch.setattr(machine, "kernel_count", lambda: 2)
    asked, worked = zip(*(printed(each).split() for each in run(a=SHARES_A_FIT, b=SHARES_A_FIT)), strict=True)
    assert len(set(asked)) == 2 and len(set(worked)) == 1


def test_a_kernel_has_one_thread_of_every_blas_however_it_is_started(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS", raising=False)
    environment = kernels.prepare(tmp_path)
    assert environment["OPENBLAS_NUM_THREADS"] == environment["VECLIB_MAXIMUM_THREADS"] == "1"


@pytest.mark.slow
def test_on_windows_no_thread_gets_the_default_event_loop(run, monkeypatch):
    def default_loop():
        # The heartbeat's thread starts after papermill has set its policy.
        assert isinstance(threading.current_thread(), HBChannel), "ZeroMQ cannot use the default loop of Windows"
        return asyncio.SelectorEventLoop()

    policy = SimpleNamespace(new_event_loop=asyncio.SelectorEventLoop)
    monkeypatch.setattr(jupyter_core.utils, "sys", SimpleNamespace(platform="win32", version_info=(3, 11)))
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", lambda: policy, raising=False)
    monkeypatch.setattr(asyncio, "new_event_loop", default_loop)
    assert printed(run(one="print(1)")[0]) == "1"


HIDES = """
import pandas as pd
from sbt_publish.notebooks.chapter import Chapter
chapter, secret = Chapter(), "TERCES"[::-1]

# %% tags=["remove_cell"]
print(secret)
chapter.say(secret)
chapter.result("kept.txt", "1")
secret

# %% tags=["hide-output"]
pd.DataFrame([secret])

# %% tags=["remove-stdout"]
print(secret)
pd.DataFrame({"year": range(1952, 2022), "remark": "A long remark. " * 9 + "Its end."})

# %% tags=["skip-execution"]
1 / 0

# %%
pd.Series(range(501))
"""


@pytest.mark.slow
def test_hidden_outputs_are_not_in_the_executed_notebook_and_frames_are_whole_or_named(run, capsys):
    (executed,) = run(own=HIDES)
    assert "SECRET" not in executed.text and executed.records("result")
    assert executed.text.count("Its end.") == 2 * 70 + 1
    assert capsys.readouterr().err.count("Chapter own shows a frame or an array that is too long") == 1
