"""Which effects of the mixed model there is something to show of."""

from sbt_cpue.models.linear import LinearFit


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
