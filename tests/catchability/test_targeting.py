import runpy
import warnings

import numpy as np
import pandas as pd
import pytest
from support import analyse, near

import sbt_cpue as sbt
from sbt_cpue.catchability.clustering_error import clustering_covariance
from sbt_cpue.catchability.species import species_of
from sbt_cpue.index import truth
from sbt_cpue.studies.primary.index import PrimaryIndex, index_of
from sbt_cpue.studies.refitting import refits, sensitivity
from sbt_errors import CpueWarning, InputError

SPECIES = ["bet_n", "N_YFT", "Albacore (kg)"]
NAMED = {"other_species": SPECIES, "clusters": 2}
CORRECT = NAMED | {"correct": True}
ABUNDANCE = pd.Series(1.08 ** np.arange(8), range(2001, 2009))


@pytest.fixture
def logbook(mixed_logbook):
    return mixed_logbook()


@pytest.fixture
def analysis_of(save):
    return lambda table, **options: analyse(save(table), {"catchability": options})


@pytest.mark.parametrize(("count", "options"), [(4, {}), (6, {"switch": -1, "stock": 0.07})])
def test_the_clusters_agree_with_the_reference(shared, analysis_of, count, options):
    table = runpy.run_path(shared / "reference" / "mixed_fishery.py")["logbook"](3, years=8, vessels=12, **options)[0]
    reference, species = runpy.run_path(shared / "reference" / "targeting.py"), ["BET", "YFT", "ALB", "SWO"]
    expected = reference["clusters"](reference["placed"](table), ["SBT", *species], count)
    found = analysis_of(table, other_species=species, clusters=count).fishing.targeting.cluster
    assert (found.to_numpy() == expected).mean() >= 0.98


def test_the_clusters_are_the_tactics_and_the_first_is_for_the_index_species(logbook, analysis_of):
    fishing = analysis_of(logbook, **NAMED).fishing
    assert fishing.targeting.cluster.tolist() == (1 + logbook["is_other"]).tolist()
    means = np.where(logbook["is_other"], 0.05, 1) * logbook["hooks"]
    means = np.log(
        means.groupby(logbook["date"].dt.year).sum() / logbook.groupby(logbook["date"].dt.year)["hooks"].sum()
    )
    assert fishing.targeting_effect.logs == pytest.approx(means - means.mean(), abs=0.01)
    assert not fishing.targeting_notes and not fishing.power.without_targeting.has_clear_trend


@pytest.mark.parametrize("method", ["mixed", pytest.param("field", marks=pytest.mark.slow)])
def test_a_change_of_tactic_is_removed_and_the_recovery_is_kept(logbook, save, method):
    # A minimum effort would drop some squares of the last years, and the mixed model has no term for longitude.
    index = index_of(method, analyse(save(logbook), {"catchability": CORRECT}, min_hooks=0))
    before, after = (truth.trend(truth.log_miss(one.plug_in["cs"], ABUNDANCE)) for one in (index.uncorrected, index))
    assert before < -0.1 and abs(after) < 0.006


def test_the_correction_is_the_fit_to_effective_hooks_and_leaves_reported_effort(logbook, analysis_of):
    plain = analysis_of(logbook)
    nominal, uncorrected = plain.nominal, index_of("mixed", plain).plug_in
    index = PrimaryIndex(analysis_of(logbook, **CORRECT))
    hooks = index.estimator.analysis.selection.sets["hooks"]
    assert hooks.sum() == pytest.approx(logbook["hooks"].sum()) and len(index.fit.rows) < len(plain.records)
    assert index.analysis.nominal.equals(nominal) and index.estimator.analysis.nominal.equals(nominal)
    assert index.uncorrected.plug_in.equals(uncorrected) and index.analysis.records.equals(plain.records)
    assert index.uncorrected.corrected(correct=True).indices.equals(index.indices)
    by_hand = analysis_of(logbook.assign(hooks=hooks.to_numpy()))
    assert index.plug_in.to_numpy() == near(index_of("mixed", by_hand).plug_in)


@pytest.mark.slow
def test_cases_and_peels_find_the_clusters_again(logbook, analysis_of):
    index = PrimaryIndex(analysis_of(logbook, **CORRECT))
    peel = refits.retrospective(index)[2005].dropna()
    case = sensitivity.sensitivity_series(index, {"short": {"data.years": [2001, 2005]}})["short"].dropna()
    alone = PrimaryIndex(analysis_of(logbook[logbook["date"].dt.year <= 2005], **CORRECT)).plug_in["w0.8"]
    assert (peel / peel.mean()).to_numpy() == near(alone) and (case / case.mean()).to_numpy() == near(alone)


def test_hidden_sets_do_not_reach_the_clusters(logbook, analysis_of):
    is_seen = (logbook["longitude"] < 10).to_numpy()
    hidden = analysis_of(logbook, **NAMED).only(is_seen).fishing.targeting
    assert hidden.mix.equals(analysis_of(logbook[is_seen], **NAMED).fishing.targeting.mix)


def test_the_intervals_grow_only_if_more_clusters_change_the_yearly_effect(logbook, analysis_of):
    analysis = analysis_of(logbook, **NAMED)
    sets, power, own = analysis.selection.sets, analysis.fishing.power, analysis.fishing.targeting.cluster
    wrong = own.mask((sets["year"] == 2004) & (sets["vessel"] < 6), 1)
    same, other = (np.sqrt(np.diag(clustering_covariance(sets, power, finer))).mean() for finer in (own, wrong))
    assert same < 0.001 and other > 0.03


@pytest.mark.parametrize(
    ("heading", "code"),
    [
        *[("BET", "BET"), ("bet_n", "BET"), ("N_YFT", "YFT"), ("Albacore (kg)", "ALB"), ("nbet", "BET")],
        *[("BigeyeTunaCatch", "BET"), ("No. of yellowfin", "YFT"), ("SWO_MT", "SWO"), ("blue shark", "BSH")],
        *[("メバチ尾数", "BET"), ("sp_3", "sp3"), ("SBT kg", "SBF")],
        *[
            (one, None)
            for one in ("bet_cpue", "ALB length", "between", "code", "sailing", "hooks", "tlink", "", "oilt")
        ],
    ],
)
def test_headings_of_species_are_recognised(heading, code):
    assert species_of(heading) == code


def test_a_trend_in_targeting_is_a_warning_that_names_the_settings_until_it_is_removed(logbook, analysis_of):
    table = logbook.assign(SBT_kg=60 * logbook["SBT"] + logbook.index % 7, bet_kg=40 * logbook["bet_n"], SWO="none")
    with pytest.warns(CpueWarning, match=r"other_species to \[bet_n, N_YFT, Albacore \(kg\)\], and set .*correct"):
        analysis_of(table).tell_of_catchability()
    (left,) = analysis_of(logbook, correct=True).unremoved
    assert left.cause == "targeting" and left.size < -0.5 and "correct" not in left.remedy
    assert analysis_of(logbook, **NAMED).unremoved[0].remedy == "set catchability.correct to true"
    assert not analysis_of(logbook, **CORRECT).unremoved


def test_a_recovery_with_one_tactic_is_no_warning(mixed_logbook, analysis_of):
    analysis = analysis_of(mixed_logbook(shares=(1, 1)))
    assert analysis.fishing.targeting_effect and not analysis.unremoved


def test_targeting_is_checked_where_vessels_cannot_be_compared(logbook, analysis_of):
    renamed = logbook.assign(vessel=logbook["vessel"] + np.where(logbook["date"].dt.year > 2004, " II", ""))
    analysis = analysis_of(renamed)
    assert analysis.fishing.power is None and analysis.unremoved[0].cause == "targeting"


def test_a_failure_of_the_check_stops_nothing(logbook, analysis_of, monkeypatch):
    monkeypatch.setattr("sbt_cpue.catchability.targeting.find_clusters", lambda *_: 1 / 0)
    with pytest.warns(CpueWarning, match="targeting cannot be estimated"):
        assert len(PrimaryIndex(analysis_of(logbook)).estimate) == 8


@pytest.mark.parametrize(
    ("change", "listed", "message"),
    [
        ({}, "SWO", "no column 'SWO'"),
        ({"SWO": np.nan}, "SWO", "SWO has no catch"),
        ({"SWO": lambda table: table["bet_n"].mask(table.index == 5, -2)}, "SWO", "negative catch in row 7"),
        ({"SWO": lambda table: table["bet_n"].astype(str).mask(table.index == 5, "few")}, "SWO", "row 7"),
        ({}, "SBT", "own species"),
        ({"fish": lambda table: 2 * table["SBT"]}, "fish", "repeats the catch"),
        ({}, "hooks", "read as the hooks"),
        ({}, "vessel", "identifies the vessel"),
    ],
)
def test_a_column_that_is_no_other_species_is_refused(logbook, analysis_of, change, listed, message):
    with pytest.raises(InputError, match=message):
        PrimaryIndex(analysis_of(logbook.assign(**change), other_species=["bet_n", listed]))


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_a_species_that_is_recorded_only_from_some_year_makes_no_cluster(logbook, analysis_of, blank):
    table = logbook.assign(SWO=(5 + logbook["N_YFT"]).mask(logbook["date"].dt.year < 2004, blank))
    targeting = analysis_of(table, other_species=[*SPECIES, "SWO"], clusters=2).fishing.targeting
    assert targeting.notes == ("SWO has no catch recorded in 2001–2003, and is left out of the clusters.",)
    assert targeting.cluster.tolist() == (1 + logbook["is_other"]).tolist()
    with pytest.raises(InputError, match="SWO has no catch recorded"):
        PrimaryIndex(analysis_of(table, other_species=["SWO"]))


def test_a_species_that_only_one_vessel_recorded_at_first_is_left_out(logbook, analysis_of):
    is_blank = (logbook["date"].dt.year < 2004) & (logbook["vessel"] != "Zqx 100")
    table = logbook.assign(N_YFT=logbook["N_YFT"].mask(is_blank))
    assert "N_YFT is blank in most sets of 2001–2003" in analysis_of(table, **NAMED).fishing.targeting_notes[0]


def test_a_rare_species_and_blanks_are_stated(logbook, analysis_of):
    table = logbook.assign(SWO=1 * (logbook.index % 100 == 0), bet_n=logbook["bet_n"].replace(0, np.nan))
    rare, blanks = analysis_of(table, other_species=["bet_n", "SWO"]).fishing.targeting.notes[:2]
    assert "SWO was caught on under 5" in rare and f"({(logbook['bet_n'] == 0).sum()} sets)" in blanks


def test_fewer_trips_than_clusters_are_refused(logbook, analysis_of):
    with pytest.raises(InputError, match="12 trips, which is too few for 13 clusters"):
        PrimaryIndex(analysis_of(logbook[:36], other_species=SPECIES, clusters=13))


def test_without_vessels_a_trip_is_a_cell(logbook, analysis_of):
    fishing = analysis_of(logbook.drop(columns="vessel"), **NAMED).fishing
    assert fishing.targeting.trip_count == 8 * 4 * 3 and "the sets of one cell" in fishing.targeting_notes[0]
    with pytest.raises(InputError, match=r"set index\.method to sets"):
        PrimaryIndex(analysis_of(logbook.drop(columns="vessel"), **CORRECT))


def test_a_cluster_with_years_of_its_own_is_named(logbook, analysis_of, monkeypatch):
    monkeypatch.setattr("sbt_cpue.catchability.targeting.find_clusters", lambda trips, _: 1 + (trips.year > 5))
    fishing = analysis_of(logbook, **NAMED).fishing
    assert "Cluster 2 is almost confined to 2007–2008" in fishing.targeting_notes[1]
    assert fishing.targeting_effect is None and "targeting cannot be estimated within cells" in fishing.notes[0]


def test_a_cluster_of_two_vessels_is_not_described_and_does_not_follow_from_the_others(logbook, analysis_of):
    is_apart = logbook["vessel"].isin(["Zqx 100", "Zqx 101"])
    table = logbook.assign(SWO=np.where(is_apart, 300, logbook.index % 2))
    fishing = analysis_of(table, other_species=[*SPECIES, "SWO"], clusters=3).fishing
    targeting = fishing.targeting
    (hidden,) = targeting.cluster[is_apart.to_numpy()].unique()
    assert hidden not in {*targeting.mix.index, *targeting.by_year["cluster"], *targeting.by_square["cluster"]}
    assert targeting.by_year.groupby("year")["share"].sum().to_numpy() == pytest.approx(1)
    assert fishing.power.cluster_effects.set_index("level").loc[hidden, ["share", "estimate"]].isna().all()


def test_standardise_gives_the_cluster_on_the_rows_of_the_frame(logbook):
    table = logbook.sample(frac=1, random_state=1).rename(index="set {}".format)
    settings = {"catchability.other_species": SPECIES, "catchability.clusters": 2, "data.years": [2002, 2008]}
    with warnings.catch_warnings(action="ignore"):
        found = sbt.standardise(table, settings | {"index.draws": 20}).targeting
        assert sbt.standardise(table.drop(columns=SPECIES), {"index.draws": 20}).targeting is None
    expected = (1 + table["is_other"]).where(table["date"].dt.year > 2001)
    pd.testing.assert_series_equal(found, expected.astype("Int64"), check_names=False)
