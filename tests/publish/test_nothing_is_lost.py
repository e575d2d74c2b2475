"""Builds of a book of two tiny chapters, which fail or wait as the test asks."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support import COMMAND, TEXT, published, sbt_cpue

from sbt_errors import BuildError, InputError
from sbt_publish.running import swap
from sbt_publish.running.output import Output

WAIT = "import os, pathlib, time\npathlib.Path({!r}).write_text(str(os.getpid()))\ntime.sleep(600)"
# Windows cannot send Ctrl-C to one process, so this one gives it to itself when a file appears.
CTRL_C = """
import _thread, os, signal, threading, time
from sbt_cpue.cli import main

def watch():
    while not os.path.exists("ctrl-c"):
        time.sleep(0.1)
    os.remove("ctrl-c")
    _thread.interrupt_main()

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=watch, daemon=True).start()
main()
"""
INTERRUPTIBLE = [sys.executable, "-c", CTRL_C]


@pytest.fixture
def chapters(save):
    save("chapters: [one, two]\n", "paper.yml")
    save("format: jb-book\nroot: book/summary\nchapters: [file: notebooks/one, file: notebooks/two]\n", "_toc.yml")
    save("# Summary\n", "book/summary.md")

    def write(one="print(1)", two="print(2)"):
        for name, code in (("one", one), ("two", two)):
            save(f"# %% [markdown]\n# # Chapter {name}\n\n# %%\n{code}\n", f"notebooks/{name}.py")

    write()
    return write


def build(folder, status=0):
    return sbt_cpue("build", "--format", "pdf", cwd=folder, status=status)


def start(folder, command=COMMAND):
    return subprocess.Popen([*command, "build", "--format", "pdf"], cwd=folder, stderr=subprocess.PIPE, **TEXT)


def kernel_of(marker):
    for _ in range(1200):
        if marker.exists() and marker.read_text():
            return int(marker.read_text())
        time.sleep(0.1)
    raise TimeoutError


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_failed_interrupted_or_killed_build_leaves_the_last_output_and_no_kernel(chapters, tmp_path):
    build(tmp_path)
    good, marker = published(tmp_path / "_build"), tmp_path / "pid"

    fail_later = f"import os, time\nwhile not os.path.exists({str(marker)!r}): time.sleep(0.1)\n1 / 0"
    chapters(one=WAIT.format(str(marker)), two=fail_later)
    assert "Chapter two failed at notebooks/two.py:7: ZeroDivisionError" in build(tmp_path, status=1).stderr
    assert not is_running(kernel_of(marker))
    assert published(tmp_path / "_build") == good

    chapters(one=WAIT.format(str(marker)))
    for by_force in (False, True):
        marker.unlink()
        process = start(tmp_path, INTERRUPTIBLE)
        kernel = kernel_of(marker)
        if by_force:
            process.kill()
        else:
            (tmp_path / "ctrl-c").touch()
        assert "Traceback" not in process.communicate(timeout=120)[1] and process.returncode != 0
        assert by_force or not is_running(kernel)
        assert published(tmp_path / "_build") == good

    chapters()
    build(tmp_path)
    assert published(tmp_path / "_build") == good


@pytest.mark.slow
def test_two_builds_into_one_folder_take_turns(chapters, tmp_path):
    builds = [start(tmp_path), start(tmp_path)]
    logs = "".join(process.communicate(timeout=300)[1] for process in builds)
    assert [process.returncode for process in builds] == [0, 0]
    assert logs.count("one: running") == logs.count("one: unchanged, reused") == 1
    assert (tmp_path / "_build" / "paper.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_broken_reference_or_an_unfilled_value_fails_every_time(chapters, tmp_path, save):
    save("# Summary\n\nSee {numref}`fig-absent`, {value}`absent_value` and {cite:t}`nobody1999`.\n", "book/summary.md")
    for _ in range(2):
        message = build(tmp_path, status=1).stderr
        assert all(name in message for name in ("summary.md:3", "fig-absent", "absent_value", "nobody1999"))
    assert not published(tmp_path / "_build")


@pytest.mark.slow
def test_bad_input_found_inside_a_chapter_has_status_2(tmp_path, save):
    save("year,month,area,lat,lon,hooks,catch\n2001,5,7,40,120,lots,30\n")
    done = sbt_cpue("run", "data", "--set", "data.file=input.csv", cwd=tmp_path, status=2)
    assert "input.csv, row 2, column hooks: 'lots' is not a number" in done.stderr


def publish(folder, **files):
    with Output(folder) as output:
        for name, text in files.items():
            (output.staged / name).write_text(text)
        output.commit(lambda _: "book", lambda _: False)


def test_only_files_made_here_are_replaced_or_removed(tmp_path, save):
    save("mine", "notes")
    publish(tmp_path, a="1", b="1", c="1")
    save("marked up", "c")
    publish(tmp_path, a="2")
    expected = {"notes": b"mine", "a": b"2", "c.edited-1": b"marked up"}
    assert published(tmp_path) == expected
    with pytest.raises(InputError, match="notes, which sbt-cpue did not make"):
        publish(tmp_path, a="3", notes="3")
    assert published(tmp_path) == expected


@pytest.fixture
def refuse(monkeypatch):
    """Makes methods of Path fail on some files, as they do on Windows while another program has the file open."""
    monkeypatch.setattr(swap.time, "sleep", lambda _: None)

    def patch(is_held, *methods):
        for name in methods:

            def method(path, *arguments, usual=getattr(Path, name), **options):  # noqa: B008
                if is_held(path):
                    raise PermissionError(13, "Permission denied")
                return usual(path, *arguments, **options)

            monkeypatch.setattr(Path, name, method)

    return patch


def test_a_file_that_another_program_holds_open_undoes_the_swap(tmp_path, refuse):
    publish(tmp_path, a="1", b="1")
    refuse(lambda path: path == tmp_path / "b", "replace")
    with pytest.raises(BuildError, match="Cannot replace b"):
        publish(tmp_path, a="2", b="2")
    assert published(tmp_path) == {"a": b"1", "b": b"1"}


@pytest.mark.parametrize("methods", [["replace"], ["replace", "open"]])
def test_a_result_that_does_not_change_may_stay_open_in_excel(tmp_path, refuse, monkeypatch, methods):
    publish(tmp_path, a="1", b="1")
    refuse(lambda path: path == tmp_path / "b", *methods)
    publish(tmp_path, a="2", b="1")
    monkeypatch.undo()
    assert published(tmp_path) == {"a": b"2", "b": b"1"}
    publish(tmp_path, a="2")
    assert published(tmp_path) == {"a": b"2"}


def test_a_file_that_an_antivirus_holds_for_a_moment_is_waited_for(tmp_path, refuse):
    publish(tmp_path, a="1")
    scans = [True, True]
    refuse(lambda path: path == tmp_path / "a" and scans and scans.pop(), "replace")
    publish(tmp_path, a="2")
    assert published(tmp_path) == {"a": b"2"} and not scans


def test_a_work_folder_that_cannot_be_deleted_stops_no_build_and_leaks_into_none(tmp_path, refuse, monkeypatch):
    monkeypatch.setattr(shutil, "rmtree", lambda *_, **__: None)
    refuse(lambda path: True, "unlink")
    with Output(tmp_path) as failed:
        (failed.staged / "stale").write_text("0")
    for text in "123":
        publish(tmp_path, a=text)
        with Output(tmp_path):
            assert published(tmp_path) == {"a": text.encode()}
    monkeypatch.undo()
    publish(tmp_path, a="4")
    assert not list(tmp_path.glob(".sbt-cpue/work*"))


def test_a_swap_that_was_killed_half_way_is_undone_by_the_next_command(tmp_path):
    publish(tmp_path, a="1", b="1")
    script = (
        "import os, pathlib, sys\nfrom sbt_publish.running import output, swap\nmove = swap.move\n"
        "swap.move = lambda old, new: os._exit(9) if old.match('new/b') else move(old, new)\n"
        "with output.Output(pathlib.Path(sys.argv[1])) as out:\n"
        "    [(out.staged / name).write_text('2') for name in 'ab']\n    out.commit(str, bool)"
    )
    assert subprocess.run([sys.executable, "-c", script, os.fspath(tmp_path)]).returncode == 9
    with Output(tmp_path):
        assert published(tmp_path) == {"a": b"1", "b": b"1"}


@pytest.mark.slow
def test_run_does_not_replace_the_result_of_another_chapter(chapters, tmp_path):
    code = "import sbt_cpue as sbt; sbt.Chapter().result('quota.txt', {!r})"
    chapters(code.format("first"), code.format("second"))
    sbt_cpue("run", "one", cwd=tmp_path)
    assert "results/quota.txt, which chapter one made" in sbt_cpue("run", "two", cwd=tmp_path, status=1).stderr
    assert "first" in (tmp_path / "_build" / "results" / "quota.txt").read_text("utf-8")


@pytest.mark.slow
def test_an_appendix_that_no_page_inserts_is_named(chapters, tmp_path):
    chapters(two='print(2)\n\n# %% tags=["appendix"]\nprint(3)')
    assert "put the line '% insert: two'" in build(tmp_path).stderr


@pytest.mark.slow
def test_rerun_does_not_blame_a_setting_for_a_change_in_the_authors_own_file(chapters, save, tmp_path):
    code = "import sbt_cpue as sbt, pandas as pd\nsbt.Chapter(data=data).result('q.csv', pd.read_csv('../q.csv'))"
    save(f'# %% tags=["parameters"]\ndata = None\n\n# %%\n{code}\n', "notebooks/one.py")
    save("year,tonnes\n2020,2\n", "q.csv")
    sbt_cpue("run", "one", cwd=tmp_path)
    save("year,tonnes\n2020,1\n", "q.csv")
    options = "--settings", "paper.yml", "--set", "data.min_hooks=5000"
    assert "The change affects no result." in sbt_cpue("rerun", "_build", "one", *options, cwd=tmp_path).stdout
