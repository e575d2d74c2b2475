"""What `make paper`, the Windows steps and environment.yml install."""

import ast
import sys
import tomllib
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def pins(file):
    lines = map(Requirement, (ROOT / file).read_text("utf-8").splitlines())
    return {(canonicalize_name(line.name), str(line.specifier)) for line in lines}


def names(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_a_build_installs_all_that_it_imports_and_no_tool_of_the_extras():
    installed = {name for name, _ in pins("requirements.txt")}
    assert names(PROJECT["dependencies"]) <= installed
    assert not installed & {"playwright", "mypy", "ruff", "pytest", "jupyterlab", "jupyter-server"}

    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "notebooks").glob("*.py")]
    modules = {name for file in files for name in imported(file)} - {*sys.stdlib_module_names, "sbt_cpue"}
    providers = metadata.packages_distributions()
    assert [name for name in modules if not names(providers.get(name, [name])) & installed] == []


def test_the_extras_are_pinned_and_change_no_pin_of_a_build():
    everything = pins("constraints.txt")
    assert pins("requirements.txt") <= everything
    extras = names(line for lines in PROJECT["optional-dependencies"].values() for line in lines)
    assert extras - {"sbt-cpue"} <= {name for name, _ in everything}
