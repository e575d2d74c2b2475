"""Haul files: what is published of them, how their columns are found, and what is doubtful in them."""

import io
import json
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from support import SMALL, haul_set, made_up_hauls, pdf_pages, published, sbt_cpue, sets

from sbt_cpue.settings import Hauls
from sbt_errors import CpueWarning, InputError

PLACED = {"latitude": "lat", "longitude": "lon", "month": "month", "effort": "hooks", "random": ["vessel"]}


@pytest.fixture
def hauls():
    table, generator = made_up_hauls(n=300, vessels=4, years=4), np.random.default_rng(2)
    return table.assign(
        vessel="Maru " + table["vessel"].astype(str),
        hooks=(1000 * table.pop("effort")).round(),
        month=generator.integers(5, 8, len(table)),
        lat=generator.uniform(52, 58, len(table)).round(2),
        lon=generator.uniform(-138, -132, len(table)).round(2),
    )


@pytest.fixture
def read(save):
    def reading(table, **keys):
        with warnings.catch_warnings(record=True, action="always", category=CpueWarning) as caught:
            data = haul_set(save(table), **(PLACED | keys))
        return data, " ".join(str(warning.message) for warning in caught)

    return reading


def test_good_hauls_raise_no_alarm(hauls, read):
    assert read(hauls, fixed=["year", "stratum"])[1] == ""


def test_the_surveys_raise_no_alarm_but_for_hauls_without_a_catch(shared, read):
    keys = {"latitude": "latitude", "longitude": "longitude", "month": None, "date": "date"}
    longline, trawl = ((shared / "data" / name).read_bytes() for name in ("longline_bc.csv", "trawl_lingcod.csv"))
    assert read(longline, catch="dogfish_n", **keys)[1] == ""
    (message,) = read(trawl, catch="lingcod_n", effort="area_swept_km2", **keys)[0].report.messages
    assert "8 hauls with no value for catch" in message


def test_without_known_vessels_only_places_numbers_and_listed_factors_keep_their_levels(hauls, read):
    table = hauls.assign(stratum="S" + hauls["stratum"].astype(str), gear=np.resize(["pot", "line"], len(hauls)))
    table = table.rename(columns={"vessel": "Craft"}).assign(cluster=np.resize([1, 2, 2], len(hauls)))
    terms = {"fixed": ["year", "stratum", "gear", "cluster"], "random": ["Craft:year"]}
    data, said = read(table, **terms)
    assert not re.search("Maru|pot", data.hauls.to_csv() + str(data.report))
    assert "levels of gear and Craft that could identify a vessel are given by letter" in said
    assert set(data.hauls["stratum"]) == {"S0", "S1", "S2", "S3"}
    assert data.hauls["cluster"].value_counts().to_dict() == {2: 200, 1: 100}
    assert set(read(table, **terms, publish=["Gear"])[0].hauls["gear"]) == {"pot", "line"}
    with pytest.raises(InputError, match="vessels are never named"):
        read(hauls, publish=["vessel"])


@pytest.mark.parametrize("reference", ["own rig", "Level A", "3"])
def test_a_level_of_fewer_than_three_vessels_gets_a_letter(hauls, read, reference):
    gear = np.where((hauls["vessel"] < "Maru 2") & (hauls.index % 9 == 0), "Own rig", np.resize(["pot", "None"], 300))
    data, _ = read(hauls.assign(gear=gear), fixed=["year", "gear"], random=[], reference={"gear": reference})
    assert set(data.hauls["gear"]) == {"pot", "none", "Level A"}
    assert data.settings.reference == {"gear": "Level A"}


def test_a_private_reference_level_works_and_is_not_in_the_published_settings(hauls, save):
    settings = Hauls(file=save(hauls), effort="hooks", fixed=["year", "vessel"], reference={"Vessel": "maru 2"})
    stored = settings.model_dump(mode="json")
    assert "maru" not in json.dumps(stored)
    for keys in (settings.model_dump(), stored):
        data = haul_set(**keys)
        chosen = data.hauls["vessel"] == int(data.settings.reference["vessel"])
        assert data.hauls["catch"][chosen].sum() == pytest.approx(hauls.query("vessel == 'Maru 2'")["catch"].sum())


def test_a_class_of_vessel_is_not_the_vessel(hauls, read):
    table = hauls.assign(vessel_class=np.where(hauls["vessel"] < "Maru 2", "large", "small"))
    data, _ = read(table, fixed=["year", "vessel_class"])
    assert data.settings.vessel == "vessel"
    assert (data.hauls["vessel"].nunique(), data.hauls["vessel_class"].nunique()) == (4, 2)
    assert read(table, fixed=["year", "vessel_class"], random=[])[0].settings.vessel is None


def test_a_term_keeps_its_column_when_another_has_the_role_of_its_name(hauls, read):
    data, _ = read(hauls.assign(area=hauls["month"] % 2), fixed=["year", "area"], area="stratum")
    assert (data.hauls[data.settings.fixed[1]].nunique(), data.hauls["area"].nunique()) == (2, 4)


def test_names_match_in_any_letter_case(hauls, read):
    plain, _ = read(hauls, fixed=["year", "stratum"], random=["vessel", "stratum:year"])
    odd, _ = read(hauls.rename(columns=str.title), fixed=["Year", "stratum"], random=["vessel", "STRATUM:YEAR"])
    assert (odd.settings.fixed, odd.settings.random) == (plain.settings.fixed, plain.settings.random)
    pd.testing.assert_frame_equal(odd.hauls, plain.hauls)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fixed": ["stratum"]}, "fixed must include the year"),
        ({"reference": {"stratum": "1"}}, "only fixed factors"),
        ({"fixed": ["year", "stratum"], "reference": {"stratum": "9"}}, "Choose 0, 1, 2 or 3"),
        ({"fixed": ["year", "Vessel"]}, "given twice"),
        ({"publish": ["depth"]}, "not a factor"),
    ],
    ids=str,
)
def test_settings_that_a_chapter_could_not_use_are_refused_on_reading(hauls, read, keys, message):
    with pytest.raises(InputError, match=message):
        read(hauls, **keys)


@pytest.mark.parametrize("name", ["Total Eclipse", "Totaller", "TOTAL"])
def test_a_vessel_named_like_a_total_is_kept_and_a_true_total_is_not(hauls, read, name):
    table = hauls.replace({"vessel": {"Maru 1": name}}).set_index("vessel").reset_index()
    footer = pd.DataFrame([{"vessel": "Total, all vessels", **hauls[["catch", "hooks"]].sum()}])
    data, _ = read(pd.concat([table, footer]))
    assert len(data.hauls) == len(hauls)
    assert ("Totals rows", 1, len(hauls)) in data.report.steps


def test_yearly_totals_with_every_cell_filled_are_found_by_their_sums(hauls, read):
    years = hauls[["year", "vessel", "hooks", "catch"]].groupby("year")
    parts = [part for year, own in years for part in (own, own[:1].assign(vessel="Total", **own.iloc[:, 2:].sum()))]
    assert len(read(pd.concat(parts), latitude=None, longitude=None, month=None)[0].hauls) == len(hauls)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lat": 0, "lon": 0}, r"in 1 set, a position far .* \(row 7\)"),
        ({"lon": 134.7}, r"in 1 set, a position far .* \(row 7\)"),
        ({"catch": 9999}, "may be a code"),
        ({"catch": 2500}, "implausible in 1 set"),
        ({"hooks": 1.2, "catch": 0}, "in thousands"),
        ({"vessel": "MARU-1"}, "differ only in spacing or punctuation.*MARU-1 / Maru 1"),
    ],
    ids=str,
)
def test_a_doubtful_haul_is_named_on_the_console_alone(hauls, read, change, message):
    hauls.loc[5, list(change)] = list(change.values())
    data, said = read(hauls)
    assert re.search(message, said)
    assert data.report.notes
    assert not re.search(r"(?i)\brows? \d|maru|check|write", " ".join(data.report.notes))


def test_an_accent_is_the_same_however_it_is_stored(hauls, read):
    text = hauls.replace({"vessel": {"Maru 1": "São José"}}).to_csv(index=False)
    mixed = text.replace("José", "Jose\u0301", 1).encode().replace("é".encode(), "é".encode("cp1252"), 1)
    data, said = read(mixed)
    assert (data.hauls["vessel"].nunique(), said) == (4, "")


def test_a_whole_year_whose_longitudes_lost_their_sign_is_found(hauls, read):
    year = hauls["year"] == 2002
    assert f"in {year.sum()} sets, a position far" in read(hauls.assign(lon=hauls["lon"].mask(year, -hauls["lon"])))[1]


def test_effort_repeated_for_each_size_is_warned_of(hauls, read):
    table = pd.concat([hauls.assign(size="small"), hauls.assign(size="large", catch=hauls["catch"] + 1)])
    assert f"recur in {len(hauls)} sets" in read(table)[1]


def test_years_that_lose_their_hauls_are_named(hauls, read):
    lost = (hauls["year"] == 2001) | ((hauls["year"] == 2003) & (hauls["month"] > 5))
    said = read(hauls.assign(vessel=hauls["vessel"].mask(lost)))[1]
    assert "no set of 2001 is left" in said
    assert "in 2003, missing values removed" in said


def test_identical_hauls_are_kept_with_advice_on_the_console_alone(read):
    data, said = read(
        "year,hooks,catch\n" + "2001,900,3\n2002,900,4\n" * 2, **dict.fromkeys(PLACED) | {"effort": "hooks"}
    )
    assert len(data.hauls) == 4
    assert "(rows 4 and 5). No column identifies each set" in said
    assert data.report.notes == ["2 sets are identical to an earlier one, and are still counted."]


def test_hauls_follow_the_season(hauls, read):
    month = (hauls["month"] + 6) % 12 + 1
    summer = hauls.assign(month=month, year=hauls["year"] + (month < 12))
    assert "set hauls.survey.first_month to 12" in read(summer)[1]
    assert read(summer, first_month=12)[0].hauls["year"].tolist() == sorted(hauls["year"])


def contents(content):
    yield content
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                yield from contents(archive.read(name))


@pytest.mark.slow
def test_no_planted_name_is_in_any_published_byte(hauls, rows, save, tmp_path):
    generator = np.random.default_rng(3)

    def planted(levels):
        return [f"Zqxplant {level}" for level in generator.integers(levels, size=len(hauls))]

    names = {"vessel": planted(4), "船名": planted(2), "master": planted(3), "owner": planted(3), "remark": planted(50)}
    table = hauls.assign(**names)
    table.loc[0, "vessel"] = "Zqxplant-1"  # a warning quotes it
    table.loc[table["master"] == "Zqxplant 2", "catch"] = 0  # a level that the fit must leave out
    entry = {
        **PLACED, "file": str(save(table, "hauls.csv")), "fixed": ["year", "船名", "master"],
        "random": ["vessel", "owner:year"], "reference": {"船名": "Zqxplant 1"},
    }  # fmt: skip
    settings = {"chapters": ["structures", "tweedie"], "data": {"file": str(save(rows))}, "hauls": {"survey": entry}}
    save(yaml.safe_dump(settings), "paper.yml")
    assert "Zqxplant-1" in sbt_cpue("build", *sets(*SMALL), cwd=tmp_path).stderr

    out = tmp_path / "_build"
    assert {"paper.pdf", "paper.docx", "html/index.html"} <= set(published(out))
    text = " ".join(pdf_pages(out))
    assert "given by letter" in text
    assert "zqxplant" not in text.lower()
    for path in (path for path in out.rglob("*") if path.is_file()):
        for content in contents(path.read_bytes()):
            assert b"zqxplant" not in content.lower().replace(b"\0", b""), path
