"""Sphinx's resolved pages as a pandoc document. The PDF and the Word file differ only in what they override."""

import json
import os
import re
import subprocess
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import util
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.environment import BuildEnvironment

from sbt_cpue.errors import BuildError
from sbt_cpue.publish.directives import WEB_ONLY
from sbt_cpue.publish.pages import Contents
from sbt_cpue.publish.sources import pages

Element = dict[str, Any]
Elements = list[Element]
PLAIN: list[Any] = ["", [], []]  # pandoc's attributes: no name, classes or keys
_SILENT = {"comment", "substitution_definition", "index", "colspec", "label", "toctree", "footnote", "raw"}
_WRAPPERS = {"compound", "container", "inline", "legend", "document", "download_reference", "target", "line_block"}
_MARKED = {"emphasis": "Emph", "strong": "Strong", "subscript": "Subscript", "superscript": "Superscript"}


def element(kind: str, content: Any = None) -> Element:
    return {"t": kind} if content is None else {"t": kind, "c": content}


@dataclass(frozen=True)
class Exhibit:
    anchor: str
    number: str
    """Empty for a table without a caption."""
    caption: Elements
    text: str
    """The caption without its markup."""

    @property
    def title(self) -> str:
        """The caption's first sentence, for the list of figures or tables."""
        return re.split(r"(?<! [A-Z])\. (?=[A-Z(])", self.text)[0].rstrip(".")


class Printed(ABC):
    def __init__(self, contents: Contents, env: BuildEnvironment, root: Path) -> None:
        self.contents, self.env, self.root = contents, env, root
        self.page, self.depth = "", 0
        self.anchors: dict[tuple[str, str], str] = {}
        self.words: list[str] = []
        self._tree: Any = None

    @abstractmethod
    def write(self, blocks: Elements, path: Path) -> None: ...

    @abstractmethod
    def text(self, text: str) -> Elements: ...

    @abstractmethod
    def part(self, title: str) -> Elements: ...

    @abstractmethod
    def figure(self, exhibit: Exhibit, images: list[Path], alt: str) -> Elements: ...

    @abstractmethod
    def table(
        self, exhibit: Exhibit, rows: list[list[Elements]], right: list[bool], texts: list[list[str]]
    ) -> Elements: ...

    @abstractmethod
    def equation(self, tex: str, anchor: str, number: str) -> Elements: ...

    @abstractmethod
    def reference_entry(self, anchor: str, content: Elements) -> Elements: ...

    def heading(self, level: int, anchor: str, title: nodes.Element) -> Elements:
        return [element("Header", [level, [anchor, [], []], self.children(title)])]

    def translate(self, toc: dict[str, Any], trees: dict[str, Any]) -> Elements:
        kinds = (nodes.section, nodes.figure, nodes.table, nodes.math_block, nodes.citation)
        for page, tree in trees.items():
            for node in tree.findall(lambda node: isinstance(node, kinds)):
                node["anchor"] = node.get("anchor") or f"x{len(self.anchors)}"
                for name in ("", *node["ids"], node["anchor"]):
                    self.anchors.setdefault((page, name), node["anchor"])
        parts = {pages(part)[0]: part["caption"] for part in toc.get("parts", ()) if "caption" in part}
        blocks: Elements = []
        for self.page, self._tree in trees.items():
            blocks += (self.part(parts[self.page]) if self.page in parts else []) + self.children(self._tree)
        return blocks

    def children(self, node: Any) -> Elements:
        return [converted for child in node.children for converted in self.convert(child)]

    def convert(self, node: Any) -> Elements:
        if isinstance(node, nodes.Text):
            self.words.append(node.astext())
            return self.text(node.astext().replace("\n", " "))
        kind = type(node).__name__
        if kind == "raw" and node.astext().strip() == "<br />":
            return [element("LineBreak")]
        if kind in _SILENT or WEB_ONLY in node["classes"] or "toctree-wrapper" in node["classes"]:
            return []
        if kind in _WRAPPERS:
            return self.children(node)
        if kind in _MARKED:
            return [element(_MARKED[kind], self.children(node))]
        if isinstance(node, nodes.Admonition):
            return [element("BlockQuote", self.children(node))]
        if not hasattr(self, f"_{kind}"):
            raise BuildError(f"{self.page}: a '{kind}' cannot be printed. Rewrite it, or build with --format html.")
        return getattr(self, f"_{kind}")(node)

    def pandoc(self, blocks: Elements, *arguments: str) -> bytes:
        spec = util.find_spec("pypandoc")  # its own pandoc, not one that happens to be installed
        assert spec and spec.origin
        document = json.dumps({"pandoc-api-version": [1, 23], "meta": {}, "blocks": blocks}).encode()
        command = [str(Path(spec.origin).parent / "files" / "pandoc"), "--from=json", "--fail-if-warnings", *arguments]
        environment = {**os.environ, "SOURCE_DATE_EPOCH": "946684800"}
        done = subprocess.run(command, input=document, capture_output=True, env=environment, check=False)
        if done.returncode:
            raise BuildError(f"The paper cannot be printed: {done.stderr.decode(errors='replace').strip()}")
        return done.stdout

    def _section(self, node: Any) -> Elements:
        self.depth += 1
        blocks = self.heading(self.depth, node["anchor"], node[0]) + [
            b for child in node[1:] for b in self.convert(child)
        ]
        self.depth -= 1
        return blocks

    def _paragraph(self, node: Any) -> Elements:
        return [element("Para", self.children(node))]

    def _title(self, node: Any) -> Elements:
        return [element("Para", [element("Strong", self.children(node))])]

    _rubric = _title

    def _literal(self, node: Any) -> Elements:
        self.words.append(node.astext())
        return [element("Code", [PLAIN, node.astext()])]

    def _literal_block(self, node: Any) -> Elements:
        self.words.append(node.astext())
        return [element("CodeBlock", [PLAIN, node.astext().rstrip()])]

    def _math(self, node: Any) -> Elements:
        return [element("Math", [element("InlineMath"), node.astext()])]

    def _math_block(self, node: Any) -> Elements:
        number = self._number("displaymath", node)
        return self.equation(node.astext().strip(), node["anchor"], number)

    def _reference(self, node: Any) -> Elements:
        address = node.get("refuri", "#" + node.get("refid", ""))
        if node.get("internal") or address.startswith("#"):
            page, _, name = address.partition("#")
            if (page or self.page, name) not in self.anchors:
                return self.children(node)
            address = "#" + self.anchors[page or self.page, name]
        return [element("Link", [PLAIN, self.children(node), [address, ""]])]

    _number_reference = _reference

    def _footnote_reference(self, node: Any) -> Elements:
        note = next(note for note in self._tree.findall(nodes.footnote) if node["refid"] in note["ids"])
        return [element("Note", self.children(note))]

    def _bullet_list(self, node: Any) -> Elements:
        return [element("BulletList", [self.children(item) for item in node])]

    def _enumerated_list(self, node: Any) -> Elements:
        numbering = [node.get("start", 1), element("Decimal"), element("Period")]
        return [element("OrderedList", [numbering, [self.children(item) for item in node]])]

    def _block_quote(self, node: Any) -> Elements:
        return [element("BlockQuote", self.children(node))]

    def _transition(self, node: Any) -> Elements:
        return [] if "footnotes" in node["classes"] else [element("Para", self.text("* * *"))]

    def _citation(self, node: Any) -> Elements:
        return self.reference_entry(node["anchor"], self.children(node.next_node(nodes.paragraph)))

    def _image(self, node: Any) -> Elements:
        image = element(
            "Image", [["", [], [["width", "90%"]]], self.text(node.get("alt", "")), [self._address(node), ""]]
        )
        return [image] if isinstance(node.parent, nodes.TextElement) else [element("Para", [image])]

    def _address(self, image: Any) -> str:
        return (self.root / image["uri"]).as_posix()

    def _figure(self, node: Any) -> Elements:
        images = list(node.findall(nodes.image))
        paths = [(self.root / image["uri"]).resolve() for image in images]
        legend = [block for child in node.findall(nodes.legend) for block in self.children(child)]
        return self.figure(self._exhibit(node, "figure", nodes.caption), paths, images[0].get("alt", "")) + legend

    def _table(self, node: Any) -> Elements:
        rows = list(node.findall(nodes.row))
        cells = [
            [[i for part in cell.findall(nodes.paragraph) for i in self.children(part)] for cell in row] for row in rows
        ]
        right = ["text-right" in cell["classes"] for cell in rows[0]]
        texts = [[cell.astext() for cell in row] for row in rows]
        return self.table(self._exhibit(node, "table", nodes.title), cells, right, texts)

    def _exhibit(self, node: Any, kind: str, holder: type[nodes.Element]) -> Exhibit:
        caption = node.next_node(holder) or nodes.caption()
        text = " ".join(caption.astext().split())
        return Exhibit(node["anchor"], self._number(kind, node), self.children(caption), text)

    def _number(self, kind: str, node: Any) -> str:
        numbers = self.env.toc_fignumbers.get(self.page, {}).get(kind, {})
        return next((".".join(map(str, numbers[name])) for name in node["ids"] if name in numbers), "")
