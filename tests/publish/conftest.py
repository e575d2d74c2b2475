"""These tests publish the project of diary.py, here and in the kernels that they start."""

import os
from pathlib import Path

import pytest

from sbt_publish import project
from sbt_publish.system import software


def forget_the_software():
    """A command has one project, so it reads these once. The tests of one process have two."""
    for remembered in (software.libraries, software.code_digest, software.identity):
        remembered.cache_clear()


@pytest.fixture(autouse=True)
def diary(monkeypatch):
    here = str(Path(__file__).parent)
    monkeypatch.syspath_prepend(here)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([here, *filter(None, [os.environ.get("PYTHONPATH")])]))
    monkeypatch.setattr(project, "_name", "diary:Diary")
    forget_the_software()
    yield project.project()
    forget_the_software()
