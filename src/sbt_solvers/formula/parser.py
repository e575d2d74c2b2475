"""From the tree of a formula to its terms. Whatever is not understood is an error that points at its place."""

from dataclasses import replace

from sbt_solvers.formula.syntax import FormulaError, Node, fault, read_tree
from sbt_solvers.formula.terms import SMOOTHS, Formula, FormulaTerm, Variable, distinct, suggestion

MAX_TERMS = 60
MAX_K = 2_000
BASES = ("tp", "cr", "cs", "cc", "re")
UNDERSTOOD = (
    "A formula may have columns, factor(x), log(x), a + b, a:b, a*b, offset(), s(), te() and ti(). A smooth takes k "
    f"and bs, which is one of {', '.join(BASES)}."
)
_FACTORS = ("factor", "as.factor")
_FUNCTIONS = (*SMOOTHS, *_FACTORS, "log", "offset")
_MOST_VARIABLES = 3  # of a smooth
_INSTEAD = {
    "by": 'For a smooth that changes with a number, use ti(x, z). For a factor, add s(f, factor(x), bs="re").',
    **dict.fromkeys(("poly", "ns", "bs", "I", "lo"), "For a curve, use s(x)."),
    **dict.fromkeys(("gam", "bam", "glm", "gamm", "formula", "as.formula"), "Give the formula alone."),
    "t2": "Use te().",
}


def parse(text: str, source: str = "The formula") -> Formula:
    """Read a formula of R's mgcv, which messages call `source`. The response and the `~` may be left out.

    Any fault raises `FormulaError`, which points at its place.

    >>> formula = parse("y ~ a*b + s(x, k = 5L, bs = 'cr')  # a comment")
    >>> [term.label for term in formula.terms]
    ['a', 'b', 'a:b', 's(x)']
    """
    tree = right = read_tree(text, source)
    response = None
    if tree.is_sign("~"):
        right = tree.children[-1]
        response = _variable(tree.children[0]) if len(tree.children) == 2 else None
    terms: list[FormulaTerm] = []
    offsets = []
    for node in _summands(right):
        if node.kind == "call" and node.value == "offset":
            offsets.append(_variable(_only_argument(node)))
        else:
            terms = _limited([*terms, *_expand(node)], node)
    return Formula(response, tuple(terms), tuple(offsets), tree.place)


def _summands(node: Node) -> list[Node]:
    """The parts of a sum, less those about the intercept. With a factor in the model, they change no fitted value."""
    if node.is_sign("+"):
        return [part for child in node.children for part in _summands(child)]
    if node.is_sign("-") and _is_intercept(node.children[-1]):
        return [part for child in node.children[:-1] for part in _summands(child)]
    return [] if _is_intercept(node) else [node]


def _is_intercept(node: Node) -> bool:
    return node.kind == "number" and _number(node) in (0, 1)


def _expand(node: Node) -> list[FormulaTerm]:
    if node.kind == "call" and node.value in SMOOTHS:
        return [_smooth(node)]
    if node.is_sign("+"):
        return _limited([term for child in node.children for term in _expand(child)], node)
    if not node.is_sign(":", "*"):
        return [FormulaTerm("fixed", (_variable(node),), node.place)]
    left, right = map(_expand, node.children)
    for term in (*left, *right):
        if term.kind != "fixed":
            raise fault(term.place, f"A smooth cannot be joined to a term by '{node.value}'. Use ti() or te().")
    products = [FormulaTerm("fixed", a.variables + b.variables, node.place) for a in left for b in right]
    return _limited([*left, *right, *products] if node.value == "*" else products, node)


def _limited(terms: list[FormulaTerm], node: Node) -> list[FormulaTerm]:
    kept = distinct(terms)
    if len(kept) > MAX_TERMS:
        raise fault(node.place, f"The formula has too many terms. The limit is {MAX_TERMS}.")
    return list(kept)


def _variable(node: Node) -> Variable:
    if node.kind == "name" and node.value != ".":
        return Variable(node.value, node.place)
    if node.kind == "call" and node.value in _FACTORS:
        inner = _variable(_only_argument(node))
        if inner.function != "log":
            return replace(inner, function="factor")
    if node.kind == "call" and node.value == "log":
        return replace(_scaled_column(_only_argument(node)), function="log", place=node.place)
    raise _not_understood(node)


def _scaled_column(node: Node) -> Variable:
    """What a logarithm is taken of: a column, perhaps multiplied or divided by a number, or with one added."""
    if node.kind == "name":
        return _variable(node)
    if not node.is_sign("+", "-", "*", "/") or len(node.children) != 2:
        raise _not_understood(node)
    column, constant = node.children
    if column.kind == "number" and node.is_sign("+", "*"):
        column, constant = constant, column
    inner, number = _scaled_column(column), _number(constant)
    if node.is_sign("+", "-"):
        return replace(inner, shift=inner.shift + (number if node.value == "+" else -number))
    if number <= 0:
        raise fault(constant.place, "This number must be above zero.")
    factor = number if node.value == "*" else 1 / number
    return replace(inner, multiplier=inner.multiplier * factor, shift=inner.shift * factor)


def _smooth(call: Node) -> FormulaTerm:
    options: dict[str, Node] = {}
    for argument in (child for child in call.children if child.kind == "argument"):
        if argument.value not in ("k", "bs"):
            remedy = f" {_INSTEAD['by']}" if argument.value == "by" else ""
            raise fault(argument.place, f"'{argument.value}=' is not available.{remedy} {UNDERSTOOD}")
        if argument.value in options:
            raise fault(argument.place, f"'{argument.value}' is given twice.")
        options[argument.value] = argument.children[0]
    variables = tuple(_variable(child) for child in call.children if child.kind != "argument")
    if not 1 <= len(variables) <= _MOST_VARIABLES:
        raise fault(call.place, f"{call.value}() takes from 1 to {_MOST_VARIABLES} variables.")
    if len(set(variables)) < len(variables):
        raise fault(call.place, "This smooth has the same variable twice.")

    margins = 1 if call.value == "s" else len(variables)
    bases = ("tp" if call.value == "s" else "cr",) * margins
    sizes: tuple[int | None, ...] = (None,) * margins
    if "bs" in options:
        bases = tuple(map(_basis, _for_each_margin(options["bs"], margins)))
    if "k" in options:
        sizes = tuple(map(_size, _for_each_margin(options["k"], margins)))
    if "re" in bases:
        if call.value != "s":
            raise fault(options["bs"].place, 'A random effect cannot be a margin. Use s(a, b, bs="re").')
        return FormulaTerm("random", variables, call.place)
    if margins < len(variables) and bases != ("tp",):
        raise fault(options["bs"].place, "This basis is for one variable. Use te(), or the basis tp.")
    return FormulaTerm(call.value, variables, call.place, bases, sizes)


def _for_each_margin(node: Node, margins: int) -> tuple[Node, ...]:
    items = node.children if node.kind == "call" and node.value == "c" else (node,)
    if len(items) not in (1, margins):
        other = f", or one for each of the {margins} variables" if margins > 1 else ""
        raise fault(node.place, f"Give one value{other}.")
    return items * (margins // len(items))


def _basis(node: Node) -> str:
    if node.kind != "text":
        raise fault(node.place, 'Give the basis in quotation marks, such as bs="cr".')
    if node.value not in BASES:
        raise fault(
            node.place, f"The basis '{node.value}' is not available.{suggestion(node.value, BASES)} {UNDERSTOOD}"
        )
    return node.value


def _size(node: Node) -> int | None:
    size = _number(node)
    if size == -1:  # mgcv's way to ask for the default
        return None
    if not 1 <= size <= MAX_K or size != int(size):
        raise fault(node.place, f"k must be a whole number from 1 to {MAX_K:,}.")
    return int(size)


def _number(node: Node) -> float:
    if node.is_sign("-") and len(node.children) == 1:
        return -_number(node.children[0])
    if node.kind != "number":
        raise fault(node.place, "Give a number here. Nothing in a formula is calculated or looked up.")
    return float(node.value.removesuffix("L"))


def _only_argument(call: Node) -> Node:
    if len(call.children) != 1 or call.children[0].kind == "argument":
        raise fault(call.place, f"{call.value}() takes one column, and no options.")
    return call.children[0]


def _not_understood(node: Node) -> FormulaError:
    if node.kind == "call" and node.value not in _FUNCTIONS:
        remedy = f" {_INSTEAD[node.value]}" if node.value in _INSTEAD else suggestion(node.value, _FUNCTIONS)
        return fault(node.place, f"The function '{node.value}' is not available.{remedy} {UNDERSTOOD}")
    if node.kind == "text":
        return fault(node.place, "Give the name of a column without quotation marks, or in `backticks`.")
    what = f"The operator '{node.value}'" if node.kind == "sign" else f"'{' '.join(node.place.typed.split())}'"
    return fault(node.place, f"{what} cannot be used here. {UNDERSTOOD}")
