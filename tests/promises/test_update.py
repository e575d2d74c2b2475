"""`init --update`, on copies of a package whose files the tests change."""

import pytest

from sbt_errors import InputError
from sbt_publish.workspace import origin, update
from sbt_publish.workspace.create import create


@pytest.fixture
def copy(tmp_path):
    create(tmp_path)
    return tmp_path


@pytest.fixture
def release(monkeypatch):
    """Makes the package give other files."""

    def change(files):
        packaged = origin.packaged() | files
        monkeypatch.setattr(origin, "packaged", lambda: {place: text for place, text in packaged.items() if text})

    return change


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def under(lines, heading):
    """The files that are named under a heading."""
    text = "\n".join(lines).partition(heading)[2].split("\n")[1:]
    end = next(number for number, line in enumerate([*text, ""]) if not line.startswith("  "))
    return [line.strip() for line in text[:end]]


def test_it_renews_adds_and_names_but_never_touches_the_authors_work(copy, release):
    for place in ("book/discussion.md", "notebooks/model.md", "notebooks/mine.py", "notebooks/clash.md", "data/x.csv"):
        (copy / place).write_bytes(b"Mine")
    (copy / "notebooks" / "trees.md").unlink()
    windows = copy / "notebooks" / "data.md"
    windows.write_bytes(b"\xef\xbb\xbf" + windows.read_bytes().replace(b"\n", b"\r\n"))
    before = contents(copy)
    changed = ["data", "model", "trees", "clash", "new"]
    release({f"notebooks/{name}.md": b"Newer" for name in changed} | {"notebooks/tweedie.md": None})

    said = update.update(copy)
    after = contents(copy)
    assert after == before | {
        "notebooks/data.md": b"Newer",
        "notebooks/new.md": b"Newer",
        origin.FILE: after[origin.FILE],
    }
    assert under(said, "Renewed") == ["notebooks/data.md"]
    assert under(said, "Added") == ["notebooks/new.md"]
    assert under(said, "no newer version") == ["book/discussion.md"]
    assert under(said, "newer versions") == ["notebooks/model.md", "notebooks/clash.md"]
    assert under(said, "no longer") == ["notebooks/tweedie.md"]

    assert under(update.update(copy), "newer versions") == under(said, "newer versions")
    assert contents(copy) == after


def test_a_file_whose_change_is_undone_is_renewed_next_time(copy, release):
    notebook = copy / "notebooks" / "model.md"
    given = notebook.read_bytes()
    notebook.write_bytes(given + b"# Mine")
    release({"notebooks/model.md": b"Newer"})
    update.update(copy)
    notebook.write_bytes(given)
    update.update(copy)
    assert notebook.read_bytes() == b"Newer"


@pytest.mark.parametrize("record", [b"", b"[]", b'{"version": "0.2.0", "files": 3}', b"\xff"])
def test_a_damaged_record_costs_no_file(copy, release, record):
    (copy / origin.FILE).write_bytes(record)
    (copy / "notebooks" / "model.md").write_bytes(b"Mine")
    release({"notebooks/model.md": b"Newer"})
    assert "notebooks/model.md" in under(update.update(copy), "newer versions")
    assert (copy / "notebooks" / "model.md").read_bytes() == b"Mine"


def test_a_file_that_cannot_be_replaced_stays_whole_and_a_second_try_finishes(copy, release, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "in use")

    before = contents(copy)
    release({"notebooks/model.md": b"Newer"})
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"model\.md.*again"):
        patch.setattr(update, "move", locked)
        update.update(copy)
    assert contents(copy) == before
    assert under(update.update(copy), "Renewed") == ["notebooks/model.md"]


def test_it_refuses_a_folder_that_is_no_copy_and_a_copy_from_a_later_release(copy):
    with pytest.raises(InputError, match="not a working copy"):
        update.update(copy / "data")
    (copy / origin.FILE).write_bytes(origin.Origin("99.0.0", {}).text())
    with pytest.raises(InputError, match=r"99\.0\.0.*Upgrade"):
        update.update(copy)


@pytest.fixture
def scripts(copy):
    """A copy of an earlier release, in which two chapters were scripts."""
    files = origin.Origin.of(copy).files
    for name in ("data", "model"):
        (copy / "notebooks" / f"{name}.md").unlink()
        (copy / "notebooks" / f"{name}.py").write_bytes(b"# Old\r\n")
        files[f"notebooks/{name}.py"] = origin.fingerprint(b"# Old\n")
        del files[f"notebooks/{name}.md"]
    (copy / origin.FILE).write_bytes(origin.Origin("0.3.0", files).text())
    return copy


@pytest.mark.parametrize("mine", ["model.py", "model.ipynb"])
def test_an_unchanged_script_is_replaced_and_a_changed_one_stays_in_use_until_it_is_moved(scripts, mine):
    (scripts / "notebooks" / mine).write_bytes(b"# Mine")
    said = update.update(scripts)
    assert under(said, "Replaced") == ["notebooks/data.py by notebooks/data.md"] and not under(said, "Added")
    assert f"notebooks/{mine}" in under(said, "still used") and not under(said, "no longer")
    assert "which adds notebooks/model.md" in " ".join(said)
    assert [path.name for path in scripts.glob("notebooks/data.*")] == ["data.md"]
    assert (scripts / "notebooks" / mine).read_bytes() == b"# Mine" and not (scripts / "notebooks/model.md").exists()

    (scripts / "notebooks" / mine).unlink()
    update.update(scripts)
    assert [path.name for path in scripts.glob("notebooks/model.*")] == ["model.md"]
