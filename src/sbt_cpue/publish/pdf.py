"""The PDF, set by Typst from book/print.typ."""

import json
import os
import re
from importlib import util
from pathlib import Path
from typing import Any

import typst

from sbt_cpue import console, words
from sbt_cpue.errors import BuildError
from sbt_cpue.plots import fonts
from sbt_cpue.publish.pages import SIMULATED
from sbt_cpue.publish.printing import Elements, Exhibit, Printed, element


def _string(text: str) -> str:
    """A Typst string, in which no character is markup."""
    return json.dumps(re.sub(r"[\x00-\x1f]", " ", text), ensure_ascii=False)


def _array(items: Any) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


def _code(*pieces: str | Elements) -> Elements:
    """A block of Typst code, with converted content set into it."""
    inlines = [[element("RawInline", ["typst", piece])] if isinstance(piece, str) else piece for piece in pieces]
    return [element("Para", [inline for group in inlines for inline in group])]


class Pdf(Printed):
    def text(self, text: str) -> Elements:
        return [element("RawInline", ["typst", f"#{_string(text)};"])]

    def part(self, title: str) -> Elements:
        return _code(f"#part({_string(title)})")

    def figure(self, exhibit: Exhibit, images: list[Path], alt: str) -> Elements:
        files = _array(_string(self._from_root(path)) for path in images)
        return _code(f"#exhibit-figure({self._named(exhibit)}, {files}, {_string(alt)})[", exhibit.caption, "]")

    def table(
        self, exhibit: Exhibit, rows: list[list[Elements]], right: list[bool], texts: list[list[str]]
    ) -> Elements:
        sides = _array("right" if side else "left" for side in right)
        cells: list[str | Elements] = [piece for row in rows for cell in row for piece in ("[", cell, "], ")]
        return _code(f"#exhibit-table({self._named(exhibit)}, {sides}, (", *cells, "))[", exhibit.caption, "]")

    def equation(self, tex: str, anchor: str, number: str) -> Elements:
        return _code(
            f"#numbered({_string(anchor)}, {_string(number)})[", [element("Math", [element("DisplayMath"), tex])], "]"
        )

    def reference_entry(self, anchor: str, content: Elements) -> Elements:
        return _code(f"#reference({_string(anchor)})[", content, "]")

    def write(self, blocks: Elements, path: Path) -> None:
        paper = self.contents.paper
        cover = {
            **paper,
            "authors": words.listing(paper["authors"]),
            "notice": SIMULATED * self.contents.provenance["simulated"],
        }
        found, missing = fonts.fallbacks("".join([*self.words, *cover.values()]))
        if missing:
            console.warning(fonts.describe_missing(missing, "PDF"))
        arguments = [f"{key.replace('_', '-')}: {_string(text)}" for key, text in cover.items()]
        arguments.append(f"more-fonts: {_array(_string(font.family) for font in found)}")
        body = self.pandoc(blocks, "--to=typst", "--wrap=none").decode()
        source = self.root / "paper.typ"
        source.write_text(f'#import "book/print.typ": *\n#show: paper.with({", ".join(arguments)})\n\n{body}', "utf-8")

        matplotlib = util.find_spec("matplotlib")  # its DejaVu fonts hold the symbols that Typst's own lack
        assert matplotlib and matplotlib.origin
        folders = [Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf", *(font.path.parent for font in found)]
        try:
            pdf = typst.compile(
                str(source), root=str(self.root.parent), font_paths=list(map(str, folders)), ignore_system_fonts=True
            )
        except typst.TypstError as error:
            raise BuildError(f"Typst cannot set the PDF: {error}") from None
        path.write_bytes(pdf)

    def _address(self, image: Any) -> str:
        return self._from_root(self.root / image["uri"])

    def _from_root(self, path: Path) -> str:
        return "/" + Path(os.path.relpath(path.resolve(), self.root.parent.resolve())).as_posix()

    def _named(self, exhibit: Exhibit) -> str:
        return ", ".join(map(_string, (exhibit.anchor, exhibit.number, exhibit.title)))
