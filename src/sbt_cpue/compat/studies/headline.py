"""The index of any estimator, under its old names."""

from functools import partial

from sbt_cpue.analysis import Analysis
from sbt_cpue.studies.primary import index
from sbt_cpue.studies.primary.index import Index, as_index, index_of
from sbt_cpue.studies.primary.index import PrimaryIndex as Headline
from sbt_cpue.studies.primary.index import index_or_note as attempt
from sbt_cpue.studies.primary.index import indices_beside as beside

__all__ = ["Headline", "Index", "as_index", "attempt", "beside", "for_chapter", "index_of"]


def for_chapter(method: str, analysis: Analysis) -> tuple[Index | None, str]:
    """As `index.for_chapter`, with the checks that the notebooks of 0.2.0 describe."""
    from sbt_cpue.compat.studies.checks import of_method  # it imports every estimator

    fitted, why_not = index.fit_index(method, analysis)
    if fitted:
        fitted.estimator.checks = partial(of_method, fitted.estimator)  # type: ignore[method-assign]
    return fitted, why_not
