import numpy as np
import pytest
from support import ROOT

from sbt_cpue.analysis import Analysis
from sbt_cpue.settings import Data, Hauls, Settings
from sbt_cpue.settings.loading import load_settings
from sbt_cpue.studies.primary.index import index_of
from sbt_errors import InputError
from sbt_publish.notebooks.chapter import Chapter


def test_paper_yml_states_the_defaults():
    assert load_settings(ROOT / "paper.yml") == Settings()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.min_hook=1", "Did you mean 'data.min_hooks'"),
        ("modle.constant=1", "Did you mean 'model'"),
        ("draws=100", "Did you mean 'index.draws'"),
        ("hauls.trawl={file: a.csv, efort: x}", "Did you mean 'hauls.trawl.effort'"),
        ("data.years=[2013, 1969]", "first year must not come after the last"),
        ("data.years=1969", "a first and a last year"),
        ("data.months=[13]", "less than or equal to 12"),
        ("index.draws=1000000", "less than or equal to 200000"),
        ("weights.constant=cs.prn", "weights.variable is missing"),
        ("model.random=['area:vessel']", "names 'vessel'"),
        ("model.fixed=[year, 'year:area']", "given twice"),
        ("data.years", "expected KEY=VALUE"),
        ("paper.title=!!python/name:os.getcwd", "could not determine a constructor"),
    ],
)
def test_a_bad_setting_is_named(override, message):
    with pytest.raises(InputError, match=message):
        load_settings(None, [override])


def test_a_repeated_key_is_refused(save):
    with pytest.raises(InputError, match=r"paper\.yml, line 3: 'data' is given twice"):
        load_settings(save("data: {min_hooks: 1}\nindex: {seed: 2}\ndata: {seed: 2}\n", "paper.yml"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_and_overrides_to_the_current_folder(save, tmp_path, monkeypatch, encoding):
    file = save("data:\n  file: in\\漁獲.csv\n  min_hooks: 5\n".encode(encoding), "2024/paper.yml")
    monkeypatch.chdir(tmp_path)
    settings = load_settings(file, ["comparison.series=[base.csv]", "data.seed=7"])
    assert settings.data.file == tmp_path / "2024" / "in" / "漁獲.csv"
    assert settings.comparison.series == (tmp_path / "base.csv",)
    assert (settings.data.min_hooks, settings.data.seed) == (5, 7)


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("data.areas=[4, 7:8]", (4, 7, 8)),
        ("data.areas=4-6", (4, 5, 6)),
        ("data.months=[07, 08, 010]", (7, 8, 10)),
        ("data.years=1969:2013", (1969, 2013)),
        ("data.fleets=[NO, ON]", ("NO", "ON")),
        ("data.min_hooks=1e4", 10_000),
        ("data.sheet=01", "01"),
        ("paper.document_number=2024.10", "2024.10"),
        ("paper.date=12:30", "12:30"),
        ("model.weight_by_hooks=yes", True),
        ("model.fixed=[Year, MONTH]", ("year", "month")),
    ],
)
def test_a_value_means_what_it_says_and_not_what_yaml_would_make_of_it(override, expected):
    section, key = override.partition("=")[0].split(".")
    assert getattr(getattr(load_settings(None, [override]), section), key) == expected


@pytest.mark.parametrize("override", ["data.months=[11:2]", "data.min_hooks=10.000", "index.draws=1:40"])
def test_a_value_that_could_be_misread_is_refused(override):
    with pytest.raises(InputError, match=override.partition("=")[0]):
        load_settings(None, [override])


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (lambda: Settings(model={"konstant": 1}, index={"draws": 1}), r"(?s)'model.constant'\?.*'index.draws' is 1"),
        (lambda: Settings(sensitivity={"A": {"data.arees": [4]}}), r"case 'A'.*'data.areas'\?"),
        (lambda: Settings.model_validate({"modle": {}}), r"'model'\?"),
        (lambda: Settings.model_validate_json('{"data": {"months": [13]}}'), "data.months"),
        (lambda: Data(min_hook=1), r"'data.min_hooks'\?"),
        (lambda: Hauls(file="a.csv", power=3), "hauls.NAME.power"),
        (lambda: Settings().changed("model", constant="small"), "'model.constant' is 'small'"),
        (lambda: Settings().changed("modle", constant=1), r"'model'\?"),
        (lambda: Settings().changed("chapters", data=1), "'chapters'"),
        (lambda: setattr(Settings().model, "constant", 1), "changed"),
        (lambda: Analysis().changed("data", months=np.array([4, 13])), "data.months"),
        (lambda: Analysis().within((2020, 2010)), "data.years"),
        (lambda: Analysis().with_settings({"modle.constant": 1}), r"'model'\?"),
        (lambda: Analysis().with_settings({"index": 3}), "'index' is 3"),
        (lambda: Analysis().with_settings(["index.draws=50"]), "dictionary"),
        (lambda: Chapter(model={"konstant": 1}), r"'model.constant'\?"),
        (lambda: index_of("feild", Analysis()), "no method 'feild'"),
    ],
)
def test_bad_settings_are_an_input_error_by_every_route(route, message):
    with pytest.raises(InputError, match=message):
        route()
