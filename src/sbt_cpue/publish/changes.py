"""The results that each release changes on purpose, which `verify` gives as the cause of a difference."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

from sbt_cpue.publish.provenance import release


@dataclass(frozen=True)
class Change:
    """`results` are patterns for the names of files in results/. `what` follows the words "sbt-cpue 0.2.0"."""

    version: str
    results: tuple[str, ...]
    what: str


CHANGES = (
    Change(
        "0.2.0",
        ("tweedie_*",),
        "corrects the Tweedie power where zeros are many, and makes the Tweedie draws alike on every processor",
    ),
)


def causes(name: str, one: str, other: str) -> list[str]:
    """What the releases between these two versions changed in the result `name`."""
    earlier, later = sorted((release(one), release(other)))
    return [
        f"sbt-cpue {change.version} {change.what}"
        for change in CHANGES
        if earlier < release(change.version) <= later and any(fnmatchcase(name, kind) for kind in change.results)
    ]
