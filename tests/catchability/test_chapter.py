import io

import cells
import pandas as pd
import pytest

SPECIES = ["bet_n", "N_YFT", "Albacore (kg)"]
NAMED = {"other_species": SPECIES, "clusters": 2}


def result(page, name):
    return pd.read_csv(io.StringIO(page.result(name)))


@pytest.mark.slow
def test_the_chapter_shows_each_effect_and_names_no_vessel(mixed_logbook, save):
    table = mixed_logbook().assign(hbf=lambda sets: 8 + sets.index % 9, line=lambda sets: sets.index % 2)
    page = cells.run("catchability", save(table), catchability=NAMED | {"correct": True, "gear": ["line", "s(hbf)"]})
    labels = ["fig-power", "tab-clusters", "fig-targeting", "fig-cluster-map", "tab-turnover", "tab-gear", "fig-gear"]
    assert all(map(page.exhibit, labels)) and "Zqx" not in repr(page.records)
    assert list(page["effects"]) == ["vessels", "gear", "targeting"] and "Targeting is removed" in page.text
    assert list(result(page, "targeting.csv")) == ["year", "estimate", "lower", "upper"]
    assert result(page, "targeting.csv")["estimate"].prod() == pytest.approx(1, rel=1e-4)
    assert list(page["by_clusters"]) == ["No clusters", "2 clusters", "4 clusters"]
    assert page["by_clusters"]["2 clusters"].equals(page["primary"].estimate)
    assert page["indices"]["Corrected"].estimate.equals(page["primary"].estimate)


@pytest.mark.slow
def test_the_chapter_says_that_species_which_no_setting_names_are_not_used(mixed_logbook, save):
    page = cells.run("catchability", save(mixed_logbook().drop(columns="N_YFT")))
    assert "Targeting is not removed" in page.text and "fewer than three other species" in page.text
    assert "catchability.other_species" in page.warnings and len(result(page, "targeting.csv")) == 8


@pytest.mark.slow
@pytest.mark.parametrize("formula", [None, "catch ~ year + square + targeting", "catch ~ year + square"])
def test_the_model_of_single_sets_is_shown_with_and_without_clusters(mixed_logbook, save, formula):
    sections = {"catchability": NAMED, "index": {"method": "sets"}, "sets": {"formula": formula}}
    page = cells.run("catchability", save(mixed_logbook()), **sections)
    last = page["by_clusters"].iloc[-1]
    assert last["No clusters"] < 0.8 * last["2 clusters"] and "Corrected" not in page.rows("tab-correction")
    assert ("Targeting is removed" in page.text) == (formula != "catch ~ year + square")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mixed", "sets"])
def test_without_vessels_only_the_model_of_single_sets_removes_targeting(mixed_logbook, save, method):
    file = save(mixed_logbook().drop(columns="vessel"))
    page = cells.run("catchability", file, catchability=NAMED, index={"method": method})
    assert "the sets of one cell" in page.text and page.exhibit("tab-clusters")
    assert ("Targeting is removed" in page.text) == (method == "sets")


def test_totals_of_bigeye_and_yellowfin_do_not_remove_targeting(rows, save):
    page = cells.run("catchability", save(rows.assign(N_BET=3, N_YFT=2)), until="fig-targeting")
    assert "only as totals, so targeting is not removed" in page.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "note", "has_power"),
    [
        (lambda sets: sets.drop(columns="vessel"), "by comparing the gear", True),
        (lambda sets: sets.assign(vessel=1), "All sets are by one vessel", True),
        (lambda sets: sets.assign(vessel=sets["vessel"].mask(sets["year"] == 2005)), "All sets of 2005", True),
        (lambda sets: sets.assign(vessel=sets["vessel"] + 10 * (sets["year"] > 2005)), "vessels of 2006 cannot", False),
    ],
    ids=["gear alone", "one vessel", "a year without vessels", "new identifiers"],
)
def test_the_chapter_says_what_an_awkward_logbook_lacks(sets, save, change, note, has_power):
    page = cells.run("catchability", save(change(sets).assign(area=9)), catchability={"gear": ["line"]})
    assert note in page.text and bool(page.exhibit("fig-power")) == has_power
    assert ("Corrected" in page.rows("tab-correction")) == has_power


def test_the_chapter_without_vessels_shows_the_creep(rows, save):
    page = cells.run("catchability", save(rows), catchability={"creep": 0.02})
    assert len(page.rows("tab-correction")) == 4 and page.exhibit("tab-correction")["marked"] == [3]
    assert "targeting is not removed" in page.text
    assert not page.exhibit("fig-power") and "2% per year" in page.text
