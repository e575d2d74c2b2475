"""The PDF: pandoc writes the article as Typst, and Typst sets it with book/print.typ."""

import json
import re
from pathlib import Path
from typing import Any

import typst

from sbt_errors import BuildError
from sbt_publish.figures import fonts
from sbt_publish.html import pictures
from sbt_publish.html.cover import Cover, Title
from sbt_publish.html.pages import Contents
from sbt_publish.print import wrapping
from sbt_publish.project import project
from sbt_publish.sources.documents import SUPPLEMENT, Document
from sbt_publish.system import console, pandoc


def write(article: str, contents: Contents, work: Path, document: Document) -> str:
    """Write the document's PDF beside the results, and return its Typst. `work` holds html/ and the sources."""
    cover = Cover.of(contents.paper, contents.notice, document.name == SUPPLEMENT)
    texts = {
        "title": cover.title.plain, "authors": cover.authors, "document-number": cover.document_number,
        "meeting": cover.meeting, "date": cover.date, "notice": cover.notice,
    }  # fmt: skip
    body = pandoc.convert(article, work, "typst").decode()
    body = re.sub(r'(?<=")/html/_images/[\w.-]+\.png(?=")', lambda match: _wrapped(work, match[0], document), body)
    found, missing = fonts.fallbacks("".join([body, *texts.values(), *cover.affiliations]))
    if missing:
        console.warning(fonts.describe_missing(missing, "PDF"))
    arguments = {key: _string(text) for key, text in texts.items()}
    arguments["affiliation"] = ' + "\\n" + '.join(map(_string, cover.affiliations or [""]))
    arguments["more-fonts"] = f"({''.join(f'{_string(font.family)}, ' for font in found)})"
    own = (contents.root / "book" / "print.typ").read_text("utf-8-sig", errors="replace")
    if "styled-title" in own or not re.search(r"#let paper\b", own):
        arguments["styled-title"] = _content(cover.title)
        arguments["running-title"] = _content(cover.title.running)
        arguments["form"] = _string("whole" if document.is_whole else document.name)
    elif not document.has_cover_page or any(is_italic for _, is_italic in cover.title.pieces):
        body = body.replace("#short-contents()", "")
        console.warning(
            "book/print.typ is from an earlier release, so the PDF has a cover page, lists of figures and tables, "
            "and no italics in its title. Move that file away, or take its function `paper` from the packaged one."
        )

    # The packaged template comes first, and so supplies what an older one lacks.
    (work / f"packaged-{document.name}.typ").write_bytes((project().packaged / "book" / "print.typ").read_bytes())
    imports = f'#import "packaged-{document.name}.typ": *\n#import "{contents.root.name}/book/print.typ": *'
    call = ", ".join(f"{key}: {value}" for key, value in arguments.items())
    source = work / f"{document.name}.typ"
    source.write_text(f"{imports}\n#show: paper.with({call})\n\n{body}", "utf-8", newline="\n")
    folders = [str(folder) for folder in (pictures.font_folder(), *(font.path.parent for font in found))]
    (contents.folder / f"{document.name}.pdf").write_bytes(_typeset(source, folders))
    return body


def fault_of(work: Path, formulas: list[str]) -> str:
    """What pandoc or Typst says of these TeX formulas, if either refuses one."""
    scripts = (f'<p><script type="math/tex">{tex}</script></p>' for tex in formulas)
    try:
        typst.compile(pandoc.convert("".join(scripts), work, "typst"), ignore_system_fonts=True)
    except BuildError as error:
        command = re.search(r"unexpected control sequence (\S+)", str(error))
        return f"{command[1]} is unknown" if command else "check its braces"
    except typst.TypstError as error:
        return error.message
    return ""


def _typeset(source: Path, fonts: list[str]) -> bytes:
    """Typst 0.14 can fail to tag a float that lands near a page break (typst/typst#8487). Other spacing moves it."""
    options: dict[str, Any] = {"root": str(source.parent), "font_paths": fonts, "ignore_system_fonts": True}
    for clearance in ("1.5", "2.2", "1", "3", "none"):
        try:
            return typst.compile(str(source), sys_inputs={"clearance": clearance}, **options)
        except typst.TypstError as error:
            fault = error.diagnostic[:2000]
        if "report this as a bug" not in fault:
            break
    raise BuildError(f"Typst cannot typeset the PDF: {fault}")


def _wrapped(work: Path, place: str, document: Document) -> str:
    """Where Typst is to take a picture from."""
    png = work / place.lstrip("/")
    if not png.is_file() or not (wrapped := wrapping.as_pdf(png.read_bytes())):
        return place
    (work / f"{document.name}-{png.name}.pdf").write_bytes(wrapped)
    return f"/{document.name}-{png.name}.pdf"


def _content(title: Title) -> str:
    calls = (f"#{'emph' if is_italic else 'text'}({_string(text)})" for text, is_italic in title.pieces)
    return f"[{''.join(calls)}]"


def _string(text: str) -> str:
    """A Typst string, in which no character is markup."""
    return json.dumps(re.sub(r"[\x00-\x1f]", " ", text), ensure_ascii=False)
