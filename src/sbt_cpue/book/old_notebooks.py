"""What a working copy cannot do while it has notebooks or settings of an earlier release."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from sbt_cpue import words
from sbt_cpue.book import releases
from sbt_cpue.common.methods import METHODS, chapter_of
from sbt_cpue.settings import CHAPTERS, Settings
from sbt_errors import InputError
from sbt_publish.notebooks.script import Script
from sbt_publish.project import Values
from sbt_publish.system import console
from sbt_publish.system.software import release

_COMPARE_THEIR_FIT = (0, 5, 0)  # from this release, a chapter itself says if its fit is not the one behind the index
_EFFECTIVE_HOOKS = (0, 5, 0)


def refuse_unshown(settings: Settings, notebooks: Mapping[str, Path], folder: Path) -> None:
    """Refuse a setting that one of these notebooks, of the working copy in `folder`, would pass over."""
    for feature in releases.FEATURES:
        if feature.is_used(settings) and (old := feature.lacking(notebooks)):
            raise InputError(
                f"{feature.setting} is set, but the {'notebooks' if old[1:] else 'notebook'} {words.listing(old)} "
                f"of this working copy cannot show it, being older than sbt-cpue {feature.since}. Renew "
                f'{"them" if old[1:] else "it"} with sbt-cpue init "{folder}" --update, or remove the setting.'
            )


def warn_of_edited_model(settings: Settings, notebooks: Mapping[str, Path]) -> None:
    """Warn if the author has changed the code of an old chapter on the primary model or its index."""
    method = settings.index.method
    for name in (chapter_of(method), "indices"):
        if name not in notebooks or release(releases.release_of(notebooks[name])) >= _COMPARE_THEIR_FIT:
            continue
        from sbt_publish.running.sharing import is_packaged  # slow to import

        if not is_packaged(script := Script.read(notebooks[name])):
            sections = words.listing((*METHODS[method].sections, "data", "index"), joiner="or")
            console.warning(
                f"The code of {script.place} was changed, but the paper's index still comes from the settings. "
                f"If you changed the model there, the chapter {name} no longer describes the index. Make the change "
                f"in paper.yml instead, in the section {sections}."
            )


def warn_of_earlier_correction(settings: Settings, notebooks: Mapping[str, Path], folder: Path) -> None:
    """Warn if the index is corrected through effective hooks, and a notebook describes the division of 0.4.0."""
    concerned = [name for name in ("catchability", "model", "diagnostics", "comparison") if name in notebooks]
    old = [name for name in concerned if release(releases.release_of(notebooks[name])) < _EFFECTIVE_HOOKS]
    if old and settings.catchability.correct:
        console.warning(
            f"The index is now corrected through the hooks of each set. The text and the fits of {words.listing(old)} "
            "are still those of sbt-cpue 0.4.0, which divided the finished index by the yearly power. Renew the "
            f'notebooks with sbt-cpue init "{folder}" --update.'
        )


def advice_on_update(notebooks: Mapping[str, Path], saved: Values) -> Iterator[str]:
    """Say what an updated working copy cannot do, with the notebooks and the `saved` settings that were kept."""
    yield from _fixed_settings(saved)
    if old := [f"notebooks/{notebooks[name].name}" for name in releases.PRIMARY_METHOD.lacking(notebooks)]:
        yield f"With your {words.listing(old)}, the primary model can only be the mixed model."
    lacking = {feature.setting: feature.lacking(notebooks) for feature in releases.FEATURES}
    if old := list(dict.fromkeys(f"notebooks/{notebooks[name].name}" for names in lacking.values() for name in names)):
        settings = words.listing((setting for setting, names in lacking.items() if names), joiner="or")
        yield (
            f"With your {words.listing(old)}, you cannot set {settings}. To use these settings, carry your "
            "changes over to the new notebooks."
        )


def _fixed_settings(values: Values) -> Iterator[str]:
    """An earlier paper.yml spelt out defaults that now follow from other things."""
    chapters, index = values.get("chapters"), values.get("index")
    if isinstance(chapters, list) and (absent := [name for name in CHAPTERS if name not in chapters]):
        yield (
            f"Your paper.yml lists its chapters, without {words.listing(absent)}. Add those that you want, "
            "or write `chapters: none` to build every chapter in _toc.yml."
        )
    if isinstance(index, dict) and index.get("series") == "w0.8" and "method" not in index:
        yield (
            "Your paper.yml sets index.series to w0.8. If you choose the spatio-temporal model or the GAM as the "
            "primary model, with index.method, write `series: none` to get their usual series, cs."
        )
