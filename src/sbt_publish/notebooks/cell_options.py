"""The tags and options that Jupyter Book gives to a cell. Each is followed, or is named in a warning."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any

PARAMETERS = "parameters"
LOAD = "load"  # an option, and the tag of a cell whose code it took from a file
REMOVE_CELL, REMOVE_INPUT, REMOVE_OUTPUT, REMOVE_STDOUT = (
    "remove-cell",
    "remove-input",
    "remove-output",
    "remove-stdout",
)

# Code is always folded, and standard error is never published.
_FOLLOWED = (REMOVE_CELL, REMOVE_INPUT, REMOVE_OUTPUT, REMOVE_STDOUT, "remove-stderr", "hide-input", "skip-execution")
_AS_REMOVED = {"hide-cell": REMOVE_CELL, "hide-output": REMOVE_OUTPUT}  # print cannot fold anything
_OF_LAYOUT = re.compile(r"(hide|remove|scroll|thebe)-.*|output-scroll|full-width|margin|popout|sidebar")
_RENDERING = ("mystnb", "render")  # the keys of MyST-NB's options, today and formerly
_OPTIONS = {"remove_code_source": REMOVE_INPUT, "remove_code_outputs": REMOVE_OUTPUT}
# What editors and jupytext keep with a cell for their own use.
_OF_EDITORS = {
    "ExecuteTime", "cell_depth", "cell_marker", "cell_style", "colab", "collapsed", "deletable", "editable",
    "execution", "executionInfo", "id", "jp-MarkdownHeadingCollapsed", "jupyter", "lines_to_end_of_cell_marker",
    "lines_to_next_cell", "nteract", "outputId", "papermill", "pycharm", "region_name", "scrolled", "slideshow",
    "title", "trusted", "vscode",
}  # fmt: skip


def tags_of(cell: Any, header: Mapping[str, Any]) -> list[str]:
    """Return a cell's tags in their usual spelling, with those that its options or the notebook's `header` imply."""
    tags = [_AS_REMOVED.get(tag, tag) for tag in _own_tags(cell)]
    if cell.cell_type == "code":
        options = _rendering(header) | _rendering(cell.metadata)
        tags += [tag for option, tag in _OPTIONS.items() if options.get(option)]
        tags += [LOAD] * (LOAD in cell.metadata)
    return list(dict.fromkeys(tags))


def not_followed(cell: Any) -> Iterator[str]:
    """Yield a sentence for each tag or option of a cell that a build does not follow as Jupyter Book would."""
    for tag in _own_tags(cell):
        close = difflib.get_close_matches(tag, [*_FOLLOWED, PARAMETERS, "supplement", "appendix"], n=1, cutoff=0.85)
        if tag in _AS_REMOVED:
            yield f"the tag {tag} is taken as {_AS_REMOVED[tag]}, so that part is not published. Write that tag."
        elif tag == "raises-exception":
            yield f"the tag {tag} is not followed, and an error stops the chapter. Use try and except."
        elif tag in _FOLLOWED and tag != REMOVE_CELL and cell.cell_type == "markdown":
            yield f"the tag {tag} has no effect on a Markdown cell. To hide the text, use {REMOVE_CELL}."
        elif close and close != [tag]:
            yield f"the tag {tag} has no effect. Did you mean '{close[0]}'?"
        elif not close and _OF_LAYOUT.fullmatch(tag):
            yield f"the tag {tag} is not followed. Remove it."
    others = [key for key in cell.metadata if key not in (*_OF_EDITORS, *_RENDERING, "tags", LOAD)]
    yield from options_not_followed(cell.metadata, others)


def options_not_followed(metadata: Mapping[str, Any], others: list[str]) -> Iterator[str]:
    """Yield a sentence for each of MyST-NB's options in a cell's or a notebook's metadata, and for the `others`."""
    for option in (*(key for key in _rendering(metadata) if key not in _OPTIONS), *others):
        is_of_a_figure = option in ("figure", "image", "name", "label", "caption")
        remedy = "To number a figure and give it a caption, use chapter.figure." if is_of_a_figure else "Remove it."
        yield f"the option {option} is not followed. {remedy}"


def _own_tags(cell: Any) -> list[str]:
    given = cell.metadata.get("tags") or []
    tags = re.findall(r"[^\s,]+", " ".join(map(str, given)) if isinstance(given, list) else str(given))
    usual = {tag: tag.lower().replace("_", "-") for tag in tags}
    return [usual[tag] if usual[tag] in _FOLLOWED or _OF_LAYOUT.fullmatch(usual[tag]) else tag for tag in tags]


def _rendering(metadata: Mapping[str, Any]) -> dict[str, Any]:
    groups = (metadata[key] for key in _RENDERING if isinstance(metadata.get(key), dict))
    return {option: value for group in groups for option, value in group.items()}
