"""Which notebooks are the package's own, and so may share fits and a kernel. It is decided by comparing their code.

A notebook is compared with the packaged one of its name, and with those of earlier releases, which have a line each in
released.txt. What a template calls is code too, since it could change a fit or read a file.
"""

import ast
import contextlib
import hashlib
import itertools
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from jinja2 import TemplateSyntaxError, nodes

from sbt_publish.notebooks import templates
from sbt_publish.notebooks.cell_options import LOAD, PARAMETERS
from sbt_publish.notebooks.executed import is_packaged_name
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project

_CHANGE_THE_RUN = {PARAMETERS, LOAD, "skip-execution", "raises-exception"}  # tags
# By method of `Chapter`, the position of its first argument that is prose.
_PROSE = {"write": 0, "say": 0, "finding": 0, "fill": 0, "stop_if": 1, "figure": 2, "table": 2}
_ONLY_PRINT = ("write", "say", "finding")
# Any template may call these methods, since they only read. Their arguments must be literal, and without keywords.
_READ = (
    "abs", "all", "any", "count", "dropna", "first", "get", "head", "idxmax", "idxmin", "items", "iterrows",
    "itertuples", "keys", "last", "lower", "max", "mean", "median", "min", "nunique", "quantile", "round", "std", "sum",
    "tail", "tolist", "unique", "upper", "values",
)  # fmt: skip
_TAKE_A_FUNCTION = ("span", "from_to")  # of `words`


@dataclass(frozen=True)
class Code:
    """A notebook without its prose."""

    digest: str
    """Of the statements in its code cells, however they are laid out, commented, or divided among cells."""
    calls: frozenset[str]
    """The functions that its templates call, other than those that only read. These are code too."""

    @classmethod
    def of(cls, script: Script) -> Self:
        """Raises `SyntaxError` or `TemplateSyntaxError` if it is not plain Python and Jinja."""
        prose = _WithoutProse()
        statements = []
        for cell in (cell for cell in script.runnable().cells if cell.cell_type == "code"):
            tags = sorted(_CHANGE_THE_RUN.intersection(cell.metadata["tags"]))
            statements += [(tags, _outline(statement)) for statement in prose.visit(ast.parse(cell.source)).body]
        calls = frozenset(call for template in prose.templates for call in _calls(template))
        return cls(hashlib.sha256(repr(statements).encode()).hexdigest()[:24], calls)


def is_packaged(script: Script) -> bool:
    """Whether its code is that of a notebook of this release or an earlier one, whatever its prose says."""
    current = _current(script.path.stem)
    if current and current.content == script.content and current.path.suffix == script.path.suffix:
        return True
    try:
        code = Code.of(script)
        known = itertools.chain(_released(script.path.stem), map(Code.of, [current] if current else []))
        return any(code.digest == ours.digest and code.calls <= ours.calls for ours in known)
    except (SyntaxError, TemplateSyntaxError):
        return False


def line_for(release: str, script: Script) -> str:
    """The line of released.txt for a notebook of this release."""
    code = Code.of(script)
    return " ".join([release, script.path.stem, code.digest, *sorted(code.calls)])


def _current(name: str) -> Script | None:
    """In a clone of the project an author may add to notebooks/ or edit it, so the last commit is the package's."""
    path = project().packaged / "notebooks" / f"{name}.md"
    if not (is_packaged_name(name) and path.is_file()):
        return None
    if (project().packaged / ".git").is_dir():
        with contextlib.suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "show", f"HEAD:notebooks/{path.name}"]
            return Script(path, subprocess.run(command, cwd=project().packaged, capture_output=True, check=True).stdout)
    return Script.read(path)


def _released(name: str) -> Iterator[Code]:
    records = project().records
    for line in (records / "released.txt").read_text("utf-8").splitlines() if records else ():
        _, notebook, digest, *calls = line.split()
        if notebook == name:
            yield Code(digest, frozenset(calls))


class _WithoutProse(ast.NodeTransformer):
    """Takes out the literal texts that a notebook gives to `chapter`, and collects those that are templates."""

    def __init__(self) -> None:
        self.templates: list[str] = []

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        self.generic_visit(node)
        call = node.value
        if isinstance(call, ast.Call) and _method(call) in _ONLY_PRINT:
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
            return None if all(isinstance(argument, ast.Constant) for argument in arguments) else node
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if (method := _method(node)) in _PROSE:
            named = [keyword.value for keyword in node.keywords if keyword.arg in ("caption", "alt", "reason")]
            texts = [_taken(argument) for argument in (*node.args[_PROSE[method] :][:1], *named)]
            if method in ("write", "fill", "stop_if"):
                self.templates += texts
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if [ast.unparse(target) for target in node.targets] == ["caption"]:
            self.templates.append(_taken(node.value))  # it may be filled later
        return self.generic_visit(node)


def _method(call: ast.Call) -> str:
    """Its name, if this is a call of a method of `chapter`."""
    is_ours = isinstance(call.func, ast.Attribute) and getattr(call.func.value, "id", "") == "chapter"
    return getattr(call.func, "attr", "") if is_ours else ""


def _taken(node: ast.expr) -> str:
    """The text of a literal, which is left empty."""
    if isinstance(node, ast.Constant) and isinstance(text := node.value, str):
        node.value = ""
        return text
    return ""


def _outline(node: object) -> object:
    """As `ast.dump`, but without the empty fields and pieces of text in which the versions of Python differ."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["f", *(_outline(part) for part in node.values if getattr(part, "value", None) != "")]
    if isinstance(node, ast.AST):
        fields = sorted((name, _outline(value)) for name, value in ast.iter_fields(node) if value not in (None, []))
        return type(node).__name__, fields
    return [_outline(item) for item in node] if isinstance(node, list) else node


def _calls(template: str) -> Iterator[str]:
    """Each as its name and the kinds of its arguments, such as `.drop(_,inplace)`."""
    for call in templates.parse(template).find_all((nodes.Call, nodes.Filter)):
        assert isinstance(call, nodes.Call | nodes.Filter)
        arguments = ["_"] * len(call.args) + [str(keyword.key) for keyword in call.kwargs]
        arguments += ["*"] * bool(call.dyn_args or call.dyn_kwargs)
        if isinstance(call, nodes.Filter):
            name, given = call.name, call.args
            if name == "map" and given:
                name, given = getattr(given[0], "value", "span"), given[1:]
        elif _is_of_words(call.node):
            name, given = _name(call.node)[1:], call.args[1:]
        else:
            if not _only_reads(call, arguments):
                yield f"{_name(call.node)}({','.join(arguments)})"
            continue
        if name in _TAKE_A_FUNCTION:
            functions = [*given, *(keyword.value for keyword in call.kwargs), call.dyn_args, call.dyn_kwargs]
            others = (one for one in functions if one and not isinstance(one, nodes.Const) and not _is_of_words(one))
            yield from (f"{_name(function)}(_)" for function in others)


def _only_reads(call: nodes.Call, arguments: list[str]) -> bool:
    if isinstance(call.node, nodes.Getattr) and not isinstance(call.node.node, nodes.Const):  # as in "{}".format(x)
        is_literal = len(arguments) == sum(isinstance(argument, nodes.Const) for argument in call.args)
        return call.node.attr in _READ and is_literal
    return isinstance(call.node, nodes.Getattr) or _name(call.node) == "range"


def _is_of_words(node: nodes.Node) -> bool:
    return (
        isinstance(node, nodes.Getattr)
        and _name(node.node).lstrip(".") == "words"
        and node.attr in project().words.__all__
    )


def _name(node: nodes.Node) -> str:
    return f".{node.attr}" if isinstance(node, nodes.Getattr) else getattr(node, "name", "?")
