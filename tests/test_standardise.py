"""One call gives the command's numbers, from a frame or from a file."""

import subprocess
import sys
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from typer.testing import CliRunner

import sbt_cpue as sbt
from sbt_cpue.cli import app
from sbt_cpue.observations.reading.layouts import read_catch_effort
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings import Data
from sbt_publish.notebooks.tables import csv_text
from sbt_publish.system import cache, keeping
from sbt_tables.files.frames import Frame

QUICK = {"index.draws": 50, "data.min_hooks": 5000}


@pytest.fixture(scope="module")
def sets():
    made = simulate(3, Scenario(years=(2010, 2013), visits=(130, 120), thinning=3)).sets
    return made[["latitude", "longitude"]].assign(
        date=pd.to_datetime(made[["year", "month"]].assign(day=1 + made.index % 28)),
        vessel="V" + made["vessel"].astype(str),
        hooks=made["hooks"].astype(int),
        catch=made["catch"],
    )


def standardise(data, settings=None):
    with sbt.quietly():
        return sbt.standardise(data, QUICK | (settings or {}))


@pytest.fixture(scope="module")
def index(sets):
    return standardise(sets)


@pytest.fixture(scope="module")
def rows_read(sets):
    return read_catch_effort(Data(), Frame.of(sets)).rows


@pytest.mark.parametrize(
    "settings",
    [
        {"catchability.correct": True, "catchability.creep": 0.01},
        pytest.param({"index.method": "field"}, marks=pytest.mark.slow),
    ],
    ids=["corrected", "field"],
)
def test_a_frame_gives_the_rows_that_the_command_prints_for_its_file(sets, save, settings):
    overrides = [f"--set={key}={value}" for key, value in {"data.file": save(sets), **QUICK, **settings}.items()]
    with sbt.quietly():
        printed = CliRunner().invoke(app, ["index", *overrides], catch_exceptions=False).stdout
    assert csv_text(standardise(sets, settings).indices) == printed


@pytest.mark.parametrize(
    "held",
    [
        lambda sets: sets.convert_dtypes(),
        lambda sets: sets.astype("category"),
        lambda sets: sets.astype(object).set_axis([0] * len(sets)),
        lambda sets: sets.set_index(["vessel", "date"]),
        lambda sets: sets.set_index("date").rename_axis(None),
        lambda sets: sets.assign(date=sets["date"].dt.tz_localize("Pacific/Auckland")),
        lambda sets: sets.assign(date=sets["date"].dt.tz_localize("Pacific/Auckland").astype(object)),
        lambda sets: sets.assign(date=sets["date"].dt.to_period("D"), vessel=sets["vessel"].str.encode("ascii")),
        lambda sets: sets.assign(date=sets["date"].dt.date).join(pd.DataFrame({7: 'a, "b"\nc', None: 1}, sets.index)),
    ],
)
def test_the_way_that_pandas_holds_a_frame_changes_nothing(sets, rows_read, held):
    frame = held(sets)
    before = frame.copy()
    rows = read_catch_effort(Data(), Frame.of(frame)).rows.set_axis(rows_read.index)
    # A cell of two lines changes the numbers of the rows, and `part` is made from them.
    pd.testing.assert_frame_equal(rows.drop(columns="part"), rows_read.drop(columns="part"), check_exact=True)
    pd.testing.assert_frame_equal(frame, before)


def test_a_frame_gets_the_warnings_of_its_file_once_and_at_the_callers_line(sets, save):
    flawed = pd.concat([sets, sets.tail(3)]).astype({"catch": "Int64", "hooks": float})
    flawed.iloc[5:9, flawed.columns.get_loc("catch")] = pd.NA
    flawed.iloc[20, flawed.columns.get_loc("hooks")] = np.nan
    with warnings.catch_warnings(record=True, action="always") as caught:
        of_frame = sbt.standardise(flawed, QUICK)
    of_file = standardise(save(flawed))
    assert [(str(one.message), one.filename) for one in caught] == [(text, __file__) for text in of_frame.warnings]
    assert [text.replace("The data frame", "input.csv") for text in of_frame.warnings] == of_file.warnings
    assert all(part in " ".join(of_frame.warnings) for part in ("blank catch", "identical", "hooks"))
    assert of_frame.indices.equals(of_file.indices) and of_frame.checks.equals(of_file.checks)
    assert "Retrospective bias" in set(of_frame.checks["check"])


def test_the_age_groups_of_a_frame_are_of_that_frame(sets):
    by_age = sets.drop(columns="catch").join(pd.DataFrame({3: 1, 4: sets["catch"], 5: sets["catch"][::-1].to_numpy()}))
    group = standardise(by_age, {"index.ages": 4}).by_age
    assert group["estimate"].tolist() == standardise(sets).indices.query("series == 'w0.8'")["estimate"].tolist()


def test_no_settings_file_cache_or_folder_is_touched(sets, index, tmp_path, monkeypatch):
    (tmp_path / "paper.yml").write_text("data: {years: [2011, 2012]}")
    monkeypatch.chdir(tmp_path)
    for name in (cache.ENVIRONMENT, keeping.ENVIRONMENT):
        monkeypatch.setenv(name, str(tmp_path))
    assert standardise(sets).indices.equals(index.indices)
    assert [path.name for path in tmp_path.iterdir()] == ["paper.yml"]


def test_predictions_are_for_the_rows_of_the_data_as_they_stand(sets, index):
    places = sets.iloc[[400, 3, 90]]
    cells = pd.DataFrame({"year": places["date"].dt.year, "month": places["date"].dt.month})
    cells = cells.assign(lat=-places["latitude"] // 5 * 5, lon=places["longitude"] // 5 * 5)
    predicted = index.predict(places)
    assert predicted.index.equals(places.index) and predicted.equals(index.predict(cells)) and predicted.is_unique
    with pytest.raises(sbt.InputError, match="month 13"):
        index.predict(cells.assign(month=13))


def test_a_year_is_the_calendar_year_of_the_data_where_seasons_start_later(sets):
    index = standardise(sets, {"data.first_month": 7})
    may = sets[sets["date"].dt.strftime("%Y-%m") == "2012-05"].head(1)
    by_year = may.drop(columns="date").assign(year=2012, month=5)
    of_season = index._index.estimator.predict(by_year[["year", "month", "latitude", "longitude"]].assign(year=2011))
    assert index.predict(may).tolist() == index.predict(by_year).tolist() == of_season.tolist()


def test_it_displays_its_last_years_and_its_figure_leaves_the_users_style(index):
    last = index.indices.query("series == 'w0.8'").iloc[-1]
    shown, _ = DisplayFormatter().format(index)
    assert "<table" in shown["text/html"]
    assert all(f"{last.estimate:.3f}" in shown[kind] and "mixed model" in shown[kind] for kind in shown)
    with matplotlib.rc_context({"font.size": 21}):
        figure = index.plot()
        assert matplotlib.rcParams["font.size"] == 21
    assert figure.axes[0].lines[0].get_ydata()[-1] == last.estimate
    assert "image/png" in DisplayFormatter().format(figure)[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sets: sbt.standardise(None), "pandas frame or the path"),
        (lambda sets: sbt.standardise("absent.csv"), "absent.csv"),
        (lambda sets: sbt.standardise(sets.head(0)), "empty"),
        (lambda sets: sbt.standardise(sets.drop(columns="hooks")), "data.columns.hooks"),
        (lambda sets: sbt.standardise(sets, {"index.metod": "gam"}), r"'index.method'\?"),
        (lambda sets: sbt.standardise(sets, ["index.method=gam"]), "dictionary"),
        (lambda sets: sbt.standardise(sets, {"data.file": "other.csv"}), "first argument"),
        (lambda sets: sbt.standardise(sets, {"data.file": sets}), "data.file"),
        (lambda sets: sbt.standardise(sets, {"index.ages": ["4+"]}), "index.ages needs catch by age"),
    ],
)
def test_bad_data_and_settings_are_input_errors(sets, call, message):
    with pytest.raises(sbt.InputError, match=message), sbt.quietly():
        call(sets)


def test_a_setting_that_has_no_effect_is_named(sets):
    assert "settings of gam have no effect" in standardise(sets, {"gam.gamma": 3}).warnings[0]


def test_importing_the_package_loads_no_slow_library():
    code = "import sys, sbt_cpue; sys.exit(bool({'numpy', 'pandas', 'pydantic', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
