"""All that prose can quote of one output folder, and the nearest name to a wrong one."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sbt_cpue import words
from sbt_errors import InputError
from sbt_publish.notebook import Executed
from sbt_publish.quoting.results import Quote, Results
from sbt_publish.review import provenance

YEAR = re.compile(r"(?<![\w.,])(?:19|20|21)\d\d(?![\w%]|[.,]\d)")
_SLOT = "YEAR"
# By the first word of a name, what a build needs to have such values.
_NEEDS = {
    **dict.fromkeys(("index", "change", "area", "case"), "the chapter indices"),
    **dict.fromkeys(("hooks", "catch", "nominal"), "the chapter data"),
    **dict.fromkeys(("variance", "sd"), "the chapter model"),
    "ages": "the chapter indices and the setting index.ages",
    "power": "the chapter catchability, and data with vessels or gear",
    "parameter": "the chapter gam or field",
    "test": "the chapter backtest",
}


class Values:
    """Those that the chapters `filled`, and those in the files of results."""

    def __init__(self, folder: Path, settings: Mapping[str, Any], filled: Mapping[str, str]) -> None:
        self.folder, self.settings, self.filled = folder, settings, filled

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Of an output folder of any release. It need not have its notebooks or its provenance."""
        settings = provenance.read(folder)["settings"] if (folder / provenance.FILE).is_file() else {}
        filled: dict[str, str] = {}
        for path in sorted(folder.glob("notebooks/*.ipynb")):
            try:
                for record in Executed.read(path).records("values"):
                    filled |= record["values"]
            except (OSError, ValueError, KeyError, TypeError):
                raise InputError(f"{path} cannot be read as a notebook. Get a fresh copy of the build.") from None
        return cls(folder, settings, filled)

    @cached_property
    def quotes(self) -> dict[str, Quote]:
        """By name."""
        quotes = Results(self.folder / "results", self.settings.get("index", {})).named()
        self._round_as_the_summary(quotes)
        return quotes | {name: Quote(text) for name, text in self.filled.items()}

    @cached_property
    def years(self) -> list[int]:
        """Those of the primary index or, in a build without one, of the records."""
        for word in ("index", "records"):
            if years := [int(name[-4:]) for name in self.quotes if re.fullmatch(rf"{word} \d{{4}}", name)]:
                return sorted(years)
        return []

    def text(self, name: str) -> str | None:
        """What a name stands for. Spacing does not count, nor does letter case where only one name fits."""
        name = " ".join(name.split())
        if name in self.filled:
            return self.filled[name]
        if name in self.quotes:
            return self.quotes[name].text
        alike = [quote for known, quote in self.quotes.items() if known.casefold() == name.casefold()]
        return alike[0].text if len(alike) == 1 else None

    def advice(self, name: str) -> str:
        """Sentences on a name that is unknown, with the nearest that is known."""
        name = " ".join(name.split())
        forms = _by_form(self.quotes)
        nearest = _nearest(YEAR.sub(_SLOT, name), forms)
        listed = "The command sbt-cpue values lists the names of a finished build."
        start = name.partition(" ")[0]
        if start in _NEEDS and not any(known.startswith(f"{start} ") for known in forms):
            withholds = any(choice.get("place") == "none" for choice in self.settings.get("exhibits", {}).values())
            return f"It needs {_NEEDS[start]}{', and its figure or table must not be withheld' * withholds}. {listed}"
        if nearest is None:
            return listed
        wanted = sorted(map(int, YEAR.findall(name))) or self.years[-2:]

        def distance(known: str) -> int:
            return sum(abs(int(a) - b) for a, b in zip(YEAR.findall(known)[::-1], wanted[::-1], strict=False))

        years = {int(year) for known in forms[nearest] for year in YEAR.findall(known)}
        covered = f"There are such values for {words.spans(years)}. " if years and not years >= set(wanted) else ""
        return f"Did you mean '{min(forms[nearest], key=distance)}'? {covered}{listed}"

    def listing(self, wanted: Iterable[str] = ()) -> list[str]:
        """A line for each name that has all the wanted words. Without any, each kind of name is given once."""
        if parts := " ".join(wanted).casefold().split():
            names = [name for name in self.quotes if all(part in name.casefold() for part in parts)]
        else:
            names = [max(alike) for alike in _by_form(self.quotes).values()]
        width = max(map(len, names), default=0)
        return [f"{name:{width}}  {self.quotes[name].text}" for name in names]

    def _round_as_the_summary(self, quotes: dict[str, Quote]) -> None:
        """It may round an inflated interval to the digits of the model's own, and the two texts must not differ."""
        last = self.filled.get("last_year")
        stated = {"last_index": f"index {last}", "last_cs": f"index cs {last}", "last_vs": f"index vs {last}"}
        for own, name in stated.items():
            if not (re.fullmatch(r"−?\d+(\.\d+)?", self.filled.get(own, "")) and name in quotes):
                continue
            spec = f".{len(self.filled[own].partition('.')[2])}f"
            for key in (name, f"{name} lower", f"{name} upper"):
                if key in quotes and (number := quotes[key].number) is not None:
                    quotes[key] = replace(quotes[key], text=words.number(number, spec))
            if f"{name} interval" in quotes:
                quotes[f"{name} interval"] = Quote(f"{quotes[f'{name} lower'].text} to {quotes[f'{name} upper'].text}")


def _by_form(names: Iterable[str]) -> dict[str, list[str]]:
    """The names, gathered where they differ only in their years."""
    forms: dict[str, list[str]] = {}
    for name in names:
        forms.setdefault(YEAR.sub(_SLOT, name), []).append(name)
    return forms


def _nearest(form: str, forms: Iterable[str]) -> str | None:
    """By the same words in another order, with `index` understood; or else by spelling."""
    forms = list(forms)

    def key(text: str) -> list[str]:
        return sorted(set(re.split(r"[\s_]+", text.casefold())) - {"index"})

    if same := [known for known in forms if known == form] or [known for known in forms if key(known) == key(form)]:
        return same[0]
    by_lower = {known.casefold(): known for known in forms}
    close = difflib.get_close_matches(form.casefold(), by_lower, n=1, cutoff=0.5)
    return by_lower[close[0]] if close else None
