import re

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import analyse, near

from sbt_cpue.methods.tree_chain import fishery, run_chain, shuffle
from sbt_cpue.settings import Trees
from sbt_cpue.studies.papers.shuffles import SCHEMES, TreeStudy, study_trees
from sbt_solvers.bagging import tree_pool

PUBLISHED = [0.136, 1.36, 0.073, 0.84]


@pytest.mark.slow
def test_a_seed_gives_the_same_numbers_on_any_number_of_cores(rows):
    cells, seen = rows.rename(columns={"catch": "all_ages"}), []
    settings = Trees(bags=5, replicates=2)
    one, three = (study_trees(cells, settings, lambda *step: seen.append(step), threads) for threads in (1, 3))
    pd.testing.assert_frame_equal(one.series, three.series, check_exact=True)
    pd.testing.assert_frame_equal(one.errors, three.errors, check_exact=True)
    assert not one.errors.equals(study_trees(cells, settings.model_copy(update={"seed": 2})).errors)
    assert seen[:15] == [(done, 15) for done in range(1, 16)]

    null, band = one.test_ratios("1", "2"), one.null_band()
    assert null.shape[1] == 4
    assert band["upper"].tolist() == pytest.approx(null.max(axis=1).tolist())


@pytest.mark.slow
def test_errors_on_the_workbook_and_their_response_to_the_shuffles(workbook):
    grid = fishery(workbook.within((1969, 2000)).selection.cells)
    assert len(grid) == 19_968
    with tree_pool() as pool:
        assert (np.array(run_chain(grid, 100, [1], pool).errors) <= PUBLISHED).all()
        runs = [grid, *(shuffle(grid, scheme, np.random.default_rng(1)) for scheme in (1, 2, 3, 4))]
        observed, *shuffled = (np.array(run_chain(cells, 30, [1], pool).errors) for cells in runs)
    one, two, three, four = (errors / observed for errors in shuffled)
    assert (one > 1.1).all() and (two > 1.1).all()
    assert three[1] > 1.1 and three[0] == 1 and three[1] > three[3]
    assert (four[:2] == 1).all() and (four[2:] > 1.1).all()


@pytest.fixture
def few_trees(save):
    return lambda rows: notebook.run("trees", save(rows), "errors", trees={"bags": 5, "replicates": 1})


@pytest.mark.slow
def test_where_every_cell_was_fished_there_is_no_null_band(rows, few_trees):
    page = few_trees(rows.query("year == 2012"))
    assert page["study"].null_band().empty and not page.exhibit("fig-tree-null")
    assert list(page["maps"]) == ["Fished cells"]
    assert "cannot be compared" in page.text and not page.exhibit("tab-tree-shuffles")
    table = page["error_table"]("all")["observed"]
    assert table[0] == "0.0%" and table[2] == f"{page['study'].whole.errors[1]:.2f}"


def test_too_few_catches_are_named_in_the_paper_and_the_remedy_on_the_console(rows, few_trees):
    page = few_trees(rows.query("year == 2012").head(30))
    assert "The trees need at least 20 cells" in page.warnings
    assert "fewer than 20 cells with catch" in page.text and "The trees need" not in page.text


def test_the_tree_index_names_its_ages_and_is_compared_with_uncorrected_indices():
    small = {"data": {"years": [2018, 2020]}, "trees": {"bags": 5, "replicates": 1}, "catchability": {"creep": 0.05}}
    page = notebook.run("trees", None, "fig-tree-index", **small)
    assert page["title"] == "Bagged trees, all ages" and "only fish of age 4 and older" in page.text
    assert page["indices"]["cs"].to_numpy() == near(analyse(None, years=[2018, 2020]).plug_in()["cs"])
    assert "no series of this section is corrected" in page.text


def with_ratios(observed, fourth):
    """A study with these mean ratios, with all data and then in two test halves. The other shuffles give 1."""
    given = dict.fromkeys(SCHEMES, (1, 1, 1)) | {"observed": observed, "4": fourth}
    rows = [
        {"scheme": scheme, "replicate": replicate, "year": year, "estimate": ratio * factor}
        for scheme, ratios in given.items()
        for replicate, ratio in enumerate(ratios)
        for year, factor in ((2001, 2), (2002, 0.5), (2003, 9))
    ]
    table = pd.DataFrame(rows[:-1]).assign(weighted=True, series="expected_to_unfished")  # one run lacks 2003
    return TreeStudy(None, None, table, None, table)


def test_mean_ratios_are_geometric_and_of_the_years_that_every_run_has():
    row = with_ratios((1.5, 1.2, 1.6), (1, 1, 1)).mean_ratios().loc["observed"]
    assert row.to_dict() == pytest.approx({"all_data": 1.5, "mean": 1.4, "lowest": 1.2, "highest": 1.6, "years": 2})


@pytest.mark.parametrize(
    ("fourth", "is_higher"),
    [((1.3, 1.2, 1.4), True), ((1.76, 1.2, 1.4), False), ((1.3, 1.2, 1.55), False)],
    ids=["below", "above with all data", "above in a test half"],
)
def test_the_conclusion_follows_from_every_shuffle(fourth, is_higher):
    study = with_ratios((1.57, 1.5, 1.8), fourth)
    page = notebook.run_cell("trees", "shuffles", "conclusion", study=study, options=Trees(replicates=2))
    assert ("support a higher CPUE" in page.text) == is_higher
    assert ("do not establish" in page.text) == (f"shuffle 4, which is {fourth[0]:.2f}" in page.text) != is_higher


@pytest.mark.parametrize("fourth", [(1.3, 1.2, 1.2), (1.3, 1.6, 1.6)])
def test_one_test_half_gives_no_consistency_and_no_range(fourth):
    variables = {"study": with_ratios((1.57, 1.5, 1.5), fourth), "options": Trees(replicates=1)}
    page = notebook.run_cell("trees", "shuffles", "conclusion", "tab-tree-shuffles", **variables)
    assert not re.search("consistent|between|up to|support", page.text) and "1.50 in 1 test half" in page.text
    assert page.exhibit("tab-tree-shuffles")["headings"] == ["Data", "All data", "Test half"]
