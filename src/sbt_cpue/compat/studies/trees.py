"""The study of the bagged trees, under its old names."""

from collections.abc import Callable

from sbt_cpue.analysis import Analysis
from sbt_cpue.methods.tree_chain import FEWEST
from sbt_cpue.studies.papers.shuffles import MANY_HALVES, NULL_SCHEMES, SCHEMES, TreeStudy, study_or_none, study_trees

__all__ = ["MANY_HALVES", "NULL_SCHEMES", "SCHEMES", "TreeStudy", "attempt", "study_trees"]


def attempt(analysis: Analysis, progress: Callable[[int, int], None]) -> tuple[TreeStudy | None, str]:
    """The study of an analysis's cells; or none, and a sentence for the paper that says why."""
    if study := study_or_none(analysis, progress):
        return study, ""
    if "lon" not in analysis.selection.cells:
        return None, "The trees are not fitted, because the data have no longitude and so no squares."
    return None, f"The trees are not fitted, because a run has fewer than {FEWEST} cells with catch to learn from."
