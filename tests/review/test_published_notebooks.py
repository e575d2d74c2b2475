"""A notebook is given the sections that it names or implies, and carries them once it is published."""

import json
import shutil

import nbformat
import papermill
import pytest

from sbt_cpue.settings import loading
from sbt_errors import BuildError, InputError
from sbt_publish.notebooks.executed import Executed
from sbt_publish.running import sharing
from sbt_publish.running.given import Given
from sbt_publish.running.runner import run_notebooks
from sbt_publish.settings import parameters
from sbt_publish.settings.inputs import Inputs
from sbt_publish.system import keeping

NOTEBOOK = """
# %% tags=["parameters"]
data = None
model = {"constant": 9}
index = None

# %%
import json
from sbt_cpue.publish.parameters import settings_of

settings = settings_of({"data": data, "model": model, "index": index})
print(json.dumps(settings.model_dump(mode="json") | {"read": settings.data.file.read_text()}))
"""


@pytest.fixture
def inputs(save):
    file = save("mine", "author/cells.csv")

    def of(**sections):
        values = {"data": {"file": file}, "model": {"weight_by_hooks": True}}
        values |= {"gam": {"gamma": 3}, "paper": {"authors": ["The author"]}}
        return Inputs(loading.validate(loading.merge(values, sections)))

    return of


@pytest.fixture
def reader(save, tmp_path, monkeypatch):
    """Runs a notebook's published cells in this process, in a folder of its own, with a line for its parameters."""
    folder = save("mine", "far/from/the/reader/cells.csv").parent
    monkeypatch.chdir(folder)
    monkeypatch.setattr(parameters, "_carried", parameters._Carried())

    def run(inputs, line="", named=("data", "model", "index")):
        cells = [
            {"metadata": {"tags": ["parameters"]}, "source": "\n".join(f"{name} = None" for name in named)},
            {"metadata": {"tags": ["injected-parameters"]}, "source": ""},
        ]
        _, unset, carried = Given(list(named), inputs).carried_by(Executed("one", "", cells)).cells
        variables = {}
        exec("\n".join([unset["source"], line, carried["source"]]), variables)
        return parameters.settings_of({name: variables[name] for name in named})

    return run


def seen(cells):
    return json.loads("".join(cells[-1]["outputs"][0]["text"]))


@pytest.mark.slow
def test_an_implied_section_is_read_and_decides_reuse_only_while_it_is_implied(
    inputs, save, tmp_path, capsys, monkeypatch
):
    monkeypatch.setenv(keeping.ENVIRONMENT, str(tmp_path))
    monkeypatch.setattr(sharing, "is_packaged", lambda _: True)
    notebook = save(NOTEBOOK, "copy/notebooks/one.py")

    def run(**sections):
        (executed,) = run_notebooks({"one": notebook}, inputs(**sections))
        return executed, "reused" in capsys.readouterr().err

    executed, _ = run()
    assert executed.sections() == {"data", "model", "index", "catchability"} and "gam" not in seen(executed.cells)
    executed, reused = run(gam={"gamma": 4})
    assert reused and "'gamma': 4" in executed.text
    executed, _ = run(index={"method": "gam"})
    assert "gam" in executed.sections() and seen(executed.cells)["gam"]["gamma"] == 3
    executed, reused = run(index={"method": "gam"}, gam={"gamma": 4})
    assert not reused and seen(executed.cells)["gam"]["gamma"] == 4


@pytest.mark.slow
def test_papermill_changes_one_key_of_a_downloaded_notebook_which_holds_no_path_or_name(inputs, save, tmp_path):
    (executed,) = run_notebooks({"one": save(NOTEBOOK.replace("print(", "text = ("), "one.py")}, inputs())
    assert str(tmp_path) not in executed.text and "The author" not in executed.text
    assert executed.cells[0]["source"].startswith("This notebook needs `cells.csv`. Put it in the folder")
    notebook = nbformat.reads(executed.text, 4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell("print(text)"))
    folder = save("mine", "far/from/the/reader/cells.csv").parent
    shutil.rmtree(tmp_path / "author")
    rerun = seen(papermill.execute_notebook(notebook, None, {"index": {"seed": 5}}, cwd=folder).cells)
    assert (rerun["index"]["seed"], rerun["read"]) == (5, "mine")
    assert (rerun["model"]["constant"], rerun["model"]["weight_by_hooks"]) == (0.2, True)


def test_a_key_in_the_parameters_cell_changes_that_key_alone_whatever_paper_yml_says(reader, inputs, save):
    save("model: {constant: 7, random: []}", "far/from/the/reader/paper.yml")
    model = reader(inputs(), "model = {'constant': 0.05}").model
    assert model == loading.validate({"model": {"constant": 0.05, "weight_by_hooks": True}}).model
    assert reader(inputs(), "model = {}").model.weight_by_hooks


def test_another_method_has_its_own_series_and_the_builds_settings(reader, inputs):
    with pytest.raises(BuildError, match="'gam' without naming"):
        _ = reader(inputs()).gam
    settings = reader(inputs(), "index = {'method': 'gam'}")
    assert (settings.index.series, settings.gam.gamma) == ("cs", 3)
    assert reader(inputs(), "index = {'method': 'gam'}; gam = {'gamma': 5}").gam.gamma == 5


def test_a_missing_input_is_asked_for_and_another_file_of_its_name_is_pointed_out(reader, inputs, save, capsys):
    file = save("edited", "far/from/the/reader/cells.csv")
    assert reader(inputs()).data.file == file
    assert "is not the cells.csv that the build read" in capsys.readouterr().err
    right = save("mine", "far/from/the/reader/data/cells.csv")
    assert reader(inputs()).data.file == right and not capsys.readouterr().err
    file.unlink()
    right.unlink()
    with pytest.raises(InputError, match=r"Cannot find cells\.csv\. This notebook needs cells\.csv\. Put it in"):
        reader(inputs())


def test_a_change_that_cannot_apply_is_not_silent(reader, inputs, capsys):
    reader(inputs(), "trees = {'bags': 7}")
    assert "does not use the settings of trees" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"Did you mean 'model\.constant'"):
        reader(inputs(), "model = {'constnt': 1}")


def test_a_private_reference_level_stays_a_digest(reader, inputs, save):
    hauls = {"survey": {"file": save("mine", "author/cells.csv"), "reference": {"vessel": "Secret Maru"}}}
    given = inputs(hauls=hauls)
    survey = reader(given, "hauls = {'survey': {'power': 1.5}}", named=["hauls"]).hauls["survey"]
    assert survey.power == 1.5 and survey.file.is_file()
    assert survey.reference == given.settings["hauls"]["survey"]["reference"] != hauls["survey"]["reference"]
