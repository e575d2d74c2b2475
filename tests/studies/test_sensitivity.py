"""The built-in cases, and the author's."""

import io

import cells as notebook
import pandas as pd
import pytest
import yaml
from support import SMALL_GAM, analyse, near

from sbt_cpue.settings.loading import load_settings
from sbt_cpue.studies.primary.index import index_of
from sbt_errors import CpueWarning, InputError
from sbt_publish.settings.inputs import Inputs


def series_of(page):
    table = pd.read_csv(io.StringIO(page.result("sensitivity_series.csv")))
    return table.pivot(index="year", columns="case", values="estimate")[table["case"].unique()]


@pytest.mark.slow
def test_the_authors_cases_follow_the_built_in_ones_under_their_names_as_typed(rows, save):
    file, fewer = save(rows), save(rows.query("month < 8"), "fewer.csv")
    cases = {
        "Sans 5 × 6 – *NZ*": {"data.areas": [4, 7, 8, 9]},
        "Field": {"index": {"method": "field"}},
        "Other file": {"data.file": str(fewer)},
        "Early": {"data.years": [2010, 2014]},
        "Nothing": {"data.areas": [1]},
        "No such area": {"data.areas": [4, 5, 6, 7, 8, 9, 10]},
    }
    page = notebook.run("indices", file, sensitivity=cases)
    found, table = series_of(page), page.rows("tab-sensitivity")
    assert list(table)[:2] == ["This paper", "Added constant 0.1"] and list(table)[8:] == list(cases)
    assert (page["results"]["largest_difference"][1:8] > 1e-4).all()
    assert found["Added constant 0.4"].to_numpy() == near(
        analyse(file).changed("model", constant=0.4).plug_in()["w0.8"]
    )
    assert found["Sans 5 × 6 – *NZ*"].to_numpy() == near(analyse(file, areas=[4, 7, 8, 9]).plug_in()["w0.8"])
    assert found["Field"].to_numpy() == near(index_of("field", analyse(file)).plug_in["cs"])  # the series follows
    assert found["Other file"].to_numpy() == near(analyse(fewer).plug_in()["w0.8"])
    assert found["Early"].mean() == pytest.approx(found["This paper"].loc[:2014].mean())
    assert table["Early"][::2] == ["–", "–"] and set(table["Nothing"]) == {"–"}
    assert "could not be fitted for “Nothing”." in page.text
    assert "'Nothing' cannot be fitted, and is left as a gap" in page.warnings and "data.areas" in page.warnings
    assert "'No such area' changes nothing in these data" in page.warnings


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gam", "field"])
def test_the_table_is_of_the_headline_with_cases_that_suit_it(rows, save, method):
    file, gam = save(rows), SMALL_GAM | {"positive": [*SMALL_GAM["positive"], "lat:lon:month"]}
    page = notebook.run("indices", file, index={"method": method}, gam=gam)
    found = series_of(page)
    assert found["This paper"].to_numpy() == near(index_of(method, analyse(file, {"gam": gam})).plug_in["cs"])
    assert len(found.columns) == 4 and (page["results"]["largest_difference"][1:] > 1e-5).all()
    assert page["variants"]["This paper"].equals(page["primary"].estimate)


@pytest.mark.slow
def test_no_difference_rests_on_a_year_without_catch(rows, save):
    page = notebook.run("indices", save(rows.assign(catch=rows["catch"].mask(rows["year"] == 2016, 0))))
    assert page["results"]["last_change"].isna().all() and page["results"]["largest_difference"].max() < 0.5
    assert {2016, 2017}.isdisjoint(page["steps"].index) and len(page["steps"]) == 5


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ({"data.area": [4]}, "Did you mean 'data.areas'"),
        ({"modle.constant": 1}, "Did you mean 'model'"),
        ({"model.constant": -1}, "greater than 0"),
        ({"index.draws": 100}, "cannot change index.draws"),
        ({"weights.constant": "cs.prn"}, "weights.variable is missing"),
        ({}, "changes nothing"),
        ({"model.constant": 0.2}, "changes nothing"),
        ({"data.areas": [9, 8, 7, 6, 5, 4], "index.method": "mixed"}, "changes nothing"),
        ({"gam.gamma": 1}, "changes nothing with gam.gamma, which the mixed model does not use"),
        ({"index.method": "field", "data.min_hooks": 1}, "changes nothing with data.min_hooks"),
        ({"data.file": "paper.yml"}, "would mix simulated and real data"),
    ],
)
def test_a_bad_case_is_named_when_the_settings_are_read(save, case, said):
    with pytest.raises(InputError, match=f"case 'Mine'.*{said}"):
        load_settings(save(yaml.safe_dump({"sensitivity": {"Mine": case}}), "paper.yml"))


def test_a_case_cannot_take_the_first_rows_name():
    with pytest.raises(InputError, match="another name"):
        load_settings(None, ["sensitivity.This paper.model.constant=1"])


def test_a_case_that_only_an_override_makes_idle_is_a_warning(save):
    file = save("sensitivity: {Low: {model.constant: 0.05}}", "paper.yml")
    with pytest.warns(CpueWarning, match="'Low' changes nothing with model.constant"):
        assert load_settings(file, ["index.method=field"]).index.method == "field"


def test_a_cases_files_are_inputs_and_no_path_is_published(rows, save, tmp_path):
    save(rows, "2024/main.csv"), save(rows.head(500), "2024/in/other.csv")
    text = "data: {file: main.csv}\nsensitivity:\n  v1.2: {data: {file: in/other.csv}}\n"
    inputs = Inputs(load_settings(save(text, "2024/paper.yml")))
    assert inputs.paths["other.csv"] == tmp_path / "2024" / "in" / "other.csv"
    assert inputs.settings["sensitivity"] == {"v1.2": {"data.file": "other.csv"}}
    assert [entry["setting"] for entry in inputs.described(["sensitivity"])] == ["sensitivity.v1.2.data.file"]
