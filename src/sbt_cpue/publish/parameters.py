"""From the `parameters` cell of a notebook to its settings."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from sbt_cpue import loading
from sbt_cpue.errors import BuildError
from sbt_cpue.publish import inputs
from sbt_cpue.settings import Settings


class _Named(Settings):
    """Settings that refuse the sections which a notebook did not name, since a build does not pass those on."""

    _names: frozenset[str] = frozenset()

    @classmethod
    def of(cls, settings: Settings, names: Iterable[str]) -> Self:
        named = cls.model_construct(settings.model_fields_set, **dict(settings))
        named._names = frozenset(names)
        return named

    def __getattribute__(self, name: str) -> Any:
        if name in Settings.model_fields and name not in self._names:
            raise BuildError(
                f"The notebook reads the settings of '{name}' without naming them. "
                f"Add {name} = None to its parameters cell, and {name}={name} to Chapter(...)."
            )
        return super().__getattribute__(name)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """The named sections."""
        return {name: section for name, section in super().model_dump(**options).items() if name in self._names}


def settings_of(sections: dict[str, Any]) -> Settings:
    """Outside a build the sections lie over the nearest paper.yml."""
    given = {name: section for name, section in sections.items() if section is not None}
    if inputs.ENVIRONMENT in os.environ:
        paths = json.loads(os.environ[inputs.ENVIRONMENT])
        values = loading.map_paths(given, lambda _, name: paths[name])
    else:
        files = (folder / loading.DEFAULT_FILE for folder in (Path.cwd(), *Path.cwd().parents[:2]))
        saved = next((loading.read_values(file) for file in files if file.is_file()), {})
        # A published notebook names its inputs without their folders.
        paths = inputs.Inputs(loading.validate(saved)).paths
        given = loading.map_paths(given, lambda _, name: name if Path(name).exists() else str(paths.get(name, name)))
        values = loading.merge(saved, loading.anchor(given, Path.cwd()))
    return _Named.of(loading.validate(values), sections)
