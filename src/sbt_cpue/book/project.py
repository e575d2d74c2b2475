"""The working paper on CPUE, as sbt_publish needs to know it. The class `Project` there documents each name."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from sbt_cpue import __version__, words
from sbt_cpue.book import NOTES, PACKAGED, changes, old_notebooks, releases
from sbt_cpue.common.methods import METHODS, chapter_of
from sbt_cpue.settings import CHAPTERS, Data, Paper, Settings, loading, real
from sbt_errors import BuildError, InputError
from sbt_publish.figures.colours import (
    BLACK,
    BLUE,
    DASH_DOT,
    DASHED,
    DOTTED,
    GREEN,
    GREY,
    LONG_DASHES,
    ORANGE,
    PINK,
    RED,
    SKY,
)
from sbt_publish.output import columns
from sbt_publish.project import Project, Quote, Values
from sbt_publish.settings.inputs import digest
from sbt_publish.system import console

# The SHA-256 of CEData_Longline.xlsx from ccsbt.org. A layout cannot serve, since members' own files may have it too.
_PUBLIC_WORKBOOKS = ("5108129bfd43583e76fc444db022c59d64947410784d6140cc79fc5bcae6ddd5",)


class CpueProject(Project):
    """Whatever is slow to import is imported by the method that needs it."""

    package = "sbt_cpue"
    version = __version__
    packaged = PACKAGED
    schema = Settings
    records = Path(__file__).parent
    words = words
    code = ("sbt_solvers",)
    libraries = (
        "numpy", "scipy", "pandas", "statsmodels", "scikit-learn", "numba", "python-calamine", "xlrd", "pyopenvba",
        "charset-normalizer",
    )  # fmt: skip
    chapters = CHAPTERS
    slowest = (
        "validation", "backtest", "sets", "trees", "gam", "field", "tweedie", "appendix_diagnostics", "diagnostics",
        "structures",
    )  # fmt: skip
    looks = {
        "cs": (BLUE, "-"), "vs": (RED, DASHED), "w0.8": (GREEN, DASH_DOT), "w0.5": (PINK, LONG_DASHES),
        "raw": (GREY, DOTTED), "truth": (BLACK, "-"),
        "all": (ORANGE, "-"), "nominal_mean": (BLACK, "-"), "fished_expected": (SKY, DASHED),
        "fished_observed": (GREEN, DASH_DOT), "unfished": (PINK, LONG_DASHES), "unweighted": (ORANGE, "-"),
        **{key: (row.colour, (0, row.dashes) if row.dashes else "-") for key, row in METHODS.items()},
    }  # fmt: skip

    proper_nouns = ("Akaike", "Tweedie", "Monte")
    text_columns = (
        "case", "series", "data", "ages", "level", "stratum", "fleet", "gear", "factor", "term", "name", "label",
    )  # fmt: skip
    users_columns = ("series", "data", "level", "stratum", "previous", "current")
    prose_results = (NOTES,)
    never_withheld = ("indices.csv", "headline.csv")  # the assessment and next year's paper read these
    # A folder's digest covers those that it has, in this order, so a new name leaves the digests of older builds alone.
    read_of_a_build = (
        "results/indices.csv", "results/records_by_year.csv", "provenance.json", "results/field_indices.csv",
        "results/gam_indices.csv", "results/headline.csv", "results/sets_indices.csv",
    )  # fmt: skip
    offered_tables = {
        "tab-headline": "The primary model",
        "tab-index": "The mixed model",
        "tab-methods-by-year": "Every method, with intervals",
    }
    offered_results = {
        "For the assessment": (
            NOTES, "operating_model_cpue.csv", "stock_synthesis_index.txt", "log_index_covariance.csv", "headline.csv",
        )
    }  # fmt: skip
    old_tags = {"notebooks/model": "method-mixed", "notebooks/gam": "method-gam", "notebooks/field": "method-field"}
    named_entries = ("hauls", "sensitivity")
    added_sections = ("catchability",)
    needs = {
        **dict.fromkeys(("index", "change", "area", "case"), "the chapter indices"),
        **dict.fromkeys(("hooks", "catch", "nominal"), "the chapter data"),
        **dict.fromkeys(("variance", "sd"), "the chapter model"),
        "ages": "the chapter indices and the setting index.ages",
        "power": "the chapter catchability, and data with vessels or gear",
        "parameter": "the chapter gam or field",
        "test": "the chapter backtest",
    }

    notice = "Simulated data: not an assessment of the real stock"
    notebook_notice = "The data are simulated: this is no assessment of the real stock."
    simulation_event = "sbt_cpue.simulate"

    load_settings = staticmethod(loading.load_settings)
    map_paths = staticmethod(loading.map_paths)
    revised = staticmethod(loading.revised)
    sections_for = staticmethod(Settings.sections_for)  # type: ignore[assignment]
    name = staticmethod(words.name)
    advice_on_update = staticmethod(old_notebooks.advice_on_update)

    def optional_sections(self, given: Collection[str]) -> Collection[str]:
        """A reader may choose another method, which then has the build's settings too."""
        return [name for name in Settings.model_fields if "index" in given and name not in ("paper", "exhibits")]

    def is_complete(self, name: str, section: Values) -> bool:
        """Without a file, `data` would be the simulated fishery."""
        return name != "data" or bool(section.get("file"))

    def simulation(self, settings: Settings, sections: Collection[str] | None = None) -> str:
        """A notebook that does not name the section `data` has only the simulated fishery."""
        if sections is not None and "data" not in sections:
            return "The data are simulated."
        if real.real_inputs(settings):
            return ""
        file = settings.data.file
        cause = f"{file.name} is the example that sbt-cpue init writes" if file else "data.file is not set"
        return f"The data are simulated, since {cause}." if settings.data.simulated else ""

    def on_simulating(self, chapter: str, settings: Settings, sections: Collection[str]) -> None:
        """Only a chapter that was given the real data can have chosen the simulated fishery on purpose."""
        if not (file := settings.data.file):
            return
        if "data" not in sections:
            raise BuildError(
                f"Chapter {chapter} analyses the simulated fishery instead of {file.name}. Give it a code cell with "
                "the tag `parameters` and the line data = None, and use sbt.Analysis(sbt.Chapter(data=data).settings)."
            )
        console.warning(
            f"Chapter {chapter} analyses the simulated fishery. For {file.name}, use sbt.Analysis(chapter.settings)."
        )

    def is_public(self, sections: Values) -> bool:
        """Data sets of hauls, and the files of sensitivity cases, are taken to be confidential."""
        data, cases = sections.get("data", {}), sections.get("sensitivity", {}).values()
        if not data.get("file") or sections.get("hauls") or any("data.file" in case for case in cases):
            return False
        return data.get("public") or (data["file"].is_file() and digest(data["file"]) in _PUBLIC_WORKBOOKS)

    def cover(self, recorded: Values) -> Values:
        """The defaults are for CCSBT, and give way for another species."""
        paper = recorded["paper"]
        if (data := _species(recorded)).is_southern_bluefin:
            return paper
        neutral = {"title": f"Standardised longline CPUE for {data.species}", "document_number": "Draft", "meeting": ""}
        return paper | {key: text for key, text in neutral.items() if paper[key] == Paper.model_fields[key].default}

    def conditions(self, recorded: Values) -> dict[str, bool]:
        """Some text is only about southern bluefin tuna."""
        return {"southern-bluefin": _species(recorded).is_southern_bluefin}

    def stated_values(self, recorded: Mapping[str, Any]) -> dict[str, str]:
        """The introduction names the species."""
        return {"species": _species(recorded).species}

    def check_prose(self, settings: Settings, files: Mapping[str, Path]) -> None:
        """The introduction of an earlier release is about southern bluefin tuna, whatever the data are."""
        text = files["book/introduction.md"].read_text("utf-8-sig", errors="replace")
        if not settings.data.is_southern_bluefin and re.search(r"abundance of\s+southern\s+bluefin", text):
            console.warning(
                f"book/introduction.md is about southern bluefin tuna, but data.species is {settings.data.species}. "
                "Rewrite its first paragraph."
            )

    def previous(self, settings: Settings) -> tuple[str, Path] | None:
        """It is the paper with which the chapter `comparison` compares."""
        return ("comparison.previous", settings.comparison.previous) if settings.comparison.previous else None

    def variant(self, recorded: Values) -> str:
        """It is the primary model."""
        return recorded["index"].get("method", "mixed")

    def without_inputs(self, provenance: Values) -> str:
        """Such a build has the simulated fishery."""
        return f"No file was read. The fishery was simulated with the random seed {provenance['seeds']['data']}."

    def row_name(self, heading: str, row: Mapping[str, str]) -> str:
        """Levels, terms, series and methods have their names in the paper."""
        cell = row[heading]
        factors = (row.get("factor") or row.get("term") or heading if heading == "level" else heading).split(":")
        if re.fullmatch(r"[-\d.:]+", cell) and len(levels := cell.split(":")) == len(factors):
            names = (
                f"{words.term(factor).replace('_', ' ').lower()} {level}"
                for factor, level in zip(factors, levels, strict=True)
            )
            return " × ".join("areas 5–6" if name == "area 56" else name for name in names)
        if heading in ("term", "factor") and re.fullmatch(r"[-\d.:]+", row.get("level", "")):
            return ""  # the level has its name
        if heading in ("term", "measure", "factor"):
            return words.term(columns.plain_value(cell))
        return words.name(cell) if heading in ("series", "method", "model", "weighting", "scenario") else cell

    def setting_name(self, key: str, value: Any) -> str:
        """The primary model and its series have names."""
        return words.method(value) if key == "index.method" else words.name(value) if key == "index.series" else ""

    def quotes(self, results: Path, recorded: Mapping[str, Any], filled: Mapping[str, str]) -> dict[str, Quote]:
        """docs/writing.md lists the names."""
        from sbt_cpue.book.quotes import quotes

        return quotes(results, recorded.get("index", {}), filled)

    def years(self, quotes: Mapping[str, Quote]) -> list[int]:
        """They are those of the primary index or, in a build without one, of the records."""
        for word in ("index", "records"):
            if years := [int(name[-4:]) for name in quotes if re.fullmatch(rf"{word} \d{{4}}", name)]:
                return sorted(years)
        return []

    def has_summary(self, notebooks: Mapping[str, Path]) -> bool:
        """Notebooks of 0.1.0 write their own summary, which lacks its cautions if one of them is renewed."""
        return len(releases.PRIMARY_METHOD.lacking(notebooks)) < len(releases.STATE_THE_PRIMARY_INDEX)

    def check_notebooks(self, settings: Settings, notebooks: Mapping[str, Path], folder: Path) -> None:
        """Refuse chapters that would need the simulated fishery beside real inputs, and notebooks that are too old."""
        if real.real_inputs(settings) and set(notebooks) & set(real.NEED_CATCH_AND_EFFORT):
            raise InputError(real.without_data_file(settings))
        _warn_of_undescribed_model(settings)
        old_notebooks.refuse_unshown(settings, notebooks, folder)
        old_notebooks.warn_of_edited_model(settings, notebooks)
        old_notebooks.warn_of_earlier_correction(settings, notebooks, folder)

    def changed_on_purpose(self, result: str, rows: list[str], version: str, recorded: Values) -> list[str]:
        """changes.py lists them."""
        return changes.causes(result, rows, version, __version__, recorded)

    def rerun_summary(self, findings: Any) -> tuple[str, list[str], list[dict[str, str]]]:
        """It is about the primary index."""
        from sbt_cpue.book import primary

        return primary.summary(findings)

    def examples(self, added: Collection[str]) -> dict[str, bytes]:
        """They are drawn from the simulated fishery."""
        from sbt_cpue.book.examples import examples

        return examples(added)


def _warn_of_undescribed_model(settings: Settings) -> None:
    """An author who changes `index.method` may forget the list of chapters, which then describes another model."""
    primary = settings.index.method
    described = [name for name, one in METHODS.items() if one.primary_series and chapter_of(name) in settings.chapters]
    if described and primary not in described:
        console.warning(
            f"The primary model is {words.method(primary)}, but the paper does not describe it. "
            f"Add {chapter_of(primary)} to the setting chapters."
        )


def _species(recorded: Mapping[str, Any]) -> Data:
    """A section `data` with only the species, which builds of earlier releases did not record."""
    return Data.model_construct(**{key: value for key, value in recorded.get("data", {}).items() if key == "species"})
