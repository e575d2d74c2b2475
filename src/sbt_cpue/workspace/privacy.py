"""Settings are published, so none of them may contain the name of a vessel."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from sbt_cpue.settings import Settings
from sbt_cpue.settings.values import HIDDEN
from sbt_errors import InputError, attempt, quietly, warn
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.system.keeping import cached

if TYPE_CHECKING:
    from sbt_cpue.analysis import Analysis
    from sbt_cpue.observations.hauls import HaulSet
    from sbt_cpue.observations.table import Observations

_PROSE = ("paper.", "exhibits.", "comparison.descriptions.")


def refuse_vessel_names(settings: Settings) -> None:
    """Refuse the name of a vessel of any input. In prose, a name may be ordinary words, and gets a warning."""
    cases = [case for case in settings.sensitivity.values() if "data.file" in case]
    if cases or settings.hauls or _may_have_vessels(settings):
        sources = [_source(settings, case) for case in ({}, *cases)]
        with quietly():
            hauls, _ = attempt(_analysis(settings).haul_sets)
        _search(settings, filter(None, (*sources, *(hauls or ()))))


def _may_have_vessels(settings: Settings) -> bool:
    """The answer is kept, so that a rebuild need not load the libraries that read the data."""
    file = settings.data.file
    if file is None or not file.is_file():
        return False

    def look() -> bool:
        source = _source(settings, {})
        return source is None or bool(source.vessel_names)

    return cached(f"vessels {settings.data.model_dump_json()} {digest(file)}", look)


def _source(settings: Settings, case: Mapping[str, Any]) -> "Observations | None":
    """None if there is no file or it cannot be read. The chapters report whatever is wrong with the data."""
    with quietly():
        analysis, _ = attempt(lambda: _analysis(settings).with_settings(case))
        return attempt(lambda: analysis.source)[0] if analysis and analysis.settings.data.file else None


def _analysis(settings: Settings) -> "Analysis":
    from sbt_cpue.analysis import Analysis  # slow to import

    return Analysis(settings)


def _search(settings: Settings, tables: Iterable["Observations | HaulSet"]) -> None:
    ours = {text for _, text in _texts(Inputs(Settings()).settings)}  # a vessel may be called Southern, or Field
    texts = [(key, text) for key, text in _texts(Inputs(settings).settings) if text not in ours]
    for table in tables:
        for key, text in texts:
            if name := table.vessel_names.found_in(text):
                found = f"Setting '{key}' contains '{name}', which is a vessel in {table.report.name}."
                message = f"{found} Settings and the names of files are published, so use another name."
                if re.search(r"\d", name) or not key.startswith(_PROSE):
                    raise InputError(message)
                warn(message)


def _texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Every key and every text, with its dotted key."""
    if isinstance(value, dict):
        for name, item in value.items():
            own = f"{key}.{name}".lstrip(".")
            yield own, name
            yield from _texts(item, own)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, key)
    elif isinstance(value, str) and not value.startswith(HIDDEN):
        yield key, value
