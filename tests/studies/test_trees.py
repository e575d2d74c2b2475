import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.errors import CpueWarning
from sbt_cpue.models.bagging import tree_pool
from sbt_cpue.models.trees import fishery, run_chain, shuffle
from sbt_cpue.settings import Trees
from sbt_cpue.studies import trees_exhibits as exhibits
from sbt_cpue.studies.trees import attempt, study_trees

PUBLISHED = [0.136, 1.36, 0.073, 0.84]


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
    return lambda rows: attempt(analyse(save(rows), {"trees": {"bags": 5, "replicates": 1}}), lambda *_: None)


def test_where_every_cell_was_fished_there_is_no_null_band(rows, few_trees):
    study, why_not = few_trees(rows.query("year == 2012"))
    assert study.null_band().empty and not why_not
    assert list(exhibits.last_year(study)[1]) == ["Fished cells"]
    table = exhibits.error_table(study, "all", None)["observed"]
    assert table[0] == "0.0%" and table[1] == f"{study.whole.errors[1]:.2f}"


def test_too_few_catches_are_named_in_the_paper_and_the_remedy_on_the_console(rows, few_trees):
    with pytest.warns(CpueWarning, match="Widen the years"):
        study, why_not = few_trees(rows.query("year == 2012").head(30))
    assert study is None and "fewer than 20 cells with catch" in why_not and "Widen" not in why_not
