"""What `make paper`, the Windows steps and environment.yml install."""

import ast
import sys
import tomllib
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OURS = {path.stem for path in (ROOT / "src").glob("sbt_*")}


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

    files = (ROOT / "src").rglob("*.py")
    modules = {name for file in files for name in imported(file)} - {*sys.stdlib_module_names, *OURS}
    providers = metadata.packages_distributions()
    declared = names(PROJECT["dependencies"])
    assert [name for name in modules if not names(providers.get(name, [name])) & declared] == []


def test_an_intel_mac_is_not_asked_for_numba_which_has_no_wheel_there():
    def compilers(lines, system, processor):
        machine = {"sys_platform": system, "platform_machine": processor}
        wanted = {line.name for line in map(Requirement, lines) if not line.marker or line.marker.evaluate(machine)}
        return wanted & {"numba", "llvmlite"}

    files = [(ROOT / file).read_text("utf-8").splitlines() for file in ("requirements.txt", "constraints.txt")]
    for lines in (PROJECT["dependencies"], *files):
        assert not compilers(lines, "darwin", "x86_64")
        assert compilers(lines, "darwin", "arm64") and compilers(lines, "linux", "x86_64")


def test_the_extras_are_pinned_and_change_no_pin_of_a_build():
    everything = pins("constraints.txt")
    assert pins("requirements.txt") <= everything
    extras = names(line for lines in PROJECT["optional-dependencies"].values() for line in lines)
    assert extras - {"sbt-cpue"} <= {name for name, _ in everything}
