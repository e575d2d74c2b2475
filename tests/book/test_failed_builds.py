"""Builds of a book of two tiny chapters, which fail or wait as the test asks."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from support import COMMAND, SHARING, TEXT, published, sbt_cpue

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
    assert logs.count("Waiting for another build") == 1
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
