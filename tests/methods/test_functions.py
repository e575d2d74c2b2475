"""The steps that the chapters show, and the check that an edited chapter still describes the paper's index."""

import dataclasses
import doctest
import inspect
import re

import cells as notebook
import pytest
from support import SMALL_GAM, analyse

import sbt_cpue as sbt
from sbt_cpue.settings.loading import validate

TERMS = {"fixed": ["year", "month", "area", "lat"], "random": ["area:year", "lat:year", "area:month"], "constant": 0.2}
PUBLIC = [getattr(sbt, name) for name in sbt.__all__]
WITH_EXAMPLES = [one for one in PUBLIC if callable(one) and ">>>" in (one.__doc__ or "")]


def test_the_steps_give_the_index_of_the_settings(rows, save):
    analysis = analyse(save(rows))
    data = analysis.settings.data
    records = sbt.sum_by_cell(sbt.select(sbt.read(data), data)).query("hooks >= @data.min_hooks")
    fit = sbt.fit_mixed(records, **TERMS)
    strata = sbt.area_weights(records)
    totals = (strata["cs"] * fit.predict(strata)).groupby(strata["year"]).sum()
    assert (totals / totals.mean()).tolist() == pytest.approx(sbt.PrimaryIndex(analysis).plug_in["cs"].tolist())
    assert fit.key == analysis.mixed.key
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.specification.constant = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [({"lat": -40}, "not fitted to the latitude.* -40"), ({"year": 1900}, "year 1900"), ({"area": 3}, "area 3")],
)
def test_a_level_that_the_fit_has_not_seen_is_refused(rows, save, change, message):
    records = analyse(save(rows)).records
    with pytest.raises(sbt.InputError, match=message):
        sbt.fit_mixed(records, **TERMS).predict(records.assign(**change))


def test_an_absent_column_is_named(rows):
    with pytest.raises(sbt.InputError, match="no column depth"):
        sbt.fit_mixed(rows, **TERMS | {"fixed": ["year", "depth"]})
    with pytest.raises(sbt.InputError, match="no column lon"):
        sbt.fit_field(rows.drop(columns="lon"))


@pytest.mark.parametrize(
    ("method", "expected"), [("mixed", "(1 | area:year)"), ("gam", "lon:lat"), ("field", "Tweedie power")]
)
def test_the_fit_of_any_primary_model_has_a_summary(rows, method, expected):
    settings = {"index.method": method, "index.draws": 20, "data.years": [2014, 2017]}
    summary = sbt.standardise(rows, settings | ({"gam": SMALL_GAM} if method == "gam" else {})).fit.summary()
    assert expected in summary and "2014–2017" in summary and repr(summary) == summary


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("model", "mixed = ", "mixed = ", ""),
        ("model", "random=options.random", "random=[]", "fits another model. .* change model.random in"),
        ("model", "(chapter.settings)", "(chapter.settings).under({'model.constant': 1})", "model.constant"),
        ("model", "hooks >= @min_hooks", "hooks >= 30_000", "to other data"),
        ("gam", "fit = fitted.fit", "fit = fitted.fit", ""),
        ("gam", "gamma=settings.gam.gamma", "gamma=1", "change gam.gamma in"),
        ("field", 'domain["cs"] * cpue', 'domain["vs"] * cpue', "weights or scales"),
        ("indices", "0.2 * point", "0.2 * point", ""),
        ("indices", "0.2 * point", "0.3 * point", "weights or scales"),
    ],
)
def test_an_edited_chapter_says_that_it_does_not_describe_the_index(rows, save, name, old, new, warning):
    code = notebook.code_of(name)
    code = code[: next(at for at, cell in enumerate(code) if "confirm_fit" in cell) + 1]
    assert old in "".join(code)
    settings = validate({"data": {"file": save(rows), "years": [2014, 2017]}, "gam": SMALL_GAM})
    said = notebook.execute([cell.replace(old, new) for cell in code], settings, {}).warnings
    assert bool(re.search(f"does not describe.*{warning}", said)) == bool(warning), said


@pytest.mark.slow
@pytest.mark.parametrize("public", WITH_EXAMPLES, ids=lambda one: one.__name__)
def test_the_example_of_a_public_name_runs(public):
    (example,) = doctest.DocTestFinder(recurse=False).find(public, globs=dict(vars(inspect.getmodule(public))))
    assert doctest.DocTestRunner().run(example).failed == 0
