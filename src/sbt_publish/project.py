"""All that this library is told about the paper that it publishes.

A program describes its paper in a subclass of `Project`, and names that class once with `use_project`. The description
holds for the whole process, because the code that calls `Chapter` and Sphinx's hooks cannot pass it on.
"""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeAlias

from sbt_tables import words

Values = dict[str, Any]
"""Settings as nested keys and values."""

Settings: TypeAlias = Any
"""An instance of `Project.schema`, which is a pydantic model with one field for each section.

The library reads only the sections that concern publishing: `paper` (the cover), `chapters` and `exhibits`.
"""


@dataclass(frozen=True)
class Quote:
    """A result that prose can quote, as it is printed."""

    text: str
    number: float | None = None
    """The value before rounding, if the text is one number. A percentage is a fraction here."""
    is_main: bool = False
    """Whether it belongs to the main result of the paper."""


class Project:
    """A paper whose chapters are notebooks. A subclass gives the first four attributes, and may replace the rest."""

    package: str
    """The name of the package that the notebooks import. It is also the key of the release in their headers."""
    version: str
    packaged: Path
    """The folder with the package's own notebooks/, book/, _config.yml and _toc.yml."""
    schema: Any
    """The class of the settings."""

    code: Sequence[str] = ()
    """The further packages, installed beside this one, that calculate the results."""
    libraries: Sequence[str] = ()
    """The distributions on which the results depend."""
    chapters: Sequence[str] = ()
    """The names of the packaged chapters."""
    slowest: Sequence[str] = ()
    """The notebooks that are started first, in that order."""
    words: Any = words
    """A module whose public functions are the filters of templates."""
    looks: Mapping[Any, tuple[str, Any]] = {}
    """The colour and the dashes of each series that must look the same in every figure."""
    records: Path | None = None
    """The folder with columns.yml, released.txt and first_release.json, if the project has them."""

    proper_nouns: tuple[str, ...] = ()
    """The words of columns.yml that keep their capital letter within a sentence."""
    text_columns: Collection[str] = ()
    """The headings of results under which a name may look like a number."""
    users_columns: Collection[str] = ()
    """The headings of results under which a user's names stand, which are written as they were typed."""
    prose_results: Collection[str] = ()
    """The results that are sentences, which another release may word differently."""
    never_withheld: Collection[str] = ()
    """The results that are published even if their exhibit is withheld."""
    read_of_a_build: Sequence[str] = ("provenance.json",)
    """The files that are read from an earlier output folder, where a setting names one."""
    offered_tables: Mapping[str, str] = {}
    """By label, the tables to which the first page links."""
    offered_results: Mapping[str, Sequence[str]] = {}
    """By heading, the files of results to which the first page links."""
    old_tags: Mapping[str, str] = {}
    """By page, the tag that places a notebook of an earlier release, which had no such tags."""
    named_entries: Collection[str] = ()
    """The sections of the settings whose keys the author chooses."""
    added_sections: Collection[str] = ()
    """The sections that builds of earlier releases lack, and for which they had the defaults."""
    needs: Mapping[str, str] = {}
    """By the first word of the name of a quoted result, what a build needs to have such results."""

    notice = "Simulated data"
    """What the cover and every page say if the data are simulated."""
    notebook_notice = "The data are simulated."
    simulation_event = ""
    """The event that the package gives to `sys.audit` when it simulates data in place of reading them."""

    def load_settings(self, file: Path | None) -> Settings:
        """Return the settings in a file, or the defaults."""
        raise NotImplementedError

    def map_paths(self, values: Mapping[str, Any], change: Callable[[str, str], str]) -> Values:
        """Return a copy of the values with `change(dotted key, path)` in place of every path."""
        return dict(values)

    def revised(self, values: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
        """Return recorded settings with some keys changed."""
        raise NotImplementedError

    def sections_for(self, settings: Settings, named: Iterable[str]) -> list[str]:
        """Return the sections that a notebook is given, if its `parameters` cell names these."""
        return list(named)

    def optional_sections(self, given: Collection[str]) -> Collection[str]:
        """Return the further sections that a published notebook carries, for changes that a reader may make."""
        return ()

    def is_complete(self, name: str, section: Values) -> bool:
        """Return whether values that a notebook gives to a section can stand without those of the build."""
        return True

    def simulation(self, settings: Settings, sections: Collection[str] | None = None) -> str:
        """Say why the data of a notebook that names these sections are simulated. For real data, say nothing."""
        return ""

    def on_simulating(self, chapter: str, settings: Settings, sections: Collection[str]) -> None:
        """Warn or refuse, since the author's own chapter gave the `simulation_event`."""

    def is_public(self, sections: Values) -> bool:
        """Return whether every input of a chapter with these sections is public, so that no figure is confidential."""
        return False

    def cover(self, recorded: Values) -> Values:
        """Return the section `paper` of recorded settings, as the cover prints it."""
        return recorded["paper"]

    def conditions(self, recorded: Values) -> dict[str, bool]:
        """Return the further names that `{if-chapter}` takes, and whether each holds for these settings."""
        return {}

    def stated_values(self, recorded: Mapping[str, Any]) -> dict[str, str]:
        """Return the settings that prose can quote in any build, by name."""
        return {}

    def check_prose(self, settings: Settings, files: Mapping[str, Path]) -> None:
        """Warn if a file of the book, by its place, does not suit the settings."""

    def previous(self, settings: Settings) -> tuple[str, Path] | None:
        """Return the dotted key and the output folder of the previous paper, if the settings name one."""
        return None

    def variant(self, recorded: Values) -> str:
        """Return the NAME for which sections with the tag `method-NAME` are printed in the paper."""
        return ""

    def without_inputs(self, provenance: Values) -> str:
        """Return what the appendix says of a build that read no file."""
        return "No file was read."

    def name(self, key: object) -> str:
        """Return what the paper calls a series."""
        return str(key)

    def row_name(self, heading: str, row: Mapping[str, str]) -> str:
        """Return the cell under a heading, which names its row of a result, as the paper would write it."""
        cell = row[heading]
        return f"{heading} {cell}" if cell.isdigit() else cell

    def setting_name(self, key: str, value: Any) -> str:
        """Return the paper's name for the value of a setting, if it has one."""
        return ""

    def quotes(self, results: Path, recorded: Mapping[str, Any], filled: Mapping[str, str]) -> dict[str, Quote]:
        """Return what prose can quote by name, from a folder of results and the values that the chapters `filled`."""
        return {name: Quote(text) for name, text in filled.items()}

    def years(self, quotes: Mapping[str, Quote]) -> list[int]:
        """Return the years that these results cover, in order."""
        return []

    def has_summary(self, notebooks: Mapping[str, Path]) -> bool:
        """Return whether a book of these notebooks takes its summary from the notebook `summary`."""
        return "summary" in notebooks

    def check_notebooks(self, settings: Settings, notebooks: Mapping[str, Path], folder: Path) -> None:
        """Warn or refuse, if these notebooks of the working copy in `folder` would not show what the settings ask."""

    def changed_on_purpose(self, result: str, rows: list[str], version: str, recorded: Values) -> list[str]:
        """Return what the releases since `version` changed in a result, if that accounts for all of these rows.

        `recorded` holds the settings of the build.
        """
        return []

    def rerun_summary(self, findings: Any) -> tuple[str, list[str], list[dict[str, str]]]:
        """Return the first sentences of the report of `rerun`, further notes, and figures as `png` and `caption`."""
        return "", [], []

    def examples(self, added: Collection[str]) -> dict[str, bytes]:
        """Return the example inputs, by their place, for a working copy to which these files are added."""
        return {}

    def advice_on_update(self, notebooks: Mapping[str, Path], saved: Values) -> Iterable[str]:
        """Say what a working copy cannot do with these notebooks and the `saved` settings of an earlier release."""
        return ()


ENVIRONMENT = "SBT_CPUE_PROJECT"  # tells the kernels of a build
_name = os.environ.get(ENVIRONMENT, "")


def use_project(name: str) -> None:
    """Publish the project whose class is `module:Class`. That module is imported when it is first needed."""
    global _name
    _name = name


def project() -> Project:
    """Return the project of this process."""
    return _instance(_name)


@cache
def _instance(name: str) -> Project:
    return resolve_name(name)()
