"""All that prose can quote of one output folder, and the nearest name to a wrong one."""

import difflib
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sbt_errors import InputError
from sbt_publish.notebooks.executed import Executed
from sbt_publish.output import provenance
from sbt_publish.project import Quote, project
from sbt_tables import words

YEAR = re.compile(r"(?<![\w.,])(?:19|20|21)\d\d(?![\w%]|[.,]\d)")
_SLOT = "YEAR"


class Values:
    """Those that the chapters `filled`, and those in the files of results."""

    def __init__(self, folder: Path, settings: Mapping[str, Any], filled: Mapping[str, str]) -> None:
        self.folder = folder
        self.settings = settings
        self.filled = {**project().stated_values(settings), **filled}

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
        return project().quotes(self.folder / "results", self.settings, self.filled)

    @cached_property
    def years(self) -> list[int]:
        """The years that the results cover."""
        return project().years(self.quotes)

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
        needs = project().needs
        if start in needs and not any(known.startswith(f"{start} ") for known in forms):
            withholds = any(choice.get("place") == "none" for choice in self.settings.get("exhibits", {}).values())
            return f"It needs {needs[start]}{', and its figure or table must not be withheld' * withholds}. {listed}"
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


def _by_form(names: Iterable[str]) -> dict[str, list[str]]:
    """The names, gathered where they differ only in their years."""
    forms: dict[str, list[str]] = {}
    for name in names:
        forms.setdefault(YEAR.sub(_SLOT, name), []).append(name)
    return forms


def _nearest(form: str, forms: Iterable[str]) -> str | None:
    """By the same words in another order, perhaps without the first; or else by spelling."""
    forms = list(forms)

    def parts(text: str) -> list[str]:
        return re.split(r"[\s_]+", text.casefold())

    if form in forms:
        return form
    for start in (0, 1):
        if same := [known for known in forms if sorted(parts(known)[start:]) == sorted(parts(form))]:
            return same[0]
    by_lower = {known.casefold(): known for known in forms}
    close = difflib.get_close_matches(form.casefold(), by_lower, n=1, cutoff=0.5)
    return by_lower[close[0]] if close else None
