"""Settings as nested keys and values: from a YAML file, and from `KEY=VALUE` overrides."""

import copy
import difflib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from sbt_errors import InputError
from sbt_publish.project import Values, project

DEFAULT_FILE = "paper.yml"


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


def anchor(values: Mapping[str, Any], folder: Path) -> Values:
    """A copy of the values with every relative path starting from `folder`."""

    def absolute(_: str, path: str) -> str:
        # A settings file written on Windows must open anywhere.
        return str(folder / Path(path.replace("\\", "/")).expanduser())

    return project().map_paths(values, absolute)


def nested(dotted: Mapping[str, Any]) -> Values:
    """`{"data.areas": [4]}` as `{"data": {"areas": [4]}}`."""
    if not isinstance(dotted, Mapping) or not all(isinstance(key, str) for key in dotted):
        raise InputError('Give the settings as a dictionary of keys and values, such as {"section.key": value}.')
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


def parse_override(override: str) -> Values:
    """`KEY=VALUE`, with a dotted key and a YAML value, as nested values."""
    key, equals, text = str(override).partition("=")
    if not equals or not key.strip():
        raise InputError(f'--set {override}: expected KEY=VALUE, such as --set "paper.date=1 May".')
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


@lru_cache(16)
def _loaded(text: str) -> Any:
    """A build reads its table of contents many times."""
    return yaml.load(text, _Loader)


def _parse_yaml(text: str, source: str) -> Any:
    try:
        return copy.deepcopy(_loaded(text))
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark else source
        raise InputError(
            f"{where}: {getattr(error, 'problem', error)}. Indent with spaces, give each key once, and put "
            "single quotes around text that contains ':', '#', '@' or '\\'."
        ) from None
