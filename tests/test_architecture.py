import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "src" / "sbt_cpue"
EVERYWHERE = {"errors", "limits", "words"}
MAY_IMPORT = {
    "models": set(),
    "plots": set(),
    "indices": {"models"},
    "data": {"values", "settings"},
    "analysis": {"settings", "data", "models", "indices", "keeping"},
    "publish": {"settings", "loading", "console", "keeping", "plots"},
    "estimators": {"settings", "data", "models", "indices", "analysis", "keeping"},
    "studies": {"settings", "data", "models", "indices", "analysis", "estimators", "keeping", "publish"},
    "settings": {"values"},
    "values": set(),
    "loading": {"settings"},
    **{name: set() for name in sorted(EVERYWHERE)},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (".".join(filter(None, (getattr(node, "module", ""), alias.name))) for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_downwards(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    names = {name for file in files for name in imported(file)}
    assert files
    parts = {name.split(".")[1] for name in names if name.startswith("sbt_cpue.")} - {"__version__"}
    assert parts <= {part} | EVERYWHERE | MAY_IMPORT[part]
    assert part in ("plots", "publish") or not [name for name in names if name.startswith("matplotlib")]
