"""changes.html: one file that needs no network. All that it quotes from a build is escaped, since another sent that."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2

from sbt_publish.notebooks.executed import Record
from sbt_publish.output import columns
from sbt_publish.project import project
from sbt_publish.review.findings import Findings
from sbt_tables import words

DRIFT = "Differences from the paper that remain with the published settings"
PUBLISHED, CONTROL, RERUN = "Published", "Published settings, run here", "Rerun"
_REFERENCES = {"fig": "[figure]", "tab": "[table]", "sec": "[section]", "eq": "[equation]"}


def html(findings: Findings, lead: str, notes: list[str], figures: list[dict[str, str]]) -> str:
    """The page. `lead` and `figures` are on the main result, and `notes` say what was run."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters.update(plain=_plain, content=columns.title, heading=_heading)
    template = environment.from_string(Path(__file__).with_name("changes.html.jinja").read_text("utf-8"))
    either = findings.after.exhibits | findings.before.exhibits
    labels = [label for label in either if label in (*findings.moved_exhibits, *findings.drifted_exhibits)]
    return template.render(
        findings=findings,
        lead=lead,
        notes=notes,
        simulated=bool(project().simulation(findings.request.after)),
        drift=DRIFT,
        indices=figures,
        exhibits=[either[label] | {"sides": _sides(findings, label)} for label in labels],
        paragraphs=list(_paragraphs(findings)),
        before=CONTROL if findings.has_control else PUBLISHED,
    )


def _sides(findings: Findings, label: str) -> dict[str, Record | None]:
    """The control stands between the other two only where it tells something that the published one does not."""
    published, before, after = (
        one.exhibits.get(label) for one in (findings.published, findings.before, findings.after)
    )
    sides = {PUBLISHED: published}
    if label in findings.moved_exhibits and findings.has_control:
        # Another release may have given a table other rows, or a figure another look.
        is_other = findings.published.shown(label) != findings.before.shown(label)
        if is_other and (label in findings.drifted_exhibits or not (published and before) or "rows" in before):
            sides[CONTROL] = before
    base = before if label in findings.moved_exhibits else published
    if after and "rows" in after:
        after = after | {"moved": _moved_cells(base or {}, after)}
    return sides | {RERUN: after}


def _moved_cells(before: Record, after: Record) -> set[tuple[int, int]]:
    """The row and column of each cell that changed. Rows are matched by their first cells."""
    old, new = before.get("rows", []), after["rows"]
    matcher = difflib.SequenceMatcher(None, [row[0] for row in old], [row[0] for row in new], autojunk=False)
    pairs = {now + step: old[then + step] for then, now, size in matcher.get_matching_blocks() for step in range(size)}
    columns = _columns(before.get("headings", []))
    was = {at: dict(zip(columns, row, strict=False)) for at, row in pairs.items()}
    return {
        (at, place)
        for at, row in enumerate(new)
        for place, (column, cell) in enumerate(zip(_columns(after["headings"]), row, strict=True))
        if was.get(at, {}).get(column) != cell
    }


def _columns(headings: list[str]) -> list[tuple[str, str]]:
    """A heading that is repeated, such as CV, goes with the one before it."""
    return [(headings[at - 1] if headings.count(name) > 1 else "", name) for at, name in enumerate(headings)]


def _paragraphs(findings: Findings) -> Iterator[list[list[tuple[str, bool]]]]:
    """For each run of changed paragraphs, its two wordings: pieces of text, and whether each is changed."""
    for name in findings.reworded:
        old, new = findings.before.paragraphs.get(name, []), findings.after.paragraphs[name]
        for kind, a, b, c, d in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            if kind != "equal":
                is_paired = b - a == d - c
                runs = zip(old[a:b], new[c:d], strict=True) if is_paired else [(" ".join(old[a:b]), " ".join(new[c:d]))]
                yield from (_by_word(*run) for run in runs)


def _by_word(before: str, after: str) -> list[list[tuple[str, bool]]]:
    old, new = _plain(before).split(), _plain(after).split()
    steps = difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return [
        [(" ".join(old[a:b]), kind != "equal") for kind, a, b, _, _ in steps if b > a],
        [(" ".join(new[c:d]), kind != "equal") for kind, _, _, c, d in steps if d > c],
    ]


def _heading(exhibit: Record) -> str:
    """Its kind, and the first sentence of its caption."""
    return f"{words.capital(exhibit['kind'])}: {_plain(exhibit['caption']).split('. ')[0].removesuffix('.')}"


def _plain(markdown: Any) -> str:
    """Without the book's roles and escapes."""
    text = re.sub(r"\{[\w:]+\}`((\w*)[^`]*)`", lambda role: _REFERENCES.get(role[2], f"[{role[1]}]"), str(markdown))
    return re.sub(r"\\([^\w\s])|\*\*|\$", lambda match: match[1] or "", text)
