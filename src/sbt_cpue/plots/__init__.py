"""Frames to matplotlib figures, in one style. A notebook reaches these names as `sbt.plots.NAME`."""

from sbt_cpue.common import lazy

_NAMES = {
    # Yearly series
    "lines": "sbt_cpue.plots.series",
    "index_with_interval": "sbt_cpue.plots.series",
    "lines_in_parts": "sbt_cpue.plots.series",
    "each_against_one": "sbt_cpue.plots.multiples",
    "with_intervals": "sbt_cpue.plots.series",
    "parts_of_index": "sbt_cpue.plots.series",
    "against": "sbt_cpue.plots.series",
    # Scatter plots
    "Points": "sbt_cpue.plots.points",
    "residuals": "sbt_cpue.plots.points",
    "quantiles": "sbt_cpue.plots.points",
    "scatter_panels": "sbt_cpue.plots.points",
    "scatter_by_year": "sbt_cpue.plots.points",
    "agreement": "sbt_cpue.plots.points",
    "envelope": "sbt_cpue.plots.points",
    "residuals_and_zeros": "sbt_cpue.plots.points",
    # Maps
    "small_maps": "sbt_cpue.plots.maps",
    "wide_maps": "sbt_cpue.plots.maps",
    # Effects
    "by_month": "sbt_cpue.plots.effects",
    "partial_effects": "sbt_cpue.plots.smooths",
    "term_effects": "sbt_cpue.plots.terms",
    "influence": "sbt_cpue.plots.effects",
    "steps": "sbt_cpue.plots.diagnostics",
    "histogram": "sbt_cpue.plots.effects",
    "random_effects": "sbt_cpue.plots.points",
    "effects_by_stratum": "sbt_cpue.plots.series",
    # For one chapter
    "index_and_share": "sbt_cpue.plots.series",
    "gam_index_and_shares": "sbt_cpue.plots.smooths",
    "errors_by_trial": "sbt_cpue.plots.multiples",
    "observed_and_fitted": "sbt_cpue.plots.diagnostics",
    "profiles": "sbt_cpue.plots.effects",
    "catch_rates": "sbt_cpue.plots.effects",
    "ranked_bars": "sbt_cpue.plots.ranking",
    "method_scores": "sbt_cpue.plots.scores",
}

__all__, __getattr__, __dir__ = lazy.exports(__name__, _NAMES)
