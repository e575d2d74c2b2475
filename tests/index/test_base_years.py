"""With index.base_years, every index has a mean of 1 over those years."""

import cells as notebook
import numpy as np
import pytest
from support import SMALL_GAM, analyse, near

from sbt_cpue.index.series import by_year
from sbt_cpue.studies.assessment.exports import assessment_files
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_cpue.studies.primary.parts import indices_by_area
from sbt_cpue.studies.refitting.refits import retrospective
from sbt_errors import InputError

METHODS = ["mixed", *(pytest.param(method, marks=pytest.mark.slow) for method in ("gam", "field"))]


def index_of(file, base, method="mixed", creep=0.0):
    index = {"draws": 100, "base_years": base, "method": method}
    return PrimaryIndex(analyse(file, {"index": index, "gam": SMALL_GAM, "catchability": {"creep": creep}}))


@pytest.mark.parametrize("method", METHODS)
def test_each_draw_is_scaled_after_the_correction_and_before_the_blends(rows, save, method):
    plain, based = (index_of(save(rows), base, method, creep=0.05) for base in (None, [2011, 2013]))
    cs, vs = (draws / draws[1:4].mean(axis=0) for draws in (plain.draws.cs, plain.draws.vs))
    assert based.draws.series("w0.8") == near(0.8 * cs + 0.2 * vs)
    for table in (by_year(based.indices), based.plug_in):
        assert table.loc[2011:2013].mean().tolist() == near([1] * 4)
    assert indices_by_area(based).groupby("year")["estimate"].sum().to_numpy() == near(by_year(based.indices)["cs"])
    assert based.base_years == [2011, 2012, 2013] and plain.base_years == plain.years


def test_the_files_of_the_assessment_and_their_notes_follow(rows, save):
    index = index_of(save(rows), [2010, 2012])
    files = assessment_files(index)
    assert files["operating_model_cpue.csv"]["CPUE"][:3].mean() == pytest.approx(1)
    assert "mean of 1 over 2010-2012" in files["stock_synthesis_index.txt"]
    assert "over the base years 2010-2012" in " ".join(files["assessment_notes.txt"].split())
    assert index.analysis.indices["estimate"].to_numpy() == near(index.indices["estimate"])


def test_a_refit_to_years_before_the_base_years_is_still_made(rows, save):
    peels = retrospective(index_of(save(rows), [2016, 2017]))
    assert peels.columns.tolist() == list(range(2012, 2018)) and np.isfinite(peels.iloc[0]).all()


@pytest.mark.parametrize(
    ("base", "message"),
    [
        ([2005, 2012], "is 2005–2012, but the index is for 2010–2013 and 2015–2017"),
        ([2016, 2030], "is 2016–2030, but"),
        ([2014, 2014], "is 2014, but"),
        ([2012, 2012], "nothing was caught"),
        ([2013, 2011], "must not come after"),
    ],
)
def test_base_years_that_cannot_serve_are_refused(rows, save, base, message):
    file = save(rows.assign(catch=rows["catch"] * (rows["year"] != 2012)).query("year != 2014"))
    with pytest.raises(InputError, match=f"(?s)index.base_years.*{message}"):
        index_of(file, base)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "label"), [("appendix_indices", "tab-headline"), ("field", "fig-field-index")])
def test_the_visible_steps_and_the_captions_follow(rows, save, name, label):
    page = notebook.run(name, save(rows), until=label, index={"base_years": [2010, 2012], "method": "field"})
    assert "mean of 1 over 2010–2012" in " ".join(page.exhibit(label)["caption"].split())
    assert "does not describe" not in page.warnings
