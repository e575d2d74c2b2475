"""Takes the withheld figures and tables out of executed notebooks, from which all that is published is made."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sbt_publish.notebooks import blocks
from sbt_publish.notebooks.executed import RECORD, Executed, Record, joined
from sbt_publish.project import Settings, project
from sbt_publish.system import console
from sbt_tables import words

WITHHELD = "withheld"
"""The kind of record that stands where an exhibit was. Its `of` is `figure` or `table`."""
_EXHIBITS = ("figure", "table")
_HIDING = {"remove-cell", "remove-output"}


def chosen(settings: Settings) -> set[str]:
    """The labels that the setting `exhibits` withholds."""
    return {label for label, choice in settings.exhibits.items() if choice.place == "none"}


def apply(notebooks: list[Executed], settings: Settings, quiet: bool = False) -> list[Executed]:
    """Without the exhibits that the settings withhold or a cell's tag hides, their pictures and their results.

    A result that another exhibit also shows stays, with a warning.
    """
    labels = chosen(settings).union(*map(_hidden, notebooks))
    exhibits = [record for notebook in notebooks for record in notebook.records(*_EXHIBITS)]
    gone = [record for record in exhibits if record["label"].lower() in labels]
    if not labels:
        return notebooks
    shown = [record for record in exhibits if record["label"].lower() not in labels]
    results = set()
    for record in gone:
        for name in _results(record):
            others = [other["label"] for other in shown if name in _results(other)]
            if not (others or name in project().never_withheld):
                results.add(name)
            elif not quiet:
                cause = f"it is also the source of {words.listing(others)}" if others else "it holds the main result"
                console.warning(f"{record['label']} is withheld, but results/{name} is published, because {cause}.")
    if gone and not quiet:
        console.say(
            f"Withheld: {words.listing(record['label'] for record in gone)}. The text of the paper and other result "
            "files may still hold some of those numbers, so read them."
        )
    return [_without(notebook, labels, results) for notebook in notebooks]


def showing(folder: Path, labels: Collection[str]) -> set[str]:
    """The notebooks of an output folder that show any of these exhibits."""
    found = set()
    for path in folder.glob("notebooks/*.ipynb") if labels else ():
        try:
            if any(record["label"].lower() in labels for record in Executed.read(path).records(*_EXHIBITS)):
                found.add(path.stem)
        except (OSError, ValueError, KeyError, TypeError):  # what cannot be read may show anything
            found.add(path.stem)
    return found


def _hidden(notebook: Executed) -> Iterator[str]:
    for cell in (cell for cell in notebook.cells if _HIDING.intersection(cell["metadata"].get("tags", ()))):
        records = map(_record, cell.get("outputs", ()))
        yield from (record["label"].lower() for record in records if record.get("kind") in _EXHIBITS)


def _results(record: Record) -> list[str]:
    names = (*record.get("files", ()), record.get("drawn"), record.get("numbers"))
    return list(dict.fromkeys(filter(None, names)))


def _without(notebook: Executed, labels: set[str], results: set[str]) -> Executed:
    def published(outputs: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        for output in outputs:
            record = _record(output)
            kind = record.get("kind")
            is_withheld = record.get("label", "").lower() in labels or (kind == "result" and record["name"] in results)
            if kind == "text":
                shown = _without_markdown(joined(output["data"]["text/markdown"]), labels)
                text = _without_markdown(record["text"], labels)
                changed = {RECORD: record | {"text": text}, "text/markdown": shown}
                yield output if text == record["text"] else output | {"data": changed}
            elif not is_withheld:
                yield output
            elif kind in _EXHIBITS:
                mark = {"kind": WITHHELD, "label": record["label"], "of": kind}
                yield output | {"data": {RECORD: mark, "text/plain": f"The {kind} {record['label']} is withheld."}}

    cells = []
    for cell in notebook.cells:
        if (source := _without_markdown(joined(cell["source"]), labels)) != joined(cell["source"]):
            cell = cell | {"source": source}
        cells.append(cell | {"outputs": list(published(cell["outputs"]))} if "outputs" in cell else cell)
    if cells == notebook.cells:
        return notebook
    return replace(notebook, cells=cells, text=Executed.of(notebook.name, cells).text)


def _without_markdown(text: str, labels: set[str]) -> str:
    """An exhibit that is written in Markdown keeps only its label, by which its page still knows it."""

    def emptied(block: blocks.Block) -> str:
        kind = "table" if re.search(r"\{[\w-]*table\}", block.text) else "figure"
        return f":::{{{kind}}} withheld\n:name: {block.label}\n:::"

    return "\n".join(emptied(block) if block.label in labels else block.text for block in blocks.split(text))


def _record(output: dict[str, Any]) -> Record:
    return output.get("data", {}).get(RECORD, {})
