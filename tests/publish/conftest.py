"""These tests publish the project of diary.py, here and in the kernels that they start."""

import os
from pathlib import Path

import pytest

from sbt_publish import project


@pytest.fixture(autouse=True)
def diary(monkeypatch):
    here = str(Path(__file__).parent)
    monkeypatch.syspath_prepend(here)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([here, *filter(None, [os.environ.get("PYTHONPATH")])]))
    monkeypatch.setattr(project, "_name", "diary:Diary")
    return project.project()
