"""The one book that the quick tests build. Its sources are in small/."""

import json
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from PIL import Image
from playwright.sync_api import sync_playwright
from support import sbt_cpue

from sbt_publish.building.render import render
from sbt_publish.sources import Sources

BROWSERS = (
    "chromium", "chromium-browser", "google-chrome", "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)  # fmt: skip
FROM_WINDOWS = "\ufeff---\r\nzqthird: x\r\n---\r\n\r\n$x^2$ {numref}`fig-loop-0`"


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """Its output folder, in all three formats. The workers of one run share it, so no test may change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "small"
    with FileLock(f"{folder}.lock"):
        if not (folder / "log").is_file():
            shutil.copytree(Path(__file__).with_name("small"), folder, dirs_exist_ok=True)
            comments = folder / "book" / "comments"
            (comments / "Tab-Checks.md").write_bytes(FROM_WINDOWS.encode())
            Image.new("RGB", (31, 17)).save(comments / "map.png")
            Image.new("RGB", (37, 19)).save(comments / "private.png")
            (folder / "log").write_text(sbt_cpue("build", cwd=folder).stderr, "utf-8")
    return folder / "_build"


@pytest.fixture
def results(book, tmp_path):
    """Copies that book's sources and results, with these sections of its settings replaced."""

    def copy(**sections):
        sources = shutil.copytree(book.parent, tmp_path / "copy", ignore=shutil.ignore_patterns("_build"))
        published = shutil.ignore_patterns("html", "*.pdf", "*.docx", ".*")
        new = shutil.copytree(book, tmp_path / "work" / "new", ignore=published)
        record = json.loads((new / "provenance.json").read_bytes())
        record["settings"] |= sections
        (new / "provenance.json").write_text(json.dumps(record), "utf-8")
        return sources, new

    return copy


@pytest.fixture
def publish(results):
    """Publishes the same results again, with these files in place of the book's own. No chapter runs."""

    def run(files, *formats, **sections):
        sources, new = results(**sections)
        for place, text in files.items():
            (sources / place).write_bytes(text.encode("cp1252"))
        render(Sources(sources), new, new.parent, formats or ["html"])
        return new

    return run


@pytest.fixture(scope="module")
def browser():
    if not (program := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip("needs Chromium or Chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program).new_context(offline=True)
