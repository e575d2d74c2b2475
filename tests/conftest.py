import json
import os
from pathlib import Path

from sbt_publish.running.machine import ONE_THREAD

os.environ.update(ONE_THREAD)  # before numpy loads: the test workers already fill the cores

import pandas as pd
import pytest
from hypothesis import settings
from support import ROOT, analyse

from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_publish.system import cache

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Count a skipped test as failed.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]} (--no-skips)"
    return report


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(cache.ENVIRONMENT, str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared() -> Path:
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip(f"needs the real data and R's answers in {folder}")
    return folder


@pytest.fixture(scope="session")
def scalars(shared):
    return json.loads((shared / "reference" / "scalars.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: pd.read_csv(shared / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def workbook(shared):
    return analyse(shared / "data" / "CEData_Longline.xlsx", years=[1969, 2013])


@pytest.fixture
def rows():
    """A small catch and effort table, as a user might hold it."""
    cells = simulate(3, Scenario(years=(2010, 2017), visits=(170, 150), thinning=2)).catch_effort().rows
    return cells[["year", "month", "area", "lat", "lon", "hooks", "catch"]].astype(int)


@pytest.fixture
def save(tmp_path):
    def write(content, name="input.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
