"""What has changed since an earlier build, with its sentences."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.studies.comparisons import previous
from sbt_cpue.studies.primary.index import Index


@dataclass(frozen=True, kw_only=True)
class Revision(previous.Revision):
    """With the name of the index that is compared, and why it is that one."""

    name: str
    basis: str


def revise(analysis: Index | Analysis, folder: Path) -> Revision:
    """As `previous.revise`."""
    found = previous.revision(analysis, folder)
    stated = analysis.method if isinstance(analysis, Index) else "mixed"
    basis = _basis(found.earlier_headline, stated, found.compared.method)
    return Revision(**vars(found), name=found.compared.name, basis=basis)


def describe(differences: pd.DataFrame | None, what: str, table: str) -> str:
    """A sentence on one of a revision's tables of differences."""
    if differences is None:
        return f"The previous output does not record its {what}."
    return f"{table} lists the differences in {what}." if len(differences) else f"The {what} are unchanged."


def _basis(earlier: str, stated: str, compared: str) -> str:
    if compared != stated:
        return (
            f"The previous results hold no index of {words.method(stated)}, this paper’s headline, so the two mixed "
            "models are compared."
        )
    if earlier != stated:
        return (
            f"The previous paper’s headline came from {words.method(earlier)}. Like is compared with like here: "
            f"{words.method(stated)} of both papers."
        )
    return ""
