"""A working copy and its output folder, just as 0.2.0 left them."""

import pandas as pd
import pytest
from support import pdf_pages, sbt_cpue, sets

from sbt_cpue.book import releases
from sbt_cpue.settings.loading import load_settings
from sbt_errors import InputError
from sbt_publish.notebooks.executed import Executed
from sbt_publish.sources import Sources
from sbt_publish.workspace import update


@pytest.fixture
def copy(unpack):
    return unpack("0.2.0")


def exhibits(folder):
    notebooks = map(Executed.read, sorted(folder.glob("notebooks/*.ipynb")))
    return [record["label"] for notebook in notebooks for record in notebook.records("figure", "table")]


@pytest.mark.slow
def test_it_builds_with_its_own_notebooks_and_gives_the_same_results_and_exhibits(copy, rebuild):
    rebuild(copy, "--format", "pdf")
    assert exhibits(copy / "_build") == exhibits(copy / "then")
    assert "in both tests" in " ".join(pdf_pages(copy / "_build"))


@pytest.mark.parametrize(
    ("override", "notebook"),
    [
        ("index.widen=true", "summary"),
        ("sensitivity.Mine.model.constant=1", "indices"),
        ("backtest.methods=[mixed]", "backtest"),
        ("comparison.descriptions.Base=Text", "comparison"),
    ],
)
def test_a_setting_that_its_notebooks_cannot_show_names_the_remedy(copy, override, notebook):
    settings = load_settings(copy / "paper.yml", [override])
    with pytest.raises(InputError, match=f"{notebook}.* cannot show it.*--update"):
        Sources(copy).refuse_unshown(settings)
    update.update(copy)
    Sources(copy).refuse_unshown(settings)


def test_a_notebooks_release_does_not_hang_on_how_it_spells_its_imports(copy, unpack):
    first, second = (folder / "notebooks" / "indices.py" for folder in (unpack("0.1.0"), copy))
    first.write_text(first.read_text("utf-8") + "\n# %%\nfrom sbt_cpue.studies import headline\n", "utf-8")
    second.write_text(second.read_text("utf-8").replace("exports, headline,", "(\nexports,\nheadline,"), "utf-8")
    assert [releases.release_of(path) for path in (first, second)] == ["0.1.0", "0.2.0"]


@pytest.mark.slow
def test_updated_it_keeps_an_edited_notebook_and_takes_its_old_output_as_last_years(copy):
    with (copy / "notebooks" / "indices.py").open("a", encoding="utf-8") as notebook:
        notebook.write('\n# %%\nchapter.say("Our own remark.")\n')
    mine = {place: (copy / place).read_bytes() for place in ("notebooks/indices.py", "paper.yml")}
    (copy / "_build").rename(copy / "then")

    assert "index.widen or sensitivity" in " ".join(update.update(copy))
    assert [(copy / place).read_bytes() for place in mine] == list(mine.values())
    chapters = "chapters=[indices, comparison]"
    options = sets("comparison.previous=then", "index.method=field", chapters)
    sbt_cpue("build", "--format", "pdf", *options, cwd=copy)
    assert "Our own remark." in " ".join(pdf_pages(copy / "_build"))
    revision = pd.read_csv(copy / "_build" / "results" / "revision.csv")["revision"]
    assert len(revision) == 14 and revision.abs().max() < 1e-5
