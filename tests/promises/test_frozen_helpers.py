"""What was public in a release keeps working."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from sbt_cpue.compat import moved
from sbt_publish.notebooks import templates
from sbt_publish.workspace.create import create

HERE = Path(__file__).parent
RELEASES = ("0.1.0", "0.2.0", "0.3.0", "0.4.0")


def frozen(release):
    """By name, a helper's parameters."""
    text = (HERE / f"helpers_{release}.txt").read_text("utf-8")
    return {match[1]: match[2] for match in re.finditer(r"^([\w.]+)(\(.*\))?$", text, re.M)}


def calls(parameters):
    """The extremes of what these parameters allowed: least, all by position, and all by name."""
    old = inspect.signature(eval(f"lambda {parameters[1:-1]}: None")).parameters.values()
    either = [each for each in old if each.kind is each.POSITIONAL_OR_KEYWORD]
    named = [each for each in old if each.kind is each.KEYWORD_ONLY]
    required = {each.name: each.name for each in named if each.default is each.empty}
    more = ["more"] if any(each.kind is each.VAR_POSITIONAL for each in old) else []
    yield [each.name for each in either if each.default is each.empty], required
    yield [each.name for each in either] + more, required
    yield [], {each.name: each.name for each in (*either, *named)}


def accepts(helper, parameters):
    """Whether each of those calls still gives every argument to the parameter of its name."""
    new = inspect.signature(helper)
    try:
        bound = [new.bind(*given, **named).arguments for given, named in calls(parameters)]
    except TypeError:
        return False
    return all(name == value for each in bound for name, value in each.items() if isinstance(value, str))


def test_the_check_of_parameters_tells_a_safe_change_from_a_breaking_one():
    assert accepts(lambda a, b=1, c=2, *, d=3: None, "(a, b=...)")
    for broken in (lambda a, b: None, lambda a, c=1, b=1: None, lambda x, b=1: None, lambda a, *, b=1: None):
        assert not accepts(broken, "(a, b=...)")


@pytest.mark.parametrize("release", RELEASES)
def test_every_frozen_helper_takes_the_arguments_that_it_took(release):
    helpers = {name: pkgutil.resolve_name(f"sbt_cpue.{name}") for name in frozen(release)}
    assert [f"{name}{old}" for name, old in frozen(release).items() if old and not accepts(helpers[name], old)] == []


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES[:3])
def test_the_examples_of_an_earlier_manual_run(release, capsys):
    exec((HERE / f"api_{release}.txt").read_text("utf-8"), {})
    printed = capsys.readouterr().out
    assert "area:year" in printed
    assert "constant" in printed.splitlines()[-1]


@pytest.mark.slow
def test_the_examples_of_the_fourth_manual_run(tmp_path, monkeypatch, capsys):
    create(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec((HERE / "api_0.4.0.txt").read_text("utf-8"), {})
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("w0.8 index of the mixed model", "8+", "cpue", "area:year"))


@pytest.mark.parametrize(("old", "new"), moved.table().items())
def test_every_old_path_leads_to_the_present_definition(old, new):
    present = pkgutil.resolve_name(new)
    if ":" in old:
        assert pkgutil.resolve_name(f"sbt_cpue.{old}") is present
    else:
        module = importlib.import_module(f"sbt_cpue.{old}")
        names = [name for name, value in vars(present).items() if callable(value) and name[0] != "_"]
        assert [name for name in names if getattr(module, name) is not getattr(present, name)] == []


def test_a_template_can_quote_a_name_of_a_module_by_its_old_path():
    prediction = importlib.import_module("sbt_cpue.studies.backtest.prediction")
    assert templates.fill("{{ prediction.POWER }}", {"prediction": prediction}) == "1.5"
