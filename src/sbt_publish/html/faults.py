"""What Sphinx, pandoc and Typst refuse or leave out, told by the page and line that the author knows, with a remedy."""

import re
from collections.abc import Callable, Iterable, Iterator

from docutils.nodes import Element, math_block
from docutils.utils import get_source_line
from sphinx.environment import BuildEnvironment

from sbt_errors import BuildError
from sbt_publish.html import prose
from sbt_publish.html.layout import Layout
from sbt_tables import words

_REMEDIES = {
    "code-cell|glue|'eval'": "Calculate it in a notebook, and quote it with {value}`name`.",
    "Unknown (directive|interpreted)": "Check its spelling; for a block of code, remove the braces.",
    "undefined label|reference target not found|equation not found": "Check the label, and that its chapter is built.",
    "Failed to create a cross reference": "Give it a caption, or use {ref} for a section.",
    "(?i:file.*not (found|readable))|No such file": "Put the file in book/, and give its path from the page.",
    "No footnote definitions": "Add a line that starts [^name]: to the same page.",
    "Too many autonumbered footnote": "A footnote cannot contain another footnote.",
    "Substitution error": "Only a notebook's Markdown is a template. Use chapter.fill in code, and {value} in book/.",
    "undecodable": "Save the page as UTF-8.",
}


def stop_at(log: str, layout: Layout) -> None:
    """Any warning in Sphinx's log is an error."""
    text = re.sub(r"\x1b\[[\d;]*m|(WARNING|ERROR|CRITICAL): | \[\w+\.\w+\]", "", log)
    text = text.replace(str(layout.contents.root / "_")[:-1], "")
    text = re.sub(r"([\w/\\-]+)\.\w+:(\d+)", lambda place: _in_source(place, layout), text)
    text = re.sub(
        r".*reference to document '(.*?)' that doesn't have a title.*",
        r"\1 has no heading. Start it with a line of Markdown such as: # My title",
        text,
    )
    # Code in an unknown language is printed all the same, without colours.
    lines = [line for line in dict.fromkeys(text.splitlines()) if line and "Pygments lexer name" not in line]
    if lines:
        raise BuildError("\n  ".join(["The book cannot be published:", *map(_with_remedy, lines[:20])]))


def unprintable_maths(
    env: BuildEnvironment, pages: Iterable[str], fault_of: Callable[[list[str]], str]
) -> Iterator[str]:
    """A line of a log for each page's first formula in which `fault_of` finds a fault."""
    for page in pages:
        nodes = prose.formulas(env.get_doctree(page))
        if not nodes or not fault_of([*map(_tex, nodes)]):
            continue
        for node in nodes:
            if fault := fault_of([_tex(node)]):
                source, line = get_source_line(node)
                place, tex = f"{source}:{line}", " ".join(node.astext().split())
                yield rf"{place}: {tex} cannot be printed ({fault}). Use standard LaTeX, such as \mathrm and \frac."
                break


def left_out(lost: list[str], texts: dict[str, str], file: str) -> Iterator[str]:
    """Warnings of the words that a printed format lacks. `texts` holds each page's source."""
    places: dict[str, list[str]] = {}
    for word in lost:
        found = (
            f"{place}:{number}"
            for place, text in texts.items()
            for number, line in enumerate(text.splitlines(), start=1)
            if word in line
        )
        places.setdefault(next(found, "An output of a notebook"), []).append(f"“{word}”")
    for place, quoted in places.items():
        yield f"{place}: {file} lacks {words.listing(quoted[:5])}. Write that part as Markdown, without HTML."


def _tex(node: Element) -> str:
    """As Sphinx writes it."""
    has_lines = isinstance(node, math_block) and r"\\" in node.astext()
    return rf"\begin{{split}}{node.astext()}\end{{split}}" if has_lines else node.astext()


def _in_source(place: re.Match[str], layout: Layout) -> str:
    """Sphinx counts the lines of a page that was made from notebooks, and not those of their files."""
    page = place[1].replace("\\", "/")
    if page not in layout.texts or not (page.startswith("notebooks/") or page in layout.origins):
        return place[0]
    made, root = layout.texts[page].splitlines(), layout.contents.root
    line = made[min(int(place[2]), len(made)) - 1]
    own = sorted(root.glob(f"{layout.origins.get(page, page)}.*"))
    for path in (*own, *sorted(root.glob("notebooks/*.*"))):  # a section may have come from another chapter
        written = path.read_text("utf-8-sig", errors="replace").splitlines()
        for form in (line, f"# {line}"):
            if line and form in written:
                return f"{path.relative_to(root).as_posix()}:{written.index(form) + 1}"
    return f"{own[0].relative_to(root).as_posix()}, at “{line[:60]}”"


def _with_remedy(line: str) -> str:
    for pattern, remedy in _REMEDIES.items():
        if re.search(pattern, line):
            return f"{line.rstrip('.')}. {remedy}"
    return line
