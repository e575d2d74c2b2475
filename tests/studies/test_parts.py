"""The areas add up to Constant Squares, and an age group's index is that of a run on those ages."""

import io

import cells
import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings.loading import load_settings, validate
from sbt_cpue.studies.primary import parts
from sbt_cpue.studies.primary.dataset import Dataset
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_cpue.studies.refitting import sensitivity
from sbt_cpue.workspace.checking import reports
from sbt_errors import CpueWarning, InputError, quietly

EXACT = {"rel": 1e-12}
SMALL_GAM = {"presence": ["lat"], "positive": ["lat", "lon", "month"]}
NAMED = {"catch": ["age_8", "age_9", "age_10", "age_11"]}


@pytest.fixture(scope="module")
def aged():
    return simulate(3, Scenario(years=(2010, 2013), visits=(130, 120), thinning=3)).cells


@pytest.fixture(scope="module")
def file(aged, tmp_path_factory):
    aged.to_csv(path := tmp_path_factory.mktemp("ages") / "ages.csv", index=False)
    return path


@pytest.fixture(autouse=True)
def quiet():
    with quietly():
        yield


def primary(file, index=None, creep=0, **data):
    sections = {"index": {"draws": 50, **(index or {})}, "gam": SMALL_GAM, "catchability": {"creep": creep}}
    return PrimaryIndex(analyse(file, sections, **data))


@pytest.mark.parametrize("method", ["mixed", "gam", "field"])
def test_the_areas_add_up_to_constant_squares_with_and_without_a_correction(file, method):
    corrected = primary(file, {"method": method}, creep=0.1)
    for index in (corrected, corrected.uncorrected):
        table = parts.indices_by_area(index)
        assert list(table) == ["year", "area", "estimate", "lower", "upper", "share"]
        assert set(table["area"]) == {4, 56, 7, 8, 9}
        totals = table.groupby("year").sum()
        assert totals["estimate"].tolist() == pytest.approx(index.indices.query("series == 'cs'")["estimate"], **EXACT)
        assert totals["share"].tolist() == pytest.approx([1] * 4, **EXACT)
        assert (table["lower"] < table["upper"]).all()


def test_an_areas_part_is_the_weighted_sum_of_its_own_squares(file, aged):
    index = primary(file, {"method": "gam"})
    strata = index.estimator.strata.merge(aged[["lat", "lon", "area"]].drop_duplicates(), how="left")
    sums = (strata["cs"] * index.cpue).groupby([strata["area"].replace({5: 56, 6: 56}), strata["year"]]).sum()
    assert parts.indices_by_area(index)["estimate"].tolist() == pytest.approx(4 * sums / sums.sum(), **EXACT)


def test_the_intervals_of_the_areas_are_inflated_as_those_of_the_whole(file, monkeypatch):
    monkeypatch.setattr(PrimaryIndex, "interval_ratio", 1.5)
    plain, wide = (parts.indices_by_area(primary(file, {"widen": widen})) for widen in (False, True))
    assert wide["estimate"].equals(plain["estimate"])
    assert (wide["upper"] / wide["estimate"]).tolist() == pytest.approx((plain["upper"] / plain["estimate"]) ** 1.5)


@pytest.mark.parametrize("factor", [6, 0.02])
def test_the_latest_change_is_traced_to_the_area_in_which_it_happened(rows, save, factor):
    steady = pd.concat([rows[rows["year"] == 2010].assign(year=year) for year in range(2010, 2014)])
    steady["catch"] *= np.where((steady["year"] == 2013) & (steady["area"] == 9), factor, 1.0)
    index = primary(save(steady))
    cause, table = (
        parts.change_by_area(index),
        parts.indices_by_area(index).pivot(index="year", columns="area")["estimate"],
    )
    assert (cause.start, cause.end, cause.areas) == (2012, 2013, [9])
    assert cause.points == pytest.approx(100 * table[9].diff()[2013] / table.loc[2012].sum())
    assert cause.other_points == pytest.approx(
        100 * table.drop(columns=9).diff().loc[2013].sum() / table.loc[2012].sum()
    )


@pytest.mark.parametrize("data", [{"areas": [9]}, {"years": [2013, 2013]}])
def test_no_area_is_named_where_there_is_one_area_or_one_year(file, data):
    assert parts.change_by_area(primary(file, **data)) is None


@pytest.mark.parametrize("method", ["mixed", *(pytest.param(key, marks=pytest.mark.slow) for key in ("gam", "field"))])
def test_an_age_group_has_the_index_of_a_file_of_those_ages_alone(file, aged, save, method):
    table = parts.indices_by_age(primary(file, {"method": method, "ages": ["6-7", "12+"]}, creep=0.1, columns=NAMED))
    assert list(table) == ["year", "ages", "estimate", "lower", "upper", "cv"]
    counts = aged.filter(like="age_")
    for group, own in {"6-7": counts.iloc[:, 6:8], "12+": counts.iloc[:, 12:]}.items():
        path = save(aged.drop(columns=counts.columns).assign(catch=own.sum(axis=1)))
        alone = primary(path, {"method": method}, creep=0.1).chosen
        rows = table[table["ages"] == group].set_index("year").drop(columns="ages")
        pd.testing.assert_frame_equal(rows, alone[list(rows)], check_exact=True)


@pytest.mark.parametrize(
    ("change", "columns", "group", "message"),
    [
        (lambda aged: aged.iloc[:, :6].assign(catch=aged["age_5"]), {}, "4+", "needs catch by age, but input.csv has"),
        (lambda aged: aged, {"catch": "bet"}, "5", "data.columns.catch names in input.csv are not columns of ages"),
        (lambda aged: aged.drop(columns="age_0"), {}, "0-1", r"'0-1' of index.ages: .* age 0\. Change or remove"),
        (lambda aged: aged, {}, "12-40", "'12-40' of index.ages: input.csv does not count fish of age 40"),
        (lambda aged: aged.assign(age_5=0), {}, "5", "'5' of index.ages: no fish of these ages"),
    ],
)
def test_check_refuses_ages_that_the_file_does_not_have(aged, save, change, columns, group, message):
    with pytest.raises(InputError, match=message):
        list(reports(analyse(save(change(aged)), {"index": {"ages": group}}, columns=columns)))


@pytest.mark.parametrize("ages", [["old"], ["7-6"], [4, "4-4"], [4.5], [-1], ["30+"]])
def test_a_malformed_group_is_refused(ages):
    with pytest.raises(InputError, match=r"index\.ages"):
        validate({"index": {"ages": ages}})


def test_the_ages_of_named_columns_are_stated(file):
    assert Dataset(analyse(file, columns=NAMED)).counted == "fish of ages 8–11"


def test_a_case_of_other_ages_gets_them_or_is_refused(file):
    older = {"data.youngest_age": 12}
    case = sensitivity.sensitivity_series(primary(file), {"Older": older})["Older"]
    assert case.tolist() == pytest.approx(primary(file, youngest_age=12).plug_in["w0.8"], **EXACT)
    with pytest.raises(InputError, match=r"data\.columns\.catch names the catch"):
        load_settings(None, [f"data.file={file}", f"data.columns={NAMED}", f"sensitivity.Older={older}"])
    with pytest.warns(CpueWarning, match="asks for fish of age 12 and older, but .* is of age 9"):
        gap = sensitivity.sensitivity_series(primary(file), {"Older": older | {"data.columns.catch": "age_9"}})
    assert gap["Older"].isna().all()


@pytest.mark.slow
def test_the_chapter_publishes_both_files_and_figures(file):
    page = cells.run("indices", file, until="fig-ages", index={"ages": [4, "8-11"]})
    assert pd.read_csv(io.StringIO(page.result("indices_by_age.csv")))["ages"].unique().tolist() == ["4", "8-11"]
    assert page.result("indices_by_area.csv").startswith("year,area,estimate,lower,upper,share\n")
    assert page.exhibit("fig-areas") and page.exhibit("fig-ages")
    assert f"{abs(page['changes']['latest'].points):.1f} percentage points" in page.text
    assert not cells.run("indices", file, until="fig-ages").exhibit("fig-ages")
