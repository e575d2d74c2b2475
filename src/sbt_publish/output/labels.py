"""The labels that a book's sources can give to figures and tables, found without running anything."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path, PurePosixPath

from sbt_errors import InputError
from sbt_publish.notebooks.executed import Executed, owner
from sbt_publish.output.withholding import WITHHELD
from sbt_publish.settings.values import did_you_mean
from sbt_publish.system import console
from sbt_tables import words

# A text in a notebook that may be a label: "fig-map", f"fig-zeros-{number}" or "fig-" + name.
_QUOTED = re.compile(r"""(["'])(\w(?:[\w.:-]|\{[^{}\n]*\})*)\1""")
_IN_PROSE = re.compile(r"^ *(?::?name:|[`:~]{3,} *\{figure-md\}) *(\S+)|^ *\((\S+)\)=\s*[`:~]{3}", re.M)
_OF_PROVENANCE = {"tab-inputs", "tab-settings", "tab-exhibits"}


class Labels:
    """Of these files, which are given by their place in the book."""

    def __init__(self, files: Mapping[str, Path]) -> None:
        self._files = files

    @cached_property
    def _possible(self) -> dict[str, set[str]]:
        """By place, with `{…}` for a part that is computed."""
        found = {}
        for place, path in self._files.items():
            if place.startswith("notebooks/") or path.suffix == ".md":
                text = path.read_text("utf-8-sig", errors="replace").lower()
                found[place] = {named or target for named, target in _IN_PROSE.findall(text)}
            if place.startswith("notebooks/"):
                found[place] |= {re.sub(r"-$", "-{}", label) for _, label in _QUOTED.findall(text) if "-" in label}
        return found

    @property
    def spelt_out(self) -> set[str]:
        """Those that stand in a source letter for letter."""
        return {text for texts in self._possible.values() for text in texts if re.fullmatch(r"(fig|tab)-[^{]+", text)}

    def makers(self, label: str) -> tuple[list[PurePosixPath], bool]:
        """The sources that may give this label, and whether they spell it out."""

        def fits(text: str) -> bool:
            return bool(re.fullmatch(".+".join(map(re.escape, re.split(r"\{.*?\}", text))), label))

        exact = [place for place, texts in self._possible.items() if label in texts]
        places = exact or [place for place, texts in self._possible.items() if any(map(fits, texts))]
        return list(map(PurePosixPath, places)), bool(exact)

    def refuse_unknown(self, chosen: Collection[str], folder: Path) -> None:
        """Check the labels of the setting `exhibits` against these sources and the notebooks in an output folder."""
        notebooks = [Executed.read(path) for path in folder.glob("notebooks/*.ipynb")] if chosen else []
        made = {record["label"].lower() for one in notebooks for record in one.records("figure", "table", WITHHELD)}
        built = {notebook.name for notebook in notebooks}
        for label in (label for label in chosen if label not in made | _OF_PROVENANCE):
            makers, is_certain = self.makers(label)
            absent = {owner(one.stem) for one in makers if one.parent.name == "notebooks" and one.stem not in built}
            hint = "" if is_certain else did_you_mean(label, sorted(made | self.spelt_out | _OF_PROVENANCE))
            # A computed label fits many slips of the pen, and a slip must not publish what was to be withheld.
            if not is_certain and (not absent or did_you_mean(label, made, cutoff=0.8)):
                advice = hint or " In the HTML, the link beside each caption ends with its label."
                raise InputError(f"exhibits: the book has no figure or table with the label '{label}'.{advice}")
            if absent:
                chapters = words.listing(sorted(absent), joiner="or")
                report = console.say if is_certain else console.warning
                report(f"exhibits: '{label}' has no effect, because the chapter {chapters} is not run.{hint}")
            elif not any(self._stands_in_prose(label, maker) for maker in makers):
                console.warning(f"exhibits: '{label}' has no effect, because these data and settings do not give it.")

    def _stands_in_prose(self, label: str, place: PurePosixPath) -> bool:
        text = self._files[str(place)].read_text("utf-8-sig", errors="replace").lower()
        return any(label in found for found in _IN_PROSE.findall(text))
