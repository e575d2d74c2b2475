"""The commands of the tutorial, in order, from an installed wheel; then an upgrade and a review."""

import os
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, analyse, commands, examples, pdf_pages, sbt_cpue

from sbt_cpue.studies.primary.index import PrimaryIndex

TUTORIAL = "docs/tutorial.md"


@pytest.fixture
def shell(tmp_path):
    """Runs a command with the wheel's package ahead of the checkout's."""
    site, python = tmp_path / "site", [sys.executable, "-m"]
    sbt_cpue("hatchling", "build", "-t", "wheel", "-d", tmp_path, command=python, cwd=ROOT)
    sbt_cpue("pip", "install", "--no-deps", "--no-index", "-t", site, *tmp_path.glob("*.whl"), command=python)
    path = os.pathsep.join([str(site / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    env = {**os.environ, "PYTHONPATH": str(site), "PATH": path}

    def run(words, cwd, status=0):
        return sbt_cpue(*words[1:], command=[shutil.which(words[0], path=path)], cwd=cwd, env=env, status=status)

    assert str(site) in run(["python", "-c", "import sbt_cpue; print(sbt_cpue.__file__)"], tmp_path).stdout
    return run


@pytest.mark.slow
def test_two_years_and_a_review(shell, tmp_path):
    init, (_, folder), check, index, first, values, again, next_year = commands(TUTORIAL)
    start, correction, requests = examples(TUTORIAL, "yaml")
    discussion, comment = examples(TUTORIAL, "md")
    copy = tmp_path / folder
    logbook = copy / "data" / "example_logbook.csv"
    shell(init, tmp_path)
    (copy / "paper.yml").write_text(start, "utf-8")
    assert "vessel" in shell(check, copy).stdout
    assert "catchability.correct" in shell(index, copy).stderr

    (copy / "paper.yml").write_text(start + correction, "utf-8")
    assert "catchability.correct" not in shell(first, copy).stderr
    assert all((copy / "2019" / name).is_file() for name in ("supplement.pdf", "paper.docx", "html/index.html"))
    assert (copy / "2019" / "figures" / "fig-map.png").is_file()
    in_2010 = re.search(r"^index 2010 +(\S+)", shell(values, copy).stdout, re.M)[1]

    (copy / "book" / "discussion.md").write_text(discussion, "utf-8")
    (copy / "paper.yml").write_text(start + correction + requests, "utf-8")
    (copy / "book" / "comments").mkdir()
    (copy / "book" / "comments" / "tab-sensitivity.md").write_text(comment, "utf-8")
    assert set(re.findall(r"(\w+): running", shell(again, copy).stderr)) == {"indices", "comparison", "summary"}
    text = " ".join(pdf_pages(copy / "2019"))
    assert re.search(rf"The index was {in_2010} in 2010, and is \d\.\d+ in 2019", text)
    assert re.search(r"Without area 9 [+−][\d.]+% [\d.]+% [+−][\d.]+% The committee asked .* effort in 2019", text)
    assert not list((copy / "2019").rglob("fig-map*"))
    cases = pd.read_csv(copy / "2019" / "results" / "sensitivity_series.csv").set_index("case")
    corrected = {"catchability": {"correct": True, "gear": ["line"], "other_species": ["BET", "YFT", "ALB", "SWO"]}}
    expected = PrimaryIndex(analyse(logbook, corrected, years=[2001, 2019], areas=[4, 5, 6, 7, 8])).plug_in["w0.8"]
    assert cases.loc["Without area 9", "estimate"].tolist() == pytest.approx(expected.tolist())

    assert "CCSBT-ESC/Example/1" in shell(next_year, copy).stderr
    text = " ".join(pdf_pages(copy / "2020"))
    assert re.search(r"and is \d\.\d+ in 2020", text) and "data.years" in text
    revision = pd.read_csv(copy / "2020" / "results" / "revision.csv").dropna()
    assert revision["year"].tolist() == list(range(2001, 2020))
    assert 0 < revision["revision"].abs().max() < 0.2

    (update,) = commands("docs/upgrading.md")
    assert "Kept with your changes" in shell(update, copy).stderr
    assert (copy / "book" / "comments" / "tab-sensitivity.md").read_text("utf-8") == comment
    assert (copy / "book" / "discussion.md").read_text("utf-8") == discussion

    verify, *_ = commands("docs/reviewing.md")
    elsewhere = tmp_path / "reviewer"
    for name, place in (("2019", "2019"), ("2020", verify[2])):
        shutil.copytree(copy / name, elsewhere / place, ignore=shutil.ignore_patterns(".sbt-cpue"))
    logbook = Path(shutil.copyfile(logbook, elsewhere / logbook.name))
    assert "Verified: all" in shell(verify, elsewhere).stdout
    more_fish = re.sub(r"^.*2015-06-.*", r"\g<0>0", logbook.read_text("utf-8"), flags=re.M)  # ten times, in one month
    logbook.write_text(more_fish, "utf-8")
    report = shell(verify, elsewhere, status=1).stdout
    assert "results/indices.csv: DIFFERS" in report
    assert "results/selection.csv: agrees" in report
    assert "These inputs have changed: example_logbook.csv." in report
