"""What was public in a release keeps working."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path

from support import ROOT

HERE = Path(__file__).parent
FROZEN = {
    match[1]: match[2]
    for match in re.finditer(r"^([\w.]+)(\(.*\))?$", (HERE / "helpers_0.1.0.txt").read_text("utf-8"), re.M)
}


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


def test_every_frozen_helper_takes_the_arguments_that_it_took():
    helpers = {name: pkgutil.resolve_name(f"sbt_cpue.{name}") for name in FROZEN}
    assert [f"{name}{old}" for name, old in FROZEN.items() if old and not accepts(helpers[name], old)] == []


def listed(column):
    """The helpers in a column of the manual's table."""
    rows = re.findall(r"^\| `([\w.]+)` \|(.*)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    return {f"{module}.{name}" for module, cells in rows for name in re.findall(r"`(\w+)`", cells.split("|")[column])}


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
    return {name.removeprefix("sbt_cpue.") for name in used}


def test_the_manual_lists_them():
    assert listed(0) == {name for name in FROZEN if name.rpartition(".")[0] not in FROZEN}


def test_the_manual_lists_what_todays_notebooks_add():
    used = {name for notebook in (ROOT / "notebooks").glob("*.py") for name in used_by(notebook)}
    assert sorted(listed(1)) == sorted(used - listed(0)), "mend the last column of the table in docs/api.md"


def test_the_examples_of_the_first_manual_run(capsys):
    exec((HERE / "api_0.1.0.txt").read_text("utf-8"), {})
    printed = capsys.readouterr().out
    assert "area:year" in printed
    assert "constant" in printed.splitlines()[-1]
