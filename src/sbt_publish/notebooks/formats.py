"""Reads the text of a notebook with jupytext, and mends what jupytext would skip or misread."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

_MYST = (".md", ".myst", ".mystnb", ".markdown")
_FENCE = re.compile(r"( {0,3})(`{3,}|~{3,}|:{3,}) *([^`]*)")
_CELL = re.compile(r"(?i)\{(code|raw)-cell\}")
# Python breaks lines at these, and Markdown does not. Jupytext mixes the two counts, so it is shown other characters.
_BREAKS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"
_STAND_INS = "".join(chr(0x10FF00 + at) for at in range(len(_BREAKS)))


def read(text: str, suffix: str) -> Any:
    """Return the notebook in a text. A comment stays a comment, where jupytext would see a command in it."""
    import jupytext
    from jupytext.myst import myst_to_notebook

    text = text.translate(str.maketrans(_BREAKS, _STAND_INS))
    plain = "\n".join(_with_plain_fences(text.split("\n"))) if suffix in _MYST else ""
    if re.search(r"(?m)^ {0,3}[`~]{3,}\{code-cell\}", plain):  # whatever its header says
        notebook = myst_to_notebook(plain)
    else:
        notebook = jupytext.reads(text, {"extension": suffix, "comment_magics": False}, as_version=4)
    for cell in notebook.cells:
        cell.source = cell.source.translate(str.maketrans(_STAND_INS, _BREAKS))
        if cell.cell_type == "markdown":
            cell.source = _with_attachments(cell).translate(str.maketrans(_BREAKS, " " * len(_BREAKS)))
    return notebook


def _with_plain_fences(lines: list[str]) -> Iterator[str]:
    """MyST allows colons for a cell's fence, and a space after it. Jupytext knows neither."""
    opened, replacement = "", ""
    for line in lines:
        fence = _FENCE.fullmatch(line)
        if fence and opened and fence[2].startswith(opened) and not fence[3].strip():
            line, opened = replacement or line, ""
        elif fence and not opened and (cell := _CELL.match(fence[3])):
            opened, replacement = fence[2], "`" * 12 if fence[2][0] == ":" else ""
            line = f"{fence[1]}{replacement or opened}{cell[0].lower()}{fence[3][cell.end() :]}"
        elif fence and not opened and fence[2][0] != ":":
            opened, replacement = fence[2], ""
        yield line


def _with_attachments(cell: Any) -> str:
    """A picture that was pasted into a cell is kept beside its text. Here it goes into the text."""
    text = cell.source
    for name, forms in cell.get("attachments", {}).items():
        for kind, data in list(forms.items())[:1]:
            address = f"data:{kind};base64,{''.join(''.join(data).split())}"
            text = re.sub(rf"attachment:({re.escape(name)}|{re.escape(quote(name))})(?![\w.%-])", address, text)
    return text
