"""The model of single sets: its index on a logbook with a known truth, what it refuses, and what it publishes."""

import subprocess
import sys

import cells
import numpy as np
import pandas as pd
import pytest

import sbt_cpue as sbt
from sbt_cpue.methods.sets.checks import trend
from sbt_cpue.studies.withheld import hiding
from sbt_solvers import tweedie
from sbt_tables.files.frames import Frame

YEARS = range(2001, 2009)
DECLINE = -0.06


def make_logbook(seed=1, n=1600):
    """Newer vessels and deeper sets catch more, and the stock falls by 6% a year."""
    generator = np.random.default_rng(seed)
    year = generator.choice(YEARS, n)
    vessel = (year - 2001) + generator.integers(0, 8, n)
    latitude, longitude = generator.uniform(-49, -36, n), generator.uniform(1, 24, n)
    hbf, hooks = generator.integers(5, 12, n) + (year - 2001) // 2, generator.integers(200, 320, n) * 10
    bait = generator.choice(["squid", "mackerel"], n, p=[0.7, 0.3])
    log_rate = (
        DECLINE * (year - 2001) + 0.05 * vessel + 0.06 * hbf + np.sin(longitude / 5) / 2 - 0.4 * (bait != "squid")
    )
    return pd.DataFrame(
        {
            "Date": pd.to_datetime({"year": year, "month": generator.integers(4, 10, n), "day": 15}),
            "Vessel": [f"Hull {1001 + number}" for number in vessel],
            "Latitude": latitude.round(2),
            "Longitude": longitude.round(2),
            "Hooks": hooks,
            "HBF": hbf,
            "Bait type": bait,
            "SBT": tweedie.simulate(np.exp(log_rate) * hooks / 1000, 1.5, 1.3, generator).round(),
        }
    )


LOGBOOK = make_logbook()
FORMULA = 'catch ~ year + s(lon, k=4) + hbf + `bait type` + s(vessel, bs="re") + vessel_year'


def analysis_of(formula=FORMULA, logbook=LOGBOOK, **options):
    keys = {"index.method": "sets", "index.draws": 400, "sets.formula": formula, "data.min_hooks": 1000}
    keys |= {key if "." in key else f"sets.{key}": value for key, value in options.items()}
    return sbt.Analysis(sbt.Analysis().with_settings(keys).settings, frame=Frame.of(logbook, "The logbook"))


def index_of(*arguments, **options):
    return sbt.PrimaryIndex(analysis_of(*arguments, **options))


@pytest.fixture(scope="module")
def index():
    return index_of()


def test_the_formula_removes_vessels_and_gear(index):
    assert trend(index.estimate) == pytest.approx(DECLINE, abs=0.02)
    assert trend(index_of("catch ~ year").estimate) > 0.01


def test_names_are_the_files_own_in_any_case_and_an_offset_is_not_added_twice(index):
    pasted = """SBT ~ as.factor(Year) + s(lon, k = 4L) + HBF +  # gear
        Bait.type + s(VESSEL, bs = 're') + vessel_year + offset(log(Hooks))"""
    assert index_of(pasted).estimate.to_numpy() == pytest.approx(index.estimate.to_numpy(), rel=1e-9)


def test_intervals_are_the_models_own_times_the_jackknife_ratio():
    index = index_of("catch ~ year")  # it lacks the pattern in space, so its sets are not independent
    errors, ratio = index.fit.uncertainty(index.strata)
    assert index.model_factor == max(ratio, 1)
    assert index.chosen["cv"].to_numpy() == pytest.approx(errors * index.model_factor, rel=0.12)


def test_with_few_squares_the_intervals_are_flagged_and_not_inflated():
    index = index_of("catch ~ year", LOGBOOK.query("Longitude < 14"))
    assert index.model_factor == 1
    assert "only 9 squares" in index.estimator.checks()[0].finding


def test_the_default_formula_has_what_the_data_have():
    with_gear = index_of(None, **{"catchability.gear": ["s(hbf)", "bait type"]}).fit.terms["term"].tolist()
    assert with_gear[4:] == ["s(vessel)", "vessel_year", "s(HBF)", "`Bait type`"]
    assert len(index_of(None, LOGBOOK.drop(columns="Vessel")).fit.terms) == 4


def test_the_default_formula_does_without_a_term_that_the_year_determines():
    logbook = LOGBOOK.assign(Vessel=LOGBOOK["Vessel"] + LOGBOOK["Date"].dt.year.astype(str))
    fit = index_of(None, logbook).fit
    assert "vessel_year" not in fit.formula.columns
    assert "vessel_year is left out" in " ".join(fit.notes)


def test_a_reference_value_moves_the_predictions_and_not_the_index(index):
    other = index_of(reference={"bait type": "Mackerel", "hbf": 12})
    effects = index.fit.coefficients.set_index("term")["estimate"]
    change = effects["HBF"] * (12 - LOGBOOK["HBF"].median()) - effects["`Bait type`"]
    assert other.cpue == pytest.approx(index.cpue * np.exp(change))


def test_a_case_with_another_formula_or_family_drops_the_settings_that_no_longer_apply():
    formula = 'catch ~ year + hbf + s(month, bs="cc", k=4)'
    paper = analysis_of(formula, power=1.4, knots={"month": [0.5, 12.5]}, reference={"HBF": 9})
    shorter = paper.with_settings({"sets.formula": "catch ~ year + hbf"}).settings.sets
    delta = paper.with_settings({"sets.family": "delta_lognormal"}).settings.sets
    assert (shorter.power, shorter.knots, shorter.reference) == (1.4, {}, {"HBF": "9"})
    assert (delta.power, delta.knots, delta.reference) == (None, {"month": (0.5, 12.5)}, {"HBF": "9"})


def test_sets_with_a_missing_value_are_left_out_and_counted():
    lost = (LOGBOOK["Date"].dt.year == 2003) & (LOGBOOK.index % 2 == 0)
    fit = index_of("catch ~ year + hbf", LOGBOOK.assign(HBF=LOGBOOK["HBF"].mask(lost))).fit
    assert fit.missing[fit.missing > 0].to_dict() == {2003: lost.sum()}
    assert f"{lost.sum()} in 2003" in fit.notes[0]
    assert fit.parts.power == pytest.approx(index_of("catch ~ year + hbf", LOGBOOK[~lost]).fit.parts.power)


@pytest.mark.parametrize("family", ["tweedie", "delta_lognormal"])
def test_a_year_without_catch_has_an_index_of_zero(family):
    index = index_of(
        "catch ~ year + hbf", LOGBOOK.assign(SBT=LOGBOOK["SBT"].mask(LOGBOOK["Date"].dt.year == 2001, 0)), family=family
    )
    assert index.chosen.loc[2001, ["estimate", "upper"]].tolist() == [0, 0]
    assert (index.chosen.loc[2002:, "cv"] < 0.2).all()
    assert "Nothing was caught in 2001" in " ".join(index.fit.notes)


YEAR = LOGBOOK["Date"].dt.year
ODD = LOGBOOK.assign(
    rule=np.where(YEAR > 2004, "new", "old"),
    mixed=YEAR + LOGBOOK["HBF"],
    sst=LOGBOOK["HBF"].mask(YEAR == 2002),
    zero=LOGBOOK["HBF"] - 5,
    era=np.where(YEAR > 2004, "new ", "old ") + LOGBOOK["Bait type"],
)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("catch ~ year + s(hfb)", {}, "character 18: The data have no column 'hfb'. Did you mean 'HBF'"),
        ("catch ~ month + hbf", {}, "no term in year"),
        ("catch ~ year + targeting", {}, "catchability.other_species"),
        ("log(cpue) ~ year", {}, "response must be catch or cpue"),
        ("catch ~ year + SBT", {}, "cannot be a term of its own"),
        ("catch ~ year + offset(log(hbf))", {}, "only offset"),
        ("catch ~ year + log(zero)", {}, "log of zero"),
        ("catch ~ year + s(month)", {}, "k = 10 by default.*only 6"),
        ("catch ~ year + rule", {}, "rule cannot be told apart from that of year"),
        ('catch ~ year + s(rule, bs="re")', {}, "cannot be told apart from that of year"),
        ("catch ~ year + era", {}, "era cannot be told apart from that of year"),
        ("catch ~ year + hbf + mixed", {}, "mixed cannot be told apart from that of year"),
        ("catch ~ year:square:month", {}, "Some combinations of year:square:month"),
        ("catch ~ year + sst", {}, "unknown in every set of 2002"),
        ("catch ~ year + vessel:square:month:year", {}, "too large"),
        ("catch ~ year", {"knots": {"month": [0.5, 12.5]}}, "no smooth of it"),
        ("catch ~ year + hbf", {"reference": {"bait type": "squid"}}, "cannot apply.*HBF"),
        ("catch ~ year + factor(hbf)", {"reference": {"hbf": 40}}, "no fitted set has that level"),
        ("catch ~ year", {"presence": "year"}, "for the family delta_lognormal"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(formula, options, message):
    with pytest.raises(sbt.InputError, match=message):
        index_of(formula, ODD, **options)


def test_terms_that_repeat_each_other_are_fitted_if_the_index_does_not_depend_on_the_choice():
    repeated, plain = index_of("catch ~ year + square + lon"), index_of("catch ~ year + square")
    assert repeated.estimate.to_numpy() == pytest.approx(plain.estimate.to_numpy(), rel=1e-6)


NOISE = np.random.default_rng(2).random(len(LOGBOOK))


@pytest.mark.parametrize(
    ("column", "family"),
    [
        (np.where((LOGBOOK["SBT"] == 0) | (NOISE < 0.1), "a", np.where(NOISE < 0.5, "b", "c")), "tweedie"),
        (np.where((LOGBOOK["SBT"] == 0) | (NOISE < 0.1), "a", "b"), "delta_lognormal"),
        (np.where(LOGBOOK["SBT"] == 0, "a", np.where(NOISE < 0.6, "b", "c")), "delta_lognormal"),
        (np.where(LOGBOOK["SBT"] > 3, "high", "low"), "tweedie"),
        (np.where(LOGBOOK["SBT"] == 0, 0, 1 + NOISE), "tweedie"),
        (LOGBOOK["SBT"] * (50 + 10 * NOISE), "delta_lognormal"),
    ],
)
def test_a_term_made_from_the_catch_is_fitted_and_flagged_with_the_index_without_it(column, family):
    index = index_of("catch ~ year + made + hbf", LOGBOOK.assign(made=column), family=family)
    without = index_of("catch ~ year + hbf", family=family).plug_in["cs"]
    check = index.estimator.checks()[0]
    assert (check.passed, list(index.fit.suspects)) == (False, ["made"])
    assert f"{sbt.words.change(trend(without))} without it" in check.finding
    assert np.isfinite(index.chosen["upper"]).all()
    assert index.fit.case_without_suspects == {"sets.formula": "catch ~ year + HBF"}


def test_the_index_without_such_a_term_has_the_same_base_years():
    analysis = analysis_of("catch ~ year + made", LOGBOOK.assign(made=np.where(LOGBOOK["SBT"] > 3, "high", "low")))
    both = sbt.SetsDetails(sbt.PrimaryIndex(analysis.changed("index", base_years=(2001, 2002)))).without_suspects
    assert both.loc[2001:2002].mean().tolist() == pytest.approx([1, 1])


def test_ordinary_terms_are_not_flagged(index):
    assert index.estimator.checks()[0].passed


def test_withheld_cells_are_predicted_at_the_level_of_the_fitted_catch(index):
    fitted = index.analysis.selection.fleet_cells
    assert index.estimator.predict(hiding.places(fitted)) @ fitted["hooks"] / 1000 == pytest.approx(
        LOGBOOK["SBT"].sum()
    )


def test_the_steps_end_at_the_model_and_never_explain_less(index):
    steps, table = index.fit.steps(index.strata), index.fit.sequence.table(index.strata)
    assert list(steps) == ["year", *index.fit.contributions()]
    assert steps["vessel_year"] == pytest.approx(index.cpue)
    assert (np.diff(table["deviance_explained"].iloc[:5]) > 0).all()


def test_no_vessel_and_no_level_of_fewer_than_three_is_published():
    rare = np.where(LOGBOOK["Vessel"] == "Hull 1008", "zebra fish", LOGBOOK["Bait type"])
    logbook = LOGBOOK.assign(rare=rare, skipper=LOGBOOK["Vessel"].str.replace("Hull", "Smith"))
    fit = index_of("catch ~ year + rare + skipper", logbook).fit
    assert not {"zebra", "Smith"} & set(fit.summary().split())
    assert fit.coefficients.query("term != 'year'")["level"].tolist() == ["squid"]
    assert "vessel" not in index_of("catch ~ year + vessel").fit.coefficients["term"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["factors", "tensors", "delta", "survey"])
def test_the_index_is_that_of_mgcv(shared, tmp_path, case):
    rows = pd.read_csv(shared / "reference" / "set_answers.csv").query("case == @case")
    first, answers = rows.iloc[0], rows.pivot(index="year", columns="quantity", values="value")
    file = shared / "reference" / first["file"]
    if first["file"] == "made-up":
        file, options = tmp_path / "sets.csv", ["years=10", "vessels=14", "deeper=4.0"]
        subprocess.run([sys.executable, "-B", shared / "reference" / "mixed_fishery.py", file, *options], check=True)
    data = {"data.columns.catch": first["catch"], "data.months": "all", "data.areas": "all", "data.species": "fish"}
    index = index_of(first["formula"], pd.read_csv(file), family=first["family"], **data)
    assert index.plug_in["cs"].to_numpy() == pytest.approx(answers.pop("plug_in").to_numpy(), rel=1e-4)
    assert index.fit.uncertainty(index.strata)[0] == pytest.approx(answers.pop("se_log").to_numpy(), rel=1e-3)
    ours = index.fit.parameters.set_index("term")["value"]
    assert ours[answers.columns].to_numpy() == pytest.approx(answers.iloc[0].to_numpy(), rel=1e-3)


def chapter_of(logbook, folder, method="sets", **sets):
    logbook.to_csv(folder / "sets.csv", index=False)
    return cells.run("sets", folder / "sets.csv", data={"min_hooks": 1000}, index={"method": method}, sets=sets)


@pytest.mark.slow
def test_the_chapter_shows_every_term_and_the_index_without_a_term_made_from_the_catch(tmp_path):
    logbook = LOGBOOK.assign(made_up=np.where((LOGBOOK["SBT"] == 0) | (NOISE < 0.2), "a", "b"))
    formula = "cpue ~ year + te(lon, lat, k=3) + s(hbf, k=4) + made_up + vessel"
    page = chapter_of(logbook, tmp_path, formula=formula, family="delta_lognormal")
    labels = ["year", "te(lon, lat)", "s(HBF)", "made_up", "vessel"]
    assert [row[1] for row in page.exhibit("tab-sets-terms")["rows"]] == 2 * labels
    kinds = page["details"].effects.query("part == 'positive'").groupby("term", sort=False)["kind"].first()
    assert kinds.to_dict() == dict(zip(labels, ["levels", "surface", "curve", "levels", "distribution"], strict=True))
    assert "may be made from the catch" in page.text
    assert page.exhibit("fig-sets-without")
    assert not page.exhibit("fig-sets-steps")  # the diagnostics show those of the primary model
    assert "Hull" not in str(page.records)


@pytest.mark.slow
def test_beside_another_primary_model_the_chapter_shows_its_own_index_and_steps(tmp_path):
    page = chapter_of(LOGBOOK, tmp_path, method="mixed")
    assert all(page.exhibit(label) for label in ("fig-sets-index", "fig-sets-steps"))
    assert page["constant_squares"].to_numpy() == pytest.approx(page["own"]["estimate"].to_numpy())
    assert "does not describe" not in page.warnings


def test_with_cells_the_chapter_is_one_sentence(tmp_path):
    sbt.Analysis().within((2015, 2020)).selection.cells.to_csv(tmp_path / "cells.csv", index=False)
    page = cells.run("sets", tmp_path / "cells.csv")
    assert "not single sets" in str(page.records)
    assert not page.of("figure", "table", "result")
