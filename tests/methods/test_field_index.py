"""The field as a way to an index: against TMB, and on odd data."""

import cells as notebook
import numpy as np
import pandas as pd
import pytest
from support import DRAWN_ENDS, DRAWN_MEANS, analyse, near

from sbt_cpue.index.domain import weighted_domain
from sbt_cpue.studies.diagnostics.distribution import Surface
from sbt_cpue.studies.primary.index import fit_index, index_of
from sbt_errors import CpueWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::sbt_errors.CpueWarning")


def fitted(file, sections=None, **data):
    return index_of("field", analyse(file, sections, **data))


def values(index):
    return index.estimator.parameters.set_index("term")["value"]


def is_whole(index):
    """Every table and sentence of the chapter can be made, and the index is finite with mean 1."""
    variables = {"fitted": index, "fit": index.fit, "surface": Surface(index)}
    page = notebook.run_cell("field", "tab-field-parameters", "centre", "distribution", **variables)
    assert len(page.rows("tab-field-parameters")) >= 10 and "centre of gravity" in page.text
    assert "nan" not in " ".join(check.finding for check in index.estimator.checks())
    assert np.isfinite(index.estimator.quantile_residuals(1)).all()
    return index.estimate.mean() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(("fleets", "years"), [(["JP"], (2000, 2013)), (["JP", "KR"], (2008, 2021))])
def test_against_tmb(shared, reference, fleets, years):
    case = f"field {'+'.join(fleets)} {years[0]}-{years[1]} areas 8-9"
    file = shared / "data" / "CEData_Longline.xlsx"
    index = fitted(file, {"index": {"draws": 20_000, "series": "cs"}}, fleets=fleets, years=years, areas=[8, 9])
    expected = reference("cell_parameters").set_index(["case", "term"])["value"][case]
    assert set(values(index).index) == set(expected.index)
    assert values(index)["cells"] == expected["cells"]
    assert values(index)["objective"] == pytest.approx(expected["objective"], abs=0.01)
    assert values(index)[expected.index].to_numpy() == near(expected, {"rel": 0.01})
    series = reference("cell_indices").set_index("case").loc[case]
    assert index.plug_in["cs"].to_numpy() == near(series["plug_in"], {"rel": 0.002})
    assert index.estimate.to_numpy() == near(series["estimate"], DRAWN_MEANS)
    assert index.chosen[["lower", "upper"]].to_numpy() == near(series[["lower", "upper"]], DRAWN_ENDS)


def test_a_year_without_cells_is_a_gap_and_still_a_step(rows, save):
    gap = fitted(save(rows[rows["year"] != 2013]))
    closed = fitted(save(rows[rows["year"] != 2013].assign(year=lambda t: t["year"] + (t["year"] < 2013)), "b.csv"))
    assert is_whole(gap)
    assert 2013 not in gap.years
    assert abs(values(gap)["objective"] - values(closed)["objective"]) > 1e-3


def test_a_year_without_catch_is_zero_and_named(rows, save):
    index = fitted(save(rows.assign(catch=rows["catch"].where(rows["year"] != 2013, 0))))
    assert is_whole(index)
    assert index.estimate[2013] == 0
    assert "Nothing was caught in 2013" in index.estimator.notes[0]


def test_a_month_without_catch_is_zero_and_named(rows, save):
    index = fitted(save(rows.assign(catch=rows["catch"].where(rows["month"] != 6, 0))))
    assert is_whole(index)
    assert (index.cpue == 0).tolist() == (index.estimator.strata["month"] == 6).tolist()
    assert "Nothing was caught in June" in index.estimator.notes[0]


def test_a_fleet_without_catch_is_left_out_and_named(rows, save):
    both = pd.concat([rows.assign(fleet="JP"), rows.iloc[::3].assign(fleet="KR", catch=0)])
    index = fitted(save(both), fleets=["JP", "KR"])
    assert index.plug_in.to_numpy() == near(fitted(save(rows, "one.csv")).plug_in)
    assert "Nothing was caught by KR" in index.estimator.notes[0]
    with pytest.raises(InputError, match="Nothing was caught by KR"):
        fitted(save(both), fleets=["KR", "JP"])


def test_a_second_fleet_has_its_own_catchability(rows, save):
    other = rows.iloc[::2].assign(fleet="KR")
    other["catch"] = np.random.default_rng(1).binomial(other["catch"], 0.5)
    index = fitted(save(pd.concat([rows.assign(fleet="JP"), other])), fleets=["JP", "KR"])
    assert values(index)["catchability_KR"] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("chosen", "unknown"),
    [("month == 6", {"rho_month", "sd_year_month"}), ("lat == 40", {"range_north"}), ("year < 2013", set())],
    ids=["one month", "one row of squares", "three years"],
)
def test_a_small_grid_names_what_it_cannot_estimate(rows, save, chosen, unknown):
    index = fitted(save(rows.query(chosen)))
    assert is_whole(index)
    assert set(values(index).index[values(index).isna()]) >= unknown


def test_squares_on_both_sides_of_180_degrees_are_neighbours(rows, save):
    west = rows.query("area == 9")
    across = west.assign(lon=(west["lon"] + 160 + 180) % 360 - 180)
    assert across["lon"].min() < 0 < across["lon"].max()
    one, other = fitted(save(west)), fitted(save(across, "across.csv"))
    assert other.plug_in.to_numpy() == near(one.plug_in)
    centres = [Surface(index).distribution.query("measure == 'longitude'")["estimate"] for index in (one, other)]
    assert (centres[1] - centres[0]).to_numpy() % 360 == pytest.approx(160, abs=0.01)


def test_an_sd_at_zero_is_named(rows, save):
    flat = rows.assign(catch=np.random.default_rng(2).negative_binomial(5, 5 / (5 + rows["hooks"] / 500)))
    index = fitted(save(flat))
    assert is_whole(index)
    assert (values(index).filter(like="sd_") == 0).any()
    assert any("SD of" in note and "is zero" in note for note in index.estimator.notes)


def test_a_correlation_or_range_at_its_bound_is_named(rows, save):
    mean = rows["hooks"] / 100 * np.exp(np.sin(rows["lon"] / 20))  # the same in every month and latitude
    index = fitted(save(rows.assign(catch=np.random.default_rng(1).poisson(mean))))
    assert is_whole(index)
    assert {"rho_month", "range_north"} & set(index.estimator.fit.at_bound)
    assert any("at its bound" in note for note in index.estimator.notes)


def test_a_fleet_that_shares_no_year_gets_a_warning(rows, save):
    file = save(rows.assign(fleet=np.where(rows["year"] < 2014, "JP", "KR")))
    with pytest.warns(CpueWarning, match="catchability of KR cannot be separated from abundance"):
        assert is_whole(fitted(file, fleets=["JP", "KR"]))


def test_no_longitude_is_one_sentence_and_as_a_headline_an_error(rows, save):
    file = save(rows.drop(columns="lon"))
    assert fit_index("field", analyse(file)) == (
        None,
        "The spatio-temporal model needs longitude, which these data lack.",
    )
    with pytest.raises(InputError, match="has no longitude"):
        fit_index("field", analyse(file, {"index": {"method": "field"}}))


def test_more_years_than_the_limit_are_refused_before_any_fit(rows, save, monkeypatch):
    monkeypatch.setattr("sbt_solvers.field.fit.Likelihood", None)
    long = pd.concat(rows.iloc[::5].assign(year=rows["year"] - 8 * block) for block in range(-9, 10))
    with pytest.raises(InputError, match="152 years, and its limit is 150"):
        fitted(save(long), years=[1900, 2100], min_hooks=0)


def test_more_squares_than_the_limit_are_refused(rows, save, monkeypatch):
    monkeypatch.setattr("sbt_solvers.limits.FIELD_SQUARES", 10)
    with pytest.raises(InputError, match="squares, and its limit is 10"):
        fitted(save(rows))


def test_supplied_weights_are_shared_among_a_stratums_squares():
    place = {"month": 4, "area": 8, "lat": 35}
    cells = pd.DataFrame({"year": [1, 1, 2, 3], "lon": [80, 85, 80, 80], **place, "lat": [35, 35, 35, 40]})
    constant = pd.DataFrame({**place, "lat": [35, 40, 45], "weight": [6.0, 2.0, 2.0]})
    variable = pd.DataFrame({"year": [1, 2, 3], **place, "weight": [4.0, 3.0, 1.0]})
    domain, lost = weighted_domain(cells, constant, variable)
    assert domain["cs"].tolist() == [3, 3, 2] * 3
    assert domain["vs"].tolist() == [2, 2, 0, 3, 0, 0, 0.5, 0.5, 0]
    assert lost == {"cs": 0.2, "vs": 0}


def test_the_centre_and_the_area_occupied_by_hand(rows, save, monkeypatch):
    index = fitted(save(rows))
    strata = index.estimator.strata
    only = ((strata["lat"] == 40) & (strata["lon"] == 20)).to_numpy()
    monkeypatch.setattr(index.estimator, "draw", lambda *_: [np.outer(only, [1.0, 2.0])])
    table = Surface(index).distribution.pivot(index="year", columns="measure", values="estimate")
    share = strata["cs"][only].sum() / strata["cs"].sum()
    assert table[["longitude", "latitude", "occupied"]].to_numpy() == pytest.approx(
        np.tile([22.5, 42.5, share], (8, 1))
    )


def test_no_result_file_holds_what_a_cell_observed(rows, save):
    index = fitted(save(rows))
    files = Surface(index).files(index.estimator.parameters)
    assert list(files["field_surface.csv"]) == ["year", "month", "lat", "lon", "cpue"]
    assert list(files["field_indices.csv"]) == ["year", "series", "estimate", "lower", "upper", "cv", "plug_in"]
    assert files["field_surface.csv"].groupby("year").size().nunique() == 1
