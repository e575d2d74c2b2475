"""From the text of a formula to a tree, by the rules of R for names, numbers, calls and operators."""

import re
from dataclasses import dataclass

from sbt_errors import InputError

MAX_LENGTH = 4_000  # characters
MAX_DEPTH = 12  # levels of brackets
MAX_OPERATORS = 200

_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+|\#[^\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?L?(?![\w.]))
    |(?P<name>[\w.]+(?:::[\w.]+)?|`[^`\n]+`)
    |(?P<text>"[^"\n]*"|'[^'\n]*'|“[^”\n]*”|‘[^’\n]*’)
    |(?P<sign>[-+*/:^~(),=])""",
    re.VERBOSE,
)
_PRECEDENCE = {"~": 1, "+": 2, "-": 2, "*": 3, "/": 3, ":": 4, "^": 5}
_MISPLACED = {
    "|": 'Write a random effect such as (1 | group) as s(group, bs="re").',
    "$": "Give the name of the column alone.",
    "<": "Give the formula alone, without an assignment or a comparison.",
    **dict.fromkeys("\"'`“‘", "This quotation is not closed on its line."),
}
_SHOWN = 45  # characters on each side of a fault


@dataclass(frozen=True)
class Place:
    """A run of characters in a formula, at which an error can point."""

    source: str
    """What the formula is called in messages."""
    text: str
    start: int
    stop: int

    @property
    def typed(self) -> str:
        """The characters themselves."""
        return self.text[self.start : self.stop]

    def to(self, other: "Place") -> "Place":
        """Return the run from the start of this place to the end of `other`."""
        return Place(self.source, self.text, self.start, other.stop)


class FormulaError(InputError):
    """A fault in a formula. The message shows the line of the formula, and marks the place."""


def fault(place: Place, message: str) -> FormulaError:
    """Make the error that gives `message` and points at `place`."""
    before = place.text[: place.start].split("\n")
    column = len(before[-1])
    where = f"line {len(before)}, " if "\n" in place.text.strip() else ""
    lead = before[-1] if column <= _SHOWN else "..." + before[-1][-_SHOWN:]
    rest = place.text[place.start :].split("\n")[0]
    width = max(min(place.stop - place.start, len(rest), 2 * _SHOWN), 1)
    if len(rest) > width + _SHOWN:
        rest = rest[: width + _SHOWN] + "..."
    line = "".join(character if character.isprintable() else " " for character in lead + rest)
    marks = " " * len(lead) + "^" * width
    return FormulaError(f"{place.source}, {where}character {column + 1}: {message}\n    {line}\n    {marks}")


@dataclass(frozen=True)
class Node:
    """A token, or a branch of the tree."""

    kind: str
    """`name`, `number`, `text`, `call`, `argument` (a named one), `sign` (an operator) or `end`."""
    value: str
    place: Place
    children: tuple["Node", ...] = ()

    def is_sign(self, *signs: str) -> bool:
        """Say whether this is one of the operators or brackets `signs`."""
        return self.kind == "sign" and self.value in signs


def read_tree(text: str, source: str) -> Node:
    """Parse `text`, which messages call `source`. Any fault raises `FormulaError`."""
    if len(text) > MAX_LENGTH:
        place = Place(source, text, MAX_LENGTH, len(text))
        raise fault(place, f"The formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
    parser = _Parser(_tokens(text, source))
    tree = parser.expression()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


def _tokens(text: str, source: str) -> list[Node]:
    tokens: list[Node] = []
    opened: list[Place] = []
    start = operators = 0
    while start < len(text):
        match = _TOKEN.match(text, start)
        if match is None:
            remedy = _MISPLACED.get(text[start], "Put the name of a column in `backticks` if it has such a character.")
            raise fault(
                Place(source, text, start, start + 1), f"The character {text[start]!r} cannot be read. {remedy}"
            )
        place = Place(source, text, *match.span())
        start = match.end()
        kind = str(match.lastgroup)
        if kind == "space":
            continue
        token = Node(kind, match[0][1:-1] if kind == "text" else match[0].strip("`"), place)
        tokens.append(token)
        operators += token.is_sign(*_PRECEDENCE)
        if token.is_sign("("):
            opened.append(place)
        elif token.is_sign(")"):
            if not opened:
                raise fault(place, "This bracket was never opened.")
            opened.pop()
        if len(opened) > MAX_DEPTH:
            raise fault(place, f"The brackets are nested too deeply. The limit is {MAX_DEPTH} levels.")
        if operators > MAX_OPERATORS:
            raise fault(place, f"The formula is too long. The limit is {MAX_OPERATORS} operators.")
    if opened:
        raise fault(opened[-1], "This bracket is never closed.")
    end = tokens[-1].place.stop if tokens else 0
    return [*tokens, Node("end", "", Place(source, text, end, end))]


class _Parser:
    """Precedence climbing over a list of tokens."""

    def __init__(self, tokens: list[Node]) -> None:
        self.tokens = tokens[::-1]

    @property
    def next(self) -> Node:
        return self.tokens[-1]

    def expression(self, above: int = 0) -> Node:
        left = self.operand()
        while self.next.is_sign(*_PRECEDENCE) and _PRECEDENCE[self.next.value] > above:
            sign = self.tokens.pop()
            right = self.expression(_PRECEDENCE[sign.value])
            left = Node("sign", sign.value, left.place.to(right.place), (left, right))
        return left

    def operand(self) -> Node:
        token = self.tokens.pop()
        if token.is_sign("+", "-", "~"):
            inner = self.expression(_PRECEDENCE[token.value])
            return Node("sign", token.value, token.place.to(inner.place), (inner,))
        if token.is_sign("("):
            inner = self.expression()
            return Node(inner.kind, inner.value, token.place.to(self.close()), inner.children)
        if token.kind in ("sign", "end"):
            raise fault(token.place, "A term or a value is missing here.")
        if token.kind != "name" or not self.next.is_sign("("):
            return token
        self.tokens.pop()
        arguments = [] if self.next.is_sign(")") else [self.argument()]
        while self.next.is_sign(","):
            self.tokens.pop()
            arguments.append(self.argument())
        return Node("call", token.value.split("::")[-1], token.place.to(self.close()), tuple(arguments))

    def argument(self) -> Node:
        if self.next.kind != "name" or not self.tokens[-2].is_sign("="):
            return self.expression()
        name = self.tokens.pop()
        self.tokens.pop()
        value = self.expression()
        return Node("argument", name.value, name.place.to(value.place), (value,))

    def close(self) -> Place:
        if not self.next.is_sign(")"):
            raise self.unexpected()
        return self.tokens.pop().place

    def unexpected(self) -> FormulaError:
        if self.next.is_sign(",", "="):
            return fault(self.next.place, f"'{self.next.value}' is not expected here. Give the formula alone.")
        remedy = "Join terms with +, and put a name that has spaces in `backticks`."
        return fault(self.next.place, f"An operator or a comma is missing before this. {remedy}")
