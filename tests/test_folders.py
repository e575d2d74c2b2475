"""Folders that are denied, held open, redirected, too deep or full, imitated as Windows presents them."""

import errno
import os

import pytest

from sbt_errors import CpueError, InputError
from sbt_publish.output.folder import Output
from sbt_publish.system import cache, folders


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.ENVIRONMENT, str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def deny(monkeypatch, function, applies, code=errno.EACCES):
    real, denied = getattr(os, function), []

    def call(path, *more, **options):
        if applies(str(path)):
            denied.append(path)
            raise OSError(code, os.strerror(code), str(path))
        return real(path, *more, **options)

    monkeypatch.setattr(os, function, call)
    return denied


def test_a_denied_cache_or_output_folder_is_tried_once_and_never_through_tempfile(tmp_path, monkeypatch, capsys):
    monkeypatch.delattr("tempfile._get_candidate_names")
    denied = deny(monkeypatch, "open", lambda path: path.startswith(str(tmp_path)))
    with cache.in_use():
        assert "is not used" in capsys.readouterr().err
    with pytest.raises(InputError, match="Cannot write to"), Output(tmp_path / "out"):
        pass
    assert len(denied) == 2


def test_a_temporary_folder_that_an_antivirus_held_is_deleted_later(monkeypatch, capsys):
    with monkeypatch.context() as antivirus:
        deny(antivirus, "unlink", lambda path: path.endswith(".fit"))
        with cache.scratch() as place:
            (place / "held.fit").touch()
        assert str(place) in capsys.readouterr().err
        assert cache.clean()[2] == [place]
    assert cache.clean()[2] == [] and not place.exists()


def test_a_redirected_cache_is_named_by_its_true_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "realpath", lambda path, **_: str(tmp_path / "LocalCache" / path.name))
    assert cache.folder() == tmp_path / "LocalCache" / "cache"


def test_a_deep_output_folder_is_refused_at_once_only_where_paths_are_limited(tmp_path, monkeypatch):
    deep = tmp_path / ("x" * (170 - len(str(tmp_path))))
    if os.name == "posix":
        with Output(deep):
            assert [path.name for path in deep.iterdir()] == [".sbt-cpue"]
    deny(monkeypatch, "open", lambda path: len(path) > 259, errno.ENOENT)
    with pytest.raises(InputError, match=r"171 characters.*at most 154"), Output(deep):
        pass


def test_a_full_disk_is_reported_with_the_folder(tmp_path):
    with (
        pytest.raises(CpueError, match=r"No space.*paper or the temporary"),
        folders.naming_a_full_disk(tmp_path / "paper"),
    ):
        raise OSError(errno.ENOSPC, "No space left on device")
    with pytest.raises(FileNotFoundError), folders.naming_a_full_disk(tmp_path):
        (tmp_path / "absent").read_text()
