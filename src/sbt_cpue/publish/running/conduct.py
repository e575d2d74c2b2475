"""Whether an author's notebook might change the code that it calls. Most only reword or add exhibits, and do not.

This guards against accidents, and not against malice: a notebook can do whatever its author can.
"""

import ast
import importlib.util
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_PACKAGE = "sbt_cpue"
_PUT_BACK = {_PACKAGE, "numpy", "pandas", "typing"}  # by `afresh.forget`, or without any state that matters
_ALTERS = re.compile(r"update|pop(item)?|clear|append|extend|insert|remove|add|discard|sort|reverse|seed|set\w*")
_PATCHES = {"setattr", "delattr", "__setattr__", "patch", "exec", "eval", "__import__", "import_module"}


@dataclass(frozen=True)
class Conduct:
    """What a notebook can be trusted with."""

    shares_kernel: bool = True
    own_fits: str = ""
    """Why its fits may not be the package's own, so that it neither takes nor keeps any. Follows the word "it"."""

    @classmethod
    def of(cls, source: str) -> Self:
        """From the text of a jupytext notebook."""
        try:
            nodes = list(ast.walk(ast.parse(source)))
        except SyntaxError:  # such as IPython's own syntax
            return cls(False, "is not plain Python")
        imported = dict(_imports(nodes))
        libraries = {name: library for name, library in imported.items() if name.isidentifier()}
        altered = [(libraries[root], text) for root, text in _alterations(nodes) if root in libraries]
        named = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes if not _is_method(node)}
        causes = [f"changes {text}" for library, text in altered if library == _PACKAGE]
        causes += [f"calls {name}" for name in sorted(_PATCHES & named)]
        causes += [f"imports {library}" for library in imported.values() if not _is_installed(library)]
        if re.search(r"^\s*# ?%run\b", source, re.M):
            causes.append("runs another file")
        if causes:
            return cls(False, causes[0])
        has_magic = re.search(r"^\s*# ?%[a-z]", source, re.M)
        return cls(not (altered or has_magic) and set(imported.values()) <= _PUT_BACK)


def _imports(nodes: list[ast.AST]) -> Iterator[tuple[str, str]]:
    """Each imported name, and the top package that it comes from."""
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.asname or alias.name.partition(".")[0], alias.name.partition(".")[0]
        elif isinstance(node, ast.ImportFrom):
            library = (node.module or "").partition(".")[0]
            yield from ((alias.asname or alias.name.replace("*", f"{library}.*"), library) for alias in node.names)


def _alterations(nodes: list[ast.AST]) -> Iterator[tuple[str, str]]:
    """Each thing that is altered in place, as in `a.b = 1` or `a.b.update(c)`: its first name, and its whole text."""
    for node in nodes:
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            target: ast.expr = node
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and _ALTERS.fullmatch(node.func.attr):
            target = node.func.value
        else:
            continue
        root = target
        while isinstance(root, ast.Attribute | ast.Subscript):
            root = root.value
        if isinstance(root, ast.Name):
            yield root.id, ast.unparse(target)


def _is_method(node: ast.AST) -> bool:
    """A frame has an `eval`, and a figure a `patch`."""
    return isinstance(node, ast.Attribute) and node.attr in ("eval", "patch") and "mock" not in ast.unparse(node)


def _is_installed(library: str) -> bool:
    if library == _PACKAGE or library in sys.stdlib_module_names:
        return True
    spec = importlib.util.find_spec(library) if library else None
    return bool(spec and spec.origin and {"site-packages", "dist-packages"} & set(Path(spec.origin).parts))
