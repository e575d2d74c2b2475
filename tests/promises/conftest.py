import shutil

import pytest
from support import sbt_cpue

from sbt_publish.output import provenance
from sbt_publish.review.verify import judge

COMMITS = {"0.1.0": "6976e38", "0.2.0": "0fbd122", "0.3.0": "e241dc5", "0.4.0": "2f64206"}


@pytest.fixture
def unpack(shared, tmp_path):
    """Gives the working copy of a release, with its output folder."""

    def copy_of(release):
        shutil.unpack_archive(shared / "released" / f"{COMMITS[release]}.tar.gz", tmp_path)
        return tmp_path / COMMITS[release]

    return copy_of


@pytest.fixture
def rebuild():
    """Builds a copy over its output, which is saved as `then`, and judges it as `verify` does. One run serves both."""

    def build_and_judge(copy, *options, on_purpose=()):
        then = shutil.copytree(copy / "_build", copy / "then")
        console = sbt_cpue("build", *options, cwd=copy).stderr
        assert "edited" not in console and "its code differs" not in console
        lines = []
        agreed = judge(then / "results", copy / "_build" / "results", provenance.read(then), [], lines.append)
        differing = [line for line in lines if ": DIFFERS" in line]
        assert [line.split(":")[0].removeprefix("results/") for line in differing] == list(on_purpose), "\n".join(lines)
        assert all("Changed on purpose" in line for line in differing)
        assert on_purpose or (agreed and f"all {len(list((then / 'results').iterdir()))} results" in lines[-1])

    return build_and_judge
