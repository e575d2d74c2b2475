"""Where a published build's inputs and notebooks are on this machine, and what here is not as it recorded."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from sbt_errors import InputError
from sbt_publish.output import locations, provenance
from sbt_publish.project import Values, project
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.settings.values import DEFAULT_FILE
from sbt_publish.sources import Sources
from sbt_publish.system import software
from sbt_tables import words


@dataclass(frozen=True)
class Origins:
    """What was found for the build that `recorded` describes."""

    recorded: dict[str, Any]
    paths: dict[str, Path]
    """By dotted setting, the inputs that were found."""
    sources: Sources
    """The working copy that the build seems to have come from, or else the package's."""

    @classmethod
    def find(cls, folder: Path, recorded: dict[str, Any], settings_file: Path | None) -> Self:
        """Inputs are sought by the given settings, where this user's build had them, by a paper.yml, then by name."""
        near = list(dict.fromkeys([folder.resolve().parent, folder.absolute().parent, Path.cwd()]))
        files = [place / DEFAULT_FILE for place in near]
        beside = [settings_file] if settings_file else [file for file in files if file.is_file()]
        named = [_named_by(file, strictly=bool(settings_file)) for file in beside]
        own = named[0] if settings_file else None
        known = [*named, locations.recall(folder)] if settings_file else [locations.recall(folder), *named]
        folders = [place / sub for place in (*(file.parent for file in beside), *near, folder) for sub in (".", "data")]

        paths = {}
        for entry in recorded["inputs"]:
            setting, name = entry["setting"], entry["name"]
            # The user's own settings may rename a file; any other source must hold the recorded name.
            stated = [
                places[setting]
                for places in known
                if setting in places and (places is own or name.endswith(places[setting].name))
            ]
            nearby = [path for place in folders if (path := place / name).exists() and not path.samefile(folder)]
            found = [path for path in stated if path.exists()]
            if found := found or sorted(nearby, key=lambda path: digest(path) != entry["sha256"]):
                paths[setting] = found[0].absolute()
        homes = [places[locations.SOURCES] for places in known if locations.SOURCES in places]
        return cls(recorded, paths, next((Sources(home) for home in homes if home.is_dir()), Sources()))

    @property
    def missing(self) -> dict[str, str]:
        """By dotted setting, the names of the inputs that were not found."""
        return {one["setting"]: one["name"] for one in self.recorded["inputs"] if one["setting"] not in self.paths}

    @property
    def values(self) -> Values:
        """The recorded settings, with the path of each input that was found."""

        def path_of(setting: str, name: str) -> str:
            if setting not in self.paths and setting not in self.missing:
                raise InputError(
                    f"{provenance.FILE} is damaged (inputs lacks {setting}). Get a fresh copy of the build."
                )
            return str(self.paths.get(setting, name))

        return project().map_paths(self.recorded["settings"], path_of)

    def require(self, settings: Iterable[str]) -> None:
        """Stop if the input of one of these dotted settings was not found."""
        if lost := [setting for setting in settings if setting in self.missing]:
            raise InputError(
                f"Cannot find the input {self.missing[lost[0]]} ({lost[0]}). Put it in the current folder, "
                "or give a settings file that names it with --settings."
            )


def other_software(recorded: dict[str, Any]) -> list[str]:
    """A note for each library that is not the build's, and for other code under the same version."""
    now = software.libraries()
    notes = [
        f"the build used {name} {old}, and this computer has {now[name]}"
        for name, old in recorded["libraries"].items()
        if now.get(name, old) != old
    ]
    if recorded["package"]["version"] == project().version and recorded["package"]["sha256"] != software.code_digest():
        notes.append(f"the build was made by a different copy of the code of sbt-cpue {project().version}")
    return notes


def other_notebooks(recorded: dict[str, Any], notebooks: dict[str, Path]) -> list[str]:
    """A note on those of these that the build had in another form."""
    edited = [
        name for name, old in recorded["notebooks"].items() if name in notebooks and digest(notebooks[name]) != old
    ]
    if len(edited) > 1:
        return [f"the notebooks {words.listing(edited)} differ from those that the build used"]
    return [f"the notebook {name} differs from the one that the build used" for name in edited]


def _named_by(file: Path, strictly: bool) -> dict[str, Path]:
    """A paper.yml that merely lies nearby may be at fault without stopping anything."""
    places = {locations.SOURCES: file.absolute().parent}
    with contextlib.nullcontext() if strictly else contextlib.suppress(InputError):
        inputs = Inputs(project().load_settings(file))
        places |= {setting: inputs.paths[name] for setting, name in inputs.names.items()}
    return places
