"""The appendix on provenance, as MyST text."""

import json
import re
from typing import Any

from sbt_publish.notebooks.executed import Executed
from sbt_publish.project import project
from sbt_tables import words


def settings(record: dict[str, Any], notebooks: dict[str, Executed]) -> str:
    """A table of the settings that the chapters of this build read."""
    used = {"paper", "chapters"}.union(*(notebook.sections() for notebook in notebooks.values()))
    sections = {name: section for name, section in record["settings"].items() if name in used}
    if "paper" in sections:
        sections["paper"] = {key: value for key, value in sections["paper"].items() if key != "abstract"}
    for group in project().named_entries:  # a row for each entry, and so none when there is none
        sections |= {f"{group}.{name}": entry for name, entry in (sections.pop(group, None) or {}).items()}
    rows = [[words.literal(name), words.literal(_text(section))] for name, section in sections.items()]
    return _table("tab-settings", "The settings, including the random seeds.", [["Section", "Values"], *rows])


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    if value in (None, ""):
        return "none"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _table(label: str, caption: str, rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    return "\n".join([f":::{{table}} {caption}", f":name: {label}", "", *lines, ":::"])


def _inputs(record: dict[str, Any]) -> str:
    if not record["inputs"]:
        return project().without_inputs(record)
    rows = [
        [
            words.literal(entry["setting"]),
            words.literal(entry["name"]),
            f"`{entry['sha256'][:32]}` `{entry['sha256'][32:]}`",
        ]
        for entry in record["inputs"]
    ]
    return _table("tab-inputs", "The input files.", [["Setting", "Name", "SHA-256 checksum"], *rows])


def _software(record: dict[str, Any]) -> str:
    versions = words.listing(f"{name} {version}" for name, version in record["libraries"].items())
    return f"The paper was built by sbt-cpue {record['package']['version']} with {versions}."


def _exhibits(record: dict[str, Any]) -> str:
    grouped: dict[str, dict[str, list[str]]] = {}
    for row in record["exhibits"]:
        grouped.setdefault(row["source"], {}).setdefault(row["label"], []).append(row["exhibit"])

    def pair(label: str, exhibits: list[str]) -> str:
        numbers = words.spans(int(re.sub(r"\D", "", exhibit)) for exhibit in exhibits)
        kind = exhibits[0].split()[0]
        return f"{kind if len(exhibits) == 1 else kind + 's'} {numbers} → {{numref}}`{label}`"

    rows = [
        [f"{{cite:t}}`{source}`", "; ".join(pair(*item) for item in labels.items())]
        for source, labels in grouped.items()
    ]
    caption = "The figures and tables of the source papers, and those that repeat them with the present data."
    return _table("tab-exhibits", caption, [["Source", "Number in the source → number here"], *rows]) if rows else ""


PARTS = {"inputs": _inputs, "software": _software, "exhibits": _exhibits}
