"""The Tweedie models as a notebook uses them: the fits, with their diagnostics and exhibits as methods."""

from functools import cached_property

from sbt_cpue.studies.papers import tweedie_diagnostics as diagnostics
from sbt_cpue.studies.papers import tweedie_exhibits as exhibits
from sbt_cpue.studies.papers.catch_models import CatchModels, CellModel


class TweedieCells(CellModel):
    """The Tweedie model of the records of an `analysis`, with the terms of the mixed model, and its indices."""

    zeros = diagnostics.zeros
    quantile_residuals = diagnostics.quantile_residuals


class TweedieHauls(CatchModels):
    """The models of Candy (2004), fitted to `data`, which is one of `Analysis.haul_sets`."""

    simulations = diagnostics.SIMULATIONS
    """How many make an envelope."""

    zeros = diagnostics.zeros
    quantile_residuals = diagnostics.quantile_residuals
    residuals = diagnostics.residuals
    power_profiles = diagnostics.power_profiles
    link_profile = cached_property(diagnostics.link_profile)

    parameter_table = exhibits.parameter_table
    power_curves = staticmethod(exhibits.power_curves)
    series_panels = exhibits.series_panels
    envelopes = exhibits.envelopes
    effects_by_year = exhibits.effects_by_year
    stratum_panels = exhibits.stratum_panels

    def supports_link(self, theta: float) -> bool | None:
        """Whether this power of the link is in the support interval; None if the profile cannot say."""
        profile = self.link_profile
        return profile.supports(theta) if profile.assessed(theta) and not profile.flat else None

    def kurtosis(self) -> tuple[float, float]:
        """The excess kurtosis of the stratum-by-year effects, and its standard error; NaN if there is none."""
        return diagnostics.excess_kurtosis(self.stratum_effects()["effect"])
