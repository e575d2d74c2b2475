"""The setting `exhibits` on the pages: references to what is withheld, and places that could not be given."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from sbt_publish.html.directives import book_of
from sbt_publish.html.pages import Contents
from sbt_publish.notebooks.executed import SUMMARY
from sbt_publish.notebooks.script import Script
from sbt_publish.project import project
from sbt_publish.sources import Sources
from sbt_publish.sources.documents import SUPPLEMENT, SUPPLEMENT_COVER
from sbt_publish.system import console


def reword_references(app: Sphinx, doctree: nodes.document) -> None:
    """`(Figure 3)` becomes `(not shown)`, and `Figure 3 gives` becomes `An omitted figure gives`."""
    contents = book_of(app.env).contents
    for link in list(doctree.findall(addnodes.pending_xref)):
        label = link["reftarget"].lower().rpartition("#")[2]
        if not (kind := contents.withheld.get(label) or _lacking(label, contents)):
            continue
        at = link.parent.index(link)
        before, after = ("".join(node.astext() for node in part) for part in (link.parent[:at], link.parent[at + 1 :]))
        if link.get("refexplicit") and not re.search(r"%s|\{(number|name)\}", link.astext()):
            text = link.astext()
        elif before.endswith("(") and after.startswith(")"):
            text = "not shown"
        else:
            starts_sentence = re.search(r"(^|[.?!]\s)\s*$", before)
            text = f"{'An' if starts_sentence else 'an'} omitted {kind}"
        link.parent.replace(link, nodes.Text(text))


def _lacking(label: str, contents: Contents) -> str:
    """`figure` or `table`, if it is new in a chapter for which the author keeps a notebook of an earlier release."""
    if label in contents.exhibits or not label.startswith(("fig-", "tab-")):
        return ""
    for name, path in Sources(contents.root).available.items():
        newer = project().packaged / "notebooks" / f"{name}.md"
        is_new = name != SUMMARY and newer.is_file() and f'"{label}"' in newer.read_text("utf-8")
        if is_new and name in contents.notebooks and not (script := Script.read(path)).has_templates:
            console.warning(
                f"The text refers to {label}, which {script.place} does not make because it is from an earlier "
                "release. The reference is left out. To restore it, carry your changes over to the new notebook."
            )
            return "table" if label.startswith("tab-") else "figure"
    return ""


def name_unmoved(_: Sphinx, env: BuildEnvironment) -> None:
    """Warn of each exhibit that is not in the document that the author chose."""
    layout = book_of(env).layout
    for label, choice in layout.contents.choices.items():
        page = env.domaindata["std"]["anonlabels"].get(label, [""])[0]
        if not page or choice.get("place") in (None, "none", layout.document_of(page)):
            continue
        if choice["place"] == SUPPLEMENT and layout.documents[0].is_whole:
            cause = f"_toc.yml does not list {SUPPLEMENT_COVER}, so there is no supplement"
        else:
            cause = "it stands within another block or a comment. Move it there yourself"
        console.warning(f"exhibits: '{label}' is not moved to the {choice['place']}, because {cause}.")
