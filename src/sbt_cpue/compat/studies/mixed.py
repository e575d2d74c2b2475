"""What the paper says of the mixed model's fit."""

import math

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.studies.diagnostics.effects import varying_term as varying
from sbt_cpue.studies.diagnostics.effects import with_influence as with_influence
from sbt_errors import InputError
from sbt_solvers.linear import LinearFit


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


def error(value: float) -> str:
    """A standard error, to two significant digits."""
    return words.standard_error(value)


def _each_of(terms: list[str]) -> str:
    return words.terms(terms) if len(terms) == 1 else f"each of {words.terms(terms)}"
