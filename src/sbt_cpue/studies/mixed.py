"""What the paper says of the mixed model's fit."""

import math

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.errors import InputError
from sbt_cpue.models.linear import LinearFit


def variance_sentences(fit: LinearFit) -> list[str]:
    """Which random terms vary most, and which not at all."""
    sentences = []
    sds = {term: math.sqrt(variance) for term, variance in fit.variances.items() if variance > 0}
    if sds:
        size = words.significant(max(sds.values()))
        largest = [term for term, sd in sds.items() if words.significant(sd) == size]
        rank = ", the largest of the random terms," if len(largest) < len(fit.variances) else ""
        sentences.append(
            f"The SD of {_each_of(largest)}{rank} is {size}, "
            f"beside a residual SD of {words.significant(math.sqrt(fit.dispersion))}."
        )
    if at_zero := [term for term in fit.at_zero if term not in fit.confounded]:
        sentences.append(f"The variance of {_each_of(at_zero)} is estimated at zero.")
    if fit.confounded:
        sentences.append(f"With this selection the fixed terms leave {words.terms(fit.confounded)} nothing to explain.")
    return sentences


def twin_error(analysis: Analysis) -> str | None:
    """The mean squared error with every term fixed; none if the records are too few for that model."""
    try:
        return words.significant(analysis.fixed_fit.dispersion)
    except InputError:
        return None


def twin_sentence(analysis: Analysis) -> str:
    """On `twin_error`, where the model has a random term to fix."""
    if not analysis.terms.random:
        return ""
    if value := twin_error(analysis):
        return f"With every term fixed, the mean squared error is {value}."
    return "These records cannot carry the model with every term fixed."


def varying(fit: LinearFit, *parts: str) -> str | None:
    """The interaction of these factors, if the model has it and it has effects to show."""
    term = fit.terms.find(*parts)
    if term is None or term in fit.at_zero or any(len(fit.design.values[part]) < 2 for part in parts):
        return None
    return term


def with_influence(fit: LinearFit) -> list[str]:
    """The fixed main effects that can set one year apart from another."""
    main = [term for term in fit.terms.fixed if term != "year" and ":" not in term]
    return [term for term in main if min(len(fit.design.values[name]) for name in (term, "year")) > 1]


def error(value: float) -> str:
    """A standard error, to two significant digits."""
    if not value > 0:
        return "–"
    return words.number(value, f",.{max(1 - math.floor(math.log10(value)), 0)}f")


def _each_of(terms: list[str]) -> str:
    return words.terms(terms) if len(terms) == 1 else f"each of {words.terms(terms)}"
