"""provenance.json: what a build was made from."""

import json
from pathlib import Path
from typing import Any

from sbt_errors import InputError
from sbt_publish.project import project
from sbt_publish.settings.inputs import Inputs, digest
from sbt_publish.system.software import code_digest, libraries

FILE = "provenance.json"
FORMAT_VERSION = 1
_KEYS = {
    "package": dict, "libraries": dict, "simulated": bool, "inputs": list, "settings": dict, "notebooks": dict,
    "results": dict,
}  # fmt: skip


def write(
    folder: Path, inputs: Inputs, simulated: bool, notebooks: dict[str, str], exhibits: list[dict[str, str]]
) -> None:
    """Record the build whose results are in `folder`. `notebooks` has the SHA-256 of each file that was run."""
    settings = inputs.settings
    record = {
        "format_version": FORMAT_VERSION,
        "package": {"name": "sbt-cpue", "version": project().version, "sha256": code_digest()},
        "libraries": libraries(),
        "simulated": simulated,
        "inputs": inputs.described(),
        "settings": settings,
        "seeds": {name: section["seed"] for name, section in settings.items() if _has_seed(section)},
        "notebooks": notebooks,
        "results": {path.name: digest(path) for path in sorted((folder / "results").iterdir())},
        "exhibits": exhibits,
    }
    (folder / FILE).write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8", newline="\n")


def _has_seed(section: object) -> bool:
    return isinstance(section, dict) and isinstance(section.get("seed"), int)


def read(folder: Path) -> dict[str, Any]:
    """The record of the build in `folder`, of this release or an earlier one."""
    path = folder / FILE
    if not path.is_file():
        raise InputError(f"{folder} holds no {FILE}. Give the output folder of a build.")
    try:
        record = json.loads(path.read_text("utf-8-sig"))
        if (version := record["format_version"]) > FORMAT_VERSION:
            raise InputError(f"{path} has format {version}, which is newer than this sbt-cpue. Upgrade it.")
        if wrong := [key for key, kind in _KEYS.items() if not isinstance(record[key], kind)]:
            raise KeyError(wrong[0])
        if missing := [key for key in ("version", "sha256") if not isinstance(record["package"].get(key), str)]:
            raise KeyError(f"package.{missing[0]}")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Get a fresh copy of the build.") from None
    return record
