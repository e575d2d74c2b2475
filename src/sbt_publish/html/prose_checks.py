"""Warnings about prose that would not come out as its author meant, each with its page, line and remedy."""

import hashlib
import re
from collections.abc import Iterator

from sbt_publish.project import project

_DISCUSSION = "book/discussion.md"
_RELEASED_DISCUSSION = "57b6fda15223c348"  # the digest of that of 0.1.0 to 0.3.0
_CODE = r"^ *(`{3,}|~{3,})(?![`~]| *\{).*?^ *\1|^ *(`{3,})\{(?:code|math)[^}]*\}.*?^ *\2|(?<!`)`[^`\n]+`(?!`)"
_MATHS = (
    r"\$\$.*?\$\$|(?<!\\)\$(?:\\.|[^$\\\n])+\$|\\\(.*?\\\)|\\\[.*?\\\]"
    r"|\\begin\{((?:eq|align|gather|mult)[^}]*)\}.*?\\end\{\1\}"
)
_REMEDIES = {
    r"\\cite\w*[\[{]|\[-?@\w": "this citation prints as typed. Write {cite:p}`key` or {cite:t}`key`",
    r"\\@?(eq|auto|c)?ref[{(]": "this reference prints as typed. Write {numref}`label`, {eq}`label` or {ref}`label`",
    r"(?<![\\\w:.])\\(?!cite|\w*ref)[a-z]{2,}": "TeX outside maths prints as typed. Use Markdown, or add $ signs",
    r"\w\^[\w+-]+\^|\w~\w+~": "this prints as typed. Write <sup>2</sup> or <sub>2</sub>",
    r"[^\W_]\*\w+\*[^\W_]": r"these asterisks make italics, and are not printed. Write × or \*",
    r"\^\[": "this footnote prints as typed. Write [^name] here, and `[^name]: The note.` on a line of its own",
    r"!\[[^\]]*\]\([^)<\"']* [^)\"']*\)": "a picture's name with a space needs angle brackets: ![](<my map.png>)",
    r"(?<=\d\n)%(?! *insert:)": "a line that starts with % is a comment and is not printed. Join it to the one above",
    r"<(iframe|video|audio|object|embed|canvas|script|svg|textarea)\b": "this cannot be printed. Use a picture file",
    r"\{raw\} +(?!html)|\{only\} +(?!html\s*$)": "this block does not appear in any format. Write it as Markdown",
    r"\{#(?![\w:.-]+(\s[^{}#]*)?\})(?=[^{]*#\})": "only a notebook hides such a comment. Start its line with %",
    r"<!--(?![\s\S]*-->)": "this comment hides the rest of the page. End it with -->",
    r"^(?=\[\^[^\]]+\]:.*\[\^)": "a footnote within a footnote cannot be printed. Put its text in brackets",
    r"^\[\^([^\]]+)\]:": "nothing refers to this footnote, so it is not printed. Put its [^name] in the text",
}  # fmt: skip
_IN_MATHS = {
    r"\\(text)?color\b|\\colorbox": "maths is printed without its colours. Use \\boldsymbol or \\underline",
    r"\\hline|\\begin\{array\}\{[^}]*\|": "an array is printed without its rules. Use a table",
}


def warnings(place: str, text: str) -> Iterator[str]:
    """For a page of prose, or for the Markdown cells of a notebook."""
    if place == _DISCUSSION and _digest(text) in (
        _RELEASED_DISCUSSION,
        _digest((project().packaged / place).read_text("utf-8")),
    ):
        yield f"The discussion is still the placeholder. Write your own in {place} of your working copy."
    if place.endswith(".py"):
        text = re.sub(r"^# ?", "", _blank(r"^# %%(?![^\n]*\[(markdown|md)\]).*?(?=^# %%|\Z)", text), flags=re.M)
    elif place.startswith("notebooks/"):
        text = _blank(r"^```\{code-cell\}.*?^```|\{\{.*?\}\}|\{%.*?%\}", text) if place.endswith(".md") else ""
    if place.startswith("notebooks/"):
        text = _blank(r"\{#(?:(?!\{#).)*?#\}", text)
    found = list(_long_rows(text))
    text = _blank(_CODE, text)
    for formula in re.finditer(_MATHS, text, re.S):
        line = text.count("\n", 0, formula.start()) + 1
        found += [(line, remedy) for pattern, remedy in _IN_MATHS.items() if re.search(pattern, formula[0])]
    text = _blank(_MATHS, text)
    text = re.sub(r"(?<=^%).*|(?<=<!--).*(?=-->)", "", text, flags=re.M)
    for pattern, remedy in _REMEDIES.items():
        for match in re.finditer(pattern, text, re.M):
            if not match[0].startswith("[^") or text.count(f"[^{match[1]}]") == 1:
                found.append((text.count("\n", 0, match.start()) + 1, remedy))
    yield from (f"{place}:{line}: {remedy}." for line, remedy in sorted(set(found)))


def _long_rows(text: str) -> Iterator[tuple[int, str]]:
    columns = 0
    for number, line in enumerate(text.splitlines(), start=1):
        cells = len(re.split(r"(?<!\\)\|", line.strip().strip("|")))
        if not line.strip() or re.fullmatch(r"[ |:-]*(-[ :]*\||\|[ :]*-)[ |:-]*", line):
            columns = cells if line.strip() else 0
        elif 0 < columns < cells:
            yield number, r"this row has more cells than the table has headings. Add headings, or write \| for a bar"


def _blank(pattern: str, text: str) -> str:
    """The text without the matches, and with every line where it was."""
    return re.sub(pattern, lambda match: "…" + "\n" * match[0].count("\n"), text, flags=re.M | re.S)


def _digest(text: str) -> str:
    return hashlib.sha256("".join(re.sub(r"^%.*", "", text, flags=re.M).split()).encode()).hexdigest()[:16]
