"""What holds for every packaged notebook, whatever the data."""

import ast
import re
from functools import cache

import jupytext
import pytest
from jinja2 import meta, nodes
from support import ROOT

from sbt_cpue import __version__
from sbt_publish.notebooks import templates
from sbt_publish.notebooks.script import Script
from sbt_publish.system.software import release

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.md"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@cache
def code(path):
    """Every node of the code that is run, in which a Markdown template is a call of `chapter.write`."""
    cells = Script.read(path).runnable().cells
    return [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]


def written(path):
    """Its templates: Markdown cells, captions and the reasons for stopping."""
    for node in code(path):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("write", "fill", "stop_if"):
            yield from (text for argument in node.args if isinstance(text := getattr(argument, "value", 0), str))


def defined(path):
    names = {node.id for node in code(path) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    names |= {node.name for node in code(path) if isinstance(node, ast.FunctionDef)}
    names |= {node.arg for node in code(path) if isinstance(node, ast.arg)}
    return names | {node.asname or node.name for node in code(path) if isinstance(node, ast.alias)}


def test_the_notebooks_are_all_markdown():
    assert len(NOTEBOOKS) > 12
    assert not [*(ROOT / "notebooks").glob("*.py"), *(ROOT / "notebooks").glob("*.ipynb")]


@each_notebook
def test_every_template_reads_only_names_that_its_notebook_defines(path):
    """A template that Python's `if` skips is not even parsed in a build, and a linter cannot see what it reads."""
    for template in written(path):
        parsed = templates.parse(template)
        assert not meta.find_undeclared_variables(parsed) - defined(path), template
        assert not [name for name, _ in templates._misspelt(parsed, dict.fromkeys(defined(path)))], template


@each_notebook
def test_its_templates_hold_only_values_and_conditions(path):
    for template in written(path):
        assert not list(templates.parse(template).find_all((nodes.Assign, nodes.AssignBlock, nodes.Macro)))
        assert not re.search(r"\{[{%]-|-[%}]\}", template), template


@each_notebook
def test_it_imports_only_the_package_numpy_pandas_and_matplotlib(path):
    imports = {ast.unparse(node) for node in code(path) if isinstance(node, ast.Import | ast.ImportFrom)}
    assert imports <= {
        "import sbt_cpue as sbt",
        "import numpy as np",
        "import pandas as pd",
        "import matplotlib.pyplot as plt",
    }


@each_notebook
def test_its_headings_and_equations_are_in_markdown_cells(path):
    cells = Script.read(path).notebook.cells
    assert cells[0].cell_type == "markdown"
    in_code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert not re.search(r"^\s*(##+ |\$\$)|chapter\.say\(", in_code, re.M)


@each_notebook
def test_its_header_names_its_release_and_survives_jupyter(path, tmp_path):
    named = Script.read(path).release
    assert release("0.5.0") <= release(named) <= release(__version__)
    jupytext.write(jupytext.read(path), tmp_path / path.name)
    assert Script.read(tmp_path / path.name).release == named
