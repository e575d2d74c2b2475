"""The command `rerun`: chapters of a published build with a changed assumption, and what moved."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sbt_errors import CpueError, InputError
from sbt_publish.output import columns, results, withholding
from sbt_publish.output.folder import Output
from sbt_publish.project import project
from sbt_publish.review import page
from sbt_publish.review.edition import Edition
from sbt_publish.review.findings import Findings
from sbt_publish.review.request import Request
from sbt_publish.running.recording import run_chapters
from sbt_publish.running.runner import run_notebooks
from sbt_publish.settings.inputs import Inputs
from sbt_publish.sources import Sources
from sbt_publish.system import console
from sbt_tables import words

PAGE = "changes.html"
_OWNER = "rerun"


def rerun(
    folder: Path,
    chapters: Sequence[str],
    overrides: Iterable[str],
    settings_file: Path | None,
    out: Path,
) -> list[str]:
    """Run the chapters into `out`, with changes.html. Returns the lines of the report. `folder` is only read."""
    if out.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{out} is inside {folder}, which is never written to. Choose another folder with --out.")
    request = Request.of(folder, chapters, overrides, settings_file)
    inputs = Inputs(request.after)
    inputs.described()  # a missing file stops the command before any folder is made
    with Output(out) as output:
        if any(entry["owner"] != _OWNER for entry in output.files.values()):
            raise InputError(f"{out} holds a build, which this would replace. Choose another folder with --out.")
        output.refuse_foreign([PAGE])
        run_chapters(request.after, inputs, request.sources, chapters, output.staged)
        published = Edition.read(folder, request.recorded["notebooks"])
        findings = Findings(request, published, published, Edition.read(output.staged, request.notebooks))
        notes = [_whose(request)]
        if findings.needs_control or (findings.moved and not request.changed):
            try:
                findings = replace(findings, before=_control(findings, output))
            except CpueError as error:
                console.warning(str(error))
                notes.append("The published settings could not be run here, so the causes cannot be separated.")
        lead, remarks, figures = project().rerun_summary(findings)
        notes += remarks
        (output.staged / PAGE).write_text(page.html(findings, lead, notes, figures), "utf-8", newline="\n")
        report = [*filter(None, [lead]), *_report(findings, notes)]
        output.commit(lambda _: _OWNER, lambda _: False)
    return [*report, f"Open {out / PAGE} to see the figures, tables and text that changed."]


def _control(findings: Findings, output: Output) -> Edition:
    """The same notebooks, code and inputs, with the build's own settings."""
    request = findings.request
    if not any(request.is_given(one.key) for one in request.changed):
        return findings.after
    if request.replaced:
        raise InputError(f"Cannot find {words.listing(request.replaced)}, which the published build used.")
    console.say("Running the published settings too, to separate the effect of the change from other differences")
    executed = run_notebooks(request.notebooks, Inputs(request.before), quiet=True)
    results.write_chapters(withholding.apply(executed, request.after, quiet=True), output.work / "control")
    return Edition.read(output.work / "control", request.notebooks)


def _whose(request: Request) -> str:
    packaged = Sources().available.values()
    own = [name for name, path in request.notebooks.items() if path not in packaged]
    groups = {
        "the author's notebooks, from the working copy given with --settings": own,
        f"the packaged notebooks of sbt-cpue {project().version}": [
            name for name in request.notebooks if name not in own
        ],
    }
    return " ".join(f"Ran {whose}: {words.listing(names)}." for whose, names in groups.items() if names)


def _report(findings: Findings, notes: list[str]) -> list[str]:
    lines = [
        f"The setting {key} was changed from {before} to {after}." for key, before, after in findings.request.changed
    ]
    lines = [*(lines or ["All settings are the same as in the published build."]), *notes]
    lines += [f"Note: {note}" for note in findings.cautions]
    for heading, found in ((findings.cause, findings.moved), (page.DRIFT, findings.drifted)):
        if found:
            lines.append(f"{heading}:")
            lines += [f"  {columns.title(name) or 'Table'} (results/{name}). {text}" for name, text in found.items()]
    return [*lines, findings.verdict]
