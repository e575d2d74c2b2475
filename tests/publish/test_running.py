"""How notebooks are run and reused, on notebooks of a few lines."""

import asyncio
import io
import os
import re
import sys
import threading
from types import SimpleNamespace

import jupyter_core.utils
import openpyxl
import pytest
from jupyter_client.channels import HBChannel
from support import SHARING, sbt_cpue

from sbt_cpue.common import limits
from sbt_cpue.settings import Settings
from sbt_errors import BuildError
from sbt_publish import locations
from sbt_publish.inputs import Inputs, digest
from sbt_publish.notebook import RECORD, Executed
from sbt_publish.running import kernels, machine, results, sharing, workbook
from sbt_publish.running.finished import Finished, Store
from sbt_publish.running.runner import run_notebooks
from sbt_publish.script import Script

WARNS = """
import sys
from sbt_cpue.errors import warn
from sbt_cpue.publish.chapter import Chapter

chapter = Chapter()
name = "uraM terceS"[::-1]
warn(f"{name} is spelt in two ways.")
print(name, file=sys.stderr)
chapter.say("Published.")
"""


@pytest.fixture
def run(save, tmp_path, monkeypatch):
    """Notebooks count as the package's own, unless their names start with `own`."""
    monkeypatch.setattr(sharing, "is_packaged", lambda script: not script.path.stem.startswith("own"))

    def run_cells(**cells):
        notebooks = {name: save(f"# %%\n{code}\n", f"notebooks/{name}.py") for name, code in cells.items()}
        return run_notebooks(notebooks, Inputs(Settings()), tmp_path / "cache")

    return run_cells


@pytest.mark.slow
def test_a_warning_reaches_the_console_alone_even_from_a_reused_chapter(run, save, tmp_path, capsys, monkeypatch):
    save("Secret Maru, as 0.1.0 kept it", "cache/dropped-0123456789abcdef01234567.ipynb")
    monkeypatch.setattr(locations, "private_folder", lambda: tmp_path / "private")
    for expected in ("one: running", "one: unchanged, reused"):
        (executed,) = run(one=WARNS)
        console = capsys.readouterr().err
        assert expected in console and "Warning: Secret Maru is spelt in two ways." in console
        assert [record["text"] for record in executed.records("text", "warning")] == ["Published."]
        assert [path.read_text("utf-8") for path in (tmp_path / "cache").iterdir()] == [executed.text]
        assert "Secret" not in executed.text

    monkeypatch.setattr(locations, "private_folder", lambda: tmp_path / "another user")
    assert Store(tmp_path / "cache", Inputs(Settings())).recall(Script.read(tmp_path / "notebooks/one.py")) is None


PRINT_STATE = """
import os, sys
import pandas as pd
from sbt_cpue.common import limits
print(os.getpid(), "left" in dir(), limits.DRAWS, pd.get_option("display.precision"), os.getcwd(), sep="|")
left, limits.DRAWS = 1, 1
pd.set_option("display.precision", 1)
os.chdir(os.pardir)
"""


def printed(executed):
    return "".join(output["text"] for cell in executed.cells for output in cell["outputs"]).strip()


KEEPS = """
from sbt_cpue.system.keeping import kept
print("|", [kept(key, lambda: value) for key, value in {}])
"""


@pytest.mark.slow
def test_packaged_chapters_share_fits_and_a_process_but_no_state_and_an_authors_shares_nothing(run, monkeypatch):
    monkeypatch.setattr(machine, "kernel_count", lambda: 1)
    asked = {"a": [("x", 1)], "b": [("x", 2), ("y", 2)], "own": [("x", 3), ("y", 3), ("y", 4)]}
    executed = run(**{name: PRINT_STATE + KEEPS.format(pairs) for name, pairs in asked.items()})
    (a, b, own), states = zip(*(printed(notebook).split("|", 1) for notebook in executed), strict=True)
    assert a == b != own
    assert all(state.startswith(f"False|{limits.DRAWS}|6|") for state in states)
    assert states[0].splitlines()[0] == states[1].splitlines()[0]
    assert [state.rpartition("| ")[2] for state in states] == ["[1]", "[1, 2]", "[3, 3, 4]"]
    assert [notebook.cells[0]["execution_count"] for notebook in executed] == [1, 1, 1]


@pytest.mark.parametrize("part", ["cache/*.ipynb", "private/*/*.json"])
def test_a_kept_chapter_is_not_reused_if_it_or_its_warning_is_damaged(part, save, tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "private_folder", lambda: tmp_path / "private")
    store, script = Store(tmp_path / "cache", Inputs(Settings())), Script.read(save("# %%\n1\n", "one.py"))
    finished = Finished(Executed.of("one", [{"metadata": {}, "source": "144"}]), ["144 rows are dropped."])
    store.remember(script, finished)
    assert store.recall(script) == finished
    (kept,) = tmp_path.glob(part)
    for damaged in (kept.read_bytes().replace(b"144", b"944"), kept.read_bytes()[:20]):
        kept.write_bytes(damaged)
        assert store.recall(script) is None


def test_a_notebook_that_is_saved_during_the_run_is_kept_and_recorded_as_it_was_run(run, save, tmp_path, capsys):
    file = tmp_path / "notebooks" / "one.py"
    saves = f"import pathlib\npathlib.Path({str(file)!r}).write_text('# %%\\nprint(999)\\n')\nprint(100)"
    (executed,) = run(one=saves)
    assert printed(executed) == "100" and "one.py changed while" in capsys.readouterr().err
    assert executed.source == digest(save(f"# %%\n{saves}\n", "original.py"))
    assert Store(tmp_path / "cache", Inputs(Settings())).recall(Script.read(file)) is None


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
    workbook.write(tmp_path / "all.xlsx", {"empty.csv": [], "headings.csv": rows[:1], "table.csv": rows}, False)
    expected = [("name", 2001, "note"), ("=A1", -1.5e-07, " <a> & b "), ("指数", None, "two\nlines")]
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.xlsx").read_bytes()), read_only=True)
    assert book.sheetnames == ["contents", "empty", "headings", "table"]
    assert list(book["table"].values) == [*expected, ("x", 7, "bell_x0007_")]
    assert list(book["headings"].values) == expected[:1] and book["table"]["A2"].data_type == "s"


def test_names_that_look_like_numbers_stay_text_in_the_workbook(tmp_path):
    rows = [["case", "code", "1.10"], ["1.1", "007", "1.10"], ["1.10", "12345678901234567890", "0.5"]]
    workbook.write(tmp_path / "all.xlsx", {"table.csv": rows}, False)
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.xlsx").read_bytes()))["table"]
    assert list(sheet.values) == [("case", "code", "1.10"), ("1.1", "007", 1.1), ("1.10", rows[2][1], 0.5)]


def test_the_workbook_is_reused_only_while_it_is_whole_and_of_the_same_tables(save, tmp_path, monkeypatch):
    written, write = [], workbook.write
    monkeypatch.setattr(workbook, "write", lambda *given: written.append(write(*given)))
    (tmp_path / "cache").mkdir()

    def value_after(text):
        save(f"value\n{text}\n", "results/table.csv")
        results.write_collections([], tmp_path, False, tmp_path / "cache")
        return openpyxl.load_workbook(tmp_path / "results" / results.WORKBOOK)["table"]["A2"].value, len(written)

    assert [value_after(1), value_after(1), value_after(2)] == [(1, 1), (1, 1), (2, 2)]
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_bytes(b"cut short")
    assert value_after(2) == (2, 3)


def test_the_longest_chapters_start_first_and_the_summary_last(run, monkeypatch, capsys):
    monkeypatch.setattr(machine, "kernel_count", lambda: 1)
    monkeypatch.setattr(kernels.Kernel, "execute", lambda _, one, *__: Finished(Executed.of(one.path.stem, []), []))
    names = ["summary", "data", "validation"]
    assert [notebook.name for notebook in run(**dict.fromkeys(names, "1"))] == names
    assert re.findall(r"(\w+): running", capsys.readouterr().err) == ["validation", "data", "summary"]


SHARES_A_FIT = """
import os, pathlib, time
from sbt_cpue.system.keeping import kept

pathlib.Path(f"{os.getpid()}.ready").touch()

def fit():
    while len(list(pathlib.Path().glob("*.ready"))) < 2:
        time.sleep(0.05)
    time.sleep(0.5)
    return os.getpid()

print(os.getpid(), kept("fit", fit))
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


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such limit")
@pytest.mark.slow
def test_eight_cores_stay_within_256_open_files(save, tmp_path):
    names = [save("# %%\n1\n", f"notebooks/n{number}.py").stem for number in range(12)]
    save("chapters: [n0]\n", "paper.yml")
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))\n"
        "from sbt_publish.running import machine; machine.cores = lambda: 8\n"
        f"{SHARING[-1]}"
    )
    done = sbt_cpue("run", *names, command=[sys.executable, "-c", limited], cwd=tmp_path)
    assert done.stderr.count(": done") == 12
