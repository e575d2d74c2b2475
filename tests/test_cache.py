"""The user's cache: who may read it, how much it holds, which commands use it, and what is left behind."""

import os
import signal
import subprocess
import time

import pytest
from support import SHARING, sbt_cpue

from sbt_publish.system import cache, keeping

POSIX = pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes or signals")
DRAWS_A_NUMBER = """
# %%
import secrets
from sbt_cpue.errors import warn
from sbt_publish.system.keeping import cached
from sbt_cpue.publish.chapter import Chapter

Chapter().result("number.csv", f"number\\n{cached('number', lambda: secrets.randbelow(10**15))}\\n")
warn("A warning, which is kept too.")
"""


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.ENVIRONMENT, str(tmp_path / "cache"))
    return tmp_path / "cache"


def keep(key, value, *options):
    with cache.in_use(*options):
        return keeping.cached(key, lambda: value)


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


def age(path, days):
    os.utime(path, (time.time() - days * 86400,) * 2)


def test_only_a_command_keeps_fits_and_it_says_where_the_first_time(root, capsys):
    assert keeping.cached("fit", lambda: 0) == 0 and not root.exists()
    assert keep("fit", 1) == 1 and str(root) in capsys.readouterr().err
    assert (keep("fit", 2), keep("other", 3)) == (1, 3) and not capsys.readouterr().err
    assert keeping.cached("fit", lambda: 4) == 4


@POSIX
def test_the_cache_is_for_its_owner_alone_and_is_refused_if_others_can_write_to_it(root, capsys):
    root.mkdir(mode=0o755)
    keep("fit", 1)
    assert not [path for path in (root, *root.rglob("*")) if path.stat().st_mode & 0o077]
    for folder in (root, root / cache.FITS):
        folder.chmod(0o777)
        assert keep("fit", 2) == 2 and "others can write to it" in capsys.readouterr().err
        folder.chmod(0o700)
    assert keep("fit", 3) == 1


def test_a_cache_that_cannot_be_made_or_would_be_sent_is_not_used(root, tmp_path, capsys):
    assert keep("fit", 1, False, tmp_path) == 1 and not root.exists()
    assert "lies in the output folder" in capsys.readouterr().err
    root.write_text("a file")
    assert (keep("fit", 2), keep("fit", 3)) == (2, 3)
    assert f"The cache {root} is not used" in capsys.readouterr().err


def test_what_has_gone_longest_unused_is_dropped_for_age_and_for_size(root, monkeypatch):
    files = []
    for key, days in (("stale", cache.MOST_DAYS + 1), ("used again", 3), ("older", 2), ("newer", 1)):
        keep(key, key.ljust(10_000))
        (file,) = set(root.rglob("*.fit")) - set(files)
        files.append(file)
        age(file, days)
    assert [file.exists() for file in files] == [False, True, True, True]
    keep("used again", "")
    monkeypatch.setattr(cache, "MOST_BYTES", 25_000)
    keep("newer", "")
    assert [file.exists() for file in files] == [False, True, False, True]


def test_clean_deletes_only_what_is_ours(root, save):
    names = ("notes.txt", "kept-fits/mine.fit", "warnings/mine.json", f"{'a' * 24}.json", f"other/{'a' * 32}.fit")
    others = {save("{}", f"cache/{name}") for name in names}
    for folder in (root, root / cache.FITS):
        folder.chmod(0o755)
    keep("fit", 1)
    save('{"sources": "here"}', f"cache/{'b' * 24}.json")
    save("[]", f"cache/warnings/model-{'c' * 24}.warned.json")
    assert str(root) in sbt_cpue("clean").stderr
    assert set(contents(root)) == others


@pytest.mark.slow
def test_commands_share_fits_but_fresh_and_verify_neither_read_nor_write_them(root, save, tmp_path):
    save(DRAWS_A_NUMBER, "notebooks/one.py")
    save("chapters: [one]\n", "paper.yml")

    def number(out, *options):
        sbt_cpue("run", "one", "--out", out, *options, cwd=tmp_path, command=SHARING)
        return (tmp_path / out / "results" / "number.csv").read_text()

    first = number("a")
    assert number("b") == first
    before = contents(root)
    assert "results/number.csv: DIFFERS" in sbt_cpue("verify", "a", cwd=tmp_path, status=1, command=SHARING).stdout
    assert number("a", "--fresh") != first
    assert contents(root) == before
    sbt_cpue("clean")
    assert not list(root.iterdir())


@POSIX
@pytest.mark.slow
def test_a_closed_terminal_leaves_nothing_in_the_temporary_folder(save, tmp_path):
    waits = "import time\nfrom sbt_publish.system.keeping import cached\ncached('fit', lambda: 1)\ntime.sleep(600)"
    save(f"# %%\n{waits}\n", "notebooks/one.py")
    save("chapters: [one]\n", "paper.yml")
    (temporary := tmp_path / "t").mkdir()
    with subprocess.Popen(
        [*SHARING, "run", "one", "--fresh"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as command:
        while not list(temporary.glob("*/*.fit")):
            assert command.poll() is None
            time.sleep(0.1)
        command.send_signal(signal.SIGHUP)
    assert command.returncode and not list(temporary.iterdir())


def test_the_temporary_folder_of_a_killed_command_is_deleted_by_the_next(save, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    foreign = save("mine", "cpue-notes/file")
    with cache.scratch() as running:
        (lock,) = running.iterdir()
        killed = save("", f"cpue-killed/{lock.name}")
        killed.parent.chmod(0o700)
        for path in (lock, killed):
            age(path, 1)
        with cache.scratch():
            assert (running.exists(), foreign.exists(), killed.parent.exists()) == (True, True, False)
