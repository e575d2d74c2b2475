"""From a settings file and `--set` overrides to validated settings."""

import copy
import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from sbt_cpue.settings import UNSET, Hauls, Settings, cases
from sbt_cpue.settings.section import Section
from sbt_errors import InputError, attempt, warn

DEFAULT_FILE = "paper.yml"
Values = dict[str, Any]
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


def read_values(file: Path) -> Values:
    """The keys and values of a settings file, with its paths made absolute."""
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the settings file {file}: {error.strerror}. Check its path.") from None
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file.name}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    values = _parse_yaml(text, file.name) or {}
    if not isinstance(values, dict):
        raise InputError(f"{file.name} must contain sections such as `data:`, each with its keys.")
    return anchor(values, file.absolute().parent)


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
    """`base` with `changes` laid over it, key by key. An empty mapping clears its key."""
    merged = dict(base)
    for key, value in changes.items():
        is_partial = isinstance(value, dict) and value and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if is_partial else value
    return merged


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


def anchor(values: Mapping[str, Any], folder: Path) -> Values:
    """A copy of the values with every relative path starting from `folder`."""

    def absolute(_: str, path: str) -> str:
        # A settings file written on Windows must open anywhere.
        return str(folder / Path(path.replace("\\", "/")).expanduser())

    return map_paths(values, absolute)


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
    """Recorded settings with some keys changed. A series that was the old method's default follows a new method."""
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


def nested(dotted: Mapping[str, Any]) -> Values:
    """`{"data.areas": [4]}` as `{"data": {"areas": [4]}}`."""
    if not isinstance(dotted, Mapping) or not all(isinstance(key, str) for key in dotted):
        raise InputError('Give the settings as a dictionary of keys and values, such as {"index.method": "field"}.')
    values: Values = {}
    for key, value in dotted.items():
        for part in reversed(key.strip().split(".")):
            value = {part: value}
        values = merge(values, value)
    return values


def did_you_mean(name: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """A question that offers the nearest known name, with a space before it; empty if none is near."""
    close = difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=cutoff)
    return f" Did you mean '{close[0]}'?" if close else ""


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


def parse_override(override: str) -> Values:
    """`KEY=VALUE`, with a dotted key and a YAML value, as nested values."""
    key, equals, text = str(override).partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set {override}: expected KEY=VALUE, such as --set "data.years=[1969, 2013]".')
    return nested({key: _parse_yaml(text, f"--set {key}")})


class _Loader(yaml.SafeLoader):
    """YAML without its traps.

    It refuses a repeated key, of which YAML would keep the last. A value is a number or a truth value only if it prints
    as it was written. Any other stays text, for the schema to read: to YAML 1.1, `7:8` is 428, `010` is 8, `NO` is
    false and `2024.10` is 2024.1.
    """

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        name = tag.rpartition(":")[2]
        if name == "int":
            plain = re.fullmatch(r"0|-?[1-9]\d*", value) is not None
        elif name == "float":
            plain = re.fullmatch(r"-?\d+\.\d+", value) is not None and str(float(value)) == value
        elif name == "bool":
            plain = value in ("true", "false")
        else:
            plain = name != "value"
        return tag if plain else self.DEFAULT_SCALAR_TAG

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


def _parse_yaml(text: str, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark else source
        raise InputError(
            f"{where}: {getattr(error, 'problem', error)}. Indent with spaces, give each key once, and put "
            "single quotes around text that contains ':', '#', '@' or '\\'."
        ) from None
