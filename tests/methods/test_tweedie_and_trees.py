import numpy as np
import pandas as pd
import pytest
from support import analyse, near

from sbt_cpue.estimator import Estimator
from sbt_cpue.methods import trees
from sbt_cpue.observations.places import Placed
from sbt_cpue.studies.papers.shuffles import study_trees
from sbt_cpue.studies.primary.index import index_of
from sbt_errors import CpueWarning, InputError

FEW_TREES = {"trees": {"bags": 10}}


@pytest.mark.parametrize("method", ["tweedie", "trees"])
def test_predictions_follow_the_catch_in_any_order_of_cells(rows, save, method):
    analysis = analyse(save(rows), FEW_TREES)
    fitted, cells = Estimator(method, analysis), analysis.records
    predicted = fitted.predict(cells[["year", "month", "area", "lat", "lon"]])
    assert predicted.mean() == pytest.approx(cells["cpue"].mean(), rel=0.25)
    assert np.corrcoef(predicted, cells["cpue"])[0, 1] > 0.3
    assert fitted.predict(cells[::-1]).tolist() == predicted[::-1].tolist()


@pytest.mark.parametrize("level", [{"year": 2030}, {"area": 99}, {"lat": 5}, {"month": 12}])
def test_the_tweedie_model_gives_an_unseen_level_no_effect(rows, save, level):
    fitted = Estimator("tweedie", analyse(save(rows)))
    (factor,), cells = level, fitted.records.head(20)
    without = [term for term in fitted.fit.terms.factors if factor in term]
    assert fitted.predict(Placed(cells.assign(**level))) == near(np.exp(fitted.fit.predict(cells, without)))
    assert fitted.fit.effects(factor)["effect"].sum() == pytest.approx(0, abs=1e-9)


def test_the_tweedie_model_names_a_month_without_catch_and_predicts_zero(rows, save):
    rows.loc[rows["month"] == 4, "catch"] = 0
    with pytest.warns(CpueWarning, match="Nothing was caught in April"):
        fitted = Estimator("tweedie", analyse(save(rows)))
    april = (fitted.strata["month"] == 4).to_numpy()
    assert ((fitted.predict(fitted.strata) == 0) == april).all()
    assert ((next(fitted.draw(3, 1)) == 0).all(axis=1) == april).all()


def test_the_tweedie_model_predicts_for_the_first_fleet(rows, save):
    fleets = pd.concat([rows.assign(fleet="JP"), rows.assign(fleet="KR", catch=3 * rows["catch"])])
    model = {"model": {"fixed": ["year", "month", "area", "lat", "fleet"]}}
    fitted, cells = Estimator("tweedie", analyse(save(fleets), model, fleets=["KR", "JP"])), rows.head(9)
    assert fitted.predict(cells) == pytest.approx(3 * fitted.predict(cells.assign(fleet="JP")), rel=1e-3)


def test_new_cells_get_a_prediction_from_the_trees_and_change_no_other(rows, save, monkeypatch):
    fitted, grown = Estimator("trees", analyse(save(rows), FEW_TREES)), []
    run_chain = trees.run_chain
    monkeypatch.setattr(trees, "run_chain", lambda *given: grown.append(1) or run_chain(*given))
    cells = fitted.analysis.records.head(20)
    known = fitted.predict(cells)
    assert fitted.predict(cells.assign(lon=cells["lon"] % 360)).tolist() == known.tolist() and len(grown) == 1
    both = fitted.predict(Placed(pd.concat([cells, cells.assign(year=2030), *[cells.assign(lat=5)] * 2])))
    assert both[:20].tolist() == known.tolist() and (both > 0).all()


def test_the_trees_give_the_index_of_their_own_chapter(rows, save):
    analysis = analyse(save(rows), {"trees": {"bags": 5, "replicates": 1}})
    chapter = study_trees(analysis.selection.cells, analysis.settings.trees)
    assert index_of("trees", analysis).plug_in["cs"].to_numpy() == near(chapter.index())


def test_the_trees_refuse_too_few_catches_when_they_are_made(rows, save):
    with pytest.raises(InputError, match="20 cells with catch"):
        Estimator("trees", analyse(save(rows.query("hooks > 1e4").head(15))))
