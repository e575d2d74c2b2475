"""The files that settings name. What is published knows them by name and digest, never by path."""

import hashlib
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from sbt_errors import InputError
from sbt_publish.project import Settings, project


class Inputs:
    """Gives each file in the settings a name of its own, which is the file's unless two share that."""

    def __init__(self, settings: Settings) -> None:
        self.paths: dict[str, Path] = {}
        """By name."""
        self.names: dict[str, str] = {}
        """By dotted setting."""
        self.settings: dict[str, Any] = project().map_paths(
            settings.model_dump(mode="json", warnings=False), self._name
        )
        """The settings, with names in place of paths."""
        self.validated = settings
        """The settings as they were given."""

    def _name(self, setting: str, location: str) -> str:
        path = Path(location)
        name = plain = path.name if path.name not in ("", "..") else path.resolve().name
        while self.paths.setdefault(name, path) != path:
            name = f"{len(self.names) + 1}-{plain}"
        self.names[setting] = name
        return name

    @cached_property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file, by name, as it was when first asked for."""
        for setting, name in self.names.items():
            if not self.paths[name].exists():
                raise InputError(
                    f"{self.paths[name]} does not exist (setting {setting}). "
                    "Paths in a settings file are relative to that file."
                )
        return {name: digest(path) for name, path in self.paths.items()}

    def described(self, sections: Collection[str] | None = None) -> list[dict[str, str]]:
        """The setting, name and digest of each file in these sections of the settings, or in all."""
        return [
            {"setting": setting, "name": name, "sha256": self.digests[name]}
            for setting, name in self.names.items()
            if sections is None or setting.split(".")[0] in sections
        ]


def digest(path: Path) -> str:
    """The SHA-256 of a file. That of an earlier build's folder covers the files that are read from it."""
    if path.is_dir():
        return digest_of(*(digest(path / name) for name in project().read_of_a_build if (path / name).is_file()))
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Close any program that has it open.") from None


def digest_of(*parts: object) -> str:
    """One SHA-256 of the parts' text."""
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()
