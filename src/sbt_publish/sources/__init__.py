"""The book's sources: the packaged ones, with any beside the settings file laid over them."""

import shutil
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from sbt_errors import InputError
from sbt_publish.notebooks import notebook_files
from sbt_publish.notebooks.executed import APPENDIX, SUMMARY, owner
from sbt_publish.notebooks.script import SUFFIXES
from sbt_publish.project import Settings, project
from sbt_publish.settings.values import did_you_mean, read_values
from sbt_tables import words


@dataclass(frozen=True)
class Sources:
    """Those of the working copy in `folder`, and the package's for any that it lacks."""

    folder: Path = field(default_factory=lambda: project().packaged)

    @property
    def files(self) -> dict[str, Path]:
        """By their place in the book."""
        found = {}
        for root in (project().packaged, self.folder):
            for pattern in ("_config.yml", "_toc.yml", "book/**/*"):
                for path in sorted(root.glob(pattern)):
                    place = path.relative_to(root)
                    if path.is_file() and not any(part.startswith((".", "~$")) for part in place.parts):
                        found[place.as_posix()] = path
        return found | {f"notebooks/{path.name}": path for path in self.available.values()}

    @property
    def available(self) -> dict[str, Path]:
        """Every notebook, by name. The working copy's is taken, in whatever format."""
        return {name: notebook_files.candidates(files)[0] for name, files in self._notebook_files().items()}

    def _notebook_files(self) -> dict[str, list[Path]]:
        return notebook_files.by_name(project().packaged / "notebooks") | notebook_files.by_name(
            self.folder / "notebooks"
        )

    def chapters(self, settings: Settings) -> tuple[str, ...]:
        """Those that the settings name or, by default, those of the table of contents."""
        if "chapters" in settings.model_fields_set:
            return settings.chapters
        listed = [PurePosixPath(page) for page in pages(self.toc())]
        names = [page.name for page in listed if page.parent.name == "notebooks"]
        return tuple(name for name in names if not name.startswith(APPENDIX))

    def with_summary(self, chapters: Collection[str]) -> list[str]:
        """Return what a build of these chapters runs."""
        return [*chapters, SUMMARY] if project().has_summary(self.available) else list(chapters)

    def refuse_unshown(self, settings: Settings, chapters: Collection[str] | None = None) -> None:
        """Refuse a setting that the notebooks of an earlier release would pass over."""
        notebooks = self.notebooks(self.with_summary(self.chapters(settings)) if chapters is None else chapters)
        project().check_notebooks(settings, notebooks, self.folder)

    def notebooks(self, chapters: Collection[str]) -> dict[str, Path]:
        """The notebooks of these chapters and of their appendices, in the book's order."""
        available = self.available
        for name in (name for name in chapters if name not in available):
            known = [name for name in available if not name.startswith(APPENDIX)]
            hint = did_you_mean(name, known) or f" The chapters are {words.listing(known)}."
            raise InputError(f"There is no chapter '{name}'.{hint}")
        listed = [PurePosixPath(page).name for page in pages(self.toc()) if page.startswith("notebooks/")]
        names = [name for name in dict.fromkeys([*listed, *available]) if name in available]
        names = [name for name in names if name in chapters or owner(name) in chapters]
        for name, files in self._notebook_files().items():
            if name in names:
                notebook_files.refuse_unclear(files)
        return {name: available[name] for name in names}

    def toc(self, chapters: Collection[str] | None = None) -> dict[str, Any]:
        """The table of contents, less the pages of the chapters that are not among these."""
        toc = read_values(self.files["_toc.yml"])
        if chapters is None:
            return toc
        if unlisted := [name for name in chapters if f"notebooks/{name}" not in pages(toc)]:
            page = f"notebooks/{unlisted[0]}"
            remedy = "Add it there, or take it out of `chapters`."
            if page in pages(read_values(project().packaged / "_toc.yml")):
                remedy += (
                    f' If the working copy is from an earlier release, run: sbt-cpue init "{self.folder}" --update'
                )
            raise InputError(f"_toc.yml does not list {page}. {remedy}")
        absent = {owner(name) for name in self.available} - set(chapters)

        def is_absent(entry: dict[str, Any]) -> bool:
            page = PurePosixPath(_without_suffix(entry.get("file", "")))
            return (page.parent.name == "notebooks" or page.name.startswith(APPENDIX)) and owner(page.name) in absent

        def pruned(entry: dict[str, Any]) -> dict[str, Any]:
            kept = {key: value for key, value in entry.items() if key not in LISTS}
            for key in (key for key in LISTS if key in entry):
                items = [pruned(item) for item in entry[key] if not is_absent(item)]
                if items := [item for item in items if key != "parts" or "chapters" in item]:
                    kept[key] = items
            return kept

        return pruned(toc)

    def left_out(self, chapters: Collection[str]) -> list[str]:
        """A warning for each of the author's own pages that is listed, but falls with a chapter that is not built."""
        ours = {*pages(Sources().toc()), *pages(self.toc(chapters))}
        return [
            f"_toc.yml lists {page}, but it is left out, because `chapters` lacks {owner(name)}."
            + f" A page called {APPENDIX}NAME belongs to the chapter NAME." * name.startswith(APPENDIX)
            for page in pages(self.toc())
            if page not in ours and (name := PurePosixPath(page).name)
        ]

    def source_of(self, page: str) -> str:
        """The file that a page is made from."""
        notebooks = {f"notebooks/{name}": path.suffix for name, path in self.available.items()}
        return page + notebooks.get(page, ".md")

    def stage(self, folder: Path) -> None:
        """Copy every source to its place in `folder`."""
        for place, path in self.files.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / place)


LISTS = ("parts", "chapters", "sections")


def pages(entry: dict[str, Any]) -> list[str]:
    """The pages under an entry of the table of contents, in order, without their suffixes."""
    own = [_without_suffix(entry[key]) for key in ("root", "file") if key in entry]
    below: Iterable[Any] = (item for key in LISTS for item in entry.get(key) or ())
    return own + [page for item in below if isinstance(item, dict) for page in pages(item)]


def _without_suffix(file: str) -> str:
    """A page's own name may have a full stop, as in quota_v1.2."""
    path = PurePosixPath(file)
    return str(path.with_suffix("") if path.suffix in (*SUFFIXES, ".rst") else path)


def write_toc(toc: dict[str, Any], path: Path) -> None:
    """Save a table of contents for Sphinx to read."""
    path.write_text(yaml.safe_dump(toc), "utf-8")
