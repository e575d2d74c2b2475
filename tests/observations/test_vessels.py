import numpy as np
import pandas as pd
import pytest
from support import analyse, haul_set, made_up_hauls

from sbt_cpue.catchability.gear import gear_columns
from sbt_cpue.observations import vessels
from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.settings import Data, Hauls
from sbt_cpue.settings.loading import validate
from sbt_cpue.workspace.privacy import refuse_vessel_names
from sbt_errors import CpueWarning, InputError
from sbt_tables.files.frames import Frame


@pytest.mark.parametrize(
    ("names", "placeholders"),
    [
        (["4101", "4102", "-999", "9999", "0", "", "NA"], ["-999", "9999", "0", "", "NA"]),
        (["Maru 1", "Unknown", "?", "not known", "#N/A", "none"], ["Unknown", "?", "not known", "#N/A", "none"]),
        (["0", "1", "998", "999"], []),
        (["999", "1001", "1002"], ["999"]),
        (
            ["N", "\\N", "(null)", "not stated", "Unknown (foreign)", "船名不明"],
            ["\\N", "(null)", "not stated", "Unknown (foreign)", "船名不明"],
        ),
    ],
)
def test_placeholders_are_not_vessels(names, placeholders):
    assert list(np.array(names)[vessels.are_placeholders(names)]) == placeholders


def test_vessels_are_found_by_their_heading_and_kept_as_codes(rows, save):
    names = np.resize(["Zqx B", "zqx  b", "Zqx A", "unknown"], len(rows))
    source = analyse(save(rows.assign(**{"Call sign": names}))).source
    assert source.rows["vessel"].tolist()[:4] == [1, 1, 0, vessels.UNKNOWN]
    assert "zqx" not in repr(source).lower()
    with pytest.raises(InputError, match="identifies the vessel"):
        gear_columns(source, ["call_sign"])


def test_a_name_is_the_same_however_it_is_stored_and_other_spellings_are_named(rows, save):
    names = np.resize(["José 1", "Jose\u0301 1", "Ｊosé １", "José 1."], len(rows))
    analysis = analyse(save(rows.assign(vessel=names, line=np.resize(["rope", "rope."], len(rows)))))
    with pytest.warns(CpueWarning, match=r"values of vessel differ only .* José 1 / José 1\."):
        assert analysis.source.rows["vessel"].tolist()[:4] == [0, 0, 0, 1]
    with pytest.warns(CpueWarning, match=r"rope / rope\."):
        gear_columns(analysis.selection, ["line"])


def test_the_column_of_vessels_can_be_named_or_set_aside(rows, save):
    path = save(rows.assign(vessel="A", hull=np.resize([7, 8], len(rows))))
    assert analyse(path, columns={"vessel": "hull"}).source.rows["vessel"].nunique() == 2
    assert "vessel" not in analyse(path, columns={"vessel": []}).source.rows
    with pytest.raises(InputError, match=r"data\.columns\.vessel"):
        _ = analyse(path, columns={"vessel": "boat"}).source


def test_gear_is_kept_whatever_the_settings(rows, save):
    source = analyse(save(rows.assign(Line=np.resize(["none", "Nylon", "nylon", "-999"], len(rows))))).source
    levels = source.levels("line", "catchability.gear")
    assert levels.iloc[:3].tolist() == ["none", "Nylon", "Nylon"] and levels.isna().iloc[3]
    with pytest.raises(InputError, match="no column 'bait'"):
        source.levels("bait", "catchability.gear")


@pytest.fixture
def hauls():
    table = made_up_hauls(n=60, vessels=3, years=2)
    return table.assign(vessel="Zqx Maru " + table["vessel"].astype(str))


@pytest.mark.parametrize("placeholder", ["Unknown", "-999"])
def test_hauls_of_a_placeholder_have_no_vessel(hauls, save, placeholder):
    hauls.loc[:4, "vessel"] = placeholder
    with pytest.warns(CpueWarning, match="5 hauls with no value for vessel"):
        assert haul_set(save(hauls), random=["vessel"]).hauls["vessel"].nunique() == 3


@pytest.mark.parametrize("column", ["vessel", "vessel_name_en", "copy"])
@pytest.mark.parametrize("role", ["stratum", "area"])
def test_a_role_that_names_the_vessels_does_not_publish_them(hauls, save, role, column):
    path = save(hauls.drop(columns="stratum").assign(**{column: hauls["vessel"]}))
    data = haul_set(path, fixed=["year", role], **{role: column})
    assert data.hauls[role].nunique() == 3
    assert "zqx" not in f"{data.hauls.to_csv()} {data.report.notes} {data.vessel_names}".lower()


@pytest.mark.parametrize(
    "keys", [{"publish": ["vessel"]}, {"stratum": "vessel"}, {"stratum": "hull", "vessel": "hull"}]
)
def test_a_reference_vessel_is_not_in_the_published_settings(keys):
    settings = Hauls(file="hauls.csv", reference=dict.fromkeys([*keys.keys() - {"publish"}, "vessel"], "Zqx"), **keys)
    assert "Zqx" not in settings.model_dump_json()


@pytest.mark.parametrize(
    "values",
    [
        {"data": {"columns": {"fleet": "Vessel name"}}},
        {"data": {"columns": {"area": "hull", "vessel": "hull"}}},
        {"sensitivity": {"One": {"data.columns.fleet": "vessel"}}},
        {"hauls": {"log": {"file": "a.csv", "covariates": ["vessel_id"]}}},
        {"data": {"file": "a.csv", "columns": {"vessel": "keel"}}, "hauls": {"log": {"file": "a.csv", "area": "keel"}}},
    ],
    ids=str,
)
def test_settings_that_would_publish_the_vessels_are_refused(values):
    with pytest.raises(InputError, match="publish"):
        validate(values)


def test_a_name_in_any_setting_is_found(rows, save):
    path = save(rows.assign(vessel=np.resize(["Zqx Maru No.7", "Bluefin", "4105", "第八福丸", "unknown"], len(rows))))

    def search(**values):
        refuse_vessel_names(validate({"data": {"file": path}, "paper": {"title": "CPUE"}} | values))

    search(sensitivity={"Unknown areas, from 4105 hooks": {"data.min_hooks": 4105}})
    for name in ("Without ZQX MARU No 7", "No bluefin", "Without vessel 4105", "第八福丸を除く"):
        with pytest.raises(InputError, match=r"is a vessel in input\.csv"):
            search(sensitivity={name: {"data.min_hooks": 1}})
    with pytest.raises(InputError, match=r"sensitivity\.Other\.data\.file"):
        search(sensitivity={"Other": {"data.file": "without_zqx_maru_no7.csv"}})
    with pytest.warns(CpueWarning, match=r"paper\.title"):
        search(paper={"title": "CPUE of bluefin"})
    with pytest.raises(InputError, match=r"paper\.title"):
        search(paper={"title": "CPUE without Zqx Maru No.7"})


def test_the_vessels_of_a_cases_file_are_private_too(rows, save):
    case = {"With Zqx Maru 3": {"data.file": save(rows.assign(vessel="Zqx Maru 3"), "more.csv")}}
    with pytest.raises(InputError, match=r"is a vessel in more\.csv"):
        refuse_vessel_names(validate({"data": {"file": save(rows)}, "sensitivity": case}))


def test_a_vessel_may_share_its_name_with_a_setting(rows, save):
    path = save(rows.assign(vessel=np.resize(["Southern", "Field", "Mixed"], len(rows))))
    assert refuse_vessel_names(validate({"data": {"file": path}})) is None


def test_a_stratum_with_a_level_for_each_vessel_is_numbered(hauls, save):
    path = save(hauls.assign(label=hauls["vessel"], vessel=hauls["vessel"].str[-1]).drop(columns="stratum"))
    data = haul_set(path, fixed=["year", "stratum"], stratum="label", vessel="vessel", random=["vessel"])
    assert "zqx" not in f"{data.hauls.to_csv()} {data.report.notes}".lower()


def logbook(**columns):
    days = pd.date_range("2011-04-01", periods=60)
    return pd.DataFrame({"date": days, "lat": -42.5, "lon": 10.5, "hooks": 3000, "catch": 5, **columns})


@pytest.mark.parametrize("heading", ["VESSEL_CD", "Name of vessel", "ccsbt_vessel_id", "IMO", "漁船名", "선박명"])
def test_the_usual_headings_of_vessels_are_found(save, heading):
    assert analyse(save(logbook(**{heading: ["A", "B"] * 30}))).source.rows["vessel"].nunique() == 2


def test_a_column_that_may_be_of_vessels_is_named(save):
    path = save(logbook(hull=["A", "B"] * 30))
    assert "hull was not used" in str(analyse(path).source.report)
    assert "hull" not in str(analyse(path, columns={"vessel": []}).source.report)


def test_a_value_with_far_more_sets_than_any_vessel_is_doubted(save):
    assert "twice" not in str(analyse(save(logbook(vessel=[*range(6)] * 10))).source.report)
    with pytest.warns(CpueWarning, match=r"one value of vessel has 20 sets.*row 42"):
        _ = analyse(save(logbook(vessel=[*range(1, 6)] * 8 + [0] * 20))).source


@pytest.mark.parametrize("encoding", ["cp949", "utf-8"])
def test_names_that_a_frame_holds_as_bytes_stay_distinct(encoding):
    names = [f"{letter}호" for letter in "가나다라"] * 15
    frame = Frame.of(logbook(vessel=[name.encode(encoding) for name in names], note="a\rb"))
    assert read_catch_effort(Data(), frame).rows["vessel"].tolist() == [0, 1, 2, 3] * 15
