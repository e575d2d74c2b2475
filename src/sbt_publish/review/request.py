"""What a reviewer asks `rerun` for: whose notebooks, and the settings without and with the change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, Self

from sbt_errors import InputError
from sbt_publish.notebooks.executed import owner
from sbt_publish.output import provenance
from sbt_publish.project import Settings, Values, project
from sbt_publish.review.origins import Origins
from sbt_publish.running.given import Given
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.settings.values import anchor, merge, parse_override
from sbt_publish.sources import Sources


class Changed(NamedTuple):
    """A dotted key and its two values, as they may be published."""

    key: str
    before: str
    after: str


@dataclass(frozen=True)
class Request:
    """Some chapters of the build in `folder`."""

    folder: Path
    origins: Origins
    sources: Sources
    notebooks: dict[str, Path]
    before: Settings
    after: Settings
    changed: list[Changed]
    sections: set[str]
    """Those that the notebooks are given, without the change or with it."""

    @classmethod
    def of(cls, folder: Path, chapters: Sequence[str], overrides: Iterable[str], settings_file: Path | None) -> Self:
        """Only the inputs of these chapters must be found."""
        recorded = provenance.read(folder)
        changes: Values = reduce(merge, map(parse_override, overrides), {})
        changes = anchor(changes, Path.cwd())
        origins = Origins.find(folder, recorded, settings_file)
        _take_as_found(changes, origins)
        sources = Sources(settings_file.absolute().parent) if settings_file else Sources()
        notebooks = _notebooks(sources, chapters, folder, recorded)

        before, after = (
            project().schema.model_validate(one) for one in (origins.values, project().revised(origins.values, changes))
        )
        then, now = Inputs(before), Inputs(after)
        given = [{name for path in notebooks.values() for name in Given.to(path, one).sections} for one in (then, now)]
        origins.require(setting for setting in _not_found(now) if _section(setting) in given[1])
        return cls(
            folder,
            origins,
            sources,
            notebooks,
            _without({_section(setting) for setting in _not_found(then)} - given[0], before),
            _without({_section(setting) for setting in _not_found(now)}, after),
            _changed(then, now),
            given[0] | given[1],
        )

    @property
    def recorded(self) -> dict[str, Any]:
        """The build's provenance.json."""
        return self.origins.recorded

    @property
    def replaced(self) -> list[str]:
        """The build's inputs that were not found, in whose place the reviewer gave others."""
        inputs = Inputs(self.before)
        return [inputs.names[setting] for setting in _not_found(inputs)]

    def is_given(self, key: str) -> bool:
        """Whether any of the notebooks is given the section of this dotted key."""
        return _section(key) in self.sections


def _take_as_found(changes: Values, origins: Origins) -> None:
    """A path to the very file that the build read says where that is, and changes nothing."""
    digests = {entry["setting"]: entry["sha256"] for entry in origins.recorded["inputs"]}

    def note(setting: str, path: str) -> str:
        if setting in digests and Path(path).exists() and digest(Path(path)) == digests[setting]:
            origins.paths[setting] = Path(path)
        return path

    project().map_paths(changes, note)


def _notebooks(sources: Sources, chapters: Sequence[str], folder: Path, recorded: dict[str, Any]) -> dict[str, Path]:
    if own := [name for name in chapters if name in recorded["notebooks"] and name not in sources.available]:
        raise InputError(
            f"The chapter '{own[0]}' is the author's own, and rerun never runs code from {folder}. "
            "If you trust the author's working copy, give its settings file with --settings."
        )
    packaged = Sources().available.values()
    for path in (path for name, path in sources.available.items() if name in chapters or owner(name) in chapters):
        if path not in packaged and path.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"{path} is inside {folder}, and no code is run from there. "
                "If you trust the working copy, move it to another folder. Otherwise leave out --settings."
            )
    return sources.notebooks(chapters)


def _section(key: str) -> str:
    return key.partition(".")[0]


def _not_found(inputs: Inputs) -> list[str]:
    """Such an input still goes by its bare name."""
    return [setting for setting, name in inputs.names.items() if not inputs.paths[name].is_absolute()]


def _without(sections: set[str], settings: Settings) -> Settings:
    defaults = project().schema()
    return settings.model_copy(update={name: getattr(defaults, name) for name in sections})


def _changed(then: Inputs, now: Inputs) -> list[Changed]:
    old, new = dict(_flat(then.settings)), dict(_flat(now.settings))
    changed = []
    for key in old | new:
        files = [
            [one.paths[name] for setting, name in one.names.items() if f"{setting}.".startswith(f"{key}.")]
            for one in (then, now)
        ]
        if old.get(key) != new.get(key):
            changed.append(Changed(key, _named(key, old.get(key)), _named(key, new.get(key))))
        elif files[0] != files[1]:
            changed.append(Changed(key, _text(old.get(key)), f"another {_text(new.get(key))}"))
    return changed


def _flat(values: Values, above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _named(key: str, value: Any) -> str:
    """With the paper's name for the value, if it has one."""
    name = project().setting_name(key, value)
    return f"{value} ({name})" if name and name != _text(value) else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
