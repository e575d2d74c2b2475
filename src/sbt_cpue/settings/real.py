"""Settings that name real inputs but no `data.file`. The simulated fishery must not stand in for that file."""

from sbt_cpue import words
from sbt_cpue.settings import CHAPTERS, Settings

NEED_CATCH_AND_EFFORT = tuple(name for name in CHAPTERS if name not in ("tweedie", "validation"))


def real_inputs(settings: Settings) -> list[str]:
    """Return those of `hauls` and `weights` that name a file although `data.file` does not.

    A chapter has only some sections of the settings, and only those count.
    """
    given = settings.model_dump(include={"data", "hauls", "weights"}, warnings=False)
    named = {"hauls": given.get("hauls"), "weights": given.get("weights", {}).get("constant")}
    return [] if given.get("data", {}).get("file") else [section for section, file in named.items() if file]


def without_data_file(settings: Settings) -> str:
    """Return the message for work that needs catch and effort under such settings."""
    named = real_inputs(settings)
    otherwise = (
        "set chapters to [tweedie], which can use the hauls alone" if named == ["hauls"] else "remove the weights"
    )
    return (
        f"data.file is not set, but there are files under {words.listing(named)}, so the simulated fishery is not "
        f"used. Set data.file, which may be a logbook of single sets, or {otherwise}."
    )
