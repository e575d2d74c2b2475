"""What was public in a release keeps working."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from support import ROOT

HERE = Path(__file__).parent
RELEASES = ("0.1.0", "0.2.0")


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


def listed(heading):
    """The helpers in one of the manual's tables."""
    section = (ROOT / "docs" / "api.md").read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([\w.]+)` \|(.*)", section, re.M)
    return {f"{module}.{name}" for module, cells in rows for name in re.findall(r"`(\w+)`", cells)}


def used_by(notebook):
    """The package's functions, classes and constants that a notebook names."""
    nodes = list(ast.walk(ast.parse(notebook.read_text("utf-8"))))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("sbt_cpue")]
    names = {alias.asname or alias.name: f"{node.module}.{alias.name}" for node in imports for alias in node.names}
    modules = {short: name for short, name in names.items() if inspect.ismodule(pkgutil.resolve_name(name))}
    used = {name for short, name in names.items() if short not in modules}
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in modules:
            used.add(f"{modules[node.value.id]}.{node.attr}")
    for short, attribute in re.findall(r"(?<![\w.])(\w+)\.(\w+)", " ".join(templates(nodes))):
        if short in modules and hasattr(pkgutil.resolve_name(modules[short]), attribute):
            used.add(f"{modules[short]}.{attribute}")
    return {name.removeprefix("sbt_cpue.") for name in used}


def templates(nodes):
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return [tag for text in texts for tag in re.findall(r"(?s)\{[{%].*?[}%]\}", text)]


def todays():
    return {name for notebook in (ROOT / "notebooks").glob("*.py") for name in used_by(notebook)}


def test_the_manual_opens_with_what_todays_notebooks_use():
    assert sorted(listed("What the notebooks use")) == sorted(todays()), "mend the first table of docs/api.md"


def test_the_manual_keeps_the_old_names_apart():
    helpers = {name for release in RELEASES for name in frozen(release)}
    modules = {
        name for name in helpers if inspect.ismodule(pkgutil.resolve_name(f"sbt_cpue.{name.rpartition('.')[0]}"))
    }
    assert sorted(listed("Names of earlier releases")) == sorted(modules - todays())


@pytest.mark.parametrize("release", RELEASES)
def test_the_examples_of_an_earlier_manual_run(release, capsys):
    exec((HERE / f"api_{release}.txt").read_text("utf-8"), {})
    printed = capsys.readouterr().out
    assert "area:year" in printed
    assert "constant" in printed.splitlines()[-1]


def test_a_module_that_has_moved_keeps_its_old_path():
    for name in ("publish.verify:verify", "publish.machine:ONE_THREAD", "publish.pages:Contents", "publish.word:write"):
        assert pkgutil.resolve_name(f"sbt_cpue.{name}")
