"""The CCSBT working paper on southern bluefin tuna CPUE. docs/api.md lists what is public.

These are all the names that a notebook or a script needs. Each is loaded when it is first used, so the import is quick.
"""

from sbt_cpue.common import lazy
from sbt_cpue.system import moved

__version__ = "0.5.0"

_NAMES = {
    # One call for an index
    "standardise": "standardised:standardise",
    # Every chapter
    "Chapter": "publish.chapter:Chapter",
    "Analysis": "analysis:Analysis",
    "METHODS": "common.methods:METHODS",
    "plots": "plots",
    "words": "words",
    "attempt": "errors:attempt",
    "quietly": "errors:quietly",
    # Errors
    "CpueError": "errors:CpueError",
    "InputError": "errors:InputError",
    "FitError": "errors:FitError",
    "CpueWarning": "errors:CpueWarning",
    # Yearly series
    "rescale": "indices.series:rescale",
    "split": "indices.series:split",
    "tidy": "indices.series:tidy",
    # Indices, and what is asked of any of them
    "PrimaryIndex": "studies.index:Headline",
    "fit_index": "studies.index:for_chapter",
    "indices_beside": "studies.index:beside",
    "stated_series": "studies.recent:estimates",
    "Dataset": "studies.dataset:Dataset",
    "Checks": "studies.fit_checks:Checks",
    "RecentChanges": "studies.recent:Stock",
    "Comparison": "studies.comparison:Comparison",
    "WithheldTests": "studies.backtest.run:Backtest",
    "indices_by_area": "studies.parts:by_area",
    "change_by_area": "studies.parts:change_by_area",
    "indices_by_age": "studies.parts:by_age",
    "retrospective": "studies.refits:retrospective",
    "retrospective_errors": "studies.refits:peel_errors",
    "sensitivity_series": "studies.sensitivity:under",
    "sensitivity_table": "studies.sensitivity:differences",
    "revision": "studies.previous:revise",
    "assessment_files": "studies.exports:files",
    # The mixed model, the GAM and the spatio-temporal model
    "varying_term": "studies.effects:varying",
    "stepwise": "studies.refits:steps",
    "not_estimable": "studies.other_series:not_estimable",
    "GamDetails": "studies.smooths:GamDetails",
    "Surface": "studies.distribution:Surface",
    # Catchability
    "FleetComparison": "studies.fleets:FleetComparison",
    # Model structures, Tweedie models, trees and the simulation
    "MixedEffects": "studies.effects:MixedEffects",
    "Structures": "studies.model_structures:Structures",
    "TweedieCells": "studies.tweedie_models:TweedieCells",
    "TweedieHauls": "studies.tweedie_models:TweedieHauls",
    "TreeStudy": "studies.shuffles:TreeStudy",
    "Scenario": "data.simulation:Scenario",
    "Simulation": "studies.simulations:Simulation",
}

__all__, __getattr__, __dir__ = lazy.exports(__name__, _NAMES)
moved.install()
