import runpy
import warnings

import cells
import numpy as np
import pandas as pd
import pytest
from support import ROOT, analyse, near

from sbt_cpue.analysis import Analysis
from sbt_cpue.book.examples import LOGBOOK_SETTINGS
from sbt_cpue.book.old_notebooks import warn_of_earlier_correction
from sbt_cpue.catchability.correction import Correction
from sbt_cpue.catchability.power import estimate_power
from sbt_cpue.index import truth
from sbt_cpue.observations.example_logbook import example_logbook
from sbt_cpue.settings.loading import load_settings, validate
from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.comparisons.fleets import FleetComparison
from sbt_cpue.studies.primary.index import PrimaryIndex, index_of
from sbt_cpue.studies.refitting import refits, sensitivity
from sbt_errors import CpueWarning, InputError
from sbt_publish.sources import Sources
from sbt_publish.workspace import origin
from sbt_publish.workspace.create import create
from sbt_publish.workspace.update import update

CORRECT = {"catchability": {"correct": True, "gear": ["line"], "other_species": ["BET", "YFT", "ALB", "SWO"]}}
POWER, POWER_ERRORS = {"rel": 0.002}, {"rel": 0.03}


@pytest.fixture(scope="module")
def logbook(tmp_path_factory):
    sets, abundance = example_logbook()
    path = tmp_path_factory.mktemp("logbook") / "logbook.csv"
    sets.to_csv(path, index=False)
    return path, abundance


@pytest.fixture(scope="module")
def corrected(logbook):
    return PrimaryIndex(analyse(logbook[0], CORRECT))


def power_of(sets, *gear):
    return estimate_power(sets.drop(columns=list(gear)), sets[list(gear)].astype("category"))


@pytest.fixture
def reference(shared):
    """The reference's functions, in the namespace in which they call each other."""
    namespace = {"__name__": "reference"}
    exec((shared / "reference" / "fishing_power.py").read_text("utf-8"), namespace)
    return namespace


@pytest.fixture
def made_up(shared):
    return runpy.run_path(shared / "reference" / "logbooks.py")["logbook"](7, years=8, visits=100, gear=0.3)[0]


def assert_agree(file, gear, expected, pools_fleets=None, **data):
    _, power, covariance = expected
    table = analyse(file, {"catchability": {"gear": gear}}, **data).fishing.required_power(pools_fleets).table
    assert table["estimate"].to_numpy() == near(power, POWER)
    assert table["se_log"].to_numpy() == near(np.sqrt(np.diag(covariance)), POWER_ERRORS)


@pytest.mark.parametrize("gear", [[], ["line"]])
def test_the_power_agrees_with_the_reference(reference, made_up, save, gear):
    assert_agree(save(made_up), gear, reference["fishing_power"](made_up, gear))


def test_it_agrees_when_some_vessels_and_gear_are_unknown(reference, made_up, save):
    no_vessel, no_line = made_up.index % 7 == 0, made_up.index % 11 == 0
    table = made_up.assign(vessel=made_up["vessel"].mask(no_vessel, "UNKNOWN"), line=made_up["line"].mask(no_line))
    assert_agree(save(table), ["line"], reference["fishing_power"](made_up[~no_vessel & ~no_line], ["line"]))


def test_it_agrees_with_gear_alone(reference, made_up, save):
    made_up = made_up.assign(line=made_up["line"].mask(made_up.index % 5 == 0, "wire"))
    design = reference["design"]
    reference["design"] = lambda rows, gear: (design(rows, gear)[0][:, 2:], 0)  # less the vessel and its mean year
    expected = reference["fishing_power"](made_up.assign(vessel=0), ["line"])
    assert_agree(save(made_up.drop(columns="vessel")), ["line"], expected)


def test_it_agrees_with_a_second_fleet_whose_effect_counts_only_if_fleets_are_pooled(reference, made_up, save):
    is_second = made_up["vessel"].str[-1].isin(["1", "5", "8"])
    table = made_up.assign(fleet=np.where(is_second, "KR", "JP"), catch=made_up["catch"] * (1 + is_second))
    fit = reference["fit"]

    def without_the_last(*arguments):
        effects, covariance = fit(*arguments)
        effects[-1] = covariance[-1] = covariance[:, -1] = 0
        return effects, covariance

    file, power = save(table), reference["fishing_power"]
    assert_agree(file, ["line"], power(table, ["line", "fleet"]), fleets=["JP", "KR"])
    reference["fit"] = without_the_last
    assert_agree(file, ["line"], power(table, ["line", "fleet"]), pools_fleets=False, fleets=["JP", "KR"])


def test_known_effects_are_recovered(sets):
    power = power_of(sets, "line")
    expected = np.log((1.05 ** sets["vessel"] * 1.4 ** (sets["line"] == "B")).groupby(sets["year"]).mean())
    assert power.logs == pytest.approx(expected - expected.mean(), abs=0.025)
    assert power.gear_effects["estimate"].tolist() == pytest.approx([1, 1.4], rel=0.02)
    assert power.has_clear_trend and not power.notes and power.gear_effects["lower"].isna().tolist() == [True, False]
    assert not power_of(sets.drop(columns="vessel"), "line").has_clear_trend


def test_a_curve_of_numeric_gear_is_recovered_and_a_useless_one_is_straight(sets):
    generator = np.random.default_rng(2)
    hbf, noise = generator.integers(5, 20, len(sets)), generator.normal(size=len(sets))
    table = sets.assign(catch=generator.poisson(20 * np.exp(0.5 * np.tanh((hbf - 12) / 3))))
    gear = pd.DataFrame({"hbf": hbf, "noise": noise}, dtype=float)
    curves = dict(list(estimate_power(table, gear).gear_curves.groupby("gear")))
    expected = np.exp(0.5 * np.tanh((curves["hbf"]["level"].to_numpy() - 12) / 3))
    assert curves["hbf"]["estimate"].to_numpy() == pytest.approx(expected, rel=0.05)
    assert curves["noise"]["estimate"].to_numpy() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("kind", ["category", float])
def test_a_useless_column_does_not_narrow_the_intervals(sets, kind):
    generator = np.random.default_rng(2)
    visit = sets.groupby(["year", "lon", "vessel"]).ngroup()
    table = sets.assign(catch=generator.poisson(20 * generator.gamma(4, 1 / 4, visit.max() + 1)[visit]))
    useless = pd.DataFrame({"hbf": generator.integers(8, 14, len(sets))}).astype(kind)
    without, with_it = (estimate_power(table, gear).table["se_log"].mean() for gear in (sets[[]], useless))
    assert 0.95 < with_it / without < 1.25


def test_a_set_of_an_unknown_vessel_takes_the_mean_power_of_its_year(sets):
    is_unknown = sets.index % 10 == 0
    power = power_of(sets.assign(vessel=sets["vessel"].mask(is_unknown, -1)), "line")
    by_year = pd.Series(power.of_sets).groupby(sets["year"]).transform("mean")
    assert power.of_sets.mean() == pytest.approx(1) and power.of_sets[is_unknown] == near(by_year[is_unknown])
    assert np.diff(np.log(by_year.groupby(sets["year"]).first())) == pytest.approx(np.diff(power.logs))


def test_a_change_of_fleet_is_removed_whether_or_not_the_model_pools_the_fleets(sets, save):
    generator = np.random.default_rng(3)
    is_second = generator.random(len(sets)) < (sets["year"] - 1998) / 16
    table = sets.assign(area=9, fleet=np.where(is_second, "KR", "JP"), catch=generator.poisson(30 * 1.5**is_second))
    sections = {"catchability": {"correct": True}}
    for model in ({}, {"fixed": ["year", "fleet"], "random": []}):
        analysis = analyse(save(table), sections | {"model": model}, fleets=["JP", "KR"], min_hooks=1)
        assert ("fleets" in analysis.fishing.power.parts) == (not model)
        assert PrimaryIndex(analysis).plug_in["cs"].to_numpy() == pytest.approx(1, abs=0.05)


def test_the_gain_of_later_vessels_is_stated_with_an_interval(sets):
    gain = power_of(sets, "line").vessel_trend
    assert 0.04 < gain.lower < 0.05 < gain.upper < 0.06
    assert power_of(sets.drop(columns="vessel"), "line").vessel_trend is None


def test_unknown_sets_are_counted_and_their_year_takes_the_nearest_power(sets):
    is_unknown = sets["year"] == 2011
    power = power_of(sets.assign(vessel=sets["vessel"].mask(is_unknown, -1)))
    without = power_of(sets[~is_unknown])
    assert np.diff(power.logs) == pytest.approx([*np.diff(without.logs), 0], abs=1e-6)
    assert f"unknown in {is_unknown.sum()} of" in power.notes[0] and "2011" in power.notes[1]


def test_too_many_vessels_give_no_estimate(sets, monkeypatch):
    monkeypatch.setattr("sbt_cpue.catchability.power.MOST_VESSELS", 7)
    with pytest.raises(InputError, match="8 different vessels"):
        power_of(sets)


def test_identifiers_that_all_change_in_one_year_give_no_estimate(sets):
    with pytest.raises(InputError, match="vessels of 2006 cannot"):
        power_of(sets.assign(vessel=sets["vessel"] + 10 * (sets["year"] >= 2006)), "line")


def test_terms_that_cannot_be_compared_within_cells_are_left_out_and_named(sets):
    power = power_of(sets.assign(line=np.where(sets["year"] < 2006, "A", "B")), "line")
    assert power.logs == pytest.approx(power_of(sets).logs) and "line cannot be estimated" in power.notes[0]
    alone = power_of(sets.assign(vessel=0), "line")
    assert alone.source == "gear" and "one vessel" in alone.notes[0]
    with pytest.raises(InputError, match="one vessel"):
        power_of(sets.assign(vessel=0))


def test_a_level_whose_effect_would_be_infinite_is_named(sets):
    pair = sets[:2].assign(lon=100, year=2005, vessel=[3, 4], line=["A", "C"], catch=[0, 9])
    power = power_of(pd.concat([sets, pair], ignore_index=True), "line")
    assert "for C," in power.notes[0] and power.logs == pytest.approx(power_of(sets, "line").logs, abs=0.005)


def test_the_draws_of_the_power_have_its_covariance(sets):
    power = power_of(sets, "line")
    logs = np.log(Correction(power).draw(power.years, 20_000, seed=1))
    assert np.cov(logs) == pytest.approx(power.covariance, abs=0.05 * power.covariance.max())


@pytest.mark.slow
def test_the_correction_removes_the_false_trend_of_the_example(corrected, logbook):
    index = index_of("field", corrected.analysis)
    before, after = (truth.trend(truth.log_miss(one.plug_in["cs"], logbook[1])) for one in (index.uncorrected, index))
    assert before > 0.04 and abs(after) < 0.008


def test_the_correction_adds_uncertainty(corrected):
    of_the_model = corrected.estimator.index_draws().summary().query("series == 'w0.8'")
    assert corrected.chosen["cv"].mean() > 1.05 * of_the_model["cv"].mean()
    pd.testing.assert_frame_equal(corrected.analysis.indices, corrected.indices)
    assert "corrected for the estimated fishing power" in exports.stock_synthesis(corrected)


@pytest.mark.slow
def test_refits_and_cases_carry_the_correction_and_nominal_cpue_does_not(corrected):
    shorter = PrimaryIndex(corrected.analysis.within((2001, 2017))).plug_in["w0.8"]
    assert refits.retrospective(corrected)[2017].dropna().pipe(lambda x: x / x.mean()).to_numpy() == near(shorter)
    cases = sensitivity.sensitivity_series(corrected, {"off": {"catchability.correct": False}})
    assert cases["off"].to_numpy() == near(corrected.uncorrected.plug_in["w0.8"])
    assert index_of("nominal", corrected.analysis).correction is None


def test_creep_divides_each_series_before_the_blend(rows, save):
    plain = PrimaryIndex(analyse(save(rows)))
    crept = PrimaryIndex(analyse(save(rows), {"catchability": {"creep": 0.05}}))
    expected = plain.plug_in[["cs", "vs"]].div(1.05 ** np.arange(8), axis=0)
    assert crept.plug_in["w0.8"].to_numpy() == near(expected / expected.mean() @ [0.8, 0.2])
    assert crept.analysis.plug_in().to_numpy() == near(crept.plug_in)
    assert refits.stepwise(crept.analysis).iloc[:, -2].to_numpy() == near(plain.plug_in["w0.8"])
    assert sum(crept.draws.areas.values()) == near(crept.draws.cs)
    assert crept.with_ratio(2)["estimate"].equals(crept.estimate)


def test_a_clear_trend_is_a_warning_only_while_it_is_not_corrected(corrected):
    with pytest.warns(CpueWarning, match="set catchability.correct to true"):
        corrected.analysis.uncorrected.tell_of_catchability()
    with warnings.catch_warnings(action="error"):
        corrected.analysis.tell_of_catchability()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correct": True}, "needs vessels or gear"),
        ({"gear": ["bait"]}, "no column 'bait'"),
        ({"gear": ["depth"]}, r"too many for a factor.* Write s\(depth\)"),
        ({"gear": ["s(depth, k=4)"]}, "no options"),
        ({"gear": ["s(catch)"]}, "the catch itself"),
        ({"gear": ["s(month)", "month"]}, "both as a factor and as a curve"),
        ({"creep": 0.5}, "0.005 for 0.5%"),
    ],
)
def test_settings_that_cannot_apply_are_refused(rows, save, options, message):
    with pytest.raises(InputError, match=message):
        PrimaryIndex(analyse(save(rows.assign(depth=np.arange(len(rows)))), {"catchability": options}))


def test_gear_of_one_vessel_has_a_letter_and_no_figures(sets, save):
    table = sets.assign(tag="Zqx " + sets["vessel"].astype(str), area=9)
    power = analyse(save(table), {"catchability": {"gear": ["tag", "line"]}}).fishing.power
    assert "Zqx" not in repr(power) + power.gear_effects.to_csv() and "B" in power.gear_effects["level"].tolist()
    assert power.gear_effects.query("gear == 'tag'")[["share", "estimate"]].isna().all(axis=None)


def test_the_fleets_of_the_workbook(workbook):
    fleets = FleetComparison(workbook.within((1969, 2021)))
    ratios = fleets.ratios.set_index(["fleet", "first_year"]).loc[
        [("KR", 1992), ("KR", 2012), ("NZ", 1992), ("NZ", 2012)]
    ]
    assert ratios["cells"].tolist() == [146, 118, 30, 17]
    assert ratios["ratio"].tolist() == pytest.approx([1.26, 1.05, 1.15, 342], rel=0.005)
    (flag,) = (flag for flag in fleets.flagged if flag.is_serious)
    assert (flag.name, flag.earlier.years, flag.later.years) == ("New Zealand", "1992–2001", "2012–2021")
    assert flag.later.reference_hooks == pytest.approx(2.3e6, rel=0.01) and flag.later.areas == [5]


@pytest.mark.parametrize(
    ("factor", "chosen", "flags"), [(2, "JP", []), (4, "JP", [False]), (4, "KR", [True]), (12, "JP", [True])]
)
def test_a_fleet_is_flagged_by_the_change_in_its_ratio(rows, save, factor, chosen, flags):
    first = pd.concat([rows.assign(year=rows["year"] - 10), rows]).assign(fleet="JP")
    other = first.assign(fleet="KR", catch=first["catch"] * np.where(first["year"] > 2007, factor, 1))
    fleets = FleetComparison(analyse(save(pd.concat([first, other])), fleets=["JP", chosen]))
    assert fleets.ratios["ratio"].tolist() == pytest.approx([1, factor])
    assert [flag.is_serious for flag in fleets.flagged] == flags


@pytest.mark.slow
def test_the_comparisons_say_what_is_corrected(rows, save):
    file = save(rows)
    plain, crept = (
        cells.run("comparison", file, chapters=["comparison"], catchability={"creep": creep}) for creep in (0, 0.05)
    )
    assert "series from other sources are unchanged" in crept.text and "unchanged" not in plain.text
    before = crept["scaled"].table
    assert before["Before the correction"].to_numpy() == near(plain["scaled"].table["w0.8"])
    assert before["nominal"].to_numpy() == near(plain["scaled"].table["nominal"])
    assert crept["gap"].to_numpy() == pytest.approx(plain["gap"].to_numpy(), abs=0.01)


@pytest.mark.parametrize("options", [{"correct": True}, {"creep": 0.01}])
def test_older_notebooks_refuse_a_correction(save, tmp_path, options):
    save(
        (ROOT / "notebooks" / "indices.md").read_text("utf-8").replace("release: 0.5", "release: 0.3"),
        "notebooks/indices.md",
    )
    with pytest.raises(InputError, match="--update"):
        Sources(tmp_path).refuse_unshown(validate({"catchability": options}))


def test_an_updated_copy_gets_the_example_logbook_with_its_settings(save, tmp_path):
    save("chapters: [data]\n", "paper.yml")
    update(tmp_path)
    analysis = Analysis(load_settings(tmp_path / "data" / "settings" / "example_logbook.yml"))
    assert analysis.settings.data.simulated and list(analysis.correction.power.parts) == [
        "vessels",
        "gear",
        "targeting",
    ]


@pytest.mark.slow
def test_an_updated_copy_keeps_the_settings_that_fit_its_own_example(tmp_path):
    create(tmp_path)
    settings, logbook = tmp_path / LOGBOOK_SETTINGS, tmp_path / "data" / "example_logbook.csv"
    earlier = b"data: {file: ../example_logbook.csv}\n"
    record = origin.Origin.of(tmp_path)
    record.files[LOGBOOK_SETTINGS] = origin.fingerprint(earlier)
    (tmp_path / origin.FILE).write_bytes(record.text())
    settings.write_bytes(earlier)
    logbook.write_bytes(b"an earlier example")
    update(tmp_path)
    assert settings.read_bytes() == earlier and logbook.read_bytes() == b"an earlier example"
    logbook.unlink()
    update(tmp_path)
    assert Analysis(load_settings(settings)).fishing.targeting.count == 4


def test_notebooks_that_describe_the_earlier_correction_are_named(save, tmp_path, monkeypatch):
    text = (ROOT / "notebooks" / "catchability.md").read_text("utf-8").replace("release: 0.5", "release: 0.4")
    notebooks, said = {"catchability": save(text, "notebooks/catchability.md")}, []
    monkeypatch.setattr("sbt_publish.system.console.warning", said.append)
    for correct in (False, True):
        warn_of_earlier_correction(validate({"catchability": {"correct": correct}}), notebooks, tmp_path)
    assert len(said) == 1 and "--update" in said[0]
