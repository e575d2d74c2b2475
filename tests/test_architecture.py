"""The libraries know nothing of the fishery, and every import runs downwards."""

import ast
import graphlib
import inspect
import pkgutil
import re

import pytest
from support import ROOT

import sbt_cpue as sbt

SOURCES = ROOT / "src"
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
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


@pytest.mark.parametrize("package", [*LIBRARIES, "sbt_cpue"])
def test_the_parts_of_a_package_have_no_cycle(package):
    uses = parts_used(package)
    assert any(uses.values())
    graphlib.TopologicalSorter(uses).prepare()  # raises at a cycle


def test_only_the_root_of_the_package_imports_compat():
    assert [part for part, uses in parts_used("sbt_cpue").items() if "compat" in uses] == ["__init__"]


def test_the_way_to_the_mixed_models_index_is_short():
    table = PAGE.partition("| File | Step |")[2].partition("\n\n")[0]
    files = [SOURCES / "sbt_cpue" / name for name in re.findall(r"`(.+?\.py)`", table)]
    assert len(files) > 5
    assert sum(len(file.read_text("utf-8").splitlines()) for file in files) < 2000


def test_each_equation_of_the_paper_has_its_functions():
    notebooks = "".join(path.read_text("utf-8") for path in (ROOT / "notebooks").glob("*.md"))
    rows = dict(re.findall(r"^\| `(eq-[\w-]+)`.*\| (.*) \|$", PAGE, re.M))
    assert set(rows) == set(re.findall(r"\$\$ \((eq-[\w-]+)\)", notebooks))
    assert all(callable(pkgutil.resolve_name(name.strip("`"))) for row in rows.values() for name in row.split(", "))


@pytest.mark.parametrize("package", [sbt, sbt.plots, sbt.words], ids=lambda package: package.__name__)
def test_a_public_name_is_that_of_its_definition_and_describes_its_parameters(package):
    public = {name: value for name in package.__all__ if callable(value := getattr(package, name))}
    assert [name for name, value in public.items() if value.__name__ != name] == []
    undescribed = [
        f"{name}({parameter})"
        for name, value in public.items()
        if not (inspect.isclass(value) and issubclass(value, Exception))
        for parameter in inspect.signature(value).parameters
        if not re.search(rf"`{parameter}`|^ *(\w+, )*\**{parameter}(, \w+)*$", value.__doc__, re.M)
    ]
    assert undescribed == []
