"""Files of the output folder are replaced all together or not at all."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import published

from sbt_errors import BuildError, InputError
from sbt_publish.output import swap
from sbt_publish.output.folder import Output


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
        "import os, pathlib, sys\nfrom sbt_publish.output import folder, swap\nmove = swap.move\n"
        "swap.move = lambda old, new: os._exit(9) if old.match('new/b') else move(old, new)\n"
        "with folder.Output(pathlib.Path(sys.argv[1])) as out:\n"
        "    [(out.staged / name).write_text('2') for name in 'ab']\n    out.commit(str, bool)"
    )
    assert subprocess.run([sys.executable, "-c", script, os.fspath(tmp_path)]).returncode == 9
    with Output(tmp_path):
        assert published(tmp_path) == {"a": b"1", "b": b"1"}
