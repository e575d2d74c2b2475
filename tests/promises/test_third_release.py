"""A working copy and its output folder, as 0.3.0 left them. Its author wrote a comment and reworded a chapter."""

import shutil

import pandas as pd
import pytest
from support import pdf_pages, sbt_cpue, sets

from sbt_cpue.settings.loading import load_settings
from sbt_errors import InputError
from sbt_publish.notebooks.script import Script
from sbt_publish.output import provenance
from sbt_publish.review.verify import judge
from sbt_publish.running import sharing
from sbt_publish.sources import Sources
from sbt_publish.workspace import origin, update

AUTHORS_WORDS = ("The author reworded this chapter.", "The author comments here on the index of 2020.")


@pytest.fixture
def copy(unpack):
    return unpack("0.3.0")


def missing_words(folder):
    text = " ".join(pdf_pages(folder))
    return [words for words in AUTHORS_WORDS if words not in text]


@pytest.mark.slow
def test_the_reworded_chapters_agree_with_its_output_unless_a_number_differs(copy):
    shutil.rmtree(copy / "notebooks")  # so the package's are taken
    sbt_cpue("run", "diagnostics", "indices", "comparison", "structures", "tweedie", "--out", "now", cwd=copy)
    then, now, lines = copy / "_build", copy / "now" / "results", []
    assert judge(then / "results", now, provenance.read(then), [], lines.append), "\n".join(lines)
    assert {f"results/{name}.csv: agrees" for name in ("checks", "sensitivity", "structures_compared")} <= set(lines)

    table = pd.read_csv(now / "structures_compared.csv")
    table.assign(aic=table["aic"] * 1.0001).to_csv(now / "structures_compared.csv", index=False)
    assert not judge(then / "results", now, provenance.read(then), [], lines.append)
    assert "Not verified: 1 of" in lines[-1]


@pytest.mark.slow
def test_it_builds_with_its_own_notebooks_and_gives_the_same_results(copy, rebuild):
    rebuild(copy, "--format", "pdf")
    assert not missing_words(copy / "_build")


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def test_the_notebooks_of_every_release_count_as_the_packages_own(release, unpack):
    scripts = [Script.read(path) for path in (unpack(release) / "notebooks").iterdir()]
    assert len(scripts) > 10 and [script.place for script in scripts if not sharing.is_packaged(script)] == []


def test_its_notebooks_refuse_a_correction_that_they_would_not_state(copy):
    with pytest.raises(InputError, match=r"catchability\.creep.*--update"):
        Sources(copy).refuse_unshown(load_settings(copy / "paper.yml", ["catchability.creep=0.01"]))


def test_an_update_brings_every_new_file_and_keeps_the_authors(copy):
    places = ("notebooks/model.py", "book/comments/fig-indices.md", "paper.yml")
    expected = origin.packaged() | {place: (copy / place).read_bytes() for place in places}
    del expected["notebooks/model.md"]
    said = " ".join(update.update(copy))
    assert [place for place, content in expected.items() if (copy / place).read_bytes() != content] == []
    assert {f"notebooks/{path.name}" for path in (copy / "notebooks").iterdir()} <= set(expected)
    assert "move notebooks/model.py" in said and "lists its chapters, without catchability and sets." in said


@pytest.mark.slow
def test_updated_it_prints_the_authors_words_and_takes_its_old_output_as_last_years(copy):
    (copy / "_build").rename(copy / "then")
    update.update(copy)
    options = sets("comparison.previous=then", "chapters=[catchability, model, indices, comparison]")
    sbt_cpue("build", "--format", "pdf", *options, cwd=copy)
    assert not missing_words(copy / "_build") and (copy / "_build" / "supplement.pdf").is_file()
    revision = pd.read_csv(copy / "_build" / "results" / "revision.csv")["revision"]
    assert len(revision) == 14 and revision.abs().max() < 1e-5
