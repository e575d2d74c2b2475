"""What the chapters left in an output folder, as the MyST text of the book's pages."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sbt_cpue import words
from sbt_cpue.errors import BuildError
from sbt_cpue.publish import provenance
from sbt_cpue.publish.notebook import RECORD, SUMMARY, Executed, Record, joined

SIMULATED = "Simulated data: not an assessment of the real stock"


@dataclass
class Contents:
    folder: Path
    link: str
    """The folder as Sphinx reaches it from the book's root."""

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return provenance.read(self.folder)

    @property
    def paper(self) -> dict[str, Any]:
        return self.provenance["settings"]["paper"]

    @cached_property
    def notebooks(self) -> dict[str, Executed]:
        return {
            name: Executed.read(self.folder / "notebooks" / f"{name}.ipynb") for name in self.provenance["notebooks"]
        }

    @cached_property
    def values(self) -> dict[str, str]:
        records = [record for notebook in self.notebooks.values() for record in notebook.records("values")]
        return {name: text for record in records for name, text in record["values"].items()}

    @cached_property
    def exhibits(self) -> dict[str, Record]:
        found: dict[str, Record] = {}
        for name, notebook in self.notebooks.items():
            images = notebook.images()
            for record in notebook.records("figure", "table"):
                if record["label"] in found:
                    raise BuildError(f"Chapter {name}: the label {record['label']} is used twice.")
                found[record["label"]] = record | {"notebook": name, "images": list(images.get(record["label"], ()))}
        return found

    def page(self, name: str, appendix: bool = False) -> str:
        """A notebook's cells before the one tagged `appendix`, or from that one on."""
        cells = self.notebooks[name].cells
        split = next((at for at, cell in enumerate(cells) if "appendix" in _tags(cell)), len(cells))
        blocks = [block for cell in (cells[split:] if appendix else cells[:split]) for block in self._blocks(cell)]
        download = f"{{download}}`Download this chapter’s notebook <{self.link}/notebooks/{name}.ipynb>`"
        return "\n\n".join([*blocks, f":::{{container}} web-only notebook-link\n{download}\n:::"]) + "\n"

    def insert(self, name: str) -> str:
        """What a line `% insert: NAME` in the author's prose stands for."""
        if name == "findings":
            findings = [record for notebook in self.notebooks.values() for record in notebook.records("finding")]
            texts = [record["text"] for record in sorted(findings, key=lambda record: not record["lead"])]
            return "\n\n".join([self.page(SUMMARY), *texts] if SUMMARY in self.notebooks else texts)
        if name == "cover":
            lines = [f"**{words.literal(self.paper['title'])}**", words.literal(words.listing(self.paper["authors"]))]
            lines += [words.literal(self.paper[key]) for key in ("affiliation", "document_number", "meeting", "date")]
            return ":::{container} web-only cover\n" + "\n\n".join(filter(None, lines)) + "\n:::"
        if name in self.notebooks:
            return self.page(name, appendix=True)
        if name in _PROVENANCE:
            return _PROVENANCE[name](self.provenance)
        raise BuildError(f"Nothing is called '{name}' in '% insert: {name}'.")

    def _blocks(self, cell: dict[str, Any]) -> list[str]:
        source = joined(cell["source"])
        if {"remove-cell", "parameters", "injected-parameters"} & set(_tags(cell)) or cell["cell_type"] == "raw":
            return []
        if cell["cell_type"] == "markdown":
            return [source]
        blocks = [f"````````{{folded-code}}\n\n{source}\n````````"]
        for output in cell["outputs"]:
            data = output.get("data", {"text/plain": output.get("text", "")})
            record = data.get(RECORD)
            if record and record["kind"] in ("figure", "table"):
                blocks.append(f"```{{exhibit}} {record['label']}\n```")
            elif record:
                blocks += [record["text"]] if record["kind"] == "text" else []
            elif "text/markdown" in data:
                blocks.append(joined(data["text/markdown"]))
            else:
                blocks.append(f"````````text\n{joined(data.get('text/plain', ''))}\n````````")
        return blocks


def _tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])


def _table(label: str, caption: str, rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    return "\n".join([f":::{{table}} {caption}", f":name: {label}", "", *lines, ":::"])


def _inputs(record: dict[str, Any]) -> str:
    if not record["inputs"]:
        return f"No file was read: the fishery was simulated from seed {record['seeds']['data']}."
    rows = [
        [
            words.literal(entry["setting"]),
            words.literal(entry["name"]),
            f"`{entry['sha256'][:32]}` `{entry['sha256'][32:]}`",
        ]
        for entry in record["inputs"]
    ]
    return _table("tab-inputs", "The input files.", [["Setting", "Name", "SHA-256, in two halves"], *rows])


def _settings(record: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{key}: {text(item)}" for key, item in value.items()) or "none"
        if isinstance(value, list):
            return ", ".join(map(text, value)) or "none"
        return (
            "none" if value in (None, "") else value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
        )

    sections = dict(record["settings"])
    sections |= {f"hauls.{name}": entry for name, entry in sections.pop("hauls").items()}
    rows = [[words.literal(name), words.literal(text(section))] for name, section in sections.items()]
    return _table("tab-settings", "The settings, seeds included.", [["Section", "Values"], *rows])


def _software(record: dict[str, Any]) -> str:
    versions = words.listing(f"{name} {version}" for name, version in record["libraries"].items())
    return f"It was built by sbt-cpue {record['package']['version']} with {versions}."


def _exhibits(record: dict[str, Any]) -> str:
    grouped: dict[str, dict[str, list[str]]] = {}
    for row in record["exhibits"]:
        grouped.setdefault(row["source"], {}).setdefault(row["label"], []).append(row["exhibit"])

    def pair(label: str, exhibits: list[str]) -> str:
        numbers = words.spans(int(re.sub(r"\D", "", exhibit)) for exhibit in exhibits)
        return f"{exhibits[0].split()[0]}{'s' * (len(exhibits) > 1)} {numbers} → {{numref}}`{label}`"

    rows = [
        [f"{{cite:t}}`{source}`", "; ".join(pair(*item) for item in labels.items())]
        for source, labels in grouped.items()
    ]
    caption = "Each published exhibit, and its counterpart in this paper."
    return _table("tab-exhibits", caption, [["Source", "Published → here"], *rows]) if rows else ""


_PROVENANCE = {"inputs": _inputs, "settings": _settings, "software": _software, "exhibits": _exhibits}
