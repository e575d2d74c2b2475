"""A working copy and its output folder, just as 0.1.0 left them."""

import re
import shutil

import pandas as pd
import pytest
from support import ROOT, SMALL, pdf_pages, sbt_cpue, sets

from sbt_cpue import __version__
from sbt_errors import InputError
from sbt_publish.sources import Sources
from sbt_publish.workspace import origin, update

AGREED = rf"Verified: all (\d+) results agree between sbt-cpue 0\.1\.0 and {re.escape(__version__)}\."


@pytest.fixture
def copy(unpack):
    return unpack("0.1.0")


def same_indices(one, other):
    tables = (pd.read_csv(folder / "results" / "indices.csv") for folder in (one, other))
    pd.testing.assert_frame_equal(*tables, rtol=1e-5)


@pytest.mark.slow
def test_it_builds_with_its_own_notebooks_over_its_own_output_and_gives_the_same_results(copy, rebuild):
    rebuild(copy)
    stated = r"The w0\.8 index for \d{4} is [\d.]*\d"
    assert re.search(stated, " ".join(pdf_pages(copy / "then")))[0] in " ".join(pdf_pages(copy / "_build"))


@pytest.mark.slow
def test_its_other_notebooks_build_too(copy, shared):
    hauls = (
        f"hauls.survey={{file: '{shared / 'data' / 'longline_bc.csv'}', catch: pacific_halibut_n, effort: hooks, "
        "fixed: [year, stratum], random: [vessel, 'stratum:year'], "
        "latitude: latitude, longitude: longitude, date: date}"
    )
    chapters = ["structures", "tweedie", "trees", "validation"]
    sbt_cpue("build", "--format", "html", *sets(*SMALL, hauls, f"chapters=[{', '.join(chapters)}]"), cwd=copy)
    for name in ("structures", "tweedie_variances", "tree_errors", "validation"):
        assert len(pd.read_csv(copy / "_build" / "results" / f"{name}.csv")) > 3


@pytest.mark.slow
def test_its_output_verifies_with_the_notebooks_of_this_release(copy):
    shutil.rmtree(copy / "notebooks")  # so the package's are taken
    report = sbt_cpue("verify", "_build", cwd=copy).stdout
    assert int(re.search(AGREED, report)[1]) == len(list((copy / "_build" / "results").iterdir()))
    assert "DIFFERS" not in report and "no longer" not in report


@pytest.mark.slow
def test_its_notebooks_refuse_another_headline_and_name_the_remedy(copy):
    for command in ("check", "build"):
        assert "--update" in sbt_cpue(command, *sets("index.method=field"), cwd=copy, status=2).stderr


@pytest.mark.slow
def test_with_one_old_notebook_among_new_ones_the_summary_keeps_its_caution(copy):
    with (copy / "notebooks" / "indices.py").open("a", encoding="utf-8") as notebook:
        notebook.write('\n# %%\nchapter.finding("Our own finding.")\n')
    assert "can only be the mixed model" in sbt_cpue("init", ".", "--update", cwd=copy).stderr
    sbt_cpue("build", "--format", "html", *sets(*SMALL, "chapters=[indices]"), cwd=copy)
    summary = (copy / "_build" / "html" / "book" / "summary.html").read_text("utf-8")
    assert "Our own finding." in summary and "With Variable Squares" in summary


def test_a_table_of_contents_that_the_author_changed_is_left_with_the_lines_to_add(copy):
    with pytest.raises(InputError, match="--update"):
        Sources(copy).toc(["field"])
    toc = copy / "_toc.yml"
    toc.write_text(mine := toc.read_text("utf-8").replace("      - file: notebooks/trees\n", ""), "utf-8")
    said = "\n".join(update.update(copy))
    assert toc.read_text("utf-8") == mine
    assert "- file: notebooks/field" in said and "- file: notebooks/trees" not in said
    assert "- file: book/supplement_cover  # after notebooks/appendix_indices" in said


@pytest.mark.slow
def test_updated_it_keeps_the_authors_prose_and_takes_its_old_output_as_last_years(copy):
    labels = sorted(path.stem for path in (copy / "_build" / "figures").iterdir())
    values = "records period first_year last_year residual_variance fixed_mse mohns_rho series last_index last_interval"
    values += " last_change last_change_interval last_cs last_vs unfished_share largest_revision"
    mentions = [f"{{numref}}`{label}`" for label in labels] + [f"{{value}}`{name}`" for name in values.split()]
    (copy / "book" / "discussion.md").write_text(f"# Discussion\n\nWe are wary of {', '.join(mentions)}.\n", "utf-8")
    mine = {place: (copy / place).read_bytes() for place in ("book/discussion.md", "paper.yml")}
    (copy / "_build").rename(copy / "then")

    said = sbt_cpue("init", ".", "--update", cwd=copy).stderr
    assert "book/discussion.md" in said and "Your paper.yml lists its chapters" in said
    for place, content in (origin.packaged() | mine).items():
        assert (copy / place).read_bytes() == content, place

    sbt_cpue("build", "--format", "pdf", *sets("comparison.previous=then"), cwd=copy)
    same_indices(copy / "then", copy / "_build")
    assert "We are wary of Figure" in " ".join(pdf_pages(copy / "_build"))
    revision = pd.read_csv(copy / "_build" / "results" / "revision.csv")["revision"]
    assert len(revision) == 15 and revision.abs().max() < 1e-5


def test_the_record_of_its_files_is_true(copy):
    recorded = origin.Origin.first_release().files
    held = {place: origin.fingerprint((copy / place).read_bytes()) for place in recorded}
    assert [place for place in recorded if held[place] != recorded[place]] == ["paper.yml"]  # edited for this build
    assert {f"notebooks/{path.name}" for path in (copy / "notebooks").iterdir()} <= set(recorded)
    assert all((ROOT / place.replace(".py", ".md")).is_file() for place in recorded)
