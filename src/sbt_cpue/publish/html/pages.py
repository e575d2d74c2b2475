"""What the chapters left in an output folder, as the MyST text of the book's pages."""

import base64
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sbt_cpue import console, words
from sbt_cpue.errors import BuildError
from sbt_cpue.publish.html import appendix
from sbt_cpue.publish.notebook import RECORD, SUMMARY, Executed, Record, joined
from sbt_cpue.publish.review import provenance

SIMULATED = "Simulated data: not an assessment of the real stock"
_FENCE = "`" * 8
_ECHO = re.compile(r"(?s)\[?<(.* at 0x\w+|Axes: .*)>\]?|Text\([\d. -]+,.*\)")  # what a plotting call returns
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml", "application/pdf")


@dataclass
class Contents:
    """The results in `folder`, for the book whose sources are in `root`."""

    folder: Path
    root: Path

    @property
    def link(self) -> str:
        """The folder as Sphinx reaches it. Both ends are resolved, or a mapped drive would put them on two mounts."""
        return "/" + Path(os.path.relpath(self.folder.resolve(), self.root.resolve())).as_posix()

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The build's provenance.json."""
        return provenance.read(self.folder)

    @property
    def paper(self) -> dict[str, Any]:
        """The settings of the cover."""
        return self.provenance["settings"]["paper"]

    @property
    def notice(self) -> str:
        """What the cover and every page must say of the data, if anything."""
        return SIMULATED if self.provenance["simulated"] else ""

    @cached_property
    def notebooks(self) -> dict[str, Executed]:
        """By name, in the book's order."""
        return {
            name: Executed.read(self.folder / "notebooks" / f"{name}.ipynb") for name in self.provenance["notebooks"]
        }

    @cached_property
    def values(self) -> dict[str, str]:
        """What prose can quote, by name."""
        records = [record for notebook in self.notebooks.values() for record in notebook.records("values")]
        return {name: text for record in records for name, text in record["values"].items()}

    @cached_property
    def exhibits(self) -> dict[str, Record]:
        """Every figure and table, by label."""
        found: dict[str, Record] = {}
        for name, notebook in self.notebooks.items():
            images = notebook.images()
            for record in notebook.records("figure", "table"):
                if record["label"] in found:
                    raise BuildError(f"Chapter {name}: the label {record['label']} is used twice.")
                found[record["label"]] = record | {"notebook": name, "images": list(images.get(record["label"], ()))}
        return found

    def page(self, name: str, is_appendix: bool = False) -> str:
        """A notebook's cells before the one tagged `appendix`, or from that one on."""
        cells = self.notebooks[name].cells
        split = next((at for at, cell in enumerate(cells) if "appendix" in _tags(cell)), len(cells))
        blocks = [block for cell in (cells[split:] if is_appendix else cells[:split]) for block in _blocks(name, cell)]
        download = f"{{download}}`Download this chapter’s notebook <{self.link}/notebooks/{name}.ipynb>`"
        return "\n\n".join([*blocks, f":::{{container}} web-only notebook-link\n{download}\n:::"]) + "\n"

    def insert(self, name: str) -> str:
        """What a line `% insert: NAME` in the author's prose stands for."""
        if name == "findings":
            findings = [record for notebook in self.notebooks.values() for record in notebook.records("finding")]
            texts = [record["text"] for record in sorted(findings, key=lambda record: not record["lead"])]
            if SUMMARY in self.notebooks:  # without its heading, since the page that inserts it has one
                texts.insert(0, re.sub(r"\A# .*", "", self.page(SUMMARY)))
            return "\n\n".join(texts)
        if name == "cover":
            lines = [f"**{words.literal(self.paper['title'])}**", words.literal(words.listing(self.paper["authors"]))]
            lines += [words.literal(self.paper[key]) for key in ("affiliation", "document_number", "meeting", "date")]
            return ":::{container} web-only cover\n" + "\n\n".join(filter(None, lines)) + "\n:::"
        if name in self.notebooks:
            return self.page(name, is_appendix=True)
        if name == "settings":
            return appendix.settings(self.provenance, self.notebooks)
        if name in appendix.PARTS:
            return appendix.PARTS[name](self.provenance)
        raise BuildError(f"Nothing is called '{name}' in '% insert: {name}'. Name a chapter that is built.")


def _blocks(notebook: str, cell: dict[str, Any]) -> list[str]:
    source, tags = joined(cell["source"]), set(_tags(cell))
    if {"remove-cell", "parameters", "injected-parameters"} & tags or cell["cell_type"] == "raw":
        return []
    if cell["cell_type"] == "markdown":
        return [source]
    code = [] if "remove-input" in tags else [f"{_FENCE}{{folded-code}}\n\n{source}\n{_FENCE}"]
    return code + [_output(notebook, output) for output in cell["outputs"] if "remove-output" not in tags]


def _output(notebook: str, output: dict[str, Any]) -> str:
    """A record of `Chapter`, or else the richest form of an ordinary output that every format can show."""
    data = output.get("data", {"text/plain": output.get("text", "")})
    if record := data.get(RECORD):
        if record["kind"] in ("figure", "table"):
            return f"```{{exhibit}} {record['label']}\n```"
        return record["text"] if record["kind"] == "text" else ""
    for kind in (kind for kind in _PICTURES if kind in data):
        content = joined(data[kind])
        encoded = base64.b64encode(content.encode()).decode() if "svg" in kind else "".join(content.split())
        return f'{_FENCE}{{raw}} html\n<p><img src="data:;base64,{encoded}" alt="A plot"></p>\n{_FENCE}'
    html, text = joined(data.get("text/html", "")), joined(data.get("text/plain", ""))
    if re.search("<(script|iframe|video|audio|svg)", html) or any(re.search("json|javascript", kind) for kind in data):
        console.warning(
            f"notebooks/{notebook}.py: an output that cannot be printed is left out. Draw it with matplotlib."
        )
        return ""
    if html and "text/markdown" not in data:
        return f"{_FENCE}{{raw}} html\n{html}\n{_FENCE}"
    if markup := data.get("text/markdown", data.get("text/latex")):
        return joined(markup)
    return "" if _ECHO.fullmatch(text) else f"{_FENCE}text\n{text}\n{_FENCE}"


def _tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])
