"""The index of any estimator, under its old names."""

from sbt_cpue.studies.index import Headline, Index, as_index, beside, for_chapter, index_of
from sbt_cpue.studies.index import index_or_note as attempt

__all__ = ["Headline", "Index", "as_index", "attempt", "beside", "for_chapter", "index_of"]
