"""The libraries know nothing of the fishery, and every import runs downwards."""

import ast
import graphlib

import pytest
from support import ROOT

SOURCES = ROOT / "src"
LIBRARIES = {"sbt_tables": set(), "sbt_solvers": set(), "sbt_publish": {"sbt_tables"}}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (".".join(filter(None, (getattr(node, "module", ""), alias.name))) for alias in node.names)


def parts_used(package):
    """By folder or loose module of a package, the others that it imports."""
    parts = {path.stem for path in (SOURCES / package).iterdir()} - {"__init__"}
    uses = {}
    for path in (SOURCES / package).rglob("*.py"):
        part = path.relative_to(SOURCES / package).with_suffix("").parts[0]
        names = {name.split(".")[1] for name in imported(path) if name.startswith(f"{package}.")}
        uses.setdefault(part, set()).update(names & parts - {part})
    return uses


@pytest.mark.parametrize("library", LIBRARIES)
def test_no_library_imports_the_helper_package(library):
    names = {name.split(".")[0] for path in (SOURCES / library).rglob("*.py") for name in imported(path)}
    assert {name for name in names if name.startswith("sbt_")} - LIBRARIES[library] == {library, "sbt_errors"}


@pytest.mark.parametrize("package", ["sbt_tables", "sbt_solvers", "sbt_publish"])
def test_the_parts_of_a_package_have_no_cycle(package):
    uses = parts_used(package)
    assert any(uses.values())
    graphlib.TopologicalSorter(uses).prepare()  # raises at a cycle


def test_only_the_root_of_the_package_imports_compat():
    assert [part for part, uses in parts_used("sbt_cpue").items() if "compat" in uses] == ["__init__"]
