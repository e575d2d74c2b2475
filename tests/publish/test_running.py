"""How notebooks are run and reused, on notebooks of a few lines."""

import pytest

from sbt_cpue.publish import locations
from sbt_cpue.publish.inputs import Inputs
from sbt_cpue.publish.runner import run_notebooks
from sbt_cpue.settings import Settings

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
def run(save, tmp_path):
    def run_cells(**cells):
        notebooks = {name: save(f"# %%\n{code}\n", f"notebooks/{name}.py") for name, code in cells.items()}
        return run_notebooks(notebooks, Inputs(Settings()), tmp_path / "cache")

    return run_cells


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
    run(one=WARNS)
    console = capsys.readouterr().err
    assert "one: running" in console and "Secret Maru" in console
