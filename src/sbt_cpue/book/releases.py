"""Which release a notebook comes from, and so which settings it cannot show."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from sbt_cpue.settings import Settings
from sbt_publish.notebooks.script import Script
from sbt_publish.system.software import release

STATE_THE_PRIMARY_INDEX = ("indices", "diagnostics", "comparison")


@dataclass(frozen=True)
class Feature:
    """A setting that the notebooks of earlier releases would pass over."""

    setting: str
    since: str
    notebooks: tuple[str, ...]
    """Those that must show it."""
    is_used: Callable[[Settings], object]

    def lacking(self, notebooks: Mapping[str, Path]) -> list[str]:
        """Those of these notebooks that are too old for it."""
        concerned = [name for name in self.notebooks if name in notebooks]
        return [name for name in concerned if release(release_of(notebooks[name])) < release(self.since)]


PRIMARY_METHOD = Feature(
    "index.method", "0.2.0", STATE_THE_PRIMARY_INDEX, lambda settings: settings.index.method != "mixed"
)
_WITH_INTERVALS = ("summary", "indices", "appendix_indices", "tweedie", "gam", "field")
_WITH_AN_INDEX = (*_WITH_INTERVALS, "diagnostics", "comparison", "trees", "backtest")
_NAME_THE_FISHERY = ("summary", "data", "indices")
FEATURES = (
    PRIMARY_METHOD,
    Feature("catchability.correct", "0.4.0", _WITH_AN_INDEX, lambda settings: settings.catchability.correct),
    Feature("catchability.creep", "0.4.0", _WITH_AN_INDEX, lambda settings: settings.catchability.creep),
    Feature(
        "catchability.other_species",
        "0.5.0",
        ("catchability", *_WITH_AN_INDEX),
        lambda settings: settings.catchability.other_species,
    ),
    Feature(
        "s(...) in catchability.gear",
        "0.5.0",
        ("catchability",),
        lambda settings: any(entry.lower().replace(" ", "").startswith("s(") for entry in settings.catchability.gear),
    ),
    Feature("data.species", "0.5.0", _NAME_THE_FISHERY, lambda settings: not settings.data.is_southern_bluefin),
    Feature("data.catch_unit", "0.5.0", _NAME_THE_FISHERY, lambda settings: not settings.data.is_default("catch_unit")),
    Feature("data.areas", "0.5.0", _NAME_THE_FISHERY, lambda settings: not settings.data.has_numbered_areas),
    Feature("index.base_years", "0.5.0", _WITH_AN_INDEX, lambda settings: settings.index.base_years),
    Feature("index.method", "0.5.0", _WITH_AN_INDEX, lambda settings: settings.index.method == "sets"),
    Feature("index.ages", "0.4.0", ("indices",), lambda settings: settings.index.ages),
    Feature("index.widen", "0.3.0", _WITH_INTERVALS, lambda settings: settings.index.widen),
    Feature("sensitivity", "0.3.0", ("indices",), lambda settings: settings.sensitivity),
    Feature("backtest.methods", "0.3.0", ("backtest", "summary"), lambda settings: settings.backtest.methods),
    Feature("comparison.descriptions", "0.3.0", ("comparison",), lambda settings: settings.comparison.descriptions),
)


def release_of(notebook: Path) -> str:
    """As its header says. Before 0.3.0 there was no such line, and only 0.2.0 had a section `gam` to name."""
    script = Script.read(notebook)
    if script.release or script.has_templates:
        return script.release or "0.4.0"  # which lost that line when JupyterLab saved it
    names_gam = re.search(r"^gam *(:.*)?= *(None|\{)", script.text, re.M)
    return "0.2.0" if notebook.stem not in STATE_THE_PRIMARY_INDEX or names_gam else "0.1.0"
