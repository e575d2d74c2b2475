"""The Word file: its content by pandoc, then its pages and styles by `word_layout`."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes

from sbt_cpue import words
from sbt_cpue.publish.pages import SIMULATED
from sbt_cpue.publish.printing import PLAIN, Elements, Exhibit, Printed, element

_PAGE_BREAK = element("RawBlock", ["openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'])


def _styled(style: str, content: Elements, anchor: str = "") -> Elements:
    return [element("Div", [[anchor, [], [["custom-style", style]]], [element("Para", content)]])]


def _field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


class Word(Printed):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.listed: list[tuple[int, str, str]] = []

    def text(self, text: str) -> Elements:
        return [element("Str", piece) if piece != " " else element("Space") for piece in re.split("( )", text) if piece]

    def heading(self, level: int, anchor: str, title: nodes.Element) -> Elements:
        self.listed.append((level, anchor, title.astext()))
        return super().heading(level, anchor, title)

    def part(self, title: str) -> Elements:
        return _styled("Part", self.text(title))

    def figure(self, exhibit: Exhibit, images: list[Path], alt: str) -> Elements:
        blocks: Elements = []
        for page, path in enumerate(images):
            blocks += _styled(
                "Figure", [element("Image", [["", [], [["width", "16cm"]]], self.text(alt), [str(path), ""]])]
            )
            continued = _styled("Image Caption", self.text(f"Figure {exhibit.number}, continued."))
            blocks += continued if page else self._captioned("Figure", "Image Caption", exhibit)
        return blocks

    def table(
        self, exhibit: Exhibit, rows: list[list[Elements]], right: list[bool], texts: list[list[str]]
    ) -> Elements:
        def row(cells: list[Elements]) -> list[Any]:
            return [PLAIN, [[PLAIN, element("AlignDefault"), 1, 1, [element("Plain", cell)]] for cell in cells]]

        # Room for the longest word of a column, and more for one of long cells.
        needs = [
            max(len(word) + 3 for cell in column for word in (*cell.split(), ""))
            + max(map(len, column[1:]), default=0) // 3
            for column in zip(*texts, strict=True)
        ]
        columns = [
            [element("AlignRight" if side else "AlignLeft"), element("ColWidth", need / max(sum(needs), 60))]
            for side, need in zip(right, needs, strict=True)
        ]
        body = [[PLAIN, 0, [], [row(cells) for cells in rows[1:]]]]
        table = element("Table", [PLAIN, [None, []], columns, [PLAIN, [row(rows[0])]], body, [PLAIN, []]])
        return [*self._captioned("Table", "Table Caption", exhibit), table]

    def equation(self, tex: str, anchor: str, number: str) -> Elements:
        numbered = rf"{tex} \qquad \text{{({number})}}" if number else tex
        return _styled("Body Text", [element("Math", [element("DisplayMath"), numbered])], anchor)

    def reference_entry(self, anchor: str, content: Elements) -> Elements:
        return _styled("Bibliography", content, anchor)

    def write(self, blocks: Elements, path: Path) -> None:
        from sbt_cpue.publish.word_layout import lay_out  # python-docx is needed by this format alone

        paper, notice = self.contents.paper, SIMULATED * self.contents.provenance["simulated"]
        cover = [
            ("Date", paper["document_number"]), ("Title", paper["title"]), ("Author", words.listing(paper["authors"])),
            ("Author", paper["affiliation"]), ("Subtitle", paper["meeting"]), ("Date", paper["date"]),
            ("Subtitle", notice),
        ]  # fmt: skip
        front = [block for style, text in cover if text for block in _styled(style, self.text(text))]
        front += [_PAGE_BREAK, *_styled("TOC Heading", self.text("Contents")), *self._contents(), _PAGE_BREAK]
        path.write_bytes(lay_out(self.pandoc(front + blocks, "--to=docx", "--output=-"), paper, notice))

    def _captioned(self, kind: str, style: str, exhibit: Exhibit) -> Elements:
        if not exhibit.number:
            return []
        field = f'<w:fldSimple w:instr=" SEQ {kind} \\* ARABIC "><w:r><w:t>{exhibit.number}</w:t></w:r></w:fldSimple>'
        label = [*self.text(f"{kind} "), element("RawInline", ["openxml", field]), *self.text(". ")]
        return _styled(style, label + exhibit.caption, exhibit.anchor)

    def _contents(self) -> Elements:
        """A table of contents that links as it stands, and gains page numbers when Word updates it."""
        entries = [
            (level, [element("Link", [PLAIN, self.text(title), [f"#{at}", ""]])])
            for level, at, title in self.listed
            if level == 1
        ]
        instruction = '<w:r><w:instrText xml:space="preserve"> TOC \\o "1-1" \\h </w:instrText></w:r>'
        entries[0][1].insert(
            0, element("RawInline", ["openxml", _field_mark("begin") + instruction + _field_mark("separate")])
        )
        entries[-1][1].append(element("RawInline", ["openxml", _field_mark("end")]))
        return [block for level, content in entries for block in _styled(f"toc {level}", content)]
