"""What the chapters left in an output folder, as the MyST text of the book's pages."""

import base64
import os
import posixpath
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sbt_errors import BuildError
from sbt_publish.html import appendix, folds, site
from sbt_publish.html.cover import Cover
from sbt_publish.notebooks.blocks import Block, split
from sbt_publish.notebooks.executed import RECORD, STOP, SUMMARY, Executed, Record, is_packaged_name, joined
from sbt_publish.output import provenance
from sbt_publish.output.withholding import WITHHELD
from sbt_publish.project import project
from sbt_publish.settings.inputs import digest
from sbt_publish.system import console
from sbt_publish.system.keeping import cached
from sbt_tables import words

_FENCE = "`" * 8
_HEADING = re.compile(r"\s*(\(\S+\)=\s*)?##+ ")
_HIDDEN = {"remove-cell", "parameters", "injected-parameters"}
_ECHO = re.compile(r"(?s)\[?<(.* at 0x\w+|Axes: .*)>\]?|Text\([\d. -]+,.*\)")  # what a plotting call returns
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml", "application/pdf")


@dataclass
class Contents:
    """The results in `folder`, for the book whose sources are in `root`."""

    folder: Path
    root: Path
    _zipped: dict[str, str] = field(default_factory=dict, init=False)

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
        return project().cover(self.provenance["settings"])

    @property
    def method(self) -> str:
        """The NAME for which sections with the tag `method-NAME` are in the paper."""
        return project().variant(self.provenance["settings"])

    @cached_property
    def choices(self) -> dict[str, dict[str, str | None]]:
        """The setting `exhibits`: by label, the `place` and `caption` that the author chose."""
        return self.provenance["settings"].get("exhibits", {})

    def place_of(self, label: str) -> str | None:
        """The document that the author, or else the notebook, chose for an exhibit."""
        chosen = self.choices.get(label, {}).get("place")
        return None if chosen == "none" else chosen or self._places.get(label)

    @cached_property
    def withheld(self) -> dict[str, str]:
        """By label, whether each exhibit that is not published is a `figure` or a `table`."""
        chosen = (label for label, choice in self.choices.items() if choice.get("place") == "none")
        marks = (record for notebook in self.notebooks.values() for record in notebook.records(WITHHELD))
        guessed = {label: "table" if label.startswith("tab") else "figure" for label in chosen}
        return guessed | {record["label"].lower(): record["of"] for record in marks}

    @cached_property
    def _places(self) -> dict[str, str | None]:
        return {label.lower(): record.get("place") for label, record in self.exhibits.items()}

    @property
    def notice(self) -> str:
        """What the cover and every page must say of the data, if anything."""
        return project().notice if self.provenance["simulated"] else ""

    @cached_property
    def notebooks(self) -> dict[str, Executed]:
        """By name, in the book's order."""
        return {
            name: Executed.read(self.folder / "notebooks" / f"{name}.ipynb") for name in self.provenance["notebooks"]
        }

    @cached_property
    def notebook_links(self) -> dict[str, str]:
        """By name, the copy of each notebook that a reader downloads."""
        return {
            name: self._offered(f"{name}.ipynb", site.light_notebook(notebook).encode())
            for name, notebook in self.notebooks.items()
        }

    def numbers_link(self, name: str) -> str:
        """A file of results as a reader downloads it: zipped, if it is large."""
        path = self.folder / "results" / name
        if path.is_file() and path.stat().st_size > site.LARGE:
            if name not in self._zipped:
                self._zipped[name] = self._offered(
                    f"{name}.zip", cached(f"zip {name} {digest(path)}", lambda: site.zipped(path))
                )
            return self._zipped[name]
        return f"{self.link}/results/{name}"

    def _offered(self, name: str, content: bytes) -> str:
        """Write a file that only the site holds, and give it as Sphinx reaches it."""
        folder = self.folder.with_name("downloads")
        folder.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
        return f"{posixpath.dirname(self.link)}/{folder.name}/{name}"

    @cached_property
    def values(self) -> dict[str, str]:
        """What prose can quote, by name."""
        values: dict[str, str] = {}
        givers: dict[str, str] = {}
        for chapter, notebook in self.notebooks.items():
            own = {name: text for record in notebook.records("values") for name, text in record["values"].items()}
            for name in (name for name, text in own.items() if values.get(name, text) != text):
                if not (is_packaged_name(chapter) and is_packaged_name(givers[name])):
                    console.warning(
                        f"The chapters {givers[name]} and {chapter} both give a value called '{name}'. The prose "
                        f"quotes that of {chapter}, which is {own[name]}. Give your own value another name."
                    )
            values |= own
            givers |= dict.fromkeys(own, chapter)
        return values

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

    def page(self, name: str, is_appendix: bool = False) -> list[Block]:
        """A notebook's cells before the one tagged `appendix`, or from that one on."""
        cells = self.notebooks[name].cells
        start = next((at for at, cell in enumerate(cells) if "appendix" in _tags(cell)), len(cells))
        end = next((at + 1 for at, cell in enumerate(cells) if STOP in _kinds(cell)), len(cells))
        blocks = _blocks(name, cells, range(start, end) if is_appendix else range(min(start, end)))
        if is_appendix and end <= start:
            blocks = [Block(record["text"]) for record in self.notebooks[name].records(STOP)]
        download = f"{{download}}`Download this chapter’s Jupyter notebook <{self.notebook_links[name]}>`"
        return [*blocks, Block(f":::{{container}} web-only notebook-link\n{download}\n:::")]

    def has_appendix(self, name: str) -> bool:
        """Whether a notebook has a cell tagged `appendix`."""
        return any("appendix" in _tags(cell) for cell in self.notebooks[name].cells)

    def can_insert(self, name: str) -> bool:
        """Whether `insert` knows the name."""
        return name in ("findings", "cover", "settings", *self.notebooks, *appendix.PARTS)

    def insert(self, name: str) -> list[Block]:
        """What a line `% insert: NAME` in the author's prose stands for."""
        if name == "findings":
            findings = [record for notebook in self.notebooks.values() for record in notebook.records("finding")]
            texts = [Block(record["text"]) for record in sorted(findings, key=lambda record: not record["lead"])]
            summary = self.page(SUMMARY) if SUMMARY in self.notebooks else []
            return [*(block for block in summary if block.level != 1), *texts]  # the page has its own heading
        if name == "cover":
            return self._cover()
        if name in self.notebooks:
            return self.page(name, is_appendix=True)
        if name == "settings":
            return split(appendix.settings(self.provenance, self.notebooks))
        if name in appendix.PARTS:
            return split(appendix.PARTS[name](self.provenance))
        raise BuildError(f"'% insert: {name}' names nothing that can be inserted. Name a chapter that is built.")

    def _cover(self) -> list[Block]:
        """Print sets its own cover, and takes only the abstract from here."""
        cover = Cover.of(self.paper, self.notice)
        title = "".join(
            f"<em>{words.literal(text)}</em>" if em else words.literal(text) for text, em in cover.title.pieces
        )
        lines = (cover.authors, *cover.affiliations, cover.document_number, cover.meeting, cover.date)
        text = "\n\n".join([f"<strong>{title}</strong>", *map(words.literal, filter(None, lines))])
        blocks = [Block(f":::{{container}} web-only cover\n{text}\n:::")]
        if abstract := self.paper.get("abstract", "").strip():
            blocks.append(Block(f"{_FENCE}{{container}} abstract\n\n**Abstract.** {abstract}\n{_FENCE}"))
        return blocks


def _blocks(notebook: str, cells: list[dict[str, Any]], wanted: range) -> list[Block]:
    """The MyST of the cells at these positions. The calculations of a section share one fold, at its end."""
    code = {at: cell for at, cell in enumerate(cells) if cell["cell_type"] == "code"}
    blocks: list[Block] = []
    waiting: list[str] = []

    def end_section() -> None:
        if waiting:
            blocks.append(Block(folds.fold(folds.CALCULATION, "\n\n".join(waiting))))
            waiting.clear()

    visible = [at for at in wanted if cells[at]["cell_type"] != "raw" and not _HIDDEN & set(_tags(cells[at]))]
    for at in visible:
        if "optional" in _tags(cells[at]) and not _has_content([cells[later] for later in visible if later > at]):
            continue
        source = "" if at in code and "remove-input" in _tags(cells[at]) else joined(cells[at]["source"]).strip("\n")
        shown, has_fold = _outputs(notebook, cells[at], source) if at in code else ([source], False)
        for block in (block for text in shown for block in split(text, _tags(cells[at]))):
            if block.level > 1:
                end_section()
            blocks.append(block)
        if at in code and source and not (has_fold or folds.is_prose(source)):
            waiting.append(source)
    end_section()
    return blocks


def _has_content(cells: list[dict[str, Any]]) -> bool:
    """Whether these cells show anything before the next heading."""
    for cell in cells:
        if cell["cell_type"] == "markdown":
            return not _HEADING.match(joined(cell["source"]))
        if _kinds(cell) & {"text", *folds.EXHIBIT} or any(not _record(output) for output in cell["outputs"]):
            return True
    return False


def _outputs(notebook: str, cell: dict[str, Any], source: str) -> tuple[list[str], bool]:
    """What a cell shows, with its code under each exhibit or else above an ordinary output; and whether it is there."""
    outputs = [] if "remove-output" in _tags(cell) else cell["outputs"]
    has_fold = any(_record(output).get("kind") in folds.EXHIBIT for output in outputs)
    blocks = []
    for output in outputs:
        record = _record(output)
        if record.get("kind") in folds.EXHIBIT:
            blocks.append(f"{_FENCE}{{exhibit}} {record['label']}\n\n{source}\n{_FENCE}")
        elif record.get("kind") == "text":
            blocks.append(record["text"])
        elif not record and (text := _output(notebook, output)):
            if source and not has_fold:
                blocks.append(folds.fold(folds.OUTPUT, source))
            blocks.append(text)
            has_fold = True
    return blocks, has_fold


def _record(output: dict[str, Any]) -> Record:
    return output.get("data", {}).get(RECORD, {})


def _kinds(cell: dict[str, Any]) -> set[str]:
    return {record["kind"] for record in map(_record, cell.get("outputs", ())) if record}


def _output(notebook: str, output: dict[str, Any]) -> str:
    """The richest form of an ordinary output that every format can show."""
    data = output.get("data", {"text/plain": output.get("text", "")})
    for kind in (kind for kind in _PICTURES if kind in data):
        content = joined(data[kind])
        encoded = base64.b64encode(content.encode()).decode() if "svg" in kind else "".join(content.split())
        return f'{_FENCE}{{raw}} html\n<p><img src="data:;base64,{encoded}" alt="A plot"></p>\n{_FENCE}'
    html, text = joined(data.get("text/html", "")), joined(data.get("text/plain", ""))
    if re.search("<(script|iframe|video|audio|svg)", html) or any(re.search("json|javascript", kind) for kind in data):
        console.warning(f"Chapter {notebook}: an interactive output cannot be printed, and is omitted. Use matplotlib.")
        return ""
    if html and "text/markdown" not in data:
        return f"{_FENCE}{{raw}} html\n{html}\n{_FENCE}"
    if markup := data.get("text/markdown", data.get("text/latex")):
        return joined(markup)
    return "" if _ECHO.fullmatch(text) else f"{_FENCE}text\n{text}\n{_FENCE}"


def _tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])
