"""Which cells' code a page shows, and what each fold is called."""

import ast
import re

EXHIBIT = {"figure": "Code that drew this figure", "table": "Code that made this table"}
OUTPUT = "Code for the output below"
CALCULATION = "Code for this section’s calculations"
_FENCE = "`" * 8
_WRITES = re.compile(r"""chapter\.write\(['"]""")


def fold(title: str, code: str) -> str:
    """As MyST."""
    return f"{_FENCE}{{folded-code}} {title}\n\n{code}\n{_FENCE}"


def is_prose(source: str) -> bool:
    """Whether a cell does nothing but write sentences, so that its code would only repeat the page."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # IPython's magics
        return False
    return all(_WRITES.match(ast.unparse(statement)) for statement in statements)
