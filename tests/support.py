"""What several test files share: tolerances, made-up hauls, and ways to call the product."""

import io
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.hauls import read_hauls
from sbt_cpue.settings import Hauls
from sbt_cpue.settings.loading import validate
from sbt_solvers import tweedie

ROOT = Path(__file__).parents[1]
SMALL = ("index.draws=100", "trees.bags=5", "trees.replicates=1", "validation.replicates=2")
SMALL_GAM = {
    "k": {"hooks": 4, "month": 4, "lat": 4, "lon": 6, "year": 5},
    "presence": ("hooks", "month", "lon", "lat"),
    "positive": ("hooks", "month", "lon", "lat", "lon:lat", "month:lat", "lon:month", "year:lat", "year:lon"),
}
COMMAND = [sys.executable, "-m", "sbt_cpue"]
# The command, where every notebook counts as the package's own.
SHARING = [
    sys.executable,
    "-c",
    "from sbt_publish.running import sharing; sharing.is_packaged = lambda _: True; "
    "from sbt_cpue.cli import main; main()",
]
TEXT = {"encoding": "utf-8", "errors": "replace"}  # the product writes UTF-8, though other programs may not
WITHOUT_AVX = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX",
}

# Agreement with R.
TIGHT = {"rel": 1e-4, "abs": 1e-5}
LAPLACE, LAPLACE_VARIANCES = {"rel": 1e-3}, {"rel": 0.01}
DRAWN_MEANS, DRAWN_ENDS = {"rel": 0.01}, {"rel": 0.025}


def near(expected, tolerance=TIGHT):
    is_array = isinstance(expected, pd.Series | pd.DataFrame)
    return pytest.approx(expected.to_numpy() if is_array else expected, **tolerance)


def variances(fit):
    """Named as R names them."""
    return {**fit.variances, "Residual": fit.dispersion}


def analyse(file, sections=None, **data):
    return Analysis(validate({"data": {"file": file, **data}, "index": {"draws": 200}, **(sections or {})}))


def as_sets(cells):
    """A logbook with one set in each cell, by five vessels in turn."""
    date = pd.to_datetime(cells[["year", "month"]].assign(day=1 + np.arange(len(cells)) % 28))
    return cells.assign(date=date, vessel=np.arange(len(cells)) % 5)


def haul_set(file, **keys):
    return read_hauls("survey", Hauls(file=file, **keys))


def made_up_hauls(seed=1, n=1500, power=1.5, dispersion=2.0, vessel_sd=0.3, stratum_year_sd=0.4, vessels=8, years=6):
    generator = np.random.default_rng(seed)
    year, stratum, vessel = (generator.integers(levels, size=n) for levels in (years, 4, vessels))

    def effects(sd, *shape):
        values = generator.normal(size=shape)
        return sd * (values - values.mean()) / values.std(ddof=1)

    rate = np.exp(0.5 + 0.4 * np.sin(year) + 0.2 * stratum + effects(vessel_sd, vessels)[vessel])
    rate *= np.exp(effects(stratum_year_sd, 4, years)[stratum, year])
    effort = generator.uniform(0.5, 2, n)
    catch = tweedie.simulate(rate * effort, dispersion, power, generator)
    return pd.DataFrame({"year": 2001 + year, "stratum": stratum, "vessel": vessel, "effort": effort, "catch": catch})


def sets(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def sbt_cpue(*arguments, cwd=None, status=0, command=COMMAND, env=None):
    done = subprocess.run([*command, *map(str, arguments)], cwd=cwd, env=env, capture_output=True, **TEXT)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def examples(page, language, fence="```"):
    """The fenced blocks of a page of the manual."""
    return re.findall(rf"^{fence}{language}\n(.*?)^{fence}", (ROOT / page).read_text("utf-8"), re.M | re.S)


def commands(page):
    return [shlex.split(line, comments=True) for block in examples(page, "sh") for line in block.splitlines()]


def pdf_pages(folder, *documents):
    """The text of each page of these documents; by default, of the paper and any supplement."""
    files = [folder / f"{name}.pdf" for name in documents] or [folder / "paper.pdf", *folder.glob("supplement.pdf")]
    return [" ".join(page.extract_text().split()) for file in files for page in PdfReader(file).pages]


def unpacked(content):
    """A file's bytes or, for a Word file, a workbook or another archive, those of its parts."""
    if not zipfile.is_zipfile(stream := io.BytesIO(content)):
        return content
    archive = zipfile.ZipFile(stream)
    return b"".join(map(archive.read, archive.namelist()))


def published(folder):
    """Every published file's content."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".sbt-cpue" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
