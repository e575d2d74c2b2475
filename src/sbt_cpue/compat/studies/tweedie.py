"""The Tweedie models, with their sentences."""

from sbt_cpue import words
from sbt_cpue.observations.hauls import HaulSet
from sbt_cpue.studies.papers import catch_models
from sbt_cpue.studies.papers.catch_models import CellModel as CellModel
from sbt_solvers.rates import RateFit


class CatchModels(catch_models.CatchModels):
    """Its first note says where the powers come from."""

    def __init__(self, data: HaulSet) -> None:
        super().__init__(data)
        if not data.settings.power:
            self.notes.insert(0, _source_of_powers(self.fits["glm_log"], self.exact))

    def described_reference(self) -> str:
        """`stratum A and depth 182`."""
        values = dict(self.reference)
        for name in self.terms.covariates:
            values[name] = self.data.settings.reference.get(name) or words.significant(values[name])
        return words.listing(f"{words.term(key)} {value}" for key, value in values.items())


def described_power(fit: RateFit) -> str:
    """λ, to the precision that it has."""
    return words.rounded(fit.power, fit.power_error) if fit.power_error > 0 else f"{fit.power:.2f}"


def _source_of_powers(fixed: RateFit, exact: RateFit) -> str:
    source = "The power is estimated from the exact likelihood, and not from the profile:"
    if not exact.terms.random:
        return f"{source} it is {described_power(exact)}."
    return f"{source} {described_power(fixed)} for the GLM, and {described_power(exact)} for both mixed fits."
