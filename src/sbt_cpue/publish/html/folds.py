"""Which cells' code a page shows, and what each fold is called."""

import ast
import re

EXHIBIT = {"figure": "Code that drew this figure", "table": "Code that made this table"}
OUTPUT = "Code for the output below"
CALCULATION = "Code for this section’s calculations"
_FENCE = "`" * 8
_SPEAKS = re.compile(r"\.(say|write|finding|figure|table)\(")


def fold(title: str, code: str) -> str:
    """As MyST."""
    return f"{_FENCE}{{folded-code}} {title}\n\n{code}\n{_FENCE}"


def calculations(sources: list[str], has_prose: list[bool]) -> list[bool]:
    """Of a notebook's code cells, those that do more than speak: they are silent, or a later cell needs their names.

    A cell whose sentences do not apply to these data printed nothing, and so is known by its calls.
    """
    needed: set[str] = set()
    found = []
    for source, speaks in zip(reversed(sources), reversed(has_prose), strict=True):
        bound, read = _names(source)
        found.append(bool(bound & needed) or not (speaks or _SPEAKS.search(source)))
        needed = (needed - bound) | read
    return found[::-1]


def _names(source: str) -> tuple[set[str], set[str]]:
    """The names that a cell binds, and those that it takes from earlier cells."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # IPython's magics
        return set(), set(re.findall(r"\w+", source))
    bound: set[str] = set()
    read: set[str] = set()
    for statement in statements:
        parts = list(ast.walk(statement))
        names = [part for part in parts if isinstance(part, ast.Name)]
        stored = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        read |= {name.id for name in names} - stored - bound
        bound |= stored | {part.name for part in parts if isinstance(part, ast.FunctionDef)}
    return bound, read
