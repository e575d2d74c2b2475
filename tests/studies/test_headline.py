"""What follows `index.method`: the assessment's files, the retrospective, and the comparison with last year."""

import json
import os
import subprocess
import sys

import cells as notebook
import numpy as np
import pytest
from support import ROOT, WITHOUT_AVX, analyse, near

from sbt_cpue.studies.assessment import exports
from sbt_cpue.studies.comparisons.previous import revision
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_cpue.studies.refitting.refits import retrospective
from sbt_errors import CpueWarning, InputError
from sbt_publish.settings.inputs import digest

pytestmark = pytest.mark.filterwarnings("ignore::sbt_errors.CpueWarning")


def stated(file, method, **data):
    return PrimaryIndex(analyse(file, {"index": {"method": method, "draws": 200}}, **data))


def test_the_assessments_files_hold_the_headline_and_name_it(rows, save):
    index = stated(save(rows), "field")
    files = exports.assessment_files(index)
    assert index.series == "cs"
    assert files["operating_model_cpue.csv"]["CPUE"].tolist() == index.estimate.tolist()
    assert {*files["operating_model_cpue.csv"]["Method"], *files["headline.csv"]["method"]} == {"field"}
    assert files["stock_synthesis_index.txt"].startswith("#_cs, method field\n")
    assert np.sqrt(np.diag(files["log_index_covariance.csv"])) == near(index.chosen["cv"], {"rel": 0.1})


def test_the_mixed_headline_is_the_analysiss_own_index(rows, save):
    index = stated(save(rows), "mixed")
    assert index.indices.equals(index.analysis.indices)
    assert list(exports.operating_model(index)) == ["Year", "CPUE", "CV"]


@pytest.mark.slow
def test_a_peel_of_the_field_is_the_field_of_fewer_years(rows, save):
    peel = retrospective(stated(save(rows), "field"))[2015].dropna()
    assert (peel / peel.mean()).to_numpy() == near(stated(save(rows), "field", years=[2010, 2015]).plug_in["cs"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("then", "has_field", "now", "compared", "said"),
    [
        ("mixed", False, "field", "mixed", "was the mixed model. This section compares the results of the mixed"),
        ("mixed", True, "field", "field", "was the mixed model. This section compares the results of the spatio"),
        ("field", False, "field", "field", ""),
        ("field", True, "mixed", "mixed", "was the spatio-temporal model. This section compares the results of the mi"),
    ],
)
def test_last_year_is_compared_like_with_like(rows, save, tmp_path, then, has_field, now, compared, said):
    file = save(rows)
    save(analyse(file).indices, "old/results/indices.csv")
    save(exports.assessment_files(stated(file, then))["headline.csv"], "old/results/headline.csv")
    if has_field:
        save(stated(file, "field").with_plug_in, "old/results/field_indices.csv")
    options = {"chapters": ["comparison"], "comparison": {"previous": tmp_path / "old"}}
    page = notebook.run("comparison", file, index={"method": now}, **options)
    assert page.rows("tab-revision")["2017"][:2] == [f"{page['revised'].compared.estimate[2017]:.2f}"] * 2
    assert page["revised"].index["revision"].abs().max() < 1e-9
    assert page["revised"].compared.method == compared
    assert said in page.text and bool(said) == ("The primary model of the previous paper" in page.text)


@pytest.fixture
def last_year(rows, save, tmp_path):
    index = stated(save(rows), "mixed")
    files = {"indices.csv": index.indices, "headline.csv": exports.assessment_files(index)["headline.csv"]}
    results = {name: digest(save(table, f"old/results/{name}")) for name, table in files.items()}
    record = {
        "format_version": 1, "package": {"version": "0.3.0", "sha256": ""}, "libraries": {}, "simulated": False,
        "inputs": [], "settings": {"index": {}}, "notebooks": {}, "results": results,
    }  # fmt: skip
    save(json.dumps(record), "old/provenance.json")
    return index, tmp_path / "old"


@pytest.mark.parametrize("name", ["indices.csv", "headline.csv"])
def test_a_result_that_last_years_provenance_does_not_record_is_refused(last_year, name):
    index, folder = last_year
    path = folder / "results" / name
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert revision(index, folder).index["revision"].abs().max() < 1e-9
    path.write_bytes(path.read_bytes().replace(b"2012,cs,", b"2012,cs,1"))
    with pytest.raises(InputError, match=rf"comparison\.previous: results/{name} in old is not the file"):
        revision(index, folder)


@pytest.mark.parametrize("name", ["summary", "comparison"])
def test_a_revision_that_includes_a_new_correction_says_so(last_year, rows, save, name):
    index, folder = last_year
    assert not revision(index, folder).correction_differs
    sections = {"chapters": ["comparison"], "comparison": {"previous": folder}, "catchability": {"creep": 0.05}}
    page = notebook.run(name, save(rows), **sections)
    assert page["revised"].index["revision"].iloc[-1] < -0.1
    assert "their correction for fishing power" in page.text or "a change in the correction" in page.text


def test_a_setting_that_the_earlier_release_lacked_is_listed_if_it_is_used(last_year, rows, save):
    path = last_year[1] / "provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"settings": {"index": {}, "data": {}}}))
    changed = revision(stated(save(rows), "mixed", keep={"hooks": {"min": 1}}), last_year[1]).settings
    assert changed.set_index("setting").loc["data.keep", "previous"] == "not set"
    assert "data.core_vessels" not in changed["setting"].tolist()


def test_a_result_that_a_later_run_added_to_last_years_output_is_not_used(last_year, rows, save):
    field = stated(save(rows), "field")
    save(field.with_plug_in, "old/results/field_indices.csv")
    with pytest.warns(CpueWarning, match=r"field_indices\.csv is not recorded"):
        assert revision(field, last_year[1]).compared.method == "mixed"


@pytest.mark.slow
def test_the_field_holds_on_a_processor_without_avx(rows, save):
    script = (
        "import sys; from support import analyse; from sbt_cpue.studies.index import index_of;"
        "index = index_of('field', analyse(sys.argv[1]));"
        "print([*index.indices['lower'], *index.estimator.parameters[['value', 'se']].stack().dropna()])"
    )
    command = [sys.executable, "-c", script, save(rows)]
    here, there = (
        json.loads(subprocess.check_output(command, env=os.environ | change, cwd=ROOT / "tests"))
        for change in ({}, WITHOUT_AVX)
    )
    assert there == pytest.approx(here, rel=1e-6)
