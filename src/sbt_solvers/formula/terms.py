"""What a formula says: its response, its terms and their variables."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Self

from sbt_solvers.formula.syntax import Place

SMOOTHS = ("s", "te", "ti")


@dataclass(frozen=True)
class Variable:
    """A column, as it is, as a factor, or as the logarithm of `column × multiplier + shift`."""

    column: str
    place: Place = field(compare=False, repr=False)
    function: str = ""
    """Empty, `factor` or `log`."""
    multiplier: float = 1.0
    shift: float = 0.0

    @property
    def label(self) -> str:
        """The variable as a formula gives it."""
        text = self.column if re.fullmatch(r"[^\W\d][\w.]*", self.column) else f"`{self.column}`"
        if self.multiplier != 1:
            text += f" * {self.multiplier:.12g}"
        if self.shift:
            text += f" {'+' if self.shift > 0 else '-'} {abs(self.shift):.12g}"
        return f"{self.function}({text})" if self.function else text


@dataclass(frozen=True)
class FormulaTerm:
    """One term: a product of variables, a random effect or a smooth."""

    kind: str
    """`fixed`, `random`, or one of `SMOOTHS`."""
    variables: tuple[Variable, ...]
    place: Place = field(compare=False, repr=False)
    bases: tuple[str, ...] = ()
    """The basis of each margin of a smooth. `s` has one margin, and a tensor product has one for each variable."""
    k: tuple[int | None, ...] = ()
    """The size of each margin's basis, or none for its default."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the term reads."""
        return tuple(variable.column for variable in self.variables)

    @property
    def is_smooth(self) -> bool:
        """Whether the term is made of splines."""
        return self.kind in SMOOTHS

    @property
    def label(self) -> str:
        """A short name, without the options, such as `a:b` or `s(x)`."""
        names = [variable.column if variable.function == "factor" else variable.label for variable in self.variables]
        if self.kind == "fixed":
            return ":".join(names)
        return f"{'s' if self.kind == 'random' else self.kind}({', '.join(names)})"

    def __str__(self) -> str:
        parts = [variable.label for variable in self.variables]
        if self.kind == "fixed":
            return ":".join(parts)
        if self.kind == "random":
            return f's({", ".join(parts)}, bs="re")'
        if set(self.bases) != {"tp" if self.kind == "s" else "cr"}:
            parts.append("bs=" + _vector([f'"{basis}"' for basis in self.bases]))
        if any(self.k):
            parts.append("k=" + _vector([str(size or -1) for size in self.k]))
        return f"{self.kind}({', '.join(parts)})"


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Every model has an intercept."""

    response: Variable | None
    terms: tuple[FormulaTerm, ...]
    """In the order in which they were typed."""
    offsets: tuple[Variable, ...]
    place: Place = field(compare=False, repr=False)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables of the terms, each once."""
        return tuple(dict.fromkeys(variable for term in self.terms for variable in term.variables))

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the terms read, each once."""
        return tuple(dict.fromkeys(variable.column for variable in self.variables))

    def with_terms(self, terms: Iterable[FormulaTerm]) -> Self:
        """Return the formula with other terms. A term that is given twice counts once, as in R."""
        return replace(self, terms=distinct(terms))

    def with_variables(self, change: Callable[[Variable, FormulaTerm], Variable]) -> Self:
        """Return the formula with each variable of each term replaced by what `change` makes of it."""
        return self.with_terms(
            replace(term, variables=tuple(change(variable, term) for variable in term.variables)) for term in self.terms
        )

    def __str__(self) -> str:
        parts = [*map(str, self.terms), *(f"offset({offset.label})" for offset in self.offsets)]
        return f"{self.response.label if self.response else ''} ~ {' + '.join(parts) or 1}".strip()


def distinct(terms: Iterable[FormulaTerm]) -> tuple[FormulaTerm, ...]:
    """Keep the first of the terms that are the same. The order of the variables of a product does not matter."""
    found: dict[object, FormulaTerm] = {}
    for term in terms:
        if term.is_smooth:
            found.setdefault(term, term)
        else:
            variables = tuple(dict.fromkeys(term.variables))
            found.setdefault((term.kind, frozenset(variables)), replace(term, variables=variables))
    return tuple(found.values())


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence, after a space, that offers the nearest of the `known` names. It is empty if none is near."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def _vector(items: list[str]) -> str:
    return items[0] if len(set(items)) == 1 else f"c({', '.join(items)})"
