"""From a notebook's `parameters` cell to its settings: in a build, once it is published, or in a working copy."""

import contextlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sbt_errors import BuildError, InputError
from sbt_publish.project import Settings, Values, project
from sbt_publish.settings import inputs
from sbt_publish.settings.values import DEFAULT_FILE, anchor, read_values
from sbt_publish.system import console
from sbt_tables import words

ENVIRONMENT = "SBT_CPUE_GIVEN"  # the file that tells a build's kernel its notebook's sections, and where each input is


@cache
def _only_named(schema: Any) -> Any:
    class Named(schema):
        """Settings that refuse the sections that a notebook neither named nor implied, since a build omits those."""

        _names: frozenset[str] = frozenset()

        def __getattribute__(self, name: str) -> Any:
            if name in schema.model_fields and name not in self._names:
                raise BuildError(
                    f"The notebook reads the settings of '{name}' without naming them. "
                    f"Add {name} = None to its parameters cell, and {name}={name} to Chapter(...)."
                )
            return super().__getattribute__(name)

        def model_dump(self, **options: Any) -> dict[str, Any]:
            """Return the sections that may be read."""
            return {name: section for name, section in super().model_dump(**options).items() if name in self._names}

    return Named


@dataclass
class _Carried:
    """What the published notebook in this kernel holds of its build."""

    sections: Values = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)

    def path_of(self, _: str, name: str) -> str:
        """Of several files of that name, the one that the build read."""
        if name not in self.digests:  # the reader's own
            return name
        if name not in self.paths:
            found = [path for path in _places_for(name) if path.exists()]
            if not found:
                raise _without_traceback(InputError(request_for(self.digests, missing=name)))
            same = next((path for path in found if inputs.digest(path) == self.digests[name]), None)
            if same is None:
                console.warning(f"{found[0]} is not the {name} that the build read, so the results may differ.")
            self.paths[name] = str(same or found[0])
        return self.paths[name]


_carried = _Carried()


def as_built(variables: dict[str, Any], named: list[str], files: dict[str, str], settings: Values) -> None:
    """Called by a published notebook. Lays the sections among its variables over the settings of its build.

    Each of the `named` variables becomes a whole section, as it was in the build.
    """
    if ENVIRONMENT in os.environ:  # an author has made it a chapter again, and the build gives the settings
        return
    defaults = project().schema()
    changes = {}
    for name in project().schema.model_fields:
        value = variables.get(name)
        is_empty = isinstance(value, dict) and not value and isinstance(getattr(defaults, name), BaseModel)
        # Such a variable may be a module or a fit by now, unless the parameters cell has just set it.
        if value is not None and not is_empty and (name in named or isinstance(value, dict)):
            changes[name] = value
    try:
        revised = project().schema.model_validate(project().revised(settings, changes))
    except InputError as error:
        raise _without_traceback(error) from None
    used = project().sections_for(revised, named)
    if lacking := [name for name in used if name not in (*settings, *project().added_sections)]:
        raise InputError(f"This notebook does not contain the settings of '{lacking[0]}'. Use sbt-cpue rerun.")
    if idle := [name for name in changes if name not in used]:
        console.warning(f"This chapter does not use the settings of {words.listing(idle)}.")
    _carried.sections = revised.model_dump(mode="json", include=set(used), warnings=False)
    _carried.digests, _carried.paths = files, {}
    project().map_paths(_carried.sections, _carried.path_of)  # a missing file stops the notebook here
    variables.update(json.loads(json.dumps({name: _carried.sections[name] for name in named})))


def request_for(files: Iterable[str], missing: str = "") -> str:
    """Which inputs a published notebook needs, and where."""
    names = list(files)
    if not names:
        return "This notebook needs no input file."
    start = f"Cannot find {missing}. " if missing else ""
    them = "it" if len(names) == 1 else "them"
    return f"{start}This notebook needs {words.listing(names)}. Put {them} in the folder where the notebook runs."


def settings_of(sections: Values) -> Settings:
    """Outside a build the sections lie over those that a published notebook carries, or else over a paper.yml."""
    given = {name: section for name, section in sections.items() if section is not None}
    available: Iterable[str] = project().schema.model_fields
    if ENVIRONMENT in os.environ:
        build = _build()
        _refuse_ungiven(sections, build["sections"])
        implied = {name: section for name, section in build["sections"].items() if name not in given}
        values = project().map_paths(implied | given, lambda _, name: build["paths"].get(name, name))
        available = [*sections, *implied]
    elif _carried.sections:
        values = project().map_paths(project().revised(_carried.sections, given), _carried.path_of)
        values = anchor(values, Path.cwd())
    else:
        saved = _nearest_settings()
        # A notebook that was published before 0.3.0 names its inputs without their folders.
        paths = inputs.Inputs(project().schema.model_validate(saved)).paths
        given = project().map_paths(given, lambda _, name: name if Path(name).exists() else str(paths.get(name, name)))
        values = project().revised(saved, anchor(given, Path.cwd()))
    settings = project().schema.model_validate(values)
    named = _only_named(project().schema).model_construct(settings.model_fields_set, **dict(settings))
    named._names = frozenset(project().sections_for(settings, sections)).intersection(available)
    return named


def calculation() -> str:
    """In a build, a digest of the notebook's code cells, settings and inputs. Outside one it is empty."""
    return _build()["calculation"] if ENVIRONMENT in os.environ else ""


def _build() -> dict[str, Any]:
    return json.loads(Path(os.environ[ENVIRONMENT]).read_text("utf-8"))


def _refuse_ungiven(sections: Values, injected: Values) -> None:
    """A section that the build did not inject would take its defaults, and so perhaps simulated data."""
    for name, section in sections.items():
        if name in injected:
            continue
        has_own_values = injected and section and project().is_complete(name, dict(section))
        if not has_own_values:
            raise BuildError(
                f"The notebook cannot be given the settings of '{name}'. It needs a code cell that has the tag "
                f"`parameters` and the line {name} = None. If the tag was lost when jupytext saved the notebook, "
                "remove cell_metadata_filter from its header."
            )


def _near() -> list[Path]:
    """The current folder and those above it, as far as a working copy is from its `_build/notebooks`."""
    return [Path.cwd(), *Path.cwd().parents[:2]]


def _nearest_settings() -> Values:
    files = (folder / DEFAULT_FILE for folder in _near())
    return next((read_values(file) for file in files if file.is_file()), {})


def _places_for(name: str) -> list[Path]:
    places = [folder / sub / name for folder in _near() for sub in (".", "data")]
    with contextlib.suppress(InputError, KeyError):  # that file is only a hint
        places.append(inputs.Inputs(project().schema.model_validate(_nearest_settings())).paths[name])
    return places


def _without_traceback(error: InputError) -> InputError:
    """Jupyter then shows the message alone."""
    error._render_traceback_ = lambda: [str(error)]  # type: ignore[attr-defined]
    return error
