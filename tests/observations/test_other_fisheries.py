"""Other species, units, areas and hemispheres, and the author's own rules of selection."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from support import analyse, made_up_hauls, sbt_cpue

import sbt_cpue as sbt
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings.loading import validate
from sbt_errors import CpueWarning, InputError

SETS = simulate(3, Scenario(years=(1965, 1970), visits=(110, 110), thinning=3)).sets
SWORDFISH = {"species": "swordfish", "months": "all", "areas": "all"}


@pytest.fixture
def sets():
    return SETS[["year", "month", "latitude", "longitude", "hooks", "catch"]].assign(
        vessel=SETS["vessel"].map("Zqx {}".format),
        HBF=np.resize([4, 5, 11, 25, 26, np.nan, 9], len(SETS)),
        bait=np.resize(["Squid", "fish", "squid"], len(SETS)),
    )


@pytest.fixture
def select(save):
    def selecting(table, **data):
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            selection = analyse(save(table), **{"years": [1965, 1970], **data}).selection
        return selection, " ".join(str(warning.message) for warning in caught)

    return selecting


def dropped(selection):
    return {step: rows for step, rows, _ in selection.report.steps}


def test_each_rule_keeps_its_rows_and_is_a_step(sets, select):
    selection, said = select(sets, keep={"hooks": {"min": 2500}, "hbf": {"min": 5, "max": 25}, "BAIT": ["squid"]})
    enough = sets[sets["hooks"] >= 2500]
    within = enough[enough["HBF"].between(5, 25)]
    assert selection.sets.index.tolist() == (within.index[within["bait"] != "fish"] + 2).tolist()
    assert dropped(selection)["Hooks below 2500"] == len(sets) - len(enough)
    assert dropped(selection)["Hbf below 5 or above 25"] == len(enough) - len(within)
    assert f"the hbf is unknown in {enough['HBF'].isna().sum()} sets" in said


def test_a_value_that_is_nearly_a_listed_one_is_named(sets, select):
    sets.loc[0, "bait"] = "squid."
    assert (
        "'squid.' is left out, though it is like a value of data.keep.bait (row 2)"
        in select(sets, keep={"bait": "squid"})[1]
    )
    area = np.where(sets.index == 0, "Western.", "Western")
    assert "like a value of data.areas (row 2)" in select(sets.assign(area=area), areas="Western")[1]


def test_a_rule_on_the_position_takes_signed_degrees(sets, select):
    selection, _ = select(sets.assign(latitude=-sets["latitude"]), keep={"latitude": {"min": -40}})
    assert len(selection.sets) == (sets["latitude"] >= -40).sum()


def test_core_vessels_are_counted_among_the_sets_that_are_kept(sets, select):
    selection, _ = select(sets, keep={"bait": "fish"}, core_vessels={"years": 5, "sets": 90}, min_hooks=0)
    careers = sets[sets["bait"] == "fish"].groupby("vessel")["year"].agg(["nunique", "size"])
    core = careers[(careers["nunique"] >= 5) & (careers["size"] >= 90)]
    assert 1 < len(core) < len(careers) and len(selection.sets) == core["size"].sum()
    assert dropped(selection)["Vessel with fewer than 5 years or 90 sets"] == careers["size"].sum() - core["size"].sum()


def test_a_case_changes_or_removes_one_rule(sets, save):
    paper = analyse(save(sets), years=[1965, 1970], keep={"hbf": {"min": 5, "max": 25}}, core_vessels={"sets": 2})
    assert len(paper.with_settings({"data.keep.hbf.min": 10}).selection.sets) == sets["HBF"].between(10, 25).sum()
    assert len(paper.with_settings({"data.keep.hbf": "none", "data.core_vessels": "none"}).selection.sets) == len(sets)
    assert validate(paper.settings.model_dump(mode="json")).data == paper.settings.data


def test_the_simulated_fishery_has_core_vessels():
    every = sbt.Analysis().within((2011, 2020))
    core = every.with_settings({"data.core_vessels": {"years": 8}})
    assert 0 < core.selection.cells["hooks"].sum() < every.selection.cells["hooks"].sum()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"keep": {"hfb": {"min": 5}}}, "The nearest is 'HBF'"),
        ({"keep": {"bait": {"min": 5}}}, "row 2, column bait: 'Squid' is not a number"),
        ({"keep": {"bait": ["krill"]}}, "The column has Squid and fish"),
        ({"keep": {"hbf": {"min": 30}}}, "They are from 4 to 26"),
        ({"keep": {"hbf": {"min": 9, "max": 5}}}, "'data.keep.hbf': min must not be above max"),
        ({"keep": {"hbf": {"least": 9}}}, "Unknown setting 'data.keep.hbf.least'"),
        ({"keep": {"vessel": ["Zqx 1"]}}, "would be published"),
        ({"core_vessels": {"years": 7}}, "The most that a vessel has is 6 years"),
        ({"core_vessels": {"years": 2}, "columns": {"vessel": []}}, "has no column of vessels"),
        ({"areas": ["West"]}, "has no column of areas"),
        ({"areas": ["all", 4]}, "either all or a list"),
    ],
    ids=str,
)
def test_a_rule_that_cannot_apply_is_refused(sets, select, data, message):
    with pytest.raises(InputError, match=message):
        select(sets, **data)


def test_no_rule_of_ccsbt_drops_a_row_of_another_fishery(sets, select):
    table = sets.assign(month=sets["month"] - 3, latitude=sets["latitude"] + 42, fleet=np.resize(["A", "B"], len(sets)))
    selection, _ = select(table, **SWORDFISH, years=None)
    np.testing.assert_allclose(selection.sets["latitude"], table["latitude"])
    assert set(selection.cells["area"]) == {"all"} and selection.cells["lat"].min() == -15


@pytest.mark.parametrize("setting", ["months", "areas", "fleets", "southern_limit"])
def test_a_default_that_drops_rows_of_another_species_is_named(sets, select, setting):
    table = sets.assign(fleet="JP")
    table.loc[:9, "month"] = 1
    table.loc[10:19, "latitude"] = -12.3
    table.loc[20:29, "fleet"] = "KR"
    table.loc[30:39, "latitude"] = -52.3
    message = f"data.{setting} has the default for southern bluefin tuna, and leaves out 10 sets"
    assert message in select(table, species="swordfish")[1]
    assert "has the default" not in select(table)[1]


def test_areas_5_and_6_of_another_fishery_stay_apart(sets, select):
    assert set(select(sets.assign(area=SETS["area"]), **SWORDFISH)[0].cells["area"]) == {4, 5, 6, 7, 8, 9}


@pytest.mark.parametrize("areas", ["all", ["west", "EAST"]], ids=str)
def test_named_areas_give_the_cells_of_numbered_ones(sets, select, areas):
    is_west = sets["longitude"] < 100
    named, said = select(sets.assign(area=np.where(is_west, "West", "East")), areas=areas)
    numbered, _ = select(sets.assign(area=np.where(is_west, 2, 1)), areas=[1, 2])
    assert named.cells.assign(area=named.cells["area"].map({"East": 1, "West": 2})).equals(numbered.cells)
    assert said == ""


def test_a_catch_by_weight_needs_its_unit(sets, select):
    table = sets.drop(columns="catch").assign(catch_kg=sets["catch"] * 150)
    with pytest.raises(InputError, match=r"set data\.catch_unit"):
        select(table, columns={"catch": "catch_kg"})
    selection, said = select(table, catch_unit="kg")
    assert (selection.cells["catch"].sum(), said) == (table["catch_kg"].sum(), "")
    assert selection.data.cpue_unit == "kg per 1,000 hooks"
    assert "heading has another unit" in select(table, catch_unit="t", columns={"catch": "catch_kg"})[1]


def test_the_catch_is_found_by_the_name_of_the_species(sets, select):
    table = sets.rename(columns={"catch": "SBT"})
    assert select(table.assign(Swordfish=2), **SWORDFISH)[0].cells["catch"].sum() == 2 * len(sets)
    assert "heading is of southern bluefin tuna" in select(table, **SWORDFISH)[1]


@pytest.mark.parametrize(
    ("data", "sign", "message"),
    [
        ({}, -1, "positive latitudes were read as degrees south"),
        ({"positive_latitudes": "south"}, -1, ""),
        (SWORDFISH, 1, ""),
        (SWORDFISH | {"positive_latitudes": "south"}, -1, ""),
    ],
    ids=str,
)
def test_latitudes_without_a_sign(sets, select, data, sign, message):
    selection, said = select(sets.assign(latitude=-sets["latitude"]), **data)
    assert set(np.sign(selection.sets["latitude"])) == {sign}
    assert message in said and bool(said) == bool(message)


def test_northern_sets_are_not_read_as_southern_because_they_are_more(sets, select):
    north = pd.concat([sets, sets.assign(catch=sets["catch"] + 1)]).assign(latitude=lambda own: -own["latitude"])
    selection, said = select(pd.concat([sets, north]))
    assert selection.cells["catch"].sum() == sets["catch"].sum()
    assert f"{len(north):,} sets with a position outside every statistical area" in said


@pytest.mark.parametrize("method", ["mixed", pytest.param("gam", marks=pytest.mark.slow), "field"])
def test_a_fishery_in_the_north_with_named_areas_has_the_index_of_its_mirror_image(sets, method):
    def fitted(table):
        settings = {f"data.{key}": value for key, value in SWORDFISH.items()}
        return sbt.standardise(table, settings | {"index.method": method, "index.draws": 2000})

    area = np.where(sets["longitude"] < 100, 1, 2)
    table = sets.assign(area=np.where(area == 1, "A", "B"), latitude=-sets["latitude"]).drop(columns="vessel")
    north, south = fitted(table), fitted(sets.assign(area=area).drop(columns="vessel"))
    np.testing.assert_allclose(north.indices["estimate"], south.indices["estimate"], rtol=0.02)
    assert set(north.by_area["area"]) == {"A", "B"}
    np.testing.assert_allclose(north.predict(table[:9]), south.predict(sets.assign(area=area)[:9]), rtol=0.01)


def test_a_model_of_squares_needs_no_cell_with_the_minimum_effort(sets, save):
    small = analyse(save(sets), years=[1965, 1970], min_hooks=1e6)
    assert small.selection.cells["hooks"].sum() == sets["hooks"].sum()
    with pytest.raises(InputError, match=r"lower data\.min_hooks"):
        _ = small.records


@pytest.mark.parametrize(
    "section", [{"hauls": {"a": {"file": "a.csv"}}}, {"weights": {"constant": "a", "variable": "b"}}]
)
def test_no_simulation_stands_in_beside_a_real_file(section):
    with pytest.raises(InputError, match=r"data\.file is not set"):
        _ = sbt.Analysis(validate(section)).records


@pytest.mark.slow
def test_hauls_alone_give_a_paper_with_nothing_simulated(save, tmp_path):
    save(made_up_hauls(n=200, years=4), "hauls.csv")
    save("hauls: {mine: {file: hauls.csv}}", "paper.yml")
    assert "data.file is not set" in sbt_cpue("build", cwd=tmp_path, status=2).stderr
    sbt_cpue("build", "--set", "chapters=[tweedie]", "--format", "html", cwd=tmp_path)
    out = tmp_path / "_build"
    assert not json.loads((out / "provenance.json").read_text("utf-8"))["simulated"]
    assert set(pd.read_csv(out / "results" / "tweedie_variances.csv")["data"]) == {"mine"}
    notebooks = [json.loads(path.read_text("utf-8")) for path in (out / "notebooks").glob("*.ipynb")]
    outputs = [str(cell.get("outputs")) for notebook in notebooks for cell in notebook["cells"]]
    assert outputs and not any("data are simulated" in output for output in outputs)
