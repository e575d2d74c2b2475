"""The command line. Each command imports what it needs, so that --help answers at once."""

import atexit
import gc
import io
import os
import sys
import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbt_errors import CpueError, CpueWarning, InputError
from sbt_publish.running import machine
from sbt_publish.system import signals

if TYPE_CHECKING:
    from sbt_cpue.settings import Settings
    from sbt_publish.sources import Sources

app = typer.Typer(
    help="Build the CCSBT working paper on southern bluefin tuna CPUE.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Format(StrEnum):
    """What the paper can be published as."""

    html = "html"
    pdf = "pdf"
    docx = "docx"


_DEFAULT = "Default: paper.yml in the current folder, else the built-in defaults."
_OUT = Path("_build")
SettingsArgument = Annotated[Path | None, typer.Argument(metavar="[SETTINGS]", help=_DEFAULT, show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help='Change a setting: "data.years=[1969, 2013]".')
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Calculate everything again, without the cache.")]


@app.command()
def build(
    settings: SettingsArgument = None,
    out: Out = _OUT,
    formats: Annotated[
        list[Format] | None, typer.Option("--format", help="May be repeated. Default: all three.")
    ] = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
) -> None:
    """Run the chapters, and write the paper as HTML, PDF and Word."""
    from sbt_cpue.workspace.privacy import refuse_vessel_names
    from sbt_publish.building import build
    from sbt_publish.system import cache, folders

    loaded, sources = _load(settings, overrides)
    with folders.naming_a_full_disk(out), cache.in_use(fresh, out) as fresh:
        refuse_vessel_names(loaded)
        build.build(loaded, sources, out, [name.value for name in dict.fromkeys(formats or Format)], fresh)


@app.command()
def run(
    chapters: Annotated[list[str], typer.Argument(metavar="CHAPTER...")],
    settings: Annotated[Path | None, typer.Option("--settings", metavar="SETTINGS", help=_DEFAULT)] = None,
    out: Out = _OUT,
    overrides: Overrides = None,
    fresh: Fresh = False,
) -> None:
    """Run chapters, and write their notebooks, figures and results, but not the paper."""
    from sbt_cpue.workspace.privacy import refuse_vessel_names
    from sbt_publish.building import build
    from sbt_publish.system import cache, folders

    loaded, sources = _load(settings, overrides)
    with folders.naming_a_full_disk(out), cache.in_use(fresh, out) as fresh:
        refuse_vessel_names(loaded)
        build.run(loaded, sources, out, chapters, fresh)


@app.command()
def index(settings: SettingsArgument = None, overrides: Overrides = None, fresh: Fresh = False) -> None:
    """Write the indices of the primary model to standard output, as CSV."""
    from sbt_cpue import words
    from sbt_cpue.analysis import Analysis
    from sbt_cpue.studies.primary.index import PrimaryIndex
    from sbt_publish.notebooks.tables import csv_text
    from sbt_publish.system import cache

    loaded, _ = _load(settings, overrides)
    with cache.in_use(fresh):
        primary = PrimaryIndex(Analysis(loaded))
        table = csv_text(primary.indices)
    source = ", on simulated data" if primary.settings.data.simulated else ""
    correction = f", corrected for {primary.correction.description}" if primary.correction else ""
    print(f"These are the indices of {words.method(primary.method)}{source}{correction}.", file=sys.stderr)
    sys.stdout.write(table)


@app.command()
def check(settings: SettingsArgument = None, overrides: Overrides = None) -> None:
    """Read every input, and report how it was read and which rows were used."""
    from sbt_cpue.analysis import Analysis
    from sbt_cpue.workspace.checking import reports
    from sbt_publish.project import project
    from sbt_publish.system import console

    loaded, sources = _load(settings, overrides)
    chapters = sources.chapters(loaded)
    sources.notebooks(chapters)
    sources.toc(chapters)
    sources.refuse_unshown(loaded)
    if simulation := project().simulation(loaded):
        console.say(simulation)
    for report in reports(Analysis(loaded)):
        print(report, end="\n\n")


@app.command()
def values(
    wanted: Annotated[list[str] | None, typer.Argument(metavar="[WORD...]", help="Such as: index 2012")] = None,
    out: Out = _OUT,
) -> None:
    """List the names of the results that prose can quote, with their values in a finished build."""
    from sbt_publish.quoting.values import Values

    if not (out / "results").is_dir():
        raise InputError(f"{out} holds no results. Build the paper first, or name its output folder with --out.")
    found = Values.read(out)
    if not (lines := found.listing(wanted or ())):
        raise InputError(f"No result in the folder {out} has such a name. {found.advice(' '.join(wanted or ()))}")
    print(*lines, sep="\n")
    if not wanted:
        print("Each kind of name is shown for its last year. Add a year to see that year.", file=sys.stderr)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    renew: Annotated[
        bool, typer.Option("--update", help="Update the files that you have not changed in a working copy.")
    ] = False,
) -> None:
    """Make a working copy: settings, prose, notebooks and example inputs."""
    from sbt_publish.system import folders
    from sbt_publish.workspace.create import create
    from sbt_publish.workspace.update import update

    with folders.naming_a_full_disk(folder):
        if renew:
            print(*update(folder), sep="\n", file=sys.stderr)
            return
        create(folder)
    print(f"Made a working copy in {folder}. Edit paper.yml there, then run: sbt-cpue build", file=sys.stderr)


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    settings: Annotated[
        Path | None, typer.Option("--settings", metavar="SETTINGS", help="Gives the paths of the inputs.")
    ] = None,
) -> None:
    """Rerun a published build and compare the results. The exit status is 0 only if they agree."""
    from sbt_publish.review.verify import verify
    from sbt_publish.system import folders

    with folders.naming_a_full_disk():
        if not verify(folder, settings, lambda line: print(line, flush=True)):
            raise typer.Exit(1)


@app.command()
def rerun(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    chapters: Annotated[list[str], typer.Argument(metavar="CHAPTER...")],
    settings: Annotated[
        Path | None,
        typer.Option("--settings", metavar="SETTINGS", help="Gives the paths of the inputs, and the notebooks to run."),
    ] = None,
    out: Out = Path("_rerun"),
    overrides: Overrides = None,
    fresh: Fresh = False,
) -> None:
    """Rerun chapters of a published build with a changed assumption, and show what changed."""
    # Under `python -m` the current folder comes first for every import, and it may be the one that was sent.
    sys.path[:] = [place for place in sys.path if Path(place).resolve() != folder.resolve()]
    from sbt_publish.review.rerun import rerun
    from sbt_publish.system import cache, folders

    with folders.naming_a_full_disk(out), cache.in_use(fresh, out, folder):
        report = rerun(folder, chapters, overrides or (), settings, out)
    print(*report, sep="\n")


@app.command()
def clean() -> None:
    """Delete the fitted models in your cache, and any temporary folders of earlier commands."""
    from sbt_cpue import words
    from sbt_publish.system import cache, console

    files, size, left = cache.clean()
    console.say(f"Deleted {words.count(files, 'file')} ({size / 1e6:,.1f} MB) from the cache in {cache.folder()}")
    if left:
        raise CpueError(
            f"Cannot delete {words.listing(left, most=2)}. Let any build finish, and check the permissions."
        )


def _load(file: Path | None, overrides: list[str] | None) -> tuple["Settings", "Sources"]:
    from sbt_cpue.settings.loading import load_settings
    from sbt_publish.settings.values import DEFAULT_FILE
    from sbt_publish.sources import Sources

    file = file or (Path(DEFAULT_FILE) if Path(DEFAULT_FILE).is_file() else None)
    return load_settings(file, overrides or ()), Sources(file.absolute().parent) if file else Sources()


def main() -> None:
    """Run a command. An error that the user can mend is one message and an exit status, without a traceback."""
    os.environ.update(machine.ONE_THREAD)
    gc.set_threshold(machine.OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # or Python would search the whole book for garbage on its way out
    # JupyterLab brings this checker of web addresses, which jsonschema would spend over a second importing.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    if isinstance(sys.stderr, io.TextIOWrapper):  # a log on Windows would otherwise take the local code page
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    signals.stop_tidily()
    warnings.simplefilter("default", CpueWarning)
    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
    try:
        app()
    except (CpueError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(getattr(error, "exit_status", 1))
