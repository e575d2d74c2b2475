"""Markdown with Jinja, filled from a notebook's variables. Whatever is filled in prints as text, never as markup."""

import inspect
import re
import textwrap
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sized
from functools import cache
from types import ModuleType
from typing import Any

import jinja2
from jinja2 import meta, nodes
from markupsafe import Markup

from sbt_errors import BuildError, CpueError
from sbt_publish.notebooks import layout
from sbt_publish.project import project
from sbt_publish.settings.values import did_you_mean
from sbt_tables import words

# Text that no Markdown could be read into. Left as it is, it also serves inside maths and roles.
_HARMLESS = re.compile(r"(?!\d+[.)](\s|$))[+−(-]?[^\W_]([^\W_]|[ −–,.%()+-])*")


class Filled(str):
    """Markdown, which another template takes as it is."""

    def __html__(self) -> str:
        return self


class _Phrase(Filled):
    """What a filter makes of a value. Its line breaks mean nothing."""


def fill(template: str, variables: Mapping[str, Any], at: str = "") -> Filled:
    """A blank line starts a paragraph, and a paragraph's lines are joined unless it is a list, a table or the like.

    `at` is where the template starts, as `file:line`.
    """
    template = template.strip("\n") if at else textwrap.dedent(template).strip()
    try:
        return Filled(layout.restored(_render(parse(template), variables)))
    except CpueError:
        raise
    except Exception as error:
        place = f"In the text that starts “{' '.join(template.split())[:50]}”"
        if at:
            file, _, first = at.rpartition(":")
            place = f"{file}:{int(first) + _line_of(error) - 1}"
        cause = error.message if isinstance(error, jinja2.TemplateError) else f"{type(error).__name__}: {error}"
        raise BuildError(f"{place}: {cause}") from None


def parse(template: str) -> nodes.Template:
    """The template as Jinja reads it."""
    return _jinja(project().words).parse(layout.marked(template))


def _render(tree: nodes.Template, variables: Mapping[str, Any]) -> str:
    for name, known in _misspelt(tree, variables):
        named = (node for node in tree.find_all(nodes.Expr) if name in [value for _, value in node.iter_fields()])
        line = next((node.lineno for node in named), 1)
        raise jinja2.TemplateSyntaxError(f"the name '{name}' is not defined.{did_you_mean(name, known)}", line)
    return _jinja(project().words).from_string(tree).render(variables)


def _line_of(error: Exception) -> int:
    if isinstance(error, jinja2.TemplateSyntaxError):
        return error.lineno
    frames = reversed(traceback.extract_tb(error.__traceback__))
    return next((frame.lineno or 1 for frame in frames if frame.filename == "<template>"), 1)


def _misspelt(tree: nodes.Template, variables: Mapping[str, Any]) -> Iterator[tuple[str, Iterable[str]]]:
    """Each unknown name with the known ones of its kind, even in a branch that these data do not reach."""
    jinja = _jinja(project().words)
    filters = [node.name for node in tree.find_all(nodes.Filter)]
    for node in tree.find_all(nodes.Filter):
        if node.name == "map" and node.args and isinstance(node.args[0], nodes.Const):
            filters.append(node.args[0].value)
    yield from ((name, jinja.filters) for name in filters if name not in jinja.filters)
    yield from ((node.name, jinja.tests) for node in tree.find_all(nodes.Test) if node.name not in jinja.tests)

    own = {node.name for node in tree.find_all(nodes.Name) if node.ctx != "load"}
    yield from ((name, variables) for name in sorted(meta.find_undeclared_variables(tree) - own - set(variables)))
    for attribute in tree.find_all(nodes.Getattr):
        owner = _at_hand(attribute.node, {name: variables[name] for name in variables.keys() - own})
        # What a frame or a mapping holds may depend on the data.
        if owner is not None and not hasattr(type(owner), "__getitem__") and attribute.attr not in dir(owner):
            yield attribute.attr, dir(owner)


def _at_hand(node: nodes.Node, variables: Mapping[str, Any]) -> Any:
    """The value of a dotted name, if it can be had without running any code; else None."""
    if isinstance(node, nodes.Name):
        return variables.get(node.name)
    if isinstance(node, nodes.Getattr):
        return getattr(_at_hand(node.node, variables), "__dict__", {}).get(node.attr)
    return None


def _as_text(value: Any) -> Markup:
    if value is None:
        raise jinja2.UndefinedError("a value is None. Put its sentence inside {% if ... %}.")
    if inspect.isroutine(value):
        raise jinja2.UndefinedError(f"'{value.__name__}' is a function, and not a value. Add () to call it.")
    if type(value) is Filled:
        return Markup(layout.protected(value))
    if hasattr(value, "__html__"):
        return Markup(value)
    text = str(value)
    if _HARMLESS.fullmatch(text):
        return Markup(text)
    # A space at either end is kept, or a value such as " or more" would join the word before it.
    return Markup(" " * text.startswith(" ") + words.literal(text) + " " * text.endswith(" "))


def _listing(items: Iterable[Any], most: int | None = None, joiner: str = "and") -> Filled:
    return _Phrase(words.listing(map(_as_text, items), most, joiner))


def _count(value: Any, noun: str | None = None, plural: str | None = None) -> int | str:
    """With a noun, `3 years`. Without one it is Jinja's own filter, which gives the length of a list."""
    if noun is None:
        return len(value)
    return words.count(len(value) if isinstance(value, Sized) else value, noun, plural)


@cache
def _jinja(phrases: ModuleType) -> jinja2.Environment:
    """The filters are Jinja's own, and the functions of the project's module of words."""
    jinja = jinja2.Environment(undefined=jinja2.StrictUndefined, autoescape=True, finalize=_as_text)
    jinja.filters |= {name: getattr(phrases, name) for name in phrases.__all__ if name.islower() and name != "literal"}
    jinja.filters |= {
        "count": _count,
        "listing": _listing,
        "capital": lambda text: _Phrase(words.capital(f"{_as_text(text)}")),
        "italic": lambda text: _Phrase(f"*{_as_text(text)}*"),
    }
    return jinja
