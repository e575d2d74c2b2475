"""A working copy and its output folder, as 0.4.0 left them. They are of the example logbook, and have a case."""

import pandas as pd
import pytest
from support import pdf_pages, sbt_cpue, sets

from sbt_publish.workspace import update

CAPTION = "The author wrote this caption."


@pytest.fixture
def copy(unpack):
    return unpack("0.4.0")


@pytest.mark.slow
def test_it_builds_with_its_own_notebooks_and_gives_the_same_uncorrected_results(copy, rebuild):
    rebuild(copy, "--format", "pdf", on_purpose=["correction.csv", "correction_series.csv"])
    assert CAPTION in " ".join(pdf_pages(copy / "_build"))


@pytest.mark.slow
def test_updated_it_prints_the_authors_words_and_takes_its_old_output_as_last_years(copy):
    (copy / "_build").rename(copy / "then")
    update.update(copy)
    options = sets("comparison.previous=then", "chapters=[data, indices, comparison]")
    sbt_cpue("build", "--format", "pdf", *options, cwd=copy)
    text = " ".join(pdf_pages(copy / "_build"))
    assert CAPTION in text and "Without September" in text
    revision = pd.read_csv(copy / "_build" / "results" / "revision.csv")["revision"]
    assert len(revision) > 5 and revision.abs().max() < 1e-5
