"""The CCSBT working paper on southern bluefin tuna CPUE. docs/api.md lists what is public.

These are all the names that a notebook or a script needs. Each is loaded when it is first used, so the import is quick.
"""

from sbt_cpue.common import lazy
from sbt_cpue.compat import moved
from sbt_publish.project import use_project

__version__ = "0.5.0"

_NAMES = {
    # One call for an index
    "standardise": "sbt_cpue.standardised",
    # Every chapter
    "Chapter": "sbt_publish.notebooks.chapter",
    "Analysis": "sbt_cpue.analysis",
    "METHODS": "sbt_cpue.common.methods",
    "plots": "sbt_cpue.plots",
    "words": "sbt_cpue.words",
    "attempt": "sbt_errors",
    "quietly": "sbt_errors",
    # The steps from observations to an index
    "read": "sbt_cpue.observations.inputs",
    "select": "sbt_cpue.observations.selection",
    "sum_by_cell": "sbt_cpue.observations.sums",
    "fit_mixed": "sbt_cpue.methods.mixed",
    "fit_gam": "sbt_cpue.methods.gam.fit",
    "fit_field": "sbt_cpue.methods.field",
    "fit_sets": "sbt_cpue.methods.sets.fit",
    "area_weights": "sbt_cpue.index.area_weights",
    "confirm_fit": "sbt_cpue.studies.primary.confirmation",
    # Errors
    "CpueError": "sbt_errors",
    "InputError": "sbt_errors",
    "FitError": "sbt_errors",
    "CpueWarning": "sbt_errors",
    # Yearly series
    "rescale": "sbt_cpue.index.series",
    "split": "sbt_cpue.index.series",
    "tidy": "sbt_cpue.index.series",
    # Indices, and what is asked of any of them
    "PrimaryIndex": "sbt_cpue.studies.primary.index",
    "fit_index": "sbt_cpue.studies.primary.index",
    "indices_beside": "sbt_cpue.studies.primary.index",
    "stated_series": "sbt_cpue.studies.primary.recent",
    "Dataset": "sbt_cpue.studies.primary.dataset",
    "Checks": "sbt_cpue.studies.diagnostics.fit_checks",
    "Residuals": "sbt_cpue.studies.diagnostics.terms",
    "TermEffects": "sbt_cpue.studies.diagnostics.terms",
    "RecentChanges": "sbt_cpue.studies.primary.recent",
    "Comparison": "sbt_cpue.studies.comparisons.comparison",
    "WithheldTests": "sbt_cpue.studies.withheld.run",
    "indices_by_area": "sbt_cpue.studies.primary.parts",
    "change_by_area": "sbt_cpue.studies.primary.parts",
    "indices_by_age": "sbt_cpue.studies.primary.parts",
    "retrospective": "sbt_cpue.studies.refitting.refits",
    "retrospective_errors": "sbt_cpue.studies.refitting.refits",
    "Assumptions": "sbt_cpue.studies.refitting.assumptions",
    "sensitivity_series": "sbt_cpue.studies.refitting.sensitivity",
    "sensitivity_table": "sbt_cpue.studies.refitting.sensitivity",
    "revision": "sbt_cpue.studies.comparisons.previous",
    "assessment_files": "sbt_cpue.studies.assessment.exports",
    # The mixed model, the GAM and the spatio-temporal model
    "varying_term": "sbt_cpue.studies.diagnostics.effects",
    "stepwise": "sbt_cpue.studies.refitting.refits",
    "not_estimable": "sbt_cpue.studies.comparisons.other_series",
    "GamDetails": "sbt_cpue.studies.diagnostics.smooths",
    "SetsDetails": "sbt_cpue.studies.primary.sets",
    "Surface": "sbt_cpue.studies.diagnostics.distribution",
    # Catchability
    "FleetComparison": "sbt_cpue.studies.comparisons.fleets",
    # Model structures, Tweedie models, trees and the simulation
    "MixedEffects": "sbt_cpue.studies.diagnostics.effects",
    "Structures": "sbt_cpue.studies.papers.model_structures",
    "TweedieCells": "sbt_cpue.studies.papers.tweedie_models",
    "TweedieHauls": "sbt_cpue.studies.papers.tweedie_models",
    "TreeStudy": "sbt_cpue.studies.papers.shuffles",
    "Scenario": "sbt_cpue.observations.simulation",
    "Simulation": "sbt_cpue.studies.simulations",
}

__all__, __getattr__, __dir__ = lazy.exports(__name__, _NAMES)
moved.install()
use_project("sbt_cpue.book.project:CpueProject")
