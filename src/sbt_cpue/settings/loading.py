"""From a settings file and `--set` overrides to validated settings."""

import copy
import difflib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sbt_cpue.settings import UNSET, Hauls, Settings, cases
from sbt_cpue.settings.section import Section
from sbt_cpue.settings.sets import still_applying
from sbt_errors import InputError, attempt, warn
from sbt_publish.project import Values
from sbt_publish.settings.values import anchor as anchor
from sbt_publish.settings.values import merge as merge
from sbt_publish.settings.values import nested as nested
from sbt_publish.settings.values import parse_override, read_values

S = TypeVar("S", bound=Settings)


def load_settings(file: Path | str | None = None, overrides: Iterable[str] = ()) -> Settings:
    """Read a settings file (none: the defaults) and apply `KEY=VALUE` overrides.

    Paths in the file are relative to the file, and paths in an override to the current folder.
    """
    values = saved = read_values(Path(file)) if file else {}
    for override in overrides:
        values = merge(values, anchor(parse_override(override), Path.cwd()))
    settings = validate(values)
    _name_idle_cases(settings, saved)
    has_positions = any(entry.latitude for entry in settings.hauls.values())
    has_simulated_hauls = not settings.hauls and settings.data.file is None
    if not (settings.structures.is_default("square") or has_positions or has_simulated_hauls):
        warn("structures.square has no effect, since no data set under hauls has positions.")
    return settings


def map_paths(values: Mapping[str, Any], change: Callable[[str, str], str]) -> Values:
    """A copy of the values with `change(dotted key, path)` in place of every path."""
    result = copy.deepcopy(dict(values))
    places = [(name, result.get(name), keys) for name, keys in _PATH_KEYS.items()]
    if isinstance(result.get("hauls"), dict):
        places += [(f"hauls.{name}", entry, ("file",)) for name, entry in result["hauls"].items()]
    if isinstance(result.get("sensitivity"), dict):
        result["sensitivity"] = {name: cases.dotted(case) for name, case in result["sensitivity"].items()}
        places += [(f"sensitivity.{name}", case, _PATHS_OF_A_CASE) for name, case in result["sensitivity"].items()]

    def apply(key: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [apply(f"{key}.{position}", item) for position, item in enumerate(value)]
        if isinstance(value, bool | dict) or hasattr(value, "shape") or value in UNSET:
            return value
        return change(key, str(value))  # YAML reads a folder called 2020 as a number

    for name, section, keys in places:
        if isinstance(section, dict):
            section.update({key: apply(f"{name}.{key}", section[key]) for key in keys if key in section})
    return result


_PATH_KEYS = {
    "paper": ("word_template",),
    "data": ("file",),
    "weights": ("constant", "variable"),
    "comparison": ("series", "previous"),
}
_PATHS_OF_A_CASE = tuple(f"{section}.{key}" for section in ("data", "weights") for key in _PATH_KEYS[section])


def validate(values: Mapping[str, Any]) -> Settings:
    """The settings, or an `InputError` with a line for each key at fault."""
    return Settings.model_validate(dict(values))


def check_cases(settings: Settings) -> None:
    """Each sensitivity case must give valid settings."""
    for name, case in settings.sensitivity.items():
        try:
            validate(revised(settings.model_dump(exclude={"sensitivity"}), nested(case)))
            cases.check(name, case)
        except InputError as error:
            raise InputError(f"The sensitivity case '{name}': {error}") from None


def revised(values: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
    """Recorded settings with some keys changed. A series that was the old method's default follows a new method.

    A new formula or family of single sets does not inherit the settings that applied only to the old one.
    """
    if isinstance(values.get("sets"), dict) and isinstance(changes.get("sets"), dict):
        values = {**values, "sets": still_applying(values["sets"], changes["sets"])}
    merged = merge(values, changes)
    before, asked = values.get("index") or {}, changes.get("index") or {}
    if isinstance(asked, dict) and "method" in asked and "series" not in asked:
        usual = validate({"index": {"method": before.get("method")}}).index.series
        if before.get("series") == usual:
            merged["index"] = {**merged["index"], "series": None}
    return merged


def with_case(settings: Settings, case: Mapping[str, Any]) -> Settings:
    """A copy of the settings with some dotted keys changed."""
    changes = nested(case)
    return replaced(settings, revised(present_values(settings, changes), changes))


def present_values(settings: Settings, names: Iterable[str]) -> Values:
    """Those of these sections. An unknown name is left for the schema to refuse."""
    sections = {name: getattr(settings, name) for name in names if name in Settings.model_fields}
    return Settings.model_construct(**sections).model_dump(include=set(sections), warnings=False)


def replaced(settings: S, sections: Values) -> S:
    """A copy of the settings with some whole sections replaced."""
    changed = validate(sections)
    return settings.model_copy(update={name: getattr(changed, name) for name in sections})


def _name_idle_cases(settings: Settings, saved: Values) -> None:
    """An error, unless the case served in the file and only an override has made it idle."""
    for name, case in settings.sensitivity.items():
        changed = with_case(settings, case)
        if changed.data.simulated != settings.data.simulated and (changed.data.file or Path()).exists():
            raise InputError(f"The sensitivity case '{name}' would mix simulated and real data. Remove it.")
        if why := cases.idle(settings, changed, case):
            own, _ = attempt(lambda: validate(saved))
            if not own or own.sensitivity.get(name) != case or cases.idle(own, with_case(own, case), case):
                raise InputError(f"The sensitivity case '{name}' {why}")
            warn(f"With these overrides, the sensitivity case '{name}' {why}")


def explain(error: ValidationError, section: type) -> str:
    """A line for each key at fault, in the whole of the settings or in one `section`."""
    names = {field.annotation: (name,) for name, field in Settings.model_fields.items()} | {Hauls: ("hauls", "NAME")}
    first_by_key: dict[Any, Any] = {}
    for problem in error.errors():
        if not any(key[: len(problem["loc"])] == problem["loc"] for key in first_by_key):
            first_by_key[problem["loc"]] = {**problem, "loc": (*names.get(section, ()), *problem["loc"])}
    return "\n".join(_explain(problem) for problem in first_by_key.values())


def _explain(problem: Mapping[str, Any]) -> str:
    location = [str(part) for part in problem["loc"] if part != "[key]"]
    key = ".".join(location)
    if problem["type"] == "extra_forbidden":
        return f"Unknown setting '{key}'.{_suggest(location)}"
    if problem["type"] == "missing" or (problem["type"] in ("too_long", "tuple_type") and "years" in location):
        return f"Setting '{key.removesuffix('.1')}' takes a first and a last year, such as [1969, 2013]."
    message = problem["msg"].removeprefix("Value error, ").replace("valid tuple", "list")
    if problem["type"] in ("model_type", "dict_type"):
        message = "it must contain keys and their values"
    if not key:
        return f"{message}."
    given = "" if isinstance(problem["input"], dict) else f" is {problem['input']!r}"
    return f"Setting '{key}'{given}: {message[:1].lower()}{message[1:]}."


def _suggest(location: list[str]) -> str:
    *parents, name = location
    kinds = {key: field.annotation for key, field in Settings.model_fields.items()} | {"hauls": Hauls}
    sections = {
        key: kind if isinstance(kind, type) and issubclass(kind, Section) else None for key, kind in kinds.items()
    }
    owner = sections[parents[0]] if parents else Settings
    siblings = list(owner.model_fields) if owner else []
    homes = [key for key, section in sections.items() if section and key != "hauls" and name in section.model_fields]
    close = difflib.get_close_matches(name.lower(), siblings, n=1, cutoff=0.75 if homes else 0.5)
    if close:
        return f" Did you mean '{'.'.join([*parents, close[0]])}'?"
    if homes:
        return f" Did you mean '{homes[0]}.{name}'?"
    return f" The keys there are {', '.join(siblings)}."
